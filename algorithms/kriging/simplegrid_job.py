"""A raster by a method without a model."""

from __future__ import annotations

import numpy as np

from ...geostat import GeostatError, Samples
from ...geostat.exploration.simple_methods import Interpolator, Method
from ...language import tr
from ...layers import styles
from ..estimation import neighbourhood
from ..results.rasters import Raster, grid_for, images, raster_writers
from ..run import Run


def interpolator(run: Run, samples: Samples, method: Method) -> Interpolator:
    return Interpolator(
        samples, method, neighbourhood(run), run.number("POWER") or 0.0, run.integer("TREND_ORDER") or 0
    )


def execute(run: Run) -> None:
    layer, name = run.sample_layer(), run.text("FIELD")
    grid, samples = grid_for(run, layer), layer.samples(name)
    method = run.choice("METHOD", (Method.NEAREST, Method.INVERSE_DISTANCE, Method.DELAUNAY, Method.TREND_SURFACE))
    surface, estimated = interpolator(run, samples, method), 0
    # Builds what the tiles share before their threads would each do so.
    run.execution(0.02, 0.1).call(lambda: surface.at(samples.coordinates[:1]))

    raster = Raster(
        [tr("{} by {}", name, method.value)], "estimate", f"those of {name}", styles.raster_ramp(styles.VALUES)
    )
    with raster_writers(run, grid, layer, samples, {"OUTPUT": raster}) as writers:
        for window, cells, found in grid.tiles(surface.at, run.execution(0.1, 1)):
            values = np.empty(0) if found is None else found
            writers["OUTPUT"].write(window, *images(window, cells, values[:, None]))
            estimated += int(np.isfinite(values).sum())
    if not estimated:
        raise GeostatError(
            tr("The whole raster would be NoData: no cell is within the mask and the method's reach. Check both.")
        )
    run.journal.note(tr("{:,} of {:,} cells were estimated.", estimated, grid.rows * grid.columns))
