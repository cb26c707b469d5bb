"""Summary statistics, correlations and the lognormal law."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

from ..arrays import Array

#: The true variance of the logarithms for which the published tables of Sichel's limits were made.
_SICHEL_REFERENCE_VARIANCE = 0.7


def weighted_quantiles(values: Array, weights: Array, shares: Array | list[float]) -> Array:
    """Each value stands at the middle of its own weight."""
    order = np.argsort(values, kind="stable")
    reached = np.cumsum(weights[order]) - weights[order] / 2
    return np.asarray(np.interp(np.asarray(shares) * weights.sum(), reached, values[order]))


def summary(values: Array, weights: Array | None = None, confidence: float = 90.0) -> dict[str, float]:
    """The limits of the mean are Student's and assume independent samples."""
    weights = np.ones(len(values)) if weights is None else weights
    shares = weights / weights.sum()
    effective, mean = 1 / (shares**2).sum(), float(shares @ values)
    spread = shares @ (values - mean) ** 2 if np.ptp(values) else 0.0
    variance = spread * effective / (effective - 1) if effective > 1 + 1e-9 else np.nan
    margin = stats.t.ppf(0.5 + confidence / 200, max(effective - 1, 1)) * (variance / effective) ** 0.5
    quartiles = weighted_quantiles(values, weights, [0.25, 0.5, 0.75])
    return {
        "count": len(values),
        "mean": mean,
        "mean_low": mean - margin,
        "mean_high": mean + margin,
        "variance": variance,
        "stddev": variance**0.5,
        "cv": variance**0.5 / mean if mean > 0 else np.nan,
        "skewness": shares @ ((values - mean) / spread**0.5) ** 3 if spread else np.nan,
        **dict(zip(("minimum", "q25", "median", "q75", "maximum"), (values.min(), *quartiles, values.max()))),
    }


class Correlation(NamedTuple):
    """`low` and `high` are Fisher's limits of Pearson's r."""

    pairs: int
    pearson: float
    low: float
    high: float
    spearman: float


def correlation(first: Array, second: Array, confidence: float = 90.0) -> Correlation:
    known = np.isfinite(first) & np.isfinite(second)
    a, b, count = first[known], second[known], int(known.sum())
    if count < 3 or not (np.ptp(a) and np.ptp(b)):
        return Correlation(count, np.nan, np.nan, np.nan, np.nan)
    pearson, spearman = np.corrcoef(a, b)[0, 1], np.corrcoef(stats.rankdata(a), stats.rankdata(b))[0, 1]
    centre = np.arctanh(np.clip(pearson, -1 + 1e-15, 1 - 1e-15))
    margin = special.ndtri(0.5 + confidence / 200) / (count - 3) ** 0.5 if count > 3 else np.inf
    return Correlation(count, pearson, np.tanh(centre - margin), np.tanh(centre + margin), spearman)


def sichel_factor(count: int, log_variance: Array | float) -> Array:
    """What turns the geometric mean of `count` lognormal values into an unbiased mean: 0F1((n-1)/2, (n-1)V/4)."""
    half, argument = (count - 1) / 2, (count - 1) * np.asarray(log_variance, dtype=float)[..., None] / 4
    # Summed directly, since scipy's hyp0f1 overflows on the way for large counts.
    steps = np.arange(1, 200)
    return 1 + np.cumprod(argument / (steps * (half + steps - 1)), axis=-1).sum(axis=-1)


def sichel_limit_factor(count: int, log_variance: float, probability: float) -> float:
    """The factor on Sichel's mean that the true mean falls below with this probability."""

    def spread(variance: Array | float) -> Array:
        return np.sqrt(variance / (count - 1) + np.log(sichel_factor(count, np.square(variance) / (count - 1))))

    true = _SICHEL_REFERENCE_VARIANCE
    scores, weights = np.polynomial.hermite_e.hermegauss(61)
    scores, weights = scores[np.abs(scores) < 7], weights[np.abs(scores) < 7] / weights.sum()
    variances = true * stats.chi2.ppf(special.ndtr(scores), count - 1) / count
    spreads, bias = spread(variances), np.log(sichel_factor(count, variances)) - true / 2

    def shortfall(quantile: float) -> float:
        return (
            float(weights @ special.ndtr((quantile * spreads + spreads**2 / 2 + bias) / (true / count) ** 0.5))
            - probability
        )

    quantile, own = optimize.brentq(shortfall, -1e4, 1e4), float(spread(log_variance))
    return float(np.exp(min(own**2 / 2 + quantile * own, 700)))


class Lognormal(NamedTuple):
    """ln(value + shift) taken as normal. `straightness` is the correlation of its probability plot."""

    shift: float
    log_mean: float
    log_variance: float
    mean: float
    low: float
    high: float
    straightness: float


def straightness(values: Array) -> float:
    scores = special.ndtri((np.arange(len(values)) + 0.5) / len(values))
    return correlation(np.sort(values), scores).pearson


def lognormal(values: Array, shift: float = 0.0, confidence: float = 90.0) -> Lognormal | None:
    """Sichel's mean and its limits; None if the values have no logarithm or no spread."""
    if len(values) < 4 or values.min() + shift <= 0 or not np.ptp(values):
        return None
    logs = np.log(values + shift)
    mean = np.exp(logs.mean()) * float(sichel_factor(len(logs), logs.var()))
    low, high = (mean * sichel_limit_factor(len(logs), logs.var(), 0.5 + s * confidence / 200) for s in (-1, 1))
    return Lognormal(shift, logs.mean(), logs.var(), mean - shift, low - shift, high - shift, straightness(logs))


def lognormal_shift(values: Array) -> float | None:
    """The third parameter: the shift that makes the 10, 50 and 90 % quantiles symmetric in logarithms."""
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9])
    if not low + high - 2 * middle > 1e-6 * (high - low):
        return None
    shift = (middle**2 - low * high) / (low + high - 2 * middle)
    return float(shift) if values.min() + shift > 0 else None
