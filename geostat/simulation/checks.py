"""Summaries of realisations, and a selection of their cells for checking histogram and variogram."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..blocks.ground import Ground, Places
from .conditional import SimulatedTile

_PROBES = 3_000
_PROBED_REALISATIONS = 15


def summaries(limit: float) -> list[Callable[[Array], Array]]:
    """Each reduces the last axis: to the share above `limit`, the mean, the standard deviation, and P10, P50
    and P90.
    """
    return [
        lambda values: (values > limit).mean(axis=-1, keepdims=True) + 0 * values[..., :1],
        lambda values: values.mean(axis=-1, keepdims=True),
        lambda values: values.std(axis=-1, ddof=1, keepdims=True) if values.shape[-1] > 1 else values * np.nan,
        _percentiles,
    ]


def _percentiles(values: Array) -> Array:
    """As `np.percentile`, which is several times slower for many short rows."""
    ordered, places = np.sort(values, axis=-1), np.array([0.1, 0.5, 0.9]) * (values.shape[-1] - 1)
    below, above = ordered[..., np.floor(places).astype(int)], ordered[..., np.ceil(places).astype(int)]
    return np.asarray(below + (above - below) * (places % 1))


class Probes:
    """A few thousand simulated cells, each as likely to be chosen as any other."""

    def __init__(self, ground: Ground) -> None:
        self._ground, self._rng = ground, np.random.default_rng(0)
        self._kept = np.empty((0, 0))

    def add(self, tile: SimulatedTile) -> None:
        places = Places(*np.nonzero(np.isfinite(tile.values[..., 0])))
        lots = self._rng.random(len(places.row))
        rows = np.column_stack(
            [lots, self._ground.centres(tile.window, places).T, tile.values[..., :_PROBED_REALISATIONS][places]]
        )
        rows = np.vstack([self._kept, rows]) if self._kept.size else rows
        self._kept = rows[np.argsort(rows[:, 0])[:_PROBES]]

    def found(self) -> tuple[Array, Array]:
        """Their places (count, dimension) and values (count, a few realisations)."""
        end = 3 + (self._ground.benches is not None)
        return self._kept[:, 1:end], self._kept[:, end:]
