"""The rows of the kriging system: covariances and trend terms of the data and of the targets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import CACHE_ELEMENTS, Array, slices
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.curved import model_in
from ..models.model import Model
from ..samples import Samples
from ..support.curved import CurvedTargets
from ..support.targets import Cells, Polygons, Targets
from ..trend import Frame, Trend
from .factors import packed_indices


class Field(NamedTuple):
    """One of the independent random fields that the observations and the estimated variable are made of.

    Each row holds it times that row's entry of `loadings`, and a target holds it times `in_target`.
    """

    model: Model
    loadings: Array
    in_target: float


class Observations:
    """Values of one variable. `RichObservations` adds other kinds of rows."""

    is_plain = True
    #: Whether slope, efficiency and the weight of the mean have a meaning.
    has_diagnostics = True

    def __init__(self, samples: Samples, model: Model, trend: Trend) -> None:
        self.model = model_in(samples.space, model)
        self.trend = trend
        self._space = samples.space
        self.sites = np.ascontiguousarray(samples.coordinates.T)
        #: Subtracted before solving: the known mean, or any central value to keep the digits of large numbers.
        self.level = float(np.median(samples.values)) if trend.mean is None else trend.mean
        self.values = samples.values - self.level
        #: The variance of measurement, and what each row and its value have been multiplied by.
        self.noise: Array = np.broadcast_to(0.0, len(samples))
        self.row_scales: Array = np.broadcast_to(1.0, len(samples))
        self.term_count = len(trend.powers(samples.dimension))
        #: The first so many rows are the samples themselves.
        self.sample_count = len(samples)

    def __len__(self) -> int:
        return len(self.values)

    def fields(self) -> list[Field]:
        """With `noise`, all that the errors of sums and simulations need to know about the rows."""
        return [Field(self.model, np.broadcast_to(1.0, len(self)), 1.0)]

    def at_sites(self, rows: Array, weights: Array) -> tuple[Array, Array]:
        """The distinct places (dimension, count) of some rows, and the sum of their weights at each."""
        if len(self) == self.sample_count or not len(rows):
            return self.sites[:, rows], weights
        sites, place = np.unique(self.sites[:, rows], axis=1, return_inverse=True)
        return sites, np.bincount(place.ravel(), weights)

    def as_seen(self, targets: Targets) -> Targets:
        """The targets in a form whose means suit the model."""
        if self._space.is_flat or not isinstance(targets, (Cells, Polygons)):
            return targets
        return CurvedTargets(targets, self._space)

    def between(self, first: Array, second: Array) -> Array:
        """Covariances between points given as columns, without the nugget."""
        gamma = self.model.between(first, second)
        return np.subtract(self.model.bounded_sill, gamma, out=gamma)

    def matrix(self, chosen: Array, execution: Execution = DEFAULT_EXECUTION) -> Array:
        """The covariances among the chosen observations."""
        matrix = np.empty((len(chosen), len(chosen)))
        for rows in slices(len(chosen), CACHE_ELEMENTS // len(chosen)):
            execution.report(rows.start / len(chosen))
            matrix[rows] = self.matrix_rows(chosen, rows)
        return matrix

    def matrix_rows(self, chosen: Array, rows: slice) -> Array:
        """Some rows of `matrix`."""
        sites = self.sites[:, chosen]
        covariances = self.between(sites[:, rows, None], sites[:, None, :])
        np.fill_diagonal(covariances[:, rows], self.model.bounded_sill)
        return covariances

    def packed_matrices(self, chosen: Array) -> Array:
        """The lower triangles (entries, batch) for the sets `chosen` (rows, batch)."""
        size, batch = chosen.shape
        packed = np.empty((size * (size + 1) // 2, batch))
        starts = np.r_[0, np.cumsum(np.arange(size, 0, -1))]
        columns = [packed[start:end] for start, end in zip(starts, starts[1:])]
        distinct, local = _distinct(chosen, len(self))
        # Neighbouring targets share most samples, so one table of covariances often serves the whole batch.
        if len(distinct) ** 2 < packed.size // 2:
            table, row_starts = self.matrix(distinct).ravel(), local * len(distinct)
            for j, column in enumerate(columns):
                table.take(row_starts[j] + local[j:], out=column, mode="clip")
            return packed
        for column, gamma in zip(columns, self.model.within_sets(self.sites.take(chosen, axis=1))):
            column[0] = self.model.bounded_sill
            np.subtract(self.model.bounded_sill, gamma, out=column[1:])
        return packed

    def frame(self, sites: Array) -> Frame:
        return Frame.around(sites if self.trend.order else sites[:, :1])

    def design(self, index: Array, sites: Array, frame: Frame) -> Array:
        """F for the rows `index` (rows, batch), which lie at `sites`."""
        return self.trend.design(sites, frame)

    def precision(self, design: Array) -> Array | None:
        return None

    def towards(self, index: Array, sites: Array, targets: Targets) -> Array:
        """k, of shape (rows, targets)."""
        gamma = targets.mean_gamma(self.model, sites)
        return np.subtract(self.model.bounded_sill, gamma, out=gamma)

    def own(self, targets: Targets) -> Array:
        """K00, the covariance of each target with itself."""
        return self.model.bounded_sill - targets.inner_gamma(self.model)

    def polynomial_means(self, targets: Targets, frame: Frame) -> Array:
        if not self.trend.order:
            return np.ones((int(self.trend.mean is None), targets.centres.shape[1]))
        nodes, weights = targets.cubic_rule()
        return (self.trend.design(nodes, frame) * weights[:, None]).sum(axis=0)

    def mean_terms(self, targets: Targets, frame: Frame) -> Array:
        """f, of shape (terms, targets)."""
        return self.polynomial_means(targets, frame)

    def offset(self, targets: Targets) -> Array | float:
        """What was taken off the values before solving."""
        return self.level

    def error_variance(self, chosen: Array, weights: Array, targets: Targets) -> Array:
        """Of any `weights` (rows, targets) that meet the trend's constraints, on the rows `chosen`."""
        of_target, shared, of_estimate = self.covariances_of(chosen, weights, targets)
        return np.asarray(of_target - 2 * shared + of_estimate)

    def covariances_of(self, chosen: Array, weights: Array, targets: Targets) -> tuple[Array, Array, Array]:
        """For such weights: the variance of each target, its covariance with the estimate, and that one's variance."""
        index = np.maximum(chosen, 0)
        weights = weights / self.row_scales[index]
        if chosen.shape[1] == 1:
            among = np.zeros(weights.shape[1])
            for part in slices(len(index), 16 * CACHE_ELEMENTS // len(index)):
                among += (weights[part] * (self.matrix_rows(index[:, 0], part) @ weights)).sum(axis=0)
        else:
            rows, columns = packed_indices(len(index))
            among = (
                (2 - (rows == columns))[:, None] * weights[rows] * weights[columns] * self.packed_matrices(index)
            ).sum(axis=0)
        towards = self.towards(index, self.sites.take(index, axis=1), targets)
        return self.own(targets), (weights * towards).sum(axis=0), among


def _distinct(indices: Array, count: int) -> tuple[Array, Array]:
    """As `np.unique` with its inverse, for indices below `count`, but without sorting."""
    flat, marks = indices.ravel(), np.empty(count, dtype=np.intp)
    places = np.arange(len(flat))
    marks[flat] = places
    distinct = flat[marks.take(flat) == places]
    marks[distinct] = places[: len(distinct)]
    return distinct, marks.take(indices)
