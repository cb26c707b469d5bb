"""The experimental variogram."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import Samples
from .lags import Directions, LagClasses, Lags
from .pairs import PairFinder, block_distances, expected_pairs

#: Up to this many pairs within the last lag, every pair is used.
MOST_EXACT_PAIRS = 3e8
_PAIRS_PER_BAND = 2e7


class Estimator(Enum):
    CLASSICAL = "classical"
    CRESSIE_HAWKINS = "Cressie-Hawkins"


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
) -> Variogram:
    """Half the mean squared difference of pairs of samples, by distance and direction.

    Beyond `most_pairs`, longer lags use a seeded random subset of the samples, and the result's notes say so.

    >>> line = Samples([[0, 0], [5, 0], [10, 0]], [8.0, 6.0, 3.0])
    >>> experimental_variogram(line, Lags(5, 2)).gamma.tolist()
    [3.25, 12.5]
    """
    if len(samples) < 2:
        raise GeostatError("A variogram needs at least two sample locations. Check the layer and the selection.")
    classes = execution.part(0, 0).call(partial(lags.classes, samples))
    bands = _bands(samples, classes, most_pairs)
    shuffled = np.random.default_rng(seed).permutation(len(samples))
    sums = np.zeros((3, len(directions.azimuths) or 1, classes.bin_count))
    for number, (last_bin, kept, pairs) in enumerate(bands):
        chosen = np.sort(shuffled[:kept])
        finder = execution.part(0, 0).call(partial(PairFinder, samples.coordinates[chosen], classes.limits[last_bin]))
        order = chosen[finder.order]
        sites, values = np.ascontiguousarray(samples.coordinates[order].T), samples.values[order]
        work, tiles = partial(_sums, finder, sites, values, classes, directions, estimator), finder.tiles(pairs)
        found = execution.part(number / len(bands), (number + 1) / len(bands)).map(work, tiles, len(tiles))
        sums[..., : last_bin + 1] = sum(found, np.zeros_like(sums))[..., : last_bin + 1]
    pairs, distance, difference = classes.per_class(sums)
    direction, lag = np.nonzero(pairs)
    if not len(lag):
        raise GeostatError(
            f"No pair of samples falls in any lag class (up to {classes.limits[-1]:g}); neighbouring samples are about "
            f"{samples.spacing:.3g} apart. Use a longer lag or wider tolerances."
        )
    pairs = pairs[direction, lag]
    mean = difference[direction, lag] / pairs
    gamma = mean / 2 if estimator is Estimator.CLASSICAL else mean**4 / (2 * (0.457 + 0.494 / pairs))
    notes: tuple[str, ...] = ()
    if bands[0][1] < len(samples):
        notes = (
            f"Pairs were sampled at random with seed {seed}: the shortest lags use {bands[-1][1]:,} of the "
            f"{len(samples):,} samples and the longest {bands[0][1]:,}. Pair counts are those used.",
        )
    azimuth, mean_distance = np.array(directions.azimuths or [np.nan])[direction], distance[direction, lag] / pairs
    return Variogram(
        azimuth, lag + 1, mean_distance, pairs.astype(np.int64), gamma, samples.variance, samples.spacing, notes
    )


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
    """Pairs, their distances and their differences, summed by direction and bin."""
    sums = np.zeros((3, len(directions.azimuths) or 1, classes.bin_count))
    for tails, heads in finder.blocks(groups):
        first, second = sites.take(tails, axis=1), sites.take(heads, axis=1)
        distance = block_distances(first, second, classes.limits[1])
        bins, difference = classes.bins(distance), values[tails] - values[heads]
        if estimator is Estimator.CLASSICAL:
            difference *= difference
        else:
            np.sqrt(np.abs(difference, out=difference), out=difference)
        lag_vectors = second - first if directions.azimuths else first
        for number, azimuth in enumerate(directions.azimuths or [None]):
            # Bin 0 belongs to no class.
            own = bins if azimuth is None else bins * directions.contains(azimuth, lag_vectors, distance)
            for total, weights in zip(sums[:, number], (None, distance.ravel(), difference.ravel())):
                total += np.bincount(own.ravel(), weights, classes.bin_count)
    return sums
