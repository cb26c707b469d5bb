"""The dialog of `variogram`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from . import groups
from . import parameters as p
from .base import About, Algorithm, Group


class ExperimentalVariogram(Algorithm):
    about = About(
        "variogram",
        "Experimental variogram",
        Group.VARIOGRAMS,
        "semivariogram, variography, autocorrelation, anisotropy, lag, directional",
        (
            "Shows how much samples differ as they lie further apart, overall or by direction.",
            "The height at which the curve starts is the nugget, where it levels off is the sill, and the distance at "
            "which it does so is the range. Trust lags with 30 pairs or more.",
            "The report has the plot. Pass the table to 'Fit variogram model'.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from groups.samples()
        yield from groups.lags()
        yield groups.transform()
        yield from p.advanced(groups.drift_order())
        yield from groups.number_rules()
        yield groups.seed("Used only when there are so many pairs that they are sampled.")
        yield p.layer_output(
            "OUTPUT",
            "Variogram table",
            "One row per class with pairs: azimuth, lag (its number), distance (mean), pairs and gamma. The columns "
            "field, transform, units and variance tell a later fit what was measured.",
            p.TABLE,
        )
        yield p.report("The plot, with pair counts and the sample variance.")
