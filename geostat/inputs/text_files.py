"""From the bytes of a CSV, TXT or GSLIB file to rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, Union

from ...language import tr
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from .numbers import read_text

Cell = Union[str, float]
WHITESPACE = " "
SEPARATORS = {
    ";": tr("semicolons"),
    "\t": tr("tabs"),
    "|": tr("vertical bars"),
    ",": tr("commas"),
    WHITESPACE: tr("spaces"),
}

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_GEOEAS_MISSING = 1e31
_PROBE_ROWS = 300
#: Most cells are like this, and need no closer look.
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")


class Row(NamedTuple):
    line: int
    cells: list[Cell]


@dataclass
class Sheet:
    """The rows that hold anything. `separator` is None for a spreadsheet."""

    rows: list[Row]
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def is_number(cell: Cell) -> bool:
    """Whether the cell can be read as a number, by either decimal mark."""
    return not isinstance(cell, str) or bool(_PLAIN_NUMBER.fullmatch(cell)) or read_text(cell) is not None


def written(cell: Cell) -> str:
    """The cell as text. A whole number from a workbook has no decimals."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def read_sheet(
    data: bytes, encoding: str | None = None, separator: str | None = None, execution: Execution = DEFAULT_EXECUTION
) -> Sheet:
    """What is not given is recognised."""
    text, warnings = _decoded(data, encoding)
    text = re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a\0"))
    if "\0" in text:
        raise GeostatError(
            tr("The file is not text. Save it as CSV, XLSX or ODS, or set its encoding."), about="ENCODING"
        )
    rows = _gslib_rows(text.split("\n"))
    if rows is not None:
        return Sheet(rows, WHITESPACE, [tr("The file is in the GSLIB/GeoEAS format.")], warnings)
    declared = re.match(r'"?sep=([;,|\t])"?[;,]*(?=\n)', text, re.IGNORECASE)
    if declared:
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or max(SEPARATORS, key=lambda candidate: _plausibility(text, candidate))
    rows, lines = [], text.count("\n") + 1
    for row in _rows(text, separator):
        rows.append(row)
        if len(rows) % 5000 == 0:
            execution.report(row.line / lines)
    return Sheet(rows, separator, [tr("Columns are separated by {}.", SEPARATORS[separator])], warnings)


def _decoded(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    start = data[:400]
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or marked or "utf-8"), []
    except LookupError:
        raise GeostatError(
            tr("'{}' is not a known encoding. Try utf-8, cp1250, cp1251 or cp1252.", encoding), about="ENCODING"
        ) from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n")
        if encoding or marked:
            raise GeostatError(
                tr("Line {} is not valid {}. Set another encoding.", line + 1, encoding or marked), about="ENCODING"
            ) from None
    lenient = data.decode("utf-8", "replace")
    damaged = lenient.count("\ufffd")
    if sum(not character.isascii() for character in lenient) > 3 * damaged:
        return lenient, [tr("{:,} byte(s) of this UTF-8 file are damaged, the first in line {}.", damaged, line + 1)]
    text = data.decode("cp1252", "replace")
    example = text.split("\n")[line].strip()[:60]
    return text, [
        tr(
            "The file is not UTF-8 and was read as Western European (cp1252), so line {} reads '{}'. If letters look "
            "wrong, set the encoding, such as cp1250 or cp1251. Numbers are not affected.",
            line + 1,
            example,
        )
    ]


def _gslib_rows(lines: list[str]) -> list[Row] | None:
    """A title, the number of variables, their names one a line, and then only numbers."""
    counts = re.fullmatch(r"\s*([0-9]{1,3})(?: +[-+.0-9eE]+)*\s*", lines[1]) if len(lines) > 3 else None
    count = int(counts[1]) if counts else 0
    names = [line.strip() for line in lines[2 : 2 + count]]
    if (
        count < 2
        or len(names) < count
        or not all(name and not is_number(re.split(r"[\s;,]", name)[0]) for name in names)
    ):
        return None
    # Some programs end every line with a comma, and some have decimal commas between spaces.
    rows = [Row(2, list(names))]
    for number, line in enumerate(lines[2 + count :], 3 + count):
        cells = line.split() if len(line.split()) == count and ", " not in line else line.replace(",", " ").split()
        if cells:
            missing = [
                cell[0] in "1.0+" and getattr(read_text(cell), "with_point", 0) == _GEOEAS_MISSING for cell in cells
            ]
            rows.append(Row(number, ["" if gone else cell for cell, gone in zip(cells, missing)]))
    return rows if len(rows) > 1 and len(rows[1].cells) == count else None


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator == WHITESPACE:
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it without a trace.
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error(tr("a quotation mark is not closed"))
            if any(cell.strip() for cell in cells):
                yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise GeostatError(tr("Line {} cannot be read: {}. Check its quotation marks.", line, error)) from None


def _holds_rows(cell: str, separator: str) -> bool:
    return any(sum(map(is_number, line.split(separator))) >= 2 for line in cell.split("\n")[1:])


def _plausibility(text: str, separator: str) -> tuple[bool, float]:
    """Whether a separator gives a table of numbers at all, and how clean a one."""
    try:
        rows = [row.cells for row in islice(_rows(text[:200_000], separator), _PROBE_ROWS)]
    except GeostatError:
        rows = [list(line.split(separator)) for line in text[:200_000].split("\n")[:_PROBE_ROWS]]
    data = [cells for cells in rows if sum(map(is_number, cells)) >= 2]
    if not data:
        return False, 0.0
    width = Counter(map(len, data)).most_common(1)[0][0]
    has_header = any(len(cells) >= width and sum(map(is_number, cells)) < 2 and cells[1] != "" for cells in rows)
    # Splitting at the wrong mark leaves the right one inside cells.
    others = [mark for mark in ";\t|" if mark != separator]
    clean = sum(not any(mark in str(cell) for mark in others) for cells in data for cell in cells)
    numeric = sum(is_number(cell) for cells in data for cell in cells)
    total = sum(map(len, data))
    bonus = 0.3 * has_header + (0.0 if separator == WHITESPACE else 0.25)
    return True, len(data) / len(rows) + clean / total + 0.5 * numeric / total + bonus
