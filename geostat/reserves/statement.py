"""Tonnes, grade and metal with their errors, for parcels and for any group of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array
from ..execution import DEFAULT_EXECUTION, Execution
from .grades import GradeUnit, ratio_variance
from .means import ParcelMeans


@dataclass(frozen=True)
class Assays:
    """Accumulation, and the thickness of the same holes: a grade from different holes would be unstable."""

    accumulation: ParcelMeans
    thickness: ParcelMeans
    correlation: float


@dataclass(frozen=True)
class Seam:
    """The parcels of one seam. Areas are in square metres on the map, densities in t/m³ and dips in degrees."""

    thickness: ParcelMeans
    areas: Array
    densities: Array
    dips: Array
    assays: Assays | None = None

    @property
    def seam_areas(self) -> Array:
        return self.areas / np.cos(np.radians(self.dips))


@dataclass(frozen=True)
class Figures:
    """One entry per parcel or per total. Errors are relative standard deviations; NaN where unknown."""

    area: Array
    volume: Array
    tonnes: Array
    tonnes_stddev: Array
    metal: Array
    metal_error: Array
    grade: Array
    grade_error: Array

    @classmethod
    def joined(cls, parts: Sequence[Figures]) -> Figures:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @property
    def tonnes_error(self) -> Array:
        return _relative(self.tonnes_stddev, self.tonnes)

    @property
    def deciding_error(self) -> Array:
        """What classes go by: the error of the tonnes, or of the metal if that is known and larger."""
        return np.where(np.isnan(self.metal), self.tonnes_error, np.maximum(self.tonnes_error, self.metal_error))


def _relative(stddev: Array, value: Array) -> Array:
    return np.divide(stddev, value, out=np.full(len(value), np.nan), where=value > 0)


@dataclass(frozen=True)
class Statement:
    """The parcels of all `seams` in a row. Errors of different seams count as independent.

    `density_error` and `area_error` are relative standard deviations. They count as systematic: the same in every
    parcel, so that they do not average out in a total.
    """

    seams: Sequence[Seam]
    density_error: float = 0.0
    area_error: float = 0.0
    unit: GradeUnit | None = None

    def parcels(self) -> Figures:
        return Figures.joined([self._parcels_of(seam) for seam in self.seams])

    def _parcels_of(self, seam: Seam) -> Figures:
        thickness, weight = seam.thickness.estimates, seam.seam_areas * seam.densities
        tonnes = weight * thickness.estimate
        content, errors = np.full(len(tonnes), np.nan), np.full((2, len(tonnes)), np.nan)
        if seam.assays is not None:
            above, below = seam.assays.accumulation.estimates, seam.assays.thickness.estimates
            content = tonnes * _relative(above.estimate, below.estimate)
            errors = np.array([_relative(part.stddev, part.estimate) for part in (above, below)])
        grade_variance = ratio_variance(errors[0] ** 2, errors[1] ** 2, seam.assays.correlation if seam.assays else 0)
        volume = seam.seam_areas * thickness.estimate
        return self._figures(seam.areas, volume, tonnes, weight * thickness.stddev, content, errors[0], grade_variance)

    def total(self, members: Array, execution: Execution = DEFAULT_EXECUTION) -> Figures:
        """One entry: the sum of the estimated parcels where `members` is true."""
        sums, variances, start = np.zeros(6), np.zeros(4), 0
        for seam in self.seams:
            parcels = self._parcels_of(seam)
            own = members[start : start + len(seam.areas)] & np.isfinite(parcels.tonnes)
            start += len(own)
            if not own.any():
                continue
            weights = np.where(own, seam.seam_areas * seam.densities, 0.0)
            tonnes, stddev = seam.thickness.total(weights, execution)
            above, below, covariance = (np.nan, np.nan), (np.nan, np.nan), np.nan
            if seam.assays is not None:
                above = seam.assays.accumulation.total(weights, execution)
                shared = seam.assays.thickness is seam.thickness
                below = (tonnes, stddev) if shared else seam.assays.thickness.total(weights, execution)
                covariance = seam.assays.correlation * above[1] * below[1]
            content = np.nansum((parcels.grade * parcels.tonnes)[own]) if seam.assays else np.nan
            sums += [parcels.area[own].sum(), parcels.volume[own].sum(), tonnes, content, above[0], below[0]]
            variances += [stddev**2, above[1] ** 2, below[1] ** 2, covariance]
        area, volume, tonnes_sum, content_sum, above_sum, below_sum = sums[:, None]
        stddevs = np.sqrt(variances[:3, None])
        first, second = _relative(stddevs[1], above_sum), _relative(stddevs[2], below_sum)
        together = variances[3] / (stddevs[1, 0] * stddevs[2, 0] or np.inf)
        grade_variance = ratio_variance(first**2, second**2, together)
        return self._figures(area, volume, tonnes_sum, stddevs[0], content_sum, first, grade_variance)

    def _figures(
        self,
        area: Array,
        volume: Array,
        tonnes: Array,
        stddev: Array,
        content: Array,
        error: Array,
        grade_variance: Array,
    ) -> Figures:
        """`content` is tonnes x grade, and `error` its relative standard deviation from kriging alone."""
        systematic = np.hypot(self.density_error, self.area_error)
        metal = content * (self.unit.metal_per_tonne if self.unit else np.nan)
        stddev, grade = np.hypot(stddev, systematic * tonnes), _relative(content, tonnes)
        return Figures(area, volume, tonnes, stddev, metal, np.hypot(error, systematic), grade, np.sqrt(grade_variance))
