"""Tables in text files and workbooks, read as they are written rather than as QGIS guesses them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..geostat.errors import GeostatError
from ..geostat.execution import Execution
from ..geostat.inputs.numbers import NumberRules
from ..geostat.inputs.table_rows import cell_columns, first_header
from ..geostat.inputs.text_files import Sheet, read_sheet
from ..language import tr
from .features import CellTable
from .journal import Journal
from .sources import TableFile
from .spreadsheets import SIGNATURES, read_sheets


def file_bytes(path: str) -> bytes:
    """All of a file; `GeostatError` if it cannot be opened."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise GeostatError(tr("'{}' cannot be opened: {}. Check the path.", path, error.strerror)) from None


class FileTable(CellTable):
    """The table under the first row that passes `is_header`; of a workbook, in the named or the first such sheet."""

    def __init__(
        self, file: TableFile, is_header: Callable[[list[str]], bool], journal: Journal, rules: NumberRules
    ) -> None:
        name = Path(file.path).name
        sheets = _sheets(file, journal)
        try:
            suitable = [title for title, sheet in sheets.items() if first_header(sheet, is_header) is not None]
            title = [*suitable, *sheets][0]
            found = cell_columns(sheets[title], is_header)
        except GeostatError as error:
            raise GeostatError(f"{name}: {error}", error.about) from None
        name = f"{name}, {title}" if title else name
        super().__init__(name, journal, replace(rules, likely_decimal=found.likely_decimal))
        self._cells, self._ids = found.cells, found.lines
        #: The names of its columns.
        self.header = list(found.cells)
        journal.note(*(f"{name}: {text}" for text in found.notes))
        journal.warn(*(f"{name}: {text}" for text in found.warnings))

    def _worth_noting(self, notes: list[str]) -> list[str]:
        return [note for note in notes if tr("read from text") not in note]  # In a text file, all numbers are.

    def row_name(self, row: int) -> str:
        """Its line in the file."""
        return tr("line {}", self._ids[row])


def _sheets(file: TableFile, journal: Journal) -> dict[str, Sheet]:
    data = file_bytes(file.path)
    if data.startswith(SIGNATURES):
        sheets = {title: sheet for title, sheet in read_sheets(file.path, journal).items() if sheet.rows}
        return {file.sheet: sheets[file.sheet]} if file.sheet in sheets else sheets
    try:
        return {"": read_sheet(data, file.encoding or None, None, Execution(progress=lambda _: journal.progress()))}
    except GeostatError as error:
        raise GeostatError(f"{Path(file.path).name}: {error}", error.about) from None
