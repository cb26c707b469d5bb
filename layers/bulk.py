"""Reading a large, plain point file in one go through GDAL, ten times as fast as feature by feature.

It is used only where it is sure to give exactly what QGIS gives.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsFields, QgsProviderRegistry, QgsVectorLayer, QgsWkbTypes

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..language import tr
from .journal import Journal

FEWEST_FEATURES = 5_000
_DRIVERS = ["GPKG", "ESRI Shapefile"]
_POINT_WKB = np.dtype([("order", "u1"), ("type", "<u4"), ("x", "<f8"), ("y", "<f8")])


class PointFile(NamedTuple):
    """A table of 2D points in a file, by its name or position there."""

    path: str
    table: str | int
    size: int


class Bulk(NamedTuple):
    """For each feature its id, its x, y and z, and its cell in each of the columns."""

    ids: list[int]
    points: Array
    columns: list[list[Any]]


def point_file(layer: QgsVectorLayer, reopened: Callable[[Any], Any]) -> PointFile | None:
    """The layer's file, if it is large and QGIS shows it unchanged. Call it in the layer's thread."""
    fields = layer.fields()
    is_plain = (
        layer.providerType() == "ogr"
        and layer.storageType() in _DRIVERS
        and layer.wkbType() == QgsWkbTypes.Type.Point
        and not (layer.isEditable() or layer.subsetString() or "|option" in layer.source())
        and all(fields.fieldOrigin(index) == QgsFields.FieldOrigin.OriginProvider for index in range(len(fields)))
    )
    if not is_plain or layer.featureCount() < FEWEST_FEATURES:
        return None
    # QGIS may still be reading a file that has been replaced since. Opening it again makes all its layers let go.
    current = reopened(layer)
    if current.fields().names() != fields.names():
        raise GeostatError(
            tr("The file of '{}' has other fields than when it was loaded. Load the layer again.", layer.name())
        )
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    return PointFile(parts["path"], parts.get("layerName") or parts.get("layerId") or 0, current.featureCount())


def read_in_bulk(file: PointFile, names: Sequence[str], journal: Journal) -> Bulk | None:
    """All features with the fields of these exact `names`; None if they have to be read through QGIS."""
    try:
        store = gdal.OpenEx(file.path, gdal.OF_VECTOR, _DRIVERS)
        table = store.GetLayer(file.table)
        if not all(_is_plain_number(field) for field in table.schema if field.name in names):
            return None
        table.SetIgnoredFields([field.name for field in table.schema if field.name not in names])
        keys = [table.GetFIDColumn() or "OGC_FID", table.GetGeometryColumn() or "wkb_geometry", *names]
        cells: list[list[Any]] = [[] for _ in keys]
        ids, shapes, *columns = cells
        for batch in table.GetArrowStreamAsNumPy():
            journal.progress()
            for key, column in zip(keys, cells):
                column += batch[key].tolist()
        records = np.frombuffer(b"".join(shapes), _POINT_WKB)
    except (AttributeError, ImportError, KeyError, RuntimeError, TypeError, ValueError):
        return None  # GDAL before 3.6, bindings without numpy, or features without geometry.
    if not len(records) == len(ids) == file.size or (records["order"] != 1).any() or (records["type"] != 1).any():
        return None
    return Bulk(ids, np.column_stack([records["x"], records["y"], np.full(file.size, np.nan)]), columns)


def _is_plain_number(field: Any) -> bool:
    """SQLite keeps every digit in a FLOAT or SMALLINT column. QGIS shows them all, but a bulk reading rounds."""
    return field.GetType() in (ogr.OFTReal, ogr.OFTInteger, ogr.OFTInteger64) and field.GetSubType() == ogr.OFSTNone
