"""What capping the highest grades takes away."""

from __future__ import annotations

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..histogram import Histogram

_CANDIDATE_SHARES = np.array([0.9, 0.95, 0.975, 0.99, 0.995, 0.999])
_DEFAULT_SHARE = 0.99


def _short(values: Array) -> Array:
    return np.array([float(f"{value:.3g}") for value in np.ravel(values)])


def default_cap(histogram: Histogram) -> float:
    return float(_short(histogram.quantile(_DEFAULT_SHARE))[0])


def cap_effects(histogram: Histogram, chosen: float) -> dict[str, Array]:
    """For the chosen cap and some usual ones: the samples cut, the metal removed, and the mean and CV that remain."""
    if histogram.mean <= 0 or chosen <= histogram.values[0]:
        raise GeostatError(
            tr(
                "A top-cut needs grades with a mean above 0 and a cap above the lowest, {:g}. Check the field and the "
                "cap.",
                histogram.values[0],
            ),
            about="CAP",
        )
    caps = np.unique(np.r_[_short(histogram.quantile(_CANDIDATE_SHARES)), chosen, histogram.values[-1]])
    capped = np.minimum(histogram.values, caps[:, None])
    means = capped @ histogram.shares
    spreads = np.sqrt((capped - means[:, None]) ** 2 @ histogram.shares)
    return {
        "cap": caps,
        "n_capped": (histogram.values > caps[:, None]).sum(axis=1),
        "metal_pct": 100 * (histogram.values - capped) @ histogram.shares / histogram.mean,
        "mean": means,
        "cv": spreads / np.where(means > 0, means, np.nan),
    }
