"""A grid as ground: its benches, and how much of each block lies in each polygon and between two surfaces."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..kriging.grid import Grid, Window
from ..limits import MAX_BENCHES, MAX_CELLS
from ..support.outline import Outline
from .coverage import coverage

#: Heights at points (count, 2) in the samples' plane; NaN where unknown.
Surface = Callable[[Array], Array]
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
            raise GeostatError(tr("The bench height must be above 0, and the top above the bottom. Check all three."))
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
                )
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


@dataclass(frozen=True)
class Ground:
    """`zones` lie in the grid's coordinates and do not overlap; without any, the whole grid is one.

    `metres` is the volume, in cubic metres, of a unit of the plane's area in one bench, or in the one layer of 2D.
    """

    grid: Grid
    zones: Sequence[Outline | None] = ()
    benches: Benches | None = None
    top: Surface | None = None
    bottom: Surface | None = None
    metres: float = 1.0
    #: If any, only ground within these shapely geometries counts. Each may name the domain that it is.
    within: Sequence[tuple[int | None, Any]] = ()
    #: The level below which no ground counts, also within the last bench.
    floor: float = -math.inf

    def __post_init__(self) -> None:
        count = self.grid.rows * self.grid.columns * self.bench_count
        if count > MAX_CELLS:
            raise GeostatError(
                tr("There would be {:,} blocks; the limit is {:,}. Use larger blocks.", count, MAX_CELLS)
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

    def _between_surfaces(self, window: Window, benches: Benches) -> Array:
        """The share of each bench's height at `_READINGS` points a side; 0 where a surface is unknown."""
        fine, heights = np.indices([_READINGS * size for size in window.shape]), []
        row, column = fine.reshape(2, -1)
        shifts = (column % _READINGS + 0.5) / _READINGS - 0.5, 0.5 - (row % _READINGS + 0.5) / _READINGS
        points = self.grid.centres(window, row // _READINGS, column // _READINGS, shifts).T
        for surface, otherwise in ((self.top, np.inf), (self.bottom, -np.inf)):
            heights.append(otherwise if surface is None else surface(points).reshape(fine.shape[1:]))
        tops = benches.tops[:, None, None]
        thickness = np.minimum(tops, heights[0]) - np.maximum(np.maximum(tops - benches.height, self.floor), heights[1])
        return np.nan_to_num(thickness / benches.height).clip(0)

    def pieces(self, window: Window) -> list[Piece]:
        has_surfaces = self.top is not None or self.bottom is not None
        fine, pieces = _READINGS if has_surfaces else 1, []
        heights = self._between_surfaces(window, self.benches) if self.benches and has_surfaces else None
        for (zone, domain), (left, top), plan in self._plans(window, fine):
            rows, columns = plan.shape
            shares = np.broadcast_to(plan, (self.bench_count, rows, columns))
            if heights is not None:
                shares = shares * heights[:, fine * top : fine * top + rows, fine * left : fine * left + columns]
                shares = shares.reshape(-1, rows // fine, fine, columns // fine, fine).mean(axis=(2, 4))
            elif self.benches is not None and self.floor > -math.inf:
                shares = shares * ((self.benches.tops - self.floor) / self.benches.height).clip(0, 1)[:, None, None]
            bench, row, column = np.nonzero(shares > 1e-9)
            places, share = Places(bench, row + top, column + left), shares[bench, row, column]
            if len(share):
                pieces.append(Piece(zone, places, share, share * self._volumes(window, places), domain))
        return pieces

    def _volumes(self, window: Window, places: Places) -> Array:
        return self.metres * np.nan_to_num(self.grid.cells(window, places.row, places.column, np.inf).measure)
