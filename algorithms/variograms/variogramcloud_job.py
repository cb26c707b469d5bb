"""Pairs of samples as lines."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...geostat.variography.surface import variogram_cloud
from ...language import tr
from ...layers import styles
from ...layers.tables import Table
from ..estimation import Study
from ..parameters.lags import read_directions, read_lags
from ..parameters.model import read_origin
from ..results.rasters import sample_places
from ..results.reporting import report
from ..run import Run

_MOST_SCATTERGRAMS = 9


def execute(run: Run) -> None:
    study, name = Study(run), run.text("FIELD")
    layer, samples = study.layer, study.modelled(study.samples(name))
    classes, seed = read_lags(run).classes(samples), run.integer("SEED") or 0
    directions = read_directions(run)
    most = run.integer("MAX_PAIRS") or 1
    cloud = run.execution(0.05, 0.6).call(lambda: variogram_cloud(samples, classes.limits[-1], directions, most, seed))
    choice = tr(", a random choice with seed {}", seed) if cloud.is_sampled else ""
    run.journal.note(tr("{:,} pairs{}.", len(cloud.gamma), choice))
    rows, lag = layer.rows[samples.rows] + 1, classes.bins(cloud.distance)
    tail, head = samples.values[cloud.tail], samples.values[cloud.head]
    columns = {"tail_row": rows[cloud.tail], "head_row": rows[cloud.head], "tail": tail, "head": head}
    columns |= {"distance": cloud.distance, "azimuth": cloud.azimuth, "lag": lag, "gamma": cloud.gamma}
    worst = int(cloud.gamma.argmax())
    run.journal.conclude(
        tr(
            "Rows {} and {} differ most: {:.4g} against {:.4g}, at a distance of {:.3g} {}. High dots at short "
            "distances point to outliers.",
            *(columns[key][worst] for key in ("tail_row", "head_row", "tail", "head", "distance")),
            layer.plane.unit_label,
        )
    )
    places = sample_places(layer, samples)
    ends = np.stack([places[cloud.tail], places[cloud.head]], axis=1).tolist()
    lines = (QgsGeometry.fromPolylineXY([QgsPointXY(*start), QgsPointXY(*end)]) for start, end in ends)
    style = styles.graduated("gamma", cloud.gamma, styles.ERRORS, np.quantile(cloud.gamma, [0.5, 0.9, 0.99]).tolist())
    run.outputs.table(
        "OUTPUT", Table.of_geometries(lines, QgsWkbTypes.Type.LineString, layer.plane.crs, columns), style
    )
    if run.outputs.wants("REPORT"):
        from ...reports.exploration import scatter_figure
        from ...reports.pairs import draw_cloud
        from ...reports.plots import new_figure

        figure, (axes,) = new_figure()
        draw_cloud(axes, cloud, layer.plane.unit_label)
        shown = np.unique(lag)[:_MOST_SCATTERGRAMS]
        pairs = {f"up to {number * classes.width:.4g}": (tail[lag == number], head[lag == number]) for number in shown}
        with report(run, tr("Variogram cloud of {}", read_origin(run, layer.plane.units, name).subject)) as document:
            document.figure(figure, tr("Each dot is a pair. The variogram is the mean of each lag's dots."))
            document.figure(
                scatter_figure(pairs, tr("tail"), tr("head"), diagonal=True), tr("h-scattergrams of the first lags.")
            )
