"""Cross-validation: estimating each sample without itself, its fold or its group."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import Samples
from .estimates import Estimates
from .intervals import interval
from .predictor import Predictor

MOST_JUDGED = 3_000


@dataclass(frozen=True)
class Validation:
    """The `observed` values and their `estimates`, in data units. The figures leave out samples without an estimate.

    >>> found = cross_validate(Kriging(Samples([[0, 0], [100, 0]], [1.0, 3.0]), Model.parse("2 nug")))
    >>> round(found.rmse, 6), round(found.msdr, 6)
    (2.0, 1.0)
    """

    observed: Array
    estimates: Estimates
    #: The one that was validated. Its intervals follow its transform and its limits.
    _predictor: Predictor | None = field(default=None, repr=False, compare=False)

    @property
    def error(self) -> Array:
        """Estimate - observed."""
        return self.estimates.estimate - self.observed

    @property
    def zscore(self) -> Array:
        """The error over its stated standard deviation."""
        stddev = self.estimates.stddev
        return np.divide(self.error, stddev, out=np.full(len(stddev), np.nan), where=stddev > 0)

    @property
    def mean_error(self) -> float:
        """In data units; near 0 if there is no bias."""
        return _mean(self.error)

    @property
    def rmse(self) -> float:
        """The root mean squared error, in data units."""
        return _mean(self.error**2) ** 0.5

    @property
    def msdr(self) -> float:
        """The mean squared z-score: near 1 if the stated errors are right."""
        return _mean(self.zscore**2)

    @property
    def misstatement(self) -> float:
        """Real errors over stated ones; 1 if chance, or less than a tenth, explains the difference."""
        squares = self.zscore[np.isfinite(self.zscore)] ** 2
        if not squares.any():
            return np.nan if not squares.size else 1.0
        # Heavy tails make a mean square less certain than the normal law does.
        freedom = 2 * squares.size / max(squares.var() / squares.mean() ** 2, 2)
        low, high = chdtri(freedom, [0.995, 0.005]) / freedom
        return 1.0 if min(low, 1 / 1.21) <= self.msdr <= max(high, 1.21) else self.msdr**0.5

    def interval(self, confidence: float) -> tuple[Array, Array]:
        """The lower and the upper end of each sample's interval, for a confidence in per cent."""
        return interval(self._predictor, self.estimates.estimate, self.estimates.stddev, confidence)

    def coverage(self, confidence: float = 90.0) -> float:
        """The share of the samples that lie within their `interval`."""
        lower, upper = self.interval(confidence)
        is_inside = (lower <= self.observed) & (self.observed <= upper)
        return _mean(np.where(np.isnan(self.zscore), np.nan, is_inside))


def _mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else np.nan


def judged_samples(samples: Samples, most: int = MOST_JUDGED) -> Array:
    """All samples, or `most` of them spread evenly through the data."""
    return np.asarray(samples.tree.indices[np.linspace(0, len(samples) - 1, min(len(samples), most)).astype(int)])


def random_folds(count: int, folds: int, seed: int = 0) -> Array:
    """A fold number for each of `count` samples, with folds as equal in size as can be."""
    if not 2 <= folds <= count:
        raise GeostatError(
            tr("{:,} samples or groups allow 2 to {:,} folds, not {:,}. Use 0 to leave one out.", count, count, folds),
            about="FOLDS",
        )
    return np.random.default_rng(seed).permutation(count) % folds


def cross_validate(
    kriging: Predictor, groups: ArrayLike | None = None, execution: Execution = DEFAULT_EXECUTION
) -> Validation:
    """Estimate each sample from the others.

    Args:
        kriging: Any predictor. Co-variables and gradients at a sample's site stay in.
        groups: One label for each location. Those with one label are left out together.
        execution: Where the work runs.

    >>> cross_validate(Kriging(Samples([[0, 0], [100, 0]], [1.0, 3.0]), Model.parse("2 nug"))).error.round(6).tolist()
    [2.0, -2.0]
    """
    count = len(kriging.samples)
    labels = np.arange(count) if groups is None else np.unique(np.asarray(groups), return_inverse=True)[1]
    if labels.shape != (count,):
        raise GeostatError(tr("There are {:,} sample locations but {:,} group labels.", count, labels.size))
    if labels.max() == 0:
        raise GeostatError(
            tr("Cross-validation needs at least two samples in different groups. Check the input."),
            about="INPUT GROUP_FIELD",
        )
    return Validation(kriging.samples.data_values, kriging.leave_out(labels, None, execution), kriging)


def validate_some(predictor: Predictor, labels: Array, chosen: Array, execution: Execution) -> Validation:
    """The cross-validation of the `chosen` samples alone, which is quicker if there are very many."""
    estimates = predictor.leave_out(labels, chosen, execution).take(chosen)
    return Validation(predictor.samples.data_values[chosen], estimates, predictor)
