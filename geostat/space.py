"""The space that samples lie in: how far apart places are, and which of them see each other.

`Space` itself is flat and open. `globe.py` has a curved kind, and `barriers.py` one in which lines hide samples.
Everything else asks the space, and never which kind it is.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Array, slices

_CANDIDATES_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Space:
    """A plane, or ordinary 3D space. Another kind overrides the methods in which it differs.

    Methods that take *columns* want the axes first, shape (dimension, ...). Those that take *points* want rows,
    shape (count, dimension).
    """

    @property
    def is_flat(self) -> bool:
        """Whether `lifted` leaves places as they are, so that quicker ways of measuring hold."""
        return True

    @property
    def is_open(self) -> bool:
        """Whether every place sees every other, so that targets may share their samples."""
        return True

    @property
    def geometry(self) -> Space:
        """The same space with nothing in it that hides samples."""
        return self

    def lifted(self, columns: Array) -> Array:
        """Move places to where the distances between them are straight lines. That may add an axis."""
        return columns

    def flattened(self, columns: Array) -> Array:
        """Move lifted places back."""
        return columns

    def lifted_points(self, points: Array) -> Array:
        """As `lifted`, for points."""
        return self.lifted(points.T).T

    def lifted_box(self, corners: Array) -> Array:
        """The lowest and the highest corner of a box that holds the box with these corners once it is lifted."""
        return corners

    def along_the_ground(self, origins: Array, ends: Array) -> Array:
        """The steps between lifted columns, on the axes that azimuths refer to."""
        return np.asarray(ends - origins)

    def distances(self, points: Array, place: Array) -> Array:
        """The distance from each of the `points` to one `place`."""
        return np.asarray(np.linalg.norm(self.lifted_points(points) - self.lifted(place), axis=1))

    def are_in_sight(self, points: Array, others: Array) -> Array:
        """Whether each of the `points` sees each of its `others`, which have the shape (count or 1, any, dimension)."""
        return np.ones((len(points), others.shape[1]), dtype=bool)

    def may_divide(self, points: Array, radii: Array | float) -> Array:
        """True at least for all `points` within whose radius, in plan, some places do not see each other."""
        return np.zeros(len(points), dtype=bool)

    def shut_off_from(self, sites: Array) -> Any:
        """The ground that is shut in with none of the `sites`, as a shapely geometry; None if there is none."""
        return None

    def gaps(self, points: Array, sites: Array, tree: Any, in_tree: Array, limit: float = np.inf) -> Array:
        """How far each of the `points` lies from the nearest of the `sites` that it sees; infinite beyond the `limit`.

        The `tree` holds the sites, and `in_tree` are the points, both on the scale that distances are wanted on.
        """
        if self.is_open:
            return np.asarray(tree.query(in_tree, distance_upper_bound=limit)[0])
        gaps, waiting, count = np.full(len(points), np.inf), np.arange(len(points)), 1
        while len(waiting):
            has_more = np.zeros(len(waiting), dtype=bool)
            for part in slices(len(waiting), _CANDIDATES_AT_ONCE // count):
                own = waiting[part]
                found, near = tree.query(in_tree[own], list(range(1, count + 1)), distance_upper_bound=limit)
                is_seen = self.are_in_sight(points[own], sites[near.clip(max=tree.n - 1)])
                gaps[own] = np.where(is_seen, found, np.inf).min(axis=1)
                has_more[part] = np.isfinite(found[:, -1]) & (count < tree.n)
            waiting = waiting[has_more & np.isinf(gaps[waiting])]
            count = min(8 * count, tree.n)
        return gaps
