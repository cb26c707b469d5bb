"""The sheets of an XLSX or ODS file as rows of cells, read by GDAL."""

from __future__ import annotations

import re
from typing import Any

from osgeo import gdal

from ..geostat.errors import GeostatError
from ..geostat.inputs.text_files import Cell, Row, Sheet
from ..language import tr
from . import gdal_errors
from .features import CHECK_EVERY
from .journal import Journal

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


def read_sheets(path: str, journal: Journal) -> dict[str, Sheet]:
    def unreadable(reason: str) -> GeostatError:
        return GeostatError(
            tr("'{}' cannot be read as a spreadsheet: {}. Save it again as XLSX, ODS or CSV.", path, reason)
        )

    earlier = {key: gdal.GetThreadLocalConfigOption(key, None) for key in _OPTIONS}
    try:
        for key, value in _OPTIONS.items():
            gdal.SetThreadLocalConfigOption(key, value)
        with gdal_errors.raising(unreadable):
            book = gdal.OpenEx(path, gdal.OF_VECTOR, _DRIVERS)
            layers = [book.GetLayer(index) for index in range(book.GetLayerCount())] if book else []
            sheets = {layer.GetName(): Sheet(_rows(layer, journal)) for layer in layers}
    finally:
        for key, value in earlier.items():
            gdal.SetThreadLocalConfigOption(key, value)
    if not any(sheet.rows for sheet in sheets.values()):
        raise unreadable(tr("it is empty, damaged or protected by a password"))
    return sheets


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
