"""Translation of all text that users read. It needs no Qt, so that the numerical core can use it too."""

from __future__ import annotations

from contextlib import suppress

#: Translations by their English text; empty for English.
catalogue: dict[str, str] = {}


def tr(text: str, *values: object) -> str:
    """The text in the user's language, with `values` filled in as by `str.format`.

    >>> tr("{:,} of {} were skipped.", 1200, "them")
    '1,200 of them were skipped.'
    """
    if not values:
        return catalogue.get(text, text)
    # A slip in a translation's braces must not cost the user a result.
    with suppress(LookupError, ValueError, TypeError, AttributeError):
        return catalogue.get(text, text).format(*values)
    return text.format(*values)
