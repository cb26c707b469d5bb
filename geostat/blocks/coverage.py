"""The exact share of each cell that a polygon covers."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, counting_within


def coverage(starts: Array, ends: Array, shape: tuple[int, int]) -> Array:
    """Shares (rows, columns) for closed rings of edges, given as (column, row) coordinates of shape (2, edges).

    Edges are cut at the grid's lines. A piece adds its height to all cells to its right, and a trapezoid to its own.
    """
    rows, columns = shape
    crossing = (np.minimum(starts[1], ends[1]) < rows) & (np.maximum(starts[1], ends[1]) > 0) & (starts[1] != ends[1])
    starts, steps = starts[:, crossing], (ends - starts)[:, crossing]
    edges, cuts = [np.arange(steps.shape[1])] * 2, [np.zeros(steps.shape[1]), np.ones(steps.shape[1])]
    for start, step, size in zip(starts, steps, (columns, rows)):
        first = np.ceil(np.minimum(start, start + step)).clip(0, size + 1)
        counts = (np.floor(np.maximum(start, start + step)).clip(-1, size) - first + 1).clip(0).astype(int) * (
            step != 0
        )
        edges.append(np.repeat(edges[0], counts))
        cuts.append((first[edges[-1]] + counting_within(counts) - start[edges[-1]]) / step[edges[-1]])
    edge, cut = np.concatenate(edges), np.concatenate(cuts)
    order = np.lexsort([cut, edge])
    edge = edge[order]
    x, y = (starts[:, edge] + steps[:, edge] * cut[order]).clip(0, [[columns], [rows]])
    heights, middle = np.diff(y) * (edge[1:] == edge[:-1]), (x[1:] + x[:-1]) / 2
    column = np.minimum(middle.astype(int), columns - 1)
    place = np.minimum(((y[1:] + y[:-1]) / 2).astype(int), rows - 1) * (columns + 1) + column
    beyond = heights * (middle - column)
    sums = np.bincount(np.r_[place, place + 1], np.r_[heights - beyond, beyond], rows * (columns + 1))
    shares = np.abs(np.cumsum(sums.reshape(rows, -1), axis=1)[:, :-1])
    return np.where(shares > 1e-9, np.minimum(shares, 1.0), 0.0)
