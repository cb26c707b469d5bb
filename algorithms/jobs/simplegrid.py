"""A raster by a method without a model."""

from __future__ import annotations

import numpy as np

from ...geostat import GeostatError, Samples
from ...geostat.arrays import Array
from ...geostat.exploration.simple_methods import Interpolator, Method
from ...geostat.kriging.grid import Window
from ...layers import styles
from ...layers.rasters import needs_double_precision
from .estimation import neighbourhood
from .gridding import grid_for, metadata
from .run import Run

_TILE_SIDE = 128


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

    def tile(window: Window) -> tuple[Window, Array]:
        image, (row, column) = np.full(window.shape, np.nan), grid.wanted_cells(window)
        points = grid.centres(window, row, column).T
        placed = np.isfinite(points).all(axis=1)
        if placed.any():
            image[row[placed], column[placed]] = surface.at(points[placed])
        return window, image

    title, style = f"{name} by {method.value}", styles.raster_ramp(styles.VALUES)
    tags, double = metadata(run, CELL_SIZE=grid.cell_size), needs_double_precision(samples.values)
    with run.outputs.raster("OUTPUT", grid, layer.plane.crs, [title], tags, style, double) as writer:
        for window, image in run.execution(0.1, 1).map(tile, grid.windows(_TILE_SIDE), grid.window_count(_TILE_SIDE)):
            writer.write(window, image)
            estimated += int(np.isfinite(image).sum())
    if not estimated:
        raise GeostatError(
            "The whole raster would be NoData: no cell is within the mask and the method's reach. Check both."
        )
    run.journal.note(f"{estimated:,} of {grid.rows * grid.columns:,} cells were estimated.")
