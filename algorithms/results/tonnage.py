"""The grade-tonnage table that samples, estimates and simulations share, and the ground that it counts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from shapely.ops import unary_union

from ...geostat import GeostatError, Grid
from ...geostat.arrays import Array
from ...geostat.blocks.ground import Benches, Ground
from ...geostat.blocks.tally import Amounts, Tally
from ...geostat.nonlinear.recovery import usual_cutoffs
from ...geostat.reserves.grades import GRADE_UNITS
from ...geostat.reserves.parcels import without_overlaps
from ...geostat.support.outline import Outline
from ...language import tr
from ...layers.plane import Plane
from ...layers.polygons import PolygonLayer
from ...layers.raster_input import RasterInput
from ...layers.tables import Table
from ..parameters.classes import DENSITY_BOUNDS
from ..run import Run

if TYPE_CHECKING:
    from ...reports.document import Document

_MOST_CUTOFFS = 200
_PERCENTILES = (10, 50, 90)


class Zones:
    """The POLYGONS of a run without their overlaps; none if that parameter is empty."""

    def __init__(self, run: Run, plane: Plane, on_map: bool) -> None:
        self.geometries: list[Any] = []
        self.names: list[str] = []
        if not run.is_given("POLYGONS"):
            return
        source = run.source("POLYGONS")
        texts = [field.name() for field in source.fields if not field.isNumeric()][:1]
        polygons = PolygonLayer(source, plane, run.journal, texts, on_map=on_map)
        polygons.usable_rows()
        trimmed = without_overlaps(polygons.geometries, run.execution(0, 0))
        if trimmed.cut_by:
            run.journal.warn(
                tr(
                    "{:,} polygon(s) overlap earlier ones; that ground counts once, in the earlier.",
                    len(trimmed.cut_by),
                )
            )
        labels = polygons.labels(texts[0]) if texts else [None] * len(polygons)
        self.geometries, self.names = trimmed.geometries, [label or f"row {row}" for row, label in enumerate(labels, 1)]

    def union(self) -> Any:
        return unary_union([one for one in self.geometries if one is not None]) if self.geometries else None


def ground_for(run: Run, plane: Plane, grid: Grid, zones: Zones, benches: Benches | None = None) -> Ground:
    """`zones` lie on the map."""
    left, bottom, right, top = grid.bounds
    area = plane.square_metres(np.ones(1), plane.from_map(np.array([[left + right, bottom + top]]) / 2))[0]
    height = run.within("THICKNESS", 0, open_ends=True) if benches is None else benches.height * plane.metres_per_unit
    upper, lower = (
        RasterInput(run.raster(name), plane, run.journal).at if run.is_given(name) else None
        for name in ("TOP", "BOTTOM")
    )
    if benches is None and (upper or lower):
        raise GeostatError(tr("Top and bottom surfaces apply to 3D only. Clear them, or work in 3D."))
    outlines = [Outline.of(geometry) for geometry in zones.geometries]
    margin = 1e-6 * grid.cell_size
    corners = np.reshape([one.bounds for one in zones.geometries if one is not None], (-1, 2, 2))
    beyond = ((corners < (left - margin, bottom - margin)) | (corners > (right + margin, top + margin))).any(
        axis=(1, 2)
    )
    if beyond.any():
        run.journal.warn(
            tr("{:,} polygon(s) reach beyond the raster; only the ground within it is counted.", beyond.sum())
        )
    return Ground(grid, outlines, benches, upper, lower, float(area * height))


def cutoffs_for(run: Run, values: Array) -> Array:
    """CUTOFFS, or round ones for grades like these."""
    if run.integer("GRADE_UNIT") == 0 and values.max() > 100:
        raise GeostatError(tr("Grades reach {:g}, which cannot be per cent. Set the grade unit.", values.max()))
    given = np.unique(run.numbers("CUTOFFS"))
    if len(given) > _MOST_CUTOFFS:
        raise GeostatError(tr("Give at most {} cut-offs. About a dozen draw a curve.", _MOST_CUTOFFS))
    return given if len(given) else usual_cutoffs(float(values.min()), float(np.quantile(values, 0.97)))


def density(run: Run) -> float:
    return run.within("DENSITY", *DENSITY_BOUNDS, open_ends=True)


class Entry(NamedTuple):
    """`zone` and `bench` count from 0; None is all together. `basis` says where the curve comes from."""

    zone: int | None
    bench: int | None
    amounts: Amounts
    basis: str


def entries_of(run: Run, tally: Tally, ground: Ground, basis: str) -> Iterator[Entry]:
    """The whole first. Zones and benches without any counted ground are left out."""
    whole = tally.amounts().whole
    if not whole:
        raise GeostatError(
            tr("No cell with a value lies in the polygons. Check that they overlap the raster, and their CRS.")
        )
    if tally.unknown and ground.zones:
        share = tally.unknown / (whole + tally.unknown)
        run.journal.warn(tr("{:.2%} of the ground in the polygons has no value and is missing from the tonnes.", share))
    benches = [None, *range(ground.bench_count if ground.benches else 0)]
    for zone in [None, *range(len(ground.zones))]:
        found = (Entry(zone, bench, tally.amounts(zone, bench), basis) for bench in benches)
        yield from (entry for entry in found if entry.amounts.whole)


class Tonnage:
    """The table's columns. The first entry is the whole."""

    def __init__(
        self, run: Run, cutoffs: Array, entries: list[Entry], names: list[str], benches: Benches | None = None
    ) -> None:
        self._run, self.cutoffs, self.entries = run, cutoffs, entries
        self._unit, self._density = run.choice("GRADE_UNIT", GRADE_UNITS), density(run)
        self._tonnes, grades = (self._density * np.array([entry.amounts[part] for entry in entries]) for part in (0, 1))
        self._grade = grades / np.where(self._tonnes > 0, self._tonnes, np.nan)
        self._metal, ore = grades * self._unit.metal_per_tonne, self._tonnes.mean(axis=2)
        whole = self._density * np.array([[entry.amounts.whole] for entry in entries])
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
            "tonnes": ore.ravel(),
            "tonnes_pct": (100 * ore / whole).ravel(),
            "grade": (grades.mean(axis=2) / np.where(ore > 0, ore, np.nan)).ravel(),
            "metal": self._metal.mean(axis=2).ravel(),
        }
        for name, cases in (("tonnes", self._tonnes), ("metal", self._metal)) if self._tonnes.shape[2] > 1 else ():
            self.columns |= {f"{name}_p{share}": np.percentile(cases, share, axis=2).ravel() for share in _PERCENTILES}
        self.columns |= self.units(ore.size) | {"basis": self._repeated([entry.basis for entry in entries])}

    def _repeated(self, per_entry: Any) -> Any:
        cells = np.repeat(np.array(per_entry, dtype=object), len(self.cutoffs))
        return cells.tolist() if isinstance(per_entry, list) else cells

    def units(self, rows: int) -> dict[str, Any]:
        return {"grade_unit": [self._unit.name] * rows, "metal_unit": [self._unit.metal_unit] * rows}

    def write(self, output: str) -> None:
        run, count = self._run, self._tonnes.shape[2]
        whole = self._density * self.entries[0].amounts.whole
        run.journal.note(tr("The ground holds {:,.0f} t at a density of {:g} t/m³.", whole, self._density))
        run.outputs.table(output, Table(self.columns))
        cases = {
            "simulation": np.tile(np.arange(count) + 1, len(self.cutoffs)),
            "cutoff": np.repeat(self.cutoffs, count),
        }
        cases |= {"tonnes": self._tonnes[0].ravel(), "grade": self._grade[0].ravel(), "metal": self._metal[0].ravel()}
        run.outputs.table("OUTPUT_CASES", Table(cases | self.units(self._tonnes[0].size)))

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


def warn_of_small_blocks(run: Run, side: float, spacing: float) -> None:
    if side < spacing / 2:
        run.journal.warn(
            tr(
                "Blocks of {:.4g} are too small for samples about {:.3g} apart. Their estimates are far smoother than "
                "true blocks, so tonnes and grade above a cut-off mislead. Use blocks of at least half the spacing, a "
                "change of support from the samples, or simulation.",
                side,
                spacing,
            )
        )
