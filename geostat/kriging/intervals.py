"""From an estimate and its standard deviation to the interval that holds the truth."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from .predictor import Predictor


def coverage_factor(confidence: float) -> float:
    """Standard deviations to either side of a normal mean that hold `confidence` per cent."""
    if not 50 <= confidence < 100:
        raise GeostatError(
            tr("The confidence is in per cent, at least 50 and below 100, such as 90; not {:g}.", confidence)
        )
    return float(ndtri(0.5 + confidence / 200))


def interval(predictor: Predictor, estimate: Array, stddev: Array, confidence: float) -> tuple[Array, Array]:
    """Two-sided, in data units and within the predictor's limits: normal, or lognormal with this mean and spread."""
    factor, shift = coverage_factor(confidence), predictor.samples.log_shift
    if shift is None:
        ends = estimate - factor * stddev, estimate + factor * stddev
    else:
        mean = np.maximum(estimate + shift, 1e-150)
        spread = np.sqrt(np.log1p((stddev / mean) ** 2))
        median = mean * np.exp(-(spread**2) / 2)
        ends = median * np.exp(-factor * spread) - shift, median * np.exp(factor * spread) - shift
    return predictor.main.within_limits(ends[0]), predictor.main.within_limits(ends[1])
