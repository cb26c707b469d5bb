"""Translation of all text that users read, and the numbers in it. It needs no Qt, so the core can use it too."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from numbers import Real
from string import Formatter
from typing import Any

#: Translations by their English text; empty for English.
catalogue: dict[str, str] = {}
#: Stands for a figure that does not exist.
DASH = "–"


class _Readable(Formatter):
    """As `str.format`, but a large number never becomes a power of ten, and a figure that does not exist is a dash."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec and isinstance(value, Real) and not math.isfinite(value):
            return DASH
        text = format(value, format_spec)
        if re.fullmatch(r",?(\.\d+)?g", format_spec) and "e+" in text and abs(value) < 1e15:
            return f"{float(text):,.0f}"
        return text


def tr(text: str, *values: object) -> str:
    """The text in the user's language, with `values` filled in as by `str.format`.

    >>> tr("{:,} of {:.3g} were skipped.", 1200, 123456.0)
    '1,200 of 123,000 were skipped.'
    """
    if not values:
        return catalogue.get(text, text)
    # A slip in a translation's braces must not cost the user a result.
    with suppress(LookupError, ValueError, TypeError, AttributeError):
        return _Readable().format(catalogue.get(text, text), *values)
    return _Readable().format(text, *values)


def digits(value: float, count: int = 4) -> str:
    """The number with so many significant digits.

    >>> digits(81_645_817.0, 3), digits(0.0123456)
    ('81,600,000', '0.01235')
    """
    return _Readable().format_field(value, f",.{count}g")


def known_decimals(value: float, error: float) -> int:
    """The decimals that a value with this error deserves; negative for tens, hundreds and so on.

    The last digit is at most a fifth of the error, but there are two to four significant digits, and three if the
    error is unknown.

    >>> known_decimals(81_645_817, 3_300_000), known_decimals(14.237, 0.9)
    (-5, 1)
    """
    if not (math.isfinite(value) and value):
        return 0
    first = math.floor(math.log10(abs(value)))
    last = math.floor(math.log10(error / 5)) if 0 < error < math.inf else first - 2
    return -min(max(last, first - 3), first - 1)


def as_known(value: float, error: float) -> str:
    """The value rounded to the precision that its error allows.

    >>> as_known(81_645_817, 3_300_000)
    '81,600,000'
    """
    decimals = known_decimals(value, error)
    return _Readable().format_field(round(float(value), decimals), f",.{max(decimals, 0)}f")
