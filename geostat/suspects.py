"""Faults in samples that would spoil a map without a word, each with its remedy. Sound data have none."""

from __future__ import annotations

import numpy as np

from ..language import tr
from .samples import Samples

_FEWEST_SAMPLES = 20
_PROBES = 20_000
_NEIGHBOURS = 8
_MOST_CODES = 30
#: Times the distance from the middle within which nine samples in ten lie.
_STRAY_DISTANCE = 20
#: In interquartile ranges of the differences from the neighbours: over 13 standard deviations of a normal law.
_SPIKE_HEIGHT = 10


def stray_points(samples: Samples) -> list[str]:
    """A warning if a few samples lie very far from all the others."""
    if len(samples) < _FEWEST_SAMPLES:
        return []
    places = samples.coordinates[:, :2]
    distances = np.hypot(*(places - np.median(places, axis=0)).T)
    usual = np.quantile(distances, 0.9)
    is_far = distances > _STRAY_DISTANCE * usual
    # Sparse samples around a dense centre are a design, and thin out gradually.
    if not (usual and 0 < is_far.mean() <= 0.05 and distances[is_far].min() > 10 * distances[~is_far].max()):
        return []
    return [
        tr(
            "{:,} stray sample(s) lie up to {:,.0f} away from all the others, which lie within {:,.0f} of their "
            "middle. That spoils the model and the extent. Correct their coordinates, or leave them out.",
            is_far.sum(),
            distances.max(),
            distances[~is_far].max(),
        )
    ]


def compass_directions(samples: Samples) -> list[str]:
    """A warning if neighbours agree far better on a circle of 360 than on a line."""
    values = samples.data_values
    if len(samples) < _FEWEST_SAMPLES or not (0 <= values.min() < 30 and 330 < values.max() <= 360):
        return []
    probes = slice(None, None, len(samples) // _PROBES + 1)
    steps = np.abs(values[probes, None] - values[samples.tree.query(samples.coordinates[probes], [2, 3, 4])[1]])
    if (steps > 300).mean() < 0.01 or np.mean(np.minimum(steps, 360 - steps) ** 2) > 0.2 * np.mean(steps**2):
        return []
    return [
        tr(
            "The values look like compass directions: near 0 and near 360 lie side by side, and would average to 180. "
            "Krige their sine and cosine as two fields, and combine the maps with atan2."
        )
    ]


def class_codes(samples: Samples) -> list[str]:
    """A warning if a few whole numbers lie in patches, and patches that touch are no closer in value than any two."""
    values = np.round(samples.data_values, 6)
    codes, ranks = np.unique(values, return_inverse=True)
    if len(samples) < _FEWEST_SAMPLES or not 3 <= len(codes) <= _MOST_CODES or (codes % 1).any():
        return []
    probes = np.arange(0, len(samples), len(samples) // _PROBES + 1)
    own, near = ranks[probes, None], ranks[samples.tree.query(samples.coordinates[probes], [2, 3, 4, 5])[1]]
    shares = np.bincount(ranks) / len(ranks)
    alike = np.bincount(own[:, 0], (own == near).mean(axis=1), len(codes)) / np.bincount(
        own[:, 0], None, len(codes)
    ).clip(1)
    in_patches = alike > (1 + shares) / 2 - 0.1
    # Rounded measurements pass from one value to the next, while classes meet in any order.
    steps = np.abs(own - near)[own != near]
    if in_patches.sum() < 3 or shares[in_patches].sum() < 0.8 or not steps.size or (steps > 1).mean() < 0.2:
        return []
    return [
        tr(
            "The values look like class codes: {} whole numbers that lie in patches. An average of codes means "
            "nothing, so use 'Probability of categories'.",
            len(codes),
        )
    ]


def spikes(samples: Samples) -> list[str]:
    """A warning if a few values, in data that are otherwise about symmetric, make up most of the nugget."""
    if len(samples) < _FEWEST_SAMPLES:
        return []
    step = len(samples) // _PROBES + 1
    values = samples.data_values[::step]
    near = samples.tree.query(samples.coordinates[::step], list(range(2, _NEIGHBOURS + 2)))[1]
    heights = values - np.median(samples.data_values[near], axis=1)
    spread = np.subtract(*np.quantile(heights, [0.75, 0.25]))
    low, high = np.quantile(values, [0.25, 0.75])
    is_spike = (np.abs(heights) > _SPIKE_HEIGHT * spread) & (np.abs(values - (low + high) / 2) > 4 * (high - low))
    if not (spread and 0 < is_spike.mean() <= 0.03 and (heights[is_spike] ** 2).sum() > 0.5 * (heights**2).sum()):
        return []
    rest = values[~is_spike] - values[~is_spike].mean()
    # In skewed data, a few high values are the tail and no fault.
    if abs(np.mean(rest**3)) >= 0.7 * rest.std() ** 3:
        return []
    return [
        tr(
            "{}{:,} spike(s), such as {:.6g}, are quite unlike their neighbours and inflate the nugget. 'Describe "
            "samples' lists them. If they are wrong, filter them out; if real, use 'Cap high grades'.",
            tr("About ") * (step > 1),
            step * is_spike.sum(),
            values[np.abs(heights).argmax()],
        )
    ]
