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
            tr("The confidence is in per cent, at least 50 and below 100, such as 90; not {:g}.", confidence),
            about="CONFIDENCE",
        )
    return float(ndtri(0.5 + confidence / 200))


def interval(predictor: Predictor | None, estimate: Array, stddev: Array, confidence: float) -> tuple[Array, Array]:
    """Two-sided, in data units and within the predictor's limits; normal on the scale that the model describes."""
    factor = coverage_factor(confidence)
    transform = predictor.samples.transform if predictor else None
    if transform is None:
        ends = estimate - factor * stddev, estimate + factor * stddev
    else:
        middle, variance = transform.normal_law(estimate, stddev**2)
        ends = transform.back(middle - factor * np.sqrt(variance)), transform.back(middle + factor * np.sqrt(variance))
    return (predictor.within_limits(ends[0]), predictor.within_limits(ends[1])) if predictor else ends
