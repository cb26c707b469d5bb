"""The share of ore and of metal above a cut-off, for mining units larger than the samples."""

from __future__ import annotations

from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.special import ndtr, ndtri

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..hermite import hermite, normal_density
from ..histogram import Histogram
from ..kriging.grid import round_length

#: The affine and indirect corrections hold only while this much of the variance is kept.
LEAST_KEPT_VARIANCE = 0.7
_MOST_STEPS = 500
_POLYNOMIALS = 200
_SCORES = np.linspace(-7, 7, 2801)


class Correction(Enum):
    DISCRETE_GAUSSIAN = "discrete Gaussian"
    AFFINE = "affine"
    INDIRECT = "indirect"
    LOGNORMAL = "lognormal"
    NORMAL = "normal"


class Curve(NamedTuple):
    """At or above each cut-off: the share of the tonnes, and that share times its mean grade."""

    share: Array
    metal: Array


def usual_cutoffs(low: float, high: float) -> Array:
    """About a dozen round cut-offs. For grades they start at 0."""
    low = 0.0 if 0 <= low <= high / 2 else low
    step = round_length((high - low) / 12 or abs(high) or 1.0)
    return np.array([float(f"{step * n:.12g}") for n in np.arange(np.floor(low / step), np.floor(high / step) + 1)])


def discrete_curve(values: Array, shares: Array, cutoffs: Array) -> Curve:
    """`values` rise."""
    first = np.searchsorted(values, cutoffs)
    return Curve(*(np.r_[np.cumsum(amounts[::-1])[::-1], 0.0][first] for amounts in (shares, shares * values)))


def normal_curve(mean: float, variance: float, cutoffs: Array) -> Curve:
    if variance <= 0:
        return discrete_curve(np.array([mean]), np.ones(1), cutoffs)
    scores = (cutoffs - mean) / variance**0.5
    return Curve(ndtr(-scores), mean * ndtr(-scores) + variance**0.5 * normal_density(scores))


def lognormal_curve(mean: float, variance: float, cutoffs: Array) -> Curve:
    if variance <= 0 or mean <= 0:
        return normal_curve(mean, 0.0, cutoffs)
    spread = np.log1p(variance / mean**2) ** 0.5
    scores = np.log(np.maximum(cutoffs / mean, 1e-300)) / spread + spread / 2
    return Curve(ndtr(-scores), mean * ndtr(spread - scores))


def _curve_of_scores(grades: Array, cutoffs: Array) -> Curve:
    """`grades` rise with `_SCORES`."""
    shares = -np.diff(np.r_[1.0, ndtr(-_SCORES), 0.0])
    metal = np.cumsum((shares * (np.r_[grades[0], grades] + np.r_[grades, grades[-1]]) / 2)[::-1])[::-1]
    reached = np.r_[1.0, ndtr(-_SCORES)]
    share = np.where(cutoffs <= grades[0], 1.0, np.interp(cutoffs, grades, reached[1:], right=0.0))
    return Curve(share, np.interp(share, np.r_[0.0, reached[::-1]], np.r_[0.0, metal[::-1]]))


class Anamorphosis:
    """Grade as a rising step function of a normal score, and the smoother functions of larger supports."""

    def __init__(self, histogram: Histogram) -> None:
        kept = histogram.shares > 0
        values, shares = histogram.values[kept], histogram.shares[kept]
        # Neighbouring values are merged, the fewer the further out, which keeps the mean and nearly all variance.
        scores = ndtri((np.cumsum(shares) - shares / 2).clip(1e-12, 1 - 1e-12))
        keys = np.arange(len(values)) if len(values) <= _MOST_STEPS else np.round(scores * _MOST_STEPS / 8)
        step = np.unique(keys, return_inverse=True)[1]
        widths = np.bincount(step, shares)
        levels = np.bincount(step, shares * values) / widths
        self._lowest, self._rises = levels[0], np.diff(levels).clip(0)
        self._cuts = ndtri(np.cumsum(widths)[:-1].clip(1e-12, 1 - 1e-12))
        pushes = self._rises * normal_density(self._cuts)
        squares = [(pushes @ lower) ** 2 / n for n, lower in enumerate(hermite(self._cuts, _POLYNOMIALS), 1)]
        #: The squared Hermite coefficients; the last stands for all later ones.
        self._squares = np.r_[squares, max(histogram.variance - sum(squares), 0.0)]

    def coefficient(self, variance: float) -> float:
        """The change-of-support coefficient r of a support with this variance."""
        powers = 2 * np.arange(1, len(self._squares) + 1)
        if not 0 < variance < self._squares.sum():
            return float(variance > 0)
        return float(optimize.brentq(lambda r: self._squares @ r**powers - variance, 0, 1, xtol=1e-12))

    def grades(self, coefficient: float) -> Array:
        """The Hermite series with its terms scaled by r^n, at `_SCORES`. Summed in closed form, it cannot oscillate."""
        spread = max(1 - coefficient**2, 1e-12) ** 0.5
        return np.asarray(self._lowest + ndtr((coefficient * _SCORES[:, None] - self._cuts) / spread) @ self._rises)


class Recovery:
    """Units with the `histogram`'s mean and the given `variance`."""

    def __init__(self, histogram: Histogram, variance: float, correction: Correction) -> None:
        if correction is Correction.LOGNORMAL and histogram.mean <= 0:
            raise GeostatError(
                tr("The lognormal correction needs a mean above 0. Use the discrete Gaussian one."), about="METHOD"
            )
        self._histogram, self._variance, self._correction = histogram, variance, correction

    @cached_property
    def _anamorphosis(self) -> Anamorphosis:
        return Anamorphosis(self._histogram)

    @cached_property
    def _grades(self) -> Array:
        return self._anamorphosis.grades(self._anamorphosis.coefficient(self._variance))

    def curve(self, cutoffs: Array) -> Curve:
        histogram = self._histogram
        if self._correction in (Correction.NORMAL, Correction.LOGNORMAL, Correction.AFFINE):
            return self._rescaled(histogram.mean, self._variance, cutoffs)
        if self._variance >= histogram.variance:
            return discrete_curve(histogram.values, histogram.shares, cutoffs)
        if self._correction is Correction.INDIRECT:
            return self._indirect(cutoffs)
        return _curve_of_scores(self._grades, cutoffs)

    def local_curve(self, mean: float, variance: float, cutoffs: Array) -> Curve:
        """Within a panel with this kriged mean; `variance` is that of its units about the estimate.

        With the discrete Gaussian correction this is uniform conditioning, where rich panels spread more.
        """
        if self._correction is not Correction.DISCRETE_GAUSSIAN or not self._variance:
            return self._rescaled(mean, variance, cutoffs)
        unit, panel = (self._anamorphosis.coefficient(own) for own in (self._variance, self._variance - variance))
        link, weights = panel / unit, normal_density(_SCORES) / normal_density(_SCORES).sum()

        def grades(score: float) -> Array:
            return np.interp(link * score + (1 - link**2) ** 0.5 * _SCORES, _SCORES, self._grades)

        scores = np.linspace(-4, 4, 33)
        found = grades(float(np.interp(mean, [weights @ grades(score) for score in scores], scores)))
        # What the panel's score cannot account for; all of it, if the samples say nothing about the panel.
        level = float(weights @ found)
        return _curve_of_scores(
            found * (mean / level) if min(mean, found[0]) >= 0 < level else found + mean - level, cutoffs
        )

    def _rescaled(self, mean: float, variance: float, cutoffs: Array) -> Curve:
        if self._correction in (Correction.NORMAL, Correction.LOGNORMAL):
            return (normal_curve if self._correction is Correction.NORMAL else lognormal_curve)(mean, variance, cutoffs)
        histogram = self._histogram
        factor = (variance / histogram.variance) ** 0.5 if histogram.variance else 0.0
        kept = histogram.values if (factor, mean) == (1, histogram.mean) else None
        values = mean + (histogram.values - histogram.mean) * factor if kept is None else kept
        return discrete_curve(values, histogram.shares, cutoffs)

    def _indirect(self, cutoffs: Array) -> Curve:
        """The samples' curve times the ratio of a fitted law's curves for units and for samples."""
        histogram, mean = self._histogram, self._histogram.mean
        skewness = histogram.shares @ (histogram.values - mean) ** 3 / histogram.variance**1.5
        law = lognormal_curve if skewness > 0.5 and histogram.values[0] >= 0 else normal_curve
        own = discrete_curve(histogram.values, histogram.shares, cutoffs)
        units, points = law(mean, self._variance, cutoffs), law(mean, histogram.variance, cutoffs)
        ratio = np.divide(units.share, points.share, out=np.zeros(len(cutoffs)), where=points.share > 0)
        share = np.minimum.accumulate(np.minimum(own.share * ratio, 1.0))
        # The same ratio for the excess of the grade over the cut-off, so that it never falls below it.
        excess = [
            np.divide(c.metal, c.share, out=cutoffs + 0.0, where=c.share > 0) - cutoffs for c in (own, units, points)
        ]
        above = np.divide(excess[0] * excess[1], excess[2], out=np.zeros(len(cutoffs)), where=excess[2] > 0)
        is_all = own.share >= 1 - 1e-12
        return Curve(np.where(is_all, 1.0, share), np.where(is_all, mean, share * (cutoffs + above)))
