"""The dialog of `krigepoints`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import kriging, model, samples, search
from ..parameters import widgets as p


class KrigePoints(Algorithm):
    about = About(
        "krigepoints",
        "Krige points",
        Group.KRIGING,
        "kriging",
        "kriging, interpolation, predict, locations, ordinary, simple, universal",
        ("Estimates the value, and its error, at the points of another layer.", model.MODEL_HELP),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.layer("TARGETS", "Points to estimate", "A point layer in any CRS.", p.POINTS)
        yield from kriging.widgets(for_maps=True)
        yield from kriging.bounds()
        yield from kriging.confidence()
        yield from samples.more_fields("in columns named after it, such as Cd_est and Cd_sd")
        yield from samples.heights()
        yield from search.in_3d()
        yield p.layer_output(
            "OUTPUT",
            "Kriged points",
            "The points with their attributes, and estimate, stddev, n_samples, and the interval from lower to upper. "
            + samples.STATUS_HELP,
            p.POINTS,
        )
        yield p.report("Maps, the model and the settings.", by_default=False)
