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


class Thinnings:
    """All samples, and then ever fewer of them. `plan` has them in 2D, and `tree` where their distances count."""

    def __init__(self, plan: Samples, tree: Any) -> None:
        kept = [thinned(plan.coordinates, size) for size in thinning_sizes(plan.spacing, plan.gap)]
        self._places = tree.data
        self._levels = [(np.arange(tree.n), tree), *((own, point_tree(tree.data[own])) for own in kept)]
        #: How many an automatic search takes of each.
        self.counts = [_OF_ALL, *[_OF_A_THINNING] * (len(kept) - 1), OF_THE_COARSEST]

    def around(self, points: Array, counts: list[int], radius: float, eligible: Eligible) -> tuple[Array, Array]:
        """The nearest `counts` of the levels together, nearest first; and which entries are real and no repeats."""
        each = [_nearest_of(*level, points, count, radius, eligible) for level, count in zip(self._levels, counts)]
        found = np.sort(np.hstack(each), axis=1)
        gaps = np.linalg.norm(self._places[found] - points[:, None], axis=2)
        gaps[(found < 0) | (np.diff(found, axis=1, prepend=-1) == 0)] = np.inf
        order = np.argsort(gaps, axis=1, kind="stable")
        return np.take_along_axis(found, order, 1), np.take_along_axis(gaps, order, 1) < np.inf


def _nearest_of(members: Array, tree: Any, points: Array, count: int, radius: float, eligible: Eligible) -> Array:
    def select(which: Array, candidates: int) -> tuple[Array, Array]:
        places, is_real = nearest(tree, points[which], candidates, radius)
        found = members[places]
        chosen, counts = first_kept(found, is_real & eligible.take(which).among(found), count)
        is_exhausted = ~is_real[:, -1] | (candidates == tree.n) | eligible.must_do_with(counts, candidates)
        return chosen, is_exhausted | (counts >= count)

    return widened(select, len(points), min(count, tree.n), lambda candidates: min(4 * candidates, tree.n))
