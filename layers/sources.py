"""Layers as they are when a run starts.

A layer belongs to the main thread, where the user may edit or remove it at any time. A source is made there, and can
then be read from any thread without touching the layer again.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsMapLayer,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ..geostat.errors import GeostatError
from ..language import tr
from .bulk import PointFile, point_file
from .crs import lasting
from .journal import CHECK_EVERY, Journal
from .places import FilePlace, address_of, places_of

#: These give a feature the same id at every reading. Queries, views and services need not.
_STEADY_PROVIDERS = ("ogr", "memory", "delimitedtext")


def reopened(layer: QgsMapLayer) -> QgsMapLayer:
    """A second layer on the same data, as they are now."""
    kind = QgsRasterLayer if isinstance(layer, QgsRasterLayer) else QgsVectorLayer
    options = kind.LayerOptions()
    options.loadDefaultStyle = False
    options.skipCrsValidation = True
    return kind(layer.source(), layer.name(), layer.providerType(), options)


def lasting_crs(layer: QgsMapLayer) -> QgsCoordinateReferenceSystem:
    """The layer's CRS, safe in any thread."""
    return lasting(layer.crs(), lambda: reopened(layer).crs())


class TableFile(NamedTuple):
    """A text file or a workbook. `sheet` and `encoding` are empty unless the user has named them."""

    path: str
    sheet: str = ""
    encoding: str = ""


def _table_file(layer: QgsVectorLayer) -> TableFile | None:
    """The layer's file, if it is a table that the user has neither filtered nor changed."""
    fields = layer.fields()
    is_plain = (
        layer.providerType() == "ogr"
        and layer.storageType() in ("CSV", "XLSX", "ODS", "XLS", "XYZ")
        and layer.wkbType() == QgsWkbTypes.Type.NoGeometry
        and not (layer.isEditable() or layer.subsetString() or "|option" in layer.source())
        and all(fields.fieldOrigin(index) == QgsFields.FieldOrigin.OriginProvider for index in range(len(fields)))
    )
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source()) if is_plain else {}
    if not os.path.isfile(parts.get("path") or "") or parts.get("vsiPrefix") or parts.get("layerId"):
        return None
    encoding = layer.dataProvider().encoding()
    return TableFile(parts["path"], parts.get("layerName") or "", "" if encoding in ("UTF-8", "System") else encoding)


class Source:
    """What any layer is known by: `name`, `crs`, the `address` to show, and the `places` that hold its data."""

    def __init__(self, layer: QgsMapLayer) -> None:
        self.name = _name_of(layer)
        self.crs = lasting_crs(layer)
        self.address = address_of(layer)
        self.places = places_of(layer)


class RasterSource(Source):
    """A raster layer. `path` is what GDAL opens; it is None for services."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        super().__init__(layer)
        self.path = str(layer.source()) if layer.providerType() == "gdal" else None
        self.extent = layer.extent()
        #: Lowest and highest of each range that the user has declared NoData, beyond what the file says.
        self.missing = [(one.min(), one.max()) for one in layer.dataProvider().userNoDataValues(1)]


class VectorSource(Source):
    """The features of a layer: all, or the selected ones, those that meet `expression`, and at most `limit`."""

    def __init__(
        self, layer: QgsVectorLayer, selected_only: bool = False, expression: str = "", limit: int | None = None
    ) -> None:
        super().__init__(layer)
        self.fields: QgsFields = layer.fields()
        self.wkb_type = layer.wkbType()
        self._selection = set(layer.selectedFeatureIds()) if selected_only else None
        self._limit = limit
        self._request = QgsFeatureRequest()
        if expression:
            scopes = QgsExpressionContextUtils.globalProjectLayerScopes(layer)
            self._request.setFilterExpression(expression).setExpressionContext(QgsExpressionContext(scopes))
        elif self._selection is not None:
            self._request.setFilterFids(list(self._selection))
        is_whole = not (selected_only or expression) and limit is None
        #: The file, if reading it directly is quicker and gives the same.
        self.file: PointFile | None = point_file(layer, reopened) if is_whole else None
        #: The file, for readers that understand more of it than QGIS does.
        self.table_file: TableFile | None = _table_file(layer) if is_whole else None
        self._features: Any = QgsVectorLayerFeatureSource(layer)
        origins = [self.fields.fieldOrigin(index) for index in range(self.fields.count())]
        is_computed = bool(expression) or QgsFields.FieldOrigin.OriginExpression in origins
        self._is_steady = layer.providerType() in _STEADY_PROVIDERS and not is_computed
        self._size = layer.featureCount() if is_whole and layer.providerType() == "ogr" else 0
        self._held: list[QgsFeature] | None = None

    @classmethod
    def of_file(cls, path: str) -> VectorSource:
        """For a file that QGIS cannot open: a source without features, whose `table_file` is that file."""
        source = cls(QgsVectorLayer("None", os.path.basename(path), "memory"))
        source.address, source.places, source.table_file = path, [FilePlace(path)], TableFile(path)
        return source

    def has_field(self, name: str) -> bool:
        """Whether there is such a field, in any letter case."""
        return bool(self.fields.lookupField(name) >= 0)

    def features(self, journal: Journal, only: list[int] | None = None) -> Iterator[QgsFeature]:
        """Every feature, also those with invalid geometry. Only the fields with the indices `only` are needed."""
        if self._is_steady:
            return self._read(journal, only)
        # A second reading might give other rows, so there is just one.
        if self._held is None:
            self._held = list(self._read(journal, None))
        return map(QgsFeature, self._held)

    def _read(self, journal: Journal, only: list[int] | None) -> Iterator[QgsFeature]:
        request = QgsFeatureRequest(self._request)
        if only is not None:
            request.setSubsetOfAttributes(only)
        stream = self._features.getFeatures(request)
        # A stream left open keeps one of the file's few connections, and a later run would wait for it forever.
        journal.resources.callback(stream.close)
        chosen: Any = stream if self._selection is None else (one for one in stream if one.id() in self._selection)
        gdal.ErrorReset()
        count = 0
        for feature in islice(chosen, self._limit):
            if count % CHECK_EVERY == 0:
                journal.progress()
            count += 1
            yield feature
        # Where a file is damaged or just being written, QGIS simply gives no more features.
        if count < self._size and gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise GeostatError(
                tr(
                    "Only {:,} of the {:,} features of '{}' could be read: {}. Run it again, or repair the file.",
                    count,
                    self._size,
                    self.name,
                    gdal.GetLastErrorMsg(),
                )
            )

    def close(self) -> None:
        """Let go of the layer's data. All readings must have been closed through their journal."""
        self._features = self._held = None

    def extent(self, journal: Journal) -> QgsRectangle:
        """The rectangle around the features; empty if none has a geometry."""
        boxes = [feature.geometry().boundingBox() for feature in self.features(journal, []) if feature.hasGeometry()]
        for box in boxes[1:]:
            boxes[0].combineExtentWith(box)
        return boxes[0] if boxes else QgsRectangle()


def _name_of(layer: Any) -> str:
    """QGIS names a table that it opens for a script after its file, which all tables of a GeoPackage share."""
    path, _, table = str(layer.source()).partition("|layername=")
    return table.partition("|")[0] if table and layer.name() == Path(path).stem else str(layer.name())
