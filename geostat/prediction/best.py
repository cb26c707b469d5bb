"""The prediction for a map when the user has given neither a model nor a transform."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..execution import Execution
from ..kriging.estimates import Detail
from ..kriging.intervals import interval
from ..kriging.predictor import Predictor
from ..kriging.validation import judged_samples, validate_some
from ..models.named import Models
from ..samples import Samples
from ..variography.skewed import skewness
from .build import Prediction, assemble
from .settings import KrigingSettings

_LEAST_SKEWNESS = 0.4
_FEWEST_SAMPLES = 30
#: With fewer, the sill of the logarithms, which scales every estimate, is too uncertain.
_FEWEST_FOR_LOGARITHMS = 60
_MOST_JUDGED = 2_000
#: With more samples, a second fit would take longer than the map, and the first is a good one.
_MOST_REFITTED = 3_000
#: What a transform must gain in `loss` over the values themselves.
_LEAST_GAIN = 0.005
#: The back-transform of logarithms can run away between the samples, where cross-validation does not look.
_LARGEST_RISE = 1.15


class _Trial(NamedTuple):
    """With each sample's squared error and interval score in cross-validation, in data units."""

    prediction: Prediction
    squares: Array
    scores: Array
    map_mean: float
    #: Whether an estimate at a corner of the sampled area exceeds all samples.
    runs_away: bool

    @property
    def transform(self) -> str:
        return self.prediction.settings.transform or "none"

    @property
    def rmse(self) -> float:
        return _mean(self.squares) ** 0.5

    @property
    def interval_score(self) -> float:
        return _mean(self.scores)

    @property
    def loss(self) -> float:
        """Relative: a per cent of the RMSE counts as much as two of the interval score."""
        product = self.rmse * self.interval_score**0.5
        return float(np.log(product)) if product > 0 else np.inf

    def is_surely_better_than(self, other: _Trial) -> bool:
        """By more than the standard error of the difference. A few extreme samples would else decide."""
        if not np.isfinite(self.loss + other.loss):
            return False
        own, others = (one.squares / one.rmse**2 + one.scores / one.interval_score for one in (self, other))
        return bool(other.loss - self.loss > np.nanstd(own - others) / 2 / len(own) ** 0.5)

    def is_tame(self, linear: _Trial) -> bool:
        return not self.runs_away and self.map_mean <= _LARGEST_RISE * linear.map_mean


def best_prediction(samples: Samples, settings: KrigingSettings, execution: Execution) -> Prediction:
    """That of the values, their roots or their logarithms, whichever cross-validates best in data units.

    The roots are fitted first. They lie between the others, and neither the highest nor the lowest values dominate
    their variogram, so the others try its shape. The samples carry no external drifts.
    """
    plain = replace(settings, transform="none")
    if not _are_skewed(samples.values):
        return assemble(samples, plain, execution)
    in_logs = replace(settings, transform="logarithm", log_shift=_shift(samples.values))
    roots = assemble(samples, replace(settings, transform="root"), execution.part(0, 0.6))
    still, rest = execution.part(0.6, 0.6), execution.part(0.6, 1)
    linear, logarithms = (_tried(_shaped_like(roots, samples, own, still), still) for own in (plain, in_logs))
    best = _tried(roots, still)
    if len(samples) >= _FEWEST_FOR_LOGARITHMS and logarithms.is_tame(linear) and logarithms.is_surely_better_than(best):
        best = logarithms
    if not best.loss < linear.loss - _LEAST_GAIN:
        best = linear
    if best.transform != "root" and len(samples) <= _MOST_REFITTED:
        own = _tried(assemble(samples, plain if best is linear else in_logs, rest), rest.part(1, 1))
        # A model of the logarithms rests on the lowest values, and its sill then raises the highest. So it must win.
        is_sure = own.is_tame(linear) and own.is_surely_better_than(best)
        if is_sure or (best is linear and not best.is_surely_better_than(own)):
            best = own
    return replace(best.prediction, notes=[_note(best, linear)])


def _note(best: _Trial, linear: _Trial) -> str:
    if best.transform == "none":
        return tr("The values are skewed, but neither their roots nor their logarithms do better in cross-validation.")
    shift = best.prediction.settings.log_shift
    logarithm = tr("ln(value + {:g})", shift) if shift else tr("their logarithm")
    return tr(
        "The values are skewed, so {} is kriged and the results are transformed back. In cross-validation the RMSE is "
        "{:.4g} against {:.4g} without a transform, and the intervals score {:.4g} against {:.4g}; less is better.",
        tr("their square root") if best.transform == "root" else logarithm,
        best.rmse,
        linear.rmse,
        best.interval_score,
        linear.interval_score,
    )


def _are_skewed(values: Array) -> bool:
    return bool(len(values) >= _FEWEST_SAMPLES and values.min() >= 0 and skewness(values) > _LEAST_SKEWNESS)


def _shift(values: Array) -> float:
    """With zeros, the lower quartile of the other values: a smaller one would make outliers of the zeros."""
    return 0.0 if values.min() > 0 else float(f"{np.quantile(values[values > 0], 0.25):.2g}")


def _shaped_like(fitted: Prediction, samples: Samples, settings: KrigingSettings, execution: Execution) -> Prediction:
    """The prediction on another scale with the `fitted` models, whose sills are set by cross-validation there."""
    draft = assemble(samples, replace(settings, models=_scaled(fitted.predictor, {})), execution).predictor
    levels = {}
    for member in draft.members:
        own = member.kriging.samples
        found = validate_some(
            member.kriging.on_model_scale(), own.validation_groups, judged_samples(own, _MOST_JUDGED), execution
        )
        levels[member.name] = found.msdr
    # A domain of a few samples says too little about its level.
    main = max(draft.members, key=lambda member: len(member.sites)).name
    levels |= {member.name: levels[main] for member in draft.members if fitted.choices[member.domain].is_shared}
    prediction = assemble(samples, replace(settings, models=_scaled(draft, levels)), execution)
    choices = {
        number: fitted.choices[number]._replace(model=choice.model, fit=None)
        for number, choice in prediction.choices.items()
    }
    return replace(prediction, choices=choices, warnings=fitted.warnings)


def _scaled(predictor: Predictor, levels: Mapping[str, float]) -> Models:
    factors = {name: level for name, level in levels.items() if 0 < level < np.inf}
    return Models.joined(
        {own.name: Models.of(own.model.scaled(factors.get(own.name, 1.0))) for own in predictor.describe()}
    )


def _tried(prediction: Prediction, execution: Execution) -> _Trial:
    predictor, samples = prediction.predictor, prediction.predictor.samples
    found = validate_some(predictor, samples.validation_groups, judged_samples(samples, _MOST_JUDGED), execution)
    lower, upper = interval(predictor, found.estimates.estimate, found.estimates.stddev, 90)
    # Gneiting and Raftery's score of a 90 % interval: its width, and twenty times any miss.
    scores = upper - lower + 20 * (np.maximum(lower - found.observed, 0) + np.maximum(found.observed - upper, 0))
    among = predictor.points(samples.places_among(500), Detail.ESTIMATE, execution).estimate
    low, high = samples.coordinates.min(axis=0), samples.coordinates.max(axis=0)
    far = predictor.points([*product(*zip(low, high))], Detail.ESTIMATE, execution).estimate
    return _Trial(prediction, found.error**2, scores, _mean(among), bool((far > samples.data_values.max()).any()))


def _mean(values: Array) -> float:
    return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan
