"""The dialog of `krigeextended`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from ..base import About, Algorithm, Group
from ..parameters import knowledge, kriging, raster, samples, validation
from ..parameters import widgets as p


class KrigeExtended(Algorithm):
    about = About(
        "krigeextended",
        "Krige with more knowledge",
        Group.KRIGING,
        "more-knowledge",
        "external drift, KED, regression, residual, cokriging, gradient, dip, Bayesian, filter, measurement error, "
        "factorial, domains, faults, kernel, radial basis function, RBF, thin plate spline",
        (
            "Kriges a raster, points and polygons with drifts, co-variables, dips, priors, measurement errors or "
            "domains.",
            "Fill in only what you have. The report's cross-validation shows whether it helps: only the sample's own "
            "value is left out, while co-variables and dips at its site stay.",
            "Without a model, one is fitted that allows for what is given. With co-variables, pick a file from 'Fit "
            "coregionalisation' or type 'zn: ...; cu: ...; zn x cu: ...'.",
        ),
    )
    rare = (
        "DRIFT_FIELDS CO_LAYER CO_LAYER_FIELDS GRADIENTS GRADIENT_FIELD_1 GRADIENT_FIELD_2 EXTENT OUTPUT_GAIN "
        "OUTPUT_POLYGONS OUTPUT_POINTS OUTPUT_VALIDATION OUTPUT_TREND OUTPUT_TREND_STDDEV OUTPUT_SIGNAL "
        "OUTPUT_SIGNAL_STDDEV"
    )
    former_defaults: ClassVar = {"TRANSFORM": 0}

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield from knowledge.external_drifts()
        yield from knowledge.covariables()
        yield from knowledge.gradients()
        yield from _targets()
        yield from kriging.widgets(
            for_maps=True, without=["DRIFT_RASTERS", "DRIFT_FIELDS", "CO_FIELDS", "CO_LAYER", "CO_LAYER_FIELDS"]
        )
        yield from p.advanced(
            p.flag(
                "RESIDUAL",
                "Residual kriging",
                "Fit the drift once by least squares and krige what remains. Its error ignores that of the drift.",
            ),
            p.text(
                "PRIOR",
                "Prior on the trend",
                "Mean and standard deviation of each coefficient in turn, such as 5.9 0.2; ?; 0 0.001, where ? is "
                "unknown. The order is: the mean at the samples' centroid, x, y, x², xy, y², ..., external drifts.",
            ),
            p.number(
                "POSITION_CELL",
                "Samples lie anywhere in a cell of size (map units)",
                "Random kriging: their points are the cells' centres.",
            ),
            p.choice(
                "KERNEL",
                "Predict with a kernel",
                "The kernel alone then decides the surface. The model only states its error, and the gain shows "
                "where kriging would do better.",
                ["No: krige", "Multiquadric", "Inverse multiquadric", "Sinc", "Thin plate", "Gaussian"],
            ),
            p.number(
                "KERNEL_LENGTH",
                "Kernel length (map units)",
                "Longer is smoother but less stable. Empty: the sample spacing.",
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
        yield from kriging.bounds()
        yield from _outputs()
        for name, title, help in (
            ("TREND", "Trend", "The kriged drift; without one, the kriged mean."),
            ("SIGNAL", "Signal", "The estimate less the trend, or one structure of it."),
        ):
            yield p.raster_output(f"OUTPUT_{name}", title, help, True, False)
            yield p.raster_output(f"OUTPUT_{name}_STDDEV", f"{title}: standard deviation", "Its error.", True, False)


def _targets() -> Iterator[Any]:
    yield from raster.layout()
    yield raster.template()
    yield samples.targets()
    yield p.layer("POLYGONS", "Polygons to estimate", "For the output of kriged polygons.", p.POLYGONS, True)
    yield from p.advanced(
        p.flag("BLOCK", "Estimate cell means", "Block kriging: the mean of each cell instead of its centre's value."),
        *validation.folds(),
        p.seed(validation.FOLDS_SEED_HELP),
    )


def _outputs() -> Iterator[Any]:
    yield p.raster_output("OUTPUT", "Estimate", "A GeoTIFF in the samples' CRS.", True)
    yield p.raster_output("OUTPUT_STDDEV", "Standard deviation", "The estimate's error.", True)
    yield p.raster_output(
        "OUTPUT_GAIN",
        "Gain (%)",
        "By how much a prior lowers the variance, or kriging would lower that of a kernel.",
        True,
        False,
    )
    columns = "estimate, stddev, n_samples and status, and the gain and parts where these apply."
    yield p.layer_output("OUTPUT_POLYGONS", "Kriged polygons", f"With {columns}", p.POLYGONS, True)
    yield p.layer_output("OUTPUT_POINTS", "Kriged points", f"With {columns}", p.POINTS, True)
    yield p.layer_output(
        "OUTPUT_VALIDATION", "Cross-validated samples", "As from 'Cross-validate'.", p.POINTS, True, False
    )
    yield p.report("Maps, cross-validation, the model and the settings.")
    yield from validation.numbers()
