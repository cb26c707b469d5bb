"""Contact plots: mean grades by distance from the boundary between two domains, on either side of it."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..arrays import Array

_STEPS = 8
_FEWEST_CROSSINGS = 3
#: A step at the contact above this share of the difference far from it makes the boundary hard.
_HARD_SHARE = 0.6


class Contact(NamedTuple):
    """Between the domains `first` and `second`, which holes cross so often.

    `distance` is negative in the first. Each has its `counts` of samples, their `mean` and its standard `error`.
    """

    first: int
    second: int
    crossings: int
    distance: Array
    counts: Array
    mean: Array
    error: Array

    @property
    def is_hard(self) -> bool:
        """Whether the grade jumps at the contact, rather than changing slowly or not at all."""
        before = int((self.distance < 0).sum()) - 1
        if not 0 <= before < len(self.distance) - 1:
            return False
        step = abs(self.mean[before + 1] - self.mean[before])
        sides = [np.average(self.mean[own], weights=self.counts[own]) for own in (self.distance < 0, self.distance > 0)]
        noise = np.hypot(*self.error[before : before + 2])
        return bool(step > 2 * noise and step > _HARD_SHARE * abs(sides[1] - sides[0]))


def contacts(points: Array, values: Array, holes: Array, domains: Array, step: float) -> list[Contact]:
    """For every pair of domains that holes cross a few times, the commonest first. Distances are along the holes.

    All arrays have an entry for each sample; a domain of -1 is none. `step` is the width of a class of distance.
    """
    found: dict[tuple[int, int], list[Array]] = defaultdict(list)
    order = np.argsort(holes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(holes[order])) + 1):
        rows, depths = _down_the_hole(points, rows)
        ends = np.flatnonzero(np.diff(domains[rows])) + 1
        runs = np.split(np.arange(len(rows)), ends)
        for upper, lower in zip(runs, runs[1:]):
            pair = int(domains[rows[upper[0]]]), int(domains[rows[lower[0]]])
            if min(pair) < 0 or depths[lower[0]] - depths[upper[-1]] > 3 * step:
                continue
            boundary = (depths[upper[-1]] + depths[lower[0]]) / 2
            # A sample belongs to the nearer of the two contacts of its run.
            upper = upper[len(upper) // 2 :] if upper[0] else upper
            lower = lower[: (len(lower) + 1) // 2] if lower[-1] < len(rows) - 1 else lower
            near = np.r_[upper, lower]
            distances = (depths[near] - boundary) * (1 if pair[0] < pair[1] else -1)
            found[min(pair), max(pair)].append(np.column_stack([distances, values[rows[near]]]))
    pairs = sorted((pair for pair in found if len(found[pair]) >= _FEWEST_CROSSINGS), key=lambda own: -len(found[own]))
    return [Contact(*pair, len(found[pair]), *_by_distance(np.vstack(found[pair]), step)) for pair in pairs]


def _down_the_hole(points: Array, rows: Array) -> tuple[Array, Array]:
    """The rows in their order along the hole, and the distance of each from the first."""
    centred = points[rows] - points[rows].mean(axis=0)
    rows = rows[np.argsort(centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1])]
    return rows, np.r_[0, np.cumsum(np.linalg.norm(np.diff(points[rows], axis=0), axis=1))]


def _by_distance(samples: Array, step: float) -> tuple[Array, Array, Array, Array]:
    distances, values = samples[np.abs(samples[:, 0]) < _STEPS * step].T
    classes, place, counts = np.unique(np.floor(distances / step), return_inverse=True, return_counts=True)
    means = np.bincount(place, values) / counts
    variances = np.bincount(place, (values - means[place]) ** 2) / np.where(counts > 1, counts - 1, np.nan)
    return (classes + 0.5) * step, counts, means, np.sqrt(variances / counts)
