"""Collar, survey and interval tables as holes, with every fault in them noted by hole and depth."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from .holes import SAME_DEPTH, Hole, are_named, covering, distinct_depths, uppermost
from .problems import Fault, Problem, stretches
from .trace import Trace

_SHARPEST_BEND = np.radians(30)
#: An angle up to so many degrees past its limit is a rounded limit.
_ROUNDING = 0.5


class Rows(NamedTuple):
    """A table: the hole of each row, its numbers (rows, columns), and for intervals perhaps their `zones`.

    Intervals where `is_waste` is true part the composites, but are in none.
    """

    holes: Sequence[str | None]
    numbers: Array
    zones: Array | None = None
    is_waste: Array | None = None

    def by_hole(self, problems: list[Problem]) -> dict[str, list[int]]:
        """The rows of each hole, whatever the case of its name."""
        found: dict[str, list[int]] = {}
        for row, name in enumerate(self.holes):
            if name is None:
                problems.append(Problem(None, Fault.NO_HOLE))
            else:
                found.setdefault(name.casefold(), []).append(row)
        return found


NO_ROWS = Rows([], np.empty((0, 3)))


class Drillholes:
    """The `holes` of a set of tables, each with pieces from its collar to its bottom, and their `problems`.

    Args:
        collars: x, y, z, azimuth, dip and the total depth. The last three may be NaN.
        surveys: Depth, azimuth and dip.
        intervals: From, to and the `fields`. -inf stands for a negative code that means "not assayed".
        fields: The names of the assays.
        geology: From and to, with zones that take the place of those of the intervals.
        downwards: The sign of a dip that points down; None takes that of most dips.
        scale: The length of a unit of depth, in the unit of the coordinates.
        keeps_unlogged: Whether a collar with a total depth but no intervals makes a hole.
    """

    def __init__(
        self,
        collars: Rows,
        surveys: Rows,
        intervals: Rows,
        fields: Sequence[str],
        geology: Rows = NO_ROWS,
        downwards: int | None = None,
        scale: float = 1.0,
        keeps_unlogged: bool = False,
    ) -> None:
        self.problems: list[Problem] = []
        self.holes: list[Hole] = []
        self.fields = list(fields)
        dips = np.r_[collars.numbers[:, 4], surveys.numbers[:, 2]]
        self.downwards = downwards or (-1 if (dips < 0).sum() > (dips > 0).sum() else 1)
        self._intervals, self._geology, self._scale = intervals, geology, scale
        tables = (collars, surveys, intervals, geology)
        collared, surveyed, assayed, described = (table.by_hole(self.problems) for table in tables)
        names = {key: geology.holes[rows[0]] for key, rows in described.items()}
        names = {key: intervals.holes[rows[0]] for key, rows in assayed.items()} | {
            key: name for key, name in names.items() if key not in assayed
        }
        for key, rows in collared.items():
            if key not in names and keeps_unlogged and collars.numbers[rows[0], 5] > 0:
                names[key] = collars.holes[rows[0]]
        for key, name in names.items():
            own_collars, stations = collars.numbers[collared.get(key, [])], surveys.numbers[surveyed.get(key, [])]
            self._add(str(name), own_collars, stations, assayed.get(key, []), described.get(key, []))
        for key, rows in collared.items():
            if key not in names:
                self.problems.append(Problem(collars.holes[rows[0]], Fault.NO_INTERVALS))
        for key, rows in surveyed.items():
            if key not in collared and key not in names:
                self.problems.append(Problem(surveys.holes[rows[0]], Fault.STRAY_SURVEY))
        if not any(hole.is_logged.any() for hole in self.holes):
            first = self.problems[0]
            raise GeostatError(
                tr(
                    "No hole has both a collar and intervals; for one, '{}': {}. Check that the tables name the holes "
                    "alike.",
                    first.hole or "",
                    first.fault.value,
                ),
                about="COLLAR_HOLE_FIELD HOLE_FIELD",
            )

    @property
    def usual_length(self) -> float:
        """The median length of the intervals, to two digits."""
        lengths = np.diff(self._intervals.numbers[:, :2]).ravel()
        is_sound = lengths > SAME_DEPTH
        is_assayed = is_sound & np.isfinite(self._intervals.numbers[:, 2:]).any(axis=1)
        chosen = lengths[is_assayed if is_assayed.any() else is_sound]
        return float(f"{np.median(chosen):.2g}") if chosen.size else 1.0

    def _add(self, name: str, collars: Array, stations: Array, assayed: list[int], described: list[int]) -> None:
        if not len(collars) or not np.isfinite(collars[:, :3]).all() or np.ptp(collars[:, :3], axis=0).max() > 1e-3:
            depths = np.vstack(
                [self._intervals.numbers[assayed, :2], self._geology.numbers[described, :2], [np.nan] * 2]
            )
            span = np.fmin.reduce(depths[:, 0]), np.fmax.reduce(depths[:, 1])
            fault = Fault.RIVAL_COLLARS if np.isfinite(collars[:, :3]).all() else Fault.UNPLACED_COLLAR
            self.problems.append(Problem(name, fault if len(collars) else Fault.NO_COLLAR, *span))
            return
        assays, beds = self._sound(name, self._intervals, assayed), self._sound(name, self._geology, described)
        depths = np.r_[self._intervals.numbers[assays, :2].ravel(), self._geology.numbers[beds, :2].ravel()]
        bottom = float(np.fmax(depths.max(initial=0), collars[0, 5]))
        if bottom > SAME_DEPTH:
            limits = distinct_depths(np.r_[0.0, depths, bottom])
            self._add_pieces(name, self._trace(name, collars[0], stations), limits, assays, beds)

    def _sound(self, name: str, table: Rows, rows: list[int]) -> Array:
        depths = table.numbers[rows, :2]
        is_sound = (depths[:, 0] >= 0) & (depths[:, 1] - depths[:, 0] > SAME_DEPTH)
        self.problems += [Problem(name, Fault.BAD_INTERVAL, *own) for own in depths[~is_sound]]
        return np.asarray(np.array(rows, dtype=int)[is_sound])

    def _trace(self, name: str, collar: Array, stations: Array) -> Trace:
        if np.isfinite(collar[4]) and not (stations[:, 0] == 0).any():
            stations = np.vstack([[0.0, *collar[3:5]], stations])
        # Some databases repeat a station word for word, which is no contradiction.
        first_rows = np.sort(np.unique(stations, axis=0, return_index=True)[1])
        depth, azimuth, dip = stations[first_rows[np.argsort(stations[first_rows, 0], kind="stable")]].T
        azimuth, dip = self._within_limit(name, depth, azimuth, 360), self._within_limit(name, depth, dip, 90)
        azimuth, dip = np.where(np.abs(dip) == 90, 0.0, azimuth), dip * self.downwards
        sound = (depth >= 0) & (np.abs(azimuth) <= 360) & (np.abs(dip) <= 90)
        sound[sound] = np.diff(depth[sound], prepend=-1) > SAME_DEPTH
        self.problems += [Problem(name, Fault.BAD_STATION, own) for own in depth[~sound]]
        depth, azimuth, dip = depth[sound], azimuth[sound], dip[sound]
        if not len(depth):
            self.problems.append(Problem(name, Fault.NO_SURVEY))
            return Trace(collar[:3], np.zeros(1), np.zeros(1), np.full(1, 90.0), self._scale)
        if (dip < 0).any():
            self.problems.append(Problem(name, Fault.UPWARDS, *depth[dip < 0][[0, -1]]))
        trace = Trace(collar[:3], depth, azimuth, dip, self._scale)
        sharp = np.flatnonzero(trace.bends > _SHARPEST_BEND)
        if trace.bends.max() > 0.99 * np.pi:
            raise GeostatError(
                tr(
                    "The hole '{}' turns back on itself at {:g}. Correct the sign of its dips.",
                    name,
                    depth[trace.bends.argmax()],
                ),
                about="DIP_SIGN",
            )
        self.problems += [Problem(name, Fault.SHARP_BEND, depth[arc - 1], depth[arc]) for arc in sharp]
        return trace

    def _within_limit(self, name: str, depths: Array, angles: Array, limit: float) -> Array:
        is_rounded = (np.abs(angles) > limit) & (np.abs(angles) <= limit + _ROUNDING)
        self.problems += [Problem(name, Fault.ROUNDED_ANGLE, depth) for depth in depths[is_rounded]]
        return np.where(is_rounded, limit * np.sign(angles), angles)

    def _add_pieces(self, name: str, trace: Trace, limits: Array, assays: Array, beds: Array) -> None:
        """Each piece takes each assay, and its zone, from the uppermost row that has one there."""
        starts, ends, count = limits[:-1], limits[1:], len(limits) - 1

        def note(fault: Fault, chosen: Array, field: str | None = None) -> None:
            self.problems += [Problem(name, fault, *own, field) for own in stretches(starts, ends, chosen)]

        numbers = self._intervals.numbers[assays]
        pieces, rows = covering(limits, numbers[:, :2])
        is_sampled = np.bincount(pieces, minlength=count) > 0
        values = np.empty((count, len(self.fields)))
        for place, (field, column) in enumerate(zip(self.fields, numbers[:, 2:].T)):
            chosen, has_rivals = uppermost(count, pieces, rows, np.isfinite(column))
            values[:, place] = np.r_[column, np.nan][chosen]
            is_coded = (uppermost(count, pieces, rows, np.isneginf(column))[0] >= 0) & (chosen < 0)
            note(Fault.OVERLAP, has_rivals, field)
            note(Fault.NEGATIVE, is_coded, field)
            note(Fault.UNASSAYED, is_sampled & (chosen < 0) & ~is_coded, field)
        table, own = (self._intervals, assays) if self._geology.zones is None else (self._geology, beds)
        zones, is_waste, has_rivals = _zones(table, own, limits)
        note(Fault.OVERLAP if table is self._intervals else Fault.GEOLOGY_OVERLAP, has_rivals)
        is_described = np.bincount(covering(limits, self._geology.numbers[beds, :2])[0], minlength=count) > 0
        is_logged = is_sampled | is_described
        hole = Hole(
            name, trace, float(ends[-1]), starts, ends, values, zones, is_logged, is_waste, np.zeros(count, dtype=int)
        )
        note(Fault.GAP, hole.is_inner & ~is_logged)
        for field in self.fields:
            note(Fault.UNASSAYED, is_described & ~is_sampled, field)
        self.holes.append(hole)


def _zones(table: Rows, rows: Array, limits: Array) -> tuple[Array, Array, Array]:
    """For each piece between `limits`, its zone, whether it is waste, and whether rows differ about the zone."""
    count = len(limits) - 1
    if table.zones is None:
        return np.full(count, None), np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    labels = np.r_[table.zones[rows], None]
    pieces, covers = covering(limits, table.numbers[rows, :2])
    chosen = uppermost(count, pieces, covers, are_named(labels))[0]
    differs = are_named(labels)[covers] & (labels[covers] != labels[chosen[pieces]])
    # A gap between two rows of one zone lies in that zone.
    places, is_gap = np.arange(count), np.bincount(pieces, minlength=count) == 0
    above = np.maximum.accumulate(np.where(is_gap, 0, places))
    below = np.minimum.accumulate(np.where(is_gap, count - 1, places)[::-1])[::-1]
    zones = labels[np.where(labels[chosen[above]] == labels[chosen[below]], chosen[above], -1)]
    is_waste = np.zeros(count, dtype=bool) if table.is_waste is None else np.r_[table.is_waste[rows], True][chosen]
    return zones, is_waste, np.bincount(pieces, differs, count) > 0
