"""The exact share of each block that a solid fills, however thin the solid is.

Its triangles are cut at the sides of the blocks. A piece of roof adds the prism below it, and a piece of floor takes
that prism away again.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, counting_within, slices
from .solid import Solid, solid_numbers

_TRIANGLES_AT_ONCE = 20_000
_PROBES = 101


def filled_shares(solid: Solid, corner: Array, size: Array, shape: tuple[int, int, int]) -> Array:
    """Shares (benches, rows, columns) of blocks with this `size` along x, y and z.

    `corner` is the top of the first block at its north-west.
    """
    benches, rows, columns = shape
    steps = size * [1, -1, -1]
    ends = np.sort([corner, corner + steps * shape[::-1]], axis=0)
    if (ends[0] > solid.high).any() or (ends[1] < solid.low).any():
        return np.zeros(shape)
    near = solid.meeting_plan(ends[0, :2], ends[1, :2])
    if not len(near):
        return np.zeros(shape)
    in_blocks, facing = (solid.triangles[near] - corner) / steps, solid.facing[near]
    reaches_in = (in_blocks.min(axis=1) < shape[::-1]).all(axis=1) & (in_blocks.max(axis=1)[:, :2] > 0).all(axis=1)
    triangles, facing = in_blocks[reaches_in & (facing != 0)], facing[reaches_in & (facing != 0)]
    # One more bench on top takes all that lies above the first.
    prisms, covers = np.zeros((2, (benches + 1) * rows * columns))
    for part in slices(len(triangles), _TRIANGLES_AT_ONCE):
        pieces, signs = triangles[part], facing[part]
        for axis, (first, last) in enumerate(((0, columns), (0, rows), (-1, benches))):
            pieces, origin = _cut(pieces, axis, first, last)
            signs = signs[origin]
        middles = pieces.mean(axis=1)
        column, row, bench = np.floor(middles).clip([0, 0, -1], [columns - 1, rows - 1, benches - 1]).astype(int).T
        sides = pieces[:, 1:] - pieces[:, :1]
        areas = signs * np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
        block = ((bench + 1) * rows + row) * columns + column
        prisms += np.bincount(block, areas * (bench + 1 - middles[:, 2]), len(prisms))
        covers += np.bincount(block, areas, len(covers))
    above = np.cumsum(covers.reshape(-1, rows, columns), axis=0)[:-1]
    shares = (prisms.reshape(-1, rows, columns)[1:] + above).clip(0, 1)
    return _without_shadows(shares, in_blocks)


def _without_shadows(shares: Array, triangles: Array) -> Array:
    """Faces that cross leave a trace in all blocks below. But a block that no face comes near is full or empty."""
    limits = np.array(shares.shape[::-1])
    low = np.floor(triangles.min(axis=1)).clip(0, limits).astype(int)
    high = np.ceil(triangles.max(axis=1)).clip(0, limits).astype(int)
    marks = np.zeros(limits + 1, dtype=int)
    for choice in np.ndindex(2, 2, 2):
        np.add.at(marks, tuple(np.where(choice, high, low)[(high > low).all(axis=1)].T), (-1) ** sum(choice))
    is_touched = marks.cumsum(axis=0).cumsum(axis=1).cumsum(axis=2)[:-1, :-1, :-1].T > 0
    return np.where(is_touched & (shares > 1e-9), shares, np.round(shares))


def _cut(triangles: Array, axis: int, first: int, last: int) -> tuple[Array, Array]:
    """Their pieces between each two whole numbers from `first` to `last` along an axis, and where each came from.

    With a `first` of -1, all that lies before 0 is kept as one slab.
    """
    along = triangles[:, :, axis]
    low, high = np.floor(along.min(axis=1)), np.ceil(along.max(axis=1))
    high = np.maximum(high, low + 1)
    if first < 0:
        low, high = np.maximum(low, -1), np.maximum(high, 0)
    is_whole = (high == low + 1) & (low >= first) & (low < last)
    low, high = low.clip(first, last), high.clip(first, last)
    counts = np.where(is_whole, 0, high - low).astype(int)
    origin = np.repeat(np.arange(len(triangles)), counts)
    slab = low[origin] + counting_within(counts)
    ordered = np.take_along_axis(triangles, np.argsort(along, axis=1)[:, :, None], axis=1)[origin]
    start, middle, end = ordered.transpose(1, 0, 2)
    pieces, origins = [triangles[is_whole]], [np.flatnonzero(is_whole)]
    # On either side of the middle corner, a slab holds a trapezoid between the long edge and a short one.
    for tail, head in ((start, middle), (middle, end)):
        near = np.maximum(tail[:, axis], np.where(slab < 0, -np.inf, slab))
        far = np.minimum(head[:, axis], slab + 1)
        real = np.flatnonzero(far > near)
        long_near, long_far = (_at(start[real], end[real], axis, own[real]) for own in (near, far))
        short_near, short_far = (_at(tail[real], head[real], axis, own[real]) for own in (near, far))
        for corners in ((long_near, short_near, short_far), (long_near, short_far, long_far)):
            piece = np.stack(corners, axis=1)
            has_extent = (np.abs(piece - np.roll(piece, 1, axis=1)).max(axis=2) > 1e-12).all(axis=1)
            pieces.append(piece[has_extent])
            origins.append(origin[real[has_extent]])
    return np.concatenate(pieces), np.concatenate(origins)


def _at(tail: Array, head: Array, axis: int, level: Array) -> Array:
    """The point of each edge at this level along the axis."""
    share = (level - tail[:, axis]) / (head[:, axis] - tail[:, axis])
    return np.asarray(tail + share[:, None] * (head - tail))


def unshared(solid: Solid, earlier: Sequence[Solid], centres: Array, size: Array) -> Array:
    """For blocks with these `centres` (count, 3), how much of the solid's part lies in none of the `earlier` ones."""
    # A lattice whose points all differ along each axis, so that it also measures boundaries parallel to a side.
    offsets = ((np.arange(_PROBES)[:, None] * [1, 27, 34] + 0.5) / _PROBES % 1 - 0.5) * size
    found = np.ones(len(centres))
    for part in slices(len(centres), 2_000):
        points = (centres[part, None] + offsets).reshape(-1, 3)
        inside = np.flatnonzero(solid.contains(points))
        is_free = solid_numbers(earlier, points[inside]) < 0
        counts, free = (np.bincount(inside // _PROBES, own, len(found[part])) for own in (None, is_free))
        np.divide(free, counts, out=found[part], where=counts > 0)
    return found
