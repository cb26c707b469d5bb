"""The sheets of an XLSX or ODS file as rows of cells, read by GDAL."""

from __future__ import annotations

import io
import re
import secrets
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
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
#: GDAL does not say which cells hold text, so it reads a copy in which each text begins with this private character.
_TEXT_MARK = "\ue000"
#: Where a text begins: in XLSX, a string or the result of a formula; in ODS, a paragraph or a stored value.
_TEXT_START = re.compile(
    rb"""<(?:\w+:)?t(?:\s[^>]*)?(?<!/)>|\st=["']str["'][^>]*(?<!/)>(?:<(?:\w+:)?f\b[^>]*>[^<]*(?:</[^>]*>)?)?<(?:\w+:)?v>"""
    rb"""|<text:p(?:\s[^>]*)?(?<!/)>|\soffice:string-value=["']"""
)
_DATE = re.compile(r"(\d{4})/(\d\d)/(\d\d)")
_FROM_1900_TO_1904 = timedelta(days=1462)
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
        try:
            sheets = _sheets(path, journal)
        except (zipfile.BadZipFile, zlib.error, NotImplementedError):
            sheets = {}
    if not any(sheet.rows for sheet in sheets.values()):
        raise unreadable(tr("it is empty, damaged or protected by a password"))
    return sheets


def _sheets(path: str, journal: Journal) -> dict[str, Sheet]:
    with _marked(path) as (copy, counts_from_1904):
        book = gdal.OpenEx(copy, gdal.OF_VECTOR, _DRIVERS)
        layers = [book.GetLayer(index) for index in range(book.GetLayerCount())] if book else []
        return {layer.GetName(): Sheet(_rows(layer, counts_from_1904, journal)) for layer in layers}


@contextmanager
def _marked(path: str) -> Iterator[tuple[str, bool]]:
    """The path of a copy whose texts are marked, and whether the workbook counts its days from 1904.

    Those begun in Excel for Mac may, which GDAL overlooks. An old XLS file is no ZIP file, and is read as it is.
    """
    with open(path, "rb") as file:
        is_zip = file.read(len(SIGNATURES[0])) == SIGNATURES[0]
    if not is_zip:
        yield path, False
        return
    content, mark = io.BytesIO(), rb"\g<0>&#%d;" % ord(_TEXT_MARK)
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(content, "w") as marked:
        is_xlsx = "xl/workbook.xml" in book.namelist()
        counts_from_1904 = is_xlsx and bool(_SYSTEM_1904.search(book.read("xl/workbook.xml")))
        for name in book.namelist():
            part = book.read(name)
            marked.writestr(name, _TEXT_START.sub(mark, part) if name.endswith(".xml") else part)
    copy = f"/vsimem/qgeostat-{secrets.token_hex(8)}.{'xlsx' if is_xlsx else 'ods'}"
    gdal.FileFromMemBuffer(copy, content.getvalue())
    try:
        yield copy, counts_from_1904
    finally:
        gdal.Unlink(copy)


def _cell(text: str, counts_from_1904: bool) -> Cell:
    if _TEXT_MARK in text:
        return text.replace(_TEXT_MARK, "").strip()
    if counts_from_1904 and (found := _DATE.match(text)):
        day = date(*map(int, found.groups())) + _FROM_1900_TO_1904
        return f"{day:%Y/%m/%d}{text[found.end() :]}"
    return float(text) if _STORED_NUMBER.fullmatch(text) else text.strip()


def _rows(layer: Any, counts_from_1904: bool, journal: Journal) -> list[Row]:
    rows = []
    for count, feature in enumerate(layer):
        if count % CHECK_EVERY == 0:
            journal.progress()
        cells = [_cell(feature.GetFieldAsString(index), counts_from_1904) for index in range(feature.GetFieldCount())]
        if any(cell != "" for cell in cells):
            rows.append(Row(feature.GetFID(), cells))
    return rows
