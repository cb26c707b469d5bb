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
from ..kriging.grid import Window
from ..kriging.predictor import Predictor, Share, sum_of_parts
from ..kriging.tiles import over_grid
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
    #: The parts of the blocks in each domain, of which `estimates` are the sums.
    parts: list[tuple[Share, Estimates]]

    def stack(self, values: Array, otherwise: float = np.nan) -> Array:
        """One number per estimated block as an array (benches, rows, columns)."""
        stack = np.full(self.shape, otherwise)
        stack[self.places] = values
        return stack

    def grades(self, piece: Piece) -> Array:
        """As `stack`, the estimates that apply to a piece: those of its own domain, if it lies in one."""
        if piece.domain is None:
            return self.stack(self.estimates.estimate)
        grades = np.full(len(self.estimates), np.nan)
        for share, found in self.parts:
            if share.member.domain == piece.domain:
                grades[share.which] = found.estimate
        return self.stack(grades)


def block_size(ground: Ground) -> tuple[float, float, float]:
    if ground.benches is None or ground.grid.to_plane is not None:
        raise GeostatError(
            tr("A block model needs samples in 3D, in a projected CRS that is true to scale. Reproject them.")
        )
    return ground.grid.cell_size, ground.grid.cell_size, ground.benches.height


def tile_side(ground: Ground) -> int:
    return 1 << int(np.clip(np.log2(_BLOCKS_IN_A_TILE / ground.bench_count) / 2, 4, 7))


def block_tiles(
    predictor: Predictor, ground: Ground, detail: Detail, execution: Execution = DEFAULT_EXECUTION
) -> Iterator[BlockTile]:
    """The mean of every block that holds any ground. A partial block is estimated as a whole one."""
    work = partial(_tile, predictor, ground, block_size(ground), detail)
    return over_grid(work, ground.grid, tile_side(ground), predictor.prepared(execution))


def _tile(predictor: Predictor, ground: Ground, size: tuple[float, ...], detail: Detail, window: Window) -> BlockTile:
    pieces = ground.pieces(window)
    places = ground.holding(window, pieces)
    count = len(places.row)
    shares = predictor.shares(Blocks(ground.centres(window, places), size)) if count else []
    parts = [(share, _in_batches(share, detail)) for share in shares]
    is_plain = len(parts) == 1 and shares[0].fraction.sum() == count
    estimates = parts[0][1] if is_plain else sum_of_parts(count, parts)
    return BlockTile(window, places, pieces, estimates, (ground.bench_count, *window.shape), parts)


def _in_batches(share: Share, detail: Detail) -> Estimates:
    kriging, count = share.member.kriging, len(share.which)
    batches = slices(count, kriging.tile_size(detail, np.inf) // 64 * 64 or 16)
    parts = [(np.arange(count)[part], kriging.predict(share.targets.take(part), detail)) for part in batches]
    return Estimates.gathered(count, parts, Status.OK)
