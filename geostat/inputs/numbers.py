"""A column of numbers as people store it: in text, with local separators, detection limits and no-data codes."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError

MISSING_WORDS = frozenset(
    ["", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none", "inf", "-inf", "+inf"]
)
_GRADE_UNIT = re.compile(r"(.*[0-9])\s*(%|‰|pp[mb]|g/t|gpt|oz/t|[mμu]?g/(?:kg|l))")
_NO_AMOUNT = re.compile(r"-[0-9.,]+|[0.,]+")
_NINES = [sign * (10**digits - 1) for digits in range(3, 10) for sign in (1, -1)]
_USUAL_CODES = (-1, -9, -99, -99.9, -99.99, -999.25, -999.9, -999.99, -32768, *_NINES)


class BelowLimit(Enum):
    """What `<0.5` counts as."""

    HALF = tr("half the limit")
    LIMIT = tr("the limit")
    ZERO = tr("zero")
    SKIP = tr("missing")


SHARE_OF_LIMIT = {BelowLimit.HALF: 0.5, BelowLimit.LIMIT: 1.0, BelowLimit.ZERO: 0.0, BelowLimit.SKIP: math.nan}


@dataclass(frozen=True)
class NumberRules:
    """`decimal` is ".", "," or None to recognise it. `no_data` lists numbers or words that mean missing."""

    decimal: str | None = None
    no_data: tuple[str, ...] = ()
    below_limit: BelowLimit = BelowLimit.HALF
    #: The mark that the rest of the file uses, for a column whose own values do not tell.
    likely_decimal: str | None = None
    #: Set where the caller deals with negative codes itself, so that they need no warning.
    expects_negative_codes: bool = False

    @staticmethod
    def codes(text: str) -> tuple[str, ...]:
        """Codes separated by semicolons or commas; in -999,25 the comma is a decimal one."""
        text = re.sub(r"(?<![\d.])(-9+),(\d\d?)(?![\d.])", r"\1.\2", text)
        codes = [code.strip() for code in re.split(r"[;,]|(?<=\d)\s+(?=[-\d])", text)]
        return tuple(filter(None, codes))


@dataclass
class Numbers:
    """NaN where missing. `notes` count what was adjusted; `warnings` ask for a look."""

    values: Array
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Reading(NamedTuple):
    """A text's value if the decimal mark is a point and if it is a comma; None where that cannot be."""

    sign: str
    with_point: float | None
    with_comma: float | None

    @property
    def is_ambiguous(self) -> bool:
        return None not in self[1:] and self.with_point != self.with_comma


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?P<mark>[{thousands} '’])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:(?:e[-+]?|d[-+])[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _with_decimal(text: str, decimal: str) -> float | None:
    match = _PATTERNS[decimal].fullmatch(text)
    if match is None:
        return None
    return float(text.replace(match["mark"] or " ", "").replace(decimal, ".").replace("d", "e"))


def plain(text: str) -> str:
    """Lower case, with typographic spaces and minus signs made ordinary."""
    if not text.isascii():
        # Full-width digits become plain ones, but a superscript must not turn 10² into 102.
        text = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
        text = re.sub(r"[−–](?=[\d.,])", "-", text).replace("\u200b", "").replace("\ufeff", "")
    return text.strip().lower()


@lru_cache(maxsize=4096)
def read_text(text: str) -> Reading | None:
    """The possible values of a text, or None if it is no number."""
    text, sign = plain(text), ""
    if text[:1] in ("<", "≤", ">", "≥"):
        sign, text = "<" if text[0] in "<≤" else ">", text[1:].lstrip("= ")
    reading = Reading(sign, _with_decimal(text, "."), _with_decimal(text, ","))
    return None if reading[1:] == (None, None) else reading


def split_unit(text: str) -> tuple[str, str]:
    """The text without a unit of concentration at its end, and that unit, which is empty if there is none."""
    match = _GRADE_UNIT.fullmatch(plain(text))
    return (match[1], match[2]) if match else (text, "")


def decimal_marks(readings: Iterable[Reading | None]) -> set[str]:
    """The decimal marks that some value proves to be in use."""
    proofs = {(reading.with_point is None, reading.with_comma is None) for reading in readings if reading}
    return {mark for mark, proof in ((",", (True, False)), (".", (False, True))) if proof in proofs}


def parse_numbers(
    cells: Sequence[object], name: str, row_name: Callable[[int], str], rules: NumberRules = NumberRules()
) -> Numbers:
    """Numbers from cells that hold numbers, text or None. Whatever cannot be read safely is an error."""
    has_text = str in set(map(type, cells))
    values = np.array([None if isinstance(cell, str) else cell for cell in cells] if has_text else cells, dtype=float)
    result = Numbers(values)
    words = {plain(code) for code in rules.no_data}
    texts = {
        row: cell
        for row, cell in enumerate(cells if has_text else ())
        if isinstance(cell, str) and plain(cell) not in MISSING_WORDS
    }
    coded = [row for row, text in texts.items() if plain(text) in words] if words else []
    for row in coded:
        del texts[row]

    def place(row: int) -> str:
        return f"'{str(cells[row])[:40]}' in {row_name(row)} of '{name}'"

    _read_texts(_without_unit(texts, result, place), result, place, rules)
    values[~np.isfinite(values)] = np.nan
    for reading in filter(None, map(read_text, rules.no_data)):
        # Single-precision fields hold -999.9 only approximately.
        matching = np.flatnonzero(np.isclose(values, reading.with_point or 0.0, rtol=1e-7, atol=0.0))
        if not reading.sign and reading.with_point is not None:
            values[matching] = np.nan
            coded += matching.tolist()
    if coded:
        result.notes.append(tr("{:,} value(s) of '{}' are no-data codes and count as missing.", len(coded), name))
    doubted = np.where(values < 0, np.nan, values) if rules.expects_negative_codes else values
    result.warnings += _undeclared_codes(doubted, name, row_name)
    return result


def _without_unit(texts: dict[int, str], result: Numbers, place: Callable[[int], str]) -> dict[int, str]:
    """A unit may follow the numbers if it is the same for all. Zeros and negative codes need none."""
    units = {row: split_unit(text)[1] for row, text in texts.items() if not text[-1:].isdigit()}
    first = next((row for row, unit in units.items() if unit), None)
    if first is None:
        return texts
    others = [row for row in texts if units.get(row) != units[first] and not _NO_AMOUNT.fullmatch(plain(texts[row]))]
    others = [row for row in others if read_text(split_unit(texts[row])[0])]
    others += np.flatnonzero(result.values > 0).tolist()
    if others:
        raise GeostatError(
            tr("{} and {} may differ in their unit. Give all values in one unit.", place(first), place(others[0]))
        )
    result.notes.append(tr("Values such as {} are read without their unit.", place(first)))
    return {row: split_unit(text)[0] for row, text in texts.items()}


def _read_texts(texts: dict[int, str], result: Numbers, place: Callable[[int], str], rules: NumberRules) -> None:
    readings = {row: read_text(text) for row, text in texts.items()}
    marks = {rules.decimal} if rules.decimal else decimal_marks(readings.values())
    marks = marks or ({rules.likely_decimal} if rules.likely_decimal else set())
    flagged: dict[str, list[int]] = {"<": [], ">": [], "thousands": [], "assumed": []}
    for row, reading in readings.items():
        if reading is None:
            raise GeostatError(
                tr("{} is not a number. Correct it, or list it under the no-data codes to skip such rows.", place(row)),
                about="NODATA",
            )
        value = reading.with_comma if reading.with_point is None or marks == {","} else reading.with_point
        if rules.decimal == "." and reading.with_point is None or value is None:
            raise GeostatError(
                tr("{} does not fit the chosen decimal mark. Correct it or change that setting.", place(row)),
                about="DECIMAL_MARK",
            )
        if reading.is_ambiguous and not rules.decimal:
            if len(marks) == 2 or (not marks and "," in texts[row]):
                low, high = sorted([reading.with_point or 0.0, reading.with_comma or 0.0], key=abs)
                raise GeostatError(
                    tr(
                        "{} is ambiguous: it may mean {:g} or {:g}. Set the decimal mark under the advanced "
                        "parameters.",
                        place(row),
                        low,
                        high,
                    ),
                    about="DECIMAL_MARK",
                )
            if not marks or not marks <= set(texts[row]):
                flagged["thousands" if marks else "assumed"].append(row)
        if reading.sign:
            flagged[reading.sign].append(row)
        result.values[row] = value * SHARE_OF_LIMIT[rules.below_limit] if reading.sign == "<" else value
    if texts:
        result.notes.append(tr("{:,} number(s) were read from text.", len(texts)))
    for kind, messages, consequence in (
        ("<", result.notes, tr("lie below a detection limit and count as {}", rules.below_limit.value)),
        (">", result.warnings, tr("lie above an upper limit and count as that limit, which understates them")),
        ("thousands", result.warnings, tr("were read with a thousands separator, as other values suggest. Check this")),
        (
            "assumed",
            result.notes,
            tr("were read with a decimal point. If it separates thousands, set the decimal mark"),
        ),
    ):
        if flagged[kind]:
            messages.append(
                tr("{:,} value(s), such as {}, {}.", len(flagged[kind]), place(flagged[kind][0]), consequence)
            )


def are_usual_codes(values: Array) -> Array:
    """Which values are among those that people write for "no data", such as -999."""
    return np.asarray(np.isin(np.round(values.clip(-1e15, 1e15), 2), _USUAL_CODES) | (np.abs(values) >= 1e20))


def _undeclared_codes(values: Array, name: str, row_name: Callable[[int], str]) -> list[str]:
    suspect = are_usual_codes(values)
    others = values[~suspect & np.isfinite(values)]
    if not others.size:
        return []
    low, high = others.min(), others.max()
    suspect &= (values < low - (high - low)) | (values > high + (high - low)) | ((values < 0) & (low >= 0))
    return [
        tr(
            "{:g} occurs {:,} time(s) in '{}', first in {}, far from the other values ({:g} to {:g}). It looks like a "
            "no-data code but was used as a value. If it is one, list it under the no-data codes.",
            code,
            int((values == code).sum()),
            name,
            row_name(int(np.argmax(values == code))),
            low,
            high,
        )
        for code in np.unique(values[suspect])[:3]
    ]
