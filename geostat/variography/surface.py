"""The variogram over lag vectors (the variogram map), and pair by pair (the cloud)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import Samples, point_tree
from .lags import Directions, Lags
from .pairs import PairFinder, expected_pairs

_MOST_MAP_PAIRS = 5e7
MOST_CLOUD_PAIRS = 2_000_000


class VariogramMap(NamedTuple):
    """Square arrays, north first, with lag 0 in the middle. `kept` is the number of samples used."""

    gamma: Array
    pairs: Array
    lag: float
    kept: int

    @property
    def reach(self) -> float:
        """From the middle to the edge."""
        return self.lag * len(self.gamma) / 2

    def trough(self) -> tuple[float, float]:
        """The azimuth in which the inner cells are lowest, and their level there over that at right angles."""
        south, east = np.indices(self.gamma.shape) - len(self.gamma) // 2
        radius = np.hypot(south, east)
        inner = (self.pairs > 0) & (radius > 0) & (radius <= max(len(self.gamma) / 4, 2))
        doubled, gamma = 2 * np.arctan2(east, -south)[inner], self.gamma[inner]
        # One wave for each half turn, on top of the rise with distance.
        terms = np.column_stack([np.cos(doubled), np.sin(doubled), np.ones(len(gamma)), radius[inner]])
        weights = np.sqrt(self.pairs[inner])
        if len(gamma) < 8 or not gamma.any():
            return 0.0, 1.0
        cosine, sine = np.linalg.lstsq(terms * weights[:, None], gamma * weights, rcond=None)[0][:2]
        level, swing = np.average(gamma, weights=weights**2), np.hypot(cosine, sine)
        return float(np.degrees(np.arctan2(-sine, -cosine)) / 2 % 180), float(max(level - swing, 0) / (level + swing))


def _thinned(samples: Samples, reach: float, most_pairs: float, seed: int) -> Array:
    """A seeded subset of the samples that has at most about so many pairs within `reach`."""
    if len(samples) < 2:
        raise GeostatError(
            tr("Pairs need at least two sample locations. Check the layer and the selection."), about="INPUT"
        )
    share = min(most_pairs / expected_pairs(samples.coordinates, np.array([reach]))[0], 1.0) ** 0.5
    return np.sort(np.random.default_rng(seed).permutation(len(samples))[: max(int(share * len(samples)), 2)])


def variogram_map(
    samples: Samples, lags: Lags = Lags(count=10), execution: Execution = DEFAULT_EXECUTION, seed: int = 0
) -> VariogramMap:
    """Cells of one lag, centred on its multiples, `lags.count` to each side."""
    classes = lags.classes(samples)
    side, reach = 2 * classes.count + 1, 2**0.5 * (classes.count + 0.5) * classes.width
    chosen = _thinned(samples, reach, _MOST_MAP_PAIRS, seed)
    finder = PairFinder(samples.coordinates[chosen, :2], reach)
    sites, values = (
        samples.coordinates[chosen[finder.order], :2].T / classes.width,
        samples.values[chosen[finder.order]],
    )

    def sums_of(groups: range) -> Array:
        sums = np.zeros((2, (side + 2) ** 2))
        for tails, heads in finder.blocks(groups):
            # A rim of cells takes what lies beyond the map.
            column, row = np.rint(sites[:, heads] - sites[:, tails]).clip(-classes.count - 1, classes.count + 1)
            cell = ((classes.count + 1 - row) * (side + 2) + column + classes.count + 1).astype(np.intp).ravel()
            sums[0] += np.bincount(cell, None, sums.shape[1])
            sums[1] += np.bincount(cell, ((values[tails] - values[heads]) ** 2).ravel(), sums.shape[1])
        return sums

    tiles = finder.tiles(min(len(chosen) ** 2 / 2, _MOST_MAP_PAIRS))
    found = sum(execution.map(sums_of, tiles, len(tiles)), np.zeros((2, (side + 2) ** 2)))
    one_way = found.reshape(2, side + 2, side + 2)[:, 1:-1, 1:-1]
    pairs, squares = one_way + one_way[:, ::-1, ::-1]
    if not pairs.any():
        raise GeostatError(
            tr(
                "No pair of samples lies within the map; they are about {:.3g} apart. Use a longer lag.",
                samples.spacing,
            ),
            about="LAG",
        )
    gamma = squares / 2 / np.where(pairs > 0, pairs, np.nan)
    pairs[classes.count, classes.count] /= 2
    return VariogramMap(gamma, pairs, classes.width, len(chosen))


class Cloud(NamedTuple):
    """Pairs of samples by index; in a direction, the head lies ahead of the tail."""

    tail: Array
    head: Array
    distance: Array
    azimuth: Array
    gamma: Array
    is_sampled: bool

    def within(self, distances: tuple[float, float], gammas: tuple[float, float]) -> Array:
        """The pairs in a rectangle of the cloud."""
        along = (min(distances) <= self.distance) & (self.distance <= max(distances))
        return np.flatnonzero(along & (min(gammas) <= self.gamma) & (self.gamma <= max(gammas)))


def variogram_cloud(
    samples: Samples, reach: float, directions: Directions = Directions(), most_pairs: int = 20_000, seed: int = 0
) -> Cloud:
    """Half the squared difference of every pair within `reach`, or of a seeded choice of `most_pairs`."""
    if not 1 <= most_pairs <= MOST_CLOUD_PAIRS:
        raise GeostatError(
            tr("A cloud holds 1 to {:,} pairs, not {:,}.", MOST_CLOUD_PAIRS, most_pairs), about="MAX_PAIRS"
        )
    chosen = _thinned(samples, reach, 2 * MOST_CLOUD_PAIRS, seed)
    pairs = chosen[point_tree(samples.coordinates[chosen]).query_pairs(reach * (1 + 1e-9), output_type="ndarray")]
    lags = (samples.coordinates[pairs[:, 1]] - samples.coordinates[pairs[:, 0]]).T
    distance = np.linalg.norm(lags, axis=0)
    wanted = np.full(len(pairs), not directions.azimuths)
    for number in range(len(directions.azimuths)):
        member = directions.contains(number, lags, distance) & ~wanted
        backwards = member & ~directions.points_along(number, lags)
        pairs[backwards], lags[:, backwards] = pairs[backwards, ::-1], -lags[:, backwards]
        wanted |= member
    kept = np.random.default_rng(seed).permutation(np.flatnonzero(wanted))[:most_pairs]
    if not len(kept):
        raise GeostatError(
            tr("No pair of samples lies within {:g} in these directions. Use longer lags.", reach), about="LAG"
        )
    kept = kept[np.lexsort(pairs[kept].T[::-1])]
    tail, head = pairs[kept].T
    gamma = (samples.values[tail] - samples.values[head]) ** 2 / 2
    bearing = np.degrees(np.arctan2(*lags[:2, kept])) % 360
    return Cloud(tail, head, distance[kept], bearing, gamma, len(chosen) < len(samples) or len(kept) < wanted.sum())
