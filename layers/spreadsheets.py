"""The sheets of an XLSX or ODS file as rows of cells, read by GDAL."""

from __future__ import annotations

import io
import re
import secrets
import zipfile
from datetime import datetime, timedelta
from typing import Any

from osgeo import gdal

from ..geostat.errors import GeostatError
from ..geostat.inputs.text_files import Cell, Row, Sheet
from ..language import tr
from . import gdal_errors
from .journal import CHECK_EVERY, Journal

#: How ZIP files (XLSX, ODS) and old Excel files begin.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DRIVERS = ["XLSX", "ODS", "XLS"]
# GDAL's own guess at headers and types fails on title rows.
_OPTIONS = {
    f"OGR_{driver}_{key}": value
    for driver in _DRIVERS
    for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
#: A number cell reaches us in this form, whatever the sheet's language; so its point is never a thousands separator.
_STORED_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:[eE][-+][0-9]+)?")
_DATE = re.compile(r"\d{4}/\d\d/\d\d")
_SYSTEM_1904 = re.compile(rb"""<(?:\w+:)?workbookPr\b[^>]*\bdate1904\s*=\s*["'](?:1|true)["']""")


def read_sheets(path: str, journal: Journal) -> dict[str, Sheet]:
    """Each sheet by its name. Dates come as text, year first."""

    def unreadable(reason: str) -> GeostatError:
        return GeostatError(
            tr("'{}' cannot be read as a spreadsheet: {}. Save it again as XLSX, ODS or CSV.", path, reason)
        )

    def doubt(message: str) -> None:
        journal.warn(tr("GDAL warns about '{}': {}.", path, message))

    with gdal_errors.options(_OPTIONS), gdal_errors.raising(unreadable, doubt):
        sheets = _sheets(path, journal)
        if _counts_from_1904(path):
            _correct_dates(sheets, _sheets_without_formats(path, journal))
    if not any(sheet.rows for sheet in sheets.values()):
        raise unreadable(tr("it is empty, damaged or protected by a password"))
    return sheets


def _sheets(path: str, journal: Journal) -> dict[str, Sheet]:
    book = gdal.OpenEx(path, gdal.OF_VECTOR, _DRIVERS)
    layers = [book.GetLayer(index) for index in range(book.GetLayerCount())] if book else []
    return {layer.GetName(): Sheet(_rows(layer, journal)) for layer in layers}


def _counts_from_1904(path: str) -> bool:
    """Workbooks begun in Excel for Mac may count their days from 1904, which GDAL overlooks."""
    try:
        with zipfile.ZipFile(path) as book:
            return bool(_SYSTEM_1904.search(book.read("xl/workbook.xml")))
    except (KeyError, zipfile.BadZipFile):
        return False


def _sheets_without_formats(path: str, journal: Journal) -> dict[str, Sheet]:
    """Only its format makes a number a date, so here dates are counts of days, and text is still text."""
    content, copy = io.BytesIO(), f"/vsimem/qgeostat-{secrets.token_hex(8)}.xlsx"
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(content, "w") as plain:
        for name in book.namelist():
            if name != "xl/styles.xml":
                plain.writestr(name, book.read(name))
    gdal.FileFromMemBuffer(copy, content.getvalue())
    try:
        return _sheets(copy, journal)
    finally:
        gdal.Unlink(copy)


def _correct_dates(sheets: dict[str, Sheet], unformatted: dict[str, Sheet]) -> None:
    for name, sheet in sheets.items():
        for row, plain in zip(sheet.rows, unformatted[name].rows):
            for column, (cell, days) in enumerate(zip(row.cells, plain.cells)):
                if isinstance(cell, str) and _DATE.match(cell) and isinstance(days, float) and 0 <= days < 2.9e6:
                    day = datetime(1904, 1, 1) + timedelta(seconds=round(days * 86_400))
                    row.cells[column] = _DATE.sub(f"{day:%Y/%m/%d}", cell, 1)


def _cell(text: str) -> Cell:
    return float(text) if _STORED_NUMBER.fullmatch(text) else text.strip()


def _rows(layer: Any, journal: Journal) -> list[Row]:
    rows = []
    for count, feature in enumerate(layer):
        if count % CHECK_EVERY == 0:
            journal.progress()
        cells = [_cell(feature.GetFieldAsString(index)) for index in range(feature.GetFieldCount())]
        if any(cell != "" for cell in cells):
            rows.append(Row(feature.GetFID(), cells))
    return rows
