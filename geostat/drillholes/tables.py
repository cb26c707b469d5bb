"""Collar, survey and interval tables as holes, with every fault in them noted by hole and depth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from .trace import Trace

#: Depths that differ by less are the same.
SAME_DEPTH = 1e-6
_SHARPEST_BEND = np.radians(30)


class Fault(Enum):
    """Each says what is done about it."""

    NO_HOLE = tr("row without a hole name: skipped")
    NO_COLLAR = tr("no collar: hole skipped")
    UNPLACED_COLLAR = tr("collar without a place or a height: hole skipped")
    RIVAL_COLLARS = tr("several different collars: hole skipped")
    NO_INTERVALS = tr("collar without intervals: no sample made")
    STRAY_SURVEY = tr("survey of a hole with neither collar nor intervals: skipped; check its name")
    NO_SURVEY = tr("no survey: taken as vertical")
    BAD_STATION = tr("survey station incomplete, repeated or impossible: skipped")
    UPWARDS = tr("hole points upwards: check the sign of its dip")
    SHARP_BEND = tr("hole bends by more than 30 degrees between stations: check the survey")
    BAD_INTERVAL = tr("interval without a length: skipped")
    GAP = tr("gap between intervals: counts neither as length nor as grade")
    OVERLAP = tr("intervals overlap: the upper one counts")
    UNASSAYED = tr("not assayed: left out of the grade, not taken as 0")
    NEGATIVE = tr("negative assay: taken as not assayed")


class Problem(NamedTuple):
    hole: str | None
    fault: Fault
    start: float = np.nan
    end: float = np.nan
    field: str | None = None


class Rows(NamedTuple):
    """A table: the hole of each row, and its numbers (rows, columns)."""

    holes: Sequence[str | None]
    numbers: Array

    def by_hole(self, problems: list[Problem]) -> dict[str, list[int]]:
        """The rows of each hole, whatever the case of its name."""
        found: dict[str, list[int]] = {}
        for row, name in enumerate(self.holes):
            if name is None:
                problems.append(Problem(None, Fault.NO_HOLE))
            else:
                found.setdefault(name.casefold(), []).append(row)
        return found


class Hole(NamedTuple):
    """Intervals that neither overlap nor run backwards. `values` (intervals, fields) is NaN where not assayed."""

    name: str
    trace: Trace
    starts: Array
    ends: Array
    values: Array
    zones: list[str | None]


class Drillholes:
    """`collars` hold x, y, z, azimuth and dip; `surveys` depth, azimuth and dip; `intervals` from, to and the `fields`.

    `downwards` is the sign of a dip that points down; None takes that of most dips.
    """

    def __init__(
        self,
        collars: Rows,
        surveys: Rows,
        intervals: Rows,
        fields: Sequence[str],
        zones: Sequence[str | None] | None = None,
        downwards: int | None = None,
    ) -> None:
        self.problems: list[Problem] = []
        dips = np.r_[collars.numbers[:, 4], surveys.numbers[:, 2]]
        self.downwards = downwards or (-1 if (dips < 0).sum() > (dips > 0).sum() else 1)
        self._fields, self._intervals = fields, intervals
        self._zones = zones or [None] * len(intervals.holes)
        values = intervals.numbers[:, 2:]
        # Laboratories code missing assays as negative numbers; a field that is mostly negative is no assay.
        self._is_assay = (values < 0).sum(axis=0) <= (values >= 0).sum(axis=0)
        collared, surveyed, logged = (table.by_hole(self.problems) for table in (collars, surveys, intervals))
        self.holes = [
            hole
            for key, rows in logged.items()
            for hole in self._hole(rows, collars.numbers[collared.get(key, [])], surveys.numbers[surveyed.get(key, [])])
        ]
        self.problems += [
            Problem(collars.holes[rows[0]], Fault.NO_INTERVALS) for key, rows in collared.items() if key not in logged
        ]
        strays = (rows for key, rows in surveyed.items() if key not in collared and key not in logged)
        self.problems += [Problem(surveys.holes[rows[0]], Fault.STRAY_SURVEY) for rows in strays]
        if not self.holes:
            first = self.problems[0]
            raise GeostatError(
                tr(
                    "No hole has both a collar and intervals; for one, '{}': {}. Check that the tables name the holes "
                    "alike.",
                    first.hole or "",
                    first.fault.value,
                )
            )

    def _hole(self, rows: list[int], collars: Array, stations: Array) -> Iterator[Hole]:
        """The hole, or nothing."""
        name, depths = str(self._intervals.holes[rows[0]]), self._intervals.numbers[rows, :2]
        span = np.fmin.reduce(depths[:, 0]), np.fmax.reduce(depths[:, 1])
        if not len(collars) or not np.isfinite(collars[:, :3]).all() or np.ptp(collars[:, :3], axis=0).max() > 1e-3:
            fault = Fault.RIVAL_COLLARS if np.isfinite(collars[:, :3]).all() else Fault.UNPLACED_COLLAR
            self.problems.append(Problem(name, fault if len(collars) else Fault.NO_COLLAR, *span))
            return
        sound = (depths[:, 0] >= 0) & (depths[:, 1] - depths[:, 0] > SAME_DEPTH)
        self.problems += [Problem(name, Fault.BAD_INTERVAL, *own) for own in depths[~sound]]
        kept = np.array(rows)[sound][np.argsort(depths[sound, 0], kind="stable")]
        if len(kept):
            yield self._logged(name, self._trace(name, collars[0], stations), kept)

    def _trace(self, name: str, collar: Array, stations: Array) -> Trace:
        if np.isfinite(collar[4]) and not (stations[:, 0] == 0).any():
            stations = np.vstack([[0.0, *collar[3:]], stations])
        depth, azimuth, dip = stations[np.argsort(stations[:, 0], kind="stable")].T * [[1], [1], [self.downwards]]
        azimuth = np.where(np.abs(dip) == 90, 0.0, azimuth)
        sound = (depth >= 0) & (np.abs(azimuth) <= 360) & (np.abs(dip) <= 90)
        sound[sound] = np.diff(depth[sound], prepend=-1) > SAME_DEPTH
        self.problems += [Problem(name, Fault.BAD_STATION, own) for own in depth[~sound]]
        depth, azimuth, dip = depth[sound], azimuth[sound], dip[sound]
        if not len(depth):
            self.problems.append(Problem(name, Fault.NO_SURVEY))
            return Trace(collar[:3], np.zeros(1), np.zeros(1), np.full(1, 90.0))
        if (dip < 0).any():
            self.problems.append(Problem(name, Fault.UPWARDS, *depth[dip < 0][[0, -1]]))
        trace = Trace(collar[:3], depth, azimuth, dip)
        sharp = np.flatnonzero(trace.bends > _SHARPEST_BEND)
        if trace.bends.max() > 0.99 * np.pi:
            raise GeostatError(
                tr(
                    "The hole '{}' turns back on itself at {:g}. Correct the sign of its dips.",
                    name,
                    depth[trace.bends.argmax()],
                )
            )
        self.problems += [Problem(name, Fault.SHARP_BEND, depth[arc - 1], depth[arc]) for arc in sharp]
        return trace

    def _logged(self, name: str, trace: Trace, rows: Array) -> Hole:
        (starts, ends), values = self._intervals.numbers[rows, :2].T, self._intervals.numbers[rows, 2:]
        reached = np.r_[starts[0], np.maximum.accumulate(ends)[:-1]]
        gaps, overlaps = starts > reached + SAME_DEPTH, starts < reached - SAME_DEPTH
        self.problems += [Problem(name, Fault.GAP, *own) for own in zip(reached[gaps], starts[gaps])]
        self.problems += [
            Problem(name, Fault.OVERLAP, *own) for own in zip(starts[overlaps], np.minimum(reached, ends)[overlaps])
        ]
        starts = np.where(gaps, starts, reached)
        left = ends - starts > SAME_DEPTH
        starts, ends, values = starts[left], ends[left], values[left]
        negative = (values < 0) & self._is_assay
        for fault, found in ((Fault.UNASSAYED, np.isnan(values)), (Fault.NEGATIVE, negative)):
            for field, own in zip(self._fields, found.T):
                first, last = np.flatnonzero(np.diff(np.r_[False, own, False])).reshape(-1, 2).T
                self.problems += [
                    Problem(name, fault, start, end, field) for start, end in zip(starts[first], ends[last - 1])
                ]
        return Hole(
            name, trace, starts, ends, np.where(negative, np.nan, values), [self._zones[row] for row in rows[left]]
        )
