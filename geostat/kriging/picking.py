"""Searching for a whole bundle of targets at once: one query, and then each target's choice among its candidates.

Lengths are relative to the bundle's centre and the reach of its candidates, so that single precision serves. Wherever
rounding or a sample beyond the candidates could change a choice, the target is marked as uncertain.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, counting_within, slices
from .search import Search

_CANDIDATES_AT_ONCE = 1 << 19
_SECTOR_TARGETS_AT_ONCE = 1 << 16
#: Closer calls than these are uncertain: between squared distances, and between a sample and the edge of a sector.
_TIE = np.float32(1 + 2e-5)
_ON_EDGE = np.float32(1e-6)
_FAR = np.float32(1e30)


class Picks(NamedTuple):
    """`picked` (bundles, size, candidates) says which of its bundle's `candidates` each target takes.

    That holds only where `is_certain` (bundles, size). `is_short` marks bundles that more candidates might help.
    """

    candidates: Array
    picked: Array
    is_certain: Array
    is_short: Array


class _Limits(NamedTuple):
    """Squared distances for each target: samples below `inner` may serve it, and those beyond `outer` may not.

    `outer` is infinite if such samples could be missing among the candidates.
    """

    inner: Array
    outer: Array


def pick(search: Search, grouped: Array, count: int) -> Picks:
    """The choices of the targets `grouped` (bundles, size, dimension) among the `count` nearest to each bundle."""
    count, centres = min(count, search.tree.n), grouped.mean(axis=1)
    gaps, candidates = search.tree.query(centres, count)
    reach = gaps[:, -1:]
    offsets = ((grouped - centres[:, None]) / reach[:, :, None]).astype(np.float32).transpose(2, 0, 1)
    away = np.sqrt(np.einsum("dbs,dbs->bs", offsets, offsets))
    limits, size = _limits(search, gaps, away), grouped.shape[1]
    found = Picks(candidates, np.zeros((len(grouped), size, count), bool), *np.zeros((2, len(grouped), size), bool))
    step = (
        _CANDIDATES_AT_ONCE // (size * count)
        if search.sectors == 1
        else _SECTOR_TARGETS_AT_ONCE // (size * search.sectors)
    )
    for part in slices(len(grouped), step):
        sites = np.empty((len(offsets), part.stop - part.start, count), np.float32)
        for axis, column in enumerate(search.columns):
            sites[axis] = (column.take(candidates[part]) - centres[part, axis, None]) / reach[part]
        own = _Limits(limits.inner[part], limits.outer[part])
        if search.sectors == 1:
            choices = _nearest(search.count, sites, offsets[:, part], own)
        else:
            choices = _by_sector(search, sites, offsets[:, part], own, gaps[part] / reach[part], away[part].max(axis=1))
        found.picked[part], found.is_certain[part], found.is_short[part] = choices
    return found._replace(is_short=np.asarray(found.is_short.any(axis=1)))


def _limits(search: Search, gaps: Array, away: Array) -> _Limits:
    reach = gaps[:, -1:]
    # No sample that is not a candidate can be nearer to a target than this.
    safe = 1 - away if gaps.shape[1] < search.tree.n else np.full(away.shape, 1e9)
    inner = outer = search.radius / reach
    if search.sectors > 1 and search.sector_candidates <= gaps.shape[1] and search.sector_candidates < search.tree.n:
        rim = gaps[:, search.sector_candidates - 1, None] / reach
        inner, outer = np.minimum(inner, rim - away), np.minimum(outer, rim + away)
    inner, outer = (
        np.minimum(inner, safe).clip(0) ** 2 / _TIE**2,
        np.where(outer * _TIE < safe, outer, np.inf) ** 2 * _TIE**2,
    )
    return _Limits(inner.astype(np.float32), outer.astype(np.float32))


def _nearest(count: int, sites: Array, offsets: Array, limits: _Limits) -> tuple[Array, Array, Array]:
    squares = np.square(sites[0, :, None] - offsets[0, :, :, None])
    for along, own in zip(sites[1:], offsets[1:]):
        lag = along[:, None] - own[:, :, None]
        lag *= lag
        squares += lag
    last = np.partition(squares, count - 1, axis=2)[:, :, count - 1]
    picked = squares <= (last * _TIE)[:, :, None]
    is_within = last < limits.inner
    return picked, is_within & (np.einsum("bsk->bs", picked.view(np.uint8)) == count), ~is_within


def _by_sector(
    search: Search, sites: Array, offsets: Array, limits: _Limits, gaps: Array, radii: Array
) -> tuple[Array, Array, Array]:
    """Only a few candidates can be among the nearest in any one sector, so each target looks at those alone."""
    _, bundles, count = sites.shape
    angles = 2 * np.pi * np.arange(search.sectors + 1) / search.sectors
    normals = np.array([np.cos(angles), -np.sin(angles)], np.float32)[:, :, None, None]
    # How far clockwise of each edge a point lies. A sample is past the first edge of its sector, but not the second.
    past, own_past = (normals[0] * points[0] + normals[1] * points[1] for points in (sites, offsets))
    listed = _contenders(search.per_sector, past, own_past, gaps, radii)
    is_filler = listed == count
    places = np.minimum(listed, count - 1) + count * np.arange(bundles)
    in_sector = places + (bundles * count * np.arange(search.sectors))[:, None]
    first, second = np.where(is_filler, np.float32(-9), past[:-1].take(in_sector)), past[1:].take(in_sector)
    along = [axis.take(places) for axis in sites]
    # From here on the axes are (contenders,) sectors, targets in a bundle, bundles.
    offsets, own_past = (np.ascontiguousarray(own.transpose(0, 2, 1)) for own in (offsets, own_past))
    squares = np.empty((len(listed), search.sectors, *offsets.shape[1:]), np.float32)
    nearest = [np.full(squares.shape[1:], _FAR) for _ in range(search.per_sector + 1)]
    closest_call = np.ones(squares.shape[1:], np.float32)
    for rank, square in enumerate(squares):
        depth = np.minimum(first[rank, :, None] - own_past[:-1], own_past[1:] - second[rank, :, None])
        np.minimum(closest_call, np.abs(depth), out=closest_call)
        np.square(along[0][rank, :, None] - offsets[0], out=square)
        for axis in range(1, len(along)):
            square += np.square(along[axis][rank, :, None] - offsets[axis])
        depth *= -_FAR
        carried = np.maximum(square, depth, out=square)
        for place in range(min(rank + 1, len(nearest))):
            nearest[place], carried = np.minimum(nearest[place], carried), np.maximum(nearest[place], carried)
    inner, outer = (own.T for own in limits)
    last, is_full = nearest[-2], nearest[-2] < inner
    is_certain = is_full & (nearest[-1] > last * _TIE)
    if np.isfinite(outer).any():
        # A sector may stay short, if no sample lies about where the search ends.
        is_doubtful = np.any([(own >= inner) & (own <= outer) for own in nearest[:-1]], axis=0)
        is_certain |= ~is_full & ~is_doubtful & np.isfinite(outer)
    chosen = squares <= np.minimum(last, inner)
    is_short = ~is_full & np.isinf(outer)
    picked = np.zeros((bundles, count + 1, offsets.shape[1]), bool)
    for sector in range(search.sectors):
        picked[np.arange(bundles), listed[:, sector]] |= chosen[:, sector].transpose(0, 2, 1)
    is_certain &= closest_call > _ON_EDGE
    return (
        picked[:, :count].transpose(0, 2, 1),
        np.transpose(is_certain.all(axis=0)),
        np.transpose(is_short.any(axis=0)),
    )


def _contenders(wanted: int, past: Array, own_past: Array, gaps: Array, radii: Array) -> Array:
    """The candidates (most, sectors, bundles) that any target may take in each sector, padded with their count."""
    _, bundles, count = past.shape
    least, most = own_past.min(axis=2, keepdims=True) - _ON_EDGE, own_past.max(axis=2, keepdims=True) + _ON_EDGE
    is_possible = (past[:-1] > least[:-1]) & (past[1:] < most[1:])
    sure = np.flatnonzero((past[:-1] > most[:-1]) & (past[1:] < least[1:]))
    starts = count * np.arange(is_possible.size // count)
    # Once so many lie in the sector for all targets, none much farther can be among the nearest.
    enough = np.r_[sure, is_possible.size][np.minimum(np.searchsorted(sure, starts) + wanted - 1, len(sure))] - starts
    bounds = gaps[np.arange(bundles), np.minimum(enough, count - 1).reshape(-1, bundles)] + 2 * radii + 1e-4
    is_possible &= gaps.astype(np.float32) <= bounds.astype(np.float32)[:, :, None]
    row, column = np.divmod(np.flatnonzero(is_possible), count)
    counts = np.bincount(row, minlength=len(starts))
    listed = np.full((max(counts.max(), 1), len(starts)), count)
    listed[counting_within(counts), row] = column
    return listed.reshape(len(listed), -1, bundles)
