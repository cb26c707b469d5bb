"""Variograms along the three axes of an ellipsoid."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial, reduce

from ..execution import Execution
from ..models.structure import axes
from ..samples import Samples
from .experimental import Variogram, down_hole_lags, experimental_variogram
from .lags import Directions, Lags

#: The third axis is the short one as a rule, and its lags are so much shorter.
_THIRD_LAGS = 0.4


def axis_directions(azimuth: float, dip: float, rake: float) -> list[Directions]:
    ends = [vector if vector[2] <= 1e-9 else -vector for vector in axes(azimuth, dip, rake)]
    angles = [
        (math.degrees(math.atan2(round(x, 9), round(y, 9) + 0.0)) % 360, math.degrees(math.asin(min(abs(z), 1.0))))
        for x, y, z in ends
    ]
    return [Directions((round(own, 1),), dips=(round(down, 1),)) for own, down in angles]


def axial_variogram(
    samples: Samples, lags: Lags, angles: tuple[float, float, float], execution: Execution, most_pairs: float
) -> Variogram:
    """Along each axis, and down the holes if the samples name them."""
    measured = partial(experimental_variogram, samples, execution=execution, most_pairs=most_pairs / 3)
    short = replace(lags, width=max(_THIRD_LAGS * lags.classes(samples).width, samples.spacing))
    parts = [measured(own, direction) for own, direction in zip((lags, lags, short), axis_directions(*angles))]
    if samples.has_long_holes:
        parts.append(measured(down_hole_lags(samples, 8), Directions(down_hole=True)))
    return reduce(Variogram.joined, parts)
