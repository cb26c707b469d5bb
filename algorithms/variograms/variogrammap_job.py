"""The variogram map as a raster."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ...geostat import Grid
from ...geostat.variography.surface import variogram_map
from ...language import tr
from ...layers import styles
from ..estimation import Study
from ..parameters.lags import read_lags
from ..parameters.model import read_origin, read_trend
from ..results.rasters import metadata
from ..results.reporting import report
from ..run import Run

_CLEAR_TROUGH = 0.8


def execute(run: Run) -> None:
    study, name = Study(run), run.text("FIELD")
    layer, samples = study.layer, read_trend(run).residuals(study.modelled(study.samples(name)))
    lags, seed = read_lags(run), run.integer("SEED") or 0
    surface = variogram_map(samples, lags, run.execution(0.05, 0.9), seed)
    if surface.kept < len(samples):
        run.journal.note(tr("Pairs were sampled at random with seed {}, from {:,} of the samples.", seed, surface.kept))
    azimuth, ratio = surface.trough()
    run.journal.conclude(
        tr("Samples are most alike towards {:.0f}°, where the variogram is {:.0%} of that across.", azimuth, ratio)
        if ratio < _CLEAR_TROUGH
        else tr("No direction stands out, so a model without anisotropy will do.")
    )
    side, no_crs = len(surface.gamma), QgsCoordinateReferenceSystem()
    grid, style = Grid(-surface.reach, surface.reach, surface.lag, side, side), styles.raster_ramp(styles.VALUES)
    with run.outputs.raster(
        "OUTPUT", grid, no_crs, [tr("semivariance"), tr("pairs")], metadata(run, LAG=surface.lag), style, True
    ) as writer:
        writer.write(next(grid.windows(side)), surface.gamma, surface.pairs)
    if run.outputs.wants("REPORT"):
        from ...reports.pairs import draw_variogram_map
        from ...reports.plots import new_figure

        figure, (axes,) = new_figure(height=5.5, width=7)
        figure.colorbar(
            draw_variogram_map(axes, surface, None, layer.plane.unit_label), ax=axes, label=tr("semivariance")
        )
        with report(run, tr("Variogram map of {}", read_origin(run, layer.plane.units, name).subject)) as document:
            document.figure(figure, tr("The dark trough points along the direction of greatest continuity."))
