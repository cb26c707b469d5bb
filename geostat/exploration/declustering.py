"""Weights that undo uneven sampling. They average 1."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import Samples
from ..support.influence import Influence, ground_around
from .statistics import correlation

_OFFSETS = 16
_SIZES = 24


def cell_weights(points: Array, size: float) -> Array:
    """Samples in one cell share its weight; averaged over several positions of the grid."""
    if not size > np.ptp(points, axis=0).max() * 1e-6:
        raise GeostatError(
            tr("The cell size must be above 0 and not absurdly small. Leave it empty to have it scanned."),
            about="CELL_SIZE",
        )
    weights, cells = np.zeros(len(points)), (points - points.min(axis=0)) / size
    for step in range(_OFFSETS):
        shift = (step + 0.5) * np.array([1 / _OFFSETS, 0.618034, 0.414214])[: points.shape[1]] % 1
        keys = (np.floor(cells + shift).astype(np.int64) << 21 * np.arange(points.shape[1])).sum(axis=1)
        _, cell, counts = np.unique(keys, return_inverse=True, return_counts=True)
        weights += 1 / (counts[cell] * len(counts))
    return weights / weights.mean()


def preference(samples: Samples) -> float:
    """The rank correlation of value and distance to the neighbours: below 0 if rich ground is sampled more densely."""
    gaps = samples.tree.query(samples.coordinates, list(range(2, min(6, len(samples) + 1))))[0]
    return correlation(gaps.mean(axis=1), samples.values).spearman


class Scan(NamedTuple):
    sizes: Array
    means: Array
    best: float


def scan_cell_sizes(samples: Samples, execution: Execution = DEFAULT_EXECUTION) -> Scan:
    """The declustered mean for each size, and the size that best undoes the sampling's preference.

    That is the lowest mean if rich ground was sampled more densely, and the highest if poor ground was. The curve
    itself cannot tell which, because large cells favour the rim of the area, whatever lies there.
    """
    largest = samples.diagonal / 4
    sizes, means = np.linspace(min(samples.spacing, largest / 2), largest, _SIZES), []
    for number, size in enumerate(sizes):
        execution.report(number / _SIZES)
        means.append(np.average(samples.values, weights=cell_weights(samples.coordinates, size)))
    best = np.argmax(means) if preference(samples) > 0 else np.argmin(means)
    return Scan(sizes, np.array(means), float(sizes[best]))


def polygon_weights(samples: Samples, boundary: Any = None, execution: Execution = DEFAULT_EXECUTION) -> Array:
    """The area of each sample's polygon of influence within `boundary`, or within half a spacing of the samples."""
    boundary = ground_around(samples.coordinates) if boundary is None else boundary
    areas = np.zeros(len(samples))
    for site, piece in execution.call(lambda: Influence(samples.coordinates, boundary.bounds)).pieces(boundary):
        execution.report(site / len(samples))
        areas[site] = piece.area
    return areas / areas.mean()


def weights_if_needed(samples: Samples, execution: Execution = DEFAULT_EXECUTION) -> tuple[Array | None, float]:
    """Cell weights and their size, if the sampling's preference is both marked and beyond chance."""
    if len(samples) < 20 or not abs(preference(samples)) > max(0.1, 3 / len(samples) ** 0.5):
        return None, np.nan
    size = scan_cell_sizes(samples, execution).best
    return cell_weights(samples.coordinates, size), size
