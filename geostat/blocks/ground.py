"""A grid as ground: its benches, and how much of each block lies in each polygon and in a body."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..kriging.grid import Grid, Window
from ..limits import MAX_BENCHES, MAX_CELLS
from ..solids.body import Body
from ..solids.shares import filled_shares, unshared
from ..support.outline import Outline
from .coverage import coverage

#: Surfaces are read at this many points along each side of a block.
_READINGS = 4


@dataclass(frozen=True)
class Benches:
    """Layers of equal `height`, counted downwards from `top`."""

    top: float
    height: float
    count: int

    @classmethod
    def between(cls, low: float, high: float, height: float, from_top: bool = False) -> Benches:
        """Benches that take in `low` to `high`. They start at `high` if `from_top`, else at a multiple of the height.

        >>> Benches.between(3.0, 24.0, 10.0)
        Benches(top=30.0, height=10.0, count=3)
        """
        if not (0 < height < math.inf and -math.inf < low <= high < math.inf):
            raise GeostatError(
                tr("The bench height must be above 0, and the top above the bottom. Check all three."),
                about="BENCH_HEIGHT HIGHEST_LEVEL LOWEST_LEVEL",
            )
        top = high if from_top else math.ceil(high / height - 1e-9) * height
        count = max(math.ceil((top - low) / height - 1e-9), 1)
        if count > MAX_BENCHES:
            raise GeostatError(
                tr(
                    "A bench height of {:g} from {:g} down to {:g} gives {:,} benches; the limit is {:,}. Use higher "
                    "benches.",
                    height,
                    top,
                    low,
                    count,
                    MAX_BENCHES,
                ),
                about="BENCH_HEIGHT",
            )
        return cls(top, height, count)

    @property
    def tops(self) -> Array:
        return self.top - self.height * np.arange(self.count)

    @property
    def names(self) -> list[str]:
        return [f"{top - self.height:g} to {top:g}" for top in self.tops]


class Places(NamedTuple):
    """Blocks within a window; as a whole it indexes an array (benches, rows, columns)."""

    bench: Array
    row: Array
    column: Array


class Piece(NamedTuple):
    """The blocks of one zone within a window, the share of each that counts, and that share in cubic metres."""

    zone: int
    places: Places
    share: Array
    volume: Array
    #: Set if the piece is known to lie in this domain.
    domain: int | None = None

    def times(self, factors: Array) -> Piece:
        """With each block's share and volume multiplied, and without the blocks that are then empty."""
        kept = factors > 0
        places = Places(*(axis[kept] for axis in self.places))
        return self._replace(places=places, share=(self.share * factors)[kept], volume=(self.volume * factors)[kept])


@dataclass(frozen=True)
class Ground:
    """`zones` lie in the grid's coordinates and do not overlap; without any, the whole grid is one.

    `metres` is the volume, in cubic metres, of a unit of the plane's area in one bench, or in the one layer of 2D.
    """

    grid: Grid
    zones: Sequence[Outline | None] = ()
    benches: Benches | None = None
    body: Body = Body()
    metres: float = 1.0
    #: If any, only ground within these shapely geometries counts. Each may name the domain that it is.
    within: Sequence[tuple[int | None, Any]] = ()
    #: The level below which no ground counts, also within the last bench.
    floor: float = -math.inf
    #: Whether each of the body's solids is the domain with its number.
    solids_are_domains: bool = False

    def __post_init__(self) -> None:
        if self.body.solids and self.grid.to_plane is not None:
            raise GeostatError(
                tr("A solid needs a projected CRS that is true to scale. Reproject the samples."), about="SOLID"
            )
        count = self.grid.rows * self.grid.columns * self.bench_count
        if count > MAX_CELLS:
            raise GeostatError(
                tr("There would be {:,} blocks; the limit is {:,}. Use larger blocks.", count, MAX_CELLS),
                about="CELL_SIZE BENCH_HEIGHT",
            )

    @property
    def bench_count(self) -> int:
        return 1 if self.benches is None else self.benches.count

    @property
    def cell_side(self) -> float:
        """In the samples' plane: the side of the square with the middle cell's area."""
        middle = Places(*np.array([[0], [self.grid.rows // 2], [self.grid.columns // 2]]))
        return (
            float(self._volumes(Window(slice(0, self.grid.rows), slice(0, self.grid.columns)), middle)[0] / self.metres)
            ** 0.5
        )

    @property
    def bounds(self) -> Array:
        """Points around the whole grid, in the samples' coordinates."""
        left, bottom, right, top = self.grid.bounds
        rim = np.stack(np.meshgrid(np.linspace(left, right, 9), np.linspace(bottom, top, 9)), axis=-1).reshape(-1, 2)
        rim = rim if self.grid.to_plane is None else self.grid.to_plane(rim)
        if self.benches is None:
            return rim
        return np.column_stack(
            [rim, self.benches.top - np.arange(len(rim)) % 2 * self.benches.height * self.benches.count]
        )

    def centres(self, window: Window, places: Places, shift: Sequence[float] = (0.0, 0.0, 0.0)) -> Array:
        """Shape (dimension, blocks), after moving by `shift` blocks."""
        plan = self.grid.centres(window, places.row, places.column, (shift[0], shift[1]))
        if self.benches is None:
            return plan
        return np.vstack([plan, self.benches.tops[places.bench] + (shift[2] - 0.5) * self.benches.height])

    def wanted_cells(self, window: Window) -> Places:
        """The unmasked cells; in 3D, the blocks that hold any ground. Neighbours follow each other."""
        if self.benches is not None:
            return self.holding(window, self.pieces(window))
        row, column = self.grid.wanted_cells(window)
        return Places(np.zeros_like(row), row, column)

    def holding(self, window: Window, pieces: list[Piece]) -> Places:
        """The unmasked blocks that hold any of the window's `pieces`."""
        (row, column), shares = self.grid.wanted_cells(window), np.zeros((self.bench_count, *window.shape))
        for piece in pieces:
            shares[piece.places] += piece.share
        rank, bench = np.nonzero(shares[:, row, column].T)
        order = np.lexsort([rank, bench, rank >> 2, bench >> 1, rank >> 4, bench >> 2, rank >> 6])
        return Places(bench[order], row[rank[order]], column[rank[order]])

    def _cuts(self) -> Iterator[tuple[int, int | None, Outline | None]]:
        """Each zone, or its part in each of `within`, with that part's domain."""
        if not self.within:
            yield from ((zone, None, outline) for zone, outline in enumerate(self.zones))
        for domain, shape in self.within:
            if not self.zones:
                yield 0, domain, Outline.of(shape)
            for zone, outline in enumerate(self.zones):
                yield zone, domain, outline and Outline.of(outline.geometry.intersection(shape))

    @cached_property
    def _edges(self) -> list[tuple[tuple[int, int | None], Array]]:
        """Each cut's zone and domain, and its edges, as starts and ends, in cells from the top-left corner."""
        corner, steps = np.array([self.grid.left, self.grid.top]), self.grid.cell_size * np.array([[1.0], [-1.0]])
        return [
            ((zone, domain), (np.array([outline.starts, outline.ends]) + (outline.centre - corner)[:, None]) / steps)
            for zone, domain, outline in self._cuts()
            if outline is not None
        ]

    @cached_property
    def _boxes(self) -> Array:
        boxes = [np.r_[np.floor(starts.min(axis=1)), np.ceil(starts.max(axis=1))] for _, (starts, _) in self._edges]
        return np.reshape(boxes, (-1, 4))

    def _plans(self, window: Window, fine: int) -> Iterator[tuple[tuple[int, int | None], Array, Array]]:
        """Each cut that reaches into the window, the first column and row it touches, and its shares from there."""
        first, size = np.array([window.columns.start, window.rows.start]), np.array(window.shape[::-1])
        if not (self.zones or self.within):
            yield (0, None), 0 * first, np.ones(fine * size[::-1])
        low, high = ((self._boxes[:, part] - first).clip(0, size).astype(int) for part in (slice(2), slice(2, 4)))
        for index in np.flatnonzero((high > low).all(axis=1)):
            zone, ends = self._edges[index]
            starts, stops = fine * (ends - (first + low[index])[:, None])
            columns, rows = fine * (high[index] - low[index])
            yield zone, low[index], coverage(starts, stops, (rows, columns))

    def _readings(self, window: Window, fine: int) -> Array:
        """Places (count, 2) at `fine` points along each side of a block, row by row."""
        row, column = np.indices([fine * size for size in window.shape]).reshape(2, -1)
        shifts = (column % fine + 0.5) / fine - 0.5, 0.5 - (row % fine + 0.5) / fine
        return self.grid.centres(window, row // fine, column // fine, shifts).T

    def _fillings(self, window: Window, fine: int) -> Iterator[tuple[int | None, Array]]:
        """The share of each bench's height that lies in the body, (benches, rows, columns) at `fine` points a side.

        If the solids are domains there is one for each, with its number.
        """
        shape = (self.bench_count, fine * window.shape[0], fine * window.shape[1])
        if self.benches is None:
            yield None, np.broadcast_to(1.0, shape)
            return
        height, tops = self.benches.height, self.benches.tops[:, None]
        plan = self._readings(window, fine) if self.body else np.zeros((1, 2))
        bottom, top = self.body.levels(plan)
        upper, lower = np.minimum(tops, top), np.maximum(np.maximum(tops - height, self.floor), bottom)
        between = np.nan_to_num((upper - lower) / height).clip(0)
        if not self.body.solids:
            yield None, np.broadcast_to(between, (shape[0], shape[1] * shape[2])).reshape(shape)
            return
        side = self.grid.cell_size
        west, north = self.grid.left + side * window.columns.start, self.grid.top - side * window.rows.start
        corner, size = np.array([west, north, self.benches.top]), np.array([side / fine, side / fine, height])
        filled = np.zeros(between.shape)
        for number, solid in enumerate(self.body.solids):
            own = filled_shares(solid, corner, size, shape).reshape(len(tops), -1)
            # Where solids overlap, the earlier counts.
            bench, line = np.nonzero((own > 0) & (filled > 0) & (filled < between))
            centres = np.column_stack([plan[line], tops[bench, 0] - height / 2])
            own[bench, line] *= unshared(solid, self.body.solids[:number], centres, size)
            kept = between.copy()
            # Where a surface and the solid cut the same block, a vertical line shows how the two lie to each other.
            lines = np.flatnonzero(((own > 0) & (own < 1) & (between > 0) & (between < 1)).any(axis=0))
            if len(lines):
                levels = np.array(np.broadcast_arrays(lower[:, lines], upper[:, lines], tops - height, tops))
                above = solid.thickness_above(plan[lines], levels.reshape(-1, len(lines))).reshape(levels.shape)
                in_both, in_solid = (above[0] - above[1]).clip(0), above[2] - above[3]
                is_met = (in_solid > 1e-9 * height) & (between[:, lines] > 0)
                kept[:, lines] = np.divide(in_both, in_solid, out=between[:, lines], where=is_met)
            own = np.minimum(own * kept, between - filled).clip(0)
            filled += own
            if self.solids_are_domains:
                yield number, own.reshape(shape)
        if not self.solids_are_domains:
            yield None, filled.reshape(shape)

    def pieces(self, window: Window) -> list[Piece]:
        """The ground within the window, by zone and by whatever domains the ground knows."""
        is_cut_twice = bool(self.body.solids) and bool(self.zones or self.within)
        fine = _READINGS if self.body.has_surfaces or is_cut_twice else 1
        plans, pieces = list(self._plans(window, fine)), []
        for solid, filling in self._fillings(window, fine) if plans else ():
            for (zone, domain), (left, top), plan in plans:
                rows, columns = plan.shape
                shares = plan * filling[:, fine * top : fine * top + rows, fine * left : fine * left + columns]
                if fine > 1:
                    shares = shares.reshape(-1, rows // fine, fine, columns // fine, fine).mean(axis=(2, 4))
                bench, row, column = np.nonzero(shares > 1e-9)
                places, share = Places(bench, row + top, column + left), shares[bench, row, column]
                if len(share):
                    volume = share * self._volumes(window, places)
                    pieces.append(Piece(zone, places, share, volume, domain if solid is None else solid))
        return pieces

    def _volumes(self, window: Window, places: Places) -> Array:
        return self.metres * np.nan_to_num(self.grid.cells(window, places.row, places.column, np.inf).measure)


def volume_within(outline: Outline, body: Body) -> float:
    """Of the part of a body with solids that lies straight above or below the outline, in the plane's units."""
    low, high = body.corners
    grid = Grid.covering((low[0], low[1], high[0], high[1]), float((high - low)[:2].max()) / 32)
    ground = Ground(grid, [outline], Benches(high[2], (high[2] - low[2]) / 8, 8), body, (high[2] - low[2]) / 8)
    return float(sum(piece.volume.sum() for window in grid.windows(64) for piece in ground.pieces(window)))
