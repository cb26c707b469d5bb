"""One table of a GeoPackage or another SQLite file. The file's other tables stay as they are, and it may be open."""

from __future__ import annotations

import os
import secrets
from contextlib import suppress
from typing import Any

from osgeo import gdal, ogr
from qgis.core import QgsCoordinateTransformContext

from ...geostat.errors import GeostatError
from ...language import tr
from .. import gdal_errors
from ..journal import Journal
from ..places import FilePlace
from ..staging import InUse, unwritable
from ..tables import Table
from ..vector_files import write_table
from .base import Spared
from .files import File

#: Long enough for QGIS to finish drawing a layer, short enough not to look like a hang.
_PATIENCE = {"SQLITE_BUSY_TIMEOUT": "2000"}


class Transaction:
    """All changes of one run to one file, which SQLite makes together or not at all."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._store: Any = None
        #: Set once the file has refused; then none of the run's tables is in it.
        self.has_failed = False

    def check(self) -> None:
        """Raise `GeostatError` unless a table could be written now."""
        try:
            with gdal_errors.raising(self._failure):
                self._begin().ExecuteSQL(f"CREATE TABLE qgeostat_{secrets.token_hex(4)} (probe INTEGER)")
        finally:
            self.roll_back()

    def copy(self, staged: str, name: str, geometry_column: str) -> None:
        """Take the table `name` from the file `staged`, in place of any table so named."""
        with gdal_errors.raising(self._failure) as check:
            store, original = self._begin(), gdal.OpenEx(staged, gdal.OF_VECTOR)
            source = original.GetLayerByName(name)
            store.GetLayerByName(name)  # SQLite lists a table without geometry only once it has been asked for.
            for index in reversed(range(store.GetLayerCount())):
                if store.GetLayer(index).GetName().casefold() == name.casefold():
                    store.DeleteLayer(index)
            options = [f"FID={source.GetFIDColumn()}", "LAUNDER=NO"]
            if source.GetGeomType() != ogr.wkbNone:
                options.append(f"GEOMETRY_NAME={geometry_column or source.GetGeometryColumn()}")
            target = store.CreateLayer(name, source.GetSpatialRef(), source.GetGeomType(), options)
            check()
            target.CreateFields(source.schema)
            same_fields = list(range(len(source.schema)))
            for feature in source:
                copy = ogr.Feature(target.GetLayerDefn())
                copy.SetFromWithMap(feature, True, same_fields)
                copy.SetFID(feature.GetFID())
                target.CreateFeature(copy)
                check()
            target.SyncToDisk()

    def end(self) -> None:
        """Make the changes final, or set `has_failed`."""
        if self._store is not None:
            try:
                with gdal_errors.raising(self._failure):
                    self._store.CommitTransaction()
            except GeostatError:
                self.has_failed = True
            self.roll_back()

    def roll_back(self) -> None:
        """Drop what is not final, and close the file."""
        with suppress(GeostatError), gdal_errors.raising(self._failure):
            store, self._store = self._store, None
            if store is not None:
                store.RollbackTransaction()
            del store

    def _begin(self) -> Any:
        if self._store is None:
            with gdal_errors.options(_PATIENCE):
                self._store = gdal.OpenEx(self.path, gdal.OF_VECTOR | gdal.OF_UPDATE, ["GPKG", "SQLite"])
            if self._store is None:
                raise unwritable(self.path, tr("it is read-only, locked, or no database"))
            self._store.StartTransaction()
        return self._store

    def _failure(self, message: str) -> GeostatError:
        return InUse(self.path) if "locked" in message else unwritable(self.path, message)


class GeoPackageTable(File):
    """The table is first written to a file of its own, which is also what is kept if the database refuses it."""

    def __init__(
        self,
        transaction: Transaction,
        table: str,
        geometry_column: str,
        context: QgsCoordinateTransformContext,
        journal: Journal,
    ) -> None:
        super().__init__(transaction.path, context, journal)
        self.address = f"{transaction.path}|layername={table}"
        self.places = [FilePlace(transaction.path, table)]
        self._transaction, self._table, self._geometry_column = transaction, table, geometry_column
        self._is_in_transaction = False

    def open(self) -> None:
        self.staged.open()
        if self._has_database():
            self._transaction.check()

    def _has_database(self) -> bool:
        return os.path.isfile(self._transaction.path) and os.path.getsize(self._transaction.path) > 0

    def write_table(self, table: Table) -> dict[str, str]:
        # QGIS knows the format only by its usual endings.
        is_usual = self.staged.path.lower().endswith((".gpkg", ".sqlite"))
        path = self.staged.path if is_usual else f"{self.staged.path}.sqlite"
        names = write_table(
            table,
            path,
            self._context,
            self._journal,
            shown_as=self.address,
            name=self._table,
            geometry_column=self._geometry_column,
        )
        os.replace(path, self.staged.path)
        return names

    def commit(self, is_spared: Spared) -> None:
        if not self._has_database():
            super().commit(is_spared)
            return
        self._is_in_transaction = True
        try:
            if not self._transaction.has_failed:
                self._transaction.copy(self.staged.path, self._table, self._geometry_column)
        except InUse:
            self._transaction.has_failed = True
            self._transaction.roll_back()

    def undo(self) -> None:
        self._transaction.roll_back()
        super().undo()

    def finish(self) -> None:
        if self._is_in_transaction:
            self._transaction.end()
            if self._transaction.has_failed:
                self._keep_aside()

    def discard(self) -> None:
        self._transaction.roll_back()
        super().discard()
