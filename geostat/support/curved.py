"""Cells and polygons in a curved space, where no boundary integral serves, as means over points within them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import CACHE_ELEMENTS, Array, slices
from ..models.model import Model
from ..space import Space
from .targets import Cells, Polygons

_NODES_FOR_A_SAMPLE = 16
_FEWEST_NODES, _MOST_NODES = 144, 3_000
#: Of a cell's side; so short a step is straight in the plane too.
_SHORT_STEP = 1e-5


@dataclass(frozen=True)
class CurvedTargets:
    """The `targets`, which lie in the plane of a curved `space`."""

    targets: Cells | Polygons
    space: Space
    domain: None = None

    @property
    def centres(self) -> Array:
        return self.targets.centres

    @property
    def drift(self) -> Array | None:
        return self.targets.drift

    @property
    def measure(self) -> Array:
        return self.targets.measure

    def take(self, chosen: Array | slice) -> CurvedTargets:
        return CurvedTargets(self.targets.take(chosen), self.space)

    def _bent(self, nodes: Array, weights: Array) -> tuple[Array, Array]:
        """Far from the plane's origin a cell is no parallelogram there, but it still is one on the ground."""
        if isinstance(self.targets, Polygons):
            return nodes, weights
        centres = self.centres[:, None]
        lifted, nearby = self.space.lifted(centres), self.space.lifted(centres + _SHORT_STEP * (nodes - centres))
        return self.space.flattened(lifted + (nearby - lifted) / _SHORT_STEP), weights

    def inner_rule(self) -> tuple[Array, Array]:
        return self._bent(*self.targets.inner_rule())

    cubic_rule = drift_rule = inner_rule

    def finer_rule(self, reach: float, most: int) -> tuple[Array, Array] | None:
        rule = self.targets.finer_rule(reach, most)
        return None if rule is None else self._bent(*rule)

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        """Lifted. One rule serves both kinds of mean, so that no variance can come out negative."""
        if isinstance(self.targets, Polygons):
            wanted = _NODES_FOR_A_SAMPLE * self.measure.max() / self.targets.resolution**2
            nodes, weights = self.targets.inner_rule(int(np.clip(wanted, _FEWEST_NODES, _MOST_NODES)))
        else:
            nodes, weights = self.inner_rule()
        return self.space.lifted(nodes), weights

    def mean_gamma(self, model: Model, sites: Array) -> Array:
        (nodes, weights), sites = self._rule, self.space.lifted(sites)
        total = np.zeros((sites.shape[1], nodes.shape[2]))
        for part in slices(len(weights), CACHE_ELEMENTS // total.size):
            total += (model.between(sites[:, None], nodes[:, part, None]) * weights[part, None]).sum(axis=0)
        return total

    def inner_gamma(self, model: Model) -> Array:
        nodes, weights = self._rule
        return np.asarray((self.mean_gamma(model, nodes) * weights).sum(axis=0))
