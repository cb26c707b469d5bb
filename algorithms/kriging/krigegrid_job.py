"""Krige a raster and its standard deviation."""

from __future__ import annotations

from ...geostat import Purpose
from ...language import tr
from ..estimation import Study
from ..parameters.raster import read_layout
from ..results.grids import KrigedRasters
from ..results.reporting import add_setups, report
from ..run import Run


def execute(run: Run) -> None:
    study = Study(run, on_globe=True, purpose=Purpose.MAP)
    study.expect_bare_ground()
    layout = read_layout(run, study.layer)
    setups = study.set_up_each(run.execution(0.02, 0.1))
    rasters = KrigedRasters(run, layout, setups)
    rasters.write({}, run.execution(0.1, 0.97))
    if run.outputs.wants("REPORT"):
        with report(run, tr("Kriged map of {}", ", ".join(setups))) as document:
            rasters.add_maps(document)
            add_setups(run, document, setups)
