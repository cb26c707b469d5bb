"""The geometry of one polygon as kriging needs it: directed edges, area and evenly spread inner points."""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon

from ..arrays import Array, composite_rule
from ..shapes import polygon_parts

_GOLDEN_RATIO = (5**0.5 - 1) / 2
_MOST_LEVELS = 256


def _cross(first: Array, second: Array) -> Array:
    return first[0] * second[1] - first[1] * second[0]


class Outline:
    """Edges as columns from `starts` to `ends`, relative to `centre`, with the inside on their left."""

    def __init__(self, rings: list[tuple[Array, bool]]) -> None:
        """Each ring is its closed vertices, shape (count, 2), and whether it is a hole."""
        origin = rings[0][0][0]
        starts, ends = [], []
        for vertices, is_hole in rings:
            ring = (vertices - origin).T
            local = ring - ring[:, :1]
            if (_cross(local[:, :-1], local[:, 1:]).sum() < 0) != is_hole:
                ring = ring[:, ::-1]
            starts.append(ring[:, :-1])
            ends.append(ring[:, 1:])
        start, end = np.hstack(starts), np.hstack(ends)
        doubled = _cross(start, end)
        self.area = float(doubled.sum() / 2)
        centroid = ((start + end) * doubled).sum(axis=1, keepdims=True) / (6 * self.area or np.inf)
        self.centre: Array = origin + centroid[:, 0]
        self.starts: Array = start - centroid
        self.ends: Array = end - centroid
        #: The shapely geometry, if it was made from one.
        self.geometry: Any = None

    @classmethod
    def of(cls, geometry: Any) -> Outline | None:
        """The outline of a valid shapely polygon or multipolygon; None if it encloses nothing."""
        rings = [
            (np.asarray(ring.coords)[:, :2], number > 0)
            for part in polygon_parts(geometry)
            for number, ring in enumerate([part.exterior, *part.interiors])
        ]
        if not rings or not all(np.isfinite(vertices).all() for vertices, _ in rings):
            return None
        outline = cls(rings)
        outline.geometry = (
            geometry if geometry.geom_type.endswith("Polygon") else MultiPolygon(list(polygon_parts(geometry)))
        )
        return outline if outline.area > 0 else None

    def inner_points(self, count: int) -> Array:
        """About `count` points (2, count) that each stand for the same share of the area, in any shape."""
        rising = self.starts[1] != self.ends[1]
        (x0, y0), (x1, y1) = self.starts[:, rising], self.ends[:, rising]
        run = (x1 - x0) / (y1 - y0)
        # Horizontal lines that cut the area into equal strips, found from the area below a few levels.
        heights = np.unique(self.starts[1])
        levels = np.union1d(heights[:: len(heights) // _MOST_LEVELS + 1], np.linspace(heights[0], heights[-1], 33))
        low, high = np.minimum(y0, levels[:, None]), np.minimum(y1, levels[:, None])
        below = ((high - low) * (x0 + run * ((low + high) / 2 - y0))).sum(axis=1)
        steps = np.arange(count) + 0.5
        y = np.interp(steps / count * self.area, np.maximum.accumulate(below), levels)
        # On each line one point, at a share of the inside length that follows a lattice.
        x = np.empty(count)
        for first in range(0, count, _MOST_LEVELS):
            lines = slice(first, first + _MOST_LEVELS)
            crossed = (y0 <= y[lines, None]) != (y1 <= y[lines, None])
            crossings = np.where(crossed, x0 + run * (y[lines, None] - y0), np.inf)
            x[lines] = _along_chords(crossings, int(crossed.sum(axis=1).max()), steps[lines] * _GOLDEN_RATIO % 1)
        points = np.array([x, y])[:, np.isfinite(x)]
        return (points if points.size else self.starts[:, :1]) + self.centre[:, None]

    def cubic_rule(self) -> tuple[Array, Array]:
        """Nodes (2, count) and signed weights that give the exact mean of any polynomial up to degree 3."""
        (outward,), (outward_weights,) = composite_rule(np.array([0.0, 1.0]), 3)
        (along,), (along_weights,) = composite_rule(np.array([0.0, 1.0]), 2)
        on_edges = self.starts[..., None] + (self.ends - self.starts)[..., None] * along
        nodes = (on_edges[..., None] * outward).reshape(2, -1) + self.centre[:, None]
        weights = _cross(self.starts, self.ends)[:, None, None] * np.outer(along_weights, outward_weights * outward)
        return nodes, weights.ravel() / self.area


def _along_chords(crossings: Array, most: int, shares: Array) -> Array:
    """For each line, the x at that share of its length inside the polygon; infinite if the line misses it."""
    if most < 2:
        return np.full(len(shares), np.inf)
    ordered = np.sort(crossings, axis=1)[:, :most]
    left, right = ordered[:, 0::2], ordered[:, 1::2]
    reached = np.cumsum(np.subtract(right, left, out=np.zeros_like(right), where=np.isfinite(right)), axis=1)
    wanted = shares * reached[:, -1]
    chord = (reached < wanted[:, None]).sum(axis=1)
    lines = np.arange(len(shares))
    return right[lines, chord] - (reached[lines, chord] - wanted)
