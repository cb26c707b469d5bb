"""One drillhole: its path, and its core as pieces that follow each other without overlap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, counting_within
from .trace import Trace

#: Depths that differ by less are the same.
SAME_DEPTH = 1e-6


class Hole(NamedTuple):
    """Each array has an entry for each piece of core.

    Attributes:
        bottom: The greatest depth that the hole is known to reach.
        values: Shape (pieces, fields); NaN where not assayed.
        zones: A label, or None.
        is_logged: False where no table has a row.
        is_waste: True for rock that is logged but is to be in no composite.
        visits: Rises wherever core between two pieces was set aside, so that no composite spans it.
    """

    name: str
    trace: Trace
    bottom: float
    starts: Array
    ends: Array
    values: Array
    zones: Array
    is_logged: Array
    is_waste: Array
    visits: Array

    @property
    def lengths(self) -> Array:
        """Of the pieces."""
        return np.asarray(self.ends - self.starts)

    @property
    def is_inner(self) -> Array:
        """Which pieces lie between the first and the last logged one."""
        return np.asarray((np.cumsum(self.is_logged) > 0) & (np.cumsum(self.is_logged[::-1])[::-1] > 0))

    def only(self, pieces: Array) -> Hole:
        """The hole with just the pieces that an index or a mask names."""
        return Hole(self.name, self.trace, self.bottom, *(own[pieces] for own in self[3:]))

    def within(self, is_kept: Array) -> Hole:
        """As `only`, but the other pieces still part the composites."""
        return self._replace(visits=self.visits + np.cumsum(~is_kept)).only(is_kept)

    def cut_at(self, depths: Array) -> Hole:
        """With its pieces split at these depths. The pieces must have no gaps between them."""
        limits = distinct_depths(np.r_[self.starts, self.ends[-1], depths])
        pieces = np.searchsorted(self.starts, (limits[:-1] + limits[1:]) / 2) - 1
        return self.only(pieces)._replace(starts=limits[:-1], ends=limits[1:])


def distinct_depths(depths: Array) -> Array:
    """Rising, and without those that are the same as the one before."""
    ordered = np.unique(depths)
    return np.asarray(ordered[np.diff(ordered, prepend=-np.inf) > SAME_DEPTH])


def covering(limits: Array, depths: Array) -> tuple[Array, Array]:
    """Each pair of a piece between `limits` and a row of `depths` (rows, 2) that covers it; upper rows first."""
    order = np.argsort(depths[:, 0], kind="stable")
    first, last = np.searchsorted((limits[:-1] + limits[1:]) / 2, depths[order].T)
    return np.repeat(first, last - first) + counting_within(last - first), np.repeat(order, last - first)


def uppermost(count: int, pieces: Array, rows: Array, has_entry: Array) -> tuple[Array, Array]:
    """For each of `count` pieces, the first of its `covering` rows that has an entry, or -1; and whether more have."""
    pieces, rows = pieces[has_entry[rows]], rows[has_entry[rows]]
    covered, first, counts = np.unique(pieces, return_index=True, return_counts=True)
    chosen, has_rivals = np.full(count, -1), np.zeros(count, dtype=bool)
    chosen[covered], has_rivals[covered] = rows[first], counts > 1
    return chosen, has_rivals


def are_named(labels: Array, names: Sequence[str] | None = None) -> Array:
    """Which labels are among the `names`, in any letter case; without names, which are not None."""
    wanted = {name.casefold() for name in names or ()}
    return np.array([own is not None and (names is None or own.casefold() in wanted) for own in labels], dtype=bool)
