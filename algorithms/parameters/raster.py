"""The cells of a raster."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ... import geostat
from ...geostat.errors import GeostatError
from ...language import tr
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.arrays import Array
    from ...layers.points import SampleLayer
    from ..run import Run


def layout() -> Iterator[Any]:
    """Extent, cell size and mask."""
    yield p.extent(
        "EXTENT", "Extent", "The raster starts at its top-left corner. Empty: around the mask or the samples."
    )
    yield p.number("CELL_SIZE", "Cell size", "In the units of the samples' CRS. Empty: about 300 cells across.")
    yield p.layer("MASK", "Mask", "Only cells whose centre lies in these polygons are estimated.", p.POLYGONS, True)


def read_corners(run: Run, layer: SampleLayer) -> Array | None:
    """The lower left and the upper right corner of EXTENT, if it is given."""
    return run.extent("EXTENT", layer.plane) if run.is_given("EXTENT") else None


def read_grid(run: Run, layer: SampleLayer, around: Any = None, size: float | None = None) -> geostat.Grid:
    """Without an extent the grid covers the mask, else the shapely geometry `around`, else the samples.

    `size` serves if no cell size is given.
    """
    import numpy as np
    from shapely.affinity import translate

    from ...layers.polygons import PolygonLayer

    plane, size = layer.plane, run.number("CELL_SIZE") if run.is_given("CELL_SIZE") else size
    to_plane = plane.from_map if plane.is_local else None
    mask = PolygonLayer(run.source("MASK"), plane, run.journal, on_map=True).union() if run.offers("MASK") else None
    if (corners := read_corners(run, layer)) is not None:
        if mask is not None and plane.crs.isGeographic():
            mask = translate(mask, 360 * round((corners[:, 0].mean() - mask.centroid.x) / 360))
        grid = geostat.Grid.covering(tuple(corners.ravel().tolist()), size, mask, to_plane)
    else:
        located = layer.map_points[np.isfinite(layer.points).all(axis=1)]
        if mask is None and not len(located):
            raise GeostatError(tr("'{}' has no sample with a location. Choose another layer.", layer.name))
        shape = around if mask is None else mask
        covered = plane.unwrapped(located) if shape is None else np.reshape(shape.bounds, (2, 2))
        grid = geostat.Grid.around(covered, size, mask, to_plane)
    if plane.crs.isGeographic() and grid.cell_size >= 1 and grid.rows * grid.columns <= 4:
        run.journal.warn(
            tr("The cell size, {:g}, is in degrees, like the samples' CRS. Was it meant in metres?", grid.cell_size)
        )
    run.journal.note(tr("The raster has {:,} x {:,} cells of {:g}.", grid.columns, grid.rows, grid.cell_size))
    return grid
