"""The dialog of `krigeextended`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from . import groups, knowledge_groups
from . import parameters as p
from .base import About, Algorithm, Group


class KrigeExtended(Algorithm):
    about = About(
        "krigeextended",
        "Krige with more knowledge",
        Group.KRIGING,
        "external drift, KED, regression, residual, cokriging, gradient, dip, Bayesian, filter, measurement error, "
        "factorial, domains, faults",
        (
            "Kriges a raster, points and polygons with drifts, co-variables, dips, priors, measurement errors or "
            "domains.",
            "Fill in only what you have. The report's cross-validation shows whether it helps: only the sample's own "
            "value is left out, while co-variables and dips at its site stay.",
            "Without a model, one is fitted that allows for what is given. With co-variables, pick a file from 'Fit "
            "coregionalisation' or type 'zn: ...; cu: ...; zn x cu: ...'.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from groups.samples()
        yield from knowledge_groups.external_drifts()
        yield from knowledge_groups.covariables()
        yield from knowledge_groups.gradients()
        yield from knowledge_groups.any_targets()
        yield from groups.estimation()
        yield from p.advanced(
            p.flag(
                "RESIDUAL",
                "Residual kriging",
                "Fit the drift once by least squares and krige what remains. Its error ignores that of the drift.",
            ),
            p.text("CO_MEANS", "Known means of the co-variables", "With a known mean. Empty: their sample means."),
            p.text(
                "PRIOR",
                "Prior on the trend",
                "Mean and standard deviation of each coefficient in turn, such as 5.9 0.2; ?; 0 0.001, where ? is "
                "unknown. The order is: the mean at the samples' centroid, x, y, x², xy, y², ..., external drifts.",
            ),
            p.number(
                "NOISE",
                "Measurement error",
                "One standard deviation. It counts as part of the nugget and is filtered out, so the surface need not "
                "pass through the samples.",
            ),
            p.field(
                "NOISE_FIELD",
                "Measurement error field",
                "One per sample; where NULL, the number applies.",
                optional=True,
            ),
            p.number(
                "POSITION_CELL",
                "Samples lie anywhere in a cell of size",
                "Random kriging: their points are the cells' centres.",
            ),
            p.flag("PARTS", "Add trend and signal to layers", "The columns trend, trend_sd, signal and signal_sd."),
            p.integer(
                "STRUCTURE",
                "The signal is only structure number",
                "Factorial kriging; counted from 1 in the model text. Empty: all of them.",
                None,
                1,
            ),
        )
        yield from knowledge_groups.any_outputs("By how much the prior lowers the variance.")
        for name, title, help in (
            ("TREND", "Trend", "The kriged drift; without one, the kriged mean."),
            ("SIGNAL", "Signal", "The estimate less the trend, or one structure of it."),
        ):
            yield p.raster_output(f"OUTPUT_{name}", title, help, True, False)
            yield p.raster_output(f"OUTPUT_{name}_STDDEV", f"{title}: standard deviation", "Its error.", True, False)
