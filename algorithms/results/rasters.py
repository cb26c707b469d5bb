"""The one way in which results become rasters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from ...geostat import GeostatError, Samples
from ...geostat.arrays import Array
from ...geostat.kriging.grid import Window
from ...language import tr
from ...layers import styles
from ...layers.points import SampleLayer
from ...layers.rasters import RasterWriter, needs_double_precision
from ..parameters.raster import Layout
from ..run import Run
from .reporting import plugin_version, settings


def require_cells(count: int) -> None:
    """Fail if no cell was even tried."""
    if not count:
        raise GeostatError(
            tr(
                "The mask covers no cell centre, so the whole raster would be NoData. Check that the mask and the "
                "extent overlap and have the right CRS, or use smaller cells."
            ),
            about="MASK EXTENT CELL_SIZE",
        )


class Raster(NamedTuple):
    """One raster output: its bands' names, what they hold (a mean, a probability, ...), in which units, its
    look, and the name of its layer if that of the only band will not do.
    """

    bands: Sequence[str]
    statistic: str
    units: str
    style: styles.Style
    title: str | None = None


def percentile_name(name: str, percent: float) -> str:
    """What a band of this percentile is called."""
    return tr("{} median", name) if percent == 50 else f"{name} P{percent:.4g}"


@contextmanager
def raster_writers(
    run: Run,
    layout: Layout,
    samples: Sequence[Samples],
    rasters: Mapping[str, Raster],
    tile: int | None = None,
    **used: object,
) -> Iterator[dict[str, RasterWriter]]:
    """Writers for those of the `rasters` that are wanted. `samples`, of each field, may be in logarithms."""
    grid = layout.grid
    tags = metadata(run, CELL_SIZE=grid.cell_size, SAMPLE_SPACING=f"{samples[0].ground_spacing:.4g}", **used)
    double = any(needs_double_precision(own.data_values) for own in samples)
    with ExitStack() as stack:
        yield {
            name: stack.enter_context(
                run.outputs.raster(
                    name,
                    grid,
                    layout.crs,
                    own.bands,
                    tags | {"STATISTIC": own.statistic, "UNITS": own.units},
                    own.style,
                    double,
                    tile,
                    own.title,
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


def sample_places(layer: SampleLayer, samples: Samples, layout: Layout | None = None) -> Array:
    """Where to mark the samples on a map: that of a raster with this `layout`, else one in their own CRS."""
    places = layer.plane.unwrapped(layer.map_points[samples.rows])
    return places if layout is None or layout.transform is None else layout.transform.backward(places)


def metadata(run: Run, **used: object) -> dict[str, str]:
    """The settings for a raster's metadata; `used` overrides a parameter by the value it came to."""
    given = {name: value for name, value in settings(run).items() if value}
    return {"SOFTWARE": f"QGeostat {plugin_version()}", **given, **{name: str(value) for name, value in used.items()}}
