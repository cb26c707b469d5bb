"""What can be wrong in drillhole tables, and where."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array


class Fault(Enum):
    """Each says what is done about it."""

    NO_HOLE = tr("row without a hole name: skipped")
    NO_COLLAR = tr("no collar: hole skipped")
    UNPLACED_COLLAR = tr("collar without a place or a height: hole skipped")
    RIVAL_COLLARS = tr("several different collars: hole skipped")
    NO_INTERVALS = tr("collar without intervals: no sample made")
    STRAY_SURVEY = tr("survey of a hole with neither collar nor intervals: skipped; check its name")
    NO_SURVEY = tr("no survey: taken as vertical")
    BAD_STATION = tr("survey station incomplete, repeated or impossible: skipped")
    ROUNDED_ANGLE = tr("angle rounded past its limit: taken as the limit")
    UPWARDS = tr("hole points upwards: check the sign of its dip")
    SHARP_BEND = tr("hole bends by more than 30 degrees between stations: check the survey")
    BAD_INTERVAL = tr("interval without a length: skipped")
    GAP = tr("gap between intervals: counts neither as length nor as grade")
    ZERO_GAP = tr("gap between intervals: counts as core of grade 0")
    OVERLAP = tr("intervals overlap: the upper one counts")
    GEOLOGY_OVERLAP = tr("intervals of the geology overlap: the upper one counts")
    UNASSAYED = tr("not assayed: left out of the grade, not taken as 0")
    ZERO_UNASSAYED = tr("not assayed: taken as 0")
    NEGATIVE = tr("negative assay: taken as not assayed")
    ENDS_IN_SEAM = tr("hole ends within the zone: its thickness is unknown")
    ENDS_ABOVE_SEAM = tr("hole ends above the zone: it does not count for it")

    @property
    def is_routine(self) -> bool:
        """Whether sound databases have it too, so that it needs no warning."""
        gaps = (Fault.GAP, Fault.ZERO_GAP, Fault.UNASSAYED, Fault.ZERO_UNASSAYED)
        return self in (*gaps, Fault.ROUNDED_ANGLE, Fault.ENDS_IN_SEAM, Fault.ENDS_ABOVE_SEAM)


class Problem(NamedTuple):
    """A fault between two depths of a hole. `field` names the assays or the zone that it concerns."""

    hole: str | None
    fault: Fault
    start: float = np.nan
    end: float = np.nan
    field: str | None = None


def stretches(starts: Array, ends: Array, chosen: Array) -> Iterator[tuple[float, float]]:
    """The first and the last depth of each unbroken run of `chosen` intervals."""
    first, last = np.flatnonzero(np.diff(np.r_[False, chosen, False])).reshape(-1, 2).T
    return zip(starts[first].tolist(), ends[last - 1].tolist())


def stated_once(problems: list[Problem]) -> list[Problem]:
    """Those of one kind and place as one, which names all their fields."""
    fields: dict[tuple[object, ...], tuple[Problem, dict[str | None, None]]] = {}
    for number, problem in enumerate(problems):
        # Rows without a name cannot be told apart, but each is a problem of its own.
        key = (problem.hole or number, problem.fault, str(float(problem.start)), str(float(problem.end)))
        fields.setdefault(key, (problem, {}))[1][problem.field] = None
    return [first._replace(field=", ".join(filter(None, names)) or None) for first, names in fields.values()]
