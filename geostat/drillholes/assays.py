"""Assays as laboratories write them: negative codes and detection limits, and a row for each element."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..inputs.numbers import are_usual_codes

#: Laboratories have only a few detection limits for one element.
_MOST_LIMITS = 12


def negative_assays(values: Array) -> tuple[Array, Array]:
    """Which values stand for "not assayed", as -99 does, and which for "below this limit", as -0.01 does.

    A quantity that has a sign, such as an isotope ratio, has no such limits.
    """
    is_negative, positives = values < 0, values[values > 0]
    are_codes = is_negative & are_usual_codes(values)
    others = values[is_negative & ~are_codes]
    if _has_a_sign(others, np.isfinite(values).sum()):
        return are_codes & (values < 2 * others.min()), np.zeros(len(values), dtype=bool)
    # A detection limit lies low among the assays. -1 may be either, so it must lie lower.
    usual, high = np.quantile(positives, [0.75, 0.99]) if positives.size else (1.0, np.inf)
    are_limits = is_negative & np.where(values == -1, usual >= 1, ~are_codes & (-values <= high))
    return is_negative & ~are_limits, are_limits


def _has_a_sign(negatives: Array, count: int) -> bool:
    distinct = np.unique(negatives)
    digits = [f"{-value:.4e}".partition("e")[0].replace(".", "").rstrip("0") for value in distinct[:100]]
    round_ones = sum(len(own) == 1 or own in ("15", "25") for own in digits)
    return len(negatives) > 0.2 * count and (len(distinct) > _MOST_LIMITS or round_ones < len(digits) / 2)


def by_element(elements: Sequence[str | None], values: Array) -> dict[str, Array]:
    """One column of `values` as a column for each of the `elements` that its rows name, in any letter case."""
    names = {element.casefold(): element for element in reversed(elements) if element}
    keys = np.array([(element or "").casefold() for element in elements])
    return {names[key]: np.where(keys == key, values, np.nan) for key in dict.fromkeys(keys.tolist()) if key}
