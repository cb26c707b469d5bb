"""Samples in lines and clusters, which lie much closer to each other than the ground between them does to any."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Array, pair_codes

#: Along a line it takes the largest: half the samples then lie a gap or more from their square's rim.
_BLOCKS_IN_GAPS = np.array([1.0, 1.4, 2.0, 2.8, 4.0])
_PROBES = 300
_FEWEST_BLOCKS = 8
_MOST_LEVELS = 4


def cell_numbers(coordinates: Array, size: float) -> Array:
    """For each place, the number from 0 of its square among those of this size that hold any."""
    # An odd offset keeps the squares' sides off the lines of a regular survey.
    cells = np.floor((coordinates - coordinates.min(axis=0)) / size + 0.382).astype(np.int64)
    return np.asarray(np.unique(pair_codes(cells[:, 0], cells[:, 1], cells[:, 1].max() + 1), return_inverse=True)[1])


def thinned(coordinates: Array, size: float) -> Array:
    """Of the places in each square of this size, the one nearest to their mean."""
    numbers = cell_numbers(coordinates, size)
    means = np.column_stack([np.bincount(numbers, axis) for axis in coordinates.T]) / np.bincount(numbers)[:, None]
    order = np.lexsort([((coordinates - means[numbers]) ** 2).sum(axis=1), numbers])
    return np.sort(order[np.flatnonzero(np.diff(numbers[order], prepend=-1))])


def thinning_sizes(spacing: float, gap: float) -> Array:
    """From squares of a few samples to those that leave the samples about evenly spread."""
    coarsest, finest = 2 * gap, min(3 * spacing, gap)
    count = int(np.clip(np.ceil(np.log(coarsest / finest) / np.log(3)) + 1, 2, _MOST_LEVELS))
    return np.geomspace(max(finest, coarsest / 50), coarsest, count)


def elongation(coordinates: Array) -> tuple[float, float]:
    """How many times longer than wide the sampled ground is, and the azimuth of its length."""
    variances, directions = np.linalg.eigh(np.cov(coordinates.T))
    ratio = (variances[1] / variances[0]) ** 0.5 if variances[0] > 1e-12 * variances[1] else 1.0
    return float(ratio), float(np.degrees(np.arctan2(*directions[:, 1])) % 180)


def validation_blocks(tree: cKDTree, gap: float) -> tuple[Array, float] | None:
    """The smallest squares that, left out whole, put samples as far from the rest as the ground is; and their side.

    `gap` is that median distance of the ground. None if the squares would be too few, as for two separate sites.
    """
    places, found = tree.data, None
    probes = np.linspace(0, len(places) - 1, _PROBES).astype(int)
    # Only whether about half are a gap from the rest matters, so farther samples need not be seen.
    nearby = [np.array(own) for own in tree.query_ball_point(places[probes], gap)]
    for size in gap * _BLOCKS_IN_GAPS:
        numbers = cell_numbers(places, size)
        if numbers.max() + 1 < _FEWEST_BLOCKS:
            break
        found = numbers, float(size)
        if np.mean([(numbers[own] == numbers[probe]).all() for probe, own in zip(probes, nearby)]) >= 0.4:
            break
    return found


def hole_spacing(coordinates: Array, holes: Array) -> float:
    """The median distance from a sample to the third nearest of the other holes, which on a square grid is its side.

    Twin holes and far scout holes hardly change it. There must be at least four holes.
    """
    order = np.argsort(holes, kind="stable")[:: len(holes) // 100_000 + 1]
    places, firsts = coordinates[order], np.flatnonzero(np.diff(holes[order], prepend=-1))
    gaps = []
    for probe in places[np.linspace(0, len(places) - 1, 101).astype(int)]:
        to_holes = np.minimum.reduceat(((places - probe) ** 2).sum(axis=1), firsts)
        gaps.append(np.sort(to_holes)[:4][-1])
    return float(np.median(gaps) ** 0.5)
