"""A cross-validation in plain words."""

from __future__ import annotations

import math

import numpy as np

from ...language import tr
from .validation import Validation


def accuracy(validation: Validation) -> str:
    """How far estimates miss, compared with no map at all."""
    spread = float(np.std(validation.observed[np.isfinite(validation.error)])) if np.isfinite(validation.rmse) else 0.0
    miss = tr("A sample that is left out is typically missed by {:.3g}", validation.rmse)
    if not validation.rmse < 0.98 * spread:
        return tr("{}, which is no better than taking the mean everywhere.", miss)
    return tr("{}, against {:.3g} if the mean were taken everywhere.", miss, spread)


def honesty(validation: Validation) -> str:
    """Whether the stated errors are right."""
    ratio = validation.misstatement
    if math.isnan(ratio):
        return tr("The model states no error, so it cannot be checked.")
    if ratio > 1:
        return tr(
            "Real errors are about {:.1f} times the stated ones: the standard deviations are too optimistic.", ratio
        )
    if ratio < 1:
        return tr("Real errors are about {:.2f} times the stated ones: the standard deviations are cautious.", ratio)
    return tr("Real errors are as large as the stated ones, as far as so many samples can tell.")


def verdict(validation: Validation) -> str:
    """Both of the above."""
    return " ".join([accuracy(validation), honesty(validation)])
