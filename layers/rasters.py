"""Writing rasters tile by tile, and reading them back small."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.kriging.grid import Grid, Window
from ..language import tr
from . import gdal_errors
from .journal import Journal
from .raster_formats import check_format, convert, driver_for
from .staging import unwritable

NO_DATA = float(np.finfo(np.float32).min)
#: For other formats than GeoTIFF. Their text headers would round `NO_DATA` to a number beyond single precision.
_ROUNDER_NO_DATA = float(np.float32(-1e30))
_BLOCK = 256
_MOST_BANDS = 65_535
_OPTIONS = [
    "TILED=YES",
    "COMPRESS=DEFLATE",
    "PREDICTOR=3",
    "ZLEVEL=1",
    "BIGTIFF=IF_SAFER",
    "INTERLEAVE=BAND",
    "PHOTOMETRIC=MINISBLACK",
]


def needs_double_precision(values: Array) -> bool:
    """Whether single precision would blur these values: they vary little for their size, or are extreme."""
    size = float(np.abs(values).max())
    return size > 0 and (np.ptp(values) < 1e-3 * size or not 1e-25 < size < 1e25)


class RasterWriter:
    """Takes windows row after row and keeps only the unfinished row of blocks in memory."""

    def __init__(self, dataset: Any, check: Callable[[], None]) -> None:
        self._dataset, self._check = dataset, check
        self._block = dataset.GetRasterBand(1).GetBlockSize()[0]
        self._is_double = dataset.GetRasterBand(1).DataType == gdal.GDT_Float64
        self._no_data = dataset.GetRasterBand(1).GetNoDataValue()
        self._cells_left = dataset.RasterXSize * dataset.RasterYSize * dataset.RasterCount

    @property
    def has_gaps(self) -> bool:
        """Whether any cell is NoData."""
        return bool(self._cells_left)

    def write(self, window: Window, *images: Array) -> None:
        """One image for each band; NaN becomes NoData."""
        limit = np.finfo(float).max if self._is_double else -self._no_data
        stack = np.array(images, dtype=float)
        known = np.abs(stack) < limit
        self._cells_left -= np.count_nonzero(known)
        cells = np.where(known, stack, self._no_data).astype("f8" if self._is_double else "f4")
        self._dataset.WriteRaster(window.columns.start, window.rows.start, *window.shape[::-1], cells.tobytes())
        ends_row = window.columns.stop == self._dataset.RasterXSize and window.rows.stop % self._block == 0
        if ends_row or window.shape[1] == self._block and window.rows.start % self._block == 0:
            self._dataset.FlushCache()
        self._check()

    def close(self) -> None:
        dataset, self._dataset = self._dataset, None
        # Where GDAL raises exceptions, one from merely dropping the data set would be lost. Close came with GDAL 3.8.
        getattr(dataset, "Close", dataset.FlushCache)()


@contextmanager
def raster_writer(
    path: str,
    grid: Grid,
    crs: QgsCoordinateReferenceSystem,
    journal: Journal,
    *,
    shown_as: str,
    bands: Sequence[str],
    metadata: Mapping[str, str],
    double_precision: bool = False,
    tile: int | None = None,
) -> Iterator[RasterWriter]:
    """A compressed GeoTIFF, converted at the end if `path` names another format. Messages call it `shown_as`.

    `bands` are their descriptions. `tile` is the side of the windows to come, a multiple of 16. With it, not even a
    row of them is kept in memory.
    """
    if len(bands) > _MOST_BANDS:
        raise GeostatError(
            tr(
                "'{}' would have {:,} bands; a GeoTIFF holds {:,}. Skip this output, or use fewer realisations or "
                "benches.",
                shown_as,
                len(bands),
                _MOST_BANDS,
            ),
            about="REALISATIONS",
        )
    check_format(path, shown_as, len(bands), double_precision)
    geotiff = path if driver_for(path) == "GTiff" else path + ".tif"

    def warn(message: str) -> None:
        journal.warn(tr("GDAL warns about '{}': {}.", shown_as, message))

    with gdal_errors.raising(lambda message: unwritable(shown_as, message), warn) as check:
        kind = gdal.GDT_Float64 if double_precision else gdal.GDT_Float32
        options = [*_OPTIONS, *(f"BLOCK{axis}SIZE={tile or _BLOCK}" for axis in "XY")]
        dataset = gdal.GetDriverByName("GTiff").Create(geotiff, grid.columns, grid.rows, len(bands), kind, options)
        check()
        dataset.SetGeoTransform((grid.left, grid.cell_size, 0.0, grid.top, 0.0, -grid.cell_size))
        if crs.isValid():
            dataset.SetProjection(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))
        dataset.SetMetadata(dict(metadata))
        for number, description in enumerate(bands, 1):
            dataset.GetRasterBand(number).SetNoDataValue(NO_DATA if geotiff == path else _ROUNDER_NO_DATA)
            dataset.GetRasterBand(number).SetDescription(description)
        writer, dataset = RasterWriter(dataset, check), None
        try:
            yield writer
        finally:
            writer.close()
    if geotiff != path:
        convert(geotiff, path, shown_as, writer.has_gaps, journal.warn)
        gdal.GetDriverByName("GTiff").Delete(geotiff)


def overview(path: str | os.PathLike[str], band: int = 1, longest_side: int = 600) -> Array:
    """A band thinned to at most `longest_side` cells, with NaN for NoData."""
    dataset = gdal.Open(str(path))
    thinning = max(max(dataset.RasterXSize, dataset.RasterYSize) / longest_side, 1)
    columns, rows = (max(round(size / thinning), 1) for size in (dataset.RasterXSize, dataset.RasterYSize))
    source = dataset.GetRasterBand(band)
    cells = source.ReadRaster(buf_xsize=columns, buf_ysize=rows, buf_type=gdal.GDT_Float64)
    image = np.frombuffer(cells).reshape(rows, columns)
    return np.where(np.isclose(image, source.GetNoDataValue() or NO_DATA), np.nan, image)
