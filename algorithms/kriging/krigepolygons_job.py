"""Krige the means of polygons."""

from __future__ import annotations

from ...geostat import Detail
from ...language import tr
from ...layers.polygons import true_areas
from ..estimation import Study
from ..results.estimates import (
    further_columns,
    interval_columns,
    krige_each,
    note_limits,
    polygon_columns,
    write_features,
)
from ..results.reporting import add_setups, add_target_maps, report
from ..run import Run

_MOST_REPORT_ROWS = 1_000


def execute(run: Run) -> None:
    study = Study(run, on_globe=True)
    layer, polygons = study.polygons()
    setups = study.set_up_each(run.execution(0.02, 0.1))
    predictors = {field: setup.predictor if setup else None for field, setup in setups.items()}
    found = krige_each(run, predictors, polygons, run.execution(0.1, 0.9), Detail.DIAGNOSTICS)
    for setup in filter(None, setups.values()):
        note_limits(run, setup.predictor, found[setup.name], layer.outlines)
    areas = true_areas(layer.outlines, study.layer.plane)
    first = study.fields[0]
    columns = polygon_columns(found[first], areas, layer.repaired) | interval_columns(
        run, predictors[first], found[first]
    )
    columns |= further_columns(run, found)
    write_features(run, "OUTPUT", layer, columns)
    if run.outputs.wants("REPORT"):
        with report(run, tr("Kriged polygons of {}", ", ".join(setups))) as document:
            for setup in filter(None, setups.values()):
                add_target_maps(document, setup, layer.geometries, found[setup.name])
            document.table({"row": range(1, len(areas) + 1), **columns}, _MOST_REPORT_ROWS)
            add_setups(run, document, setups)
