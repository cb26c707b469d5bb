"""Grade-tonnage curves from a raster, from samples, or from a mean and a model."""

from __future__ import annotations

import math

import numpy as np

from ...geostat import GeostatError
from ...geostat.blocks.tally import Tally, in_units
from ...geostat.reserves.grades import GRADE_UNITS
from ...geostat.support.boxes import Box
from ...language import tr
from ...layers.plane import Plane
from ...layers.raster_input import RasterInput
from ..parameters.body import read_body
from ..parameters.ground import read_cutoffs, read_zones
from ..parameters.units import read_grade_unit
from ..results import tonnage
from ..results.benches import tagged_benches, tagged_numbers
from ..results.ground import counted_ground, warn_of_small_blocks
from ..results.reporting import report
from ..run import Run
from . import recovery

_VALUES_IN_A_TILE = 2_000_000
_GRADES = ("mean", "estimate", "realisations")


def execute(run: Run) -> None:
    sources = [run.is_given("INPUT") and run.is_given("FIELD"), run.is_given("RASTER"), run.is_given("EXPECTED_MEAN")]
    if sum(sources) != 1:
        raise GeostatError(
            tr("Give exactly one source: samples and their field, a raster, or an expected mean with a model."),
            about="INPUT RASTER EXPECTED_MEAN",
        )
    sides = run.numbers("UNIT_SIZE")
    unit = Box(sides * 2 if len(sides) == 1 else sides)
    if run.is_given("RASTER"):
        _from_raster(run, unit)
    else:
        recovery.execute(run, unit)


def _from_raster(run: Run, unit: Box) -> None:
    layer = run.raster("RASTER")
    plane = Plane.over(layer.extent, layer.crs, run.context.transformContext(), run.journal)
    raster, zones = RasterInput(layer, plane, run.journal), read_zones(run, plane, on_map=True)
    if raster.metadata.get("STATISTIC", "mean") not in _GRADES:
        raise GeostatError(
            tr(
                "'{}' holds a {}, not grades. Choose estimates or realisations.",
                raster.name,
                raster.metadata["STATISTIC"],
            ),
            about="RASTER",
        )
    if raster.metadata.get("BANDS") == "fields":
        raise GeostatError(
            tr("The bands of '{}' are different fields. Krige the grade on its own.", raster.name), about="RASTER"
        )
    corners, floor = tagged_numbers(raster, "COUNTED_BOUNDS", 4), tagged_numbers(raster, "LOWEST_LEVEL", 1)
    limits = corners, None if floor is None else float(floor[0])
    benches = tagged_benches(raster)
    ground = counted_ground(
        run, plane, raster.grid(), zones, benches, read_body(run, plane, benches is not None), *limits
    )
    count = raster.band_count // ground.bench_count
    if ground.benches and any(
        name in raster.metadata and not run.is_given(name) for name in ("POLYGONS", "TOP", "BOTTOM", "SOLID")
    ):
        run.journal.warn(
            tr(
                "The block model was cut by polygons, surfaces or a solid that are not given here, so its partial "
                "blocks count in full. Give the same ones."
            )
        )
    steps = [ground.benches.height if ground.benches else np.inf, ground.cell_side, ground.cell_side]
    cells = [max(round(side / step), 1) for side, step in zip(unit.size[::-1], steps)]
    used = Box(tuple(float(f"{n * step:.4g}") for n, step in zip(cells[::-1], steps[::-1]) if step < np.inf))
    fits = np.allclose(used.size, np.where(np.multiply(unit.size, used.size), unit.size, used.size), rtol=0.01)
    (run.journal.note if fits else run.journal.warn)(tr("Units are whole cells, and measure {}.", used))
    is_simulated = count > 1 or raster.metadata.get("STATISTIC") == "realisations"
    if not is_simulated:
        spacing = tagged_numbers(raster, "SAMPLE_SPACING", 1)
        warn_of_small_blocks(run, min(used.size[:2]), 0.0 if spacing is None else spacing[0])
    seen = np.concatenate(
        [raster.overview(band + 1).ravel() for band in range(0, ground.bench_count, ground.bench_count // 20 + 1)]
    )
    seen = seen[np.isfinite(seen)] if np.isfinite(seen).any() else np.zeros(1)
    travelled = {str(place): unit.name for place, unit in enumerate(GRADE_UNITS)}
    grade_unit = read_grade_unit(run, travelled.get(raster.metadata.get("GRADE_UNIT", "")[:1]), seen.max())
    tally = Tally(ground, read_cutoffs(run, seen), count)
    whole_units = math.lcm(*cells[1:])
    side = whole_units * max(int((_VALUES_IN_A_TILE / raster.band_count) ** 0.5) // whole_units, 1)
    for number, window in enumerate(ground.grid.windows(side)):
        run.journal.progress(0.9 * number / ground.grid.window_count(side))
        if pieces := ground.pieces(window):
            values = np.moveaxis(raster.stack(window).reshape(count, ground.bench_count, *window.shape), 0, -1)
            values = in_units(values, cells) if max(cells) > 1 else values
            for piece in pieces:
                tally.add(piece, values)
    basis = f"{'simulated' if is_simulated else 'estimated'} units of {used}"
    run.journal.note(
        tr("The raster is read as {}.", tr("{:,} realisation(s)", count) if is_simulated else tr("estimates"))
    )
    table = tonnage.Tonnage(
        run, tally.cutoffs, list(tonnage.entries_of(run, tally, ground, basis)), grade_unit, zones.names, ground.benches
    )
    table.write("OUTPUT")
    table.conclude()
    if run.outputs.wants("REPORT"):
        with report(run, tr("Grade-tonnage curves of {}", raster.name)) as document:
            table.add_to(document)
