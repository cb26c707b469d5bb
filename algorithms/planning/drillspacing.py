"""The dialog of `drillspacing`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import classes, model, samples
from ..parameters import widgets as p


class DrillSpacing(Algorithm):
    about = About(
        "drillspacing",
        "Drill spacing study",
        Group.PLANNING,
        "reserves",
        "sampling design, grid, number of holes, error, class, exploration",
        (
            "Shows how the error of each polygon's mean falls with closer drilling, and what each class would take.",
            "Give a model and the expected mean, or samples from which to take them. The study is of a new regular "
            "grid and ignores existing holes; 'Propose infill holes' counts them.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield p.layer("POLYGONS", "Areas", "Each polygon is studied on its own.", p.POLYGONS)
        yield from samples.widgets(optional=True)
        yield from model.widgets()
        yield p.number(
            "EXPECTED_MEAN", "Expected mean (data units)", "Errors are in per cent of it. Empty: the samples' mean."
        )
        yield classes.confidence()
        yield p.text(
            "SPACINGS",
            "Spacings (map units)",
            "Separated by commas. Empty: round ones, from a few holes to a thousand.",
        )
        yield from p.advanced(
            p.flag(
                "SQUARE", "Keep the grid square", "Otherwise its cells follow the model's anisotropy, at equal area."
            )
        )
        yield from classes.widgets()
        yield from samples.number_rules()
        yield p.layer_output(
            "OUTPUT",
            "Spacing study",
            "For each polygon (its row) and spacing: along, across, azimuth, holes, stddev, err_pct and class.",
            p.TABLE,
        )
        yield p.report(
            "Error against spacing and hole count with the class limits, and the widest spacing of each class."
        )
