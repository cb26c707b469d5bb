"""The dialog of `variogrammap`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import lags, model, samples
from ..parameters import widgets as p


class VariogramMap(Algorithm):
    about = About(
        "variogrammap",
        "Variogram map",
        Group.VARIOGRAMS,
        "models",
        "variogram surface, anisotropy, direction, ellipse",
        (
            "Shows the variogram for every direction and distance at once, to find anisotropy.",
            "The trough of low values through the middle points along the direction of greatest continuity. The "
            "raster's coordinates are lags east and north, so it has no CRS.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.number("LAG", "Lag (map units; empty: automatic)", "The size of a cell, in the samples' units.")
        yield p.integer("LAG_COUNT", "Number of lags", "Cells to each side of the middle.", 10, 1)
        yield from model.transform(scores=True)
        yield from p.advanced(model.drift_order())
        yield from samples.number_rules()
        yield p.seed(lags.SAMPLED_PAIRS_HELP)
        yield p.raster_output("OUTPUT", "Variogram map", "Band 1 is the semivariance and band 2 the number of pairs.")
        yield p.report("The map as a picture.")
