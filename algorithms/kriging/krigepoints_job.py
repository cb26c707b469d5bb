"""Krige at the points of a layer."""

from __future__ import annotations

from ...language import tr
from ...layers import styles
from ...layers.tables import Table
from ..estimation import estimate_columns, review, set_up
from ..results.reporting import add_setup, add_target_maps, report
from ..run import Run


def execute(run: Run) -> None:
    layer = run.sample_layer()
    targets, points = run.targets(layer)
    setup = set_up(run, layer, run.execution(0.02, 0.1))
    result = setup.kriging.points(points, execution=run.execution(0.1, 0.9))
    review(run, setup.kriging, result, points, tr("points"))
    table = Table.extending(targets, estimate_columns(result))
    run.outputs.table("OUTPUT", table, styles.graduated("estimate", result.estimate))
    if run.outputs.wants("REPORT"):
        with report(run, tr("Kriged points of {}", setup.name)) as document:
            add_target_maps(document, setup, points, result)
            add_setup(run, document, setup)
