"""Isolines and outlines of a gridded surface, traced by GDAL."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from scipy import ndimage
from shapely.geometry import LineString, MultiLineString, MultiPolygon, Polygon, box

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.kriging.grid import Grid
from ..geostat.reserves.bands import only_polygons
from ..language import tr
from . import gdal_errors
from .polygons import made_valid


class Surface:
    """Values at cell centres, NaN where unknown. `ground` is the part of the grid that has values."""

    def __init__(self, grid: Grid, image: Array) -> None:
        self._grid, self._unknown = grid, np.isnan(image)
        # Carrying the nearest values outwards lets lines run on to the edge of the ground, where they are cut.
        nearest = ndimage.distance_transform_edt(self._unknown, return_distances=False, return_indices=True)
        self._image = image[tuple(nearest)]
        self.low, self.high = float(np.nanmin(image)), float(np.nanmax(image))

    @property
    def ground(self) -> Any:
        whole = box(*self._grid.bounds)
        if not self._unknown.any():
            return whole
        return only_polygons(whole.intersection(_enclosed(self._rings(1.0 - self._unknown, 0.5))))

    def above(self, level: float) -> Any:
        """Where the surface is at least `level`; it reaches beyond the ground."""
        return _enclosed(self._rings(self._image, level))

    def isoline(self, level: float, ground: Any) -> MultiLineString:
        cut = MultiLineString([LineString(ring) for ring in self._rings(self._image, level)]).intersection(ground)
        lines = [part for part in getattr(cut, "geoms", [cut]) if part.geom_type == "LineString" and not part.is_empty]
        return MultiLineString(lines)

    def _rings(self, image: Array, level: float) -> Sequence[Array]:
        # GDAL has a fixed tolerance, so it gets values of order 1; those equal to the level count as above it.
        scaled = (image - level) / (np.abs(image - level).max() or 1.0)
        scaled = np.where(np.abs(scaled) < 1e-5, np.where(scaled < -1e-12, -1e-5, 1e-5), scaled)
        # A low rim closes every line, outside the grid.
        padded = np.pad(np.pad(scaled, 1, "edge"), 1, constant_values=-1.0)
        size = self._grid.cell_size
        with gdal_errors.raising(lambda message: GeostatError(tr("Isolines could not be traced: {}", message))):
            raster = gdal.GetDriverByName("MEM").Create("", *padded.shape[::-1], 1, gdal.GDT_Float64)
            raster.SetGeoTransform((self._grid.left - 2 * size, size, 0, self._grid.top + 2 * size, 0, -size))
            raster.GetRasterBand(1).WriteRaster(0, 0, *padded.shape[::-1], padded.tobytes())
            # From GDAL 3.11 the raster driver holds vectors too, and the old one's name is deprecated.
            has_vectors = gdal.GetDriverByName("MEM").GetMetadataItem(gdal.DCAP_VECTOR)
            store = gdal.GetDriverByName("MEM" if has_vectors else "Memory").Create("", 0, 0, 0, gdal.GDT_Unknown)
            lines = store.CreateLayer("lines", geom_type=ogr.wkbLineString)
            gdal.ContourGenerate(raster.GetRasterBand(1), 0, 0, [0.0], 0, 0, lines, -1, -1)
            rings = [np.array(feature.geometry().GetPoints())[:, :2] for feature in lines]
        return [ring for ring in rings if len(ring) >= 4]


def _enclosed(rings: Sequence[Array]) -> MultiPolygon:
    """What lies within an odd number of the rings."""
    return only_polygons(made_valid(Polygon(rings[0], rings[1:]))) if rings else MultiPolygon()
