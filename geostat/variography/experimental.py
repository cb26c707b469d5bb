"""The experimental variogram."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import Samples
from .lags import Directions, LagClasses, Lags
from .measures import MEASURES, Estimator
from .pairs import PairFinder, block_distances, expected_pairs

#: Up to this many pairs within the last lag, every pair is used.
MOST_EXACT_PAIRS = 3e8
_PAIRS_PER_BAND = 2e7


@dataclass(frozen=True)
class Variogram:
    """One entry per class that holds pairs. `azimuth` is NaN where all directions are pooled.

    `lag` numbers the classes from 1 and `distance` is the mean distance of a class's pairs. `variance` and `spacing`
    are those of the samples, where known. `notes` says what was done to the data.
    """

    azimuth: Array
    lag: Array
    distance: Array
    pairs: Array
    gamma: Array
    variance: float | None = None
    spacing: float | None = None
    notes: tuple[str, ...] = ()
    estimator: Estimator = Estimator.CLASSICAL

    def __len__(self) -> int:
        return len(self.gamma)

    @property
    def azimuths(self) -> list[float]:
        """The directions, in their given order; empty if all directions are pooled."""
        return list(dict.fromkeys(self.azimuth[np.isfinite(self.azimuth)].tolist()))

    def take(self, chosen: Array) -> Variogram:
        columns = ("azimuth", "lag", "distance", "pairs", "gamma")
        return replace(self, **{name: getattr(self, name)[chosen] for name in columns})


def experimental_variogram(
    samples: Samples,
    lags: Lags = Lags(),
    directions: Directions = Directions(),
    estimator: Estimator = Estimator.CLASSICAL,
    execution: Execution = DEFAULT_EXECUTION,
    seed: int = 0,
    most_pairs: float = MOST_EXACT_PAIRS,
    second: Array | None = None,
) -> Variogram:
    """Half the mean squared difference of pairs of samples, by distance and direction.

    Beyond `most_pairs`, longer lags use a seeded random subset of the samples, and the result's notes say so.
    `second` holds another variable at the same locations, for the cross estimators, covariance and correlogram;
    either variable may then be NaN at some. The indicator estimator expects values of 0 and 1.

    >>> line = Samples([[0, 0], [5, 0], [10, 0]], [8.0, 6.0, 3.0])
    >>> experimental_variogram(line, Lags(5, 2)).gamma.tolist()
    [3.25, 12.5]
    """
    if len(samples) < 2:
        raise GeostatError("A variogram needs at least two sample locations. Check the layer and the selection.")
    classes = execution.part(0, 0).call(partial(lags.classes, samples))
    bands = _bands(samples, classes, most_pairs)
    shuffled = np.random.default_rng(seed).permutation(len(samples))
    variables, measure = _variables(samples, second, estimator, directions), MEASURES[estimator]
    sums = _empty_sums(variables, classes, directions, estimator)
    for number, (last_bin, kept, pairs) in enumerate(bands):
        chosen = np.sort(shuffled[:kept])
        finder = execution.part(0, 0).call(partial(PairFinder, samples.coordinates[chosen], classes.limits[last_bin]))
        order = chosen[finder.order]
        sites, values = np.ascontiguousarray(samples.coordinates[order].T), variables[:, order]
        work, tiles = partial(_sums, finder, sites, values, classes, directions, estimator), finder.tiles(pairs)
        found = execution.part(number / len(bands), (number + 1) / len(bands)).map(work, tiles, len(tiles))
        sums[..., : last_bin + 1] = sum(found, np.zeros_like(sums))[..., : last_bin + 1]
    pairs, distance, *totals = classes.per_class(sums)
    direction, lag = np.nonzero(pairs)
    if not len(lag):
        raise GeostatError(
            f"No pair of samples falls in any lag class (up to {classes.limits[-1]:g}); neighbouring samples are about "
            f"{samples.spacing:.3g} apart. Use a longer lag or wider tolerances."
        )
    pairs = pairs[direction, lag]
    mean_distance, means = distance[direction, lag] / pairs, np.array(totals)[:, direction, lag] / pairs
    if measure.oriented and second is None and not directions.azimuths:
        pairs = pairs / 2  # Each pair was taken in both orders.
    with np.errstate(all="ignore"):
        gamma = measure.finish(means, pairs)
    gamma = np.where(np.isfinite(gamma), gamma, np.nan)
    notes: tuple[str, ...] = ()
    if bands[0][1] < len(samples):
        notes = (
            f"Pairs were sampled at random with seed {seed}: the shortest lags use {bands[-1][1]:,} of the "
            f"{len(samples):,} samples and the longest {bands[0][1]:,}. Pair counts are those used.",
        )
    azimuth, level = np.array(directions.azimuths or [np.nan])[direction], _level(samples, second, estimator)
    return Variogram(
        azimuth, lag + 1, mean_distance, pairs.astype(np.int64), gamma, level, samples.spacing, notes, estimator
    )


def _variables(samples: Samples, second: Array | None, estimator: Estimator, directions: Directions) -> Array:
    """The values (variables, samples) as the estimator needs them."""
    needs_second = estimator in (Estimator.CROSS, Estimator.PSEUDO_CROSS)
    if (second is None) == needs_second and not (
        second is not None and estimator in (Estimator.COVARIANCE, Estimator.CORRELOGRAM)
    ):
        raise GeostatError(f"The {estimator.value} estimator takes {'a' if needs_second else 'no'} second field.")
    if estimator is Estimator.DRIFT and not directions.azimuths:
        raise GeostatError("The drift diagram needs directions. Give azimuths, such as 0,90.")
    variables = np.array([samples.values] if second is None else [samples.values, second])
    if estimator in (Estimator.GENERAL_RELATIVE, Estimator.PAIRWISE_RELATIVE):
        if variables.min() < 0:
            raise GeostatError("Relative variograms need values of 0 or more. Use another estimator.")
        return variables
    if not MEASURES[estimator].oriented:
        return variables
    variables = variables - np.nanmean(variables, axis=1, keepdims=True)
    # The pseudo-cross variogram subtracts one variable from the other, so both must be free of units.
    spread = np.nanstd(variables, axis=1, keepdims=True) if estimator is Estimator.PSEUDO_CROSS else 1.0
    return variables / np.where(spread > 0, spread, 1.0)


def _level(samples: Samples, second: Array | None, estimator: Estimator) -> float | None:
    """The sample variance on the estimator's scale, where it has one."""
    if second is not None or estimator in (Estimator.CORRELOGRAM, Estimator.PAIRWISE_RELATIVE, Estimator.DRIFT):
        return None
    return samples.variance / ((samples.values.mean() ** 2 or 1.0) if estimator is Estimator.GENERAL_RELATIVE else 1.0)


def _empty_sums(values: Array, classes: LagClasses, directions: Directions, estimator: Estimator) -> Array:
    terms = len(MEASURES[estimator].terms(values[:, :1], values[:, :1]))
    return np.zeros((2 + terms, len(directions.azimuths) or 1, classes.bin_count))


def _bands(samples: Samples, classes: LagClasses, most_pairs: float) -> list[tuple[int, int, float]]:
    """Passes from long to short lags: the last bin, the samples used and the pairs expected."""
    count, last = len(samples), len(classes.limits) - 1
    if count * (count - 1) / 2 <= most_pairs:
        return [(last, count, count**2 / 4)]
    last_bins = np.unique(np.maximum(last // 3 ** np.arange(8), 1))
    within = expected_pairs(samples.coordinates, classes.limits[last_bins])
    if within[-1] <= most_pairs:
        return [(last, count, within[-1])]
    budget, bands = min(_PAIRS_PER_BAND, most_pairs), []
    for last_bin, pairs in zip(last_bins[::-1], within[::-1]):
        bands.append((int(last_bin), min(int(count * (budget / pairs) ** 0.5), count), min(pairs, budget)))
        if pairs <= budget:
            break
    return bands


def _sums(
    finder: PairFinder,
    sites: Array,
    values: Array,
    classes: LagClasses,
    directions: Directions,
    estimator: Estimator,
    groups: range,
) -> Array:
    """Pairs, their distances and the estimator's terms, summed by direction and bin."""
    sums, measure = _empty_sums(values, classes, directions, estimator), MEASURES[estimator]
    for tails, heads in finder.blocks(groups):
        first, second = sites.take(tails, axis=1), sites.take(heads, axis=1)
        distance = block_distances(first, second, classes.limits[1])
        all_bins, lag_vectors = classes.bins(distance), second - first if directions.azimuths else first
        for forwards, ends in ((True, (tails, heads)), (False, (heads, tails)))[: 1 + measure.oriented]:
            terms = measure.terms(*(values.take(end, axis=1) for end in ends))
            # Bin 0 belongs to no class, and takes every pair that does not count.
            bins = all_bins if len(values) == 1 else all_bins * np.isfinite(terms[0])
            for number, azimuth in enumerate(directions.azimuths or [None]):
                own = bins if azimuth is None else bins * directions.contains(azimuth, lag_vectors, distance)
                if measure.oriented and azimuth is not None:
                    own *= directions.points_along(azimuth, lag_vectors) == forwards
                for total, weights in zip(sums[:, number], (None, distance, *terms)):
                    total += np.bincount(own.ravel(), None if weights is None else weights.ravel(), classes.bin_count)
    return sums
