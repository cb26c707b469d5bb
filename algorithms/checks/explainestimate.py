"""The dialog of `explainestimate`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from ..base import About, Algorithm, Group
from ..parameters import kriging, samples
from ..parameters import widgets as p


class ExplainEstimate(Algorithm):
    about = About(
        "explainestimate",
        "Explain one estimate",
        Group.CHECKS,
        "kriging",
        "kriging weights, samples used, screening, negative weights, why",
        ("Shows which samples one estimate comes from, and the weight of each.", "Pick a point, or give one polygon."),
    )
    former_defaults: ClassVar = {"TRANSFORM": 0}

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.point("POINT", "Point", "Where to estimate. Click the button to pick it on the map.")
        yield p.layer("POLYGONS", "Or a polygon", "Several features count as one polygon.", p.POLYGONS, True)
        yield from kriging.widgets(for_maps=True)
        yield p.layer_output(
            "OUTPUT", "Samples used", "With value, weight and distance (from the point or centroid).", p.POINTS
        )
        yield p.report("The samples and their weights on a map.")
        yield p.number_output("ESTIMATE", "Estimate")
        yield p.number_output("STDDEV", "Standard deviation")
