"""Tonnes, grade and metal with their errors, for parcels and for any group of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..execution import DEFAULT_EXECUTION, Execution
from .assays import Assays
from .grades import GradeUnit
from .means import ParcelMeans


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
        """What classes go by if the grade counts: the error of the tonnes, or of the metal if that is larger."""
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
    #: Hears of the progress on the parcels' grade errors.
    execution: Execution = DEFAULT_EXECUTION

    def parcels(self) -> Figures:
        """One entry for each parcel."""
        return Figures.joined(self._parcels)

    @cached_property
    def _parcels(self) -> list[Figures]:
        return [self._parcels_of(seam) for seam in self.seams]

    def _parcels_of(self, seam: Seam) -> Figures:
        thickness, weight = seam.thickness.estimates, seam.seam_areas * seam.densities
        tonnes = weight * thickness.estimate
        content, errors = np.full(len(tonnes), np.nan), np.full((2, len(tonnes)), np.nan)
        if seam.assays is not None:
            above, below = (means.estimates.estimate for means in (seam.assays.accumulation, seam.assays.thickness))
            grades = _relative(above, below)
            content = tonnes * grades
            for parcel in np.flatnonzero(np.isfinite(grades) & (above > 0)):
                self.execution.report(parcel / len(grades))
                alone = 1.0 * (np.arange(len(grades)) == parcel)
                errors[:, parcel] = np.sqrt(seam.assays.variances(alone, grades[parcel])) / above[parcel]
        volume = seam.seam_areas * thickness.estimate
        return self._figures(seam.areas, volume, tonnes, weight * thickness.stddev, content, *errors)

    def total(self, members: Array, execution: Execution = DEFAULT_EXECUTION) -> Figures:
        """One entry: the sum of the estimated parcels where `members` is true."""
        sums, weighted, start = np.zeros(7), [], 0
        for seam, parcels in zip(self.seams, self._parcels):
            own = members[start : start + len(seam.areas)] & np.isfinite(parcels.tonnes)
            start += len(own)
            if not own.any():
                continue
            weights = np.where(own, seam.seam_areas * seam.densities, 0.0)
            tonnes, stddev = seam.thickness.total(weights, execution)
            content = above = below = np.nan
            if seam.assays is not None:
                weighted.append((seam.assays, weights))
                content = np.nansum((parcels.grade * parcels.tonnes)[own])
                both = seam.assays.accumulation, seam.assays.thickness
                above, below = (np.nansum(weights * means.estimates.estimate) for means in both)
            sums += [parcels.area[own].sum(), parcels.volume[own].sum(), tonnes, stddev**2, content, above, below]
        area, volume, tonnes_sum, variance, content_sum, above_sum, below_sum = sums[:, None]
        grade = float(_relative(above_sum, below_sum)[0])
        variances = [assays.variances(weights, grade, execution) for assays, weights in weighted if grade > 0]
        stddevs = np.sqrt(np.sum(variances or [(np.nan, np.nan)], axis=0))
        errors = (_relative(stddev, above_sum) for stddev in stddevs[:, None])
        return self._figures(area, volume, tonnes_sum, np.sqrt(variance), content_sum, *errors)

    def _figures(
        self,
        area: Array,
        volume: Array,
        tonnes: Array,
        stddev: Array,
        content: Array,
        error: Array,
        grade_error: Array,
    ) -> Figures:
        """`content` is tonnes x grade, and `error` its relative standard deviation from kriging alone."""
        systematic = np.hypot(self.density_error, self.area_error)
        metal = content * (self.unit.metal_per_tonne if self.unit else np.nan)
        stddev, grade = np.hypot(stddev, systematic * tonnes), _relative(content, tonnes)
        return Figures(area, volume, tonnes, stddev, metal, np.hypot(error, systematic), grade, grade_error)
