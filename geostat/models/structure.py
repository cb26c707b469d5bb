"""One term of a variogram model, with its anisotropy."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...language import tr
from ..arrays import Array, distances, mapped
from ..errors import GeostatError
from ..limits import MAX_MAGNITUDE
from .families import FAMILIES, Family


def axes(azimuth: float, dip: float = 0.0, rake: float = 0.0) -> Array:
    """Unit vectors (east, north, up) of the first, second and third axis, as rows.

    The first axis points along `azimuth` and `dip` degrees down. The second lies to its right, turned down by
    `rake`. The third completes them.
    """
    a, d, r = np.radians([azimuth, dip, rake])
    along = np.array([np.sin(a) * np.cos(d), np.cos(a) * np.cos(d), -np.sin(d)])
    right = np.array([np.cos(a), -np.sin(a), 0.0])
    up = np.cross(right, along)
    return np.array([along, np.cos(r) * right - np.sin(r) * up, np.sin(r) * right + np.cos(r) * up])


def angles_of(rows: Array) -> tuple[float, float, float]:
    """The azimuth, dip and rake whose `axes` lie along these unit vectors. The first points down, or else east."""
    along = rows[0] * (-1 if rows[0, 2] > 1e-9 or (rows[0, 2] > -1e-9 and rows[0, 0] < -1e-9) else 1)
    azimuth, dip = (
        math.degrees(math.atan2(along[0], along[1])) % 360,
        math.degrees(math.asin(np.clip(-along[2], -1, 1))),
    )
    _, right, up = axes(azimuth, dip) @ rows[1]
    return azimuth, dip + 0.0, (math.degrees(math.atan2(-up, right)) + 90) % 180 - 90


@dataclass(frozen=True)
class Structure:
    """One term of a model.

    Args:
        kind: The family's short name, such as "sph".
        sill: The partial sill, in data units squared.
        ranges: Practical ranges along the axes, in the samples' units; one alone is isotropic. For a family that has
            none they are scales. An infinite one makes the structure zonal.
        azimuth: Of the first axis, in degrees clockwise from north.
        dip: Of the first axis, in degrees down from horizontal.
        rake: Degrees by which the second axis is turned down.
        shape: The family's own parameter: nu, exponent or wavelength.

    >>> str(Model((Structure("sph", 2.0, (100.0, 50.0), 30.0),)))
    '2 sph(100, 50, azimuth=30)'
    """

    kind: str
    sill: float
    ranges: tuple[float, ...] = ()
    azimuth: float = 0.0
    dip: float = 0.0
    rake: float = 0.0
    shape: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in FAMILIES:
            raise GeostatError(
                tr("'{}' is not a model family. Use one of: {}.", self.kind, ", ".join(FAMILIES)),
                about="MODEL STRUCTURES",
            )
        ranges = tuple(float(length) for length in self.ranges)
        object.__setattr__(self, "ranges", ranges or ((1.0,) if self.family.scale_free else ()))
        if not (self.sill == 0 or 1 / MAX_MAGNITUDE <= self.sill <= MAX_MAGNITUDE):
            raise self._error(tr("has the sill {:g}. Give 0 or a number from 1e-60 to 1e60", self.sill))
        self._check_ranges()
        self._check_angles()
        self._check_shape()

    def _error(self, problem: str) -> GeostatError:
        return GeostatError(tr("The {} structure {}.", self.family.title, problem), about="MODEL STRUCTURES")

    def _check_ranges(self) -> None:
        if self.is_nugget:
            if self.ranges:
                raise self._error(tr("has no range. Write it as '0.1 nug'"))
        elif not 1 <= len(self.ranges) <= 3:
            example = f"{self.kind}({'' if self.family.range_in_scales else 'scale='}500)"
            raise self._error(tr("needs one, two or three lengths, as in '{}'", example))
        elif not all(length == math.inf or 1e-20 <= length <= 1e20 for length in self.ranges):
            raise self._error(tr("needs ranges above 0 (from 1e-20 to 1e20, or inf)"))
        elif min(self.ranges) == math.inf:
            raise self._error(tr("needs at least one finite range"))

    def _check_angles(self) -> None:
        if not all(abs(angle) <= 360 for angle in (self.azimuth, self.dip, self.rake)):
            raise self._error(tr("needs angles from -360 to 360 degrees"))
        if self.azimuth and len(self.ranges) < 2:
            raise self._error(tr("has an azimuth but no second range. Give both, as in 'sph(900, 450, azimuth=30)'"))
        if (self.dip or self.rake) and len(self.ranges) < 3:
            raise self._error(tr("has a dip or rake but no third range. Give three ranges"))

    def _check_shape(self) -> None:
        parameter = self.family.shape
        if parameter is None:
            if self.shape is not None:
                raise self._error(tr("has no shape parameter"))
        elif self.shape is None or not 1e-20 <= self.shape <= 1e20 or not parameter.valid(self.shape):
            raise self._error(tr("needs {}= with a value {}", parameter.name, parameter.rule))

    @property
    def family(self) -> Family:
        return FAMILIES[self.kind]

    @property
    def is_nugget(self) -> bool:
        return self.kind == "nug"

    @property
    def is_isotropic(self) -> bool:
        return len(set(self.ranges)) <= 1

    @cached_property
    def scales(self) -> tuple[float, ...]:
        in_scales = self.family.range_in_scales
        factor = in_scales(self.shape or 0.0) if in_scales else 1.0
        return tuple(length / factor for length in self.ranges)

    @cached_property
    def unit_shape(self) -> float:
        """The shape parameter as the family's curve takes it: a length counts in scales of the first finite axis."""
        if self.family.shape is None or self.shape is None:
            return 0.0
        first_scale = next(scale for scale in self.scales if scale < math.inf)
        return self.shape / first_scale if self.family.shape.is_length else self.shape

    def transform(self, dimension: int) -> Array:
        """The matrix that makes this structure isotropic with scale 1. A zonal one has fewer rows than columns."""
        if dimension == 3 and len(self.ranges) == 2:
            raise self._error(tr("has two ranges, but the work is in 3D. Give one range or three"))
        return _transform(self.scales, self.azimuth, self.dip, self.rake, dimension)

    def between(self, first: Array, second: Array) -> Array:
        """The variogram between two broadcastable sets of points given as columns."""
        if self.is_isotropic:
            r = distances(first, second)
            r *= 1 / self.scales[0] if self.scales else 1.0
        else:
            matrix = self.transform(len(first))
            # Shifting before turning keeps the digits of coordinates in the millions.
            origin = first.reshape(len(first), -1)[:, :1].sum(axis=1)
            r = distances(mapped(matrix, (first.T - origin).T), mapped(matrix, (second.T - origin).T))
        return self.at(r)

    def at(self, r: Array) -> Array:
        """The variogram at so many scales. It may overwrite `r`."""
        gamma = self.family.curve(r, self.unit_shape)
        gamma *= self.sill
        return gamma

    def in_own_space(self, sets: Array) -> Array:
        """`sets` (dimension, points, batch), each about its first point, where distances are counted in scales."""
        steps = sets - sets[:, :1]
        return steps / self.scales[0] if self.is_isotropic else mapped(self.transform(len(sets)), steps)


@lru_cache(maxsize=256)
def _transform(scales: tuple[float, ...], azimuth: float, dip: float, rake: float, dimension: int) -> Array:
    if len(scales) == 1:
        return np.eye(dimension) / scales[0]
    matrix = axes(azimuth, dip, rake)[: len(scales), :dimension] / np.array(scales)[:, None]
    _, stretches, directions = np.linalg.svd(matrix, full_matrices=False)
    kept = stretches >= 1e-12 * stretches[0]
    return stretches[kept, None] * directions[kept]
