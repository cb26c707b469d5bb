"""A body within a closed surface of triangles. What lies inside is found with vertical lines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from ...language import tr
from ..arrays import Array, counting_within, slices
from ..errors import GeostatError
from ..limits import MAX_MAGNITUDE
from .closing import openings, welded

#: Lines are moved by this share of the body's size, so that none runs exactly through an edge.
_NUDGE = np.array([0.7548776662e-8, 0.5698402910e-8])
_PAIRS_AT_ONCE = 500_000


class Solid:
    """The body within `triangles` (count, corner, axis), which may face either way and enclose cavities.

    Pinholes are closed, and counted in `mended`. A larger hole raises `GeostatError` with its place.
    """

    def __init__(self, triangles: Array, name: str = "") -> None:
        if not len(triangles) or not (np.abs(triangles) < MAX_MAGNITUDE).all():
            raise GeostatError(
                tr("The solid '{}' has no faces, or corners that are no numbers. Save it again.", name), about="SOLID"
            )
        points, faces = welded(triangles)
        triangles, holes = points[faces], openings(points, faces)
        if holes and not holes[0].is_pinhole_in(triangles):
            raise GeostatError(
                tr(
                    "The solid '{}' is open, so it has no inside: it has {:,} hole(s), the largest at x = {:.1f}, "
                    "y = {:.1f}, z = {:.1f}. Close it in your modelling program.",
                    name,
                    len(holes),
                    *holes[0].middle,
                ),
                about="SOLID",
            )
        self.name, self.mended = name, len(holes)
        self.triangles: Array = np.concatenate([triangles, *(hole.patch for hole in holes)])
        #: The corners of the box around it.
        self.low, self.high = points.min(axis=0), points.max(axis=0)
        self._size = float((self.high - self.low).max())
        sides = self.triangles[:, 1:] - self.triangles[:, :1]
        self._areas = (sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
        # A vertical line meets no upright triangle.
        self._lying = np.flatnonzero(np.abs(self._areas) > 1e-16 * self._size**2)
        if not len(self._lying) or not self.high[2] > self.low[2]:
            raise GeostatError(
                tr("The solid '{}' is flat. Give a closed body, or surfaces as rasters.", name), about="SOLID"
            )
        plans = self.triangles[:, :, :2]
        self._boxes = np.ascontiguousarray(np.hstack([plans.min(axis=1), plans.max(axis=1)]).T)
        self._sort_into_squares()

    def meeting_plan(self, low: Array, high: Array) -> Array:
        """The numbers of the triangles whose plan may meet the rectangle from `low` to `high`."""
        west, south, east, north = self._boxes
        return np.flatnonzero((west <= high[0]) & (east >= low[0]) & (south <= high[1]) & (north >= low[1]))

    def _sort_into_squares(self) -> None:
        """List the triangles by the squares of a plan that their boxes touch, so that a line need test only a few."""
        plans = self.triangles[self._lying, :, :2] - self.low[:2]
        self._side = float(np.prod(self.high[:2] - self.low[:2]) / len(plans)) ** 0.5 / 2
        while True:
            first = (plans.min(axis=1) / self._side).astype(int)
            spans = (plans.max(axis=1) / self._side).astype(int) - first + 1
            counts = spans.prod(axis=1)
            if counts.sum() <= 30 * len(plans):
                break
            self._side *= 1.5
        self._shape = (first + spans).max(axis=0)
        owner = np.repeat(np.arange(len(plans)), counts)
        east, north = np.divmod(counting_within(counts), spans[owner, 1])
        squares = (first[owner, 0] + east) * self._shape[1] + first[owner, 1] + north
        self._listed = self._lying[owner[np.argsort(squares, kind="stable")]]
        self._starts = np.r_[0, np.cumsum(np.bincount(squares, minlength=self._shape.prod()))]

    def _hits(self, plan: Array) -> Iterator[tuple[Array, Array, Array]]:
        """In batches: which of the vertical lines through `plan` (count, 2) meets which triangle, at which height."""
        places = (plan - self.low[:2]) / self._side
        lines = np.flatnonzero(((places >= 0) & (places < self._shape)).all(axis=1))
        squares = places[lines].astype(int) @ [self._shape[1], 1]
        counts = self._starts[squares + 1] - self._starts[squares]
        for part in slices(len(lines), _PAIRS_AT_ONCE * len(lines) // (int(counts.sum()) + 1)):
            line = np.repeat(lines[part], counts[part])
            triangle = self._listed[
                np.repeat(self._starts[squares[part]], counts[part]) + counting_within(counts[part])
            ]
            corners = self.triangles[triangle]
            first, second = (corners[:, 1] - corners[:, 0]).T, (corners[:, 2] - corners[:, 0]).T
            east, north = (plan[line] - corners[:, 0, :2]).T / (2 * self._areas[triangle])
            along, across = east * second[1] - north * second[0], north * first[0] - east * first[1]
            is_met = (along >= 0) & (across >= 0) & (along + across <= 1)
            heights = corners[:, 0, 2] + along * first[2] + across * second[2]
            yield line[is_met], triangle[is_met], heights[is_met]

    def contains(self, points: Array) -> Array:
        """For each of the `points` (count, 3), whether it lies inside: an odd number of faces lies above it."""
        near = np.flatnonzero(((points >= self.low) & (points <= self.high)).all(axis=1))
        above = np.zeros(len(points), dtype=int)
        for line, _, heights in self._hits(points[near, :2] + _NUDGE * self._size):
            np.add.at(above, near[line[heights > points[near[line], 2]]], 1)
        return np.asarray(above % 2 == 1)

    def thickness_above(self, plan: Array, levels: Array) -> Array:
        """How much of each vertical line through `plan` (count, 2) lies inside and above `levels` (any, count)."""
        found = np.zeros(levels.shape)
        for line, _, heights in self._hits(plan + _NUDGE * self._size):
            order = np.lexsort([-heights, line])
            line, heights = line[order], heights[order]
            # From the top, faces are roof and floor in turn.
            signs = 1 - 2 * (counting_within(np.bincount(line)) % 2)
            for own, level in zip(found, levels):
                own += np.bincount(line, signs * np.maximum(heights - level[line], 0), len(plan))
        return found

    @cached_property
    def facing(self) -> Array:
        """For each triangle, 1 if the body lies below it, -1 if above, and 0 if it is upright."""
        spots = np.einsum("c,tca->ta", [0.3183098862, 0.2718281828, 0.409861931], self.triangles[self._lying])
        above = np.zeros(len(spots), dtype=int)
        for line, triangle, heights in self._hits(spots[:, :2]):
            rise, own = heights - spots[line, 2], self._lying[line]
            # Of two faces in one place, as where two shells touch, the earlier counts as the upper.
            is_above = np.where(np.abs(rise) < 1e-9 * self._size, triangle < own, rise > 0) & (triangle != own)
            np.add.at(above, line[is_above], 1)
        facing = np.zeros(len(self.triangles))
        facing[self._lying] = 1 - 2 * (above % 2)
        return facing

    @property
    def volume(self) -> float:
        """In the cube of its unit of length."""
        heights = self.triangles[:, :, 2].mean(axis=1) - self.low[2]
        return float((self.facing * np.abs(self._areas) * heights).sum())


def solids_of(bodies: Mapping[str, Array], name: str) -> list[Solid]:
    """One solid for each named body if each is closed; else one of all together, called `name`.

    The smallest comes first, so that a rich core within a halo counts as itself.
    """
    if len(bodies) > 1:
        try:
            solids = [Solid(triangles, own or name) for own, triangles in bodies.items()]
            return sorted(solids, key=lambda solid: solid.volume)
        except GeostatError:
            pass  # The names are those of parts, such as roof and floor.
    return [Solid(np.concatenate([np.empty((0, 3, 3)), *bodies.values()]), name)]


def solid_numbers(solids: Sequence[Solid], points: Array) -> Array:
    """For each of the `points` (count, 3), the place of the first solid that holds it, or -1."""
    numbers = np.full(len(points), -1)
    for number, solid in enumerate(solids):
        free = np.flatnonzero(numbers < 0)
        numbers[free[solid.contains(points[free])]] = number
    return numbers
