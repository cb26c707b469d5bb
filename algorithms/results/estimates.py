"""Writing rasters, points, polygons and the cross-validation of one run, whichever are wanted."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...geostat import Estimates, GeostatError, Grid, Validation
from ...geostat.arrays import Array
from ...geostat.knowledge.domains import Domains
from ...geostat.kriging.review import Review
from ...language import tr
from ...layers import styles
from ...layers.polygons import PolygonLayer, centres_of
from ...layers.rasters import overview
from ...layers.tables import Table
from ..checks import crossvalidate_job as crossvalidate
from ..estimation import estimate_columns, review
from ..predictors import Predictors
from ..run import Run
from .rasters import Raster, grid_for, raster_writers, require_cells, sample_places
from .reporting import add_setup, report

#: The output, and the predictor and quantity behind it.
_RASTERS = {
    "OUTPUT": ("estimate", "estimate"),
    "OUTPUT_STDDEV": ("estimate", "stddev"),
    "OUTPUT_TREND": ("trend", "estimate"),
    "OUTPUT_TREND_STDDEV": ("trend", "stddev"),
    "OUTPUT_SIGNAL": ("signal", "estimate"),
    "OUTPUT_SIGNAL_STDDEV": ("signal", "stddev"),
    "OUTPUT_GAIN": ("rival", "gain"),
}


def _gain(first: Estimates, second: Estimates) -> Array:
    """By how many per cent the lower variance lies below the higher; 0 where both vanish, as at a sample."""
    low, high = np.minimum(first.variance, second.variance), np.maximum(first.variance, second.variance)
    return 100 * (high - low) / np.where(high > 1e-9 * np.nan_to_num(high).max(initial=0.0), high, np.inf)


def write(run: Run, predictors: Predictors, variants: Mapping[str, Domains], title: str) -> None:
    """`variants` has "estimate" and, where they apply, "trend", "signal" and the "rival" that the gain refers to."""
    setup, rasters = predictors.setup, {name: what for name, what in _RASTERS.items() if run.outputs.wants(name)}
    if "OUTPUT_GAIN" in rasters and "rival" not in variants:
        raise GeostatError(
            tr("The gain is that from a prior or over a kernel, and neither is given. Give one, or skip that output.")
        )
    grid = _rasters(run, predictors, variants, rasters) if rasters else None
    if run.is_given("TARGETS") and run.outputs.wants("OUTPUT_POINTS"):
        targets, points = run.targets(setup.layer, *predictors.drifts.fields)
        drift = predictors.drifts.at_points(points, targets)
        columns = _columns(
            run, predictors, variants, points, lambda one: one.points(points, drift, run.execution(0.7, 0.8))
        )
        table = Table.extending(targets, columns)
        run.outputs.table("OUTPUT_POINTS", table, styles.graduated("estimate", columns["estimate"]))
    if run.is_given("POLYGONS") and run.outputs.wants("OUTPUT_POLYGONS"):
        polygons = PolygonLayer(
            run.source("POLYGONS"), setup.layer.plane, run.journal, predictors.drifts.fields, run.number_rules()
        )
        drift_of = partial(
            predictors.drifts.over, columns=[polygons.numbers(field) for field in predictors.drifts.fields]
        )
        means = partial(
            Domains.polygons, geometries=polygons.geometries, drift_of=drift_of, execution=run.execution(0.8, 0.9)
        )
        columns = _columns(run, predictors, variants, centres_of(polygons.outlines), means, polygons.repaired)
        table = Table.extending(polygons, columns)
        run.outputs.table("OUTPUT_POLYGONS", table, styles.graduated("estimate", columns["estimate"]))
    validation = None
    if run.outputs.wants("OUTPUT_VALIDATION") or run.outputs.wants("REPORT"):
        samples = setup.kriging.samples
        labels = crossvalidate.left_out_together(run, setup.layer, samples)
        validation = Validation(
            samples.data_values, variants["estimate"].cross_validate(labels, run.execution(0.9, 0.98))
        )
        crossvalidate.write(run, setup, validation, "OUTPUT_VALIDATION")
    if run.outputs.wants("REPORT"):
        _report(run, predictors, grid, rasters, validation, title)


def _raster(name: str, variant: str, quantity: str) -> Raster:
    errors, units = styles.raster_ramp(styles.ERRORS), f"those of {name}"
    if quantity == "gain":
        return Raster([tr("{} gain (%)", name)], "fall in variance", "%", errors)
    if quantity == "stddev":
        return Raster([tr("{} {}: standard deviation", name, variant)], "standard deviation", units, errors)
    return Raster(
        [f"{name} {variant}"], "mean" if variant == "estimate" else variant, units, styles.raster_ramp(styles.VALUES)
    )


def _rasters(
    run: Run, predictors: Predictors, variants: Mapping[str, Domains], wanted: dict[str, tuple[str, str]]
) -> Grid:
    setup, drift_at = predictors.setup, predictors.drifts.for_grid()
    grid, reviewer, cells = grid_for(run, setup.layer), Review(setup.kriging, tr("cells")), 0
    names = ["estimate", *{variant for variant, _ in wanted.values()} - {"estimate"}]
    rasters = {output: _raster(setup.name, *what) for output, what in wanted.items()}
    with raster_writers(
        run, grid, setup.layer, setup.kriging.samples, rasters, MODEL=run.outputs.results["MODEL"]
    ) as writers:
        for tiles in zip(
            *(variants[name].grid_tiles(grid, run.flag("BLOCK"), drift_at, run.execution(0.1, 0.7)) for name in names)
        ):
            tile, found = tiles[0], {name: own.estimates for name, own in zip(names, tiles)}
            cells, probes = cells + len(tile.row), Review.probes(len(tile.row))
            reviewer.add(tile.estimates, grid.centres(tile.window, tile.row[probes], tile.column[probes]).T)
            for output, (variant, quantity) in wanted.items():
                values = (
                    _gain(found["estimate"], found[variant])
                    if quantity == "gain"
                    else getattr(found[variant], quantity)
                )
                writers[output].write(tile.window, tile.image(values))
    require_cells(cells)
    run.journal.warn(*reviewer.warnings())
    return grid


def _columns(
    run: Run,
    predictors: Predictors,
    variants: Mapping[str, Domains],
    centres: Array,
    estimate: Callable[[Domains], Estimates],
    repaired: Array | None = None,
) -> dict[str, Any]:
    result = estimate(variants["estimate"])
    review(run, predictors.setup.kriging, result, centres, tr("points") if repaired is None else tr("polygons"))
    columns: dict[str, Any] = estimate_columns(result, repaired)
    for name in ("trend", "signal") if run.flag("PARTS") else ():
        part = estimate(variants[name])
        columns |= {name: part.estimate, f"{name}_sd": part.stddev}
    if "rival" in variants:
        columns["gain_pct"] = _gain(result, estimate(variants["rival"]))
    return columns


def _report(
    run: Run,
    predictors: Predictors,
    grid: Grid | None,
    rasters: dict[str, tuple[str, str]],
    validation: Validation | None,
    title: str,
) -> None:
    from ...reports.maps import raster_maps
    from ...reports.validation import add_validation

    setup = predictors.setup
    images = [
        (_raster(setup.name, *what).bands[0], overview(run.outputs.staged(output))) for output, what in rasters.items()
    ]
    places = sample_places(setup.layer, setup.kriging.samples)
    with report(run, tr("{} of {}", title, setup.name)) as document:
        if grid is not None:
            for start in range(0, len(images), 2):
                document.figure(
                    raster_maps(dict(images[start : start + 2]), grid.bounds, places), tr("Dots mark the samples.")
                )
        if validation is not None and np.isfinite(validation.error).any():
            add_validation(document, validation, setup.kriging.samples.coordinates, setup.name, tr("Cross-validation"))
        add_setup(run, document, setup)
