"""Telling rows of totals and other statistics from rows of samples.

Their labels come in any language, and a sample may well be called Max. So a row is judged by its numbers: it is a
summary if they are one statistic of the samples beside it, and if that cannot be chance.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .numbers import decimal_marks, read_text
from .text_files import Cell, Row, is_number

#: A spreadsheet's descriptive statistics fill 16 rows.
_LONGEST_FOOTER = 25
#: Without a label that stands out, the numbers alone must be this unlikely for a sample.
_SMALLEST_CHANCE = 1e-5
#: Among fewer, the last corner of a rectangle shares its coordinates with other samples and looks like their maximum.
_FEWEST_FOR_EXTREMES = 5
_QUANTILES = np.array([0, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 1])
_SUM, _MEAN = 0, 1
_DIGITS = re.compile(r"\d+")
_LONE_LETTER = re.compile(r"(?<![^\W\d])[^\W\d](?![^\W\d])")


class _Label(NamedTuple):
    """Where the first entry of a row stands, and its `form`, which S1 and T25 share. A number has none."""

    column: int
    form: str


def summary_rows(rows: Sequence[Row]) -> list[Row]:
    """The rows that sum up others: below or above all samples, or as subtotals below a group of them.

    >>> samples = [Row(1, ["S1", "10", "3"]), Row(2, ["S2", "30", "4"]), Row(3, ["S3", "20", "8"])]
    >>> summary_rows([*samples, Row(4, ["Moyenne", "20", "5"])])
    [Row(line=4, cells=['Moyenne', '20', '5'])]
    """
    labels = {row.line: _label(row.cells) for row in rows}
    found = _subtotals(rows, labels)
    for direction in (1, -1):
        taken = {row.line for row in found}
        rest = [row for row in rows[::direction] if row.line not in taken]
        found += _Block(rest, labels).footer(_LONGEST_FOOTER)
    return sorted(found)


def _label(cells: Sequence[Cell]) -> _Label:
    column = 0 if cells[0] != "" else next(place for place, cell in enumerate(cells) if cell != "")
    if is_number(cells[column]):
        return _Label(column, "")
    return _Label(column, _form(_DIGITS.sub("0", str(cells[column]))))


@lru_cache(maxsize=256)
def _form(label: str) -> str:
    return _LONE_LETTER.sub("a", label.casefold())


def _subtotals(rows: Sequence[Row], labels: dict[int, _Label]) -> list[Row]:
    """Samples with one form of label follow each other somewhere. The rows between such groups may be subtotals."""
    forms = [labels[row.line] for row in rows]
    usual = {form for form, following in zip(forms, forms[1:]) if form == following}
    runs = [list(run) for _, run in groupby(rows, key=lambda row: labels[row.line] in usual)]
    found: list[Row] = []
    for group, between in zip(runs, runs[1:]):
        if labels[group[0].line] in usual and len(between) <= _LONGEST_FOOTER:
            footer = _Block(group + between, labels).footer(len(between))
            # A short hole between two others can repeat their least values by chance, but hardly their sums.
            is_copied = all(
                any(cell == sample.cells[column] for sample in group)
                for row in footer
                for column, cell in enumerate(row.cells)
                if is_number(cell)
            )
            found += [] if is_copied else footer
    # A group of a single sample says nothing, but its subtotal is labelled like the others.
    known, taken = {labels[row.line] for row in found} - usual, {row.line for row in found}
    return [row for row in rows if row.line in taken or labels[row.line] in known]


class _Block:
    """Rows of samples that may end in a footer. Columns are read only as far as they are needed."""

    def __init__(self, rows: Sequence[Row], labels: dict[int, _Label]) -> None:
        self._rows = rows
        self._labels = [labels[row.line] for row in rows]
        self._columns: dict[int, Array] = {}
        self._statistics: dict[tuple[int, int], Array] = {}

    def footer(self, longest: int) -> list[Row]:
        """The last rows, from that start on which explains most of them as statistics of the rows before."""
        size = len(self._rows)
        best_start, best_count = size, 0
        forms = Counter(self._labels)
        lone_forms = sum(count == 1 for count in forms.values())
        for start in range(size - 1, max(size - longest, 2) - 1, -1):
            forms[self._labels[start]] -= 1
            lone_forms += {1: 1, 0: -1}.get(forms[self._labels[start]], 0)
            # Among names of towns every label is unlike the others, so none stands out.
            has_pattern = lone_forms < start / 2
            stand_out = [has_pattern and not forms[label] for label in self._labels[start:]]
            verdicts = [self._is_statistic(row, start, is_odd) for row, is_odd in enumerate(stand_out, start)]
            # Not every statistic is known here. Others are taken along by their labels, or by being the fewer.
            is_footer = all(stand_out) or 2 * sum(verdicts) >= len(verdicts)
            holds_a_sample = has_pattern and not all(map(max, stand_out, verdicts))
            if is_footer and not holds_a_sample and sum(verdicts) > best_count:
                best_start, best_count = start, sum(verdicts)
        return list(self._rows[best_start:])

    def _is_statistic(self, row: int, count: int, stands_out: bool) -> bool:
        """Whether the row is a statistic of the first `count` rows. If it `stands_out`, its label is unlike theirs."""
        columns, hits = [], []
        for column, cell in enumerate(self._rows[row].cells):
            if is_number(cell) and (statistics := self._statistics_of(column, count)).size:
                value = self._column(column)[row]
                # The slack is for a statistic that was cut off or summed in another order.
                hits.append(np.abs(statistics - value) <= 0.501 * _last_place(value) + 1e-9 * abs(value))
                columns.append(column)
                if not (stands_out or hits[-1].any()):
                    return False
        if not columns:
            return False
        agreement = np.array(hits)
        # A row of totals adds up lengths, but averages grades.
        agrees = agreement.all(axis=0).any() or (agreement[:, _SUM] | agreement[:, _MEAN]).all()
        if stands_out:
            return bool(agrees or agreement[:, _SUM].mean() >= 0.5)
        return bool(agrees) and self._is_beyond_chance(row, count, columns)

    def _is_beyond_chance(self, row: int, count: int, columns: list[int]) -> bool:
        chances, is_in_sample = [], np.ones(count, dtype=bool)
        for column in columns:
            value, samples = self._column(column)[row], self._column(column)[:count]
            repeats = np.count_nonzero(samples == value)
            # Values recur on grids and at detection limits, so those that do prove nothing.
            if repeats <= (count >= _FEWEST_FOR_EXTREMES):
                spread = max(np.nanmax(samples), value) - min(np.nanmin(samples), value)
                chances.append(_last_place(value, ignores_zeros=True) / spread if spread else 1.0)
                is_in_sample &= samples == value
        return len(chances) > 1 and not is_in_sample.any() and math.prod(chances) < _SMALLEST_CHANCE

    def _column(self, column: int) -> Array:
        if column not in self._columns:
            self._columns[column] = _numbers([row.cells[column] for row in self._rows])
        return self._columns[column]

    def _statistics_of(self, column: int, count: int) -> Array:
        if (column, count) not in self._statistics:
            self._statistics[column, count] = _statistics(self._column(column)[:count])
        return self._statistics[column, count]


def _numbers(cells: list[Cell]) -> Array:
    """As a spreadsheet would count them: NaN for text, and so for `<0.5` too."""
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        readings = [read_text(cell) if isinstance(cell, str) else None for cell in cells]
    has_commas = decimal_marks(readings) == {","}
    values = [cell if isinstance(cell, float) else None for cell in cells]
    for row, reading in enumerate(readings):
        if reading is not None and not reading.sign:
            values[row] = reading.with_comma if has_commas or reading.with_point is None else reading.with_point
    return np.array(values, dtype=float)


def _statistics(column: Array) -> Array:
    """What people write below a column, beginning with its sum and its mean. Empty if it has too few numbers."""
    values = column[np.abs(column) < 1e100]
    if len(values) < 2:
        return np.empty(0)
    count, mean = len(values), values.mean()
    variances = values.var() * np.array([1, count / (count - 1)])
    deviations = np.sqrt(variances)
    variations = deviations / (mean or np.inf)
    spreads = [np.ptp(values), *variances, *deviations, deviations[1] / count**0.5, *variations, *100 * variations]
    quantiles = np.interp(_QUANTILES * (count - 1), np.arange(count), np.sort(values))
    return np.array([values.sum(), mean, count, *spreads, *quantiles])


def _last_place(value: float, ignores_zeros: bool = False) -> float:
    """What a step in the last digit of the number is worth: 0.1 for 2.5, and 1 or else 100 for 300."""
    if not math.isfinite(value):
        return 0.0
    exponent = int(Decimal(repr(float(value))).normalize().as_tuple().exponent)
    return float(10.0 ** (exponent if ignores_zeros else min(exponent, 0)))
