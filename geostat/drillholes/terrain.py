"""The surface of the ground, as far as the collars of the holes show it."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..solids.body import Surface

#: The highest of so many collars counts, so that the surface errs upwards and cuts no rock between them.
_NEAREST = 3
_MOST_SAMPLES_ABOVE = 0.01


def collars_of(points: Array, depths: Array, holes: Array) -> Array:
    """Where each hole with two samples or more would be at depth 0, from `points` (count, 3) at these `depths`."""
    order = np.lexsort([depths, holes])
    points, depths, holes = points[order], depths[order], holes[order]
    first = np.flatnonzero(np.r_[True, holes[1:] != holes[:-1]][:-1] & (holes[1:] == holes[:-1]))
    first = first[depths[first + 1] > depths[first]]
    heading = (points[first + 1] - points[first]) / (depths[first + 1] - depths[first])[:, None]
    return np.asarray(points[first] - depths[first, None] * heading)


def surface_of(collars: Array, points: Array) -> Surface | None:
    """None if the collars do not lie on top of the samples at `points`, as when all holes start underground."""
    if len(collars) < _NEAREST:
        return None
    # A collar with samples well above it is in a mine.
    gaps, nearest = cKDTree(points[:, :2]).query(collars[:, :2], min(200, len(points)))
    is_buried = (points[nearest, 2] - collars[:, 2:] > 2 * gaps + 0.02 * np.ptp(points[:, 2])).any(axis=1)
    collars = collars[~is_buried]
    if len(collars) < _NEAREST:
        return None
    surface = _Highest(collars)
    return surface if np.mean(points[:, 2] > surface(points[:, :2])) <= _MOST_SAMPLES_ABOVE else None


class _Highest:
    def __init__(self, collars: Array) -> None:
        self._tree, self._heights = cKDTree(collars[:, :2]), collars[:, 2]

    def __call__(self, plan: Array) -> Array:
        return np.asarray(self._heights[self._tree.query(np.nan_to_num(plan), _NEAREST)[1]].max(axis=1))
