"""A table on a database server. It is written under a passing name, and renamed when the run has succeeded."""

from __future__ import annotations

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from qgis.core import (
    QgsAbstractDatabaseProviderConnection,
    QgsDataSourceUri,
    QgsProviderRegistry,
    QgsVectorLayerExporter,
)
from qgis.PyQt import sip

from ...geostat.errors import GeostatError
from ...language import tr
from ..journal import Journal
from ..places import DATABASE_ERRORS, ServerPlace
from ..tables import Table, add_all
from .base import Destination, Spared


class ServerTable(Destination):
    """The table at `uri` of one of QGIS's database providers."""

    def __init__(self, address: str, provider: str, uri: str, journal: Journal) -> None:
        self._place = ServerPlace(provider, uri)
        super().__init__(address, [self._place], journal)
        self._schema, self._name = QgsDataSourceUri(uri).schema(), QgsDataSourceUri(uri).table()
        self._passing = f"qgeostat_{secrets.token_hex(4)}"
        self._earlier = f"{self._passing}_earlier"
        self._renamed: list[tuple[str, str]] = []
        self._may_exist = False

    def _failure(self, reason: object) -> GeostatError:
        # The address may hold a password, so only the table is named.
        return GeostatError(
            tr(
                "The database table '{}' cannot be written: {}. Check the connection and your rights, or choose "
                "another table.",
                self._name,
                " ".join(str(reason).split()).rstrip("."),
            )
        )

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        try:
            yield self._place.connection()
        except DATABASE_ERRORS as error:
            raise self._failure(error) from None

    def open(self) -> None:
        if not self._name or QgsProviderRegistry.instance().providerMetadata(self._place.provider) is None:
            raise GeostatError(tr("An output is neither a file nor a table of a database. Check its path."))
        with self._connected() as database:
            if self._place.provider == "postgres" and not self._schema:
                self._schema = database.executeSql("SELECT current_schema()")[0][0]
            if not database.capabilities() & QgsAbstractDatabaseProviderConnection.Capability.RenameVectorTable:
                if database.tableExists(self._schema, self._name):
                    raise self._failure(tr("it exists, and this database cannot replace it safely"))
                self._passing = self._name
        self.write_table(Table({"probe": []}))
        self._drop(self._passing)
        self._may_exist = False

    def write_table(self, table: Table) -> dict[str, str]:
        fields, names = table.fields(self._journal)
        uri = QgsDataSourceUri(self._place.uri)
        geometry_column = (uri.geometryColumn() or "geom") if table.has_geometry else ""
        uri.setDataSource(self._schema, self._passing, geometry_column, "", uri.keyColumn())
        self._may_exist = True
        exporter = QgsVectorLayerExporter(uri.uri(False), self._place.provider, fields, table.wkb_type, table.crs)
        try:
            if not exporter.errorMessage():
                add_all(exporter, table.rows(fields, self._journal), self._failure)
                exporter.flushBuffer()
            if exporter.errorMessage():
                raise self._failure(exporter.errorMessage())
        finally:
            sip.delete(exporter)
        return names

    def commit(self, is_spared: Spared) -> None:
        if self._passing == self._name:
            return
        with self._connected() as database:
            steps = [(self._name, self._earlier)] if database.tableExists(self._schema, self._name) else []
            for old, new in [*steps, (self._passing, self._name)]:
                database.renameVectorTable(self._schema, old, new)
                self._renamed.append((old, new))

    def undo(self) -> None:
        try:
            with self._connected() as database:
                while self._renamed:
                    old, new = self._renamed[-1]
                    database.renameVectorTable(self._schema, new, old)
                    self._renamed.pop()
        except GeostatError as error:
            self._name_the_earlier(error)

    def finish(self) -> None:
        self._may_exist = False
        try:
            if (self._name, self._earlier) in self._renamed:
                self._drop(self._earlier)
        except GeostatError:
            self._name_the_earlier(tr("a view or another table may depend on it"))

    def _name_the_earlier(self, reason: object) -> None:
        self._journal.warn(tr("The earlier table '{}' is kept as '{}': {}.", self._name, self._earlier, reason))

    def discard(self) -> None:
        if self._may_exist:
            with suppress(GeostatError):
                self._drop(self._passing)

    def _drop(self, name: str) -> None:
        with self._connected() as database:
            database.dropVectorTable(self._schema, name)
