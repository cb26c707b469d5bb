"""Parts of blocks, such as what lies on one side of a fault, as kriging targets."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import CACHE_ELEMENTS, Array, distances, mapped, slices
from ..models.model import Model
from .blocks import Blocks
from .targets import taken

#: Small blocks along x, y and z, of which a part is made.
_DIVISIONS = (6, 6, 4)
#: In half diagonals of the block, from its centre.
_FAR = 3.0


def sub_blocks(size: tuple[float, ...]) -> Array:
    """The centres (3, count) of the small blocks, from the centre of a block of this size."""
    steps = [((np.arange(count) + 0.5) / count - 0.5) * side for count, side in zip(_DIVISIONS, size)]
    return np.stack(np.meshgrid(*steps, indexing="ij")).reshape(len(size), -1)


@lru_cache(maxsize=128)
def _among_sub_blocks(model: Model, size: tuple[float, ...]) -> Array:
    offsets = sub_blocks(size)
    between = model.between(offsets[:, :, None], offsets[:, None, :])
    small = Blocks(offsets[:, :1], tuple(side / count for side, count in zip(size, _DIVISIONS)))
    np.fill_diagonal(between, small.inner_gamma(model))
    return between


@dataclass(frozen=True)
class BlockParts:
    """Blocks with these `centres` and this `size`. `weights` (sub-blocks, targets) add up to 1 for each."""

    centres: Array
    size: tuple[float, ...]
    weights: Array
    drift: Array | None = None
    domain: None = None

    @property
    def offsets(self) -> Array:
        """Of each part's centroid from its block's centre, (3, targets)."""
        return np.asarray(sub_blocks(self.size) @ self.weights)

    def take(self, chosen: Array | slice) -> BlockParts:
        return replace(
            self, centres=self.centres[:, chosen], weights=self.weights[:, chosen], drift=taken(self.drift, chosen)
        )

    @property
    def measure(self) -> Array:
        return np.asarray(np.prod(self.size) * (self.weights > 0).mean(axis=0))

    def mean_gamma(self, model: Model, sites: Array) -> Array:
        lags = sites - self.centres[:, None]
        total, offsets = np.full(lags.shape[1:], model.nugget), sub_blocks(self.size)
        # From afar, a part looks like the centres of gravity of its eight octants.
        octants = np.eye(8)[(offsets > 0).T @ [1, 2, 4]].T
        shares = octants @ self.weights
        middles = (offsets[:, None] * octants) @ self.weights / np.where(shares > 0, shares, 1.0)
        for part in model.continuous:
            matrix = part.transform(3)
            steps, nodes = mapped(matrix, lags), mapped(matrix, offsets)
            found = np.zeros(total.shape)
            for share, middle in zip(shares, mapped(matrix, middles).transpose(1, 0, 2)):
                found += share * part.family.curve(distances(steps, middle[:, None]), part.unit_shape)
            rows, targets = np.nonzero((steps**2).sum(axis=0) < _FAR**2 * (nodes**2).sum(axis=0).max())
            for chunk in slices(len(rows), CACHE_ELEMENTS // len(self.weights)):
                near = rows[chunk], targets[chunk]
                curves = part.family.curve(
                    distances(steps[:, None, near[0], near[1]], nodes[:, :, None]), part.unit_shape
                )
                found[near] = (curves * self.weights[:, near[1]]).sum(axis=0)
            total += part.sill * found
        return total

    def inner_gamma(self, model: Model) -> Array:
        return np.asarray((self.weights * (_among_sub_blocks(model, self.size) @ self.weights)).sum(axis=0))

    def inner_rule(self) -> tuple[Array, Array]:
        return self.centres[:, None] + sub_blocks(self.size)[:, :, None], self.weights

    cubic_rule = drift_rule = inner_rule

    def finer_rule(self, reach: float, most: int) -> None:
        return None
