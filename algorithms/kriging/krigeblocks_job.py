"""A kriged block model, with its totals and grade-tonnage table."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat import Detail, Estimates, GeostatError, Status
from ...geostat.arrays import Array
from ...geostat.blocks.estimator import BlockTile, block_size, block_tiles, tile_side
from ...geostat.blocks.ground import Ground
from ...geostat.blocks.tally import Tally
from ...geostat.blocks.totals import MOST_GROUPS, TotalErrors
from ...geostat.kriging.review import Review
from ...geostat.reserves.grades import GRADE_UNITS
from ...language import tr
from ...layers import styles
from ...layers.rasters import overview, section
from ...layers.tables import Table
from ..estimation import Setup, estimate_columns, set_up
from ..parameters import classes as classification
from ..results import tonnage
from ..results.benches import bench_tags, benches_for, by_bench, usual_block
from ..results.rasters import grid_for, raster_writers, sample_places
from ..results.reporting import add_setup, report
from ..run import Run
from .krigepolygons_job import diagnostic_columns

#: The layer of blocks and the errors of totals are held in memory.
_MOST_BLOCKS_KEPT = 20_000_000


def execute(run: Run) -> None:
    layer, name = run.sample_layer(in_3d=True), run.text("FIELD")
    samples, zones = layer.samples(name), tonnage.Zones(run, layer.plane, on_map=True)
    grid = grid_for(run, layer, zones.union(), usual_block(samples))
    ground = tonnage.ground_for(run, layer.plane, grid, zones, benches_for(run, layer, samples))
    tonnage.warn_of_small_blocks(run, block_size(ground)[0], samples.ground_spacing)
    if block_size(ground)[2] < 0.9 * samples.spacing < samples.ground_spacing / 2:
        run.journal.warn(
            tr("The benches are lower than the composites, which lie {:.3g} apart. Raise them.", samples.spacing)
        )
    wants_totals = run.outputs.wants("OUTPUT_TOTALS") or run.outputs.wants("REPORT")
    tally, density = Tally(ground, tonnage.cutoffs_for(run, samples.values)), tonnage.density(run)
    setup = set_up(run, layer, run.execution(0.02, 0.1), samples)
    errors = TotalErrors(setup.kriging, ground) if wants_totals else None
    blocks = _krige(run, setup, ground, tally, errors)
    entries = list(tonnage.entries_of(run, tally, ground, "kriged blocks"))
    table = tonnage.Tonnage(run, tally.cutoffs, entries, zones.names, ground.benches)
    table.write("OUTPUT_TONNAGE")
    whole = entries[0].amounts
    run.give(TOTAL_TONNES=density * whole.whole, GRADE=whole.whole_metal / whole.whole)
    totals = {} if errors is None else _totals(run, table, errors)
    if totals:
        run.give(GRADE_STDDEV=totals["grade_sd"][0])
        run.outputs.table("OUTPUT_TOTALS", Table(totals))
    if blocks:
        _write_blocks(run, setup, blocks, density)
    if run.outputs.wants("REPORT"):
        _report(run, setup, ground, table, totals)


def _krige(
    run: Run, setup: Setup, ground: Ground, tally: Tally, errors: TotalErrors | None
) -> list[tuple[Array, Estimates]]:
    """Writes the rasters and fills the sums. Returns what the layer of blocks needs, if that is wanted."""
    kriging, name, keeps = setup.kriging, setup.name, run.outputs.wants("OUTPUT_BLOCKS")
    rasters = {
        "OUTPUT": by_bench(ground.benches, [tr("{} estimate", name)], "mean", f"those of {name}", styles.VALUES),
        "OUTPUT_STDDEV": by_bench(
            ground.benches, [tr("{} standard deviation", name)], "standard deviation", f"those of {name}", styles.ERRORS
        ),
    }
    used = {"MODEL": kriging.model, "METHOD": kriging.trend, "SEARCH": kriging.search, **bench_tags(ground.benches)}
    detail = Detail.WEIGHTS if errors else Detail.DIAGNOSTICS if keeps else Detail(run.outputs.wants("OUTPUT_STDDEV"))
    review, blocks, count = Review(kriging, tr("blocks")), [], 0
    with raster_writers(run, ground.grid, setup.layer, kriging.samples, rasters, tile_side(ground), **used) as writers:
        for tile in block_tiles(kriging, ground, detail, run.execution(0.1, 0.75)):
            count += len(tile.estimates)
            if count > _MOST_BLOCKS_KEPT and (errors or keeps):
                raise GeostatError(
                    tr(
                        "The layer of blocks, the totals and the report take up to {:,} blocks. Skip these outputs, "
                        "or use larger blocks.",
                        _MOST_BLOCKS_KEPT,
                    )
                )
            centres, estimates = ground.centres(tile.window, tile.places).T, tile.stack(tile.estimates.estimate)
            review.add(tile.estimates, centres[Review.probes(len(centres))])
            for writer, values in zip(writers.values(), (estimates, tile.stack(tile.estimates.stddev))):
                writer.write(tile.window, *values)
            for piece in tile.pieces:
                tally.add(piece, estimates[..., None])
            if errors:
                errors.add(tile)
            if keeps:
                blocks.append(
                    (np.column_stack([centres, *_shares(tile)]), tile.estimates.take(np.arange(len(centres))))
                )
    if not count:
        raise GeostatError(
            tr(
                "No block holds any ground. Check that the polygons, the extent and the surfaces overlap, and that "
                "the top lies above the bottom."
            )
        )
    run.journal.note(tr("{:,} blocks were estimated.", review.estimated))
    run.journal.warn(*review.warnings())
    return blocks


def _shares(tile: BlockTile) -> list[Array]:
    """Each block's bench from 1, and the fraction and the volume that count."""
    share, volume = np.zeros((2, *tile.shape))
    for piece in tile.pieces:
        share[piece.places] += piece.share
        volume[piece.places] += piece.volume
    return [tile.places.bench + 1, share[tile.places], volume[tile.places]]


def _write_blocks(run: Run, setup: Setup, blocks: list[tuple[Array, Estimates]], density: float) -> None:
    numbers = np.vstack([own for own, _ in blocks])
    places = np.split(np.arange(len(numbers)), np.cumsum([len(own) for own, _ in blocks])[:-1])
    found = Estimates.gathered(len(numbers), [(where, own) for where, (_, own) in zip(places, blocks)], Status.OK)
    columns: dict[str, Any] = {
        "bench": numbers[:, 3].astype(int),
        "z": numbers[:, 2],
        "fraction": numbers[:, 4],
        "tonnes": density * numbers[:, 5],
    }
    table = Table.of_points(
        numbers[:, :3], setup.layer.plane.crs, columns | estimate_columns(found) | diagnostic_columns(found)
    )
    run.outputs.table("OUTPUT_BLOCKS", table, styles.graduated("estimate", found.estimate))


def _totals(run: Run, table: tonnage.Tonnage, errors: TotalErrors) -> dict[str, Any]:
    scheme, unit, entries = classification.classes(run), run.choice("GRADE_UNIT", GRADE_UNITS), table.entries
    variances = errors.variances(run.execution(0.75, 0.95))
    if not errors.has_benches:
        run.journal.note(
            tr("With more than {:,} pairs of polygon and bench, benches get no error of their own.", MOST_GROUPS)
        )
    volume, metal = np.array([(entry.amounts.whole, entry.amounts.whole_metal) for entry in entries]).T
    stddev = np.sqrt([variances.get((entry.zone, entry.bench), np.nan) for entry in entries]) / volume
    grade, tonnes = metal / volume, volume * tonnage.density(run)
    relative = stddev / np.where(grade > 0, grade, np.nan)
    kinds = [
        " and ".join(["polygon"] * (own.zone is not None) + ["bench"] * (own.bench is not None)) or "deposit"
        for own in entries
    ]
    columns = {"total_by": kinds, **table.keys, "volume": volume, "tonnes": tonnes, "grade": grade, "grade_sd": stddev}
    columns |= {"grade_err": classification.to_percent(run) * relative, "metal": tonnes * grade * unit.metal_per_tonne}
    classes = [None if np.isnan(own) else name for own, name in zip(stddev, scheme.of(relative))]
    return columns | {"class": classes, **table.units(len(entries))}


def _report(run: Run, setup: Setup, ground: Ground, table: tonnage.Tonnage, totals: dict[str, Any]) -> None:
    from ...reports.blocks import add_totals, block_figure

    path, bench, row = run.outputs.staged("OUTPUT"), ground.bench_count // 2, ground.grid.rows // 2
    with report(run, tr("Block model of {}", setup.name)) as document:
        figure = block_figure(
            ground,
            overview(path, bench + 1),
            bench,
            section(path, row),
            row,
            sample_places(setup.layer, setup.kriging.samples),
            setup.name,
        )
        document.figure(figure, tr("Mean grades in the middle bench, and in the section along the dashed line."))
        add_totals(document, totals, classification.confidence(run))
        table.add_to(document)
        add_setup(run, document, setup)
