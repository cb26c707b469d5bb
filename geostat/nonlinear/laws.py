"""The distribution of the unknown value at each of many points, and the answers drawn from it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from ...language import tr
from ..arrays import Array, slices
from ..errors import GeostatError
from ..histogram import Histogram

_SCORES = np.linspace(-5, 5, 201)
_SCORE_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_STEPS_IN_A_CLASS = 2_000
#: Smaller changes are rounding.
_VIOLATION = 1e-6


class Corrections(NamedTuple):
    """How many probabilities were looked at and changed, and the sum and the largest of the changes."""

    examined: int = 0
    changed: int = 0
    total: float = 0.0
    largest: float = 0.0

    @classmethod
    def between(cls, raw: Array, corrected: Array) -> Corrections:
        changes = np.abs(corrected - raw)[np.isfinite(raw)]
        real = changes[changes > _VIOLATION]
        return cls(len(changes), len(real), float(real.sum()), float(real.max(initial=0.0)))

    def joined(self, other: Corrections) -> Corrections:
        return Corrections(
            self.examined + other.examined,
            self.changed + other.changed,
            self.total + other.total,
            max(self.largest, other.largest),
        )

    def __str__(self) -> str:
        sizes = (
            tr(", by {:.2g} on average and {:.2g} at most", self.total / self.changed, self.largest)
            if self.changed
            else ""
        )
        return tr("Order relations: {:,} of {:,} probabilities were corrected{}.", self.changed, self.examined, sizes)


def in_order(above: Array) -> Array:
    """Probabilities (points, thresholds) within 0 and 1 that never rise: the mean of an upward and a downward pass."""
    clipped = above.clip(0, 1)
    return (np.minimum.accumulate(clipped, axis=1) + np.maximum.accumulate(clipped[:, ::-1], axis=1)[:, ::-1]) / 2


class Laws(Protocol):
    status: Array
    corrections: Corrections

    def above(self, values: Array) -> Array:
        """The probability of exceeding each value, (points, values)."""

    def quantile(self, share: float) -> Array: ...

    def moments(self) -> tuple[Array, Array]:
        """Mean and variance."""


@dataclass
class GaussianLaws:
    """Normal scores with a normal distribution at each point."""

    histogram: Histogram
    mean: Array
    stddev: Array
    status: Array
    corrections: Corrections = Corrections()

    def above(self, values: Array) -> Array:
        excess, spread = self.mean[:, None] - ndtri(self.histogram.position(values)), self.stddev[:, None]
        # At a sample both are rounding, and a value equal to the limit does not exceed it.
        return ndtr(np.where(spread < 1e-6, (excess - 1e-7) * 1e12, excess / np.maximum(spread, 1e-6)))

    def quantile(self, share: float) -> Array:
        return self.histogram.from_scores(self.mean + self.stddev * ndtri(share))

    def moments(self) -> tuple[Array, Array]:
        mean, variance = np.empty((2, len(self.mean)))
        for part in slices(len(mean), 2_000):
            values = self.histogram.from_scores(self.mean[part, None] + self.stddev[part, None] * _SCORES)
            mean[part] = (values * _SCORE_WEIGHTS).sum(axis=1)
            variance[part] = ((values - mean[part, None]) ** 2 * _SCORE_WEIGHTS).sum(axis=1)
        return mean, variance


class Classes:
    """The stretches of a histogram between rising thresholds."""

    def __init__(self, histogram: Histogram, thresholds: Array) -> None:
        self.histogram, self.thresholds = histogram, thresholds
        self.edges = np.r_[0.0, histogram.position(thresholds), 1.0]
        steps = (np.arange(_STEPS_IN_A_CLASS) + 0.5) / _STEPS_IN_A_CLASS
        values = histogram.quantile(self.edges[:-1, None] + np.diff(self.edges)[:, None] * steps)
        self.means, self.variances = values.mean(axis=1), values.var(axis=1)


@dataclass
class ClassLaws:
    """`exceeding` (points, thresholds) is in order. Within a class, values are spread as in the histogram."""

    classes: Classes
    exceeding: Array
    status: Array
    corrections: Corrections
    #: If given, the mean and the variance come from these laws instead.
    for_moments: ClassLaws | None = None

    def _below(self) -> Array:
        known = 0 * self.exceeding[:, :1]
        return np.hstack([known, 1 - self.exceeding, known + 1])

    def above(self, values: Array) -> Array:
        """At thresholds only."""
        return self.exceeding[:, np.searchsorted(self.classes.thresholds, values)]

    def quantile(self, share: float) -> Array:
        below, edges = self._below(), self.classes.edges
        upper, points = np.maximum((below < share).sum(axis=1), 1), np.arange(len(below))
        low, high = below[points, upper - 1], below[points, upper]
        return self.classes.histogram.quantile(
            edges[upper - 1] + (share - low) / (high - low) * np.diff(edges)[upper - 1]
        )

    def moments(self) -> tuple[Array, Array]:
        if self.for_moments is not None:
            return self.for_moments.moments()
        shares = np.diff(self._below(), axis=1)
        mean = (shares * self.classes.means).sum(axis=1)
        return mean, (shares * (self.classes.variances + (self.classes.means - mean[:, None]) ** 2)).sum(axis=1)


@dataclass(frozen=True)
class Questions:
    """`percentiles` are in per cent.

    `cost_ratio` is the loss from too low an estimate over that from too high a one.
    """

    limit: float
    thresholds: tuple[float, ...] = ()
    percentiles: tuple[float, ...] = (10.0, 50.0, 90.0)
    cost_ratio: float = 1.0

    def __post_init__(self) -> None:
        if not all(0 < share < 100 for share in self.percentiles) or len(self.percentiles) > 99:
            raise GeostatError(
                tr("Percentiles lie above 0 and below 100, such as 10, 50, 90; give at most 99."), about="PERCENTILES"
            )
        if not 1e-6 <= self.cost_ratio <= 1e6 or not np.isfinite(self.limit):
            raise GeostatError(
                tr("The limit must be finite, and the cost ratio above 0. A ratio of 1 gives the median."),
                about="LIMIT COST_RATIO",
            )

    @property
    def levels(self) -> Array:
        """The thresholds and the limit, rising."""
        return np.unique([*self.thresholds, self.limit])

    def answers(self, laws: Laws) -> list[Array]:
        """Each of shape (points, columns): the probability above the limit, mean, standard deviation, percentiles, best
        estimate, the risks of a false alarm and of a miss, and the probabilities above all levels.

        A risk is NaN where the best estimate lies on the other side of the limit.
        """
        above, (mean, variance) = laws.above(np.array([self.limit])), laws.moments()
        share = self.cost_ratio / (1 + self.cost_ratio)
        is_flagged = above > 1 - share
        return [
            above,
            mean[:, None],
            np.sqrt(variance)[:, None],
            np.column_stack([laws.quantile(percent / 100) for percent in self.percentiles]),
            laws.quantile(share)[:, None],
            np.hstack([np.where(is_flagged, 1 - above, np.nan), np.where(is_flagged, np.nan, above)]),
            laws.above(self.levels),
        ]
