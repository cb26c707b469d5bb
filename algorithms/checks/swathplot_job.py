"""A raster against the samples, strip by strip."""

from __future__ import annotations

import numpy as np

from ...geostat import Directions, GeostatError
from ...geostat.exploration.swaths import swaths
from ...language import tr
from ...layers.raster_input import RasterInput
from ...layers.tables import Table
from ..parameters.samples import read_layer
from ..results.reporting import report
from ..run import Run


def execute(run: Run) -> None:
    layer, name = read_layer(run), run.text("FIELD")
    samples = layer.samples(name)
    raster = RasterInput(run.raster("RASTER"), layer.plane, run.journal)
    cells, values = raster.spread_cells()
    if not len(values):
        raise GeostatError(tr("'{}' holds only NoData. Choose another raster.", raster.name))
    azimuths, execution = Directions(run.numbers("AZIMUTHS") or (90, 0)).azimuths, run.execution(0.3, 0.9)
    width = run.number("WIDTH")
    found = list(execution.map(lambda azimuth: swaths(samples, cells, values, azimuth, width), azimuths, len(azimuths)))
    if not any(swath["n_samples"].any() for swath in found):
        raise GeostatError(
            tr("No sample lies beside '{}'. Check that both show the same ground, and their CRS.", raster.name)
        )
    run.journal.note(
        tr("The mean is {:.6g} in the raster and {:.6g} in the samples.", values.mean(), samples.values.mean())
    )
    run.outputs.table("OUTPUT", Table({key: np.concatenate([swath[key] for swath in found]) for key in found[0]}))
    if run.outputs.wants("REPORT"):
        from ...reports.exploration import swath_figure

        with report(run, tr("Swath plots of {}", name)) as document:
            document.figure(
                swath_figure(found, name), tr("Means in each strip of '{}' and of the samples.", raster.name)
            )
