"""The dialog of `variogram`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import domains, knowledge, lags, model, samples
from ..parameters import widgets as p

_MORE_ESTIMATORS = (
    "Covariance",
    "Correlogram",
    "General relative",
    "Pairwise relative",
    "Indicator",
    "Cross",
    "Pseudo-cross",
    "Drift diagram",
)


class ExperimentalVariogram(Algorithm):
    about = About(
        "variogram",
        "Experimental variogram",
        Group.VARIOGRAMS,
        "models",
        "semivariogram, variography, autocorrelation, anisotropy, lag, directional",
        (
            "Shows how much samples differ as they lie further apart, overall or by direction.",
            "The height at which the curve starts is the nugget, where it levels off is the sill, and the distance at "
            "which it does so is the range. Trust lags with 30 pairs or more.",
            "Other estimators are among the advanced parameters. Relative and indicator variograms show the range of "
            "skewed data more clearly; a drift diagram that keeps rising shows a trend.",
            "The report has the plot. Pass the table to 'Fit variogram model'.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield from lags.widgets(_MORE_ESTIMATORS)
        yield from p.advanced(
            p.field(
                "SECOND_FIELD",
                "Second field",
                "For the cross and pseudo-cross estimators; it also makes covariance and correlogram cross ones.",
                optional=True,
            ),
            p.number(
                "THRESHOLD", "Indicator threshold (data units)", "The indicator is 1 above it. Empty: the median."
            ),
        )
        yield from model.transform(scores=True)
        yield from p.advanced(model.drift_order())
        yield from samples.heights()
        yield from lags.in_3d()
        yield from domains.widgets()
        yield from samples.barriers()
        yield from p.advanced(*knowledge.external_drifts())
        yield from samples.number_rules()
        yield p.seed(lags.SAMPLED_PAIRS_HELP)
        yield p.layer_output(
            "OUTPUT",
            "Variogram table",
            "One row per class with pairs: azimuth, lag (its number), distance (mean), pairs and gamma. The columns "
            "estimator, field, transform, log_shift, units and variance tell a later fit what was measured. In 3D, "
            "dip, down_hole and the mean products of the lags, hxx to hzz, are added.",
            p.TABLE,
        )
        yield p.report("The plot, with pair counts and the sample variance.")
