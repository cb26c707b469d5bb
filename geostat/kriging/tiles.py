"""The one way in which work is cut into tiles. Threads, progress and cancelling come from the `Execution`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from ..arrays import Array, slices
from ..execution import Execution
from ..samples import compact_order
from ..support.targets import Points, Polygons, Targets
from .grid import Grid, Window

Result = TypeVar("Result")
Batch = TypeVar("Batch", bound=Targets)


def over_grid(work: Callable[[Window], Result], grid: Grid, side: int, execution: Execution) -> Iterator[Result]:
    """`work` on each square window of `side` cells, row after row, in bounded memory."""
    return execution.map(work, grid.windows(side), grid.window_count(side))


def over_cells(
    work: Callable[[Points], Result], grid: Grid, execution: Execution
) -> Iterator[tuple[Window, tuple[Array, Array], Result]]:
    """`work` on the centres of each window's unmasked cells, with their rows and columns in it."""

    def tile(window: Window) -> tuple[Window, tuple[Array, Array], Result]:
        row, column = grid.wanted_cells(window)
        centres = grid.centres(window, row, column)
        placed = np.isfinite(centres).all(axis=0)
        return window, (row[placed], column[placed]), work(Points(centres[:, placed]))

    return over_grid(tile, grid, 128, execution)


def over_targets(
    work: Callable[[Batch], Result], targets: Batch, tiles: Sequence[Array], execution: Execution
) -> list[tuple[Array, Result]]:
    """`work` on the targets of each tile, paired with their indices."""
    batches: Iterator[Batch] = (targets.take(tile) for tile in tiles)  # type: ignore[misc]
    return list(zip(tiles, execution.map(work, batches, len(tiles))))


def over_points(
    work: Callable[[Points], Result], points: Points, size: int, execution: Execution
) -> list[tuple[Array, Result]]:
    """`work` on tiles of `size` points. Those without a place are in none."""
    usable = np.flatnonzero(np.isfinite(points.centres).all(axis=0))
    # Targets that lie together share their samples, which makes a tile cheap.
    order = usable[execution.part(0, 0).call(partial(compact_order, points.centres.T[usable]))]
    return over_targets(work, points, [order[part] for part in slices(len(order), size)], execution)


def over_polygons(
    work: Callable[[Polygons], Result], polygons: Polygons, execution: Execution
) -> list[tuple[Array, Result]]:
    """`work` on tiles of up to 256 polygons; fewer if they have many vertices or hold many samples."""
    tiles: list[list[int]] = []
    load, most = np.inf, np.clip(len(polygons.outlines) / (2 * execution.width), 64, 256)
    for index in polygons.present.tolist():
        if load >= most:
            tiles.append([])
            load = 0.0
        tiles[-1].append(index)
        outline = polygons.outlines[index]
        load += 1 + outline.starts.shape[1] / 50 + outline.area / polygons.resolution**2 / 200
    return over_targets(work, polygons, [*map(np.array, tiles)], execution)
