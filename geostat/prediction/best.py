"""The prediction for a map when the user has given neither a model nor a transform."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..execution import Execution
from ..kriging.estimates import Detail
from ..kriging.intervals import interval
from ..kriging.validation import judged_samples, validate_some
from ..samples import Samples
from .build import Prediction, build_predictor
from .settings import KrigingSettings

_LEAST_SKEWNESS = 0.7
_FEWEST_SAMPLES = 30
_MOST_JUDGED = 2_000
#: A transform may cost this much in root mean squared error, and must gain this much in its intervals.
_RMSE_ALLOWANCE, _LEAST_GAIN = 1.03, 0.98
#: The back-transform of logarithms can run away between the samples, where cross-validation does not look.
_LARGEST_RISE = 1.15


class _Trial(NamedTuple):
    prediction: Prediction
    rmse: float
    interval_score: float
    map_mean: float
    #: Whether an estimate at a corner of the sampled area exceeds all samples.
    runs_away: bool


def best_prediction(samples: Samples, settings: KrigingSettings, execution: Execution) -> tuple[Prediction, list[str]]:
    """That of the values or of their logarithms, whichever cross-validates best in data units; and notes on why.

    The samples carry no external drifts.
    """
    shifts = _shifts(samples.values)
    steps = [
        execution.part(rank / (len(shifts) + 1), (rank + 1) / (len(shifts) + 1)) for rank in range(len(shifts) + 1)
    ]
    linear = build_predictor(samples, replace(settings, transform="none"), steps[0])
    if not shifts:
        return linear, []
    first = best = _tried(linear, steps[0].part(1, 1))
    for shift, step in zip(shifts, steps[1:]):
        own = _tried(
            build_predictor(samples, replace(settings, transform="logarithm", log_shift=shift), step), step.part(1, 1)
        )
        is_sound = own.rmse <= _RMSE_ALLOWANCE * first.rmse and own.map_mean <= _LARGEST_RISE * first.map_mean
        if (
            is_sound
            and not own.runs_away
            and own.interval_score < min(best.interval_score, _LEAST_GAIN * first.interval_score)
        ):
            best = own
    if best is first:
        return linear, [tr("The values are skewed, but no transform does better in cross-validation.")]
    note = tr(
        "The values are skewed, so ln(value + {:g}) is kriged. In cross-validation its RMSE is {:.4g} against {:.4g} "
        "without a transform, and its intervals score {:.0%} better.",
        best.prediction.settings.log_shift,
        best.rmse,
        first.rmse,
        1 - best.interval_score / first.interval_score,
    )
    return best.prediction, [note]


def natural_floor(values: Array) -> float | None:
    """0 for a quantity that comes near it but is never negative."""
    return 0.0 if 0 <= values.min() < values.std() else None


def _shifts(values: Array) -> list[float]:
    """One that acts much like a square root, and one just large enough for zeros. None unless the values are skewed."""
    centred = values - values.mean()
    if (
        len(values) < _FEWEST_SAMPLES
        or values.min() < 0
        or not np.mean(centred**3) > _LEAST_SKEWNESS * centred.std() ** 3
    ):
        return []
    small = 0.0 if values.min() > 0 else np.quantile(values[values > 0], 0.25)
    return list(dict.fromkeys(float(f"{shift:.2g}") for shift in (values.mean() / 2, small)))


def _tried(prediction: Prediction, execution: Execution) -> _Trial:
    predictor, samples = prediction.predictor, prediction.predictor.samples
    found = validate_some(predictor, samples.validation_groups, judged_samples(samples, _MOST_JUDGED), execution)
    lower, upper = interval(predictor, found.estimates.estimate, found.estimates.stddev, 90)
    # Gneiting and Raftery's score of a 90 % interval: its width, and twenty times any miss.
    scores = upper - lower + 20 * (np.maximum(lower - found.observed, 0) + np.maximum(found.observed - upper, 0))
    among = predictor.points(samples.places_among(500), Detail.ESTIMATE, execution).estimate
    low, high = samples.coordinates.min(axis=0), samples.coordinates.max(axis=0)
    far = predictor.points([*product(*zip(low, high))], Detail.ESTIMATE, execution).estimate
    return _Trial(prediction, found.rmse, _mean(scores), _mean(among), bool((far > samples.data_values.max()).any()))


def _mean(values: Array) -> float:
    return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan
