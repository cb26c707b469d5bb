"""Array types and the few array operations that the whole core shares.

Public functions take points as rows, shape (count, dimension). Inner loops take *columns*, shape
(dimension, ...), and keep the batch as the last axis, so that numpy runs over long contiguous rows.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np

Array = np.ndarray

#: Elements in a temporary array that still fits the processor's cache.
CACHE_ELEMENTS = 1 << 16


def distances(first: Array, second: Array) -> Array:
    """Distances between two broadcastable sets of points given as columns."""
    total = np.asarray(first[0] - second[0])
    total *= total
    for axis in range(1, len(first)):
        step = first[axis] - second[axis]
        step *= step
        total += step
    return np.sqrt(total, out=total)


def mapped(matrix: Array, columns: Array) -> Array:
    """`matrix` applied to every point. Not a matrix product, since BLAS is slow when many threads call it."""
    return np.einsum("ij,j...->i...", matrix, columns)


def slices(count: int, step: int) -> Iterator[slice]:
    """Consecutive slices of at most `step` items that cover `count`."""
    step = max(step, 1)
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def counting_within(counts: Array) -> Array:
    """0, 1, ... restarted for each count: [2, 3] gives [0, 1, 0, 1, 2]."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def pair_codes(first: Array, second: Array, count: int) -> Array:
    """One number for each pair of indices, of which the second is below `count`; `np.divmod` takes it apart again.

    Use it for every such product. numpy 1 on Windows makes 32-bit integers, which overflow from 46,341 samples on.

    >>> pair_codes(np.array([59_999], np.int32), np.array([7], np.int32), 60_000).tolist()
    [3599940007]
    """
    return first.astype(np.int64) * count + second


@cache
def gauss_rule(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on the interval 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def composite_rule(breaks: Array, order: int) -> tuple[Array, Array]:
    """A Gauss rule on each interval between `breaks`, as arrays of shape (intervals, order)."""
    nodes, weights = gauss_rule(order)
    widths = np.diff(breaks)[:, None]
    return breaks[:-1, None] + widths * nodes, widths * weights
