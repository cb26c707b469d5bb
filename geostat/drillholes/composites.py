"""Length-weighted means of a hole's assays, over equal lengths, benches, or the whole hole."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from .holes import SAME_DEPTH, Hole

#: The depths at which a hole is cut between two given depths.
Cutter = Callable[[Hole, float, float], Array]
_MOST_COMPOSITES = 5_000_000


class Composites(NamedTuple):
    """Each array has an entry for each composite. Depths and lengths are in the unit of the logs.

    Attributes:
        length: Of the core that counts.
        thickness: The vertical extent of that core, in the unit of the coordinates.
        travel: How far that core leads along x, y and z.
        assayed: The length with an assay, for each field.
        metal: Length times grade, for each field.
    """

    hole: Array
    zone: Array
    start: Array
    end: Array
    points: Array
    length: Array
    thickness: Array
    travel: Array
    assayed: Array
    metal: Array

    def take(self, chosen: Array) -> Composites:
        """Those that an index or a mask names."""
        return Composites(*(column[chosen] for column in self))

    @classmethod
    def joined(cls, parts: Sequence[Composites]) -> Composites:
        """One after the other."""
        return cls(*map(np.concatenate, zip(*parts)))

    def grades(self, least_assayed: Array) -> Array:
        """NaN where less than this length of a composite is assayed."""
        enough = (self.assayed > 0) & (self.assayed >= least_assayed[:, None] - SAME_DEPTH)
        return self.metal / np.where(enough, self.assayed, np.nan)


def _check_count(size: float, holes: Sequence[Hole]) -> None:
    if not size * _MOST_COMPOSITES > sum(hole.ends[-1] - hole.starts[0] for hole in holes):
        raise GeostatError(
            tr("A length of {:g} gives more than {:,} composites. Use a longer one.", size, _MOST_COMPOSITES),
            about="LENGTH",
        )


def by_length(length: float, holes: Sequence[Hole]) -> Cutter:
    """A rest shorter than half the length joins the composite above it."""
    _check_count(length, holes)
    return lambda _, start, end: start + length * np.arange(1, int((end - start) / length + 0.5 + 1e-9))


def by_bench(height: float, level: float, holes: Sequence[Hole]) -> Cutter:
    _check_count(height, holes)
    return lambda hole, start, end: hole.trace.crossings(start, end, level, height)


def _runs(hole: Hole, whole: bool) -> Iterator[tuple[str | None, Array]]:
    """The intervals of each unbroken run of one zone; if `whole`, all of that zone."""
    if whole:
        yield from ((zone, np.flatnonzero([own == zone for own in hole.zones])) for zone in dict.fromkeys(hole.zones))
    else:
        runs = groupby(range(len(hole.zones)), lambda piece: (hole.zones[piece], hole.visits[piece]))
        yield from ((zone, np.array(list(run))) for (zone, _), run in runs)


def _of_run(hole: Hole, zone: str | None, run: Array, cutter: Cutter | None) -> Composites:
    starts, ends, values = hole.starts[run], hole.ends[run], hole.values[run]
    cuts = np.empty(0) if cutter is None else cutter(hole, starts[0], ends[-1])
    limits = np.r_[starts[0], cuts[(cuts > starts[0] + SAME_DEPTH) & (cuts < ends[-1] - SAME_DEPTH)], ends[-1]]
    depths = np.unique(np.r_[limits, starts, ends])
    interval, owner = (np.searchsorted(own, depths[:-1], side="right") - 1 for own in (starts, limits))
    is_logged = depths[:-1] < ends[interval]

    def total(amounts: Array) -> Array:
        return np.bincount(owner, amounts * is_logged, len(limits) - 1)

    def totals(table: Array) -> Array:
        return np.reshape([total(column) for column in table.T], (-1, len(limits) - 1)).T

    lengths, steps = np.diff(depths), np.diff(hole.trace.at(depths), axis=0)
    assayed = totals(lengths[:, None] * np.isfinite(values[interval]))
    metal = totals(lengths[:, None] * np.nan_to_num(values[interval]))
    thickness = total(np.abs(steps[:, 2]))
    names = [np.full(len(limits) - 1, text, dtype=object) for text in (hole.name, zone)]
    middles = hole.trace.at((limits[:-1] + limits[1:]) / 2)
    found = Composites(
        names[0], names[1], limits[:-1], limits[1:], middles, total(lengths), thickness, totals(steps), assayed, metal
    )
    return found.take(found.length > SAME_DEPTH)


def composite(holes: Sequence[Hole], cutter: Cutter | None, execution: Execution = DEFAULT_EXECUTION) -> Composites:
    """No composite crosses from one zone into another. Without a `cutter` there is one for each hole and zone."""
    parts = []
    for number, hole in enumerate(holes):
        execution.report(number / len(holes))
        parts += [_of_run(hole, zone, run, cutter) for zone, run in _runs(hole, cutter is None)]
    return Composites.joined(parts)
