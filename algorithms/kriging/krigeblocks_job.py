"""A kriged block model, with its classes, totals and grade-tonnage table."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...geostat import Detail, GeostatError
from ...geostat.blocks.estimator import BlockKriging, BlockTile, tile_side
from ...geostat.kriging.grid import Window
from ...geostat.kriging.review import Review
from ...geostat.kriging.tiles import over_grid
from ...geostat.reserves.block_classes import BlockClasses, Classifier
from ...language import tr
from ...layers import styles
from ...layers.tables import Table
from ..parameters import statement
from ..parameters.blocks import read_class_rules
from ..parameters.raster import Layout
from ..results import tonnage
from ..results.benches import by_bench, ground_tags
from ..results.estimates import log_reviews
from ..results.rasters import raster_writers
from ..run import Run
from .block_results import BlockResults, check_model_file
from .block_study import BlockStudy


def execute(run: Run) -> None:
    check_model_file(run)
    study, wants = BlockStudy(run), run.outputs.wants
    wants_errors = wants("OUTPUT_TOTALS") or statement.is_wanted(run)
    wants_blocks = wants("OUTPUT_BLOCKS") or wants("OUTPUT_MODEL")
    detail = Detail.WEIGHTS if wants_errors else Detail.DIAGNOSTICS if wants_blocks else Detail(wants("OUTPUT_STDDEV"))
    kriging, classifier = study.kriging(detail), None
    kriging.prepared(run.execution(0.12, 0.15))
    if wants_errors or wants_blocks or wants("OUTPUT_RESOURCE"):
        rules = read_class_rules(run, study.setups[0], study.usual_density)
        classifier = Classifier(kriging, rules, run.execution(0.15, 0.3))
    results = BlockResults(run, study, classifier, wants_errors)
    _krige(run, study, kriging, classifier, results)
    entries = list(tonnage.entries_of(run, results.tally, study.ground, "kriged blocks"))
    table = tonnage.Tonnage(run, study.cutoffs, entries, study.units[0], study.zones.names, study.ground.benches)
    (whole,) = results.ledger.by().values()
    table.write("OUTPUT_TONNAGE", whole.tonnes / whole.volume)
    run.give(TOTAL_TONNES=whole.tonnes, GRADE=whole.grades[0])
    _log_what_is_left_out(run, study, results, whole.volume)
    totals = results.totals()
    if totals:
        run.give(GRADE_STDDEV=totals["grade_sd"][0])
        run.outputs.table("OUTPUT_TOTALS", Table(totals))
    if classifier is not None:
        run.outputs.table("OUTPUT_RESOURCE", Table(results.resource()))
    results.write_blocks()
    if classifier is not None and statement.is_wanted(run):
        from .block_statement import write_statement

        write_statement(run, study, classifier.rules, results, table, totals)


def _tile(
    kriging: BlockKriging, classifier: Classifier | None, window: Window
) -> tuple[BlockTile, BlockClasses | None]:
    tile = kriging.tile(window)
    return tile, classifier.of(tile) if classifier else None


def _krige(
    run: Run, study: BlockStudy, kriging: BlockKriging, classifier: Classifier | None, results: BlockResults
) -> None:
    """Write the rasters and fill the results."""
    ground, first, names = study.ground, study.setups[0], [setup.name for setup in study.setups]
    units = f"those of {', '.join(names)}"
    estimates, errors = ([tr(title, name) for name in names] for title in ("{} estimate", "{} standard deviation"))
    rasters = {
        "OUTPUT": by_bench(ground.benches, estimates, "mean", units, styles.VALUES),
        "OUTPUT_STDDEV": by_bench(ground.benches, errors, "standard deviation", units, styles.ERRORS),
    }
    main = first.predictor.describe_main()
    used: dict[str, Any] = {"MODEL": run.outputs.results["MODEL"], "METHOD": main.trend, "SEARCH": main.search}
    used |= ground_tags(ground, study.corners) | ({"BANDS": "fields"} if len(names) > 1 else {})
    reviews = {setup.name: Review(setup.predictor, tr("blocks")) for setup in study.setups}
    samples, side = [setup.samples for setup in study.setups], tile_side(ground)
    with raster_writers(run, Layout(ground.grid, study.layer.plane.crs), samples, rasters, side, **used) as writers:
        for tile, classes in over_grid(
            partial(_tile, kriging, classifier), ground.grid, side, run.execution(0.3, 0.75)
        ):
            results.add(tile, classes)
            variables = [own.estimates for own in (tile, *tile.others)][: len(names)]
            centres = ground.centres(tile.window, tile.places).T
            for review, found in zip(reviews.values(), variables):
                review.add(found, centres[Review.probes(len(centres))])
            for name, writer in writers.items():
                stacks = [tile.stack(found.estimate if name == "OUTPUT" else found.stddev) for found in variables]
                writer.write(tile.window, *np.concatenate(stacks))
    if not results.count and results.far:
        raise GeostatError(
            tr(
                "All of the ground lies too far from the samples. Check the extent and the polygons, or set '{}'.",
                run.label("MAX_DISTANCE"),
            )
        )
    if not results.count:
        raise GeostatError(
            tr(
                "No block holds any ground. Check that the polygons, the extent, the solid and the surfaces overlap, "
                "and that the top lies above the bottom."
            ),
            about="POLYGONS EXTENT SOLID TOP BOTTOM",
        )
    run.journal.note(tr("{:,} blocks were estimated.", reviews[first.name].estimated))
    log_reviews(run, reviews, len(names) > 1, concludes=False)


def _log_what_is_left_out(run: Run, study: BlockStudy, results: BlockResults, estimated: float) -> None:
    if results.far <= 1e-9 * estimated or study.reach is None:
        return
    beyond = study.reach.beyond(study.layer.plane.unit_label)
    remedy = tr("To estimate it, as unclassified, set '{}' to 0.", run.label("MAX_DISTANCE"))
    if not (study.zones.geometries or study.corners is not None or study.layer.body.solids):
        run.journal.note(tr("Ground far from all samples is not estimated: {}. {}", beyond, remedy))
        return
    # Ground that the user has outlined is expected in the tonnes.
    share = results.far / (estimated + results.far + results.waste)
    say = run.journal.warn if share > 0.01 and not run.is_given("MAX_DISTANCE") else run.journal.note
    text = tr("{:.1%} of the ground lies far from all samples and is not estimated: {}.", share, beyond)
    say(f"{text} {remedy}")
