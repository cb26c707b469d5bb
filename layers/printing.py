"""A report as numbered A4 pages in a PDF, and its tables as a workbook."""

from __future__ import annotations

import math
import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from osgeo import ogr
from qgis.PyQt.QtCore import QMarginsF, QRectF, QSizeF, Qt
from qgis.PyQt.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextDocument,
)

from ..geostat.errors import GeostatError
from ..language import tr

if TYPE_CHECKING:
    from ..reports.document import Document

#: In pixels, of which there are 96 to an inch.
_FOOTER, _RESOLUTION = 26, 96
_MARGINS_IN_MILLIMETRES = (20, 18, 16, 12)


def write_pdf(document: Document, path: str, progress: Callable[[], None]) -> None:
    """Every page is footed by the title and its number. `progress` is called between pages."""
    writer = QPdfWriter(path)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(*_MARGINS_IN_MILLIMETRES), QPageLayout.Unit.Millimeter)
    writer.setResolution(_RESOLUTION)
    writer.setTitle(document.title)
    writer.setCreator("QGeostat")
    width, height = writer.width(), writer.height() - _FOOTER
    font, text = QFont("Sans Serif", 7), QTextDocument()
    font.setStyleHint(QFont.StyleHint.SansSerif)
    text.setDefaultFont(font)
    # Laid out for the paper, not for whatever screen there is.
    text.documentLayout().setPaintDevice(writer)
    text.setDocumentMargin(0)
    text.setPageSize(QSizeF(width, height))
    text.setHtml(document.for_paper(width - 4))
    painter = QPainter()
    if not painter.begin(writer):
        raise OSError(tr("Qt cannot print into it"))
    try:
        for page in range(count := text.pageCount()):
            progress()
            if page:
                writer.newPage()
            context = QAbstractTextDocumentLayout.PaintContext()
            context.clip = QRectF(0, page * height, width, height)
            painter.save()
            painter.translate(0, -page * height)
            painter.setClipRect(context.clip)
            text.documentLayout().draw(painter, context)
            painter.restore()
            painter.setFont(font)
            painter.setPen(QColor("#555566"))
            footer, low = QRectF(0, height, width, _FOOTER), Qt.AlignmentFlag.AlignBottom
            title = painter.fontMetrics().elidedText(document.title, Qt.TextElideMode.ElideRight, width - 140)
            painter.drawText(footer, low | Qt.AlignmentFlag.AlignLeft, title)
            painter.drawText(footer, low | Qt.AlignmentFlag.AlignRight, tr("Page {} of {}", page + 1, count))
    finally:
        painter.end()


def write_workbook(sheets: Mapping[str, Mapping[str, Sequence[object]]], path: str) -> None:
    """As XLSX. Texts stay texts, whatever they begin with."""
    driver = ogr.GetDriverByName("XLSX")
    if driver is None:
        raise GeostatError(tr("This QGIS cannot write workbooks. Leave that output out."), about="OUTPUT_WORKBOOK")
    # GDAL insists on the ending, and on a file that does not exist yet.
    with TemporaryDirectory() as folder:
        made = os.path.join(folder, "tables.xlsx")
        book = driver.CreateDataSource(made)
        for name, columns in sheets.items():
            _add_sheet(book.CreateLayer(name[:31], geom_type=ogr.wkbNone), columns)
        del book
        shutil.copyfile(Path(made), path)


def _add_sheet(sheet: ogr.Layer, columns: Mapping[str, Sequence[object]]) -> None:
    for title, cells in columns.items():
        are_numbers = all(cell is None or isinstance(cell, Real) for cell in cells)
        sheet.CreateField(ogr.FieldDefn(title, ogr.OFTReal if are_numbers else ogr.OFTString))
    for cells in zip(*columns.values()):
        row = ogr.Feature(sheet.GetLayerDefn())
        for index, cell in enumerate(cells):
            if isinstance(cell, str) or (isinstance(cell, Real) and math.isfinite(cell)):
                row.SetField(index, str(cell) if isinstance(cell, str) else float(cell))
        sheet.CreateFeature(row)
