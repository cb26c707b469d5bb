"""Parts of blocks, such as what lies on one side of a fault, as kriging targets."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..models.model import Model
from .blocks import Blocks
from .targets import taken

#: Small blocks along x, y and z, of which a part is made.
_DIVISIONS = (6, 6, 4)


def sub_blocks(size: tuple[float, ...]) -> Array:
    """The centres (3, count) of the small blocks, from the centre of a block of this size."""
    steps = [((np.arange(count) + 0.5) / count - 0.5) * side for count, side in zip(_DIVISIONS, size)]
    return np.stack(np.meshgrid(*steps, indexing="ij")).reshape(len(size), -1)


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
        total = np.zeros((sites.shape[1], self.centres.shape[1]))
        for offset, weights in zip(sub_blocks(self.size).T, self.weights):
            if weights.any():
                total += weights * model.between(sites, (self.centres + offset[:, None])[:, None])
        return total

    def inner_gamma(self, model: Model) -> Array:
        offsets = sub_blocks(self.size)
        between = model.between(offsets[:, :, None], offsets[:, None, :])
        small = Blocks(offsets[:, :1], tuple(side / count for side, count in zip(self.size, _DIVISIONS)))
        np.fill_diagonal(between, small.inner_gamma(model))
        return np.asarray((self.weights * (between @ self.weights)).sum(axis=0))

    def inner_rule(self) -> tuple[Array, Array]:
        return self.centres[:, None] + sub_blocks(self.size)[:, :, None], self.weights

    cubic_rule = drift_rule = inner_rule

    def finer_rule(self, reach: float, most: int) -> None:
        return None
