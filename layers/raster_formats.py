"""Raster formats other than GeoTIFF: trying one out before the work, and converting to it afterwards."""

from __future__ import annotations

import secrets
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, osr
from qgis.core import QgsRasterFileWriter

from ..geostat.errors import GeostatError
from ..language import tr
from . import gdal_errors
from .staging import unwritable

#: Pictures and tiles for the web, which GDAL would fill with bytes; and VRT, which holds no cells at all.
_NEVER = ("PNG", "JPEG", "PDF", "MBTiles", "GIF", "BMP", "WEBP", "VRT")
_TRIAL_VALUES = np.array([[-1234.5678, 0.00123456, 7654321.0], [1 / 3, 0.0, 300.25], [1e-9, -0.5, 2.0]])


def driver_for(path: str) -> str:
    """GDAL's name of the format, or an empty text."""
    return str(QgsRasterFileWriter.driverForExtension(Path(path).suffix))


def check_format(path: str, shown_as: str, band_count: int = 1, double_precision: bool = False) -> None:
    """Raise `GeostatError` unless a small raster of this kind, written beside `path`, reads back with its values."""
    driver = driver_for(path)
    if driver == "GTiff":
        return
    if not driver:
        raise GeostatError(tr("'{}' does not end in a raster format that can be written. Use .tif.", shown_as))
    if driver in _NEVER or not _holds(path, min(band_count, 5), double_precision):
        what = tr("decimal numbers")
        what = tr("numbers of double precision, which these need") if double_precision else what
        what = tr("{:,} bands of {}", band_count, what) if band_count > 1 else what
        raise GeostatError(tr("The raster format of '{}' ({}) cannot hold {}. Use .tif.", shown_as, driver, what))


def _holds(path: str, band_count: int, double_precision: bool) -> bool:
    kind = "f8" if double_precision else "f4"
    values = np.array([_TRIAL_VALUES + band for band in range(band_count)], kind)
    folder = Path(path).with_name(secrets.token_hex(4))
    trial = str(folder / f"trial{Path(path).suffix}")
    try:
        folder.mkdir()
        with gdal_errors.raising(RuntimeError):
            gdal.Translate(trial, _in_memory(values), format=driver_for(path))
            found = [band.ReadRaster(buf_type=gdal.GDT_Float64) for _, band in _bands(trial)]
    except (OSError, RuntimeError):
        return False
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    cells = np.frombuffer(b"".join(found))
    tolerance = 1e-12 if double_precision else 1e-6
    return cells.size == values.size and bool(np.allclose(cells, values.ravel(), rtol=tolerance, atol=0))


def _in_memory(values: Any) -> Any:
    bands, rows, columns = values.shape
    kind = gdal.GDT_Float64 if values.itemsize == 8 else gdal.GDT_Float32
    dataset = gdal.GetDriverByName("MEM").Create("", columns, rows, bands, kind)
    dataset.SetGeoTransform((500_000, 10, 0, 5_000_000, 0, -10))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(32632)
    dataset.SetSpatialRef(reference)
    dataset.WriteRaster(0, 0, columns, rows, values.tobytes())
    return dataset


def _bands(path: str) -> list[tuple[Any, Any]]:
    """Each band with its data set, which it needs alive. netCDF makes a data set of each."""
    whole = gdal_errors.opened(path, gdal.OF_RASTER)
    if whole is None:
        return []
    parts = [whole] if whole.RasterCount else [gdal.Open(name) for name, _ in whole.GetSubDatasets()]
    return [(part, part.GetRasterBand(number + 1)) for part in parts for number in range(part.RasterCount)]


def convert(geotiff: str, path: str, shown_as: str, has_gaps: bool, warn: Callable[[str], None]) -> None:
    """Write the GeoTIFF again at `path`, and warn of whatever that format has lost."""

    def lost(what: str) -> None:
        warn(tr("'{}' does not hold everything: {}. A GeoTIFF does.", shown_as, what))

    with gdal_errors.raising(lambda message: unwritable(shown_as, message), lost):
        source = gdal.Open(geotiff)
        gdal.Translate(path, source, format=driver_for(path))
        bands = _bands(path)
        if len(bands) != source.RasterCount:
            raise unwritable(shown_as, tr("it is incomplete"))
        dataset, band = bands[0]
        if has_gaps and band.GetMaskFlags() == gdal.GMF_ALL_VALID:
            lost(tr("cells without an estimate are not marked as NoData"))
        if source.GetProjection() and not dataset.GetProjection():
            lost(tr("the CRS is missing"))
        if not np.allclose(dataset.GetGeoTransform(), source.GetGeoTransform(), rtol=1e-6, atol=1e-9):
            lost(tr("its cells are not where they belong"))
