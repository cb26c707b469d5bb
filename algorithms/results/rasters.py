"""From the raster parameters to a `Grid`, and from kriged tiles to a reviewed stream of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np
from shapely.affinity import translate

from ...geostat import Detail, Execution, GeostatError, Grid, Kriging, Samples
from ...geostat.arrays import Array
from ...geostat.kriging.estimator import GridTile
from ...geostat.kriging.grid import Window
from ...geostat.kriging.review import Review
from ...language import tr
from ...layers import styles
from ...layers.points import SampleLayer
from ...layers.polygons import PolygonLayer
from ...layers.rasters import RasterWriter, needs_double_precision
from ..run import Run
from .reporting import plugin_version, settings


def grid_for(run: Run, layer: SampleLayer, around: Any = None, size: float | None = None) -> Grid:
    """Without an extent the grid covers the mask, else the shapely geometry `around`, else the samples.

    `size` serves if no cell size is given.
    """
    plane, size = layer.plane, run.number("CELL_SIZE") if run.is_given("CELL_SIZE") else size
    to_plane = plane.from_map if plane.is_local else None
    mask = PolygonLayer(run.source("MASK"), plane, run.journal, on_map=True).union() if run.is_given("MASK") else None
    if run.is_given("EXTENT"):
        corners = run.extent("EXTENT", plane)
        if mask is not None and plane.crs.isGeographic():
            mask = translate(mask, 360 * round((corners[:, 0].mean() - mask.centroid.x) / 360))
        grid = Grid.covering(tuple(corners.ravel().tolist()), size, mask, to_plane)
    else:
        located = layer.map_points[np.isfinite(layer.points).all(axis=1)]
        if mask is None and not len(located):
            raise GeostatError(tr("'{}' has no sample with a location. Choose another layer.", layer.name))
        shape = around if mask is None else mask
        covered = plane.unwrapped(located) if shape is None else np.reshape(shape.bounds, (2, 2))
        grid = Grid.around(covered, size, mask, to_plane)
    if plane.crs.isGeographic() and grid.cell_size >= 1 and grid.rows * grid.columns <= 4:
        run.journal.warn(
            tr("The cell size, {:g}, is in degrees, like the samples' CRS. Was it meant in metres?", grid.cell_size)
        )
    run.journal.note(tr("The raster has {:,} x {:,} cells of {:g}.", grid.columns, grid.rows, grid.cell_size))
    return grid


def kriged_tiles(run: Run, kriging: Kriging, grid: Grid, detail: Detail, execution: Execution) -> Iterator[GridTile]:
    """The tiles of a grid. After the last one, what is odd about them is logged; an empty result fails."""
    review, wanted = Review(kriging, tr("cells")), 0
    for tile in kriging.grid_tiles(grid, run.flag("BLOCK"), detail, execution):
        wanted += len(tile.row)
        probes = Review.probes(len(tile.row))
        review.add(tile.estimates, grid.centres(tile.window, tile.row[probes], tile.column[probes]).T)
        yield tile
    require_cells(wanted)
    run.journal.note(tr("{:,} of {:,} cells were estimated.", review.estimated, grid.rows * grid.columns))
    run.journal.warn(*review.warnings())


def require_cells(count: int) -> None:
    if not count:
        raise GeostatError(
            tr(
                "The mask covers no cell centre, so the whole raster would be NoData. Check that the mask and the "
                "extent overlap and have the right CRS, or use smaller cells."
            )
        )


class Raster(NamedTuple):
    """One raster output: its bands' names, what they hold (a mean, a probability, ...), in which units, and
    its look.
    """

    bands: Sequence[str]
    statistic: str
    units: str
    style: styles.Style


def percentile_name(name: str, percent: float) -> str:
    return tr("{} median", name) if percent == 50 else f"{name} P{percent:.4g}"


@contextmanager
def raster_writers(
    run: Run,
    grid: Grid,
    layer: SampleLayer,
    samples: Samples,
    rasters: Mapping[str, Raster],
    tile: int | None = None,
    **used: object,
) -> Iterator[dict[str, RasterWriter]]:
    """Writers for those of the `rasters` that are wanted. `samples` are in data units or logarithms."""
    tags = metadata(run, CELL_SIZE=grid.cell_size, SAMPLE_SPACING=f"{samples.ground_spacing:.4g}", **used)
    double = needs_double_precision(samples.data_values)
    with ExitStack() as stack:
        yield {
            name: stack.enter_context(
                run.outputs.raster(
                    name,
                    grid,
                    layer.plane.crs,
                    own.bands,
                    tags | {"STATISTIC": own.statistic, "UNITS": own.units},
                    own.style,
                    double,
                    tile,
                )
            )
            for name, own in rasters.items()
            if run.outputs.wants(name)
        }


def images(window: Window, cells: tuple[Array, Array], columns: Array) -> Array:
    """Values (cells, bands) as images (bands, rows, columns), NaN elsewhere."""
    stack = np.full((columns.shape[1], *window.shape), np.nan)
    stack[:, cells[0], cells[1]] = columns.T
    return stack


def sample_places(layer: SampleLayer, samples: Samples) -> Array:
    """Where to mark the samples on a raster's map."""
    return layer.plane.unwrapped(layer.map_points[samples.rows])


def metadata(run: Run, **used: object) -> dict[str, str]:
    """The settings for a raster's metadata; `used` overrides a parameter by the value it came to."""
    given = {name: value for name, value in settings(run).items() if value}
    return {"SOFTWARE": f"QGeostat {plugin_version()}", **given, **{name: str(value) for name, value in used.items()}}
