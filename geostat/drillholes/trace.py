"""The path of a drillhole through its survey stations, by minimum curvature."""

from __future__ import annotations

import numpy as np

from ..arrays import Array

_STEPS_TO_FIND_LEVELS = 4_000


class Trace:
    """Circular arcs between stations at rising `depths`; straight before the first and beyond the last.

    Angles are in degrees, dips down from horizontal. A unit of depth is `scale` units of the coordinates long.

    >>> Trace([0, 0, 100], np.array([0.0]), np.array([90.0]), np.array([30.0])).at(np.array([20.0])).round(2).tolist()
    [[17.32, 0.0, 90.0]]
    """

    def __init__(
        self, collar: Array | list[float], depths: Array, azimuths: Array, dips: Array, scale: float = 1.0
    ) -> None:
        self.scale = scale
        turn, fall = np.radians(azimuths), np.radians(dips)
        directions = np.column_stack([np.sin(turn) * np.cos(fall), np.cos(turn) * np.cos(fall), -np.sin(fall)])
        self._depths = np.r_[0.0, depths]
        self._first, self._second = np.vstack([directions[:1], directions]), np.vstack([directions, directions[-1:]])
        #: The angle by which the hole turns after each station, in radians.
        self.bends = 2 * np.arcsin((np.linalg.norm(self._second - self._first, axis=1) / 2).clip(0, 1))
        self._lengths = np.r_[np.diff(self._depths), np.inf]
        steps = self._along(np.arange(len(depths)), self._lengths[:-1])
        self._starts = np.asarray(collar, dtype=float) + np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])

    def _along(self, arc: Array, distance: Array) -> Array:
        """The chord runs along the direction halfway to `distance`, and is shorter than the arc."""
        bend, half = self.bends[arc] / np.pi, distance / np.maximum(self._lengths[arc], 1e-300) / 2
        shares = [share * np.sinc(share * bend) / np.sinc(bend) for share in (1 - half, half)]
        direction = shares[0][:, None] * self._first[arc] + shares[1][:, None] * self._second[arc]
        return np.asarray((self.scale * distance * np.sinc(half * bend))[:, None] * direction)

    def at(self, depths: Array) -> Array:
        """Points (count, 3) at these depths along the hole."""
        arc = np.maximum(np.searchsorted(self._depths, depths, side="right") - 1, 0)
        return np.asarray(self._starts[arc] + self._along(arc, depths - self._depths[arc]))

    def line(self, bottom: float) -> Array:
        """Points (count, 3) from the collar to the depth `bottom`, about one for each degree that the hole turns."""
        starts = self._depths[self._depths < bottom]
        ends = np.r_[starts[1:], bottom]
        counts = np.ceil(np.degrees(self.bends[: len(starts)])).clip(1).astype(int)
        arcs = [np.linspace(*own, endpoint=False) for own in zip(starts, ends, counts)]
        return self.at(np.unique(np.concatenate([*arcs, [bottom]])))

    def crossings(self, start: float, end: float, level: float, height: float) -> Array:
        """The depths between `start` and `end` at which the hole passes `level` plus a multiple of `height`."""
        depths = np.linspace(start, end, _STEPS_TO_FIND_LEVELS)
        benches = (self.at(depths)[:, 2] - level) / height
        found = []
        for step in np.flatnonzero(np.diff(np.floor(benches))):
            low, high = np.sort(benches[step : step + 2])
            shares = (np.arange(np.floor(low) + 1, np.floor(high) + 1) - benches[step]) / (
                benches[step + 1] - benches[step]
            )
            found += (depths[step] + shares * (depths[1] - depths[0])).tolist()
        return np.sort(found)
