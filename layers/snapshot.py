"""A layer as it is now, readable from any thread even after the layer has been removed."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer, QgsVectorLayerFeatureSource


class Snapshot:
    """Stands in for a Processing feature source. Make it in the main thread."""

    def __init__(self, layer: QgsVectorLayer, selected_only: bool = False) -> None:
        self._source = QgsVectorLayerFeatureSource(layer)
        self._selection = layer.selectedFeatureIds() if selected_only else None
        self._name, self._fields, self._crs, self._type = layer.name(), layer.fields(), layer.crs(), layer.wkbType()

    def getFeatures(self, request: QgsFeatureRequest, _flags: Any = None) -> Any:
        return self._source.getFeatures(request if self._selection is None else request.setFilterFids(self._selection))

    def sourceName(self) -> str:
        return str(self._name)

    def fields(self) -> Any:
        return self._fields

    def sourceCrs(self) -> Any:
        return self._crs

    def wkbType(self) -> Any:
        return self._type
