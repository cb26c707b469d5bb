"""Krige a raster and its standard deviation."""

from __future__ import annotations

from contextlib import ExitStack

from ...geostat import Detail
from ...layers import styles
from ...layers.rasters import needs_double_precision, overview
from .estimation import set_up
from .gridding import grid_for, kriged_tiles, metadata
from .reporting import add_setup, report
from .run import Run


def execute(run: Run) -> None:
    layer = run.sample_layer()
    grid = grid_for(run, layer)
    setup = set_up(run, layer, run.execution(0.02, 0.1))
    kriging, name = setup.kriging, setup.name
    in_logs = kriging.samples.log_shift is not None
    rasters = {"OUTPUT": (f"{name} estimate", styles.VALUES)}
    if run.outputs.wants("OUTPUT_STDDEV"):
        rasters["OUTPUT_STDDEV"] = (f"{name} standard deviation", styles.ERRORS)
    tags = metadata(run, MODEL=kriging.model, METHOD=kriging.trend, SEARCH=kriging.search, CELL_SIZE=grid.cell_size)
    double = needs_double_precision(kriging.samples.data_values)
    with ExitStack() as stack:
        writers = [
            stack.enter_context(
                run.outputs.raster(
                    output, grid, layer.plane.crs, [title], tags, styles.raster_ramp(colours, in_logs), double
                )
            )
            for output, (title, colours) in rasters.items()
        ]
        detail = Detail.VARIANCE if len(writers) > 1 else Detail.ESTIMATE
        for tile in kriged_tiles(run, kriging, grid, detail, run.execution(0.1, 0.97)):
            for writer, values in zip(writers, (tile.estimates.estimate, tile.estimates.stddev)):
                writer.write(tile.window, tile.image(values))
    if run.outputs.wants("REPORT"):
        from ...reports.maps import raster_maps

        images = {title: overview(run.outputs.staged(output)) for output, (title, _) in rasters.items()}
        places = layer.plane.unwrapped(layer.map_points[kriging.samples.rows])
        with report(run, f"Kriged map of {name}") as document:
            document.figure(raster_maps(images, grid.bounds, places, in_logs), "Dots mark the samples.")
            add_setup(run, document, setup)
