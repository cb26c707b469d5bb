"""Reading a large, plain point file in one go through GDAL, ten times as fast as feature by feature."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import QgsFields, QgsProviderRegistry, QgsVectorLayer, QgsWkbTypes

from ..geostat.arrays import Array
from .journal import Journal

FEWEST_FEATURES = 5_000
_POINT_WKB = np.dtype([("order", "u1"), ("type", "<u4"), ("x", "<f8"), ("y", "<f8")])


class Bulk(NamedTuple):
    ids: list[int]
    points: Array
    columns: list[list[Any]]


def read_in_bulk(layer: QgsVectorLayer, indices: Sequence[int], count: int, journal: Journal) -> Bulk | None:
    """All `count` features, if QGIS is sure to see exactly what is in the file and that is 2D points with numbers."""
    if not _is_plain_file(layer, indices) or layer.featureCount() != count or count < FEWEST_FEATURES:
        return None
    place = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    names = [layer.fields().at(index).name() for index in indices]
    try:
        store = gdal.OpenEx(place["path"], gdal.OF_VECTOR, ["GPKG", "ESRI Shapefile"])
        table = store.GetLayer(place.get("layerName") or place.get("layerId") or 0)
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
    if len(records) != count or len(ids) != count or (records["order"] != 1).any() or (records["type"] != 1).any():
        return None
    return Bulk(ids, np.column_stack([records["x"], records["y"], np.full(count, np.nan)]), columns)


def _is_plain_file(layer: QgsVectorLayer, indices: Sequence[int]) -> bool:
    fields = layer.fields()
    return (
        layer.providerType() == "ogr"
        and layer.storageType() in ("GPKG", "ESRI Shapefile")
        and layer.wkbType() == QgsWkbTypes.Type.Point
        and not (layer.isEditable() or layer.subsetString() or "|option" in layer.source())
        and all(
            fields.at(i).isNumeric() and fields.fieldOrigin(i) == QgsFields.FieldOrigin.OriginProvider for i in indices
        )
    )
