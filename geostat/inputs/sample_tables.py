"""From the columns of a table to typed columns and points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Union

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from .headers import find_coordinates, looks_like_header
from .names import holds_names
from .numbers import MISSING_WORDS, NumberRules, parse_numbers, plain
from .table_rows import cell_columns, first_header
from .text_files import Cell, Sheet, is_number, written

Column = Union[Array, list[Union[str, None]]]


@dataclass
class SampleTable:
    """`points` has three columns if there is a height, and NaN where a row has no location."""

    columns: dict[str, Column] = field(default_factory=dict)
    points: Array = field(default_factory=lambda: np.empty((0, 2)))
    named_as_degrees: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def names_coordinates(sheet: Sheet, given: Sequence[str]) -> bool:
    """Whether the sheet has a header with coordinate columns. `given` is as for `sample_table`."""
    return first_header(sheet, partial(looks_like_header, given=given)) is not None


def sample_table(
    sheet: Sheet,
    given: Sequence[str] = ("", "", ""),
    rules: NumberRules = NumberRules(),
    wants_degrees: bool = False,
    execution: Execution = DEFAULT_EXECUTION,
) -> SampleTable:
    """The samples of a sheet. `given` holds the user's names, or numbers, of the x, y and z columns."""
    found = cell_columns(sheet, partial(looks_like_header, given=given))
    header, lines = found.header, found.lines
    table = SampleTable(notes=found.notes, warnings=found.warnings)
    axes = find_coordinates(header, given, wants_degrees)
    rules = replace(rules, likely_decimal=found.likely_decimal)
    numbers: dict[int | None, Array | None] = {}
    for index, (name, cells) in enumerate(found.cells.items()):
        execution.report(index / len(header))
        is_required = index in axes[:2] or (index == axes.z and bool(given[2]))
        if header[index] or any(cell != "" for cell in cells):
            numbers[index] = _add_column(table, name, cells, lines, rules, is_required)
    used = {index: own for index in axes[:3] if index is not None and (own := numbers.get(index)) is not None}
    table.points = np.column_stack([used[index] for index in axes[:3] if index in used])
    table.named_as_degrees = axes.named_as_degrees
    sources = (tr("{} from '{}'", axis, header[index]) for axis, index in zip("xyz", axes[:3]) if index in used)
    table.notes.append(tr("Coordinates: {}.", ", ".join(sources)))
    unplaced = np.flatnonzero(np.isnan(table.points[:, :2]).any(axis=1))
    if len(unplaced) == len(lines):
        raise GeostatError(
            tr("No row has numbers in both '{}' and '{}'. Name other columns.", header[axes.x], header[axes.y])
        )
    if unplaced.size:
        table.warnings.append(
            tr(
                "{:,} row(s) lack a coordinate and are kept without geometry, the first in line {}.",
                unplaced.size,
                lines[unplaced[0]],
            )
        )
    return table


def _add_column(
    table: SampleTable, name: str, cells: list[Cell], lines: list[int], rules: NumberRules, is_required: bool
) -> Array | None:
    """Add the column as numbers if it can be read so, else as text. Returns the numbers."""
    texts: list[str | None] = [written(cell) or None for cell in cells]
    missing = MISSING_WORDS | {plain(code) for code in rules.no_data}
    filled = [cell for cell in cells if plain(written(cell)) not in missing]
    if not is_required and (holds_names(name, filled) or sum(map(is_number, filled)) < len(filled) / 2):
        table.columns[name] = texts
        return None
    try:
        parsed = parse_numbers(cells, name, lambda row: tr("line {}", lines[row]), rules)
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
