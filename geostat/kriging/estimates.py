"""What kriging returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError


class Detail(IntEnum):
    """How much to compute. Each level includes those before it and costs more.

    >>> kriging = Kriging(Samples([[0, 0], [100, 0]], [1.0, 3.0]), Model.parse("1 sph(200)"))
    >>> kriging.points([[50, 0]], Detail.ESTIMATE).stddev.tolist()
    [nan]
    """

    ESTIMATE = 0
    VARIANCE = 1
    DIAGNOSTICS = 2
    WEIGHTS = 3


class Status(IntEnum):
    """Whether a target was estimated, and if not, why. One that is `PARTLY_` so has the estimate of the rest.

    >>> kriging = Kriging(Samples([[0, 0]], [1.0]), Model.parse("1 sph(200)"), Neighbourhood(radius=50))
    >>> Status(kriging.points([[90, 0]]).status[0]).name
    'TOO_FEW_SAMPLES'
    """

    OK = 0
    NO_GEOMETRY = 1
    TOO_FEW_SAMPLES = 2
    SINGULAR = 3
    DRIFT_UNDETERMINED = 4
    NEGATIVE_VARIANCE = 5
    NO_DRIFT = 6
    NO_DOMAIN = 7
    PARTLY_IN_NO_DOMAIN = 8
    BEHIND_BARRIERS = 9
    PARTLY_BEHIND_BARRIERS = 10

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")

    @property
    def explanation(self) -> str:
        return _EXPLANATIONS[self]


_EXPLANATIONS = {
    Status.OK: tr("were estimated"),
    Status.NO_GEOMETRY: tr("have no usable geometry and so no estimate. Mend or remove them"),
    Status.TOO_FEW_SAMPLES: (
        tr(
            "have too few samples in reach and so no estimate. Widen the search radius or lower the minimum number of "
            "samples"
        )
    ),
    Status.NO_DRIFT: tr("have no value of an external drift and so no estimate. Fill its gaps or widen it"),
    Status.NO_DOMAIN: tr("lie in no domain that has samples, and so have no estimate"),
    Status.PARTLY_IN_NO_DOMAIN: tr("lie partly in no domain that has samples; only the rest of each is estimated"),
    Status.BEHIND_BARRIERS: tr("are shut off from all samples by barriers, and so have no estimate"),
    Status.PARTLY_BEHIND_BARRIERS: tr(
        "are partly shut off from all samples by barriers; each has the mean of its other part. Clip them"
    ),
    Status.SINGULAR: tr("have a kriging system that cannot be solved. Add a nugget to the model"),
    Status.DRIFT_UNDETERMINED: (
        tr(
            "have samples that cannot determine the drift (too few, or collinear: all on one line or curve) and so no "
            "estimate. Lower the drift order or use more samples"
        )
    ),
    Status.NEGATIVE_VARIANCE: (
        tr("have a negative variance and so no standard deviation: the model is not valid here. Use another family")
    ),
}
NUMBERS = ("estimate", "variance", "slope", "efficiency", "weight_of_mean", "negative_weight")
_COLUMNS = (*NUMBERS, "sample_count", "status")


@dataclass
class Estimates:
    """One entry per target. NaN marks what is missing, not asked for, or undefined.

    Attributes:
        estimate: In data units.
        variance: Of its error, in data units squared.
        slope: The regression of true on estimated values; best near 1. Like the next two, it needs a model with a sill.
        efficiency: The share of the target's variance that the estimate explains.
        weight_of_mean: What simple kriging would give to the mean.
        negative_weight: The sum of the weights below 0.
        sample_count: How many observations were used.
        status: A `Status`, which says why an estimate is missing.
        weights: Sparse (targets, samples), with `Detail.WEIGHTS`.
        log_variance: After a back-transform, the error variance of the mean on the transform's scale.

    >>> found = Kriging(Samples([[0, 0]], [2.0]), Model.parse("2 nug")).points([[9, 9]])
    >>> found.estimate.tolist(), found.stddev.round(6).tolist()
    ([2.0], [2.0])
    """

    estimate: Array
    variance: Array
    slope: Array
    efficiency: Array
    weight_of_mean: Array
    negative_weight: Array
    sample_count: Array
    status: Array
    weights: sparse.csr_matrix | None = None
    log_variance: Array | None = None

    @classmethod
    def missing(cls, count: int, status: Status) -> Estimates:
        numbers = {name: np.full(count, np.nan) for name in NUMBERS}
        return cls(sample_count=np.zeros(count, np.int32), status=np.full(count, status, np.int8), **numbers)

    @classmethod
    def gathered(cls, count: int, parts: Sequence[tuple[Array, Estimates]], otherwise: Status) -> Estimates:
        """`count` targets from parts that each say which targets they are."""
        whole = cls.missing(count, otherwise)
        for where, part in parts:
            for name in _COLUMNS:
                getattr(whole, name)[where] = getattr(part, name)
            if part.log_variance is not None:
                whole.log_variance = np.full(count, np.nan) if whole.log_variance is None else whole.log_variance
                whole.log_variance[where] = part.log_variance
        weighted = [(where, part.weights) for where, part in parts if part.weights is not None]
        if weighted:
            stack = sparse.vstack([weights for _, weights in weighted], format="coo")
            rows = np.concatenate([where for where, _ in weighted])[stack.row]
            whole.weights = sparse.csr_matrix((stack.data, (rows, stack.col)), shape=(count, stack.shape[1]))
        return whole

    def __len__(self) -> int:
        return len(self.estimate)

    @property
    def stddev(self) -> Array:
        """The standard deviation of the error, in data units."""
        return np.sqrt(self.variance)

    def take(self, chosen: Array) -> Estimates:
        """The chosen targets, without their weights."""
        return Estimates(**{name: getattr(self, name)[chosen] for name in _COLUMNS})

    def gain_over(self, other: Estimates) -> Array:
        """By how many per cent the lower variance lies below the higher; 0 where both vanish, as at a sample."""
        low, high = np.minimum(self.variance, other.variance), np.maximum(self.variance, other.variance)
        return 100 * (high - low) / np.where(high > 1e-9 * np.nan_to_num(high).max(initial=0.0), high, np.inf)

    @property
    def model_variance(self) -> Array:
        """The error variance on the scale that the model describes."""
        return self.variance if self.log_variance is None else self.log_variance

    def dense_weights(self) -> Array:
        """The weights as an array (targets, samples)."""
        return np.asarray(self.sparse_weights().toarray())

    def samples_of(self, target: int) -> tuple[Array, Array]:
        """The samples that the `target` at this place used, in rising order, and their weights.

        >>> kriging = Kriging(Samples([[0, 0], [100, 0]], [1.0, 3.0]), Model.parse("1 sph(200)"))
        >>> used, weights = kriging.points([[50, 0]], Detail.WEIGHTS).samples_of(0)
        >>> used.tolist(), weights.round(6).tolist()
        ([0, 1], [0.5, 0.5])
        """
        row = self.sparse_weights()[target].sorted_indices()
        return row.indices, row.data

    def sparse_weights(self) -> sparse.csr_matrix:
        if self.weights is None:
            raise GeostatError(
                tr("Weights were not computed. Ask for Detail.WEIGHTS, with targets that can be estimated.")
            )
        return self.weights

    def withdraw(self, which: Array, status: Status) -> None:
        """Mark targets as not estimated."""
        if which.any():
            which = np.broadcast_to(which, self.status.shape)
            self.status[which] = status
            for name in NUMBERS:
                getattr(self, name)[which] = np.nan
