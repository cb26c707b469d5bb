"""Which core counts: what lies within solids, and what is done with core that has no assay."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..execution import Execution
from ..solids.solid import Solid, solid_numbers
from .holes import Hole

#: All holes together are tested at about so many depths, and each change of side is then narrowed down.
_MOST_DEPTHS = 1_000_000
_STEPS_IN_AN_INTERVAL = 10
_HALVINGS = 25


def within_solids(
    holes: Sequence[Hole], solids: Sequence[Solid], usual_length: float, execution: Execution
) -> list[tuple[Hole, Array]]:
    """Each hole cut where it enters or leaves a solid, and the number of the solid that each piece is in, or -1."""
    step = max(usual_length / _STEPS_IN_AN_INTERVAL, sum(hole.bottom for hole in holes) / _MOST_DEPTHS)
    return list(execution.map(lambda hole: _cut_by_solids(hole, solids, step), holes, len(holes)))


def _cut_by_solids(hole: Hole, solids: Sequence[Solid], step: float) -> tuple[Hole, Array]:
    depths = np.linspace(0, hole.bottom, int(hole.bottom / step) + 2)
    numbers = solid_numbers(solids, hole.trace.at(depths))
    changes = np.flatnonzero(np.diff(numbers))
    above, below = depths[changes], depths[changes + 1]
    for _ in range(_HALVINGS if len(changes) else 0):
        middle = (above + below) / 2
        is_before = solid_numbers(solids, hole.trace.at(middle)) == numbers[changes]
        above, below = np.where(is_before, middle, above), np.where(is_before, below, middle)
    hole = hole.cut_at(np.round(below, 4).clip(0, hole.bottom))
    return hole, solid_numbers(solids, hole.trace.at((hole.starts + hole.ends) / 2))


def with_zeros(hole: Hole, are_grades: Array) -> Hole:
    """With 0 for every missing assay in the fields where `are_grades` is true."""
    return hole._replace(values=np.where(np.isnan(hole.values) & are_grades, 0.0, hole.values))


class Unassayed(NamedTuple):
    """For one field: the `share` of the core that has no assay, and the length-weighted `mean` of the rest."""

    share: float
    mean: float

    @property
    def mean_with_zeros(self) -> float:
        """If that core counts as 0."""
        return self.mean * (1 - self.share)


def unassayed(holes: Sequence[Hole], field: int) -> Unassayed:
    """Of the field at this place. Zones in which it was never assayed, such as the rock above a seam, do not count."""
    lengths = np.concatenate([hole.lengths for hole in holes])
    values = np.concatenate([hole.values[:, field] for hole in holes])
    zones = np.concatenate([hole.zones for hole in holes])
    is_assayed = np.isfinite(values)
    if not is_assayed.any():
        return Unassayed(1.0, np.nan)
    sampled = set(zones[is_assayed].tolist())
    whole = lengths[[zone in sampled for zone in zones]].sum()
    mean = np.average(values[is_assayed], weights=lengths[is_assayed])
    return Unassayed(float(1 - lengths[is_assayed].sum() / whole), float(mean))
