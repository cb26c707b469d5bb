"""Restricted maximum likelihood for variogram models, at a cost that does not grow with the number of samples.

The likelihood is Vecchia's: in a random order, each sample is conditioned on its nearest predecessors only. Early
samples lie far apart and late ones close together, so all scales count.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, pair_codes
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.factors import StackedFactor, packed_indices
from ..models.curved import model_in
from ..models.model import Model
from ..models.structure import Structure, angles_of
from ..samples import Samples, point_tree
from ..trend import Frame, Trend
from .experimental import Variogram
from .fitting import fitted_values

_PREDECESSORS = 16
_MOST_TERMS = 1_000
_SMALLEST_NUGGET_SHARE = 1e-4
#: A variogram that is off by a quarter throughout costs one unit of log-likelihood.
_MISFIT_WEIGHT = 20.0
_LARGEST_STRETCH = np.log(8.0)


class Scored(NamedTuple):
    """A model and its negative log-likelihood, up to a constant."""

    model: Model
    deviance: float


def _predecessors(points: Array, terms: Array, count: int) -> Array:
    """For each of the rising `terms` its nearest points among those before it, (count, terms), padded with -1."""
    found, start = np.full((count, len(terms)), -1), 1
    while start < len(points):
        # Within a doubling, at least half of the points come before any given one.
        end = min(2 * start, len(points))
        which = np.flatnonzero((terms >= start) & (terms < end))
        near = point_tree(points[:end]).query(points[terms[which]], list(range(1, min(4 * count, end) + 1)))[1]
        rank = np.cumsum(near < terms[which, None], axis=1)
        row, column = np.nonzero((near < terms[which, None]) & (rank <= count))
        found[rank[row, column] - 1, which[row]] = near[row, column]
        start = end
    return found


def _shaped(part: Structure, shape: Array) -> Structure:
    """With the anisotropy that 2 or 5 numbers give; with none, its own.

    The numbers are the logarithm of the ellipse's or ellipsoid's matrix, which is smooth through circle and sphere.
    """
    if len(shape) == 0:
        return part
    if len(shape) == 2:
        stretch = np.exp(np.hypot(*shape) / 2)
        return replace(part, ranges=(stretch, 1 / stretch), azimuth=np.degrees(np.arctan2(*shape)) / 2 % 180)
    xy, along, flat, xz, yz = shape / 2
    logs, vectors = np.linalg.eigh([[flat - along, xy, xz], [xy, flat + along, yz], [xz, yz, -2 * flat]])
    azimuth, dip, rake = angles_of(vectors.T[::-1])
    return replace(part, ranges=tuple(np.exp(logs[::-1])), azimuth=azimuth, dip=dip, rake=rake)


class Likelihood:
    """`variogram` is the samples' own, to which models are also held.

    Likelihood alone cares only for short distances. It may trade sill against range until the model runs far above
    the variogram, which overstates the errors of large blocks and of extrapolation.
    """

    def __init__(self, samples: Samples, trend: Trend, variogram: Variogram | None = None) -> None:
        self._variogram = None if variogram is None else variogram.take(variogram.gamma > 0)
        order = np.random.default_rng(0).permutation(len(samples))
        points, values = samples.coordinates[order] - samples.coordinates[0], samples.values[order]
        terms = np.arange(len(points))
        if len(terms) > _MOST_TERMS:
            # In drillholes only the early samples have their neighbours in other holes.
            spaced = np.linspace(0, 1, _MOST_TERMS) ** (samples.dimension - 0.5) * (len(points) - _MOST_TERMS)
            terms = np.arange(_MOST_TERMS) + spaced.astype(int)
        places = samples.coordinates[order]
        spatial = points if samples.space.is_flat else samples.space.lifted_points(places)
        earlier = _predecessors(spatial, terms, min(_PREDECESSORS, len(points) - 1))
        earlier = np.where(samples.space.are_in_sight(places[terms], places[earlier.T]).T, earlier, -1)
        sets = np.vstack([earlier, terms])
        self._space, self._dimension = samples.space, samples.dimension
        self._size, (rows, columns) = len(sets), packed_indices(len(sets))
        self._diagonal, present = rows == columns, sets >= 0
        # Sets overlap, so each distinct pair is evaluated once.
        pairs = pair_codes(np.minimum(sets[rows], sets[columns]), np.maximum(sets[rows], sets[columns]), len(points))
        distinct, place = np.unique(np.where(present[rows] & present[columns], pairs, -1), return_inverse=True)
        self._place, self._absent = place.reshape(pairs.shape), distinct < 0
        first, second = np.divmod(distinct.clip(0), len(points))
        self._lags = np.ascontiguousarray((spatial[first] - spatial[second]).T)
        frame = Frame.around(points.T[:, :, None])
        design = Trend(trend.order).design(points.T[:, sets], frame)
        drifts = samples.standard_drifts[order][sets].transpose(0, 2, 1)
        self._columns = np.concatenate([design, drifts, values[sets][:, None]], axis=1) * present[:, None]
        self._lengths = np.log([min(samples.spacing, samples.diagonal) / 3, 3 * samples.diagonal])

    def score(self, model: Model) -> Scored:
        """The model with all sills multiplied by the best factor."""
        covariance = model.sill - model_in(self._space, model).between(np.zeros((len(self._lags), 1)), self._lags)
        covariance[self._absent] = 0.0
        packed = covariance.take(self._place)
        packed[self._diagonal] = model.sill
        factor = StackedFactor(packed, self._size)
        variances = factor.pivots[-1]
        if not (variances > 0).all():
            return Scored(model, np.inf)
        white = (factor.forward(self._columns.copy())[-1] / np.sqrt(variances)).T
        _, squares, rank, singular_values = np.linalg.lstsq(white[:, :-1], white[:, -1], rcond=1e-9)
        squares = squares.sum() if len(squares) else white[:, -1] @ white[:, -1]
        freedom = len(white) - rank
        deviance = (
            freedom * np.log(max(squares / freedom, 1e-30))
            + np.log(variances).sum()
            + 2 * np.log(singular_values[:rank]).sum()
        )
        scaled = model.scaled(level := max(squares / freedom, 1e-30))
        return Scored(scaled, float(deviance / 2) + self._misfit(model, level))

    def _misfit(self, model: Model, level: float) -> float:
        """Least squares in logarithms, weighted by pairs."""
        if self._variogram is None or not len(self._variogram):
            return 0.0
        distance, axis = self._variogram.distance, model.continuous[0].azimuth
        if self._variogram.moments is None:
            curve = np.mean([model.gamma_along(distance, axis + turn) for turn in (15, 45, 75)], axis=0)
        else:
            curve = fitted_values(self._variogram, model)
        errors = np.log(level * curve / self._variogram.gamma)
        return _MISFIT_WEIGHT * float(np.average(errors**2, weights=self._variogram.pairs))

    def best(
        self, nugget: float, structures: Sequence[Structure], ellipse: bool, execution: Execution = DEFAULT_EXECUTION
    ) -> Scored:
        """The likeliest model near these structures; with `ellipse` they share a new anisotropy, else keep theirs."""
        from scipy import optimize  # It is slow to load, and a run with a given model does without it.

        count, total = len(structures), nugget + sum(part.sill for part in structures)

        def model_at(position: Array) -> Model:
            shares = np.exp(np.r_[position[:count], 0.0])
            shares, lengths = shares / shares.sum(), np.exp(position[count : 2 * count])
            shapes = [_shaped(part, position[2 * count :]) for part in structures]
            parts = [
                replace(
                    part, sill=share, ranges=tuple(length * np.divide(part.ranges, np.exp(np.log(part.ranges).mean())))
                )
                for part, share, length in zip(shapes, shares[1:], lengths)
            ]
            return Model((Structure("nug", shares[0]), *parts))

        def deviance(position: Array) -> float:
            execution.report(0.0)
            return min(self.score(model_at(position)).deviance, 1e12)

        sills = np.maximum([nugget, *(part.sill for part in structures)], 0.02 * total)
        lengths = [np.log(part.ranges).mean() for part in structures]
        widest = -np.log(_SMALLEST_NUGGET_SHARE)
        bounds = [(-widest, widest)] * count + [tuple(self._lengths)] * count
        first, shape = structures[0], [0.0] * (0 if not ellipse else 2 if self._dimension == 2 else 5)
        if len(shape) == 2:
            ratio, angle = np.log(first.ranges[0] / first.ranges[-1]), np.radians(2 * first.azimuth)
            shape = [ratio * np.sin(angle), ratio * np.cos(angle)]
        bounds += [(-_LARGEST_STRETCH, _LARGEST_STRETCH)] * len(shape)
        start = [*np.log(sills[:-1] / sills[-1]), *lengths, *shape]
        options = {"maxfun": (25 if len(shape) < 5 else 40) * len(bounds), "ftol": 1e-7, "gtol": 0.01, "eps": 1e-6}
        found = optimize.minimize(
            deviance, np.clip(start, *np.transpose(bounds)), method="L-BFGS-B", bounds=bounds, options=options
        )
        return self.score(model_at(found.x))
