"""From volumes above cut-offs to tonnes, grades and metal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .tally import Amounts

PERCENTILES = (10, 50, 90)


class Entry(NamedTuple):
    """One curve. `zone` and `bench` count from 0; None is all together. `basis` says where it comes from."""

    zone: int | None
    bench: int | None
    amounts: Amounts
    basis: str


def summed(parts: Sequence[Amounts]) -> Amounts:
    """The amounts of several pieces of ground together."""
    volume, metal, whole, whole_metal = (np.sum(column, axis=0) for column in zip(*parts))
    return Amounts(volume, metal, float(whole), float(whole_metal))


class GradeTonnage:
    """`density` is in t/m³, and `metal_per_tonne` the metal in a tonne of grade 1. The first entry is the whole."""

    def __init__(self, entries: Sequence[Entry], density: float, metal_per_tonne: float) -> None:
        #: Each of shape (entries, cut-offs, realisations).
        self._tonnes = density * np.array([entry.amounts.volume for entry in entries])
        self._content = density * np.array([entry.amounts.metal for entry in entries])
        self._metal = self._content * metal_per_tonne
        self._ground = density * np.array([entry.amounts.whole for entry in entries])
        self.realisations = self._tonnes.shape[2]

    def means(self) -> dict[str, Array]:
        """One row for each entry and cut-off; with realisations, their means and percentiles."""
        ore = self._tonnes.mean(axis=2)
        columns = {
            "tonnes": ore,
            "tonnes_pct": 100 * ore / self._ground[:, None],
            "grade": self._content.mean(axis=2) / np.where(ore > 0, ore, np.nan),
            "metal": self._metal.mean(axis=2),
        }
        for name, cases in (("tonnes", self._tonnes), ("metal", self._metal)) if self.realisations > 1 else ():
            columns |= {f"{name}_p{share}": np.percentile(cases, share, axis=2) for share in PERCENTILES}
        return {name: column.ravel() for name, column in columns.items()}

    def cases(self) -> dict[str, Array]:
        """For the whole, one row for each cut-off and realisation."""
        tonnes = self._tonnes[0]
        grade = self._content[0] / np.where(tonnes > 0, tonnes, np.nan)
        columns = {
            "tonnes": tonnes,
            "grade": grade,
            "metal": self._metal[0],
            "tonnes_pct": 100 * tonnes / self._ground[0],
        }
        return {name: column.ravel() for name, column in columns.items()}
