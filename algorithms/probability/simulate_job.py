"""Conditional simulation: realisations, their summaries, and tonnes above cut-offs."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...geostat import GeostatError, Prediction, Samples, Simulation
from ...geostat.arrays import Array
from ...geostat.blocks.ground import Ground
from ...geostat.blocks.tally import Tally
from ...geostat.histogram import Histogram
from ...geostat.kriging.review import StatusCount
from ...geostat.simulation.areas import RANGE_ENDS, lumpiness, with_histogram_doubt
from ...geostat.simulation.checks import Probes, summaries
from ...geostat.support.targets import Points
from ...language import tr
from ...layers import styles
from ...layers.points import PointLayer
from ...layers.rasters import overview
from ...layers.tables import Column, Table
from ..estimation import Setup, Study
from ..parameters.body import below_ground
from ..parameters.ground import ground_in_plan, read_benches, read_cutoffs, read_zones, usual_block
from ..parameters.histogram import read_histogram, read_limit
from ..parameters.raster import Layout, read_corners, read_layout
from ..parameters.units import read_grade_unit
from ..results import tonnage
from ..results.benches import by_bench, ground_tags
from ..results.estimates import status_labels
from ..results.ground import counted_ground
from ..results.rasters import Raster, percentile_name, raster_writers, require_cells, sample_places
from ..results.reporting import add_setup, report
from ..run import Run
from .hectares import CellAreas, state_hectares

_MOST_FIELDS = 200
_MOST_POINTS_A_SIDE = 10


def execute(run: Run) -> None:
    study, name = Study(run, on_globe=True), run.text("FIELD")
    counts = any(map(run.outputs.wants, ("OUTPUT_TONNAGE", "OUTPUT_CASES", "REPORT")))
    wants_grid = counts or any(map(run.outputs.wants, _rasters(name, 1, 0.0, None)))
    targets = study.points() if run.is_given("TARGETS") and run.outputs.wants("OUTPUT_POINTS") else None
    if not (wants_grid or targets):
        raise GeostatError(
            tr("No output is chosen. Choose a raster or a table, or give points and their output."),
            about="OUTPUT TARGETS OUTPUT_POINTS",
        )
    settings, samples = study.settings(name, study.models(name)), study.samples(name)
    # Without normal scores there is no histogram to weight: kriging declusters by itself.
    samples = study.weighted(samples) if settings.transform == "normal scores" else samples
    histogram = read_histogram(run, samples)
    limit = read_limit(run, histogram)
    setup = study.set_up_with(name, samples, settings, run.execution(0.02, 0.1))
    run.outputs.results["MODEL"] = str(setup.prediction.models)
    places = [samples.coordinates[:1], *([targets[1].centres.T] if targets else [])]
    if not wants_grid and targets:
        _write_points(run, _simulation(run, setup.prediction, places, np.inf), *targets, limit)
        return
    study.expect_bare_ground()
    ground, names = _ground(run, setup)
    per_side = int(run.within("BLOCK_POINTS", 2, _MOST_POINTS_A_SIDE)) if run.flag("BLOCK") else 1
    unit = read_grade_unit(run, highest=samples.values.max())
    simulation = _simulation(run, setup.prediction, [*places, ground.bounds], ground.cell_side / per_side)
    tally = Tally(ground, read_cutoffs(run, samples.values), simulation.count) if counts else None
    if targets:
        _write_points(run, simulation, *targets, limit)
    probes = _write_rasters(run, setup, samples, simulation, ground, tally, limit, per_side)
    if tally is None:
        return
    entries = tonnage.entries_of(run, tally, ground, "simulated " + ("cell means" if per_side > 1 else "points"))
    table = tonnage.Tonnage(run, tally.cutoffs, list(entries), unit, names, ground.benches)
    table.write("OUTPUT_TONNAGE")
    if ground.benches is not None or run.is_given("CUTOFFS"):
        table.conclude()
    if per_side == 1:
        run.journal.note(
            tr("Tonnes are for selecting point by point. For a mining unit, simulate cell means of its size.")
        )
    if run.outputs.wants("REPORT"):
        _report(run, setup, samples, histogram, ground, probes, table, limit)


def _ground(run: Run, setup: Setup) -> tuple[Ground, list[str]]:
    """With the names of its polygons."""
    layer, samples = setup.layer, setup.samples
    zones = read_zones(run, layer.plane, on_map=True)
    layout = read_layout(run, layer, ground_in_plan(layer, zones), usual_block(samples))
    if layout.transform is not None:
        raise GeostatError(
            tr(
                "A simulation counts tonnes in the samples' CRS, and the template has another. Reproject the samples "
                "to the template's CRS first."
            ),
            about="TEMPLATE INPUT",
        )
    grid, benches = layout.grid, read_benches(run, layer, samples)
    limits = read_corners(run, layer), run.number("LOWEST_LEVEL") if benches else None
    body = below_ground(run, layer)
    return counted_ground(run, layer.plane, grid, zones, benches, body, *limits, setup.prediction), zones.names


def _simulation(run: Run, prediction: Prediction, places: list[Array], resolution: float) -> Simulation:
    count, seed = run.integer("REALISATIONS") or 1, run.integer("SEED") or 0
    back = {domain: histogram.from_scores for domain, histogram in prediction.histograms.items()} or None
    simulation = Simulation(
        prediction.predictor,
        count,
        np.vstack(places),
        resolution,
        seed,
        back,
        run.integer("LINES"),
        run.execution(0.1, 0.2),
        (None, None) if back else prediction.settings.tails,
    )
    run.journal.warn(*simulation.warnings)
    run.journal.note(tr("{:,} realisation(s) by turning bands, with seed {}.", count, seed))
    return simulation


def _rasters(name: str, count: int, limit: float, ground: Ground | None) -> dict[str, Raster]:
    """The realisations, and then their `summaries`."""
    units, values = f"those of {name}", styles.VALUES
    own = partial(by_bench, ground.benches if ground else None)
    return {
        "OUTPUT": own(
            [tr("{} realisation {}", name, number + 1) for number in range(count)], "realisations", units, values
        ),
        "OUTPUT_PROBABILITY": own(
            [tr("probability of {} > {:g}", name, limit)], "probability", "0 to 1", styles.CHANCES, (0, 1)
        ),
        "OUTPUT_MEAN": own([tr("{} mean of realisations", name)], "mean", units, values),
        "OUTPUT_STDDEV": own([tr("{} standard deviation", name)], "standard deviation", units, styles.ERRORS),
        "OUTPUT_PERCENTILES": own(
            [percentile_name(name, share) for share in (10, 50, 90)], "percentiles", units, values
        ),
    }


def _write_rasters(
    run: Run,
    setup: Setup,
    samples: Samples,
    simulation: Simulation,
    ground: Ground,
    tally: Tally | None,
    limit: float,
    per_side: int,
) -> Probes:
    rasters, count, probes = (
        _rasters(setup.name, simulation.count, limit, ground),
        StatusCount(tr("cells")),
        Probes(ground),
    )
    areas = CellAreas(ground.grid, setup.layer.plane) if ground.benches is None else None
    above, whole, lumpy = np.zeros(simulation.count), 0.0, 0.0
    used = {"MODEL": setup.prediction.models, "LIMIT": limit, **ground_tags(ground, read_corners(run, setup.layer))}
    layout = Layout(ground.grid, setup.layer.plane.crs)
    with raster_writers(run, layout, [samples], rasters, simulation.tile_side(ground), **used) as writers:
        for tile in simulation.tiles(ground, per_side, run.execution(0.25, 0.95)):
            count.add(tile.status)
            probes.add(tile)
            for output, summary in zip(rasters, [lambda values: values, *summaries(limit)]):
                if output in writers:
                    writers[output].write(
                        tile.window, *np.moveaxis(summary(tile.values), -1, 0).reshape(-1, *tile.window.shape)
                    )
            if areas is not None:
                in_rows, exceeds = areas.in_rows(tile.window), tile.values[0] > limit
                above += in_rows @ exceeds.sum(axis=1)
                lumpy += in_rows @ lumpiness(exceeds.mean(axis=2)).sum(axis=1)
                whole += in_rows @ np.isfinite(tile.values[0, ..., 0]).sum(axis=1)
            if tally is not None:
                for piece in ground.pieces(tile.window):
                    tally.add(piece, tile.values)
    require_cells(count.counts.sum())
    run.journal.warn(*count.warnings())
    if areas is not None:
        # With n realisations, the truth falls below the k-th in k of n + 1 cases.
        ranks = np.multiply(RANGE_ENDS, simulation.count + 1) / 100 - 1
        ends = np.interp(ranks, np.arange(simulation.count), np.sort(above))
        lumpy *= bool(setup.prediction.histograms)
        widened = with_histogram_doubt(ends, above.mean(), whole, lumpy, samples)
        state_hectares(run, limit, above.mean(), whole, widened if ranks[0] >= 0 else None)
    return probes


def _write_points(run: Run, simulation: Simulation, targets: PointLayer, points: Points, limit: float) -> None:
    values, status = simulation.at(points, run.execution(0.2, 0.25))
    count = StatusCount(tr("points"))
    count.add(status)
    run.journal.warn(*count.warnings())
    names = ("p_above", "mean", "stddev", "p10", "p50", "p90")
    found = np.hstack([summary(values) for summary in summaries(limit)]).T
    columns: dict[str, Column] = dict(zip(names, found)) | {"status": status_labels(status).tolist()}
    columns |= {f"sim_{number}": own for number, own in enumerate(values.T[:_MOST_FIELDS], 1)}
    if simulation.count > _MOST_FIELDS:
        run.journal.note(
            tr("The points' statistics are of all realisations, but only the first {} get a field.", _MOST_FIELDS)
        )
    run.outputs.table(
        "OUTPUT_POINTS",
        Table.extending(targets, columns),
        styles.graduated("mean", found[1]),
    )


def _report(
    run: Run,
    setup: Setup,
    samples: Samples,
    histogram: Histogram,
    ground: Ground,
    probes: Probes,
    table: tonnage.Tonnage,
    limit: float,
) -> None:
    from ...reports.distributions import reproduction_figure
    from ...reports.maps import raster_maps

    rasters, band = _rasters(setup.name, 1, limit, ground), ground.bench_count // 2
    maps = {
        output: (rasters[output].bands[band], overview(run.outputs.staged(output), band + 1))
        for output in list(rasters)[:4]
        if run.outputs.wants(output)
    }
    with report(run, tr("Conditional simulation of {}", setup.name)) as document:
        for pair in (("OUTPUT", "OUTPUT_PROBABILITY"), ("OUTPUT_MEAN", "OUTPUT_STDDEV")):
            if shown := dict(maps[output] for output in pair if output in maps):
                document.figure(
                    raster_maps(shown, ground.grid.bounds, sample_places(setup.layer, samples)),
                    tr("Dots mark the samples."),
                )
        table.add_to(document)
        document.heading(tr("Histogram and variogram"))
        caption = tr("Grey: realisations, in the data's units. Uneven sampling makes them differ from the samples.")
        caption += tr(" Cell means vary less than samples.") * run.flag("BLOCK")
        document.figure(
            reproduction_figure(samples, histogram, *probes.found(), setup.name, setup.layer.plane.unit_label), caption
        )
        add_setup(run, document, setup)
