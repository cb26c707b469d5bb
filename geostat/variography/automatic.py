"""The model that is used when the user gives none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import Samples
from ..trend import Trend
from .experimental import Variogram, experimental_variogram
from .fitting import Fit, fit_variogram
from .lags import DEFAULT_LAG_COUNT, Lags

FEWEST_SAMPLES = 10
_SUBDIVISIONS = 64
_FEWEST_PAIRS = 50
_MOST_PAIRS = 1e7


def automatic_fit(samples: Samples, trend: Trend = Trend(), execution: Execution = DEFAULT_EXECUTION) -> Fit:
    """A model for these samples, less their drift if `trend` has one."""
    if len(samples) < FEWEST_SAMPLES:
        raise GeostatError(
            f"{len(samples)} sample location(s) are too few to fit a variogram model: at least {FEWEST_SAMPLES} are "
            "needed, and 30 or more advisable. Give a model, for instance one from a similar site."
        )
    variogram = graded_variogram(trend.residuals(samples), execution.part(0, 0.7))
    return fit_variogram(variogram, None, execution.part(0.7, 1))


def graded_variogram(samples: Samples, execution: Execution = DEFAULT_EXECUTION) -> Variogram:
    """The default lags, with the first one halved again and again while pairs last.

    Kriging depends most on the shortest distances, which a single wide first class would hide.
    """
    lags = Lags(count=DEFAULT_LAG_COUNT * _SUBDIVISIONS)
    fine = experimental_variogram(samples, lags, execution=execution, most_pairs=_MOST_PAIRS)
    limits = list(range(_SUBDIVISIONS, DEFAULT_LAG_COUNT * _SUBDIVISIONS + 1, _SUBDIVISIONS))
    while limits[0] > 1 and fine.pairs[fine.lag <= limits[0] // 2].sum() >= _FEWEST_PAIRS:
        limits.insert(0, limits[0] // 2)
    _, merged = np.unique(np.searchsorted(limits, fine.lag), return_inverse=True)
    pairs = np.bincount(merged, fine.pairs)
    return replace(
        fine,
        azimuth=np.full(len(pairs), np.nan),
        lag=np.arange(1, len(pairs) + 1),
        distance=np.bincount(merged, fine.pairs * fine.distance) / pairs,
        pairs=pairs.astype(np.int64),
        gamma=np.bincount(merged, fine.pairs * fine.gamma) / pairs,
    )
