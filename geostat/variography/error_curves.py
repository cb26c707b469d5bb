"""Error curves, and fitting a model through them when variograms cannot, as with few values and many gradients.

Two linear predictors differ at a point by d = sum of (w1 - w2) x data. Over points at about the distance s from the
nearest observation, the mean of d^2 can be had from the data and, as (w1 - w2)' K (w1 - w2), from a model.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..knowledge.data import Knowledge
from ..knowledge.estimator import RichKriging
from ..knowledge.kernels import Kernel, kernel_prediction
from ..knowledge.rows import RichObservations
from ..kriging.estimates import Detail
from ..kriging.neighbourhood import Neighbourhood
from ..kriging.validation import cross_validate
from ..models.coregionalisation import Coregionalisation
from ..models.model import Model
from ..samples import Samples, point_tree
from ..support.influence import ground_around
from ..support.outline import Outline
from ..trend import Trend

MOST_ROWS = 1_500
_PROBES, _CLASSES, _ROUNDS = 2_000, 10, 3
#: A back-fitted model must leave at most this share of the misfit.
_LEAST_GAIN = 0.8
_FEWEST_VALIDATED = 10


class ErrorCurves(NamedTuple):
    """Root mean square differences of the two predictors, by distance to the nearest observation."""

    model: Model
    distance: Array
    empirical: Array
    modelled: Array

    @property
    def misfit(self) -> float:
        """The root mean square of the logarithm of their ratio."""
        return float(np.sqrt(np.mean(np.log(self.empirical.clip(1e-150) / self.modelled.clip(1e-150)) ** 2)))


class _Curves:
    def __init__(
        self, samples: Samples, model: Model, trend: Trend, knowledge: Knowledge, execution: Execution
    ) -> None:
        self._data = samples, trend, knowledge
        kriging = RichKriging(samples, model, Neighbourhood(0), trend, knowledge)
        sites = Samples(kriging.observations.sites.T, np.zeros(len(kriging.observations)))
        outline = Outline.of(ground_around(sites.coordinates))
        if outline is None or len(kriging.observations) > MOST_ROWS:
            raise GeostatError(
                tr("Error curves take up to {:,} observations (a gradient counts twice). Select fewer.", MOST_ROWS)
            )
        probes = outline.inner_points(_PROBES).T
        # So narrow a multiquadric makes cones of the data, and is deliberately poor.
        poor = kernel_prediction(kriging, Kernel.MULTIQUADRIC, sites.spacing / 4)
        first, second = (one.points(probes, Detail.WEIGHTS, execution) for one in (kriging, poor))
        gaps, changes = point_tree(sites.coordinates).query(probes)[0], first.dense_weights() - second.dense_weights()
        classes = np.array_split(np.argsort(gaps), _CLASSES)
        self.distance = np.array([gaps[members].mean() for members in classes])
        self.empirical = np.array([((first.estimate - second.estimate)[members] ** 2).mean() for members in classes])
        self._products = np.array([(changes[own].T @ changes[own]).ravel() / len(own) for own in classes])

    def modelled(self, model: Model) -> Array:
        samples, trend, knowledge = self._data
        rows = RichObservations(samples, Coregionalisation.single(model), trend, knowledge)
        return np.asarray(
            self._products @ (rows.matrix(np.arange(len(rows))) / np.outer(rows.row_scales, rows.row_scales)).ravel()
        )


def error_curves(
    samples: Samples,
    model: Model,
    trend: Trend,
    knowledge: Knowledge,
    refit: bool,
    execution: Execution = DEFAULT_EXECUTION,
) -> ErrorCurves:
    """With `refit`, the sills and the ranges of the structures are each multiplied by the factor that makes the curves
    agree best in logarithms; the nugget stays. The predictors then follow the new model, three times over. It replaces
    the given one only if it is really better.
    """

    def curves_of(own: Model) -> ErrorCurves:
        curves = _Curves(samples, own, trend, knowledge, execution)
        return ErrorCurves(own, curves.distance, curves.empirical**0.5, curves.modelled(own).clip(0) ** 0.5)

    def surprises(own: Model) -> Array:
        """For each sample, twice the negative log-likelihood of its error in cross-validation, but for a constant."""
        found = cross_validate(RichKriging(samples, own, Neighbourhood(0), trend, knowledge), execution=execution)
        return np.asarray(found.zscore**2 + np.log(found.estimates.variance.clip(1e-300)))

    given, refitted = curves_of(model), model
    if not refit:
        return given
    for _ in range(_ROUNDS):
        refitted = _refitted(refitted, _Curves(samples, refitted, trend, knowledge, execution), execution)
    found = curves_of(refitted)
    if found.misfit > _LEAST_GAIN * given.misfit:
        return given
    if len(samples) < _FEWEST_VALIDATED:
        return found
    # The curves alone can be met by a model that states errors far too large.
    gains = surprises(model) - surprises(refitted)
    return found if np.nanmean(gains) > np.nanstd(gains) / len(gains) ** 0.5 else given


def _refitted(model: Model, curves: _Curves, execution: Execution) -> Model:
    if not (curves.empirical > 0).all():
        raise GeostatError(
            tr("The two predictors agree exactly, so the data show no variation to fit. Check the fields.")
        )

    def changed(factors: Array) -> Model:
        sill, length = np.exp(factors)
        parts = [replace(part, sill=part.sill * sill) for part in model.continuous]
        return Model(tuple(parts)).in_other_unit(length).with_nugget(model.nugget)

    def misfit(factors: Array) -> Array:
        execution.report(0.0)
        # Where the curves cannot tell sill from range, the weak last term keeps the range where it was.
        return np.r_[np.log(curves.modelled(changed(factors)).clip(1e-300) / curves.empirical), 0.1 * factors[1]]

    best = optimize.least_squares(misfit, np.zeros(2), bounds=([-12, -1], [12, 1]), max_nfev=20).x
    return changed(best).rounded()
