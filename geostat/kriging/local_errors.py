"""Errors that follow the ground: larger where cross-validation misses by more than the model says."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, slices
from ..samples import point_tree

#: Their weights fall smoothly to 0, so that the map of errors has no steps. They count as about a dozen samples.
_NEIGHBOURS = 36
#: So many imagined samples with errors as stated keep a few lucky ones from making the error vanish.
_SHRINKAGE = 4.0
#: A model fitted to n samples is itself uncertain, which raises the variance by about this over n.
_MODEL_DOUBT = 5.0


class LocalErrors:
    """From the `zscores` of a cross-validation at these `places`, whose `groups` were left out together."""

    def __init__(self, places: Array, zscores: Array, groups: Array) -> None:
        known = np.isfinite(zscores)
        self._squares, self._groups = zscores[known] ** 2, groups[known]
        self._tree = point_tree(places[known]) if known.sum() > 1 else None

    def factors(self, points: Array, groups: Array | None = None) -> Array:
        """What the variance at `points` (count, dimension) is multiplied by. Their own `groups` have no say."""
        found = np.ones(len(points))
        if self._tree is None:
            return found
        count = min(_NEIGHBOURS + 1, len(self._squares))
        for part in slices(len(points), 20_000):
            gaps, near = self._tree.query(points[part], count)
            weights = (1 - (gaps / gaps[:, -1:].clip(1e-300)) ** 2) ** 2
            if groups is not None:
                weights *= self._groups[near] != groups[part, None]
            found[part] = ((weights * self._squares[near]).sum(axis=1) + _SHRINKAGE) / (
                weights.sum(axis=1) + _SHRINKAGE
            )
        return found * (1 + _MODEL_DOUBT / len(self._squares))
