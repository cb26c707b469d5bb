"""Kriged parcel means, kept together with what it takes to add them up."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, cast

import numpy as np

from ..arrays import Array
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.back_transform import higher_orders
from ..kriging.estimates import Detail, Status
from ..kriging.estimator import KrigedDomains, Kriging, Share, sum_of_parts
from ..kriging.observations import Field
from ..kriging.tiles import over_polygons
from ..models.model import Model
from ..support.errors import estimation_variance, separate_variances
from ..support.influence import Influence
from ..support.outline import Outline
from ..support.targets import Polygons
from ..transforms import Transform


class Conventional(NamedTuple):
    """The arithmetic mean and the polygon-of-influence estimate of each parcel, with their error variances."""

    mean: Array
    mean_variance: Array
    influence: Array
    influence_variance: Array


class Parts:
    """The parts of all parcels that lie in one domain, kriged there.

    `parcels` says whose part each is, and `weights` how much it counts in that parcel's mean.
    """

    def __init__(self, share: Share, covered: Array, execution: Execution) -> None:
        self.member, self.parcels, self.weights = share.member, share.which, share.fraction / covered[share.which]
        self.kriging = share.member.kriging
        self.polygons: Polygons = share.targets
        self.estimates = self.kriging.at(self.polygons, Detail.WEIGHTS, execution)

    def factors(self, of_parcels: Array) -> Array:
        """What each part is multiplied by, if the parcels' means are multiplied so."""
        return np.asarray(of_parcels[self.parcels] * self.weights)

    def sample_weights(self, factors: Array) -> Array:
        """The weight of each observation in the sum of factor x part."""
        chosen = np.flatnonzero(factors)
        return np.asarray(self.estimates.sparse_weights()[chosen].T @ factors[chosen])

    def variance_under(
        self, model: Model | None, weights: Array, factors: Array, execution: Execution = DEFAULT_EXECUTION
    ) -> float:
        """That of sum(weights x observations) - sum(factors x parts), under `model` or else the kriging's own."""
        observations, used = self.kriging.observations, np.flatnonzero(weights)
        chosen = np.flatnonzero(factors) if factors.any() else np.zeros(1, int)
        fields = observations.fields() if model is None else [Field(model, np.ones(len(weights)), 1.0)]
        variance = float(weights[used] ** 2 @ observations.noise[used]) if model is None else 0.0
        for field in fields:
            sites, merged = observations.at_sites(used, weights[used] * field.loadings[used])
            own = field.in_target * factors[chosen]
            variance += estimation_variance(field.model, sites, merged, self.polygons, chosen, own, execution)
        return variance

    def model_variance(self, factors: Array, execution: Execution = DEFAULT_EXECUTION) -> float:
        """The error variance of the sum of factor x part, on the scale that the model describes."""
        chosen = np.flatnonzero(factors)
        if len(chosen) <= 1:
            return float(factors[chosen] ** 2 @ self.estimates.model_variance[chosen])
        factors = factors * self._local_scales
        return self.variance_under(None, self.sample_weights(factors), factors, execution)

    def variance(self, factors: Array, execution: Execution = DEFAULT_EXECUTION) -> float:
        """The error variance of the sum of factor x part, in data units."""
        chosen = np.flatnonzero(factors)
        if len(chosen) <= 1 or np.isnan(self.estimates.variance[chosen]).any():
            return float(np.abs(factors[chosen]) @ self.estimates.stddev[chosen]) ** 2
        if self.kriging.samples.transform is None:
            return self.model_variance(factors, execution)
        linear, model, rest = self._orders
        variance = self.model_variance(factors * linear, execution)
        if model is not None:
            variance += self.variance_under(model, np.zeros(len(self.kriging.samples)), factors * rest, execution)
        return variance

    @cached_property
    def _local_scales(self) -> Array:
        return np.sqrt(self.kriging.error_factors(self.polygons))

    @cached_property
    def to_data(self) -> Array:
        """Each part's error in data units per error on the model's scale."""
        found = self.estimates
        ratio = np.divide(found.variance, found.model_variance, out=np.ones(len(found)), where=found.model_variance > 0)
        return np.sqrt(np.nan_to_num(ratio))

    @cached_property
    def _orders(self) -> tuple[Array, Model | None, Array]:
        """The errors as a part in proportion to those on the transform's scale, and a rest with a model of its own."""
        transform = cast("Transform", self.kriging.samples.transform)
        found, model = self.estimates, self.kriging.observations.model
        linear = np.fmin(np.nan_to_num(transform.slope(found.estimate)), self.to_data)
        known = np.flatnonzero(found.variance > 0)
        polygons = self.polygons.take(known)
        at_points = found.model_variance[known] + polygons.inner_gamma(model) - model.nugget
        rest_model = (
            higher_orders(transform, model, float(np.average(at_points, weights=polygons.measure)), 2)
            if len(known)
            else None
        )
        if rest_model is None:
            return self.to_data, None, 0 * linear
        rest = np.zeros(len(found))
        left = (found.variance - linear**2 * found.model_variance)[known].clip(0)
        rest[known] = np.sqrt(left / (1 - polygons.inner_gamma(rest_model)).clip(1e-12))
        return linear, rest_model, rest


class ParcelMeans:
    """The kriged means of polygons, and the true error of any sum of them.

    Args:
        kriging: Any predictor in 2D.
        geometries: Valid shapely polygons or multipolygons in the samples' coordinates; None gets no estimate.
        execution: Where the work runs.
        drift: The polygons' external drifts, of shape (drifts, count), unless the predictor knows them everywhere.
        domain: The number of each polygon's domain, unless that goes by its place.

    >>> from shapely.geometry import box
    >>> from .. import Kriging, Samples
    >>> kriging = Kriging(Samples([[0, 0]], [2.0]), Model.parse("1 nug"))
    >>> ParcelMeans(kriging, [box(0, 0, 5, 10), box(5, 0, 10, 10)]).estimates.estimate.tolist()
    [2.0, 2.0]
    """

    def __init__(
        self,
        kriging: KrigedDomains,
        geometries: Sequence[Any],
        execution: Execution = DEFAULT_EXECUTION,
        drift: Array | None = None,
        domain: Array | None = None,
    ) -> None:
        self.kriging, self.geometries = kriging, geometries
        self.outlines = [Outline.of(geometry) for geometry in geometries]
        self.targets = Polygons.of(self.outlines, kriging.samples.spacing, drift, domain)
        shares = kriging.shares(self.targets)
        #: The fraction of each parcel that lies in any domain.
        self.covered = np.zeros(len(geometries))
        for share in shares:
            self.covered[share.which] += share.fraction
        steps = (execution.part(rank / len(shares), (rank + 1) / len(shares)) for rank in range(len(shares)))
        self.parts = [Parts(share, self.covered, step) for share, step in zip(shares, steps)]
        found = [(share, parts.estimates) for share, parts in zip(shares, self.parts)]
        self.estimates = sum_of_parts(len(geometries), found, len(kriging.samples))
        self.estimates.withdraw(np.array([outline is None for outline in self.outlines]), Status.NO_GEOMETRY)

    def total(self, factors: Sequence[float] | Array, execution: Execution = DEFAULT_EXECUTION) -> tuple[float, float]:
        """The sum of factor x mean over the estimated parcels, and its standard deviation.

        Parcels share samples and ground that varies together, so their variances cannot simply be added.

        Args:
            factors: One for each parcel, such as its area; the result has their unit times the data's.
            execution: Where the work runs.

        >>> from shapely.geometry import box
        >>> from .. import Kriging, Samples
        >>> kriging = Kriging(Samples([[0, 0]], [2.0]), Model.parse("1 nug"))
        >>> halves = ParcelMeans(kriging, [box(0, 0, 5, 10), box(5, 0, 10, 10)])
        >>> halves.total([50, 50])  # One sample serves both, so their errors add in full.
        (200.0, 100.0)
        """
        counted = self.counted(factors)
        variance = sum(parts.variance(parts.factors(counted), execution) for parts in self.parts)
        return float(counted @ np.nan_to_num(self.estimates.estimate)), float(variance) ** 0.5

    def counted(self, factors: Sequence[float] | Array) -> Array:
        """The factors, with 0 for parcels that have no estimate."""
        return np.where(np.isfinite(self.estimates.estimate), np.nan_to_num(np.asarray(factors, dtype=float)), 0.0)

    def conventional(self, execution: Execution = DEFAULT_EXECUTION) -> Conventional:
        """Both rated by the same model as kriging; a model of transformed values cannot rate them.

        The arithmetic mean takes the samples in the parcel or, if it has none, those whose polygon of influence
        reaches into it. With domains, each part of a parcel has its own.
        """
        result = np.zeros((4, len(self.outlines)))
        for parts in self.parts:
            weights = parts.weights ** np.array([[1], [2], [1], [2]])
            result[:, parts.parcels] += weights * _conventional(parts, execution)
        return Conventional(*np.where(self.covered > 0, result, np.nan))


def _conventional(parts: Parts, execution: Execution) -> Array:
    polygons, present = parts.polygons, parts.polygons.present
    corners = np.array([polygons.outlines[index].bounds for index in present]).reshape(-1, 2)
    bounds = (*corners.min(axis=0), *corners.max(axis=0))
    influence = execution.part(0, 0).call(partial(Influence, parts.kriging.samples.coordinates, bounds))
    result = np.full((4, len(polygons.outlines)), np.nan)
    for tile, found in over_polygons(partial(_rated, parts.kriging, influence), polygons, execution.in_this_process()):
        result[:, tile] = found
    return result


def _rated(kriging: Kriging, influence: Influence, polygons: Polygons) -> Array:
    """Estimates from the samples alone, whose errors need no model but the variable's own."""
    owners, sites, shares, is_inside = influence.shares(polygons.outlines)
    is_averaged = is_inside | (np.bincount(owners, is_inside) == 0)[owners]
    weights = np.array([is_averaged / np.bincount(owners, is_averaged)[owners], shares])
    observations, found = kriging.observations, np.full((2, 2, len(polygons.outlines)), np.nan)
    found[:, 0] = [np.bincount(owners, own * kriging.samples.data_values[sites]) for own in weights]
    if kriging.samples.transform is None:
        found[:, 1] = separate_variances(observations.model, observations.sites[:, sites], owners, weights, polygons)
        found[:, 1] += [np.bincount(owners, own**2 * observations.noise[sites]) for own in weights]
    return found.reshape(4, -1)
