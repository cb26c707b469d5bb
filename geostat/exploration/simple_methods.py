"""Interpolators that need no model and state no error, to compare kriging with."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np
from scipy import spatial
from scipy.interpolate import LinearNDInterpolator

from ...language import tr
from ..arrays import Array, distances, slices
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.neighbourhood import Neighbourhood
from ..kriging.search import Search
from ..models.model import Model
from ..samples import Samples
from ..trend import Frame, Trend

_NO_ANISOTROPY = Model.parse("1 nug")
#: The triangle around a left-out sample is sought among this many neighbours.
_TRIANGULATED = 100
_QHULL_ERROR = getattr(spatial, "QhullError", RuntimeError)


class Method(Enum):
    NEAREST = "nearest neighbour"
    INVERSE_DISTANCE = "inverse distance"
    DELAUNAY = "Delaunay linear"
    TREND_SURFACE = "trend surface"


@dataclass(frozen=True)
class Interpolator:
    """`neighbourhood` and `power` serve inverse distance, `order` the trend surface."""

    samples: Samples
    method: Method
    neighbourhood: Neighbourhood = Neighbourhood()
    power: float = 2.0
    order: int = 1

    def __post_init__(self) -> None:
        if not 0 < self.power <= 20:
            raise GeostatError(
                tr("The power of inverse distance is above 0 and at most 20, not {:g}.", self.power), about="POWER"
            )

    @cached_property
    def search(self) -> Search:
        """Which samples serve each point."""
        counts = {Method.NEAREST: Neighbourhood(1), Method.DELAUNAY: Neighbourhood(_TRIANGULATED)}
        return Search(self.samples, _NO_ANISOTROPY, counts.get(self.method, self.neighbourhood))

    def _design(self, points: Array) -> Array:
        return Trend(self.order).design(points.T[:, :, None], self._frame)[:, :, 0]

    @cached_property
    def _frame(self) -> Frame:
        return Frame.around(self.samples.coordinates.T[:, :, None])

    @cached_property
    def _coefficients(self) -> Array:
        design = self._design(self.samples.coordinates)
        solution, _, rank, _ = np.linalg.lstsq(design, self.samples.values, rcond=1e-9)
        if rank < design.shape[1]:
            raise GeostatError(
                tr("The samples are too few or collinear for a trend surface of order {}. Lower it.", self.order),
                about="TREND_ORDER",
            )
        return solution

    @cached_property
    def _triangles(self) -> LinearNDInterpolator:
        try:
            return LinearNDInterpolator(self.samples.coordinates - self.samples.coordinates[0], self.samples.values)
        except (_QHULL_ERROR, ValueError):
            raise GeostatError(
                tr("The samples are too few or collinear to form triangles. Choose another method."), about="METHOD"
            ) from None

    def at(self, points: Array) -> Array:
        """Values at finite `points` (count, dimension); NaN outside the triangles or the search."""
        if self.method is Method.TREND_SURFACE:
            return self._design(points) @ self._coefficients
        if self.method is Method.DELAUNAY:
            return np.asarray(self._triangles(points - self.samples.coordinates[0]))
        result = np.empty(len(points))
        for part in slices(len(points), 1_000_000 // self.search.typical_count):
            everyone = np.arange(len(self.samples))[:, None]
            neighbours = everyone if self.search.takes_all else self.search.around_points(points[part])
            result[part] = self._weighted(points[part], neighbours)
        return result

    def _weighted(self, points: Array, neighbours: Array) -> Array:
        sites, points = (self.samples.space.lifted_points(own) for own in (self.samples.coordinates, points))
        gaps = distances(sites.T[:, neighbours], points.T[:, None])
        gaps = np.where(neighbours >= 0, np.maximum(gaps, 1e-6 * self.samples.tolerance), np.inf)
        enough = np.isfinite(gaps).sum(axis=0) >= self.search.neighbourhood.min_samples
        weights = (np.where(enough, gaps.min(axis=0, initial=np.inf), 1.0) / gaps) ** self.power
        return (weights * self.samples.values[neighbours]).sum(axis=0) / np.where(enough, weights.sum(axis=0), np.nan)

    def left_out(self, labels: Array, chosen: Array, execution: Execution = DEFAULT_EXECUTION) -> Array:
        """Each `chosen` sample from those with another label. Outside the triangles the nearest one stands in."""
        points, values = self.samples.coordinates, self.samples.values
        if self.method is Method.TREND_SURFACE:
            design, result = self._design(points), np.full(len(chosen), np.nan)
            normal, right = design.T @ design, design.T @ (values - values.mean())
            for label in np.unique(labels[chosen]):
                execution.report(0.0)
                out, asked = labels == label, labels[chosen] == label
                rest = normal - design[out].T @ design[out], right - design[out].T @ (values[out] - values.mean())
                result[asked] = values.mean() + design[chosen[asked]] @ np.linalg.lstsq(*rest, rcond=1e-12)[0]
            return result
        neighbours = execution.call(lambda: self.search.around_points(points[chosen], (labels, labels[chosen])))
        if self.method is not Method.DELAUNAY:
            return self._weighted(points[chosen], neighbours)
        result = values[neighbours[0]]
        for index, near in enumerate(neighbours.T):
            execution.report(index / len(chosen))
            try:
                local = LinearNDInterpolator(
                    points[near[near >= 0]] - points[chosen[index]], values[near[near >= 0]], result[index]
                )
            except (_QHULL_ERROR, ValueError):
                continue
            result[index] = local(np.zeros((1, points.shape[1])))[0]
        return result
