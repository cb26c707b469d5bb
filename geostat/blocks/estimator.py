"""Kriging a block model tile by tile."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array, slices
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.estimates import Detail, Estimates, Status
from ..kriging.estimator import KrigedDomains, Kriging, Share, sum_of_parts
from ..kriging.grid import Window
from ..kriging.plans import sharing_searches
from ..kriging.tiles import over_grid
from ..support.blocks import Blocks
from .ground import Ground, Piece, Places
from .reach import Reach

_BLOCKS_IN_A_TILE = 40_000


class BlockTile(NamedTuple):
    """`estimates` are those of the blocks at `places`, which hold the `pieces` of ground. Each piece has a domain."""

    window: Window
    places: Places
    pieces: list[Piece]
    estimates: Estimates
    shape: tuple[int, int, int]
    #: The parts of the blocks in each domain, of which `estimates` are the sums.
    parts: list[tuple[Share, Estimates]]
    #: For each block, the search pass that it needed, from 0.
    passes: Array
    #: The same blocks for each further variable.
    others: Sequence[BlockTile] = ()
    #: The volume that was not estimated because it lies beyond reach, and because it is in no estimated domain.
    far: float = 0.0
    waste: float = 0.0

    def stack(self, values: Array, otherwise: float = np.nan) -> Array:
        """One number per estimated block as an array (benches, rows, columns)."""
        stack = np.full(self.shape, otherwise)
        stack[self.places] = values
        return stack

    def grades(self, piece: Piece) -> Array:
        """As `stack`, the estimates that apply to a piece: those of its own domain."""
        grades = np.full(len(self.estimates), np.nan)
        for share, found in self.parts:
            if share.member.domain == piece.domain:
                grades[share.which] = found.estimate
        return self.stack(grades)

    @property
    def main_domains(self) -> Array:
        """For each block, the domain that fills most of it."""
        largest, domains = np.zeros(len(self.estimates)), np.zeros(len(self.estimates), dtype=int)
        for share, _ in self.parts:
            is_larger = share.fraction > largest[share.which]
            largest[share.which[is_larger]], domains[share.which[is_larger]] = (
                share.fraction[is_larger],
                share.member.domain,
            )
        return domains


def block_size(ground: Ground) -> tuple[float, float, float]:
    if ground.benches is None or ground.grid.to_plane is not None:
        raise GeostatError(
            tr("A block model needs samples in 3D, in a projected CRS that is true to scale. Reproject them.")
        )
    return ground.grid.cell_size, ground.grid.cell_size, ground.benches.height


def tile_side(ground: Ground) -> int:
    return 1 << int(np.clip(np.log2(_BLOCKS_IN_A_TILE / ground.bench_count) / 2, 4, 7))


@dataclass(frozen=True)
class BlockKriging:
    """The mean of every block that holds any of the `ground`. A partial block is estimated as a whole one.

    Attributes:
        reach: If set, blocks beyond it are left out.
        first_radii: Narrower searches, rising, that are tried before the predictor's own.
        others: Further variables, with the same domains.
    """

    predictor: KrigedDomains
    ground: Ground
    detail: Detail
    reach: Reach | None = None
    first_radii: Sequence[float] = ()
    others: Sequence[KrigedDomains] = ()

    def tiles(self, execution: Execution = DEFAULT_EXECUTION) -> Iterator[BlockTile]:
        """Row after row, in bounded memory."""
        block_size(self.ground)  # Refuses ground that is no block model.
        return over_grid(self.tile, self.ground.grid, tile_side(self.ground), self.prepared(execution))

    def prepared(self, execution: Execution) -> Execution:
        """Make what all tiles share, before threads would each do so. Returns the execution of the rest."""
        rest, *_ = [own.prepared(execution) for own in (self.predictor, *self.others)]
        return rest if self._passes else execution

    @cached_property
    def _passes(self) -> list[dict[int, list[Kriging]]]:
        """For each variable and domain, the krigings to try in turn."""
        return [
            {
                member.domain: [*map(member.kriging.within_radius, self.first_radii), member.kriging]
                for member in own.members
            }
            for own in (self.predictor, *self.others)
        ]

    def within_reach(self, window: Window) -> tuple[list[Piece], float]:
        """The window's ground that is near enough to samples, and the volume of the rest."""
        pieces = self.ground.pieces(window)
        if self.reach is None:
            return pieces, 0.0
        near = [piece.times(self.reach.holds(self.ground.centres(window, piece.places).T)) for piece in pieces]
        return [piece for piece in near if len(piece.share)], _volume(pieces) - _volume(near)

    def tile(self, window: Window) -> BlockTile:
        """The blocks of one window."""
        with sharing_searches(bool(self.others)):
            return self._tile(window)

    def _tile(self, window: Window) -> BlockTile:
        shape = (self.ground.bench_count, *window.shape)
        near, far = self.within_reach(window)
        places, shares, pieces = self._by_domain(window, near)
        count, tiles = len(places.row), []
        for rank, krigings in enumerate(self._passes):
            parts, passes = [], np.zeros(count, dtype=int)
            for share in (share for share in shares if share.member.domain in krigings):
                detail = min(self.detail, Detail.VARIANCE) if rank else self.detail
                found, needed = _in_passes(krigings[share.member.domain], share, detail)
                parts.append((share, found))
                passes[share.which] = np.maximum(passes[share.which], needed)
            is_plain = len(parts) == 1 and parts[0][0].fraction.sum() == count
            estimates = parts[0][1] if is_plain else sum_of_parts(count, parts)
            # The rest of such a block is no part of the ground, so nothing is lacking.
            estimates.status[estimates.status == Status.PARTLY_IN_NO_DOMAIN] = Status.OK
            tiles.append(BlockTile(window, places, pieces, estimates, shape, parts, passes))
        return tiles[0]._replace(others=tiles[1:], far=far, waste=_volume(near) - _volume(pieces))

    def _by_domain(self, window: Window, pieces: list[Piece]) -> tuple[Places, list[Share], list[Piece]]:
        """The blocks that lie in a domain with samples, who estimates how much of each, and the pieces by domain."""
        ground, shape = self.ground, (self.ground.bench_count, *window.shape)
        places = ground.holding(window, pieces)
        if not len(places.row):
            return places, [], []
        blocks = Blocks(ground.centres(window, places), block_size(ground))
        shares = (
            self._shares_of_solids(blocks, places, pieces, shape)
            if ground.solids_are_domains
            else self.predictor.shares(blocks)
        )
        divided, is_shared = [], np.zeros(len(places.row), dtype=bool)
        for domain in sorted({share.member.domain for share in shares}):
            fractions = np.zeros(shape)
            for share in (share for share in shares if share.member.domain == domain):
                fractions[tuple(axis[share.which] for axis in places)] = share.fraction
                is_shared[share.which] = True
            for piece in (piece for piece in pieces if piece.domain in (None, domain)):
                factors = fractions[piece.places] if piece.domain is None else fractions[piece.places] > 0
                divided.append(piece.times(factors)._replace(domain=domain))
        numbers = np.cumsum(is_shared) - 1
        shares = [share._replace(which=numbers[share.which]) for share in shares]
        return Places(*(axis[is_shared] for axis in places)), shares, [own for own in divided if len(own.share)]

    def _shares_of_solids(
        self, blocks: Blocks, places: Places, pieces: list[Piece], shape: tuple[int, ...]
    ) -> list[Share]:
        shares = []
        for member in self.predictor.members:
            filled = np.zeros(shape)
            for piece in (piece for piece in pieces if piece.domain == member.domain):
                filled[piece.places] += piece.share
            which = np.flatnonzero(filled[places])
            if len(which):
                shares.append(Share(member, which, filled[places][which], blocks.take(which)))
        return shares


def _volume(pieces: list[Piece]) -> float:
    return float(sum(piece.volume.sum() for piece in pieces))


def _in_passes(krigings: list[Kriging], share: Share, detail: Detail) -> tuple[Estimates, Array]:
    """Each target from the first kriging that finds enough samples for it, and the number of that."""
    count = len(share.which)
    waiting, parts, passes = np.arange(count), [], np.zeros(count, dtype=int)
    for number, kriging in enumerate(krigings):
        passes[waiting], lacking = number, [waiting[:0]]
        for part in slices(len(waiting), kriging.tile_size(detail, np.inf) // 64 * 64 or 16):
            found = kriging.predict(share.targets.take(waiting[part]), detail)
            parts.append((waiting[part], found))
            lacking.append(waiting[part][found.status == Status.TOO_FEW_SAMPLES])
        waiting = np.concatenate(lacking)
    return Estimates.gathered(count, parts, Status.OK), passes
