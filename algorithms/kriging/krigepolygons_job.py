"""Krige the means of polygons."""

from __future__ import annotations

from typing import Any

from ...geostat import Detail, Estimates, Kriging
from ...geostat.arrays import Array
from ...language import tr
from ...layers import styles
from ...layers.polygons import PolygonLayer, centres_of, true_areas
from ...layers.tables import Column, Table
from ..estimation import estimate_columns, review, set_up
from ..results.reporting import add_setup, add_target_maps, report
from ..run import Run

_MOST_REPORT_ROWS = 1_000


def execute(run: Run) -> None:
    layer = run.sample_layer()
    polygons = PolygonLayer(run.source("POLYGONS"), layer.plane, run.journal)
    setup = set_up(run, layer, run.execution(0.02, 0.1))
    result = setup.kriging.outlines(polygons.outlines, Detail.DIAGNOSTICS, run.execution(0.1, 0.9))
    review(run, setup.kriging, result, centres_of(polygons.outlines), tr("polygons"))
    note_limits(run, setup.kriging, result, polygons.geometries)
    columns = polygon_columns(result, true_areas(polygons.outlines, layer.plane), polygons.repaired)
    table = Table.extending(polygons, columns)
    run.outputs.table("OUTPUT", table, styles.graduated("estimate", result.estimate))
    if run.outputs.wants("REPORT"):
        with report(run, tr("Kriged polygons of {}", setup.name)) as document:
            add_target_maps(document, setup, polygons.geometries, result)
            document.table({"row": range(1, len(result) + 1), **columns}, _MOST_REPORT_ROWS)
            add_setup(run, document, setup)


def polygon_columns(result: Estimates, areas: Array, repaired: Array) -> dict[str, Column]:
    return estimate_columns(result, repaired) | {"area": areas} | diagnostic_columns(result)


def diagnostic_columns(result: Estimates) -> dict[str, Column]:
    return {
        "slope": result.slope,
        "efficiency": result.efficiency,
        "wt_mean": result.weight_of_mean,
        "wt_neg": result.negative_weight,
    }


def note_limits(run: Run, kriging: Kriging, result: Estimates, geometries: list[Any]) -> None:
    if not kriging.model.is_bounded:
        run.journal.note(
            tr("Slope, efficiency and the weight of the mean need a model with a sill and are left empty.")
        )
    crowded = kriging.polygons_with_unused_samples(geometries, result)
    if crowded:
        run.journal.warn(
            tr(
                "{:,} polygon(s) hold more samples than one estimate may use, so an evenly spread part of them was "
                "taken. The errors allow for that; more samples for one estimate, or smaller polygons, would lower "
                "them.",
                crowded,
            )
        )
