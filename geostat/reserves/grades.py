"""Grade as accumulation (grade x thickness) over thickness, since grade itself does not average."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..exploration.statistics import correlation
from ..kriging.estimator import KrigedDomains
from ..kriging.validation import cross_validate


@dataclass(frozen=True)
class GradeUnit:
    name: str
    metal_unit: str
    #: Metal, in its unit, in one tonne of ore of grade 1.
    metal_per_tonne: float


GRADE_UNITS = (
    GradeUnit("%", "t", 1e-2),
    GradeUnit("ppm", "t", 1e-6),
    GradeUnit("g/t", "kg", 1e-3),
    GradeUnit("data units", "t x grade", 1.0),
)


def unit_named(field: str) -> GradeUnit | None:
    """The unit at the end of a name such as `Zn_pct` or `Ag (g/t)`; None if there is none."""
    endings = ("%|[^a-z](?:pct|pc|percent)", "ppm", "g/t|[^a-z](?:gpt|g_?t)")
    named = (unit for unit, ending in zip(GRADE_UNITS, endings) if re.search(f"(?:{ending})[)\\]]?$", field.lower()))
    return next(named, None)


def ratio_variance(first: Array | float, second: Array | float, correlation: float) -> Array:
    """The relative variance of a ratio, to first order, from those of its two terms."""
    return np.maximum(first + second - 2 * correlation * np.sqrt(np.multiply(first, second)), 0.0)


def pearson(first: Array, second: Array) -> float:
    """Over the pairs that are known; 0 if either does not vary."""
    return float(np.nan_to_num(correlation(first, second).pearson))


class Coupling(NamedTuple):
    """How the errors of accumulation relate to those of thickness, by leave-one-out cross-validation."""

    variance_ratio: float
    correlation: float


def coupling(
    thickness: KrigedDomains, accumulation: KrigedDomains, execution: Execution = DEFAULT_EXECUTION
) -> Coupling:
    """Both must have the same sample locations. The ratio compares errors of the values that the models describe."""
    if len(thickness.samples) < 3:
        raise GeostatError(
            tr("Grade needs at least three samples with both a thickness and a grade. Check the fields."),
            about="GRADE_FIELD",
        )
    errors = []
    for number, kriging in enumerate((thickness, accumulation)):
        found = cross_validate(kriging.on_model_scale(), None, execution.part(number / 2, (number + 1) / 2))
        errors.append(found.error)
    squares = [float(np.nansum(error**2)) for error in errors]
    return Coupling(squares[1] / squares[0] if squares[0] else np.nan, pearson(*errors))
