"""From the rows of a file, with whatever people put around them, to columns of cells. Every table is read here."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...language import tr
from ..errors import GeostatError
from .numbers import decimal_marks, read_text
from .summaries import summary_rows
from .text_files import WHITESPACE, Cell, Row, Sheet, is_number, written

#: Says whether these cells name the columns that a table must have.
HeaderTest = Callable[[list[str]], bool]

_ROWS_ABOVE_HEADER = 200
#: "#12" names a sample and "#DIV/0!" is a spreadsheet's error, but "# 12" and "#B12" switch a row off.
_REMARK = re.compile(r"//|#(?![0-9]+$|n/?[av]$|\S+[!?]$)", re.IGNORECASE)


class CellColumns(NamedTuple):
    """A table's cells as they are written, by the name of their column.

    Attributes:
        header: The header of each column as it is written, which may be empty or occur twice.
        lines: The line of each row in the file.
        likely_decimal: The decimal mark that the table as a whole suggests, if any.
    """

    cells: dict[str, list[Cell]]
    header: list[str]
    lines: list[int]
    likely_decimal: str | None
    notes: list[str]
    warnings: list[str]


@dataclass
class _Batch:
    """The rows below one header, which is in this `line`. Laboratories' batches are often pasted into one file."""

    line: int
    header: list[str]
    units: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)


def first_header(sheet: Sheet, is_header: HeaderTest) -> int | None:
    """The position of the first row whose cells pass this test."""
    rows = enumerate(sheet.rows[:_ROWS_ABOVE_HEADER])
    return next((index for index, row in rows if is_header(_header_cells(row, sheet))), None)


def cell_columns(sheet: Sheet, is_header: HeaderTest) -> CellColumns:
    """The table below the first row that passes `is_header`, or else below the first row that may be a header.

    Rows of units, remarks and statistics are left out and counted. Below a further header, cells go by its names.
    """
    table = CellColumns({}, [], [], None, list(sheet.notes), list(sheet.warnings))
    first, body = _header_and_body(sheet, first_header(sheet, is_header), table)
    batches, skipped = _batches(first, body, sheet, is_header)
    _note_skipped(skipped, table)
    _drop_summaries(batches, table)
    batches = [batch for batch in batches if batch.rows]
    if not batches:
        raise GeostatError(tr("The file has a header but no rows of samples."))
    _join(batches, table)
    return table._replace(likely_decimal=_likely_decimal(table, sheet.separator))


def _header_cells(row: Row, sheet: Sheet) -> list[str]:
    cells = [" ".join(written(cell).split()) for cell in row.cells]
    cells[0] = cells[0].lstrip("#/ ") if len(cells[0]) > 1 or sheet.separator == WHITESPACE else cells[0]
    if sheet.separator != WHITESPACE:
        return cells
    # Between spaces, "# x (m) y (m)" is two columns.
    names: list[str] = []
    for cell in filter(None, cells):
        names[-1:] = [f"{names[-1]} {cell}"] if names and cell[0] in "([" else [*names[-1:], cell]
    return names


def _header_and_body(sheet: Sheet, position: int | None, table: CellColumns) -> tuple[_Batch, list[Row]]:
    rows = sheet.rows
    if position is None:
        first = next((index for index, row in enumerate(rows) if sum(map(is_number, row.cells)) >= 2), None)
        if first is None:
            raise GeostatError(tr("The file has no samples: no row holds two numbers. Check it and the separator."))
        filled = [sum(cell != "" for cell in row.cells) for row in rows[: first + 1]]
        wide = [index for index in range(first) if filled[index] >= max(2, filled[first] - 1)]
        if not wide:
            table.notes.append(tr("The file has no header, so its columns are numbered."))
            width = max(len(row.cells) for row in rows)
            return _Batch(0, [f"column_{number + 1}" for number in range(width)]), rows[first:]
        position = wide[0]
    if position:
        table.notes.append(tr("{:,} row(s) above the header in line {} were skipped.", position, rows[position].line))
    header, body = _header_cells(rows[position], sheet), rows[position + 1 :]
    if sheet.separator is None:
        header += [""] * (max((len(row.cells) for row in body), default=0) - len(header))
    return _Batch(rows[position].line, header), body


def _batches(first: _Batch, body: list[Row], sheet: Sheet, is_header: HeaderTest) -> tuple[list[_Batch], list[Row]]:
    """The rows that hold numbers, by their header, and those that were skipped."""
    batches, skipped = [first], []
    names = {name.casefold() for name in first.header if name}
    for row in body:
        batch = batches[-1]
        # A header may hold numbers too, such as years, but only those that the first one has.
        has_values = any(is_number(cell) and written(cell) not in names for cell in row.cells)
        cells = [] if has_values else _header_cells(row, sheet)
        words = [cell for cell in cells if not is_number(cell)]
        if words and (sum(word.casefold() in names for word in words) >= 2 or is_header(cells)):
            batches.append(_Batch(row.line, cells))
        elif _is_remark(row) or not (has_values or any(map(is_number, cells))):
            skipped.append(row)
            if not batch.rows and sum(map(bool, cells)) >= 2:
                batch.units = cells
            elif cells != batch.units and sum(bool(own) and own == unit for own, unit in zip(cells, batch.units)) >= 2:
                batches.append(_Batch(row.line, batch.header, cells))
        else:
            batch.rows.append(_as_wide(row, len(batch.header), sheet.separator))
    return batches, skipped


def _is_remark(row: Row) -> bool:
    return bool(_REMARK.match(written(next(cell for cell in row.cells if cell != ""))))


def _as_wide(row: Row, width: int, separator: str | None) -> Row:
    line, cells = row
    if len(cells) == width:
        return row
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
    return Row(line, [*cells, *[""] * (width - len(cells))][:width])


def _quoted(row: Row) -> str:
    return " ".join(map(written, row.cells)).strip()[:60]


def _note_skipped(rows: Sequence[Row], table: CellColumns) -> None:
    if rows:
        messages = table.warnings if any(is_number(cell) for row in rows for cell in row.cells) else table.notes
        first = rows[0].line, _quoted(rows[0])
        messages.append(
            tr("{:,} row(s) of units or remarks were skipped, the first in line {}: '{}'.", len(rows), *first)
        )


def _drop_summaries(batches: list[_Batch], table: CellColumns) -> None:
    summaries = [row for batch in batches for row in summary_rows(batch.rows)]
    # Below the last batch may stand the statistics of all, if they have the same columns.
    if len(batches) > 1 and all(batch.header == batches[0].header for batch in batches):
        lines = {row.line for row in summaries}
        summaries += summary_rows([row for batch in batches for row in batch.rows if row.line not in lines])
    if summaries:
        lines = {row.line for row in summaries}
        for batch in batches:
            batch.rows = [row for row in batch.rows if row.line not in lines]
        table.notes.append(
            tr(
                "{:,} row(s) hold totals or other statistics of the samples and were skipped, the first in line {}: "
                "'{}'.",
                len(summaries),
                min(summaries).line,
                _quoted(min(summaries)),
            )
        )


def _join(batches: list[_Batch], table: CellColumns) -> None:
    """Fill the table. Columns of the same name and unit are one, wherever they stand in their batch."""
    known: dict[str, str] = {}
    units: dict[str, str] = {}
    for batch in batches:
        columns = {}
        for position, name in enumerate(_unique_names(batch.header, table)):
            unit = batch.units[position] if position < len(batch.units) else ""
            if unit and units.setdefault(name.casefold(), unit).casefold() != unit.casefold():
                name = f"{name} ({unit})"
            name = known.setdefault(name.casefold(), name)
            columns[name] = [row.cells[position] for row in batch.rows]
            if name not in table.cells:
                table.cells[name] = [""] * len(table.lines)
                table.header.append(name if table.lines and batch.header[position] else batch.header[position])
        for name, cells in table.cells.items():
            cells += columns.get(name, [""] * len(batch.rows))
        if table.lines:
            _note_batch(batch, columns, table)
        table.lines.extend(row.line for row in batch.rows)


def _note_batch(batch: _Batch, columns: dict[str, list[Cell]], table: CellColumns) -> None:
    table.notes.append(tr("Line {} is another header. The rows below it are read by its names.", batch.line))
    start = len(table.lines)
    new = [name for name in columns if any(columns[name]) and not any(table.cells[name][:start])]
    gone = [name for name, cells in table.cells.items() if name not in columns and any(cells)]
    if new and gone:
        table.warnings.append(
            tr(
                "From line {} on, the table has {} in place of {}. They are kept as columns of their own. If they "
                "are the same, give them one name and unit.",
                batch.line,
                ", ".join(f"'{name}'" for name in new),
                ", ".join(f"'{name}'" for name in gone),
            )
        )


def _unique_names(header: list[str], table: CellColumns) -> list[str]:
    names: dict[str, str] = {}
    for position, title in enumerate(header, 1):
        name = base = title or f"column_{position}"
        number = 1
        while name.casefold() in names:
            number += 1
            name = f"{base}_{number}"
        if number > 1:
            table.notes.append(tr("The header '{}' occurs again; that column is named '{}'.", title, name))
        names[name.casefold()] = name
    return list(names.values())


def _likely_decimal(table: CellColumns, separator: str | None) -> str | None:
    texts = (cell for cells in table.cells.values() for cell in cells[:2000] if isinstance(cell, str))
    marks = decimal_marks(map(read_text, texts))
    return marks.pop() if len(marks) == 1 else "." if separator == "," and not marks else None
