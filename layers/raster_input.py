"""Reading a raster of any CRS and resolution at points in the plane."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ..geostat.arrays import Array, slices
from ..geostat.blocks.ground import Benches
from ..geostat.errors import GeostatError
from ..geostat.kriging.grid import Grid, Window
from ..language import tr
from . import gdal_errors
from .journal import Journal
from .plane import Plane
from .sources import RasterSource

_MOST_CELLS_READ = 4_000_000


class RasterFile(NamedTuple):
    """In place of a `RasterSource`, a file that is no layer, such as a result."""

    path: str
    name: str
    crs: Any
    missing: Sequence[tuple[float, float]] = ()


def metadata_of(source: RasterSource) -> dict[str, str]:
    """Empty for a raster that cannot be opened, which reading it will report."""
    with suppress(GeostatError), gdal_errors.raising(GeostatError):
        dataset = gdal.Open(source.path) if source.path else None
        return dict(dataset.GetMetadata()) if dataset else {}
    return {}


class RasterInput:
    """A raster layer; its first band, unless said otherwise. Safe to call from several threads."""

    def __init__(self, source: RasterSource | RasterFile, plane: Plane, journal: Journal) -> None:
        if source.path is None:
            raise GeostatError(
                tr("The raster '{}' cannot be opened as a file. Save it as a GeoTIFF first.", source.name)
            )
        self.name, self._plane, self._lock = source.name, plane, threading.Lock()
        self._journal = journal
        with gdal_errors.raising(self._unreadable):
            self._dataset = gdal.Open(source.path)
        # Their product can exceed the 32 bits that numpy 1 takes on Windows.
        self._size = np.array([self._dataset.RasterXSize, self._dataset.RasterYSize], dtype=np.int64)
        self.band_count, self.metadata = int(self._dataset.RasterCount), dict(self._dataset.GetMetadata())
        self.description = str(self._dataset.GetRasterBand(1).GetDescription())
        left, xx, xy, top, yx, yy = self._dataset.GetGeoTransform()
        self._corner, self._steps = np.array([left, top]), np.array([[xx, yx], [xy, yy]])
        self._transform = plane.transform_from(source.crs, self.name)
        #: The width of a cell, in the raster's own unit.
        self.cell_size = float(np.hypot(xx, yx))
        self._missing = source.missing

    def _unreadable(self, message: str) -> GeostatError:
        return GeostatError(tr("The raster '{}' cannot be read: {}", self.name, message))

    def _doubt(self, message: str) -> None:
        self._journal.warn(tr("GDAL warns about the cells of '{}': {}.", self.name, message))

    def _read(self, low: Array, size: Array, shape: Array, number: int = 1) -> Array:
        """Cells from `low` (column, row), thinned to `shape` (columns, rows); NaN for NoData."""
        window, (columns, rows) = [*low.tolist(), *size.tolist()], shape.tolist()
        with self._lock, gdal_errors.raising(self._unreadable, self._doubt):
            band = self._dataset.GetRasterBand(number)
            cells = band.ReadRaster(*window, columns, rows, gdal.GDT_Float64)
            valid = band.GetMaskBand().ReadRaster(*window, columns, rows, gdal.GDT_Byte)
            scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
        values = np.frombuffer(cells)
        known = (np.frombuffer(valid, np.uint8) > 0) & np.isfinite(values)
        for lowest, highest in self._missing:
            known &= ~((lowest <= values) & (values <= highest))
        return (np.where(known, values, np.nan) * scale + offset).reshape(rows, columns)

    def grid(self) -> Grid:
        """Of a raster in the plane's own CRS."""
        size = self._steps[0, 0]
        if size <= 0 or not np.allclose(self._steps / size, [[1, 0], [0, -1]], rtol=0, atol=1e-6):
            raise GeostatError(
                tr("'{}' needs square cells with north up. Resample it with 'Warp (reproject)'.", self.name)
            )
        (left, top), (columns, rows) = self._corner.tolist(), self._size.tolist()
        return Grid(
            left, top, float(size), rows, columns, to_plane=self._plane.from_map if self._plane.is_local else None
        )

    def stack(self, window: Window) -> Array:
        """All bands, (bands, rows, columns)."""
        low, size = np.array([window.columns.start, window.rows.start]), np.array(window.shape[::-1])
        images = np.array([self._read(low, size, size, number + 1) for number in range(self.band_count)])
        with self._lock:
            self._dataset.FlushCache()
        return images

    def overview(self, number: int) -> Array:
        """One band, thinned to a few hundred cells a side."""
        return self._read(np.zeros(2, int), self._size, np.minimum(self._size, 300), number)

    def at(self, points: Array) -> Array:
        """Values interpolated bilinearly among the cells that have one; NaN where the point's own cell has none."""
        cells, result = self._cells_at(points), np.full(len(points), np.nan)
        inside = np.flatnonzero(((cells >= 0) & (cells <= self._size)).all(axis=1))
        if len(inside):
            result[inside] = self._interpolated(cells[inside])
        return result

    def _cells_at(self, points: Array) -> Array:
        on_map = self._plane.to_map(points)
        on_map = on_map if self._transform is None else self._transform.backward(on_map)
        return np.asarray((on_map - self._corner) @ np.linalg.inv(self._steps))

    def profile(self, points: Array, band_count: int) -> Array:
        """The first bands in the cells of the `points` (count, 2), as (bands, points); NaN where there is none."""
        cells, found = np.floor(self._cells_at(points)), np.full((band_count, len(points)), np.nan)
        inside = np.flatnonzero(((cells >= 0) & (cells < self._size)).all(axis=1))
        for part in slices(len(inside), 200):
            own = cells[inside[part]].astype(int)
            low, size = own.min(axis=0), np.ptp(own, axis=0) + 1
            for band in range(band_count):
                found[band, inside[part]] = self._read(low, size, size, band + 1)[tuple((own - low).T[::-1])]
        return found

    def _interpolated(self, cells: Array) -> Array:
        below = np.floor(cells - 0.5).astype(int)
        low = below.min(axis=0).clip(0)
        size = np.minimum(below.max(axis=0) + 2, self._size) - low
        result = np.zeros(len(cells))
        if size.prod() > _MOST_CELLS_READ:
            for half in np.array_split(np.argsort(cells[:, size.argmax()]), 2):
                result[half] = self._interpolated(cells[half])
            return result
        image, weights = self._read(low, size, size), np.zeros(len(cells))

        def values_in(places: Array) -> Array:
            column, row = (places - low).clip(0, size - 1).T
            return np.asarray(image[row, column])

        for corner in np.array([(0, 0), (0, 1), (1, 0), (1, 1)]):
            values = values_in(below + corner)
            share = (1 - np.abs(cells - 0.5 - below - corner)).prod(axis=1) * np.isfinite(values)
            result, weights = result + share * np.nan_to_num(values), weights + share
        return result / np.where(np.isfinite(values_in(cells.astype(int))), weights, np.nan)

    def spread_blocks(self, benches: Benches) -> tuple[Array, Array]:
        """As `spread_cells`, for the first bands as these benches: centres (count, 3) and values."""
        found = [self.spread_cells(band + 1, _MOST_CELLS_READ / 2 / benches.count) for band in range(benches.count)]
        levels = np.repeat(benches.tops - benches.height / 2, [len(values) for _, values in found])
        plan, values = map(np.concatenate, zip(*found))
        return np.column_stack([plan, levels]), values

    def spread_cells(self, number: int = 1, most: float = _MOST_CELLS_READ / 4) -> tuple[Array, Array]:
        """Centres in the plane and values of a band's cells that have one; evenly thinned to about the `most`."""
        shape = np.ceil(self._size / max((self._size.prod() / most) ** 0.5, 1)).astype(int)
        image = self._read(np.zeros(2, int), self._size, shape, number)
        if not np.isfinite(image).any():
            return np.empty((0, 2)), np.empty(0)
        row, column = np.nonzero(np.isfinite(image))
        points = self._corner + ((np.column_stack([column, row]) + 0.5) * self._size / shape) @ self._steps
        points = self._plane.from_map(points if self._transform is None else self._transform.forward(points))
        placed = np.isfinite(points).all(axis=1)
        return points[placed], image[row, column][placed]
