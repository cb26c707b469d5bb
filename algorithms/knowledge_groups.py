"""Parameters for what is known besides the samples' values, and for estimating at any kind of target."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from . import groups
from . import parameters as p


def external_drifts() -> Iterator[Any]:
    yield p.rasters(
        "DRIFT_RASTERS",
        "External drift: rasters",
        "Variables known everywhere that the mean follows linearly, in any CRS and resolution. They are interpolated "
        "at points and averaged over blocks.",
    )
    yield p.field(
        "DRIFT_FIELDS",
        "External drift: fields",
        "The same from fields, which the points or polygons to estimate must have too. A raster cannot be made then.",
        optional=True,
        several=True,
    )


def covariables() -> Iterator[Any]:
    help = "Variables that correlate with the main one. They help most where that has not been measured."
    yield p.field("CO_FIELDS", "Co-variables at the samples", help, optional=True, several=True)
    yield p.layer("CO_LAYER", "Co-variables at other sites", "A point layer in any CRS.", p.POINTS, True)
    yield p.field("CO_LAYER_FIELDS", "Their fields", "The co-variables in that layer.", "CO_LAYER", True, True)


def gradients() -> Iterator[Any]:
    yield p.layer(
        "GRADIENTS",
        "Dips or gradients",
        "Points where the surface's slope is known. Its values must be heights in the units of the distances.",
        p.POINTS,
        True,
    )
    yield p.field("GRADIENT_FIELD_1", "Dip (or dz/dx)", "Degrees down from horizontal.", "GRADIENTS", True)
    yield p.field("GRADIENT_FIELD_2", "Dip direction (or dz/dy)", "Degrees clockwise from north.", "GRADIENTS", True)
    yield from p.advanced(
        p.choice(
            "GRADIENT_FORM",
            "These two fields are",
            "How slopes are given.",
            ["Dip and dip direction", "dz/dx and dz/dy"],
        ),
        p.number(
            "GRADIENT_ERROR",
            "Their measurement error",
            "One standard deviation: degrees for dips, else as the slopes.",
            0,
        ),
    )


def any_targets() -> Iterator[Any]:
    yield from groups.raster_layout()
    yield groups.targets()
    yield p.layer("POLYGONS", "Polygons to estimate", "For the output of kriged polygons.", p.POLYGONS, True)
    yield from p.advanced(
        p.flag("BLOCK", "Estimate cell means", "Block kriging: the mean of each cell instead of its centre's value."),
        p.layer(
            "DOMAINS",
            "Domains",
            "Polygons, such as fault blocks, that are each estimated from the data within them only. They share the "
            "model.",
            p.POLYGONS,
            True,
        ),
        *groups.folds(),
        groups.seed(groups.FOLDS_SEED_HELP),
    )


def any_outputs(gain: str) -> Iterator[Any]:
    yield p.raster_output("OUTPUT", "Estimate", "A GeoTIFF in the samples' CRS.", True)
    yield p.raster_output("OUTPUT_STDDEV", "Standard deviation", "The estimate's error.", True)
    yield p.raster_output("OUTPUT_GAIN", "Gain (%)", gain, True, False)
    columns = "estimate, stddev, n_samples and status, and the gain and parts where these apply."
    yield p.layer_output("OUTPUT_POINTS", "Kriged points", f"With {columns}", p.POINTS, True)
    yield p.layer_output("OUTPUT_POLYGONS", "Kriged polygons", f"With {columns}", p.POLYGONS, True)
    yield p.layer_output(
        "OUTPUT_VALIDATION", "Cross-validated samples", "As from 'Cross-validate'.", p.POINTS, True, False
    )
    yield p.report("Maps, cross-validation, the model and the settings.")
    yield from groups.validation_numbers()
