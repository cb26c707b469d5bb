"""From rows of cells, with whatever people put around them, to typed columns and points."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Union

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from .headers import find_coordinates, looks_like_header
from .numbers import MISSING_WORDS, NumberRules, decimal_marks, parse_numbers, plain, read_text
from .text_files import WHITESPACE, Cell, Row, Sheet, is_number

Column = Union[Array, list[Union[str, None]]]

_ROWS_ABOVE_HEADER = 200
_SUMMARY = re.compile(
    r"(?:(?:sub|grand )?totals?|sum(?:me)?|mean|median|average|mittel(?:wert)?|gesamt|min|max|count)[.:]?"
)
#: "#12" names a sample and "#DIV/0!" is a spreadsheet's error, but "# 12" and "#B12" switch a row off.
_REMARK = re.compile(r"//|#(?![0-9]+$|n/?[av]$|\S+[!?]$)")
#: Codes such as 007, and integers too long for a double, are names rather than numbers.
_IDENTIFIER = re.compile(r"0[0-9]+|[0-9]{16,}")


@dataclass
class SampleTable:
    """`points` has three columns if there is a height, and NaN where a row has no location."""

    columns: dict[str, Column] = field(default_factory=dict)
    points: Array = field(default_factory=lambda: np.empty((0, 2)))
    named_as_degrees: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def _is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and plain(cell) in MISSING_WORDS


def header_position(sheet: Sheet, given: Sequence[str]) -> int | None:
    """The first row that names the coordinates."""
    return first_header(sheet, lambda cells: looks_like_header(cells, given))


def first_header(sheet: Sheet, is_header: Callable[[list[str]], bool]) -> int | None:
    """The position of the first row whose cells pass this test."""
    rows = enumerate(sheet.rows[:_ROWS_ABOVE_HEADER])
    return next((index for index, row in rows if is_header(_header_cells(row, sheet))), None)


def _header_cells(row: Row, sheet: Sheet) -> list[str]:
    cells = [" ".join(_text(cell).split()) for cell in row.cells]
    cells[0] = cells[0].lstrip("#/ ") if len(cells[0]) > 1 or sheet.separator == WHITESPACE else cells[0]
    if sheet.separator != WHITESPACE:
        return cells
    # Between spaces, "# x (m) y (m)" is two columns.
    names: list[str] = []
    for cell in filter(None, cells):
        names[-1:] = [f"{names[-1]} {cell}"] if names and cell[0] in "([" else [*names[-1:], cell]
    return names


def sample_table(
    sheet: Sheet,
    given: Sequence[str] = ("", "", ""),
    rules: NumberRules = NumberRules(),
    wants_degrees: bool = False,
    execution: Execution = DEFAULT_EXECUTION,
) -> SampleTable:
    """`given` holds the user's names, or numbers, of the x, y and z columns."""
    table = SampleTable(notes=list(sheet.notes), warnings=list(sheet.warnings))
    header, body = _header_and_body(sheet, header_position(sheet, given), table)
    axes = find_coordinates(header, given, wants_degrees)
    rows = _data_rows(body, header, sheet.separator, table)
    rules = replace(rules, likely_decimal=_likely_decimal(rows, sheet.separator))
    numbers: dict[int | None, Any] = {}
    for index, name in enumerate(_unique_names(header, table)):
        execution.report(index / len(header))
        cells = [row.cells[index] for row in rows]
        is_required = index in axes[:2] or (index == axes.z and bool(given[2]))
        if header[index] or any(cell != "" for cell in cells):
            numbers[index] = _add_column(table, name, cells, rows, rules, is_required)
    used = [index for index in axes[:3] if index is not None and numbers.get(index) is not None]
    table.points, table.named_as_degrees = np.column_stack([numbers[index] for index in used]), axes.named_as_degrees
    table.notes.append(
        tr("Coordinates: ") + ", ".join(tr("{} from '{}'", a, header[index]) for a, index in zip("xyz", used)) + "."
    )
    unplaced = np.flatnonzero(np.isnan(table.points[:, :2]).any(axis=1))
    if len(unplaced) == len(rows):
        raise GeostatError(
            tr("No row has numbers in both '{}' and '{}'. Name other columns.", header[axes.x], header[axes.y])
        )
    if unplaced.size:
        table.warnings.append(
            tr(
                "{:,} row(s) lack a coordinate and are kept without geometry, the first in line {}.",
                unplaced.size,
                rows[unplaced[0]].line,
            )
        )
    return table


class CellColumns(NamedTuple):
    """A table's cells as they are written, by the name of their column. `lines` has the line of each row."""

    cells: dict[str, list[Cell]]
    lines: list[int]
    likely_decimal: str | None
    notes: list[str]
    warnings: list[str]


def cell_columns(sheet: Sheet, position: int | None) -> CellColumns:
    """The table below the header at this `position`; without one, below the first row that may be a header."""
    table = SampleTable(notes=list(sheet.notes), warnings=list(sheet.warnings))
    header, body = _header_and_body(sheet, position, table)
    rows = _data_rows(body, header, sheet.separator, table)
    cells = {name: [row.cells[index] for row in rows] for index, name in enumerate(_unique_names(header, table))}
    lines = [row.line for row in rows]
    return CellColumns(cells, lines, _likely_decimal(rows, sheet.separator), table.notes, table.warnings)


def _likely_decimal(rows: list[Row], separator: str | None) -> str | None:
    marks = decimal_marks(read_text(cell) for row in rows[:2000] for cell in row.cells if isinstance(cell, str))
    return marks.pop() if len(marks) == 1 else "." if separator == "," and not marks else None


def _header_and_body(sheet: Sheet, position: int | None, table: SampleTable) -> tuple[list[str], list[Row]]:
    rows = sheet.rows
    if position is None:
        first = next((index for index, row in enumerate(rows) if sum(map(is_number, row.cells)) >= 2), None)
        if first is None:
            raise GeostatError(tr("The file has no samples: no row holds two numbers. Check it and the separator."))
        filled = [sum(cell != "" for cell in row.cells) for row in rows[: first + 1]]
        wide = [index for index in range(first) if filled[index] >= max(2, filled[first] - 1)]
        if not wide:
            table.notes.append(tr("The file has no header, so its columns are numbered."))
            return [f"column_{number + 1}" for number in range(max(len(row.cells) for row in rows))], rows[first:]
        position = wide[0]
    if position:
        table.notes.append(tr("{:,} row(s) above the header in line {} were skipped.", position, rows[position].line))
    header, body = _header_cells(rows[position], sheet), rows[position + 1 :]
    if sheet.separator is None:
        header += [""] * (max((len(row.cells) for row in body), default=0) - len(header))
    return header, body


def _data_rows(body: list[Row], header: list[str], separator: str | None, table: SampleTable) -> list[Row]:
    """The rows of samples, each as wide as the header."""
    rows, skipped, width = [], [], len(header)
    for line, cells in body:
        padded = [*cells, *[""] * (width - len(cells))]
        if not _is_sample(padded):
            skipped.append((line, cells))
            continue
        if any(cell != "" for cell in cells[width:]) or (separator == WHITESPACE and len(cells) < width):
            raise GeostatError(
                tr(
                    "Line {} has {} cells but the header has {}, so its values cannot be assigned. Put quotes around "
                    "text or numbers that contain the separator, and mark missing values, say with NA.",
                    line,
                    len(cells),
                    width,
                )
            )
        rows.append(Row(line, padded[:width]))
    if not rows:
        raise GeostatError(tr("The file has a header but no rows of samples."))
    if skipped:
        line, cells = skipped[0]
        messages = table.warnings if any(is_number(cell) for _, cells in skipped for cell in cells) else table.notes
        messages.append(
            tr(
                "{:,} row(s) of units, remarks or totals were skipped, the first in line {}: '{}'.",
                len(skipped),
                line,
                " ".join(map(_text, cells)).strip()[:60],
            )
        )
    return rows


def _is_sample(cells: list[Cell]) -> bool:
    """Not a row of units, a repeated header, a remark or a total."""
    first = plain(_text(next(cell for cell in cells if cell != "")))
    return any(map(is_number, cells)) and not _REMARK.match(first) and not _SUMMARY.fullmatch(first)


def _unique_names(header: list[str], table: SampleTable) -> list[str]:
    names: dict[str, str] = {}
    for position, written in enumerate(header, 1):
        name = base = written or f"column_{position}"
        number = 1
        while name.casefold() in names:
            number += 1
            name = f"{base}_{number}"
        if number > 1:
            table.notes.append(tr("The header '{}' occurs again; that column is named '{}'.", written, name))
        names[name.casefold()] = name
    return list(names.values())


def _add_column(
    table: SampleTable, name: str, cells: list[Cell], rows: list[Row], rules: NumberRules, is_required: bool
) -> Array | None:
    """Add the column as numbers if it can be read so, else as text. Returns the numbers."""
    texts: list[str | None] = [_text(cell) or None for cell in cells]
    codes = {plain(code) for code in rules.no_data}
    filled = [cell for cell in cells if not (_is_blank(cell) or plain(_text(cell)) in codes)]
    is_name = any(isinstance(cell, str) and _IDENTIFIER.fullmatch(cell) for cell in filled)
    if not is_required and (is_name or sum(map(is_number, filled)) < len(filled) / 2):
        table.columns[name] = texts
        return None
    try:
        parsed = parse_numbers(cells, name, lambda row: tr("line {}", rows[row].line), rules)
    except GeostatError as error:
        if is_required:
            raise
        table.warnings.append(tr("'{}' is kept as text: {}", name, error))
        table.columns[name] = texts
        return None
    table.notes += [note for note in parsed.notes if tr("read from text") not in note]
    table.warnings += parsed.warnings
    values = parsed.values
    is_whole = bool(np.isfinite(values).all() and (values == np.round(values)).all() and np.abs(values).max() < 2**53)
    table.columns[name] = values.astype(np.int64) if is_whole else values
    if any(text and text[0] in "<>≤≥" for text in texts):
        table.columns[f"{name}_raw"] = texts
        table.notes.append(tr("'{}_raw' keeps the text of '{}' as it was written.", name, name))
    return values
