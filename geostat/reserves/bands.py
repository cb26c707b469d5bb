"""Bands of ground between cut-offs, and the limits that the error sets on them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import MultiPolygon

from ...language import tr
from ..errors import GeostatError
from ..shapes import polygon_parts

MOST_CUTOFFS = 50


class Band(NamedTuple):
    """Ground with values from `lower` up to `upper`; NaN is an open end."""

    name: str
    lower: float
    upper: float
    geometry: Any

    @property
    def is_workable(self) -> bool:
        return not np.isnan(self.lower)


def checked_cutoffs(cutoffs: Sequence[float]) -> list[float]:
    if not 1 <= len(set(cutoffs)) <= MOST_CUTOFFS:
        raise GeostatError(tr("Give 1 to {} cut-offs, such as 0.8 or 0.6, 0.8, 1.5.", MOST_CUTOFFS), about="CUTOFFS")
    return sorted(set(cutoffs))


def only_polygons(geometry: Any) -> MultiPolygon:
    """An overlay's result without the lines and points where its inputs merely touch."""
    return MultiPolygon(list(polygon_parts(geometry)))


def bands_between(cutoffs: Sequence[float], above: Sequence[Any], ground: Any) -> list[Band]:
    """`above` holds the ground at or above each cut-off. The bands fill `ground` without overlap."""
    limits = [np.nan, *cutoffs, np.nan]
    names = [f"below {cutoffs[0]:g}", *(f"{a:g} to {b:g}" for a, b in zip(cutoffs, cutoffs[1:]))]
    bands, rest = [], ground
    for number, (name, higher) in enumerate(zip(names, above)):
        bands.append(Band(name, limits[number], limits[number + 1], only_polygons(rest.difference(higher))))
        rest = only_polygons(rest.intersection(higher))
    return [*bands, Band(f"{cutoffs[-1]:g} and above", cutoffs[-1], np.nan, rest)]


def split(geometry: Any, bands: Sequence[Band], ground: Any) -> list[tuple[Band | None, Any]]:
    """The pieces of a parcel in each band; under None whatever lies off the estimated `ground`."""
    if geometry is None:
        return [(None, None)]
    pieces: list[tuple[Band | None, Any]] = [(band, geometry.intersection(band.geometry)) for band in bands]
    pieces.append((None, geometry.difference(ground)))
    return [(band, only_polygons(piece)) for band, piece in pieces if piece.area > 1e-9 * geometry.area]
