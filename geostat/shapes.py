"""Two questions to a shapely geometry, answered alike by shapely 1 and 2."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from .arrays import Array


def polygon_parts(geometry: Any) -> Iterator[Any]:
    """The non-empty polygons within any shapely geometry."""
    if geometry is None or geometry.is_empty:
        return
    if geometry.geom_type == "Polygon":
        yield geometry
    for part in getattr(geometry, "geoms", ()):
        yield from polygon_parts(part)


def contains(geometry: Any, points: Array) -> Array:
    """Which of `points` (count, 2) lie inside a shapely geometry or on its boundary."""
    x, y = np.ascontiguousarray(points.T, dtype=float)
    if hasattr(shapely, "intersects_xy"):
        return np.asarray(shapely.intersects_xy(geometry, x, y))
    vectorized = importlib.import_module("shapely.vectorized")  # Shapely 1
    return np.asarray(vectorized.contains(geometry, x, y) | vectorized.touches(geometry, x, y))
