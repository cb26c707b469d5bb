"""Parameters for what is known besides the samples' values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .parameters import widgets as p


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
