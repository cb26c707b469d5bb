"""Kriging a block model tile by tile."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array, slices
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.estimates import Detail, Estimates, Status
from ..kriging.estimator import Kriging
from ..kriging.grid import Window
from ..support.blocks import Blocks
from .ground import Ground, Piece, Places

_BLOCKS_IN_A_TILE = 40_000


class BlockTile(NamedTuple):
    """`estimates` are those of the blocks at `places`, which hold the `pieces` of ground."""

    window: Window
    places: Places
    pieces: list[Piece]
    estimates: Estimates
    shape: tuple[int, int, int]

    def stack(self, values: Array, otherwise: float = np.nan) -> Array:
        """One number per estimated block as an array (benches, rows, columns)."""
        stack = np.full(self.shape, otherwise)
        stack[self.places] = values
        return stack


def block_size(ground: Ground) -> tuple[float, float, float]:
    if ground.benches is None or ground.grid.to_plane is not None:
        raise GeostatError(
            tr("A block model needs samples in 3D, in a projected CRS that is true to scale. Reproject them.")
        )
    return ground.grid.cell_size, ground.grid.cell_size, ground.benches.height


def tile_side(ground: Ground) -> int:
    return 1 << int(np.clip(np.log2(_BLOCKS_IN_A_TILE / ground.bench_count) / 2, 4, 7))


def block_tiles(
    kriging: Kriging, ground: Ground, detail: Detail, execution: Execution = DEFAULT_EXECUTION
) -> Iterator[BlockTile]:
    """The mean of every block that holds any ground. A partial block is estimated as a whole one."""
    work, side = partial(_tile, kriging, ground, block_size(ground), detail), tile_side(ground)
    return kriging.prepared(execution).map(work, ground.grid.windows(side), ground.grid.window_count(side))


def _tile(kriging: Kriging, ground: Ground, size: tuple[float, ...], detail: Detail, window: Window) -> BlockTile:
    pieces = ground.pieces(window)
    places = ground.holding(window, pieces)
    blocks, count = Blocks(ground.centres(window, places), size), len(places.row)
    batches = slices(count, kriging.tile_size(detail, np.inf) // 64 * 64 or 16)
    parts = [(np.arange(count)[part], kriging.around_centres(blocks.take(part), detail)) for part in batches]
    return BlockTile(
        window, places, pieces, Estimates.gathered(count, parts, Status.OK), (ground.bench_count, *window.shape)
    )
