"""The tonnes and contents of a block model, by polygon, bench, domain, class and cut-off."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .ground import Piece


class Selection(NamedTuple):
    """Part of the ground. Each is a number from 0, or None for all; `cutoff` takes the ground at or above that one."""

    zone: int | None = None
    bench: int | None = None
    domain: int | None = None
    rank: int | None = None
    cutoff: int | None = None


class Sums(NamedTuple):
    """`contents` is tonnes times grade for each variable, and `graded` the tonnes that have a grade of it."""

    volume: float
    tonnes: float
    contents: Array
    graded: Array

    @property
    def grades(self) -> Array:
        """The mean of each variable, weighted by tonnes."""
        return np.asarray(self.contents / np.where(self.graded > 0, self.graded, np.nan))


class Ledger:
    """`cutoffs` rise, and apply to the first variable."""

    def __init__(self, cutoffs: Array) -> None:
        self._cutoffs = cutoffs
        self._entries: list[tuple[Array, Array]] = []

    def add(self, piece: Piece, densities: Array, ranks: Array, grades: Sequence[Array]) -> None:
        """Each array has an entry for each block of the piece. Those without the first grade do not count."""
        steps = np.searchsorted(self._cutoffs, grades[0], side="right")
        keys = np.column_stack(np.broadcast_arrays(piece.zone, piece.places.bench, piece.domain or 0, ranks, steps))
        tonnes = piece.volume * densities
        amounts = np.column_stack(
            [piece.volume, tonnes, *(tonnes * np.nan_to_num(grades)), *(tonnes * np.isfinite(grades))]
        )
        is_known = np.isfinite(grades[0])
        if is_known.any():
            self._entries.append(_summed(keys[is_known], amounts[is_known]))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        keys, amounts = zip(*self._entries)
        return _summed(np.vstack(keys), np.vstack(amounts))

    def by(self, *names: str, cutoff: int | None = None) -> dict[Selection, Sums]:
        """The sums by these fields of `Selection`, in their order. Call it when all ground has been added."""
        keys, amounts = self._table
        is_ore = keys[:, -1] > (-1 if cutoff is None else cutoff)
        if not is_ore.any():
            return {}
        columns = [Selection._fields.index(name) for name in names]
        groups, sums = _summed(np.column_stack([keys[:, columns], 0 * keys[:, 0]])[is_ore], amounts[is_ore])
        return {
            Selection(**dict(zip(names, group)), cutoff=cutoff): Sums(own[0], own[1], *np.split(own[2:], 2))
            for group, own in zip(groups.tolist(), sums)
        }


def _summed(keys: Array, amounts: Array) -> tuple[Array, Array]:
    """The distinct rows of `keys`, and the sums of the `amounts` of each."""
    numbers = np.ravel_multi_index(tuple(keys.T), keys.max(axis=0) + 1)
    _, first, place = np.unique(numbers, return_index=True, return_inverse=True)
    return keys[first], np.column_stack([np.bincount(place, column) for column in amounts.T])
