"""Telling a column of names from a column of numbers, where the names look like numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .headers import is_key
from .numbers import read_text

#: As a number, such a cell loses its spelling: 007, 21E001, or more digits than a double holds.
_SPELT = re.compile(r"0[0-9]+|[0-9]+[eE][0-9]+|[0-9]{16,}")
#: Only measurements have a fraction, a sign or a limit.
_MEASURED = re.compile(r"[.,<>≤≥+−-]")
_WHOLE = re.compile(r"(?:-?[1-9][0-9]{0,14}|0)(?:\.0)?")


def holds_names(header: str, cells: Sequence[object]) -> bool:
    """Whether reading the column as numbers could change a name. Text loses nothing: it still serves as numbers.

    `cells` are those that are not missing.

    >>> [holds_names("a", cells) for cells in (["21E001", "21E002"], ["1.1", "1.9", "1.10"], ["2e3", "1.5"])]
    [True, True, False]
    """
    texts = [cell for cell in cells if isinstance(cell, str)]
    if is_key(header):
        return not all(map(_WHOLE.fullmatch, texts))
    if any(map(_SPELT.fullmatch, texts)):
        return not any(_MEASURED.search(text) and read_text(text) for text in texts)
    return _counts_after_the_point(texts)


def _counts_after_the_point(texts: list[str]) -> bool:
    """Whether the cells are like 3.9, 3.10 and 4.1: all different, though 3.1 and 3.10 are one number."""
    distinct = set(texts)
    if len(distinct) < len(texts):
        return False
    twins = (text for text in texts if text.endswith("0") and text[:-1] in distinct and "." in text)
    # Measurements typed by hand may have both 1.5 and 1.50, but they do not run up to it in steps.
    steps = (text.rpartition(".") for text in twins)
    return any(after.isdecimal() and f"{before}.{int(after) - 1}" in distinct for before, _, after in steps)
