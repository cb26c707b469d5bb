"""The geometry of one polygon as kriging needs it: directed edges, area and evenly spread inner points."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from shapely.geometry import MultiPolygon

from ..arrays import CACHE_ELEMENTS, Array, composite_rule, slices
from ..shapes import polygon_parts

_GOLDEN_RATIO = (5**0.5 - 1) / 2
_MOST_LEVELS = 256
#: Reading a geometry is slow in shapely 1.8, and several steps of a run ask for the same outlines.
_of_geometry: WeakValueDictionary[int, Outline] = WeakValueDictionary()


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
        if (known := _of_geometry.get(id(geometry))) is not None and known.geometry is geometry:
            return known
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
        if not outline.area > 0:
            return None
        _of_geometry[id(geometry)] = outline
        return outline

    def inner_points(self, count: int) -> Array:
        """About `count` points (2, count) that each stand for the same share of the area, in any shape."""
        return inner_points_of([self], [count])[0]

    @cached_property
    def bounds(self) -> Array:
        """Left, bottom, right and top."""
        return np.concatenate([self.starts.min(axis=1) + self.centre, self.starts.max(axis=1) + self.centre])

    def cubic_rule(self) -> tuple[Array, Array]:
        """Nodes (2, count) and signed weights that give the exact mean of any polynomial up to degree 3."""
        (outward,), (outward_weights,) = composite_rule(np.array([0.0, 1.0]), 3)
        (along,), (along_weights,) = composite_rule(np.array([0.0, 1.0]), 2)
        on_edges = self.starts[..., None] + (self.ends - self.starts)[..., None] * along
        nodes = (on_edges[..., None] * outward).reshape(2, -1) + self.centre[:, None]
        weights = _cross(self.starts, self.ends)[:, None, None] * np.outer(along_weights, outward_weights * outward)
        return nodes, weights.ravel() / self.area


def padded_edges(outlines: Sequence[Outline]) -> tuple[Array, Array]:
    """Their starts and ends, each (2, outlines, most edges). Edges without a length fill the shorter outlines up."""
    counts = np.array([outline.starts.shape[1] for outline in outlines])
    starts, ends = (np.hstack([getattr(outline, side) for outline in outlines]) for side in ("starts", "ends"))
    is_real = np.arange(counts.max()) < counts[:, None]
    places = (np.cumsum(counts) - counts)[:, None] + np.arange(counts.max()) * is_real
    return starts[:, places], np.where(is_real, ends[:, places], starts[:, places])


def inner_points_of(outlines: Sequence[Outline], counts: Sequence[int]) -> list[Array]:
    """As `Outline.inner_points`, for many at once."""
    alike: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, (outline, count) in enumerate(zip(outlines, counts)):
        edges = outline.starts.shape[1]
        alike[count, edges.bit_length() if edges < _MOST_LEVELS else -index].append(index)
    found: list[Array] = [np.empty(0)] * len(outlines)
    for (count, _), indices in alike.items():
        size = outlines[indices[0]].starts.shape[1]
        for part in slices(len(indices), CACHE_ELEMENTS // (size * (size + count + 33))):
            own = [outlines[index] for index in indices[part]]
            for index, outline, points in zip(indices[part], own, _inner_points(own, count)):
                points = points if np.isfinite(points[0].sum()) else points[:, np.isfinite(points[0])]
                found[index] = (points if points.size else outline.starts[:, :1]) + outline.centre[:, None]
    return found


def _inner_points(outlines: Sequence[Outline], count: int) -> Array:
    """Shape (outlines, 2, count), relative to their centres; x is infinite where a line misses its outline."""
    (x0, y0), (x1, y1) = (side[:, :, None] for side in padded_edges(outlines))
    run = (x1 - x0) / np.where(y1 != y0, y1 - y0, np.inf)
    # Horizontal lines that cut the area into equal strips, found from the area below a few levels.
    heights = y0[:, 0]
    even = np.linspace(heights.min(axis=1), heights.max(axis=1), 33, axis=1)
    if heights.shape[1] >= _MOST_LEVELS:
        distinct = np.unique(heights)
        heights = distinct[None, :: len(distinct) // _MOST_LEVELS + 1]
    levels = np.sort(np.hstack([heights, even]), axis=1)
    low, high = np.minimum(y0, levels[:, :, None]), np.minimum(y1, levels[:, :, None])
    below = np.maximum.accumulate(((high - low) * (x0 + run * ((low + high) / 2 - y0))).sum(axis=2), axis=1)
    steps = np.arange(count) + 0.5
    y = np.array([np.interp(steps / count * one.area, *own) for one, *own in zip(outlines, below, levels)])
    # On each line one point, at a share of the inside length that follows a lattice.
    x = np.empty(y.shape)
    for lines in slices(count, _MOST_LEVELS):
        level = y[:, lines, None]
        crossed = (y0 <= level) != (y1 <= level)
        crossings = np.where(crossed, x0 + run * (level - y0), np.inf).reshape(-1, crossed.shape[2])
        shares = np.tile(steps[lines] * _GOLDEN_RATIO % 1, len(outlines))
        x[:, lines] = _along_chords(crossings, int(crossed.sum(axis=2).max()), shares).reshape(len(outlines), -1)
    return np.stack([x, y], axis=1)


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
