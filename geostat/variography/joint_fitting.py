"""Fitting a coregionalisation, and choosing an intrinsic random function."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.estimator import Kriging
from ..kriging.neighbourhood import Neighbourhood
from ..kriging.validation import judged_samples, validate_some
from ..models.coregionalisation import Coregionalisation
from ..models.model import Model
from ..models.structure import Structure
from ..models.text import parse_terms
from ..samples import Samples
from ..trend import Trend
from .experimental import Variogram, experimental_variogram
from .fitting import starting_points
from .lags import Directions, Lags
from .measures import Estimator
from .template import Template

MOST_VARIABLES = 6
_DEFAULT_STRUCTURES = "nug + sph + sph"
_FEWEST_SHARED_SITES = 20
#: Perfectly correlated structures would make the system of collocated samples singular.
_CROSS_SHRINKAGE = 0.999


class CoregionalisationFit(NamedTuple):
    """`curves` holds the experimental curve of each pair (i, j) with i <= j."""

    shares: Coregionalisation
    curves: dict[tuple[int, int], Variogram]

    def fitted(self, pair: tuple[int, int], distances: Array, azimuth: float = 0.0) -> Array:
        units = _unit_curves(
            list(self.shares.structures), self.curves[pair].estimator, distances, np.full(len(distances), azimuth)
        )
        return np.asarray(np.array(self.shares.sills)[:, pair[0], pair[1]] @ units)


def _unit_curves(structures: list[Structure], estimator: Estimator, distances: Array, azimuths: Array) -> Array:
    angles = np.radians(np.nan_to_num(azimuths))
    gamma = np.array(
        [part.between(np.zeros((2, 1)), distances * np.array([np.sin(angles), np.cos(angles)])) for part in structures]
    )
    return 1 - gamma if estimator is Estimator.COVARIANCE else gamma


def _cross_curve(
    first: Samples, second: Samples, lags: Lags, directions: Directions, execution: Execution
) -> Variogram:
    """The cross variogram; or, for variables that share too few sites for one, the cross-covariance."""
    places = Samples(np.vstack([first.coordinates, second.coordinates]), np.zeros(len(first) + len(second)))
    places = places.placed_in(first.space)
    gaps = np.full(len(second), np.nan), np.full(len(first), np.nan)
    one, other = places.per_location(np.r_[first.values, gaps[0]]), places.per_location(np.r_[gaps[1], second.values])
    estimator = Estimator.CROSS if np.isfinite(one + other).sum() >= _FEWEST_SHARED_SITES else Estimator.COVARIANCE
    curve = experimental_variogram(
        places.with_values(one), lags, directions, estimator, execution, most_pairs=3e7, second=other
    )
    return curve.take(np.isfinite(curve.gamma))


def fit_coregionalisation(
    variables: Mapping[str, Samples],
    structures: str = "",
    lags: Lags = Lags(),
    directions: Directions = Directions(),
    execution: Execution = DEFAULT_EXECUTION,
) -> CoregionalisationFit:
    """Weighted least squares on all direct and cross curves at once.

    Each matrix of sills is sought as L L', so the result is valid by construction. In `structures`, ranges that are
    written stay fixed; sills cannot be.
    """
    from scipy import optimize  # It is slow to load, and a run with a given model does without it.

    data, terms = list(variables.values()), parse_terms(structures or _DEFAULT_STRUCTURES)
    if not 2 <= len(data) <= MOST_VARIABLES or not all(samples.variance for samples in data):
        raise GeostatError(
            tr("A coregionalisation takes 2 to {} different fields, none of them constant.", MOST_VARIABLES),
            about="CO_FIELDS",
        )
    if any(term.sill is not None or not term.family.bounded for term in terms):
        raise GeostatError(
            tr("Name structures with a sill, but not their sills: nug + sph(200) + exp."), about="STRUCTURES"
        )
    classes, quiet = lags.classes(data[0]), execution.part(0, 0)
    lags, count = Lags(classes.width, classes.count, classes.tolerance), len(data)
    curves = {
        (i, i): experimental_variogram(data[i], lags, directions, execution=quiet, most_pairs=3e7) for i in range(count)
    }
    curves |= {(i, j): _cross_curve(data[i], data[j], lags, directions, quiet) for j in range(count) for i in range(j)}
    own, spreads = curves[0, 0], np.sqrt([samples.variance for samples in data])
    template = Template(terms, own.distance.min(), own.distance.max(), own.azimuths, True)
    lower, free = np.tril_indices(count), len(template.unknowns)

    def matrices(position: Array) -> Array:
        factors = np.zeros((len(terms), count, count))
        factors[:, lower[0], lower[1]] = position[free:].reshape(len(terms), -1)
        return factors @ factors.transpose(0, 2, 1)

    def residuals(position: Array) -> Array:
        execution.report(0.5)
        parts, sills, rows = template.structures(position[:free]), matrices(position), []
        for (i, j), curve in curves.items():
            fitted = sills[:, i, j] @ _unit_curves(parts, curve.estimator, curve.distance, curve.azimuth)
            weights = (
                np.sqrt(curve.pairs / own.pairs.sum()) * own.distance.max() / np.maximum(curve.distance, classes.width)
            )
            rows.append(weights * (fitted - curve.gamma / (spreads[i] * spreads[j])))
        return np.concatenate(rows)

    start = np.tile((np.eye(count) / len(terms) ** 0.5)[lower], len(terms))
    bounds = [np.r_[bound, np.full(len(start), sign * np.inf)] for bound, sign in zip(template.bounds, (-1, 1))]
    ranges = [np.sort(point) * 0.6 + 0.15 for point in starting_points(free)[:3]] if free else [np.empty(0)]
    best = min(
        (optimize.least_squares(residuals, np.r_[r, start], bounds=bounds, max_nfev=40) for r in ranges),
        key=lambda f: f.cost,
    ).x
    sills = matrices(best) * np.where(np.eye(count), 1.0, _CROSS_SHRINKAGE) * np.outer(spreads, spreads)
    rounded = [
        np.vectorize(lambda value: float(f"{value:.6g}") * (abs(value) > 1e-50))((matrix + matrix.T) / 2)
        for matrix in sills
    ]
    return CoregionalisationFit(
        Coregionalisation.of(list(variables), template.structures(best[:free], digits=5), rounded), curves
    )


class IntrinsicTrial(NamedTuple):
    order: int
    model: Model
    rmse: float


_TERMS_BY_ORDER: tuple[list[tuple[str, ...]], ...] = (
    [("lin",)],
    [("lin",), ("lin", "gc3"), ("gc3",)],
    [("lin",), ("lin", "gc3"), ("gc3",), ("gc3", "gc5"), ("gc5",)],
)
_NUGGET_SHARES = (0.0, 0.01, 0.1, 0.3, 1.0, 3.0, 10.0)


def choose_intrinsic(
    samples: Samples, execution: Execution = DEFAULT_EXECUTION
) -> tuple[IntrinsicTrial, list[IntrinsicTrial]]:
    """The chosen generalised covariance, and the best of each order, by leave-one-out error.

    A higher order must win by a standard error. The level is set so that the mean squared z-score is 1.
    """
    if len(samples) < 20 or not samples.variance:
        raise GeostatError(
            tr("Choosing an order needs at least 20 samples that are not all equal. Give a model instead."),
            about="MODEL",
        )
    tried, labels, unit = judged_samples(samples, 1_000), np.arange(len(samples)), 2 * samples.spacing
    best: list[tuple[IntrinsicTrial, Array]] = []
    for order, choices in enumerate(_TERMS_BY_ORDER):
        trials = []
        for kinds in choices:
            for nugget in _NUGGET_SHARES:
                parts = [Structure(kind, 1.0, (float(f"{unit:.3g}"),)) for kind in kinds]
                kriging = Kriging(samples, Model((Structure("nug", nugget), *parts)), Neighbourhood(24), Trend(order))
                found = validate_some(kriging, labels, tried, replace(execution.part(order / 3, order / 3), workers=1))
                if np.isfinite(found.error).all() and found.msdr > 0:
                    trials.append((IntrinsicTrial(order, kriging.model.scaled(found.msdr), found.rmse), found.error**2))
        best += sorted(trials, key=lambda trial: trial[0].rmse)[:1]
    if not best:
        raise GeostatError(tr("No order could estimate every sample from the others. Check the samples' locations."))
    chosen, squares = best[0]
    for trial, others in best[1:]:
        gains = squares - others
        chosen, squares = (trial, others) if gains.mean() > gains.std() / len(gains) ** 0.5 else (chosen, squares)
    return chosen, [trial for trial, _ in best]
