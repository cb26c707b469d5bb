"""The model that is used when the user gives none."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..histogram import Histogram
from ..knowledge.estimator import RichKriging
from ..kriging.estimator import Kriging
from ..kriging.neighbourhood import Neighbourhood
from ..kriging.validation import judged_samples, validate_some
from ..layout import elongation
from ..models.derivatives import has_derivatives
from ..models.model import Model
from ..models.structure import Structure
from ..samples import Samples
from ..trend import Trend
from .experimental import Variogram, down_hole_lags, experimental_variogram
from .fitting import Fit, described_fit, fit_model
from .lags import ALL_ROUND, DEFAULT_LAG_COUNT, Directions, Lags
from .likelihood import Likelihood, Scored
from .skewed import on_data_scale, skewness

FEWEST_SAMPLES = 10
_SUBDIVISIONS = 64
_FEWEST_PAIRS = 50
_MOST_PAIRS = 1e7
_FAMILIES = (("exp", None), ("sph", None), ("mat", 1.5))
_SMOOTH_FAMILIES = (("mat", 1.5), ("cub", None), ("mat", 2.5))
_MOST_VALIDATED = 2_000
_VALIDATION_NEIGHBOURS = 24
_FEWEST_FOR_MORE = 40
#: Two more numbers gain this much log-likelihood by chance once in fifty times.
_RICHER_GAIN = 3.9
#: The same for the five numbers of an ellipsoid.
_ELLIPSOID_GAIN = 6.7
_SMOOTH_GAIN = 1.0
#: Beyond the anisotropy that the likelihood is free to find.
_SECTION_RATIO = 8.0
#: In standard errors of the difference in cross-validation.
_RICHER_MARGIN = 1.0
_SQUARES_MARGIN = 1.0
_PATTERN_MARGIN = 1.5
_FEWEST_ADVISABLE = 30
_LONE_SHARE = 0.75
#: In 3D, so many samples with this skewness are modelled by way of their normal scores.
_FEWEST_SKEWED, _SKEWED = 100, 2.0


def automatic_fit(
    samples: Samples, trend: Trend = Trend(), execution: Execution = DEFAULT_EXECUTION, smooth: bool | None = None
) -> Fit:
    """A model for these samples, with lags, family and anisotropy chosen for you.

    Args:
        samples: Their external drifts are allowed for.
        trend: So is its polynomial.
        execution: Where the work runs.
        smooth: True demands a model that gradients can be kriged with; False one that is linear at the origin, as
            indicators are.

    >>> sites = np.random.default_rng(0).uniform(0, 100, (60, 2))
    >>> model = automatic_fit(Samples(sites, np.sin(sites[:, 0] / 20))).model
    >>> model.nugget < 0.1 * model.sill
    True
    """
    if len(samples) < FEWEST_SAMPLES:
        raise GeostatError(
            tr(
                "{} sample location(s) are too few to fit a variogram model: at least {} are needed, and 30 or more "
                "advisable. Give a model, for instance one from a similar site.",
                len(samples),
                FEWEST_SAMPLES,
            ),
            about="MODEL",
        )
    residuals = trend.residuals(samples)
    variogram = graded_variogram(residuals, execution.part(0, 0.4))
    if not residuals.variance:
        return described_fit(Model.parse("0 nug"), variogram)
    step = execution.part(0.4, 1)
    is_plain = not (trend.order or samples.drifts.size or smooth is False)
    if is_plain and samples.dimension == 3 and len(samples) >= _FEWEST_SKEWED and skewness(samples.values) > _SKEWED:
        chosen, shows_pattern = step.call(partial(_by_scores, samples, smooth, step.part(0, 0)))
    else:
        standard = _standardised(samples, residuals.values)
        scaled = _rounded(variogram, residuals.variance)
        chosen, shows_pattern = step.call(
            partial(_chosen, standard, Trend(trend.order), scaled, smooth, step.part(0, 0))
        )
    model = chosen.model
    kept = [part for part in _without_twins(model.continuous) if part.sill > 1e-3 * model.sill]
    model = Model((Structure("nug", model.nugget), *kept)).scaled(residuals.variance).rounded()
    fit = described_fit(model, variogram, is_automatic=True)
    doubts = fit.warnings or _doubts(len(samples), shows_pattern)
    return replace(fit, warnings=tuple(_lone_miss(samples, chosen) or doubts))


def _without_twins(parts: tuple[Structure, ...]) -> tuple[Structure, ...]:
    """Two structures that have come out alike are one, which is quicker to krige with."""
    if len(parts) != 2 or parts[0].kind != parts[1].kind or parts[0].azimuth != parts[1].azimuth:
        return parts
    are_alike = len(parts[0].ranges) == len(parts[1].ranges) and np.allclose(parts[0].ranges, parts[1].ranges, 0.01, 0)
    return (replace(parts[0], sill=parts[0].sill + parts[1].sill),) if are_alike else parts


def _standardised(samples: Samples, values: Array) -> Samples:
    """Rounded too, so that the same data in other units take exactly the same course."""
    return samples.as_plain().with_values(np.round((values - values.mean()) / values.std(ddof=1), 4))


def _rounded(variogram: Variogram, variance: float) -> Variogram:
    return replace(variogram, gamma=np.array([float(f"{value:.4g}") for value in variogram.gamma / variance]))


def _by_scores(samples: Samples, must_be_smooth: bool | None, execution: Execution) -> tuple[_Trial, bool]:
    """As `_chosen`, for skewed grades: the shape comes from their normal scores, and the level from themselves."""
    grades = _standardised(samples, samples.values)
    scores = _standardised(samples, Histogram.of(grades).scores)
    variogram = _rounded(graded_variogram(scores, execution), 1.0)
    of_scores, shows_pattern = _chosen(scores, Trend(), variogram, must_be_smooth, execution)
    trial = _tried(grades, Trend(), on_data_scale(of_scores.model, grades.values), execution)
    # The errors are mostly those of the richest samples, which a part of the data has too many or too few of.
    luck = np.mean(grades.values[judged_samples(grades, _MOST_VALIDATED)] ** 2)
    level = float(trial.standardised.mean() / luck) if trial.standardised.size and luck else 1.0
    # One rich sample is the tail of such data, and no fault to name.
    return _Trial(trial.model.scaled(level or 1.0), np.empty(0), np.empty(0)), shows_pattern


def _lone_miss(samples: Samples, trial: _Trial) -> list[str]:
    """A warning if the nugget is there for one sample alone, as for a pumping well among exact heads."""
    squares = trial.squares
    is_lone = len(squares) >= _FEWEST_ADVISABLE and squares.max() > _LONE_SHARE * squares.sum()
    if not (is_lone and trial.model.nugget > 4 * np.median(squares)):
        return []
    return [
        tr(
            "One sample, {:.6g}, is quite unlike its neighbours. It makes up {:.0%} of the squared errors in "
            "cross-validation and inflates the nugget, which smooths the whole map. If it is wrong, leave it out; if "
            "it is right, give a model with a smaller nugget.",
            samples.data_values[judged_samples(samples, _MOST_VALIDATED)[squares.argmax()]],
            squares.max() / squares.sum(),
        )
    ]


def _doubts(count: int, shows_pattern: bool) -> list[str]:
    if count < _FEWEST_ADVISABLE:
        return [
            tr(
                "The model rests on only {} samples, so it and its errors are uncertain. 30 or more are advisable.",
                count,
            )
        ]
    if shows_pattern:
        return []
    return [
        tr(
            "In cross-validation, kriging is no better than the plain mean or drift, so a pattern in the map may be "
            "noise. Check for outliers, try the logarithm, or sample more closely."
        )
    ]


class _Trial(NamedTuple):
    """A model's leave-one-out errors: squared, and squared over their variance."""

    model: Model
    squares: Array
    standardised: Array

    @property
    def dispersion(self) -> float:
        """By how much heavy tails inflate differences in a normal likelihood: (kurtosis - 1) / 2, at least 1."""
        level = self.standardised.mean() if self.standardised.size else 0.0
        return max(float((self.standardised**2).mean() / level**2 - 1) / 2, 1.0) if level else 1.0

    def is_better_than(self, other: _Trial, margin: float) -> bool:
        """Whether its squared errors are smaller by `margin` standard errors of the difference."""
        gains = other.squares - self.squares
        return bool(gains.mean() > margin * gains.std() / len(gains) ** 0.5)


def _tried(samples: Samples, trend: Trend, model: Model, execution: Execution) -> _Trial:
    execution.report(0.0)
    per_hole = _VALIDATION_NEIGHBOURS // 4 if samples.has_many_holes else None
    search = Neighbourhood() if samples.are_bunched else Neighbourhood(_VALIDATION_NEIGHBOURS, max_per_hole=per_hole)
    kriging = (RichKriging if samples.drifts.size else Kriging)(samples, model, search, trend)
    tried = judged_samples(samples, _MOST_VALIDATED)
    found = validate_some(kriging, samples.validation_groups, tried, execution.in_this_process())
    known = np.isfinite(found.zscore)
    # A sample without an estimate counts as missed by two standard deviations of the data.
    return _Trial(model, np.where(known, found.error**2, 4.0), found.zscore[known] ** 2)


def _chosen(
    samples: Samples, trend: Trend, variogram: Variogram, must_be_smooth: bool | None, execution: Execution
) -> tuple[_Trial, bool]:
    """Likelihood proposes, cross-validation disposes, and sets the level of the sills. True if it finds a pattern."""
    likelihood = Likelihood(samples, trend, variogram)
    tried = judged_samples(samples, _MOST_VALIDATED)

    trial = partial(_tried, samples, trend, execution=execution)
    has_squares = len(variogram) >= 3 and not must_be_smooth and samples.dimension == 2
    # The likelihood can have a peak at a short range and another at a long one.
    lengths = np.geomspace(2 * samples.spacing, samples.diagonal, 5)

    def single(family: tuple[str, float | None]) -> Scored:
        kind, shape = family
        starts = [Model((Structure("nug", 0.25), Structure(kind, 0.75, (length,), shape=shape))) for length in lengths]
        start = min(map(likelihood.score, starts), key=lambda scored: scored.deviance).model
        return likelihood.best(start.nugget, start.continuous, False, execution)

    families = _SMOOTH_FAMILIES if must_be_smooth else _FAMILIES
    singles = list(execution.in_this_process().map(single, families, len(families)))
    by_squares = fit_model(variogram) if has_squares else None
    *rough, smooth = singles
    best = min(rough, key=lambda scored: scored.deviance)
    current = trial(best.model)
    if must_be_smooth is not False and best.deviance - smooth.deviance > _SMOOTH_GAIN * current.dispersion:
        best, current = smooth, trial(smooth.model)
    (part,) = best.model.continuous
    split = [replace(part, sill=part.sill / 2, ranges=(part.ranges[0] * factor,)) for factor in (0.3, 3.0)]
    for ellipse in (False, True)[: 1 + (samples.dimension == 2)] if len(samples) >= _FEWEST_FOR_MORE else ():
        richer = likelihood.best(best.model.nugget, best.model.continuous if ellipse else split, ellipse, execution)
        if best.deviance - richer.deviance > _RICHER_GAIN * current.dispersion:
            challenger = trial(richer.model)
            if challenger.is_better_than(current, _RICHER_MARGIN):
                best, current = richer, challenger
    if (
        samples.dimension == 2
        and len(samples) >= _FEWEST_FOR_MORE
        and (stretched := _section(samples, likelihood, singles, execution))
    ):
        challenger = trial(stretched.model)
        is_likelier = best.deviance - stretched.deviance > _RICHER_GAIN * current.dispersion
        if is_likelier and challenger.is_better_than(current, _RICHER_MARGIN):
            current = challenger
    if (
        samples.dimension == 3
        and len(samples) >= _FEWEST_FOR_MORE
        and (shaped := _ellipsoid(samples, trend, best.model, execution))
    ):
        challenger = trial(likelihood.best(shaped.nugget, shaped.continuous, False, execution).model)
        # Ore bodies are rarely isotropic, so an ellipsoid only must not be clearly worse.
        if challenger.is_better_than(current, -_RICHER_MARGIN):
            current = challenger
    if by_squares is not None and must_be_smooth is False and any(map(has_derivatives, by_squares.continuous)):
        by_squares = fit_model(variogram, "nug + sph")
    if by_squares is not None and by_squares.sill > 0:
        # The further the errors are from normal, the less the likelihood is trusted over plain least squares.
        challenger = trial(by_squares)
        if challenger.is_better_than(current, max(_SQUARES_MARGIN - np.log(current.dispersion), -1.0)):
            current = challenger
    level = float(current.standardised.mean()) if current.standardised.size else 1.0
    shows_pattern = current.is_better_than(_by_trend(samples, trend, tried, current), _PATTERN_MARGIN)
    return current._replace(model=current.model.scaled(level or 1.0)), shows_pattern


def _by_trend(samples: Samples, trend: Trend, tried: Array, like: _Trial) -> _Trial:
    """The errors of the trend alone, each without the sample itself."""
    residuals = trend.residuals(samples).values
    errors = (residuals - residuals.mean()) * len(samples) / (len(samples) - 1)
    return like._replace(squares=errors[tried] ** 2)


def _section(samples: Samples, likelihood: Likelihood, singles: list[Scored], execution: Execution) -> Scored | None:
    """For ground far longer than wide, such as a section, the likeliest model that is stretched about as much."""
    ratio, azimuth = elongation(samples.coordinates)
    if ratio < _SECTION_RATIO:
        return None
    length = samples.diagonal / 3
    starts = [
        replace(single.model.continuous[0], sill=0.9, ranges=(length, length / (ratio * factor)), azimuth=azimuth)
        for single in (singles[0], singles[-1])
        for factor in (0.4, 1.0, 2.5)
    ]
    return min((likelihood.best(0.1, [start], False, execution) for start in starts), key=lambda own: own.deviance)


def _ellipsoid(samples: Samples, trend: Trend, model: Model, execution: Execution) -> Model | None:
    """The model with the anisotropy of the normal scores, if they show one; a few rich samples would hide it."""
    scores = samples.with_values(Histogram.of(samples).scores)
    likelihood = Likelihood(scores, trend, graded_variogram(scores, execution))
    round_, shaped = (likelihood.best(model.nugget, model.continuous, ellipse, execution) for ellipse in (False, True))
    return shaped.model if round_.deviance - shaped.deviance > _ELLIPSOID_GAIN else None


def graded_variogram(samples: Samples, execution: Execution = DEFAULT_EXECUTION) -> Variogram:
    """The default lags, with the first one halved again and again while pairs last.

    Kriging depends most on the shortest distances, which a single wide first class would hide. In 3D there are
    directions all round instead, and short lags down the holes or in any direction.
    """
    if samples.dimension == 3:
        variogram = partial(experimental_variogram, samples, execution=execution, most_pairs=_MOST_PAIRS / 4)
        short = variogram(down_hole_lags(samples, 10), Directions(down_hole=samples.has_long_holes))
        return variogram(Lags(count=10), ALL_ROUND).joined(short)
    lags = Lags(count=DEFAULT_LAG_COUNT * _SUBDIVISIONS)
    fine = experimental_variogram(samples, lags, execution=execution, most_pairs=_MOST_PAIRS / 2)
    limits = list(range(_SUBDIVISIONS, DEFAULT_LAG_COUNT * _SUBDIVISIONS + 1, _SUBDIVISIONS))
    while limits[0] > 1 and fine.pairs[fine.lag <= limits[0] // 2].sum() >= _FEWEST_PAIRS:
        limits.insert(0, limits[0] // 2)
    _, merged = np.unique(np.searchsorted(limits, fine.lag), return_inverse=True)
    pairs = np.bincount(merged, fine.pairs)
    return replace(
        fine,
        azimuth=np.full(len(pairs), np.nan),
        lag=np.arange(1, len(pairs) + 1),
        distance=np.bincount(merged, fine.pairs * fine.distance) / pairs,
        pairs=pairs.astype(np.int64),
        gamma=np.bincount(merged, fine.pairs * fine.gamma) / pairs,
    )
