"""Questions about many pairs of small polygons at once, where one call of shapely for each would take longer.

Polygons are their edges as `starts` and `ends`, each of shape (2, pairs, edges), with the inside on the left.
"""

from __future__ import annotations

import numpy as np

from ..arrays import CACHE_ELEMENTS, Array, slices
from ..samples import compact_order

#: Polygons with more edges are quicker in shapely.
MOST_EDGES = 40


def meeting_boxes(first: Array, second: Array) -> tuple[Array, Array]:
    """The pairs of boxes (count, 4) that share ground, as places among the `first` and the `second`, in their order."""
    order, sides = compact_order(np.nan_to_num(first[:, :2])), np.ascontiguousarray(second.T)
    found = [np.empty((2, 0), dtype=np.intp)]
    for own in (order[part] for part in slices(len(order), 128)):
        left, bottom, right, top = first[own].T[:, :, None]
        whole = np.fmin.reduce(left), np.fmin.reduce(bottom), np.fmax.reduce(right), np.fmax.reduce(top)
        near = np.flatnonzero(_meet(sides, *whole))
        row, column = np.nonzero(_meet(sides[:, near], left, bottom, right, top))
        found.append(np.array([own[row], near[column]]))
    rows, columns = np.hstack(found)
    ranked = np.argsort(rows, kind="stable")
    return rows[ranked], columns[ranked]


def _meet(sides: Array, left: Array, bottom: Array, right: Array, top: Array) -> Array:
    return np.asarray((sides[0] < right) & (sides[2] > left) & (sides[1] < top) & (sides[3] > bottom))


def shared_areas(first: tuple[Array, Array], second: tuple[Array, Array]) -> Array:
    """The area that the two polygons of each pair have in common.

    Each polygon is the signed sum of the strips below its edges, so the common area is a sum over pairs of edges: minus
    half the signed area between the two.
    """
    areas = np.empty(first[0].shape[1])
    for part in slices(len(areas), CACHE_ELEMENTS // (first[0].shape[2] * second[0].shape[2])):
        one = [own.T[:, None] for own in _as_lines(first[0][:, part], first[1][:, part])]
        other = [own.T[None] for own in _as_lines(second[0][:, part], second[1][:, part])]
        left, right = np.maximum(one[0], other[0]), np.minimum(one[1], other[1])
        widths = np.maximum(right - left, 0.0)
        start, end = (one[2] + one[3] * (x - one[0]) - other[2] - other[3] * (x - other[0]) for x in (left, right))
        # The mean of the absolute gap, also where the edges cross.
        gaps = (start * start + end * end + 2 * np.maximum(start * end, 0.0)) / (2 * (abs(start) + abs(end)) + 1e-300)
        areas[part] = -0.5 * (one[4] * other[4] * widths * gaps).sum(axis=(0, 1))
    return areas


def _as_lines(starts: Array, ends: Array) -> tuple[Array, ...]:
    """Each edge's least and greatest x, its y at the former, its slope, and the sign of its run."""
    run, rise = ends - starts
    slopes = rise / np.where(run != 0, run, np.inf)
    return (
        np.minimum(starts[0], ends[0]),
        np.maximum(starts[0], ends[0]),
        np.where(run < 0, ends[1], starts[1]),
        slopes,
        np.sign(run),
    )


def are_covered(starts: Array, ends: Array, points: Array) -> Array:
    """Whether each of the `points` (2, pairs) lies inside the polygon of its pair, or on its boundary."""
    (x0, y0), (x1, y1) = starts - points[:, :, None], ends - points[:, :, None]
    turn = x0 * y1 - y0 * x1
    is_inside = (((y0 <= 0) != (y1 <= 0)) & ((turn > 0) == (y1 > y0))).sum(axis=1) % 2 == 1
    slack = 1e-11 * ((x1 - x0) ** 2 + (y1 - y0) ** 2)
    return np.asarray(is_inside | ((np.abs(turn) <= slack) & (x0 * x1 + y0 * y1 <= slack)).any(axis=1))
