"""Looking through ever more of a point's nearest samples until enough of them may serve it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, slices
from ..samples import Samples

CANDIDATES_AT_ONCE = 1 << 20
#: Behind barriers, a point that has found a few samples looks no further than this.
_MOST_BEHIND_BARRIERS, _FEW = 1_000, 4


class Eligible(NamedTuple):
    """The `samples` that may serve each of the `points`: those of another group, and not behind a barrier.

    `groups` holds a label for each sample and one for each point.
    """

    samples: Samples
    points: Array
    groups: tuple[Array, Array] | None = None

    @property
    def are_all(self) -> bool:
        return self.groups is None and self.samples.space.is_open

    def take(self, which: Array | slice) -> Eligible:
        groups = None if self.groups is None else (self.groups[0], self.groups[1][which])
        return Eligible(self.samples, self.points[which], groups)

    def among(self, found: Array) -> Array:
        """Which of the samples `found` (points, candidates) are."""
        space = self.samples.space
        if space.is_open:
            allowed = np.ones(found.shape, dtype=bool)
        else:
            allowed = space.are_in_sight(self.points, self.samples.coordinates[found])
        if self.groups is not None:
            allowed &= self.groups[0][found] != self.groups[1][:, None]
        return allowed

    def must_do_with(self, counts: Array, candidates: int) -> Array | bool:
        """Whether points that have found so many should stop, since they are probably shut in with them."""
        return not self.samples.space.is_open and candidates >= _MOST_BEHIND_BARRIERS and counts >= _FEW


def nearest(tree: Any, points: Array, count: int, radius: float) -> tuple[Array, Array]:
    """Shape (points, count): places in the tree, and whether each is real. Past the radius, the first is repeated."""
    found = tree.query(points, count, distance_upper_bound=radius)[1].reshape(len(points), count)
    is_real = found < tree.n
    return np.where(is_real, found, found[:, :1] % tree.n), is_real


def first_kept(found: Array, keep: Array, count: int) -> tuple[Array, Array]:
    """The first `count` of each row that are to be kept, padded with -1; and how many there were in all."""
    rank = np.cumsum(keep, axis=1, dtype=np.int32)
    keep = keep & (rank <= count)
    chosen = np.full((len(found), max(min(int(rank[:, -1].max(initial=0)), count), 1)), -1)
    chosen[np.nonzero(keep)[0], rank[keep] - 1] = found[keep]
    return chosen, rank[:, -1]


def widened(
    select: Callable[[Array, int], tuple[Array, Array]], count: int, candidates: int, wider: Callable[[int], int]
) -> Array:
    """The choice of each of `count` points, (points, most chosen), padded with -1.

    `select(points, candidates)` gives their choice among so many, and whether more could not change it.
    """
    results, waiting = [], np.arange(count)
    while len(waiting):
        unfinished = []
        for which in (waiting[part] for part in slices(len(waiting), CANDIDATES_AT_ONCE // candidates)):
            found, is_finished = select(which, candidates)
            results.append((which[is_finished], found[is_finished]))
            unfinished.append(which[~is_finished])
        waiting, candidates = np.concatenate(unfinished), wider(candidates)
    chosen = np.full((count, max((found.shape[1] for _, found in results), default=1)), -1)
    for which, found in results:
        chosen[which, : found.shape[1]] = found
    return chosen
