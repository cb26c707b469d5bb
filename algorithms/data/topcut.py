"""The dialog of `topcut`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import histogram, samples
from ..parameters import widgets as p


class TopCut(Algorithm):
    about = About(
        "topcut",
        "Cap high grades",
        Group.DATA,
        "probability",
        "top-cut, capping, cutting, outliers, nuggety, metal at risk",
        (
            "Caps the highest grades, and reports how much metal that removes.",
            "A few extreme samples can dominate a variogram and smear metal over their surroundings. Cap where the "
            "probability plot breaks up, but not blindly: rich ore may be real, and a cap always lowers the estimate.",
            "Use the new field, capped, in any other algorithm.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.number(
            "CAP", "Cap (data units; empty: the 99th percentile)", "Higher values are set to it. In the data's units."
        )
        yield from histogram.declustering()
        yield from (item for item in samples.heights() if item.name() != "HOLE_FIELD")
        yield from samples.number_rules()
        yield p.layer_output("OUTPUT", "Capped samples", "With the field capped, in the data's units.", p.POINTS)
        yield p.layer_output(
            "OUTPUT_CAPS",
            "Caps compared",
            "For each cap: n_capped, metal_pct removed, and the mean and cv that remain.",
            p.TABLE,
            True,
            False,
        )
        yield p.report("The probability plot, and the metal that each cap removes.")
        yield p.number_output("CAP", "Cap used")
        yield p.number_output("METAL_REMOVED", "Metal removed (%)")
