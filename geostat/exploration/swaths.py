"""Swath plots: estimates against samples, strip by strip."""

from __future__ import annotations

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..kriging.grid import round_length
from ..limits import MAX_LAGS
from ..models.structure import axes
from ..samples import Samples


def swaths(
    samples: Samples, cells: Array, estimates: Array, azimuth: float | None, width: float | None
) -> dict[str, Array]:
    """Means in strips that follow each other along `azimuth`, or without one upwards.

    `position` is the coordinate of a strip's middle. `nearest` gives each cell its nearest sample's value. It is the
    fairer comparison, being free of clustering.
    """
    direction = np.array([0.0, 0.0, 1.0]) if azimuth is None else axes(azimuth)[0, : samples.dimension]
    of_cells, of_samples = cells @ direction, samples.coordinates @ direction
    width = round_length(np.ptp(of_cells) / 15 or 1.0) if width is None else width
    if not width > np.ptp(of_cells) / MAX_LAGS:
        raise GeostatError(
            tr("A width of {:g} gives more than {:,} swaths. Use a larger one.", width, MAX_LAGS), about="WIDTH"
        )
    first, last = np.floor(of_cells.min() / width), np.floor(of_cells.max() / width)
    limits = np.arange(first, last + 2) * width

    def means(positions: Array, values: Array) -> tuple[Array, Array]:
        counts = np.histogram(positions, limits)[0]
        return counts, np.histogram(positions, limits, weights=values)[0] / np.where(counts, counts, np.nan)

    (cell_counts, estimate), (sample_counts, observed) = means(of_cells, estimates), means(of_samples, samples.values)
    return {
        "azimuth": np.full(len(estimate), np.nan if azimuth is None else float(azimuth)),
        "position": limits[:-1] + width / 2,
        "n_samples": sample_counts,
        "observed": observed,
        "nearest": means(of_cells, samples.values[samples.tree.query(cells)[1]])[1],
        "n_cells": cell_counts,
        "estimate": estimate,
    }
