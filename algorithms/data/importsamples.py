"""The dialog of `importsamples`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import samples
from ..parameters import widgets as p


class ImportSamples(Algorithm):
    about = About(
        "importsamples",
        "Import samples",
        Group.DATA,
        "data",
        "csv, txt, excel, xlsx, ods, gslib, geoeas, table, xy, points, boreholes",
        (
            "Turns a CSV, TXT, XLSX, ODS or GSLIB/GeoEAS file into a point layer.",
            "Encoding, separator, decimal mark, title and unit rows, and the coordinate columns are recognised. The "
            "log says what was found and skipped; whatever is ambiguous is named with its line.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        kinds = "Sample tables (*.csv *.txt *.tsv *.dat *.out *.xyz *.xlsx *.ods);;All files (*.*)"
        yield p.file("INPUT", "File", "A table with one row per sample.", kinds, optional=False)
        yield p.crs(
            "CRS", "CRS of the coordinates", "Empty: WGS 84 for columns named longitude and latitude, else none."
        )
        yield p.text("X_FIELD", "X column (empty: recognise)", "The header or number of the easting or longitude.")
        yield p.text("Y_FIELD", "Y column (empty: recognise)", "The header or number of the northing or latitude.")
        yield p.text(
            "Z_FIELD", "Z column (empty: recognise)", "The header or number of the elevation, if there is one."
        )
        yield from p.advanced(
            p.text("SHEET", "Sheet", "Its name. Empty: the first that has coordinate columns."),
            p.text(
                "ENCODING", "Encoding", "Such as cp1250. Empty: Unicode is recognised; anything else is read as cp1252."
            ),
            p.choice(
                "SEPARATOR",
                "Separator",
                "What stands between the columns of a text file.",
                ["Recognise it", "Comma", "Semicolon", "Tab", "Spaces", "Vertical bar"],
            ),
        )
        yield from samples.number_rules()
        yield p.layer_output("OUTPUT", "Samples", "Points with every column of the file.", p.POINTS)
