"""Seams from the intercepts of whole holes: their attitude, their thickness, and the holes in which they are absent."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..samples import point_tree
from .composites import Composites
from .holes import SAME_DEPTH, Hole, are_named
from .problems import Fault, Problem

_NEIGHBOURS = 12
_FEWEST_FOR_A_DIP = 4
#: Intercepts in a strip narrower than this share of its length show no dip across it.
_NARROWEST = 0.05
_STEPS_ALONG_A_HOLE = 200


class Attitude:
    """A seam as planes through its nearest `points` (count, 3). A given `slope` (2,) holds everywhere."""

    def __init__(self, points: Array, slope: Array | None = None) -> None:
        self._points, self._slope = points, slope
        self._tree = point_tree(points[:, :2])
        #: False if the points are too few to show a dip, so that the seam is taken to be flat.
        self.is_known = slope is not None or len(points) >= _FEWEST_FOR_A_DIP

    def at(self, plan: Array) -> tuple[Array, Array]:
        """The seam's level at places (count, 2), and its rise towards x and y (count, 2)."""
        count = min(_NEIGHBOURS, len(self._points))
        near = self._points[self._tree.query(plan, list(range(1, count + 1)))[1]]
        middles = near.mean(axis=1)
        slopes = np.zeros((len(plan), 2)) + (0.0 if self._slope is None else self._slope)
        if self.is_known and self._slope is None:
            offsets = near - middles[:, None]
            slopes = (np.linalg.pinv(offsets[:, :, :2], _NARROWEST) @ offsets[:, :, 2:])[:, :, 0]
        # The nearest points count most for the level, so that it follows rolls that a plane misses.
        steps = plan[:, None] - near[:, :, :2]
        weights = 1 / (steps**2).sum(axis=2).clip(1e-12)
        levels = near[:, :, 2] + (steps * slopes[:, None]).sum(axis=2)
        return np.average(levels, axis=1, weights=weights), slopes


def slope_of(dip: float, direction: float) -> Array:
    """The rise towards x and y of a plane that falls by `dip` degrees towards the azimuth `direction`."""
    turn = np.radians(direction)
    return np.asarray(-np.tan(np.radians(dip)) * np.array([np.sin(turn), np.cos(turn)]))


class Seams(NamedTuple):
    """`composites` with vertical thicknesses, and more about each. Lengths are in the unit of the coordinates.

    Attributes:
        partings: The vertical thickness of other rock between roof and floor.
        roof: Its level, straight above the composite's point; `floor` likewise.
        dip: Of the seam there, in degrees.
        assumed_flat: The zones whose dip is unknown although inclined holes cut them.
    """

    composites: Composites
    partings: Array
    roof: Array
    floor: Array
    dip: Array
    problems: list[Problem]
    assumed_flat: list[str | None]


def seams(found: Composites, holes: Sequence[Hole], slope: Array | None = None) -> Seams:
    """Complete the composites of whole holes. `holes` are all holes, with all their core.

    A hole that lacks a zone gets a composite with no thickness if it passed the zone's level.
    """
    by_name = {hole.name: hole for hole in holes}
    ends = np.array([by_name[name].trace.at(np.array(own)) for name, *own in zip(found.hole, found.start, found.end)])
    slopes, is_open = np.zeros((len(ends), 2)), np.zeros(len(ends), dtype=bool)
    problems: list[Problem] = []
    absent, assumed_flat = [], []
    lower_zones = _lower_zones(found)
    for zone in dict.fromkeys(found.zone):
        own = np.flatnonzero(found.zone == zone)
        is_open[own] = _end_in_it(found.take(own), by_name) if zone else False
        whole = own[~is_open[own]]
        attitude = Attitude(found.points[whole], slope)
        slopes[own] = attitude.at(found.points[own, :2])[1]
        if not attitude.is_known and (np.abs(found.travel[own, :2]).max(axis=1) > 0.1 * found.thickness[own]).any():
            assumed_flat.append(zone)
        if zone is None:
            continue
        floors = Attitude(ends[whole, 1], slope)
        has_it, has_lower = set(found.hole[own]), set(found.hole[are_named(found.zone, lower_zones[zone])])
        for hole in (hole for hole in holes if hole.name not in has_it):
            depth = _depth_of_level(hole, floors)
            if depth is not None or hole.name in has_lower:
                absent.append(_absent(found, hole, zone, hole.bottom if depth is None else depth))
            else:
                problems.append(Problem(hole.name, Fault.ENDS_ABOVE_SEAM, hole.bottom, field=zone))
    for row in np.flatnonzero(is_open):
        problems.append(Problem(found.hole[row], Fault.ENDS_IN_SEAM, found.start[row], found.end[row], found.zone[row]))

    def vertical(steps: Array) -> Array:
        return np.asarray(steps[:, 2] - (steps[:, :2] * slopes).sum(axis=1))

    thickness = np.where(slopes.any(axis=1), np.abs(vertical(found.travel)), found.thickness)
    levels = found.points[:, 2] + np.array([vertical(ends[:, side] - found.points) for side in (0, 1)])
    roof, floor = levels.max(axis=0), np.where(is_open, np.nan, levels.min(axis=0))
    partings = np.round(roof - floor - thickness, 9).clip(0)
    found = found._replace(thickness=np.where(is_open, np.nan, thickness))
    dips = np.degrees(np.arctan(np.hypot(*slopes.T)))
    partings, roof, floor, dips = (np.r_[own, np.full(len(absent), np.nan)] for own in (partings, roof, floor, dips))
    return Seams(Composites.joined([found, *absent]), partings, roof, floor, dips, problems, assumed_flat)


def _end_in_it(intercepts: Composites, holes: Mapping[str, Hole]) -> Array:
    """Which holes stop within a zone that most others are logged on through. A table of seams alone shows none."""
    is_last, is_followed = [], []
    for name, end in zip(intercepts.hole, intercepts.end):
        hole = holes[name]
        is_last.append(end > hole.bottom - SAME_DEPTH)
        is_followed.append(hole.is_logged[np.abs(hole.starts - end) < 2 * SAME_DEPTH].any())
    return np.array(is_last) & (np.mean(is_followed) >= 0.5)


def _lower_zones(found: Composites) -> dict[str | None, list[str]]:
    """For each zone, those that lie wholly below it in every hole that has both."""
    is_below: dict[tuple[str, str], bool] = {}
    for name in dict.fromkeys(found.hole):
        rows = [row for row in np.flatnonzero(found.hole == name) if found.zone[row]]
        for upper, lower in permutations(rows, 2):
            pair = found.zone[upper], found.zone[lower]
            follows = found.start[lower] > found.end[upper] - SAME_DEPTH and found.travel[lower, 2] < 0
            is_below[pair] = is_below.get(pair, True) and bool(follows)
    return {
        zone: [lower for (upper, lower), holds in is_below.items() if holds and upper == zone]
        for zone in dict.fromkeys(found.zone)
    }


def _depth_of_level(hole: Hole, floors: Attitude) -> float | None:
    """Where the hole passes the level of the floor; 0 if it starts below it, where the seam is eroded."""
    depths = np.linspace(0, hole.bottom, _STEPS_ALONG_A_HOLE)
    points = hole.trace.at(depths)
    heights = points[:, 2] - floors.at(points[:, :2])[0]
    is_below = heights <= SAME_DEPTH
    changes = np.flatnonzero(np.diff(is_below))
    if len(changes):
        upper, lower = heights[changes[0] : changes[0] + 2]
        return float(depths[changes[0]] + depths[1] * upper / (upper - lower))
    return 0.0 if is_below[0] and points[-1, 2] < points[0, 2] else None


def _absent(like: Composites, hole: Hole, zone: str, depth: float) -> Composites:
    nothing = Composites(*(np.zeros_like(column[:1]) for column in like))
    depths, names = np.array([depth]), np.array([[hole.name], [zone]], dtype=object)
    return nothing._replace(hole=names[0], zone=names[1], start=depths, end=depths, points=hole.trace.at(depths))
