"""Outlines at cut-offs, and isolines, from point kriging."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes
from shapely.geometry import box

from ...geostat import Detail, GeostatError, Grid
from ...geostat.arrays import Array
from ...geostat.kriging.grid import round_length
from ...geostat.kriging.intervals import interval
from ...geostat.reserves.bands import Band, bands_between, checked_cutoffs, only_polygons, split
from ...geostat.support.outline import Outline
from ...language import tr
from ...layers import styles
from ...layers.contours import Surface
from ...layers.plane import Plane
from ...layers.polygons import PolygonLayer, moved, shapes_table, true_areas
from ..estimation import Setup, Study
from ..parameters.classes import read_confidence
from ..parameters.raster import read_grid
from ..results.grids import kriged_tiles
from ..results.rasters import sample_places
from ..results.reporting import add_setup, report
from ..run import Run

_MOST_CELLS = 16_000_000
_MOST_ISOLINES = 500
_OUTLINES = {"optimistic": ("#b2182b", "dash"), "pessimistic": ("#08306b", "dot")}
_BAND_COLOURS = ("#c7e9c0", "#238b45")


def execute(run: Run) -> None:
    cutoffs, confidence = checked_cutoffs(run.numbers("CUTOFFS")), read_confidence(run)
    study = Study(run)
    study.expect_bare_ground()
    layer, plane = study.layer, study.layer.plane
    parcels = (
        PolygonLayer(run.source("POLYGONS"), plane, run.journal, on_map=True) if run.is_given("POLYGONS") else None
    )
    grid = read_grid(run, layer, None if parcels is None else parcels.union())
    if grid.rows * grid.columns > _MOST_CELLS:
        raise GeostatError(
            tr(
                "Outlines are traced on up to {:,} cells, not {:,}. Use larger cells.",
                _MOST_CELLS,
                grid.rows * grid.columns,
            ),
            about="CELL_SIZE",
        )
    setup = study.set_up(run.execution(0.02, 0.1))
    estimate, stddev = _kriged(run, setup, grid)
    surface = Surface(grid, estimate)
    ground = surface.ground if grid.mask is None else only_polygons(surface.ground.intersection(grid.mask))
    bands = bands_between(cutoffs, [_above(run, surface, cutoff) for cutoff in cutoffs], ground)
    colours = {bands[0].name: "#d9c8b4"} | styles.spread_over([band.name for band in bands[1:]], _BAND_COLOURS)
    bands = [band for band in bands if not band.geometry.is_empty]
    if len(bands) == 1:
        run.journal.warn(
            tr("All ground is '{}': estimates run from {:.4g} to {:.4g}.", bands[0].name, surface.low, surface.high)
        )
    shapes, kind = [band.geometry for band in bands], QgsWkbTypes.Type.MultiPolygon
    band_columns: dict[str, Any] = _band_columns(bands) | {"area": _areas(shapes, plane)}
    run.outputs.table(
        "OUTPUT", shapes_table(shapes, kind, plane.crs, band_columns), styles.categorised("band", colours)
    )
    ends = interval(setup.predictor, estimate, stddev, confidence)
    limits, limit_columns = _limits(run, grid, ground, cutoffs, ends, plane)
    workable = band_columns["area"][band_columns["workable"] == 1].sum()
    most, least = limit_columns["area"][:2]
    run.journal.conclude(
        tr(
            "The estimate of {} reaches {:g} on {:,.3g} of {:,.3g} ha. The pessimistic outline holds {:,.3g} ha, and "
            "the optimistic one {:,.3g} ha.",
            *(setup.name, cutoffs[0], *np.array([workable, band_columns["area"].sum(), least, most]) / 1e4),
        )
    )
    run.outputs.table(
        "OUTPUT_LIMITS", shapes_table(limits, kind, plane.crs, limit_columns), styles.outlined("outline", _OUTLINES)
    )
    if parcels is not None and run.outputs.wants("OUTPUT_PARCELS"):
        _split_parcels(run, parcels, bands, ground, colours)
    if run.outputs.wants("OUTPUT_ISOLINES"):
        _isolines(run, "OUTPUT_ISOLINES", surface, run.number("INTERVAL"), ground, plane)
    if run.outputs.wants("OUTPUT_STDDEV_ISOLINES"):
        _isolines(run, "OUTPUT_STDDEV_ISOLINES", Surface(grid, stddev), None, ground, plane)
    if run.outputs.wants("REPORT"):
        from ...reports.maps import category_map, draw_polygons, side_legend

        places = sample_places(layer, setup.samples)
        figure, axes = category_map(shapes, band_columns["band"], colours, places)
        for shape, (title, (colour, _)) in zip(limits[:2], _OUTLINES.items()):
            axes.plot([], [], "--", color=colour, label=tr("{} at {:g}", title, cutoffs[0]))
            if not shape.is_empty:
                draw_polygons(axes, [shape], facecolors="none", edgecolors=colour, linestyles="--", linewidths=1)
        side_legend(axes)
        with report(run, tr("Cut-off outline of {}", setup.name)) as document:
            document.figure(
                figure, tr("Bands of the estimate, and the outlines of the lowest cut-off. Dots are samples.")
            )
            document.table({tr("Band"): band_columns["band"], tr("Area (m²)"): band_columns["area"]})
            document.table(dict(zip((tr("Outline"), tr("Cut-off"), tr("Area above it (m²)")), limit_columns.values())))
            add_setup(run, document, setup)


def _kriged(run: Run, setup: Setup, grid: Grid) -> Array:
    # Cells just beyond the mask are needed to trace lines right up to it.
    wider = grid if grid.mask is None else replace(grid, mask=grid.mask.buffer(2 * grid.cell_size, 2))
    if grid.mask is not None and not grid.mask.intersection(box(*grid.bounds)).area:
        raise GeostatError(tr("The mask lies outside the extent. Check both, and their CRS."), about="MASK EXTENT")
    images = np.full((2, grid.rows, grid.columns), np.nan)
    key = setup.name, "estimate"
    for tiles in kriged_tiles(run, {key: setup.predictor}, wider, Detail.VARIANCE, run.execution(0.1, 0.7)):
        tile = tiles[key]
        images[0][tile.window], images[1][tile.window] = map(
            tile.image, (tile.estimates.estimate, tile.estimates.stddev)
        )
    if np.isnan(images[1]).all():
        raise GeostatError(
            tr("No cell has a valid variance, so no outline can be trusted. Use another model family."),
            about="MODEL MODEL_FILE",
        )
    return images


def _above(run: Run, surface: Surface, level: float) -> Any:
    run.journal.progress(0.7)
    return surface.above(level)


def _areas(shapes: list[Any], plane: Plane) -> Array:
    outlines = [Outline.of(moved(shape, plane.from_map) if plane.is_local else shape) for shape in shapes]
    return np.nan_to_num(true_areas(outlines, plane))


def _band_columns(bands: list[Band] | list[Band | None]) -> dict[str, Any]:
    return {
        "band": [band and band.name for band in bands],
        "lower": np.array([band.lower if band else np.nan for band in bands]),
        "upper": np.array([band.upper if band else np.nan for band in bands]),
        "workable": np.array([band and int(band.is_workable) for band in bands], dtype=object),
    }


def _limits(
    run: Run, grid: Grid, ground: Any, cutoffs: list[float], ends: tuple[Array, Array], plane: Plane
) -> tuple[list[Any], dict[str, Any]]:
    """For each cut-off the optimistic outline, from the upper end of the interval, and then the pessimistic one."""
    surfaces = [Surface(grid, end) for end in ends[::-1]]
    shapes = [only_polygons(ground.intersection(_above(run, one, level))) for level in cutoffs for one in surfaces]
    columns = {
        "outline": list(_OUTLINES) * len(cutoffs),
        "cutoff": np.repeat(cutoffs, 2),
        "area": _areas(shapes, plane),
    }
    return shapes, columns


def _split_parcels(run: Run, parcels: PolygonLayer, bands: list[Band], ground: Any, colours: dict[str, str]) -> None:
    rows: list[int] = []
    owners, shapes = [], {}
    for row, geometry in enumerate(parcels.geometries):
        run.journal.progress(0.8)
        for band, piece in split(geometry, bands, ground):
            if piece is not None:
                shapes[len(rows)] = piece
            rows.append(row)
            owners.append(band)
    if None in owners:
        run.journal.warn(tr("{:,} parcel piece(s) have no estimate and are kept without a band.", owners.count(None)))
    run.journal.note(tr("{:,} parcel(s) were split into {:,} piece(s).", len(parcels), len(rows)))
    run.outputs.table(
        "OUTPUT_PARCELS", parcels.table(rows, _band_columns(owners), shapes), styles.categorised("band", colours)
    )


def _isolines(run: Run, output: str, surface: Surface, spacing: float | None, ground: Any, plane: Plane) -> None:
    span = surface.high - surface.low
    if spacing is None:
        spacing = round_length(span / 10 or 1.0)
    elif not spacing > span / _MOST_ISOLINES:
        raise GeostatError(
            tr(
                "An interval of {:g} gives more than {} isolines between {:.4g} and {:.4g}. Use a larger one.",
                spacing,
                _MOST_ISOLINES,
                surface.low,
                surface.high,
            ),
            about="INTERVAL",
        )
    lines = {}
    for step in range(int(np.floor(surface.low / spacing)) + 1, int(np.ceil(surface.high / spacing))):
        run.journal.progress(0.9)
        level = float(f"{step * spacing:.12g}")
        lines[level] = surface.isoline(level, ground)
    lines = {level: line for level, line in lines.items() if not line.is_empty}
    table = shapes_table(
        list(lines.values()), QgsWkbTypes.Type.MultiLineString, plane.crs, {"level": np.array(list(lines), float)}
    )
    run.outputs.table(output, table, styles.labelled("level", "#5c3a1e" if output == "OUTPUT_ISOLINES" else "#d94801"))
