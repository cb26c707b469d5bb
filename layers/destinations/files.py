"""Outputs that are whole files."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsProcessingUtils

from ...geostat.errors import GeostatError
from ...language import tr
from .. import gdal_errors
from ..journal import Journal
from ..places import FilePlace, Place, parts_of
from ..staging import InUse, StagedFile, unwritable
from ..tables import Table
from ..vector_files import stored_path, write_table
from .base import Destination, Spared


class File(Destination):
    """A raster, a report, or a table in a file of its own. Write it at `staged.path`."""

    def __init__(self, path: str, context: QgsCoordinateTransformContext, journal: Journal) -> None:
        # Who may have a shared .prj file is settled by its content, once that is known.
        parts = [part for part in parts_of(path) if not part.lower().endswith(".prj")]
        super().__init__(path, [FilePlace(part) for part in parts], journal)
        self.staged = StagedFile(path)
        self._context = context

    def open(self) -> None:
        self.staged.open()
        self.staged.check_free()

    def write_table(self, table: Table) -> dict[str, str]:
        self.address = stored_path(self.address, table)
        return write_table(
            table, self.staged.path, self._context, self._journal, shown_as=self.address, encoding=self.encoding
        )

    def commit(self, is_spared: Spared) -> None:
        try:
            self.staged.commit(is_spared)
        except InUse:
            self._keep_aside()

    def _keep_aside(self) -> None:
        wanted = self.staged.destination
        path, bar, table = self.address.partition("|")
        self.address = str(Path(self.staged.keep_aside()).with_suffix(Path(path).suffix)) + bar + table
        self._journal.warn(tr("'{}' is in use, so the result was saved as '{}' instead.", wanted, self.address))

    def undo(self) -> None:
        self.staged.undo()

    def discard(self) -> None:
        if folder := self.staged.discard():
            self._journal.warn(tr("Some files could not be moved. They are kept in the folder '{}'.", folder))


class Sheet(File):
    """One table of a workbook or a geodatabase. These have no transactions, so a copy is changed and swapped in.

    `first` is an earlier sheet of the same run in the same file, whose copy this one shares.
    """

    def __init__(
        self, path: str, table: str, context: QgsCoordinateTransformContext, journal: Journal, first: Sheet | None
    ) -> None:
        super().__init__(path, context, journal)
        self.address = f"{path}|layername={table}"
        self.places = [FilePlace(path, table)]
        self._table = table
        self._first: Sheet = first or self
        self._written: list[Sheet] = []
        self.staged = self._first.staged

    def endangers(self, place: Place) -> bool:
        # GDAL writes a whole workbook anew, without the formulas and formats of its other sheets.
        is_workbook = not self.staged.destination.lower().endswith(".gdb")
        return FilePlace(self.staged.destination, None if is_workbook else self._table).overlaps(place)

    def open(self) -> None:
        if self._first is self:
            super().open()

    def write_table(self, table: Table) -> dict[str, str]:
        earlier, copy = self.staged.destination, self.staged.path
        try:
            if os.path.exists(earlier) and not os.path.exists(copy):
                (shutil.copytree if os.path.isdir(earlier) else shutil.copyfile)(earlier, copy)
        except OSError as error:
            raise unwritable(earlier, error) from None
        self._first._written.append(self)
        return write_table(table, copy, self._context, self._journal, shown_as=self.address, name=self._table)

    def commit(self, is_spared: Spared) -> None:
        mover = self._first._written[0]
        if mover is self:
            super().commit(lambda _: False)  # The copy has all other tables, so an input among them loses nothing.
        self.address = f"{mover.address.partition('|')[0]}|layername={self._table}"


class VirtualFile(File):
    """A file in one of GDAL's own file systems, such as /vsimem/. It is made on the disk and copied there last."""

    def __init__(self, path: str, context: QgsCoordinateTransformContext, journal: Journal) -> None:
        super().__init__(path, context, journal)
        self.staged = StagedFile(QgsProcessingUtils.generateTempFilename(Path(path).name))

    def commit(self, is_spared: Spared) -> None:
        """Nothing can be taken back there, so all waits for `finish`."""

    def finish(self) -> None:
        folder = self.address.rpartition("/")[0]
        try:
            for path in Path(self.staged.path).parent.iterdir():
                _upload(path, f"{folder}/{path.name}")
        except GeostatError:
            self._keep_aside()


def _upload(path: Path, address: str) -> None:
    with gdal_errors.raising(lambda message: unwritable(address, message)), path.open("rb") as source:
        target = gdal.VSIFOpenL(address, "wb")
        if target is None:
            raise InUse(address)
        while chunk := source.read(1 << 24):
            gdal.VSIFWriteL(chunk, 1, len(chunk), target)
        gdal.VSIFCloseL(target)
