"""Krige a raster and its standard deviation."""

from __future__ import annotations

from ...geostat import Detail
from ...language import tr
from ...layers import styles
from ...layers.rasters import overview
from ..estimation import set_up
from ..results.rasters import Raster, grid_for, kriged_tiles, raster_writers, sample_places
from ..results.reporting import add_setup, report
from ..run import Run


def execute(run: Run) -> None:
    layer = run.sample_layer()
    grid = grid_for(run, layer)
    setup = set_up(run, layer, run.execution(0.02, 0.1))
    kriging, name = setup.kriging, setup.name
    in_logs = kriging.samples.log_shift is not None
    rasters = kriged_rasters(name, in_logs)
    used = {"MODEL": kriging.model, "METHOD": kriging.trend, "SEARCH": kriging.search}
    with raster_writers(run, grid, layer, kriging.samples, rasters, None, **used) as writers:
        detail = Detail.VARIANCE if len(writers) > 1 else Detail.ESTIMATE
        for tile in kriged_tiles(run, kriging, grid, detail, run.execution(0.1, 0.97)):
            for writer, values in zip(writers.values(), (tile.estimates.estimate, tile.estimates.stddev)):
                writer.write(tile.window, tile.image(values))
    if run.outputs.wants("REPORT"):
        from ...reports.maps import raster_maps

        images = {rasters[output].bands[0]: overview(run.outputs.staged(output)) for output in writers}
        places = sample_places(layer, kriging.samples)
        with report(run, tr("Kriged map of {}", name)) as document:
            document.figure(raster_maps(images, grid.bounds, places, in_logs), tr("Dots mark the samples."))
            add_setup(run, document, setup)


def kriged_rasters(name: str, in_logs: bool) -> dict[str, Raster]:
    return {
        "OUTPUT": Raster(
            [tr("{} estimate", name)], "mean", f"those of {name}", styles.raster_ramp(styles.VALUES, in_logs)
        ),
        "OUTPUT_STDDEV": Raster(
            [tr("{} standard deviation", name)],
            "standard deviation",
            f"those of {name}",
            styles.raster_ramp(styles.ERRORS, in_logs),
        ),
    }
