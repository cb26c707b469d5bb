"""Fitting a model to an experimental variogram by weighted least squares."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.model import Model
from ..models.structure import Structure
from ..models.text import parse_terms
from .ellipsoids import EllipsoidTemplate
from .experimental import Variogram
from .template import Template

#: The automatic choice. All are valid in 3D and none is so smooth that it makes kriging unstable.
CANDIDATES = ("nug + sph", "nug + exp", "nug + mat(nu=1.5)")
_DIGITS = 7
_MOST_REFINED = 32
_STARTS_PER_UNKNOWN = 24
#: An ellipse must cut the misfit to this share to be chosen.
_ANISOTROPY_GAIN = 0.6


@dataclass(frozen=True)
class Fit:
    """A fitted model.

    Attributes:
        model: The result.
        variogram: What it was fitted to.
        misfit: The sum of squares, weighted by pairs / distance².
        warnings: What to beware of.

    >>> variogram = experimental_variogram(Samples([[0, 0], [5, 0]], [1.0, 3.0]), Lags(5, 1))
    >>> fit = fit_variogram(variogram, "nug")
    >>> str(fit.model), round(fit.misfit, 9)
    ('2 nug', 0.0)
    """

    model: Model
    variogram: Variogram
    misfit: float
    warnings: tuple[str, ...]


def fitted_values(variogram: Variogram, model: Model) -> Array:
    return np.asarray(np.sum([variogram.under(part) for part in model.structures], axis=0))


def _template(variogram: Variogram, structures: str, anisotropic: bool) -> Template:
    given = parse_terms(structures), float(variogram.distance.min()), float(variogram.distance.max())
    if variogram.dip is None or variogram.down_hole is None:
        return Template(*given, variogram.azimuths, anisotropic)
    across = variogram.take(~variogram.down_hole).by_direction().values()
    directions = [(float(own.azimuth[0]), float(own.dip[0])) for own in across if own.dip is not None]
    return EllipsoidTemplate(*given, directions, bool(variogram.down_hole.any()), anisotropic)


def misfit(variogram: Variogram, model: Model) -> float:
    """The sum of squared differences, weighted by pairs / distance^2 as gstat does by default."""
    fitted = fitted_values(variogram, model)
    return float((variogram.pairs / variogram.distance**2 * (variogram.gamma - fitted) ** 2).sum())


def fit_model(variogram: Variogram, structures: str | None = None) -> Model:
    """The model that `fit_variogram` finds for this `variogram` and these `structures`.

    >>> str(fit_model(experimental_variogram(Samples([[0, 0], [5, 0]], [1.0, 3.0]), Lags(5, 1)), "nug"))
    '2 nug'
    """
    return fit_variogram(variogram, structures).model


def fit_variogram(variogram: Variogram, structures: str | None = None, execution: Execution = DEFAULT_EXECUTION) -> Fit:
    """Fit all directions together.

    Args:
        variogram: Of semivariances.
        structures: Model text in which every number that is written stays fixed and the others are fitted: `nug + sph`,
            `0.05 nug + exp`, `nug + sph(?, ?, azimuth=30)`. Without it the best of a few safe families is chosen.
        execution: Where the work runs.

    >>> variogram = experimental_variogram(Samples([[0, 0], [5, 0]], [1.0, 3.0]), Lags(5, 1))
    >>> str(fit_variogram(variogram, "0.5 nug + lin").model)
    '0.5 nug + 0.3 lin'
    """
    if not variogram.estimator.is_variogram:
        raise GeostatError(
            tr("A model cannot be fitted to the {} estimator. Use the classical one.", variogram.estimator.value),
            about="ESTIMATOR",
        )
    if structures and structures.strip():
        model = least_squares_model(variogram, structures, True, execution)
    else:
        model = _best_fitting(variogram, execution)
    return described_fit(model, variogram)


def described_fit(model: Model, variogram: Variogram, is_automatic: bool = False) -> Fit:
    """An automatic model is judged by cross-validation, so advice on its lags would be beside the point."""
    return Fit(model, variogram, misfit(variogram, model), tuple(_warnings(model, variogram, is_automatic)))


def _best_fitting(variogram: Variogram, execution: Execution) -> Model:
    def best(anisotropic: bool, part: Execution) -> Model:
        models = (least_squares_model(variogram, text, anisotropic, part) for text in CANDIDATES)
        return without_idle_structures(min(models, key=lambda model: misfit(variogram, model)))

    model = best(False, execution.part(0, 0))
    if len(variogram.by_direction()) > 1 and len(variogram) > 8:
        ellipse = best(True, execution.part(0.5, 0.5))
        if misfit(variogram, ellipse) < _ANISOTROPY_GAIN * misfit(variogram, model):
            return ellipse
    return model


def without_idle_structures(model: Model) -> Model:
    return Model((Structure("nug", model.nugget), *model.continuous))


def least_squares_model(
    variogram: Variogram, structures: str, anisotropic: bool, execution: Execution = DEFAULT_EXECUTION
) -> Model:
    """Sills enter linearly and are solved exactly for each trial, so only ranges, angles and shapes are searched."""
    from scipy import optimize  # It is slow to load, and a run with a given model does without it.

    if any(term.family.drift_order for term in parse_terms(structures)):
        raise GeostatError(
            tr("A generalised covariance is no variogram. Have one chosen, among the advanced parameters."),
            about="INTRINSIC",
        )
    distance, template = variogram.distance, _template(variogram, structures, anisotropic)
    free = np.array([term.sill is None for term in template.terms])
    if len(variogram) < free.sum() + len(template.unknowns):
        raise GeostatError(
            tr(
                "{} lag classes with pairs cannot determine the {} free numbers of the model. Use more lags or "
                "samples, fewer structures, or fix some numbers.",
                len(variogram),
                free.sum() + len(template.unknowns),
            ),
            about="STRUCTURES LAG_COUNT",
        )
    weights = np.sqrt(variogram.pairs) / distance
    # Scaling makes the search the same for values near 1e-9 and near 1e9.
    weights = weights / (np.linalg.norm(weights * variogram.gamma) or 1.0)
    fixed = np.array([term.sill or 0.0 for term in template.terms])

    def sills_and_residuals(position: Array) -> tuple[Array, Array]:
        execution.report(0.0)
        curves = np.array([variogram.under(part) for part in template.structures(position)]).T * weights[:, None]
        sills, wanted = fixed.copy(), weights * variogram.gamma
        if free.any():
            norms = np.maximum(np.linalg.norm(curves[:, free], axis=0), 1e-300)
            scaled = optimize.nnls(curves[:, free] / norms, wanted - curves @ fixed, maxiter=1000)[0]
            sills[free] = np.where(scaled > 1e-12, scaled, 0.0) / norms
        return sills, curves @ sills - wanted

    def residuals(position: Array) -> Array:
        return sills_and_residuals(position)[1]

    def refined(starts: Iterable[Array], keep: int, steps: int) -> list[Array]:
        best = sorted(starts, key=lambda start: float((residuals(start) ** 2).sum()))[:keep]
        tolerances = {"xtol": 1e-11, "ftol": 1e-11, "gtol": 1e-13, "max_nfev": steps}
        return [optimize.least_squares(residuals, start, bounds=template.bounds, **tolerances).x for start in best]

    position, unknowns = np.empty(0), len(template.unknowns)
    if unknowns:
        # A few steps from many starts find the right valley; only its bottom is then sought in full.
        position = refined(refined(starting_points(unknowns), min(6 * unknowns - 4, _MOST_REFINED), 12), 1, 200)[0]
    return Model(tuple(template.structures(position, sills_and_residuals(position)[0], _DIGITS)))


def starting_points(unknowns: int) -> Array:
    """Evenly spread points in the unit cube, always the same (an additive recurrence)."""
    root = 2.0
    for _ in range(30):
        root = (1 + root) ** (1 / (unknowns + 1))
    steps = root ** -np.arange(1.0, unknowns + 1)
    return (0.5 + np.arange(_STARTS_PER_UNKNOWN * unknowns)[:, None] * steps) % 1


def _warnings(model: Model, variogram: Variogram, is_automatic: bool) -> list[str]:
    if not variogram.gamma.any():
        return [tr("All values are equal, or lie exactly on the drift. The model has no variance and states no error.")]
    warnings = model.validity_warnings(2 if variogram.moments is None else 3)
    shortest, longest = variogram.distance.min(), variogram.distance.max()
    azimuths = variogram.azimuths or [0.0]
    curves = np.array([model.gamma_along([shortest, longest], azimuth) for azimuth in azimuths])
    if variogram.moments is not None:
        fitted = fitted_values(variogram, model)
        curves = np.array([[fitted.min(), fitted.max()]])
    is_flat = (curves[:, 0] >= 0.95 * curves[:, 1].max()).all()
    if is_flat:
        warnings.append(
            tr(
                "The fit is a pure nugget or close to it: the samples show no correlation at these lags, so kriging "
                "gives a nearly flat map at the mean. Check for outliers, try the logarithm, or use shorter lags."
            )
        )
    if is_automatic:
        return warnings
    if not is_flat and model.is_bounded and model.nugget > 0.5 * model.sill:
        warnings.append(
            tr(
                "The nugget is {:.0%} of the total sill, so maps will be smooth and errors large.",
                model.nugget / model.sill,
            )
        )
    if not model.is_bounded or curves[:, 1].min() < 0.85 * model.sill:
        warnings.append(
            tr(
                "No sill is reached within the longest lag ({:.4g}), so sill and range are extrapolated. The data may "
                "have a drift: consider a drift order of 1, or longer lags.",
                longest,
            )
        )
    ranges = [max(part.ranges) for part in model.continuous if part.family.range_in_scales]
    spacing = variogram.spacing or shortest
    if ranges and len(ranges) == len(model.continuous) and max(ranges) < spacing:
        warnings.append(
            tr(
                "The range ({:.4g}) is below the sample spacing ({:.4g}), so the data cannot tell it from a nugget "
                "and most estimates fall back to the mean. Closer samples would settle it.",
                max(ranges),
                spacing,
            )
        )
    if np.median(variogram.pairs) < 30:
        warnings.append(tr("Most lag classes have fewer than 30 pairs, so the model is uncertain. Use wider lags."))
    return warnings
