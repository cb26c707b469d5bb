"""From the text that names an output of features to its kind of destination."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingContext,
    QgsProviderRegistry,
    QgsRemappingSinkDefinition,
    QgsVectorFileWriter,
)

from ..journal import Journal
from ..places import FilePlace
from .base import Destination
from .files import File, Sheet, VirtualFile
from .geopackages import GeoPackageTable, Transaction
from .layers import MoreRows, TemporaryLayer
from .servers import ServerTable

#: "memory:", "ogr:dbname=...", "postgres://..." and the like, but not a Windows drive.
_WITH_PROVIDER = re.compile(r"(\w\w+):(?://)?(.*)", re.DOTALL)
_DATABASE_ENDINGS = (".gpkg", ".sqlite", ".db")
_WORKBOOK_ENDINGS = (".xlsx", ".ods", ".gdb")


class _InFile(NamedTuple):
    path: str
    table: str = ""
    geometry_column: str = ""


class Addresses:
    """Makes the destinations of one run. Those in one file share its transaction or its copy."""

    def __init__(self, context: QgsProcessingContext, journal: Journal) -> None:
        self._context, self._journal = context, journal
        self._transactions: list[Transaction] = []
        self._sheets: list[Sheet] = []

    def file(self, path: str) -> File:
        """The destination for a whole file."""
        kind = VirtualFile if path.startswith("/vsi") else File
        return kind(path, self._context.transformContext(), self._journal)

    def table(self, address: str, mapping: QgsRemappingSinkDefinition | None) -> Destination:
        """The destination for features. With a `mapping` of fields they are appended."""
        if address.startswith("memory:"):
            return TemporaryLayer(address.removeprefix("memory:") or "output", self._context, self._journal)
        prefixed = _WITH_PROVIDER.fullmatch(address)
        provider, uri = prefixed.groups() if prefixed else ("ogr", address)
        provider = "postgres" if provider == "postgis" else provider
        if provider not in ("ogr", "spatialite"):
            if mapping is not None:
                return MoreRows(address, provider, uri, mapping, self._context, self._journal)
            return ServerTable(address, provider, uri, self._journal)
        place = _in_file(uri, is_update=bool(prefixed))
        if mapping is not None:
            source = f"{place.path}|layername={place.table}" if place.table else place.path
            return MoreRows(source, "ogr", source, mapping, self._context, self._journal)
        return self._table_in(place, is_database=provider == "spatialite")

    def _table_in(self, place: _InFile, is_database: bool) -> Destination:
        path, ending = place.path, Path(place.path).suffix.lower()
        context, whole = self._context.transformContext(), FilePlace(place.path)
        if place.table and (is_database or ending in _DATABASE_ENDINGS) and not path.startswith("/vsi"):
            shared = [one for one in self._transactions if whole.overlaps(FilePlace(one.path))]
            self._transactions += [] if shared else [Transaction(path)]
            transaction = shared[0] if shared else self._transactions[-1]
            return GeoPackageTable(transaction, place.table, place.geometry_column, context, self._journal)
        if place.table and ending in _WORKBOOK_ENDINGS:
            first = next((one for one in self._sheets if whole.overlaps(one.places[0])), None)
            self._sheets.append(Sheet(path, place.table, context, self._journal, first))
            return self._sheets[-1]
        # As in QGIS's own algorithms, what is no known format becomes a GeoPackage.
        return self.file(path if ending and QgsVectorFileWriter.driverForExtension(ending) else f"{path}.gpkg")


def _in_file(uri: str, is_update: bool) -> _InFile:
    """`is_update` says that the file is to stay, so that without a table's name the file's own is meant."""
    parsed = QgsDataSourceUri(uri)
    if is_update and parsed.database():
        return _InFile(parsed.database(), parsed.table() or Path(parsed.database()).stem, parsed.geometryColumn())
    if "|" in uri:
        parts = QgsProviderRegistry.instance().decodeUri("ogr", uri)
        return _InFile(parts["path"], parts.get("layerName") or Path(parts["path"]).stem)
    return _InFile(uri, Path(uri).stem if is_update else "")
