"""A raster against the samples, strip by strip."""

from __future__ import annotations

import numpy as np

from ...geostat import Directions, GeostatError
from ...geostat.exploration.swaths import swaths
from ...layers.raster_input import RasterInput
from ...layers.tables import Table
from .reporting import report
from .run import Run


def execute(run: Run) -> None:
    layer, name = run.sample_layer(), run.text("FIELD")
    samples = layer.samples(name)
    raster = RasterInput(run.raster("RASTER"), layer.plane, run.journal)
    cells, values = raster.spread_cells()
    if not len(values):
        raise GeostatError(f"'{raster.name}' holds only NoData. Choose another raster.")
    azimuths, execution = Directions(run.numbers("AZIMUTHS") or (90, 0)).azimuths, run.execution(0.3, 0.9)
    width = run.number("WIDTH")
    found = list(execution.map(lambda azimuth: swaths(samples, cells, values, azimuth, width), azimuths, len(azimuths)))
    if not any(swath["n_samples"].any() for swath in found):
        raise GeostatError(
            f"No sample lies beside '{raster.name}'. Check that both show the same ground, and their CRS."
        )
    run.journal.note(f"The mean is {values.mean():.6g} in the raster and {samples.values.mean():.6g} in the samples.")
    run.outputs.table("OUTPUT", Table({key: np.concatenate([swath[key] for swath in found]) for key in found[0]}))
    if run.outputs.wants("REPORT"):
        from ...reports.exploration import swath_figure

        with report(run, f"Swath plots of {name}") as document:
            document.figure(swath_figure(found, name), f"Means in each strip of '{raster.name}' and of the samples.")
