"""Writing a table to a file, and noticing what the format cannot hold."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsFeature, QgsField, QgsFields, QgsVectorFileWriter, QgsWkbTypes
from qgis.PyQt import sip

from ..geostat.errors import GeostatError
from ..language import tr
from . import gdal_errors
from .journal import Journal
from .staging import unwritable
from .tables import Table, add_all, free_name
from .versions import make_field

_WITHOUT_GEOMETRY = ("CSV", "XLSX", "ODS")
_KEYS = {"GPKG": "fid", "SQLite": "ogc_fid"}
#: A Shapefile stores a number as text of this length, with at most so many decimals.
_SHAPEFILE_WIDTH, _SHAPEFILE_DECIMALS = 24, 15
#: A spreadsheet runs text that begins so, unless it is a number, a lone sign, or levels such as -30 to 0.
_FORMULA = re.compile(r"\s*(?:[=@]|[-+](?![-+\s]*$|[\d.,]+(?:[eE][-+]?\d+)?\s*%?\s*$|[\d.]+ to -?[\d.]+$))")


def write_table(
    table: Table,
    path: str,
    context: QgsCoordinateTransformContext,
    journal: Journal,
    *,
    shown_as: str,
    name: str = "",
    geometry_column: str = "",
) -> dict[str, str]:
    """Write the table, as `name` among the file's others if that is given. Returns the names of the result columns.

    The ending of `path` decides the format, and messages call the file `shown_as`.
    """
    options = _options(path, name, geometry_column)
    fields, names = table.fields(journal, _KEYS.get(options.driverName))
    if options.driverName == "ESRI Shapefile":
        fields = _sized_for_shapefile(fields, table, names, journal)
    features = table.rows(fields, journal)
    if options.driverName in _WITHOUT_GEOMETRY:
        fields, features = _with_coordinates(table, fields, features)
    if options.driverName == "CSV":
        features = watch_for_formulas(features, fields, shown_as, journal)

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
    options.driverName = QgsVectorFileWriter.driverForExtension(Path(path).suffix)
    options.fileEncoding = "UTF-8"
    options.layerName = name
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
    chosen = {"LAUNDER": "NO"} if name and options.driverName == "SQLite" else {}
    chosen |= {"GEOMETRY_NAME": geometry_column} if geometry_column else {}
    usual = dict(one.split("=", 1) for one in QgsVectorFileWriter.defaultLayerOptions(options.driverName))
    # QGIS's defaults include an empty SRID, which would leave an SQLite table without its CRS.
    options.layerOptions = [f"{key}={value}" for key, value in (usual | chosen).items() if value]
    if name and os.path.exists(path):
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    return options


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


def watch_for_formulas(
    features: Iterable[QgsFeature], header: QgsFields, shown_as: str, journal: Journal
) -> Iterator[QgsFeature]:
    """The features unchanged. After the last, a warning if a spreadsheet would run any of their texts."""
    found = [name for name in header.names() if _FORMULA.match(name)]
    for feature in features:
        found += [cell for cell in feature.attributes() if type(cell) is str and _FORMULA.match(cell)]
        yield feature
    if found:
        journal.warn(
            tr(
                "'{}' holds {:,} text(s) that a spreadsheet would run as a formula, such as '{}'. They are written "
                "unchanged. For a spreadsheet, save the output as XLSX, where text stays text.",
                shown_as,
                len(found),
                found[0][:40],
            )
        )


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
