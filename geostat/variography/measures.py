"""What can be measured on the pairs of a lag class."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array


class Estimator(Enum):
    """What a variogram measures. `CLASSICAL` is half the mean squared difference.

    >>> pair = Samples([[0, 0], [5, 0]], [1.0, 3.0])
    >>> experimental_variogram(pair, Lags(5, 1), estimator=Estimator.PAIRWISE_RELATIVE).gamma.tolist()
    [0.5]
    """

    CLASSICAL = "classical"
    CRESSIE_HAWKINS = "Cressie-Hawkins"
    COVARIANCE = "covariance"
    CORRELOGRAM = "correlogram"
    GENERAL_RELATIVE = "general relative"
    PAIRWISE_RELATIVE = "pairwise relative"
    INDICATOR = "indicator"
    CROSS = "cross"
    PSEUDO_CROSS = "pseudo-cross"
    DRIFT = "drift"

    @property
    def is_variogram(self) -> bool:
        """Whether it is the variogram of some one variable, so that a model can be fitted to it."""
        return not MEASURES[self].oriented and self is not Estimator.CROSS


class Measure(NamedTuple):
    """`terms(tails, heads)` are summed over a class, and `finish(means of the terms, pairs)` gives its value.

    Tails and heads have one row for each variable. An `oriented` measure tells a pair from its reverse.
    """

    terms: Callable[[Array, Array], list[Array]]
    finish: Callable[[Array, Array], Array]
    axis: str = tr("semivariance")
    oriented: bool = False


def _squares(tails: Array, heads: Array) -> list[Array]:
    difference = tails[0] - heads[0]
    return [np.multiply(difference, difference, out=difference)]


def _half(means: Array, _: Array) -> Array:
    return means[0] / 2


def _moments(tails: Array, heads: Array) -> list[Array]:
    tail, head = np.broadcast_arrays(tails[0], heads[-1])
    return [tail * head, tail, head, tail * tail, head * head]


def _covariance(means: Array, pairs: Array) -> Array:
    return (means[0] - means[1] * means[2]) * pairs / (pairs - 1)


def _correlation(means: Array, _: Array) -> Array:
    return (means[0] - means[1] * means[2]) / np.sqrt((means[3] - means[1] ** 2) * (means[4] - means[2] ** 2))


def _pairwise_relative(tails: Array, heads: Array) -> list[Array]:
    total = tails[0] + heads[0]
    return [(2 * (tails[0] - heads[0]) / np.where(total > 0, total, 1.0)) ** 2]


MEASURES = {
    Estimator.CLASSICAL: Measure(_squares, _half),
    Estimator.CRESSIE_HAWKINS: Measure(
        lambda t, h: [np.sqrt(np.abs(t[0] - h[0]))], lambda means, pairs: means[0] ** 4 / (2 * (0.457 + 0.494 / pairs))
    ),
    Estimator.COVARIANCE: Measure(_moments, _covariance, tr("covariance"), True),
    Estimator.CORRELOGRAM: Measure(_moments, _correlation, tr("correlation"), True),
    Estimator.GENERAL_RELATIVE: Measure(
        lambda t, h: [*_squares(t, h), (t[0] + h[0]) / 2],
        lambda m, _: m[0] / 2 / m[1] ** 2,
        tr("relative semivariance"),
    ),
    Estimator.PAIRWISE_RELATIVE: Measure(_pairwise_relative, _half, tr("relative semivariance")),
    Estimator.INDICATOR: Measure(_squares, _half, tr("indicator semivariance")),
    Estimator.CROSS: Measure(lambda t, h: [(t[0] - h[0]) * (t[1] - h[1])], _half, tr("cross semivariance")),
    Estimator.PSEUDO_CROSS: Measure(lambda t, h: [(t[0] - h[1]) ** 2], _half, tr("pseudo-cross semivariance"), True),
    Estimator.DRIFT: Measure(lambda t, h: [h[0] - t[0]], lambda means, _: means[0], tr("mean increment"), True),
}
