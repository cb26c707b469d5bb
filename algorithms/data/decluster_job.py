"""Declustering weights."""

from __future__ import annotations

import numpy as np

from ...geostat import GeostatError
from ...geostat.exploration.declustering import cell_weights, polygon_weights, scan_cell_sizes
from ...language import tr
from ...layers import styles
from ...layers.polygons import PolygonLayer
from ...layers.tables import Table
from ..parameters.samples import read_layer
from ..results.reporting import report
from ..run import Run


def execute(run: Run) -> None:
    layer, name, scan = read_layer(run), run.text("FIELD"), None
    samples = layer.samples(name)
    if len(samples) < 3:
        raise GeostatError(
            tr("Declustering needs at least three sample locations. Check the layer and the selection."), about="INPUT"
        )
    if run.choice("METHOD", (False, True)):
        if samples.dimension == 3:
            raise GeostatError(tr("Polygons of influence are flat. In 3D, decluster by cells."), about="METHOD")
        boundary = (
            PolygonLayer(run.source("POLYGONS"), layer.plane, run.journal).union() if run.is_given("POLYGONS") else None
        )
        weights = polygon_weights(samples, boundary, run.execution(0.1, 0.9))
        if not weights.all():
            run.journal.note(
                tr("{:,} sample(s) have no ground within the boundary and get weight 0.", (weights == 0).sum())
            )
    else:
        size = run.number("CELL_SIZE")
        if size is None or run.outputs.wants("REPORT"):
            scan = scan_cell_sizes(samples, run.execution(0.1, 0.9))
            scan = scan if size is None else scan._replace(best=size)
        size = scan.best if scan else size or 0.0
        weights = run.execution(0.9, 0.9).call(lambda: cell_weights(samples.coordinates, size))
        run.journal.note(tr("The cells measure {:.4g}.", size))
    mean = float(np.average(samples.values, weights=weights))
    run.journal.conclude(tr("The mean is {:.4g} as sampled and {:.4g} declustered.", samples.values.mean(), mean))
    run.outputs.results["MEAN"] = mean
    per_point = samples.shared_among_rows(weights)
    per_point /= np.nanmean(per_point)
    table = Table.extending(layer, {"weight": per_point})
    run.outputs.table("OUTPUT", table, styles.graduated("weight", per_point))
    if run.outputs.wants("REPORT"):
        from ...reports.exploration import declustering_figure

        with report(run, tr("Declustering of {}", name)) as document:
            document.facts({tr("Mean as sampled"): samples.values.mean(), tr("Declustered mean"): mean})
            caption = tr("The histogram before and after.") + tr(
                " In the scan, dashed is the plain mean and red the size used."
            ) * bool(scan)
            document.figure(declustering_figure(samples.values, weights, scan, name), caption)
