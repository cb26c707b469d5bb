"""Indicator kriging in its plain, median and nested forms, probability kriging, and kriging of categories."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array
from ..execution import DEFAULT_EXECUTION, Execution
from ..knowledge.data import Knowledge
from ..knowledge.estimator import RichKriging
from ..kriging.columns import ColumnKriging
from ..kriging.estimates import Detail, Status
from ..kriging.estimator import Kriging
from ..kriging.neighbourhood import Neighbourhood
from ..models.coregionalisation import Coregionalisation
from ..models.model import Model
from ..samples import Samples
from ..support.targets import Points
from ..trend import Trend
from ..variography.automatic import automatic_fit
from ..variography.joint_fitting import fit_coregionalisation
from .laws import Classes, ClassLaws, Corrections, in_order

MOST_COLUMNS = 50
#: With fewer samples on one side of a threshold, its own variogram is noise.
_FEWEST_ON_A_SIDE = 10
PROBABILITY_FIELDS = ("indicator", "rank")

#: Estimates (points, columns) and their status.
Columns = Callable[[Points], "tuple[Array, Array]"]


def coded(thresholds: Array, values: Array, low: Array, high: Array, soft: Array | None = None) -> Array:
    """What each row says about exceeding each threshold, (rows, thresholds): 1, 0, a probability, or NaN.

    A value goes before an interval (low, high], either end of which may be NaN, and that before `soft` probabilities.
    """
    codes = np.full((len(values), len(thresholds)), np.nan) if soft is None else soft.copy()
    codes[low[:, None] >= thresholds], codes[high[:, None] <= thresholds] = 1.0, 0.0
    return np.where(np.isnan(values)[:, None], codes, values[:, None] > thresholds)


def nested(codes: Array) -> Array:
    """Each threshold keeps only the samples that are sure to exceed the one before."""
    return np.where(np.hstack([np.ones((len(codes), 1)), codes[:, :-1]]) == 1, codes, np.nan)


def _known(sites: Samples, column: Array) -> Samples:
    known = np.isfinite(column)
    if known.all():
        return sites.with_values(column)
    some = sites.subset(np.flatnonzero(known)).with_values(column[known])
    # Those above a threshold lie in patches, but they count only within them.
    some.are_bunched = sites.are_bunched
    return some


def _indicator_model(indicator: Samples, execution: Execution) -> Model:
    """At the level of its variogram. The level changes no probability, so it need not suit the kriging variance."""
    fit = automatic_fit(indicator, Trend(), execution, smooth=False)
    expected = sum(fit.variogram.pairs @ fit.variogram.under(part) for part in fit.model.structures)
    found = fit.variogram.pairs @ fit.variogram.gamma
    return fit.model.scaled(float(found / expected)) if found and expected else fit.model


def indicator_models(sites: Samples, codes: Array, execution: Execution = DEFAULT_EXECUTION) -> list[Model]:
    """An automatic model for each column.

    One with few samples on a side takes that of the nearest column with enough.
    """
    sides = np.minimum(np.nansum(codes, axis=0), np.nansum(1 - codes, axis=0))
    if not sides.any():
        return [Model.parse("1 nug")] * len(sides)
    sound = np.flatnonzero(sides >= min(_FEWEST_ON_A_SIDE, sides.max()))
    fitted = {
        column: _indicator_model(
            _known(sites, codes[:, column]), execution.part(rank / len(sound), (rank + 1) / len(sound))
        )
        for rank, column in enumerate(sound.tolist())
    }
    variances = [np.var(column[np.isfinite(column)]) if side else 0.0 for column, side in zip(codes.T, sides)]
    nearest = sound[np.abs(sound - np.arange(len(sides))[:, None]).argmin(axis=1)].tolist()
    return [
        fitted[own].scaled((variance / variances[own] if variances[own] else 1.0) or 1.0)
        for own, variance in zip(nearest, variances)
    ]


@dataclass(frozen=True)
class Indicators:
    """Several krigings that together give `count` columns."""

    parts: list[tuple[list[int], Columns]]
    count: int
    warnings: list[str]

    @classmethod
    def kriged(
        cls,
        sites: Samples,
        codes: Array,
        models: Sequence[Model],
        neighbourhood: Neighbourhood,
        weights: Array | None = None,
        execution: Execution = DEFAULT_EXECUTION,
    ) -> Indicators:
        """Ordinary kriging; with `weights`, simple kriging around the weighted shares.

        Columns with the same model and the same samples share one solve.
        """
        alike: dict[tuple[Model, bytes], list[int]] = {}
        for column, model in enumerate(models):
            alike.setdefault((model, np.isfinite(codes[:, column]).tobytes()), []).append(column)
        found = cls([], len(models), [])
        for (model, _), columns in alike.items():
            known = np.isfinite(codes[:, columns[0]])
            own = codes[known][:, columns]
            if not np.ptp(own, axis=0).any() if len(own) else True:
                found.parts.append((columns, partial(_constant, own[0] if len(own) else np.zeros(len(columns)))))
                continue
            means = np.average(own, 0, None if weights is None else weights[known] + 1e-300)
            trend = Trend(mean=None if weights is None else 0.0)
            kriging = Kriging(_known(sites, codes[:, columns[0]]), model, neighbourhood, trend)
            found.warnings.extend(kriging.warnings)
            found.parts.append((columns, partial(_around, kriging.of_columns(own - means, execution), means)))
        return found

    @classmethod
    def cokriged(
        cls,
        ranks: Samples,
        codes: Array,
        shares: Sequence[Coregionalisation | None],
        neighbourhood: Neighbourhood,
        execution: Execution = DEFAULT_EXECUTION,
    ) -> Indicators:
        """Probability kriging: each indicator with the samples' ranks, from 0 to 1, as its co-variable."""
        found = cls([], len(shares), [])
        for column, own in enumerate(shares):
            if own is None or not np.ptp(codes[:, column]):
                found.parts.append(([column], partial(_constant, codes[:1, column])))
                continue
            known = Knowledge((ranks,), own)
            kriging = RichKriging(ranks.with_values(codes[:, column]), own.model(), neighbourhood, knowledge=known)
            kriging.prepared(execution)
            found.warnings.extend(kriging.warnings)
            found.parts.append(([column], partial(_single, kriging)))
        return found

    def at(self, points: Points) -> tuple[Array, Array]:
        """The raw estimates (points, columns), and the worst status of each point."""
        status = np.full(points.centres.shape[1], Status.OK, np.int8)
        estimates = np.empty((len(status), self.count))
        for columns, estimate in self.parts:
            estimates[:, columns], own = estimate(points)
            status = np.maximum(status, own)
        return estimates, status


def _constant(values: Array, points: Points) -> tuple[Array, Array]:
    count = points.centres.shape[1]
    return np.tile(values, (count, 1)), np.full(count, Status.OK, np.int8)


def _around(kriging: ColumnKriging, means: Array, points: Points) -> tuple[Array, Array]:
    estimates, status = kriging.at(points)
    return estimates + means, status


def _single(kriging: Kriging, points: Points) -> tuple[Array, Array]:
    found = kriging.predict(points, Detail.ESTIMATE)
    return found.estimate[:, None], found.status


def probability_models(
    ranks: Samples, codes: Array, execution: Execution = DEFAULT_EXECUTION
) -> list[Coregionalisation | None]:
    """A coregionalisation of indicator and rank for each column that varies.

    All keep the ranges of the ranks' model.
    """
    model = automatic_fit(ranks, execution=execution.part(0, 0.2)).model
    lengths = [float(np.prod(part.ranges) ** (1 / len(part.ranges))) for part in model.continuous] or [ranks.spacing]
    structures = f"nug + exp({min(lengths) / 2:.4g}) + sph({max(lengths):.4g})"
    return [
        fit_coregionalisation(
            dict(zip(PROBABILITY_FIELDS, (ranks.with_values(column), ranks))),
            structures,
            execution=execution.part(1, 1),
        ).shares
        if np.ptp(column)
        else None
        for column in codes.T
    ]


@dataclass(frozen=True)
class IndicatorLaws:
    """With `is_nested`, each column is the share of the one before.

    A product of kriged shares runs low, the more so the more thresholds there are. So the mean and the variance then
    come from the `plain` indicators, whose kriging is unbiased.
    """

    indicators: Indicators
    classes: Classes
    is_nested: bool = False
    plain: IndicatorLaws | None = None

    def shortfall(self, samples: Samples) -> float:
        """By which share the probabilities above the highest thresholds are too low among the samples."""
        if self.plain is None:
            return 0.0
        places = samples.places_among(500)
        laws = self.laws(Points(np.ascontiguousarray(places.T)))
        upper = slice(laws.exceeding.shape[1] // 2, None)
        found, unbiased = (np.nansum(own.exceeding[:, upper]) for own in (laws, laws.for_moments or laws))
        return float(1 - found / unbiased) if unbiased else 0.0

    def laws(self, points: Points) -> ClassLaws:
        raw, status = self.indicators.at(points)
        if self.is_nested:
            # Beyond the first threshold, no sample in reach means that none there exceeded the one before.
            first = np.isfinite(raw[:, 0])
            status = np.where(first & (status == Status.TOO_FEW_SAMPLES), Status.OK, status)
            raw[status == Status.OK] = np.nan_to_num(raw[status == Status.OK])
        corrected = raw.clip(0, 1) if self.is_nested else in_order(raw)
        corrected[np.isnan(raw).any(axis=1)] = np.nan
        above = np.cumprod(corrected, axis=1) if self.is_nested else corrected
        corrections = Corrections.between(raw + 0 * corrected, corrected)
        return ClassLaws(self.classes, above, status, corrections, self.plain.laws(points) if self.plain else None)


def category_shares(raw: Array) -> tuple[Array, Corrections]:
    """Kriged indicators (points, categories) as probabilities that add up to 1."""
    clipped = raw.clip(0, 1)
    total = clipped.sum(axis=1, keepdims=True)
    shares = np.where(total == 0, 1 / raw.shape[1], clipped / np.where(total == 0, 1.0, total))
    return shares, Corrections.between(raw + 0 * shares, shares)
