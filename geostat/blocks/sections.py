"""Vertical sections along lines: where they run, and which samples lie beside them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..samples import point_tree


class Section:
    """The course along `vertices` (count, 2), read at `places` that lie about `step` apart, up to 1,500 of them."""

    def __init__(self, title: str, vertices: Array, step: float) -> None:
        self.title, self.vertices = title, vertices
        reached = np.r_[0, np.cumsum(np.hypot(*np.diff(vertices, axis=0).T))]
        self.length = float(reached[-1])
        count = int(np.clip(self.length / step, 300, 1_500))
        #: The distance of each place from the start.
        self.stations = (np.arange(count) + 0.5) * self.length / count
        self.places = np.column_stack([np.interp(self.stations, reached, axis) for axis in vertices.T])

    def beside(self, points: Array, reach: float) -> tuple[Array, Array]:
        """Which of the `points` (count, 2 or 3) lie within `reach` to either side, and how far along those are."""
        gaps, nearest = point_tree(self.places).query(points[:, :2])
        is_beside = (gaps <= reach) & (nearest > 0) & (nearest < len(self.places) - 1)
        return np.flatnonzero(is_beside), self.stations[nearest[is_beside]]


def usual_sections(centres: Array, samples: Array, reach: float) -> list[Array]:
    """The ends (2, 2) of lines across and along blocks with these `centres`, where most `samples` lie beside."""
    middle = np.median(samples[:, :2], axis=0)
    low, high = np.quantile(samples[:, :2], [0.02, 0.98], axis=0)
    bulk = samples[((samples[:, :2] >= low) & (samples[:, :2] <= high)).all(axis=1), :2] - middle
    across, along = np.linalg.eigh(bulk.T @ bulk)[1].T
    lines = []
    for direction, normal in ((across, along), (along, across)):
        direction = direction * (np.sign(direction[0]) or np.sign(direction[1]))
        offsets = np.sort((samples[:, :2] - middle) @ normal)
        counts = np.searchsorted(offsets, offsets + reach) - np.arange(len(offsets))
        first = counts.argmax()
        origin = middle + normal * offsets[first + counts[first] // 2]
        aside = np.abs((centres[:, :2] - origin) @ normal)
        stations = (centres[aside <= aside.min() + reach, :2] - origin) @ direction
        lines.append(origin + np.outer([stations.min() - reach, stations.max() + reach], direction))
    return lines
