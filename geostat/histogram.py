"""The weighted distribution of the samples, and the way to normal scores and back."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, ndtri

from ..language import tr
from .arrays import Array
from .errors import GeostatError
from .samples import Samples

#: A sample without weight still needs a score of its own, and not an absurd one.
_SMALLEST_WEIGHT = 0.01
_TIE_NEIGHBOURS = 12


class Histogram:
    """A distribution in which each value fills the stretch of its weight, with ramps between them that keep the mean.

    Args:
        values: In data units.
        weights: Declustering weights of any scale; by default all alike.
        lowest: Where the lower tail ends, in data units; by default at the lowest value.
        highest: The same for the upper tail.
        ties: Numbers by which equal values are ranked.

    >>> Histogram(np.array([1.0, 3.0]), np.array([3.0, 1.0])).mean
    1.5
    """

    def __init__(
        self,
        values: Array,
        weights: Array | None = None,
        lowest: float | None = None,
        highest: float | None = None,
        ties: Array | None = None,
    ) -> None:
        low, high = values.min() if lowest is None else lowest, values.max() if highest is None else highest
        if not -np.inf < low <= values.min() <= values.max() <= high < np.inf:
            raise GeostatError(
                tr(
                    "The lowest and highest possible values must enclose the data, which run from {:g} to {:g}. Widen "
                    "them or leave them empty.",
                    values.min(),
                    values.max(),
                ),
                about="LOWEST_VALUE HIGHEST_VALUE",
            )
        order = np.lexsort([values] if ties is None else [ties, values])
        weights = np.ones(len(values)) if weights is None else weights
        #: Rising, with their shares of the weight.
        self.values, self.shares = values[order], weights[order] / weights.sum()
        self.mean = float(self.shares @ self.values)
        self.variance = float(self.shares @ (self.values - self.mean) ** 2) if np.ptp(values) else 0.0
        widths = np.maximum(self.shares, _SMALLEST_WEIGHT / len(values))
        widths /= widths.sum()
        self._middles = np.cumsum(widths) - widths / 2
        # A ramp reaches equally far into both neighbours, so that it gives to one what it takes from the other.
        ramps = np.cumsum(widths)[:-1, None] + np.minimum(widths[1:], widths[:-1])[:, None] * [-0.5, 0.5]
        self._positions = np.maximum.accumulate(np.r_[0.0, self._middles[0], ramps.ravel(), self._middles[-1], 1.0])
        self._knots = np.r_[low, np.repeat(self.values, 2), high]
        #: The normal scores, in the order given.
        self.scores: Array = ndtri(self._middles)[np.argsort(order)]

    @classmethod
    def of(
        cls, samples: Samples, weights: Array | None = None, lowest: float | None = None, highest: float | None = None
    ) -> Histogram:
        """That of `samples`, with `weights`, `lowest` and `highest` as for the class.

        Equal values are ranked by their surroundings; ranking them at random would fake a nugget.

        >>> Histogram.of(Samples([[0, 0], [9, 0]], [1.0, 3.0])).scores.round(2).tolist()
        [-0.67, 0.67]
        """
        values, ties = samples.data_values, np.zeros(len(samples))
        _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
        tied = np.flatnonzero(counts[place] > 1)
        if len(tied):
            gaps, near = samples.tree.query(samples.coordinates[tied], min(_TIE_NEIGHBOURS + 1, len(samples)))
            pull = ((values[near[:, 1:]] - values[tied, None]) / gaps[:, 1:]).sum(axis=1)
            ties[tied] = pull / (1 / gaps[:, 1:]).sum(axis=1)
        return cls(values, weights, lowest, highest, ties)

    def quantile(self, shares: Array | float) -> Array:
        """The data values below which these `shares`, from 0 to 1, lie.

        >>> Histogram(np.array([1.0, 2.0, 3.0])).quantile(np.array([0, 0.5, 1])).round(6).tolist()
        [1.0, 2.0, 3.0]
        """
        return np.asarray(np.interp(shares, self._positions, self._knots))

    def position(self, values: Array) -> Array:
        """The share at or below each value: the inverse of `quantile`."""
        upper = np.searchsorted(self._knots, values, side="right").clip(1, len(self._knots) - 1)
        low, high = self._knots[upper - 1], self._knots[upper]
        between = np.divide(values - low, high - low, out=(values >= high) * 1.0, where=high > low).clip(0, 1)
        return np.asarray(self._positions[upper - 1] + between * np.diff(self._positions)[upper - 1])

    def ranks(self, values: Array) -> Array:
        """Of the histogram's own values, from 0 to 1; equal ones share the highest of theirs."""
        return np.asarray(self._middles[np.searchsorted(self.values, values, side="right") - 1])

    def from_scores(self, scores: Array) -> Array:
        """The data values of normal `scores`.

        >>> Histogram(np.array([1.0, 2.0, 3.0])).from_scores(np.zeros(1)).round(6).tolist()
        [2.0]
        """
        return self.quantile(ndtr(scores))

    def require_spread(self) -> None:
        if not self.variance:
            raise GeostatError(
                tr("Every sample is {:g}, so there is no distribution. Choose another field.", self.mean), about="FIELD"
            )
