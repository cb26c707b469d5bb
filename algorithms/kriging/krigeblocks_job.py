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
from ...geostat.reserves.grades import GradeUnit
from ...language import tr
from ...layers import styles
from ...layers.rasters import overview, section
from ...layers.tables import Table
from ..estimation import Setup, Study
from ..parameters.classes import read_classes, read_confidence, read_percent_factor
from ..parameters.ground import read_benches, read_cutoffs, read_zones, usual_block
from ..parameters.raster import read_corners, read_grid
from ..parameters.units import read_density, read_grade_unit
from ..results import tonnage
from ..results.benches import by_bench, ground_tags
from ..results.estimates import diagnostic_columns, estimate_columns
from ..results.ground import counted_ground, warn_of_small_blocks
from ..results.rasters import raster_writers, sample_places
from ..results.reporting import add_setup, report
from ..run import Run

#: The layer of blocks and the errors of totals are held in memory.
_MOST_BLOCKS_KEPT = 20_000_000


def execute(run: Run) -> None:
    study = Study(run, in_3d=True)
    study.expect_bare_ground()
    layer, samples = study.layer, study.samples(study.fields[0])
    zones, unit = read_zones(run, layer.plane, on_map=True), read_grade_unit(run, highest=samples.values.max())
    grid, benches = read_grid(run, layer, zones.union(), usual_block(samples)), read_benches(run, layer, samples)
    cutoffs, density = read_cutoffs(run, samples.values), read_density(run)
    setup = study.set_up(run.execution(0.02, 0.1), samples)
    limits = read_corners(run, layer), run.number("LOWEST_LEVEL")
    ground = counted_ground(run, layer.plane, grid, zones, benches, *limits, setup.prediction)
    warn_of_small_blocks(run, block_size(ground)[0], samples.ground_spacing)
    if block_size(ground)[2] < 0.9 * samples.spacing < samples.ground_spacing / 2:
        run.journal.warn(
            tr("The benches are lower than the composites, which lie {:.3g} apart. Raise them.", samples.spacing)
        )
    wants_totals = run.outputs.wants("OUTPUT_TOTALS") or run.outputs.wants("REPORT")
    tally, errors = Tally(ground, cutoffs), TotalErrors(setup.predictor, ground) if wants_totals else None
    blocks = _krige(run, setup, ground, tally, errors)
    entries = list(tonnage.entries_of(run, tally, ground, "kriged blocks"))
    table = tonnage.Tonnage(run, cutoffs, entries, unit, zones.names, ground.benches)
    table.write("OUTPUT_TONNAGE")
    whole = entries[0].amounts
    run.give(TOTAL_TONNES=density * whole.whole, GRADE=whole.whole_metal / whole.whole)
    totals = {} if errors is None else _totals(run, table, errors, unit)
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
    predictor, name, keeps = setup.predictor, setup.name, run.outputs.wants("OUTPUT_BLOCKS")
    rasters = {
        "OUTPUT": by_bench(ground.benches, [tr("{} estimate", name)], "mean", f"those of {name}", styles.VALUES),
        "OUTPUT_STDDEV": by_bench(
            ground.benches, [tr("{} standard deviation", name)], "standard deviation", f"those of {name}", styles.ERRORS
        ),
    }
    used = {"MODEL": setup.prediction.models, "METHOD": predictor.main.trend, "SEARCH": predictor.main.search}
    used |= ground_tags(ground, read_corners(run, setup.layer))
    detail = Detail.WEIGHTS if errors else Detail.DIAGNOSTICS if keeps else Detail(run.outputs.wants("OUTPUT_STDDEV"))
    review, blocks, count = Review(predictor, tr("blocks")), [], 0
    with raster_writers(run, ground.grid, setup.layer, [setup.samples], rasters, tile_side(ground), **used) as writers:
        for tile in block_tiles(predictor, ground, detail, run.execution(0.1, 0.75)):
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
                tally.add(piece, (estimates if piece.domain is None else tile.grades(piece))[..., None])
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


def _totals(run: Run, table: tonnage.Tonnage, errors: TotalErrors, unit: GradeUnit) -> dict[str, Any]:
    scheme, entries = read_classes(run), table.entries
    variances = errors.variances(run.execution(0.75, 0.95))
    if not errors.has_benches:
        run.journal.note(
            tr("With more than {:,} pairs of polygon and bench, benches get no error of their own.", MOST_GROUPS)
        )
    volume, metal = np.array([(entry.amounts.whole, entry.amounts.whole_metal) for entry in entries]).T
    stddev = np.sqrt([variances.get((entry.zone, entry.bench), np.nan) for entry in entries]) / volume
    grade, tonnes = metal / volume, volume * read_density(run)
    relative = stddev / np.where(grade > 0, grade, np.nan)
    kinds = [
        " and ".join(["polygon"] * (own.zone is not None) + ["bench"] * (own.bench is not None)) or "deposit"
        for own in entries
    ]
    columns = {"total_by": kinds, **table.keys, "volume": volume, "tonnes": tonnes, "grade": grade, "grade_sd": stddev}
    columns |= {"grade_err": read_percent_factor(run) * relative, "metal": tonnes * grade * unit.metal_per_tonne}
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
            sample_places(setup.layer, setup.samples),
            setup.name,
        )
        document.figure(figure, tr("Mean grades in the middle bench, and in the section along the dashed line."))
        add_totals(document, totals, read_confidence(run))
        table.add_to(document)
        add_setup(run, document, setup)
