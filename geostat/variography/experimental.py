"""The experimental variogram."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.structure import Structure
from ..samples import Samples
from .cones import typical_lags
from .lags import DEFAULT_LAG_COUNT, Directions, LagClasses, Lags
from .measures import MEASURES, Estimator
from .pairs import PairFinder, block_distances, expected_pairs

#: Up to this many pairs within the last lag, every pair is used.
MOST_EXACT_PAIRS = 3e8
_PAIRS_PER_BAND = 2e7
#: A pair takes so many times longer if it must be in sight.
_COST_OF_BARRIERS = 10
#: Where each entry of a symmetric 3 x 3 matrix lies among those of its upper triangle.
_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


@dataclass(frozen=True)
class Variogram:
    """One entry per class that holds pairs.

    Attributes:
        azimuth: Degrees clockwise from north; NaN where all directions are pooled.
        lag: The class's number, from 1.
        distance: The mean distance of its pairs, in the samples' units.
        pairs: Their number.
        gamma: The estimator's value; for a semivariance, in data units squared.
        variance: That of the samples, where known.
        spacing: That of the samples, where known.
        notes: What was done to the data.
        estimator: What `gamma` measures.
        dip: Only in 3D, like the next two: degrees down from horizontal.
        down_hole: Whether a class runs down the holes.
        moments: The mean outer product of the lag vectors, (classes, 3, 3), scaled to the mean distance. With them a
            fit allows for the width of a direction's cone.

    >>> experimental_variogram(Samples([[0, 0], [5, 0], [10, 0]], [8.0, 6.0, 3.0]), Lags(5, 2)).distance.tolist()
    [5.0, 10.0]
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
    dip: Array | None = None
    down_hole: Array | None = None
    moments: Array | None = None

    def __len__(self) -> int:
        return len(self.gamma)

    @property
    def azimuths(self) -> list[float]:
        """The directions, in their given order; empty if all directions are pooled."""
        return list(dict.fromkeys(self.azimuth[np.isfinite(self.azimuth)].tolist()))

    @property
    def _columns(self) -> dict[str, Array]:
        names = ("azimuth", "lag", "distance", "pairs", "gamma", "dip", "down_hole", "moments")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def take(self, chosen: Array) -> Variogram:
        changes: dict[str, Any] = {name: column[chosen] for name, column in self._columns.items()}
        return replace(self, **changes)

    def joined(self, other: Variogram) -> Variogram:
        """With the classes of another variogram of the same samples."""
        changes: dict[str, Any] = {
            name: np.concatenate([column, getattr(other, name)]) for name, column in self._columns.items()
        }
        return replace(self, notes=tuple(dict.fromkeys(self.notes + other.notes)), **changes)

    def by_direction(self) -> dict[str, Variogram]:
        """Each direction's classes under its title, in their given order."""
        dips, down = (np.zeros(len(self)) if column is None else column for column in (self.dip, self.down_hole))
        titles = [
            tr("down the holes")
            if is_down
            else tr("all directions")
            if np.isnan(azimuth)
            else tr("azimuth {:.6g}°", azimuth) + tr(", dip {:.6g}°", dip) * (self.dip is not None)
            for azimuth, dip, is_down in zip(self.azimuth, dips, down)
        ]
        return {title: self.take(np.array(titles) == title) for title in dict.fromkeys(titles)}

    @cached_property
    def _typical_lags(self) -> Array:
        return typical_lags(np.asarray(self.moments))

    def under(self, structure: Structure) -> Array:
        """What a structure would give in each class."""
        if self.moments is not None:
            return np.asarray(structure.between(np.zeros((3, 1, 1)), self._typical_lags).mean(axis=0))
        angle = np.radians(np.nan_to_num(self.azimuth))
        return structure.between(np.zeros((2, 1)), self.distance * np.array([np.sin(angle), np.cos(angle)]))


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

    Args:
        samples: For the indicator estimator, with values of 0 and 1.
        lags: The classes of distance.
        directions: The classes of direction.
        estimator: What is measured.
        execution: Where the work runs.
        seed: For the subset below.
        most_pairs: Beyond so many, longer lags use a random subset of the samples, and the result's notes say so.
        second: Another variable at the same locations, for the cross estimators, covariance and correlogram. Either
            variable may then be NaN at some.

    >>> line = Samples([[0, 0], [5, 0], [10, 0]], [8.0, 6.0, 3.0])
    >>> experimental_variogram(line, Lags(5, 2)).gamma.tolist()
    [3.25, 12.5]
    """
    if samples.dimension == 2 and (any(directions.dips) or directions.slab or directions.down_hole):
        raise GeostatError(
            tr("Dips, a slab and variograms down the hole need 3D. Work in 3D, or clear them."), about="USE_Z"
        )
    if directions.down_hole and samples.holes is None:
        raise GeostatError(
            tr("A variogram down the hole needs the hole of each sample. Choose the hole field."), about="HOLE_FIELD"
        )
    classes = execution.part(0, 0).call(partial(lags.classes, samples))
    bands = _bands(samples, classes, most_pairs if samples.space.is_open else most_pairs / _COST_OF_BARRIERS)
    shuffled = np.random.default_rng(seed).permutation(len(samples))
    variables, measure = _variables(samples, second, estimator, directions), MEASURES[estimator]
    sums = _empty_sums(variables, classes, directions, estimator, samples.dimension)
    for number, (last_bin, kept, pairs) in enumerate(bands):
        chosen = np.sort(shuffled[:kept])
        places = samples.space.lifted_points(samples.coordinates[chosen])
        finder = execution.part(0, 0).call(partial(PairFinder, places, classes.limits[last_bin]))
        order = chosen[finder.order]
        work = partial(_sums, finder, samples, order, variables[:, order], classes, directions, estimator)
        tiles = finder.tiles(pairs)
        found = execution.part(number / len(bands), (number + 1) / len(bands)).map(work, tiles, len(tiles))
        sums[..., : last_bin + 1] = sum(found, np.zeros_like(sums))[..., : last_bin + 1]
    pairs, distance, *totals = classes.per_class(sums)
    direction, lag = np.nonzero(pairs)
    if not len(lag):
        raise GeostatError(
            tr(
                "No pair of samples falls in any lag class (up to {:g}); neighbouring samples are about {:.3g} apart. "
                "Use a longer lag or wider tolerances.",
                classes.limits[-1],
                samples.spacing,
            ),
            about="LAG",
        )
    pairs = pairs[direction, lag]
    mean_distance, means = distance[direction, lag] / pairs, np.array(totals)[:, direction, lag] / pairs
    spatial: dict[str, Any] = {}
    if samples.dimension == 3:
        means, products = means[:-6], means[-6:].T[:, _SYMMETRIC]
        spatial["moments"] = products * (mean_distance**2 / np.einsum("cii->c", products))[:, None, None]
        spatial["dip"], spatial["down_hole"] = (
            np.array(directions.dips or [np.nan])[direction],
            np.full(len(lag), directions.down_hole),
        )
    if measure.oriented and second is None and not directions.azimuths:
        pairs = pairs / 2  # Each pair was taken in both orders.
    with np.errstate(all="ignore"):
        gamma = measure.finish(means, pairs)
    gamma = np.where(np.isfinite(gamma), gamma, np.nan)
    notes: tuple[str, ...] = ()
    if bands[0][1] < len(samples):
        notes = (
            tr(
                "Pairs were sampled at random with seed {}: the shortest lags use {:,} of the {:,} samples and the "
                "longest {:,}. Pair counts are those used.",
                seed,
                bands[-1][1],
                len(samples),
                bands[0][1],
            ),
        )
    azimuth, level = np.array(directions.azimuths or [np.nan])[direction], _level(samples, second, estimator)
    return Variogram(
        azimuth,
        lag + 1,
        mean_distance,
        pairs.astype(np.int64),
        gamma,
        level,
        samples.spacing,
        notes,
        estimator,
        **spatial,
    )


def _variables(samples: Samples, second: Array | None, estimator: Estimator, directions: Directions) -> Array:
    """The values (variables, samples) as the estimator needs them."""
    needs_second = estimator in (Estimator.CROSS, Estimator.PSEUDO_CROSS)
    if (second is None) == needs_second and not (
        second is not None and estimator in (Estimator.COVARIANCE, Estimator.CORRELOGRAM)
    ):
        raise GeostatError(
            tr("The {} estimator takes {} second field.", estimator.value, "a" if needs_second else "no"),
            about="ESTIMATOR SECOND_FIELD",
        )
    if estimator is Estimator.DRIFT and not directions.azimuths:
        raise GeostatError(tr("The drift diagram needs directions. Give azimuths, such as 0,90."), about="AZIMUTHS")
    variables = np.array([samples.values] if second is None else [samples.values, second])
    if estimator in (Estimator.GENERAL_RELATIVE, Estimator.PAIRWISE_RELATIVE):
        if variables.min() < 0:
            raise GeostatError(
                tr("Relative variograms need values of 0 or more. Use another estimator."), about="ESTIMATOR"
            )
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


def _empty_sums(
    values: Array, classes: LagClasses, directions: Directions, estimator: Estimator, dimension: int
) -> Array:
    terms = len(MEASURES[estimator].terms(values[:, :1], values[:, :1])) + 6 * (dimension == 3)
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
    samples: Samples,
    order: Array,
    values: Array,
    classes: LagClasses,
    directions: Directions,
    estimator: Estimator,
    groups: range,
) -> Array:
    """Pairs, their distances, the estimator's terms and, in 3D, the products of their lags; by direction and bin."""
    sums, measure = _empty_sums(values, classes, directions, estimator, samples.dimension), MEASURES[estimator]
    is_spatial, sites = samples.dimension == 3, finder.sites
    holes = samples.holes[order] if directions.down_hole and samples.holes is not None else None
    numbers: list[int | None] = [*range(len(directions.azimuths))] or [None]
    for tails, heads in finder.blocks(groups):
        first, second = sites.take(tails, axis=1), sites.take(heads, axis=1)
        distance = block_distances(first, second, classes.limits[1])
        all_bins = classes.bins(distance)
        lags = samples.space.along_the_ground(first, second) if directions.azimuths or is_spatial else first
        if not samples.space.is_open:
            ends = samples.coordinates[order[tails.ravel()]], samples.coordinates[order[heads]]
            seen = samples.space.are_in_sight(ends[0], ends[1] if heads.ndim == 2 else ends[1][:, None])
            all_bins = all_bins * seen.reshape(all_bins.shape)
        if is_spatial:
            # Most pairs of a block in 3D are too far apart, and each that is kept costs six more sums.
            kept = (all_bins < classes.bin_count - 1) & (holes is None or holes[tails] == holes[heads])
            tails, heads = (np.broadcast_to(end, kept.shape)[kept] for end in (tails, heads))
            distance, all_bins, lags = distance[kept], all_bins[kept], lags[:, kept]
        for forwards, ends in ((True, (tails, heads)), (False, (heads, tails)))[: 1 + measure.oriented]:
            terms = measure.terms(*(values.take(end, axis=1) for end in ends))
            # Bin 0 belongs to no class, and takes every pair that does not count.
            bins = all_bins if len(values) == 1 else all_bins * np.isfinite(terms[0])
            for number in numbers:
                own = (
                    bins
                    if number is None and not directions.slab
                    else bins * directions.contains(number, lags, distance)
                )
                if measure.oriented and number is not None:
                    own *= directions.points_along(number, lags) == forwards
                amounts = [distance, *terms]
                if is_spatial:
                    counted = np.flatnonzero(own)
                    own, steps = own[counted], lags.take(counted, axis=1)
                    amounts = [
                        *(amount[counted] for amount in amounts),
                        *(steps[i] * steps[j] for i, j in zip(*np.triu_indices(3))),
                    ]
                for total, weights in zip(sums[:, number or 0], (None, *amounts)):
                    total += np.bincount(own.ravel(), None if weights is None else weights.ravel(), classes.bin_count)
    return sums


def down_hole_lags(samples: Samples, count: int | None = None) -> Lags:
    """Centred on multiples of the distance between neighbouring samples."""
    width = float(f"{samples.spacing:.3g}")
    return Lags(width, count or DEFAULT_LAG_COUNT, width / 2)
