"""Writing a table to a file, and noticing what the format cannot hold."""

from __future__ import annotations

import codecs
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsFeature, QgsField, QgsFields, QgsVectorFileWriter, QgsWkbTypes
from qgis.PyQt import sip

from ..geostat.errors import GeostatError
from ..language import tr
from . import gdal_errors
from .journal import Journal
from .losses import hazards_of, watched
from .staging import unwritable
from .tables import Table, add_all, free_name
from .versions import make_field

_WITHOUT_GEOMETRY = ("CSV", "XLSX", "ODS")
_KEYS = {"GPKG": "fid", "SQLite": "ogc_fid"}
#: A Shapefile stores a number as text of this length, with at most so many decimals.
_SHAPEFILE_WIDTH, _SHAPEFILE_DECIMALS = 24, 15
#: All other formats are UTF-8 by definition.
_WITH_ANY_ENCODING = ("CSV", "ESRI Shapefile", "MapInfo File")


def write_table(
    table: Table,
    path: str,
    context: QgsCoordinateTransformContext,
    journal: Journal,
    *,
    shown_as: str,
    name: str = "",
    geometry_column: str = "",
    encoding: str = "",
) -> dict[str, str]:
    """Write the table, as `name` among the file's others if that is given. Returns the names of the result columns.

    The ending of `path` decides the format, and messages call the file `shown_as`. An empty `encoding` is UTF-8.
    """
    options = _options(path, name, geometry_column)
    options.fileEncoding = encoding or "UTF-8"
    fields, names = table.fields(journal, _KEYS.get(options.driverName))
    if options.driverName == "ESRI Shapefile":
        fields = _sized_for_shapefile(fields, table, names, journal)
    features = table.rows(fields, journal)
    is_dbf = path.lower().endswith(".dbf")
    if options.driverName in _WITHOUT_GEOMETRY or is_dbf:
        fields, features = _with_coordinates(table, fields, features)
    if is_dbf:  # QGIS writes one only as a Shapefile without geometry.
        path, table = f"{path[:-4]}.shp", replace(table, wkb_type=QgsWkbTypes.Type.NoGeometry)
    features = watched(features, fields, hazards_of(options.driverName, options.fileEncoding), shown_as, journal)

    def failure(reason: object) -> GeostatError:
        return unwritable(shown_as, reason)

    def warn(message: str) -> None:
        journal.warn(tr("'{}' may not hold everything as it was: {}. A GeoPackage does.", shown_as, message))

    with gdal_errors.raising(failure, warn):
        writer = QgsVectorFileWriter.create(path, fields, table.wkb_type, table.crs, context, options)
        try:
            if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
                raise failure(writer.errorMessage())
            add_all(writer, features, failure)
        finally:
            # Deleting the writer is what closes the file; a traceback must not keep it open.
            sip.delete(writer)
    if os.path.exists(f"{path}.json"):  # QGIS 3.22 knows some endings of GeoJSON only when it reads them.
        os.replace(f"{path}.json", path)
    if not _is_complete(stored_path(path, table), name, table.row_count):
        raise failure(tr("it is incomplete"))
    return names


def _with_coordinates(
    table: Table, fields: QgsFields, features: Iterator[QgsFeature]
) -> tuple[QgsFields, Iterator[QgsFeature]]:
    """Points get columns x, y and z, since the format drops their geometry. An input's own columns are not trusted."""
    if QgsWkbTypes.geometryType(table.wkb_type) != QgsWkbTypes.GeometryType.PointGeometry:
        return fields, features
    axes = [axis for axis in "xyz"[: 3 if QgsWkbTypes.hasZ(table.wkb_type) else 2] if axis not in table.columns]
    wider = QgsFields(fields)
    for axis in axes:
        name = axis if wider.lookupField(axis) < 0 else free_name(axis, wider.names())
        wider.append(make_field(name, float))

    def located(feature: QgsFeature) -> QgsFeature:
        point, cells = feature.geometry().vertexAt(0), feature.attributes()
        numbers = [getattr(point, axis)() for axis in axes]
        feature.setFields(wider)
        feature.setAttributes([*cells, *(number if math.isfinite(number) else None for number in numbers)])
        return feature

    return wider, map(located, features)


def stored_path(path: str, table: Table) -> str:
    """Where the table ends up: of a Shapefile without geometry there is only the .dbf file."""
    is_bare = path.lower().endswith(".shp") and not table.has_geometry
    return f"{path[:-4]}.dbf" if is_bare else path


def _options(path: str, name: str, geometry_column: str) -> QgsVectorFileWriter.SaveVectorOptions:
    options = QgsVectorFileWriter.SaveVectorOptions()
    ending = Path(path).suffix.lower()
    driver = QgsVectorFileWriter.driverForExtension(ending)
    options.driverName = "MapInfo MIF" if ending == ".mif" else driver
    options.layerName = name
    # GDAL rejects QGIS's defaults for MapInfo, with warnings that would pass for a loss of data.
    options.datasourceOptions = [] if driver == "MapInfo File" else QgsVectorFileWriter.defaultDatasetOptions(driver)
    chosen = {"LAUNDER": "NO"} if name and options.driverName == "SQLite" else {}
    chosen |= {"GEOMETRY_NAME": geometry_column} if geometry_column else {}
    usual = dict(one.split("=", 1) for one in QgsVectorFileWriter.defaultLayerOptions(options.driverName))
    # QGIS's defaults include an empty SRID, which would leave an SQLite table without its CRS.
    options.layerOptions = [f"{key}={value}" for key, value in (usual | chosen).items() if value]
    if name and os.path.exists(path):
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    return options


def usable_encoding(chosen: str, shown_as: str, journal: Journal) -> str:
    """The `chosen` one, if a file of this name can be written in it; else empty, and the log says why."""
    if QgsVectorFileWriter.driverForExtension(Path(shown_as).suffix) not in _WITH_ANY_ENCODING:
        journal.note(tr("'{}' is written in UTF-8, as its format demands.", shown_as))
        return ""
    # GDAL writes separators and numbers as ASCII, which UTF-16, for one, would garble.
    with suppress(LookupError):
        if codecs.encode("a,1", chosen) == b"a,1":
            return chosen
    journal.warn(tr("'{}' cannot be written in {}, and is in UTF-8 instead.", shown_as, chosen))
    return ""


def _sized_for_shapefile(fields: QgsFields, table: Table, names: dict[str, str], journal: Journal) -> QgsFields:
    """Large results get fewer decimals, so that they fit."""
    columns = {names[name]: column for name, column in table.columns.items()}
    sized = QgsFields()
    for field in map(QgsField, fields):
        column = columns.get(field.name())
        if isinstance(column, np.ndarray) and column.dtype.kind == "f":
            largest = float(np.abs(column[np.isfinite(column)]).max(initial=0))
            digits = int(math.log10(max(largest, 1))) + 2
            field.setLength(_SHAPEFILE_WIDTH)
            field.setPrecision(min(max(_SHAPEFILE_WIDTH - 2 - digits, 1), _SHAPEFILE_DECIMALS))
            if 0 < largest < 10.0 ** (6 - _SHAPEFILE_DECIMALS):
                journal.warn(tr("The values of '{}' are too small for a Shapefile. Use a GeoPackage.", field.name()))
        sized.append(field)
    return sized


def _is_complete(path: str, name: str, rows: int) -> bool:
    """Some drivers lose their last rows on a full disk without a word."""
    dataset = gdal_errors.opened(path, gdal.OF_VECTOR)
    layer = None
    if dataset is not None:
        # SQLite lists only tables with geometry, but opens the others by name.
        layer = dataset.GetLayerByName(name or Path(path).stem) or (None if name else dataset.GetLayerByIndex(0))
    if (0 if layer is None else layer.GetFeatureCount()) < rows:
        return False
    return Path(path).suffix.lower() != ".csv" or _ends_with_line_break(path)


def _ends_with_line_break(path: str) -> bool:
    with open(path, "rb") as file:
        file.seek(max(file.seek(0, 2) - 1, 0))
        return file.read() == b"\n"
