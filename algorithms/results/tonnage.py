"""The grade-tonnage table that samples, estimates and simulations share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geostat import GeostatError
from ...geostat.arrays import Array
from ...geostat.blocks.ground import Benches, Ground
from ...geostat.blocks.tally import Amounts, Tally
from ...geostat.blocks.tonnage import Entry, GradeTonnage
from ...geostat.reserves.grades import GradeUnit
from ...language import tr
from ...layers.tables import Table
from ..parameters.units import read_density
from ..run import Run

if TYPE_CHECKING:
    from ...reports.document import Document


def entries_of(run: Run, tally: Tally, ground: Ground, basis: str) -> Iterator[Entry]:
    """The whole first. Zones and benches without any counted ground are left out."""
    whole = tally.amounts().whole
    if not whole:
        raise GeostatError(
            tr("No cell with a value lies in the polygons. Check that they overlap the raster, and their CRS."),
            about="POLYGONS",
        )
    if tally.unknown and ground.zones:
        share = tally.unknown / (whole + tally.unknown)
        run.journal.warn(tr("{:.2%} of the ground in the polygons has no value and is missing from the tonnes.", share))
    benches = [None, *range(ground.bench_count if ground.benches else 0)]
    for zone in [None, *range(len(ground.zones))]:
        found = (Entry(zone, bench, tally.amounts(zone, bench), basis) for bench in benches)
        yield from (entry for entry in found if entry.amounts.whole)


class Tonnage:
    """The table's columns. The first entry is the whole; `names` are those of the zones."""

    def __init__(
        self,
        run: Run,
        cutoffs: Array,
        entries: list[Entry],
        unit: GradeUnit,
        names: Sequence[str] = (),
        benches: Benches | None = None,
    ) -> None:
        self._run, self.cutoffs, self.entries = run, cutoffs, entries
        self._unit, self._density = unit, read_density(run)
        self._curves = GradeTonnage(entries, self._density, unit.metal_per_tonne)
        levels = benches.names if benches else []
        #: What names each entry.
        self.keys: dict[str, Any] = {
            "polygon": np.array([None if entry.zone is None else entry.zone + 1 for entry in entries], dtype=object),
            "name": ["all" if entry.zone is None else names[entry.zone] for entry in entries],
            "bench": np.array([None if entry.bench is None else entry.bench + 1 for entry in entries], dtype=object),
            "levels": [None if entry.bench is None else levels[entry.bench] for entry in entries],
        }
        self.columns: dict[str, Any] = {
            **{name: self._repeated(column) for name, column in self.keys.items()},
            "cutoff": np.tile(cutoffs, len(entries)),
            **self._curves.means(),
            **self.units(len(entries) * len(cutoffs)),
            "basis": self._repeated([entry.basis for entry in entries]),
        }

    def _repeated(self, per_entry: Any) -> Any:
        cells = np.repeat(np.array(per_entry, dtype=object), len(self.cutoffs))
        return cells.tolist() if isinstance(per_entry, list) else cells

    def units(self, rows: int) -> dict[str, Any]:
        """The columns with which the units travel on."""
        return {"grade_unit": [self._unit.name] * rows, "metal_unit": [self._unit.metal_unit] * rows}

    def write(self, output: str, mean_density: float | None = None) -> None:
        """The table, and OUTPUT_CASES if that is wanted. `mean_density` is for the log, if the density varies."""
        run, count = self._run, self._curves.realisations
        whole = self._density * self.entries[0].amounts.whole
        run.journal.note(
            tr("The ground holds {:,.4g} t at a density of {:.4g} t/m³.", whole, mean_density or self._density)
        )
        run.outputs.table(output, Table(self.columns))
        keys = {
            "simulation": np.tile(np.arange(count) + 1, len(self.cutoffs)),
            "cutoff": np.repeat(self.cutoffs, count),
        }
        cases = self._curves.cases()
        share = {"tonnes_pct": cases.pop("tonnes_pct")}
        run.outputs.table("OUTPUT_CASES", Table(keys | cases | self.units(count * len(self.cutoffs)) | share))

    def conclude(self) -> None:
        """Say what lies above the cut-off that keeps about half of the ground."""
        row = int(np.abs(self.columns["tonnes_pct"][: len(self.cutoffs)] - 50).argmin())
        self._run.journal.conclude(
            tr(
                "At a cut-off of {:g}, {:,.3g} t remain, or {:.0f} % of the ground, with a mean grade of {:.3g}.",
                *(self.columns[name][row] for name in ("cutoff", "tonnes", "tonnes_pct", "grade")),
            )
        )

    def add_to(self, document: Document, rivals: dict[str, Amounts] | None = None) -> None:
        """`rivals` are other curves of the whole, drawn for comparison."""
        from ...reports.tonnage import add_tonnage

        scale = np.array([[[self._density]], [[self._density * self._unit.metal_per_tonne]]])
        curves = {self.entries[0].basis: self.entries[0].amounts, **(rivals or {})}
        add_tonnage(
            document,
            self.cutoffs,
            {title: scale * np.array(own[:2]) for title, own in curves.items()},
            self.columns,
            self._unit,
        )
