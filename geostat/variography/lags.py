"""Lag classes and directions of an experimental variogram."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..limits import MAX_DIRECTIONS, MAX_LAGS
from ..models.structure import axes
from ..samples import Samples

DEFAULT_LAG_COUNT = 15
#: A pair on a class limit belongs to the lower class, also when rounding has moved it a hair beyond.
_ON_LIMIT = 1 + 1e-9


@dataclass(frozen=True)
class Lags:
    """The distance classes of a variogram, in the samples' units.

    Args:
        width: Classes are (0, width], (width, 2 width], and so on.
        count: What is left out is chosen so that the classes, 15 by default, reach a third of the data's diagonal.
        tolerance: If given, classes are centred on multiples of the width, and reach this far to either side.

    >>> line = Samples([[0, 0], [5, 0], [10, 0]], [8.0, 6.0, 3.0])
    >>> experimental_variogram(line, Lags(5, 2)).pairs.tolist()
    [2, 1]
    """

    width: float | None = None
    count: int | None = None
    tolerance: float | None = None

    def __post_init__(self) -> None:
        if not all(length is None or 0 < length < math.inf for length in (self.width, self.tolerance)):
            raise GeostatError(
                tr("The lag and its tolerance must be above 0. Leave them empty for automatic lags."), about="LAG"
            )
        if self.count is not None and not 1 <= self.count <= MAX_LAGS:
            raise GeostatError(
                tr("The number of lags is 1 to {:,}, not {:,}. About 15 is usual.", MAX_LAGS, self.count),
                about="LAG_COUNT",
            )

    def classes(self, samples: Samples) -> LagClasses:
        """The lags for these samples, with whatever was left open chosen to suit them."""
        if len(samples) < 2:
            raise GeostatError(
                tr("A variogram needs at least two sample locations. Check the layer and the selection."), about="INPUT"
            )
        # With few samples, or samples on a line, a third of the diagonal may hold hardly a pair.
        reach = max(samples.diagonal / 3, min(3 * samples.spacing, samples.diagonal))
        width = self.width or reach / (self.count or DEFAULT_LAG_COUNT)
        count = self.count or max(math.ceil(min(reach / width, 1e18) - 1e-9), 1)
        if count > MAX_LAGS:
            raise GeostatError(
                tr(
                    "A lag of {:g} gives {:,} lags; the limit is {:,}. Use a lag near {:.3g}, or give the number of "
                    "lags.",
                    width,
                    count,
                    MAX_LAGS,
                    reach / DEFAULT_LAG_COUNT,
                ),
                about="LAG",
            )
        return LagClasses(width, count, self.tolerance)


class LagClasses:
    """Pairs are counted in bins that do not overlap; each class is a run of bins, and classes may overlap."""

    def __init__(self, width: float, count: int, tolerance: float | None = None) -> None:
        self.width, self.count, self.tolerance = width, count, tolerance
        centres = width * np.arange(1, count + 1)
        if tolerance is None:
            lower, upper = np.r_[0.0, centres[:-1]], centres
        else:
            lower, upper = np.maximum(centres - tolerance, 0.0), centres + tolerance
        #: Bin i holds the distances in (limits[i - 1], limits[i]]; one more bin takes all that is too far.
        self.limits: Array = np.unique(np.r_[0.0, lower, upper])
        self._runs = (np.searchsorted(self.limits, np.column_stack([lower, upper])) + 1).tolist()

    @property
    def bin_count(self) -> int:
        return len(self.limits) + 1

    def bins(self, distances: Array) -> Array:
        if self.tolerance is not None:
            return np.searchsorted(self.limits * _ON_LIMIT, distances)
        position = distances * (1 / (self.width * _ON_LIMIT))
        return np.minimum(np.ceil(position, out=position), self.count + 1, out=position).astype(np.intp)

    def per_class(self, per_bin: Array) -> Array:
        """Sums over the bins of each class, along the last axis."""
        return np.stack([per_bin[..., start:end].sum(axis=-1) for start, end in self._runs], axis=-1)


@dataclass(frozen=True)
class Directions:
    """The directions of a variogram. Angles are in degrees, and lengths in the samples' units.

    Args:
        azimuths: Clockwise from north. None means all directions together.
        tolerance: To either side of a direction. By default the directions share the half circle; 22.5 for a single one
            or with dips.
        bandwidth: The furthest a pair may lie to either side of a direction's line.
        dips: In 3D, down from horizontal: one for each azimuth, or one for all.
        slab: In 3D, the furthest a pair may lie apart across the layering, unless the direction is nearer to its
            normal.
        layering: The dip direction and the dip of that plane.
        down_hole: Keep only the pairs within a hole.

    >>> square = Samples([[0, 0], [10, 0], [0, 10], [10, 10]], [0.0, 2.0, 0.0, 2.0])
    >>> experimental_variogram(square, Lags(10, 1), Directions((0, 90), 10)).gamma.tolist()
    [0.0, 2.0]
    """

    azimuths: tuple[float, ...] = ()
    tolerance: float | None = None
    bandwidth: float | None = None
    dips: tuple[float, ...] = ()
    slab: float | None = None
    layering: tuple[float, float] = (0.0, 0.0)
    down_hole: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "azimuths", tuple(float(azimuth) for azimuth in self.azimuths))
        if len(self.azimuths) > MAX_DIRECTIONS or not all(abs(azimuth) <= 360 for azimuth in self.azimuths):
            raise GeostatError(
                tr("Give at most {} azimuths, each from -360 to 360 degrees.", MAX_DIRECTIONS), about="AZIMUTHS"
            )
        dips = tuple(map(float, self.dips)) * (len(self.azimuths) if len(self.dips) == 1 else 1)
        if self.dips and (len(dips) != len(self.azimuths) or not dips or max(map(abs, dips)) > 90):
            raise GeostatError(
                tr("Give one dip for each azimuth, or one for all; each from -90 to 90 degrees."), about="DIPS"
            )
        object.__setattr__(self, "dips", dips or (0.0,) * len(self.azimuths))
        if self.slab is not None and not self.slab > 0:
            raise GeostatError(tr("The slab must be above 0. Leave it empty for no limit."), about="SLAB")
        if len(set(zip(self.azimuths, self.dips))) < len(self.azimuths):
            raise GeostatError(
                tr("An azimuth is given twice. List each once, with decimal points: 0, 22.5, 45."), about="AZIMUTHS"
            )
        if self.tolerance is not None and not 0 <= self.tolerance <= 90:
            raise GeostatError(
                tr("The angle tolerance is 0 to 90 degrees, not {:g}.", self.tolerance), about="ANGLE_TOLERANCE"
            )
        if self.bandwidth is not None and not self.bandwidth > 0:
            raise GeostatError(tr("The bandwidth must be above 0. Leave it empty for no limit."), about="BANDWIDTH")

    @property
    def angle_tolerance(self) -> float:
        if self.tolerance is not None:
            return self.tolerance
        return 90 / len(self.azimuths) if len(self.azimuths) > 1 and not any(self.dips) else 22.5

    def _axes(self, number: int) -> Array:
        return axes(self.azimuths[number], self.dips[number])

    def points_along(self, number: int, lags: Array) -> Array:
        """Which lag vectors point along direction `number` rather than against it."""
        return _component(self._axes(number)[0], lags) > 0

    def contains(self, number: int | None, lags: Array, distances: Array) -> Array:
        """Which lag vectors (dimension, ...) lie in direction `number` or its opposite; None is any direction."""
        inside, normal = np.ones(distances.shape, dtype=bool), axes(*self.layering)[2]
        if number is not None:
            _, right, up = self._axes(number)
            aside = np.abs(_component(right[:2], lags))
            aside = aside if len(lags) == 2 else np.sqrt(aside * aside + _component(up, lags) ** 2)
            inside = aside <= distances * (math.sin(math.radians(self.angle_tolerance)) + 1e-9)
            if self.bandwidth is not None:
                inside &= aside <= self.bandwidth * _ON_LIMIT
        if self.slab is not None and (number is None or abs(self._axes(number)[0] @ normal) < 0.7):
            inside &= np.abs(_component(normal, lags)) <= self.slab * _ON_LIMIT
        return inside


def _component(vector: Array, lags: Array) -> Array:
    total = lags[0] * vector[0]
    for lag, share in zip(lags[1:], vector[1:]):
        total += lag * share
    return np.asarray(total)


#: Enough to fix any ellipsoid.
ALL_ROUND = Directions((0, 45, 90, 135, 0, 90, 180, 270, 0), dips=(0, 0, 0, 0, 45, 45, 45, 45, 90))
