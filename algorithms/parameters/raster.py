"""The cells of a raster."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ... import geostat
from ...geostat.errors import GeostatError
from ...language import tr
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.arrays import Array
    from ...layers.crs import Transform
    from ...layers.plane import Plane
    from ...layers.points import SampleLayer
    from ..run import Run


class Layout(NamedTuple):
    """Where a raster lies: its cells, their CRS, and the transform from that to the samples' CRS if they differ."""

    grid: geostat.Grid
    crs: Any
    transform: Transform | None = None


def layout() -> Iterator[Any]:
    """Extent, cell size and mask."""
    yield p.extent(
        "EXTENT", "Extent", "The raster starts at its top-left corner. Empty: around the mask or the samples."
    )
    yield p.number(
        "CELL_SIZE", "Cell size (map units)", "In the units of the samples' CRS. Empty: about 300 cells across."
    )
    yield p.layer("MASK", "Mask", "Only cells whose centre lies in these polygons are estimated.", p.POLYGONS, True)
    cover = p.flag("COVER_MASK", "Cover the mask to its edge", "Also estimates the cells that lie partly in the mask.")
    help = "For a layer in degrees or feet. In degrees, cells then measure so much from north to south."
    yield from p.advanced(*map(p.optional, (cover, p.flag("CELL_IN_METRES", "The cell size is in metres", help))))


def template() -> Any:
    """In place of the extent and the cell size."""
    help = "The result takes its CRS, extent and cells, so that the two line up. Its cells must be square."
    return p.advanced(p.raster("TEMPLATE", "Template raster", help, True))[0]


def read_layout(run: Run, layer: SampleLayer, around: Any = None, size: float | None = None) -> Layout:
    """That of TEMPLATE if it is given, else that of `read_grid` with the same arguments."""
    if run.offers("TEMPLATE"):
        return _read_template(run, layer)
    return Layout(read_grid(run, layer, around, size), layer.plane.crs)


def _read_template(run: Run, layer: SampleLayer) -> Layout:
    from ...layers.plane import Plane
    from ...layers.raster_input import RasterInput

    source, plane = run.raster("TEMPLATE"), layer.plane
    own = Plane(source.crs, layer.map_points[:0], run.context.transformContext(), run.journal)
    transform, grid = plane.transform_from(source.crs, source.name), RasterInput(source, own, run.journal).grid()
    to_plane = plane.from_map if plane.is_local else None
    if transform is not None:
        to_plane = lambda points: plane.from_map(transform.forward(points))  # noqa: E731
    grid = replace(grid, mask=_read_mask(run, own), to_plane=to_plane)
    return Layout(_logged(run, grid), own.crs, transform)


def _read_mask(run: Run, plane: Plane) -> Any:
    from ...layers.polygons import PolygonLayer

    return PolygonLayer(run.source("MASK"), plane, run.journal, on_map=True).union() if run.offers("MASK") else None


def _read_cell_size(run: Run, plane: Plane) -> float | None:
    size = run.number("CELL_SIZE")
    metres = plane.metres_per_unit / plane.map_units_per_unit
    is_in_metres = size is not None and metres != 1 and run.has("CELL_IN_METRES") and run.flag("CELL_IN_METRES")
    return size / metres if size and is_in_metres else size


def _logged(run: Run, grid: geostat.Grid) -> geostat.Grid:
    """With its mask widened to all cells that it touches, if that is wanted."""
    run.journal.note(tr("The raster has {:,} x {:,} cells of {:g}.", grid.columns, grid.rows, grid.cell_size))
    if grid.mask is not None and run.flag("COVER_MASK"):
        return grid.touching_mask()
    if grid.mask is not None:
        run.journal.note(
            tr("Cells count by their centres, so the mask's edge is partly bare; see '{}'.", run.label("COVER_MASK"))
        )
    return grid


def read_corners(run: Run, layer: SampleLayer) -> Array | None:
    """The lower left and the upper right corner of EXTENT, if it is given and no template takes its place."""
    return run.extent("EXTENT", layer.plane) if run.is_given("EXTENT") and not run.offers("TEMPLATE") else None


def read_grid(run: Run, layer: SampleLayer, around: Any = None, size: float | None = None) -> geostat.Grid:
    """Without an extent the grid covers the mask, else the shapely geometry `around`, else the samples.

    `size` serves if no cell size is given.
    """
    import numpy as np
    from shapely.affinity import translate

    plane, size = layer.plane, _read_cell_size(run, layer.plane) if run.is_given("CELL_SIZE") else size
    to_plane = plane.from_map if plane.is_local else None
    mask = _read_mask(run, plane)
    if (corners := read_corners(run, layer)) is not None:
        if mask is not None and plane.crs.isGeographic():
            mask = translate(mask, 360 * round((corners[:, 0].mean() - mask.centroid.x) / 360))
        grid = geostat.Grid.covering(tuple(corners.ravel().tolist()), size, mask, to_plane)
    else:
        located = layer.map_points[np.isfinite(layer.points).all(axis=1)]
        if mask is None and not len(located):
            raise GeostatError(
                tr("'{}' has no sample with a location. Choose another layer.", layer.name), about="INPUT"
            )
        shape = around if mask is None else mask
        covered = plane.unwrapped(located) if shape is None else np.reshape(shape.bounds, (2, 2))
        if plane.crs.isGeographic() and np.ptp(covered[:, 0]) > 300 and shape is None:
            covered = located  # All round the globe there is no gap to lay the raster's seam in.
        grid = geostat.Grid.around(covered, size, mask, to_plane)
        grid = grid.within_latitudes() if plane.crs.isGeographic() else grid
    if plane.crs.isGeographic() and grid.cell_size >= 1 and grid.rows * grid.columns <= 4:
        run.journal.warn(
            tr("The cell size, {:g}, is in degrees, like the samples' CRS. Was it meant in metres?", grid.cell_size)
        )
    return _logged(run, grid)
