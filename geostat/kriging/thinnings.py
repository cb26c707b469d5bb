"""The search among lines and clusters, where the nearest samples would all lie in one of them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..layout import thinned, thinning_sizes
from ..samples import Samples, point_tree
from .candidates import Eligible, first_kept, nearest, widened

#: An automatic search takes so many of all samples, of each thinning, and of the coarsest.
_OF_ALL, _OF_A_THINNING, OF_THE_COARSEST = 12, 10, 40
#: A patch takes so many of all samples, and is halved until those are all that lie in and around it.
_OF_ALL_FOR_A_PATCH = 32
_MOST_HALVINGS = 12


class Thinnings:
    """All samples, and then ever fewer of them. `plan` has them in 2D, and `tree` where their distances count."""

    def __init__(self, plan: Samples, tree: Any) -> None:
        kept = [thinned(plan.coordinates, size) for size in thinning_sizes(plan.spacing, plan.gap)]
        self._places, self._tree, self._gap = tree.data, tree, plan.gap
        self._levels = [(np.arange(tree.n), tree), *((own, point_tree(tree.data[own])) for own in kept)]
        #: How many an automatic search takes of each.
        self.counts = [_OF_ALL, *[_OF_A_THINNING] * (len(kept) - 1), OF_THE_COARSEST]
        self.patch_counts = [_OF_ALL_FOR_A_PATCH, *self.counts[1:]]

    def patches(self, points: Array) -> tuple[Array, Array]:
        """The centres of the squares that hold the points, and the square of each. They depend on the samples alone.

        The squares are small beside the reach of the search, so all points in one can share its samples.
        """
        centres, waiting, side = np.empty_like(points), np.arange(len(points)), self._gap
        origin = self._places[0] + 0.382 * side
        for _ in range(_MOST_HALVINGS):
            centres[waiting] = origin + (np.floor((points[waiting] - origin) / side) + 0.5) * side
            distinct, place = _distinct_rows(centres[waiting])
            is_crowded = self._tree.query(distinct, [_OF_ALL_FOR_A_PATCH], distance_upper_bound=side)[0][:, 0] < np.inf
            waiting, side = waiting[is_crowded[place]], side / 2
            if not len(waiting):
                break
        return _distinct_rows(centres)

    def around(self, points: Array, counts: list[int], radius: float, eligible: Eligible) -> tuple[Array, Array]:
        """The nearest `counts` of the levels together, nearest first; and which entries are real and no repeats."""
        each = [_nearest_of(*level, points, count, radius, eligible) for level, count in zip(self._levels, counts)]
        found = np.sort(np.hstack(each), axis=1)
        gaps = np.linalg.norm(self._places[found] - points[:, None], axis=2)
        gaps[(found < 0) | (np.diff(found, axis=1, prepend=-1) == 0)] = np.inf
        order = np.argsort(gaps, axis=1, kind="stable")
        return np.take_along_axis(found, order, 1), np.take_along_axis(gaps, order, 1) < np.inf


def _distinct_rows(rows: Array) -> tuple[Array, Array]:
    order = np.lexsort(rows.T)
    is_new = np.r_[True, np.diff(rows[order], axis=0).any(axis=1)]
    place = np.empty(len(rows), dtype=np.intp)
    place[order] = np.cumsum(is_new) - 1
    return rows[order[is_new]], place


def _nearest_of(members: Array, tree: Any, points: Array, count: int, radius: float, eligible: Eligible) -> Array:
    def select(which: Array, candidates: int) -> tuple[Array, Array]:
        places, is_real = nearest(tree, points[which], candidates, radius)
        found = members[places]
        chosen, counts = first_kept(found, is_real & eligible.take(which).among(found), count)
        is_exhausted = ~is_real[:, -1] | (candidates == tree.n) | eligible.must_do_with(counts, candidates)
        return chosen, is_exhausted | (counts >= count)

    return widened(select, len(points), min(count, tree.n), lambda candidates: min(4 * candidates, tree.n))
