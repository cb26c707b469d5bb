"""Visiting every pair of samples within a distance once, block by block."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, counting_within, distances, slices
from ..samples import point_tree

_GROUP = 64
#: Even groups make better blocks, but take twice as long to find.
_MOST_BALANCED = 100_000
#: Smaller blocks would suit the cache better, but make threads queue for the interpreter lock.
_PAIRS_IN_A_BLOCK = 1 << 18
#: OpenBLAS starts threads of its own for larger products, which then fight with ours.
_PAIRS_IN_A_PRODUCT = 50_000
_PAIRS_IN_A_TILE = 4_000_000
_SPARSE = 1.0


class PairBlock(NamedTuple):
    """All pairs of the samples `tails` (n, 1) and `heads` (1, m), or the listed pairs if both are flat."""

    tails: Array
    heads: Array


class PairFinder:
    """Sorts points into compact groups and skips pairs of groups that lie further apart than `reach`.

    Blocks also hold some pairs beyond the reach, which the caller discards.
    """

    def __init__(self, points: Array, reach: float) -> None:
        self._reach = reach * (1 + 1e-8)
        tree = cKDTree(points, leafsize=_GROUP, balanced_tree=len(points) <= _MOST_BALANCED)
        #: Blocks index the points in this order.
        self.order: Array = tree.indices
        self._starts = np.array([*sorted(_leaf_starts(tree.tree)), len(points)])
        ordered = points[self.order]
        #: The points in that order, as columns.
        self.sites: Array = np.ascontiguousarray(ordered.T)
        self._low = np.minimum.reduceat(ordered, self._starts[:-1]).T.copy()
        self._high = np.maximum.reduceat(ordered, self._starts[:-1]).T.copy()
        # If groups are about as wide as the reach, most pairs of their blocks would lie beyond it.
        self._is_sparse = _SPARSE * np.median(np.linalg.norm(self._high - self._low, axis=0)) > reach

    def tiles(self, expected_pairs: float) -> list[range]:
        """Runs of groups, each a share of the work that is done within a moment."""
        count = len(self._starts) - 1
        pairs = _PAIRS_IN_A_TILE / (8 if self._is_sparse or expected_pairs < 4 * _PAIRS_IN_A_TILE else 1)
        step = int(np.clip(count * pairs / max(expected_pairs, 1), 1, 512))
        return [range(part.start, part.stop) for part in slices(count, step)]

    def blocks(self, groups: range) -> Iterator[PairBlock]:
        low, high = self._low[:, groups.start : groups.stop], self._high[:, groups.start : groups.stop]
        later = np.arange(groups.start, self._low.shape[1])
        nearby = self._within_reach(low.min(axis=1), high.max(axis=1), later)
        if self._is_sparse:
            yield from self._listed(groups, nearby[nearby >= groups.stop])
            return
        for group in groups:
            own = np.arange(self._starts[group], self._starts[group + 1])
            first, second = _pairs_among(len(own))
            yield PairBlock(own[first], own[second])
            others = self._within_reach(self._low[:, group], self._high[:, group], nearby[nearby > group])
            heads = self._members(others)
            for part in slices(len(heads), _PAIRS_IN_A_BLOCK // len(own)):
                yield PairBlock(own[:, None], heads[None, part])

    def _listed(self, groups: range, later: Array) -> Iterator[PairBlock]:
        """Exactly the pairs within reach, from trees."""
        start, stop = self._starts[groups.start], self._starts[groups.stop]
        tree = point_tree(self.sites[:, start:stop].T)
        found = [tree.query_pairs(self._reach, output_type="ndarray").T + start]
        radii = np.linalg.norm(self._high[:, later] - self._low[:, later], axis=0) / 2
        gaps = tree.query(
            (self._high[:, later] + self._low[:, later]).T / 2, distance_upper_bound=radii.max(initial=0) + self._reach
        )[0]
        others = self._members(later[gaps <= radii + self._reach])
        if len(others):
            across = tree.sparse_distance_matrix(
                point_tree(self.sites[:, others].T), self._reach, output_type="ndarray"
            )
            found.append(np.array([across["i"] + start, others[across["j"]]]))
        for tails, heads in found:
            yield from (PairBlock(tails[part], heads[part]) for part in slices(len(tails), _PAIRS_IN_A_BLOCK))

    def _members(self, groups: Array) -> Array:
        sizes = self._starts[groups + 1] - self._starts[groups]
        return np.asarray(np.repeat(self._starts[groups], sizes) + counting_within(sizes))

    def _within_reach(self, low: Array, high: Array, groups: Array) -> Array:
        gaps = np.maximum(self._low[:, groups] - high[:, None], low[:, None] - self._high[:, groups]).clip(0)
        return groups[(gaps**2).sum(axis=0) <= self._reach**2]


def block_distances(tails: Array, heads: Array, resolution: float) -> Array:
    """Distances within a block, given as columns, right to about 1e-10 of `resolution` from there on.

    |a|^2 + |b|^2 - 2 a.b as one small matrix product is three times as fast as taking differences. It loses
    digits as the tails spread out, so then differences are taken after all.
    """
    if tails.ndim == 2 or np.ptp(tails, axis=1).max() > 100 * resolution:
        return distances(tails, heads)
    first, second = tails[:, :, 0] - tails[:, :1, 0], heads[:, 0] - tails[:, :1, 0]
    left = np.vstack([-2 * first, np.ones(first.shape[1]), (first * first).sum(axis=0)])
    right = np.vstack([second, (second * second).sum(axis=0), np.ones(second.shape[1])])
    squares = np.empty((left.shape[1], right.shape[1]))
    for rows in slices(len(squares), _PAIRS_IN_A_PRODUCT // right.shape[1]):
        np.matmul(left.T[rows], right, out=squares[rows])
    return np.sqrt(np.abs(squares, out=squares), out=squares)


@lru_cache(maxsize=_GROUP)
def _pairs_among(count: int) -> tuple[Array, Array]:
    first, second = np.triu_indices(count, 1)
    return first, second


def _leaf_starts(root: cKDTree) -> Iterator[int]:
    nodes = [root]
    while nodes:
        node = nodes.pop()
        if node.split_dim < 0:
            yield node.start_idx
        else:
            nodes += [node.lesser, node.greater]


def expected_pairs(points: Array, reaches: Array) -> Array:
    """About how many pairs lie within each of `reaches`, from a seeded subset of the points."""
    count = len(points)
    size = min(count, 4_000)
    tree = cKDTree(points[np.random.default_rng(0).choice(count, size, replace=False)])
    within = tree.count_neighbors(tree, reaches) - size
    return np.maximum(within, 1) / 2 * (count / size) ** 2
