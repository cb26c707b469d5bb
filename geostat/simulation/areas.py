"""The area in which the true value exceeds a limit, and how well that area is known."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from ..execution import Execution
from ..kriging.estimator import KrigedDomains
from ..samples import Samples
from ..support.targets import Points
from .conditional import Simulation

#: The ends of a 90 % range, in per cent.
RANGE_ENDS = (5, 95)
_PROBES, _REALISATIONS, _LINES = 2_000, 300, 100


def lumpiness(chances: Array) -> Array:
    """The variance of exceeding a limit with these chances, less the part that is linear in the normal score."""
    scores = ndtri(chances.clip(1e-9, 1 - 1e-9))
    return np.asarray((chances * (1 - chances) - np.exp(-scores * scores) / (2 * np.pi)).clip(0))


def with_histogram_doubt(
    ends: Array, expected: float, whole: float, lumpy: float, samples: Samples
) -> tuple[float, float]:
    """The `ends` of a range from realisations, widened since they all take the samples' histogram for the truth.

    By chance a few samples more or fewer exceed the limit than their surroundings suggest, and the histogram passes
    that on to every cell. `lumpy` is the `lumpiness` summed over the `whole` area.
    """
    weights = np.ones(len(samples)) if samples.weights is None else samples.weights
    stddev = (whole * lumpy * (weights**2).sum()) ** 0.5 / weights.sum()
    reaches = np.hypot(np.abs(ends - expected), ndtri(RANGE_ENDS[1] / 100) * stddev)
    return float(max(expected - reaches[0], 0)), float(min(expected + reaches[1], whole))


class Chances:
    """Sums up a map of probabilities tile by tile, and keeps some of its cells, drawn in proportion to their area."""

    def __init__(self) -> None:
        #: The mapped area, and the part of it that is expected above the limit.
        self.whole, self.expected = 0.0, 0.0
        self._lumpy = 0.0
        self._rng = np.random.default_rng(0)
        self._kept = np.empty((0, 4))

    def add(self, centres: Array, chances: Array, areas: Array) -> None:
        """Take in cells; `centres` has the shape (2, count)."""
        known = np.isfinite(chances) & (areas > 0)
        centres, chances, areas = centres[:, known], chances[known], areas[known]
        self.whole += float(areas.sum())
        self.expected += float(areas @ chances)
        self._lumpy += float(areas @ lumpiness(chances))
        lots = self._rng.exponential(size=len(areas)) / areas
        rows = np.vstack([self._kept, np.column_stack([lots, centres.T, chances])])
        self._kept = rows[np.argsort(rows[:, 0])[:_PROBES]]

    def range(self, scores: KrigedDomains, samples: Samples, execution: Execution) -> tuple[float, float]:
        """The 90 % range of the area, if the map was made from these `samples`.

        Neighbouring cells tend to lie on the same side of the limit, so their doubts do not cancel. Realisations of
        the normal `scores` supply that correlation, while each cell exceeds the limit with its own mapped chance.
        """
        places, chances = self._kept[:, 1:3], self._kept[:, 3]
        simulation = Simulation(scores, _REALISATIONS, places, lines=_LINES, execution=execution.part(0, 0.5))
        values = simulation.at(Points(places.T), execution.part(0.5, 1))[0]
        varies = np.isfinite(values).all(axis=1) & (values.std(axis=1) > 1e-9)
        errors = values[varies] - values[varies].mean(axis=1, keepdims=True)
        exceeds = errors / errors.std(axis=1, keepdims=True) > ndtri(1 - chances[varies].clip(0, 1))[:, None]
        shares = exceeds.sum(axis=0) / len(chances)
        ends = self.expected + self.whole * np.percentile(shares - shares.mean(), RANGE_ENDS)
        return with_histogram_doubt(ends, self.expected, self.whole, self._lumpy, samples)
