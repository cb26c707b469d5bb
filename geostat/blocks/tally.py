"""Adding up the volume and the metal above cut-offs, by zone, bench and realisation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from .ground import Ground, Piece

_MOST_SUMS = 30_000_000


class Amounts(NamedTuple):
    """Volume, and volume times grade, at or above each cut-off, (cutoffs, realisations); and both in all."""

    volume: Array
    metal: Array
    whole: float
    whole_metal: float = np.nan


class Tally:
    def __init__(self, ground: Ground, cutoffs: Array, realisations: int = 1) -> None:
        shape = len(ground.zones) or 1, ground.bench_count, len(cutoffs) + 1, realisations
        if np.prod(shape, dtype=float) > _MOST_SUMS:
            raise GeostatError(
                tr(
                    "There are too many polygons, benches, cut-offs and realisations to add up at once. Use fewer "
                    "cut-offs or polygons."
                ),
                about="CUTOFFS",
            )
        self.cutoffs, self._sums = cutoffs, np.zeros((2, *shape))
        #: The volume in blocks that have no value.
        self.unknown = 0.0

    def add(self, piece: Piece, values: Array) -> None:
        """`values` is the piece's whole window: (benches, rows, columns, realisations)."""
        own, sums = values[piece.places], self._sums[:, piece.zone]
        known = np.isfinite(own).all(axis=1)
        self.unknown += float(piece.volume[~known].sum())
        own, volume, (_, _, classes, count) = own[known], piece.volume[known, None], sums.shape
        rank = piece.places.bench[known, None] * classes + np.searchsorted(self.cutoffs, own, side="right")
        place = (rank * count + np.arange(count)).ravel()
        for total, amounts in zip(sums, (np.broadcast_to(volume, own.shape), volume * own)):
            total += np.bincount(place, amounts.ravel(), total.size).reshape(total.shape)

    def amounts(self, zone: int | None = None, bench: int | None = None) -> Amounts:
        """None stands for all together."""
        sums = self._sums.sum(axis=1) if zone is None else self._sums[:, zone]
        sums = sums.sum(axis=1) if bench is None else sums[:, bench]
        volume, metal = np.cumsum(sums[:, ::-1], axis=1)[:, ::-1]
        return Amounts(volume[1:], metal[1:], float(volume[0, 0]), float(metal[0].mean()))


def in_units(values: Array, cells: Sequence[int]) -> Array:
    """Values (benches, rows, columns, ...) replaced by the means of their units, which have so many cells each way."""
    known = np.isfinite(values)
    sums, counts = np.where(known, values, 0.0), known * 1.0
    for axis, size in enumerate(cells):
        starts = np.arange(0, values.shape[axis], size)
        sums, counts = np.add.reduceat(sums, starts, axis), np.add.reduceat(counts, starts, axis)
    owners = np.ix_(*(np.arange(length) // size for length, size in zip(values.shape, cells)))
    return np.where(known, (sums / np.maximum(counts, 1))[owners], np.nan)
