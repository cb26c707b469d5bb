"""Local distributions from normal scores: multi-Gaussian and disjunctive kriging."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..hermite import hermite, normal_density
from ..histogram import Histogram
from ..kriging.estimates import Detail
from ..kriging.estimator import Kriging
from ..models.model import Model
from ..support.targets import Points
from .laws import Classes, ClassLaws, Corrections, GaussianLaws, in_order

_POLYNOMIALS = 24
#: Where the expansion is read off; closer in the tails, which carry the metal.
_DISJUNCTIVE_SHARES = ndtr(np.linspace(-2.6, 2.6, 27))


class MultiGaussian:
    """`kriging` is the simple kriging of the histogram's normal scores."""

    def __init__(self, kriging: Kriging, histogram: Histogram, execution: Execution = DEFAULT_EXECUTION) -> None:
        self._kriging, self._histogram = kriging, histogram
        kriging.prepared(execution)

    def laws(self, points: Points) -> GaussianLaws:
        found = self._kriging.predict(points, Detail.VARIANCE)
        return GaussianLaws(self._histogram, found.estimate, found.stddev, found.status)


@dataclass(frozen=True)
class _Powered(Model):
    """The model of a Hermite polynomial: the scores' correlogram to the power of its degree."""

    degree: int = 1

    @cached_property
    def _plain(self) -> Model:
        return Model(self.structures)

    @cached_property
    def nugget(self) -> float:
        return float(1 - (1 - self._plain.nugget / self._plain.sill) ** self.degree)

    @cached_property
    def bounded_sill(self) -> float:
        return 1.0

    def between(self, first: Array, second: Array) -> Array:
        return self._raised(self._plain.between(first, second))

    def within_sets(self, sets: Array) -> Iterator[Array]:
        return map(self._raised, self._plain.within_sets(sets))

    def _raised(self, gamma: Array) -> Array:
        return 1 - (1 - gamma / self._plain.sill) ** self.degree

    def with_nugget(self, nugget: float) -> Model:
        return _Powered(self._plain.with_nugget(nugget).structures, degree=self.degree)


class Disjunctive:
    """Each Hermite polynomial of the scores is kriged on its own. `kriging` is that of the scores themselves."""

    def __init__(
        self, kriging: Kriging, histogram: Histogram, levels: Array, execution: Execution = DEFAULT_EXECUTION
    ) -> None:
        if not kriging.observations.is_plain:
            raise GeostatError(
                tr(
                    "Disjunctive kriging has no form with external drifts, co-variables or measurement errors. Use "
                    "the multi-Gaussian method."
                ),
                about="METHOD",
            )
        self._samples = samples = kriging.samples
        thresholds = np.unique(np.r_[levels, histogram.quantile(_DISJUNCTIVE_SHARES)])
        self._classes, self._terms = Classes(histogram, thresholds), []
        self._cuts = ndtri(self._classes.edges[1:-1]).clip(-9, 9)
        for degree, values in list(enumerate(hermite(samples.values, _POLYNOMIALS + 1)))[1:]:
            execution.report(degree / _POLYNOMIALS)
            model = _Powered(kriging.model.structures, degree=degree)
            own = Kriging(samples, model, kriging.search.neighbourhood, kriging.trend)
            self._terms.append(own.of_columns(values[:, None], execution.part(0, 0)))

    def laws(self, points: Points) -> ClassLaws:
        above = np.tile(ndtr(-self._cuts), (points.centres.shape[1], 1))
        for degree, (term, lower) in enumerate(zip(self._terms, hermite(self._cuts, _POLYNOMIALS)), 1):
            estimates, status = term.at(points)
            above += estimates * lower * normal_density(self._cuts) / degree**0.5
        # A truncated series cannot follow the step that a sample's own distribution is.
        gaps, nearest = self._samples.tree.query(points.centres.T)
        known = gaps <= self._samples.tolerance
        above[known] = self._samples.values[nearest[known], None] > self._cuts + 1e-9
        ordered = in_order(above)
        return ClassLaws(self._classes, ordered, status, Corrections.between(above, ordered))
