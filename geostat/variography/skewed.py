"""The variogram of skewed grades, worked out from that of their normal scores.

A few rich samples drown the structure in a variogram of the grades themselves. If the scores are Gaussian and
correlate by r, the grades correlate by the sum of r^k times the share of their variance in Hermite polynomial k.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from ..hermite import hermite, normal_density
from ..models.model import Model
from ..models.structure import Structure, axes

_POLYNOMIALS = 60
_SHORTENINGS = np.geomspace(0.25, 1, 25)


def skewness(values: Array) -> float:
    """0 for a constant."""
    centred = values - values.mean()
    return float(np.mean(centred**3) / (centred.std() ** 3 or np.inf))


def on_data_scale(scores: Model, values: Array) -> Model:
    """The model, with a sill of 1, of `values` in 3D whose normal `scores` have this one.

    Its structures keep their shapes. They share one shortening of their ranges and one lowering of their sills.
    """
    unit, shares = scores.scaled(1 / scores.sill), _variance_shares(values)
    if not unit.continuous:
        return unit
    steps = np.linspace(0.02, 1, 25)[:, None]
    lags = np.vstack([steps * part.ranges[0] * axes(part.azimuth, part.dip, part.rake)[0] for part in unit.continuous])
    wanted = np.polynomial.polynomial.polyval(1 - unit.gamma(lags), np.r_[0, shares])
    fits = []
    for factor in _SHORTENINGS:
        covariance = 1 - unit.gamma(lags / factor)
        level = covariance @ wanted / (covariance @ covariance)
        fits.append((float(((level * covariance - wanted) ** 2).sum()), factor, min(level, 1.0)))
    _, factor, level = min(fits)
    parts = [replace(part, sill=part.sill * level) for part in unit.in_other_unit(factor).continuous]
    return Model((Structure("nug", 1 - sum(part.sill for part in parts)), *parts))


def _variance_shares(values: Array) -> Array:
    """Of the polynomials from degree 1. What they leave of the variance belongs to single samples, and is nugget."""
    jumps, scores = np.diff(np.sort(values)), ndtri(np.arange(1, len(values)) / len(values))
    weights = jumps * normal_density(scores)
    squares = [(weights @ own) ** 2 / degree for degree, own in enumerate(hermite(scores, _POLYNOMIALS), 1)]
    return np.asarray(np.array(squares) / values.var())
