"""Krige at the points of a layer."""

from __future__ import annotations

from ...geostat import Purpose
from ...language import tr
from ..estimation import Study
from ..results.estimates import estimate_columns, further_columns, interval_columns, krige_each, write_features
from ..results.reporting import add_setups, add_target_maps, report
from ..run import Run


def execute(run: Run) -> None:
    study = Study(run, on_globe=True, purpose=Purpose.MAP)
    layer, points = study.points()
    setups = study.set_up_each(run.execution(0.02, 0.1))
    predictors = {field: setup.predictor if setup else None for field, setup in setups.items()}
    found = krige_each(run, predictors, points, run.execution(0.1, 0.9))
    first = study.fields[0]
    columns = estimate_columns(found[first]) | interval_columns(run, predictors[first], found[first])
    write_features(run, "OUTPUT", layer, columns | further_columns(run, found))
    if run.outputs.wants("REPORT"):
        with report(run, tr("Kriged points of {}", ", ".join(setups))) as document:
            for setup in filter(None, setups.values()):
                add_target_maps(document, setup, points.centres.T, found[setup.name])
            add_setups(run, document, setups)
