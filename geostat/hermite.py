"""The normal density and its Hermite polynomials."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .arrays import Array


def normal_density(scores: Array) -> Array:
    """Of the standard normal law."""
    return np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)


def hermite(scores: Array, count: int) -> Iterator[Array]:
    """The first `count` Hermite polynomials with unit variance: 1, y, (y² - 1) / sqrt(2), ..."""
    before, current = np.zeros_like(scores), np.ones_like(scores)
    for degree in range(count):
        yield current
        before, current = current, (scores * current - degree**0.5 * before) / (degree + 1) ** 0.5
