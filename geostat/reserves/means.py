"""Kriged parcel means, kept together with what it takes to add them up."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.estimates import Detail
from ..kriging.estimator import Kriging
from ..support.errors import estimation_variance
from ..support.influence import Influence
from ..support.outline import Outline, contains
from ..support.targets import Polygons


class Conventional(NamedTuple):
    """The arithmetic mean and the polygon-of-influence estimate of each parcel, with their error variances."""

    mean: Array
    mean_variance: Array
    influence: Array
    influence_variance: Array


class ParcelMeans:
    """The kriged means of shapely polygons, and the true error of any sum of them.

    >>> from shapely.geometry import box
    >>> from .. import Model, Samples
    >>> kriging = Kriging(Samples([[0, 0]], [2.0]), Model.parse("1 nug"))
    >>> halves = ParcelMeans(kriging, [box(0, 0, 5, 10), box(5, 0, 10, 10)])
    >>> halves.total([50, 50])  # One sample serves both, so their errors add in full.
    (200.0, 100.0)
    """

    def __init__(self, kriging: Kriging, geometries: Sequence[Any], execution: Execution = DEFAULT_EXECUTION) -> None:
        self.kriging, self.geometries = kriging, geometries
        self.outlines = [Outline.of(geometry) for geometry in geometries]
        self.estimates = kriging.outlines(self.outlines, Detail.WEIGHTS, execution)
        self._sites = kriging.samples.coordinates.T
        self._polygons = Polygons([outline for outline in self.outlines if outline], kriging.samples.spacing)
        self._places = np.cumsum([outline is not None for outline in self.outlines]) - 1

    def total(self, factors: Sequence[float] | Array, execution: Execution = DEFAULT_EXECUTION) -> tuple[float, float]:
        """The sum of factor x mean over the estimated parcels, and its standard deviation.

        Parcels share samples and ground that varies together, so their variances cannot simply be added.
        """
        factors = np.asarray(factors, dtype=float)
        chosen = np.flatnonzero((np.abs(factors) > 0) & np.isfinite(self.estimates.estimate))
        value, stddev = factors[chosen] @ self.estimates.estimate[chosen], self.estimates.stddev[chosen]
        if len(chosen) <= 1 or np.isnan(stddev).any():
            return float(value), float(np.abs(factors[chosen]) @ stddev)
        if self.kriging.samples.log_shift is not None:
            factors = factors * self._log_to_data
        return float(value), self._variance_of_sum(chosen, factors[chosen], execution) ** 0.5

    def _variance_of_sum(self, chosen: Array, factors: Array, execution: Execution = DEFAULT_EXECUTION) -> float:
        weights = self.estimates.sparse_weights()[chosen].T @ factors
        used = np.flatnonzero(weights)
        return self._variance(used, weights[used], chosen, factors, execution)

    def _variance(
        self, used: Array, weights: Array, chosen: Array, factors: Array, execution: Execution = DEFAULT_EXECUTION
    ) -> float:
        sites, places = self._sites[:, used], self._places[chosen]
        return estimation_variance(self.kriging.model, sites, weights, self._polygons, places, factors, execution)

    @cached_property
    def _log_to_data(self) -> Array:
        """Each parcel's error in data units per error of its mean logarithm; the correlations are the logarithms'."""
        ratios = np.zeros(len(self.outlines))
        for parcel in np.flatnonzero(self.estimates.stddev > 0):
            in_logs = self._variance_of_sum(np.array([parcel]), np.ones(1))
            ratios[parcel] = self.estimates.stddev[parcel] / in_logs**0.5 if in_logs else 0.0
        return ratios

    def conventional(self, execution: Execution = DEFAULT_EXECUTION) -> Conventional:
        """Both rated by the same model as kriging; a model of logarithms cannot rate them.

        The arithmetic mean takes the samples in the parcel or, if it has none, those whose polygon of influence
        reaches into it.
        """
        samples, present = self.kriging.samples, [index for index, outline in enumerate(self.outlines) if outline]
        result, values = Conventional(*np.full((4, len(self.outlines)), np.nan)), samples.data_values
        corners = np.array([self.geometries[index].bounds for index in present]).reshape(-1, 2)
        influence = Influence(samples.coordinates, (*corners.min(axis=0), *corners.max(axis=0)))
        for parcel in present:
            execution.report(parcel / len(self.outlines))
            reaching, shares = influence.shares(self.geometries[parcel])
            inside = reaching[contains(self.geometries[parcel], samples.coordinates[reaching])]
            averaged = inside if len(inside) else reaching
            for estimate, variance, used, weights in (
                (result.mean, result.mean_variance, averaged, np.full(len(averaged), 1 / len(averaged))),
                (result.influence, result.influence_variance, reaching, shares),
            ):
                estimate[parcel] = weights @ values[used]
                if samples.log_shift is None:
                    variance[parcel] = self._variance(used, weights, np.array([parcel]), np.ones(1))
        return result
