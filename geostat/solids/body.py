"""The ground that counts in 3D: below a top, above a bottom, and inside solids."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .solid import Solid, solid_numbers

#: Heights at points (count, 2) in the samples' plane; NaN where unknown.
Surface = Callable[[Array], Array]


@dataclass(frozen=True)
class Body:
    """What is None or empty sets no limit. Where a surface is unknown, no ground counts."""

    top: Surface | None = None
    bottom: Surface | None = None
    solids: Sequence[Solid] = ()

    def __bool__(self) -> bool:
        return self.has_surfaces or bool(self.solids)

    @property
    def has_surfaces(self) -> bool:
        """Whether there is a top or a bottom."""
        return self.top is not None or self.bottom is not None

    @property
    def corners(self) -> Array:
        """The lowest and the highest corner of the box around the solids."""
        return np.array([np.min([own.low for own in self.solids], 0), np.max([own.high for own in self.solids], 0)])

    def levels(self, plan: Array) -> tuple[Array, Array]:
        """The bottom and the top at places (count, 2)."""
        bottom = np.full(len(plan), -np.inf) if self.bottom is None else self.bottom(plan)
        return bottom, np.full(len(plan), np.inf) if self.top is None else self.top(plan)

    def contains(self, points: Array) -> Array:
        """For each of the `points` (count, 3), whether it lies in the body."""
        bottom, top = self.levels(points[:, :2])
        is_inside = (points[:, 2] >= bottom) & (points[:, 2] <= top)
        return np.asarray(is_inside & (solid_numbers(self.solids, points) >= 0) if self.solids else is_inside)
