"""The rows of the kriging system when there is more than one kind of observation."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np

from ...language import tr
from ..arrays import Array, composite_rule, distances
from ..errors import GeostatError
from ..kriging.factors import packed_indices
from ..kriging.observations import Field, Observations
from ..models.coregionalisation import Coregionalisation
from ..models.curved import structure_in
from ..models.derivatives import derivatives, require_smooth
from ..models.model import Model
from ..models.structure import Structure
from ..samples import Samples
from ..support.targets import Cells, Points, Targets
from ..trend import Frame, Trend
from .data import Knowledge, Part

_VALUE = -1


def prior_frame(samples: Samples, trend: Trend, centre: tuple[float, ...] = ()) -> tuple[Frame, Array]:
    """The frame that a prior refers to, and the factors that turn its coefficients into those of the design."""
    size = samples.diagonal / 2 or 1.0
    frame = Frame(np.array(centre or samples.coordinates.mean(axis=0))[:, None, None], np.full((1, 1), size))
    spreads = samples.drifts.std(axis=0).clip(1e-300)
    return frame, np.r_[[size ** sum(power) for power in trend.powers(samples.dimension)], spreads]


class RichObservations(Observations):
    """Rows run: the samples, each co-variable, dz/dx of every gradient, then dz/dy.

    `shares` is the model of all variables, less the samples' noise.
    """

    is_plain = False

    def __init__(self, samples: Samples, shares: Coregionalisation, trend: Trend, knowledge: Knowledge) -> None:
        super().__init__(samples, shares.model(), trend)
        self._knowledge, self._part, self._tolerance = knowledge, Part(), samples.tolerance
        self._structures = [
            (structure_in(samples.space, part), np.array(rows)) for part, rows in zip(shares.structures, shares.sills)
        ]
        means = knowledge.covariable_means or [other.values.mean() for other in knowledge.covariables]
        noise = 0.0 if knowledge.noise is None else knowledge.noise
        kinds = [(samples.coordinates, self.values, 0, _VALUE, noise)]
        kinds += [(o.coordinates, o.values - means[n], n + 1, _VALUE, 0.0) for n, o in enumerate(knowledge.covariables)]
        if (slopes := knowledge.gradients) is not None:
            for part, matrix in self._structures:
                if not part.is_nugget and matrix[0, 0]:
                    require_smooth(part)
            kinds += [(slopes.sites.coordinates, slopes.slopes[:, axis], 0, axis, slopes.variances) for axis in (0, 1)]
        self.sites = np.ascontiguousarray(np.vstack([kind[0] for kind in kinds]).T)
        self.values, self._variable, self._axis, self.noise = (
            np.concatenate([np.broadcast_to(kind[column], len(kind[0])) for kind in kinds]) for column in (1, 2, 3, 4)
        )
        self._set_trend(samples)
        self.has_diagnostics = knowledge.prior is None
        self._variances = self._covariances(np.arange(len(self)), np.arange(len(self)), smear=False) + self.noise
        # A slope's or a co-variable's rows are scaled to the size of the samples', so that one threshold tells
        # whether a system is singular.
        self.row_scales = np.ones(len(self))
        for rows in np.split(np.arange(len(self)), np.cumsum([len(kind[0]) for kind in kinds])[:-1])[1:]:
            own, first = self._typical_variance(rows[0], samples), self._typical_variance(0, samples)
            self.row_scales[rows] = (first / own) ** 0.5 if own > 0 and first > 0 else 1.0
        self.values = self.values * self.row_scales

    def _typical_variance(self, row: int, samples: Samples) -> float:
        lag = np.full((len(self.sites), 1), min(samples.diagonal, 1e300) / 3 + 1e-9)
        origin, variable = np.zeros_like(lag), self._variable[row]
        rise = sum(abs(part.between(origin, lag)[0]) * matrix[variable, variable] for part, matrix in self._structures)
        if self._axis[row] == _VALUE:
            return float(rise)
        return float(self._variances[row] if self.model.is_bounded else rise / lag[0, 0] ** 2 + self.noise[row])

    def _set_trend(self, samples: Samples) -> None:
        """Columns: the polynomial, the external drifts, then a polynomial for each co-variable."""
        self._powers = self.trend.powers(samples.dimension)
        drifts, prior = samples.drifts, self._knowledge.prior
        self._drift_means, spreads = drifts.mean(axis=0), drifts.std(axis=0)
        if (spreads <= 1e-12 * np.abs(self._drift_means)).any():
            raise GeostatError(
                tr("An external drift has the same value at all samples, so it explains nothing. Remove it."),
                about="DRIFT_RASTERS DRIFT_FIELDS",
            )
        if prior is not None and prior.drift_means:
            self._drift_means = np.array(prior.drift_means)
        self._drifts = np.zeros((len(self), drifts.shape[1]))
        self._drifts[: len(samples)], self._drift_spreads = (drifts - self._drift_means) / spreads, spreads
        own = len(self._powers) + drifts.shape[1]
        total = own + len(self._powers) * len(self._knowledge.covariables)
        self._known, self._column_scales, precision = np.zeros(total), np.ones(total), np.zeros(total)
        self._fixed_frame = None
        if prior is not None:
            if len(prior.means) > own:
                raise GeostatError(
                    tr(
                        "The prior has {} entries but the trend only {} coefficient(s). Shorten it.",
                        len(prior.means),
                        own,
                    ),
                    about="PRIOR",
                )
            self._fixed_frame, units = prior_frame(samples, self.trend, prior.centre)
            units = units[: len(prior.means)]
            stddevs, given = np.array(prior.stddevs) * units, slice(len(prior.means))
            informed, typical = np.isfinite(stddevs), self.model.sill**0.5
            self._known[given] = np.where(
                informed, np.array(prior.means) * units - self.level * (np.arange(len(units)) == 0), 0
            )
            # A nearly certain coefficient gets a small column rather than a huge precision.
            self._column_scales[given] = np.minimum(stddevs / typical, 1.0)
            precision[given] = 1 / np.maximum(stddevs, typical) ** 2
            everyone = np.arange(len(self))[:, None]
            self.values = self.values - self._raw_design(everyone, self._fixed_frame)[:, :, 0] @ self._known
        self.term_count, self._own_terms, self._precision = total, own, precision

    def fields(self) -> list[Field]:
        known = self._knowledge
        if known.gradients is not None or known.prior or known.position_cell or self._part != Part():
            raise GeostatError(
                tr(
                    "Errors of totals and simulations cannot be had with gradients, a prior, uncertain positions or "
                    "a part of the signal. Leave those out."
                ),
                about="POSITION_CELL",
            )
        if not known.covariables:
            return super().fields()
        return [
            Field(Model((part,)), column[self._variable], float(column[0]))
            for part, sills in self._structures
            for column in _factors(sills)
        ]

    def estimating(self, part: Part) -> RichObservations:
        count = len(self._structures)
        if not (part.trend and part.signal) and not self.model.is_bounded:
            raise GeostatError(
                tr("Trend and signal can be told apart only with a model that has a sill."), about="MODEL MODEL_FILE"
            )
        if part.structure is not None and not 0 <= part.structure < count:
            raise GeostatError(tr("The model has {} structure(s), counting the nugget. Choose one of them.", count))
        other = copy.copy(self)
        other._part, other.has_diagnostics = part, False
        return other

    def _covariances(self, first: Array, second: Array, smear: bool = True) -> Array:
        """Between broadcastable arrays of rows, without noise."""
        here, there = self.sites.take(first, axis=1), self.sites.take(second, axis=1)
        axes = np.broadcast_arrays(self._axis[first], self._axis[second])
        are_values = (axes[0] == _VALUE) & (axes[1] == _VALUE)
        total = np.zeros(are_values.shape)
        for part, matrix in self._structures:
            if part.is_nugget:
                unit = (distances(here, there) <= self._tolerance) * are_values
            elif self._knowledge.position_cell and smear:
                offsets, weights = self._offsets(pairs=True)
                unit = sum(w * _unit_covariance(part, (here.T + o).T, there) for o, w in zip(offsets, weights))
            else:
                unit = _unit_covariance(part, here, there)
                if matrix[0, 0] and not are_values.all():
                    unit[~are_values] = _with_slopes(
                        part, (here - there)[:, ~are_values], *(a[~are_values] for a in axes)
                    )
            total += matrix[self._variable[first], self._variable[second]] * unit
        return total

    def _offsets(self, pairs: bool) -> tuple[Array, Array]:
        """A rule for a sample's true offset from its given place, or for the difference of two such offsets."""
        nodes, weights = (array.ravel() for array in composite_rule(np.array([-1.0, 0.0, 1.0]), 3))
        nodes, weights = (nodes, weights * (1 - np.abs(nodes))) if pairs else (nodes / 2, weights / 2)
        offsets = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
        return self._knowledge.position_cell * offsets, np.outer(weights, weights).ravel()

    def _scaled(self, first: Array, second: Array) -> Array:
        covariances = np.where(first == second, self._variances[first], self._covariances(first, second))
        return np.asarray(covariances * self.row_scales[first] * self.row_scales[second])

    def matrix_rows(self, chosen: Array, rows: slice) -> Array:
        return self._scaled(chosen[rows, None], chosen[None, :])

    def packed_matrices(self, chosen: Array) -> Array:
        rows, columns = packed_indices(len(chosen))
        distinct, local = np.unique(chosen, return_inverse=True)
        local = local.reshape(chosen.shape)
        if len(distinct) ** 2 < len(rows) * chosen.shape[1]:
            return self.matrix(distinct)[local[rows], local[columns]]
        return self._scaled(chosen[rows], chosen[columns])

    def frame(self, sites: Array) -> Frame:
        return self._fixed_frame or super().frame(sites)

    def _raw_design(self, index: Array, frame: Frame) -> Array:
        sites, axis, variable = (
            self.sites.take(index, axis=1),
            self._axis[index][:, None],
            self._variable[index][:, None],
        )
        polynomial = self.trend.design(sites, frame)
        for along in range(2) if self._knowledge.gradients is not None else ():
            polynomial = np.where(axis == along, self.trend.slopes(sites, frame, along), polynomial)
        others = [polynomial * (variable == number + 1) for number in range(len(self._knowledge.covariables))]
        return np.concatenate([polynomial * (variable == 0), self._drifts[index].transpose(0, 2, 1), *others], axis=1)

    def design(self, index: Array, sites: Array, frame: Frame) -> Array:
        return self._raw_design(index, frame) * self._column_scales[:, None] * self.row_scales[index][:, None]

    def precision(self, design: Array) -> Array | None:
        # A co-variable that is out of reach has no mean to estimate, which is no fault.
        idle = ~design.any(axis=0) & (np.arange(self.term_count) >= self._own_terms)[:, None]
        return self._precision[:, None] + idle / (abs(self._variances[0]) or 1.0)

    def _raw_terms(self, targets: Targets, frame: Frame) -> Array:
        terms = np.zeros((self.term_count, targets.centres.shape[1]))
        if self._part.trend:
            terms[: len(self._powers)] = self.polynomial_means(targets, frame)
            if len(self._drift_means):
                if targets.drift is None or len(targets.drift) != len(self._drift_means):
                    raise GeostatError(
                        tr("The samples have an external drift, so the targets need its values too."),
                        about="DRIFT_RASTERS DRIFT_FIELDS",
                    )
                terms[len(self._powers) : self._own_terms] = (
                    (targets.drift.T - self._drift_means) / self._drift_spreads
                ).T
        return terms

    def mean_terms(self, targets: Targets, frame: Frame) -> Array:
        return self._raw_terms(targets, frame) * self._column_scales[:, None]

    def offset(self, targets: Targets) -> Array | float:
        level = self.level * self._part.trend
        return level if self._fixed_frame is None else level + self._known @ self._raw_terms(targets, self._fixed_frame)

    def _wanted(self) -> list[tuple[Structure, Array]]:
        chosen = self._structures if self._part.structure is None else [self._structures[self._part.structure]]
        return chosen if self._part.signal else []

    def towards(self, index: Array, sites: Array, targets: Targets) -> Array:
        axis, total = self._axis[index], np.zeros((len(index), targets.centres.shape[1]))
        for part, matrix in self._wanted():
            if not matrix[0, 0]:
                continue
            unit = self._towards_values(part, sites, targets)
            for along in np.unique(axis[axis != _VALUE]):
                unit = np.where(
                    axis == along, 0.0 if part.is_nugget else _towards_slopes(part, sites, targets, along), unit
                )
            total += matrix[0][self._variable[index]] * unit
        return total * self.row_scales[index]

    def _towards_values(self, part: Structure, sites: Array, targets: Targets) -> Array:
        model, side = Model((part,)), self._knowledge.position_cell
        if not side:
            return model.bounded_sill - targets.mean_gamma(model, sites)
        if isinstance(targets, Points):
            # A point seen from anywhere in a cell is the same as the cell's centre seen from a cell around the point.
            return model.bounded_sill - Cells(targets.centres, *side * np.eye(2)[:, :, None]).mean_gamma(model, sites)
        offsets, weights = self._offsets(pairs=False)
        gammas = [targets.mean_gamma(model, (sites.T + offset).T) for offset in offsets]
        return np.asarray(model.bounded_sill - np.average(gammas, axis=0, weights=weights))

    def own(self, targets: Targets) -> Array:
        parts = [replace(part, sill=matrix[0, 0]) for part, matrix in self._wanted()]
        model = Model(tuple(parts) or (Structure("nug", 0.0),))
        return model.bounded_sill - targets.inner_gamma(model)


def _factors(sills: Array) -> list[Array]:
    """Columns whose outer products add up to the matrix, be it singular. Only the first has the main variable."""
    left, columns = sills.copy(), []
    for variable in range(len(sills)):
        if left[variable, variable] > 1e-10 * sills[variable, variable]:
            columns.append(left[variable] / left[variable, variable] ** 0.5)
            columns[-1][:variable] = 0.0
            left -= np.outer(columns[-1], columns[-1])
    return columns


def _unit_covariance(part: Structure, first: Array, second: Array) -> Array:
    return part.family.bounded - part.between(first, second)


def _with_slopes(part: Structure, lags: Array, first: Array, second: Array) -> Array:
    """Covariances at lags first - second where either end, or both, is a slope along the axis given."""
    gradient, hessian = derivatives(part, lags)
    pairs = np.arange(len(first))
    one_slope = np.where(second == _VALUE, -gradient[first, pairs], gradient[second, pairs])
    return np.where((first == _VALUE) | (second == _VALUE), one_slope, hessian[first, second, pairs])


def _towards_slopes(part: Structure, sites: Array, targets: Targets, axis: int) -> Array:
    if isinstance(targets, Points):
        return -derivatives(part, sites - targets.centres[:, None])[0][axis]
    # Means over blocks are smooth in the site's place, so a central difference is good to about 1e-7.
    length = np.ptp(sites, axis=1).max() if part.family.scale_free else min(part.scales)
    step, model = 3e-4 * length * np.eye(2)[axis][:, None, None], Model((part,))
    return (targets.mean_gamma(model, sites - step) - targets.mean_gamma(model, sites + step)) / (2 * step.sum())
