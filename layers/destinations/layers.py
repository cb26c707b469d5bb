"""Outputs that go through a QGIS layer: a new temporary one, or an existing one that gets more rows."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureStore,
    QgsFields,
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsRemappingProxyFeatureSink,
    QgsRemappingSinkDefinition,
    QgsVectorDataProvider,
    QgsVectorLayer,
)

from ...geostat.errors import GeostatError
from ...language import tr
from ..aliases import give_aliases
from ..crs import Transform, assign
from ..journal import Journal
from ..losses import FORMULAS, watched
from ..places import places_at
from ..sources import lasting_crs
from ..staging import unwritable
from ..tables import Table, add_all
from .base import Destination, Spared


class TemporaryLayer(Destination):
    """A memory layer called `name`, which the context gets when the run has succeeded."""

    def __init__(self, name: str, context: QgsProcessingContext, journal: Journal) -> None:
        super().__init__(name, [], journal)
        self._context = context
        self._layer: Any = None

    def write_table(self, table: Table) -> dict[str, str]:
        fields, names = table.fields(self._journal)
        self._layer = QgsMemoryProviderUtils.createMemoryLayer(self.address, fields, table.wkb_type, table.crs)
        # The layer has looked its CRS up by name, and some versions give it longitude and latitude for none.
        assign(self._layer, table.crs)
        add_all(self._layer.dataProvider(), table.rows(fields, self._journal), partial(unwritable, self.address))
        give_aliases(self._layer, names)
        return names

    def finish(self) -> None:
        self.address = self._layer.id()
        self._context.temporaryLayerStore().addMapLayer(self._layer)

    def discard(self) -> None:
        self._layer = None


class MoreRows(Destination):
    """'Append to layer': the rows are added at the end in one step, with the fields that `mapping` says."""

    only_adds = True

    def __init__(
        self,
        address: str,
        provider: str,
        uri: str,
        mapping: QgsRemappingSinkDefinition,
        context: QgsProcessingContext,
        journal: Journal,
    ) -> None:
        super().__init__(address, list(places_at(provider, uri)), journal)
        self._provider, self._uri, self._mapping, self._context = provider, uri, mapping, context
        self._layer: Any = None
        self._rows: list[QgsFeature] = []
        self._added: list[int] = []

    def _failure(self, reason: object) -> GeostatError:
        return unwritable(self._layer.publicSource(), reason)

    def open(self) -> None:
        options = QgsVectorLayer.LayerOptions(self._context.transformContext(), False)
        options.skipCrsValidation = True
        self._layer = QgsVectorLayer(self._uri, "", self._provider, options)
        if self.encoding:
            self._layer.setProviderEncoding(self.encoding)
        can_add = QgsVectorDataProvider.Capability.AddFeatures
        if not self._layer.isValid() or not self._layer.dataProvider().capabilities() & can_add:
            raise self._failure(tr("there is no such layer to append to, or it is read-only"))

    def write_table(self, table: Table) -> dict[str, str]:
        fields, names = table.fields(self._journal)
        crs = lasting_crs(self._layer)
        mapping = QgsRemappingSinkDefinition(self._mapping)
        mapping.setDestinationFields(self._layer.fields())
        mapping.setDestinationWkbType(self._layer.wkbType())
        # The geometries are transformed here, where the transform is checked.
        mapping.setSourceCrs(crs)
        mapping.setDestinationCrs(crs)
        rows = QgsFeatureStore()
        sink = QgsRemappingProxyFeatureSink(mapping, rows)
        scope = self._context.expressionContext()
        scope.setFields(QgsFields(fields))
        sink.setExpressionContext(scope)
        if table.crs.isValid() and crs.isValid() and table.crs != crs:
            table = table.transformed(Transform(table.crs, crs, self._context.transformContext()))
        add_all(sink, table.rows(fields, self._journal), self._failure)
        self._rows = rows.features()
        if self._layer.storageType() == "CSV":
            self._rows = list(watched(self._rows, self._layer.fields(), [FORMULAS], self.address, self._journal))
        return names

    def commit(self, is_spared: Spared) -> None:
        provider = self._layer.dataProvider()
        succeeded, rows = provider.addFeatures(self._rows)
        # A file keeps the rows that it took before a failure; those have got an id.
        self._added = [row.id() for row in rows if row.id() >= 0]
        if not succeeded:
            raise self._failure(" ".join(provider.errors()[-1:]) or tr("the rows were rejected"))

    def undo(self) -> None:
        if self._added and not self._layer.dataProvider().deleteFeatures(self._added):
            self._journal.warn(tr("{:,} row(s) were appended and could not be taken back.", len(self._added)))

    def discard(self) -> None:
        self._layer = None
