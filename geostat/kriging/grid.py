"""The layout of a raster and its division into tiles."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import MultiPoint
from shapely.ops import unary_union

from ...language import tr
from ..arrays import Array, counting_within, slices
from ..errors import GeostatError
from ..limits import MAX_CELLS
from ..support.outline import Outline
from ..support.targets import Cells

_DEFAULT_CELLS_ALONG = 300
#: In metres. A projection bends longer sides, so they are then measured by short steps at the centre.
_LONGEST_STRAIGHT = 20_000.0


class Window(NamedTuple):
    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start


@lru_cache(maxsize=8)
def _z_order(rows: int, columns: int) -> tuple[Array, Array]:
    """Cells in nested squares of 4, 16, 64, ... Whole squares of 64 come first, so that ragged edges shift none."""
    row, column = np.indices((rows, columns)).reshape(2, -1)
    key = np.sum([(row >> bit & 1) << (2 * bit + 1) | (column >> bit & 1) << (2 * bit) for bit in range(9)], axis=0)
    order = np.lexsort([key, (row >= rows // 8 * 8) | (column >= columns // 8 * 8)])
    return row[order], column[order]


def round_length(length: float) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten."""
    power = math.floor(math.log10(length))
    return min((float(f"{step}e{power}") for step in (1, 2, 2.5, 5, 10)), key=lambda size: abs(math.log(size / length)))


@dataclass(frozen=True)
class Grid:
    """Square cells. Lengths are in the grid's own coordinates.

    Args:
        left: The x of the top-left corner.
        top: Its y.
        cell_size: The side of a cell.
        rows: Their number, southwards.
        columns: Their number, eastwards.
        mask: A shapely polygon or multipolygon. Only cells whose centre lies in it are estimated.
        to_plane: Maps points (count, 2) from the grid's coordinates to the samples', where those differ.

    >>> Grid(0, 100, 10, 5, 8).bounds
    (0, 50, 80, 100)
    """

    left: float
    top: float
    cell_size: float
    rows: int
    columns: int
    mask: Any = field(default=None, compare=False)
    to_plane: Callable[[Array], Array] | None = field(default=None, compare=False)

    @classmethod
    def covering(
        cls,
        bounds: tuple[float, float, float, float],
        cell_size: float | None = None,
        mask: Any = None,
        to_plane: Callable[[Array], Array] | None = None,
    ) -> Grid:
        """The grid over the `bounds` (left, bottom, right, top), from their top-left corner.

        Without a `cell_size` it is about 300 cells across. `mask` and `to_plane` are as for the class.

        >>> grid = Grid.covering((0, 0, 100, 45), 10)
        >>> grid.rows, grid.columns, grid.bounds
        (5, 10, (0, -5, 100, 45))
        """
        left, bottom, right, top = bounds
        width, height = right - left, top - bottom
        if not (0 < width < math.inf and 0 < height < math.inf):
            raise GeostatError(tr("The extent has no area. Give an extent with a width and a height."), about="EXTENT")
        suggested = round_length(max(width, height) / _DEFAULT_CELLS_ALONG)
        size = suggested if cell_size is None else cell_size
        if not 0 < size < math.inf:
            raise GeostatError(
                tr("The cell size must be above 0. Leave it empty, or try {:g}.", suggested), about="CELL_SIZE"
            )
        # An extent of whole cells must not gain one from rounding in its coordinates.
        across, down = (max(float(np.ceil(length / size - 1e-6)), 1.0) for length in (width, height))
        if across * down > MAX_CELLS:
            raise GeostatError(
                tr(
                    "A cell size of {:g} gives {:,.0f} x {:,.0f} = {:,.0f} cells; the limit is {:,}. Use a larger "
                    "cell size, such as {:g}, or a smaller extent.",
                    size,
                    across,
                    down,
                    across * down,
                    MAX_CELLS,
                    suggested,
                ),
                about="CELL_SIZE EXTENT",
            )
        if mask is not None and not mask.area > 0:
            raise GeostatError(
                tr("The mask has no polygon with an area. Choose another layer or leave it empty."), about="MASK"
            )
        return cls(left, top, size, int(down), int(across), mask, to_plane)

    @classmethod
    def around(
        cls,
        points: Array,
        cell_size: float | None = None,
        mask: Any = None,
        to_plane: Callable[[Array], Array] | None = None,
    ) -> Grid:
        """A grid that takes in all `points` (count, 2), with its lines on whole multiples of the `cell_size`.

        Without that it is about 300 cells across. `mask` and `to_plane` are as for the class.

        >>> Grid.around(np.array([[3, 4], [27, 15]]), 10).columns
        3
        """
        low, high = points.min(axis=0), points.max(axis=0)
        longest = float((high - low).max())
        if not longest:
            raise GeostatError(tr("A single location gives no extent. Set the extent of the raster."), about="EXTENT")
        # Points along a line still get a strip of some width.
        margin = np.maximum(longest / 10 - (high - low), 0.0) / 2
        low, high = low - margin, high + margin
        size = cls.covering((*low, *high), cell_size).cell_size
        first, last = np.floor(low / size + 1e-9), np.ceil(high / size - 1e-9)
        last = np.maximum(last, first + 1)
        return cls.covering((*(first * size).tolist(), *(last * size).tolist()), size, mask, to_plane)

    def touching_mask(self) -> Grid:
        """With the mask widened by half a cell each way, so that it takes in every cell that it reaches into."""
        half = 0.4999 * self.cell_size * np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])
        outline = Outline.of(self.mask.simplify(self.cell_size / 1_000))
        edges = [] if outline is None else np.stack([outline.starts.T, outline.ends.T], axis=1) + outline.centre
        swept = [MultiPoint((edge[:, None] + half).reshape(-1, 2)).convex_hull for edge in edges]
        return replace(self, mask=unary_union([self.mask, *swept]))

    def within_latitudes(self) -> Grid:
        """Of a grid in degrees: without the rows whose centres lie beyond a pole."""
        kept = np.flatnonzero(np.abs(self.top - (np.arange(self.rows) + 0.5) * self.cell_size) <= 90)
        return replace(self, top=self.top - int(kept[0]) * self.cell_size, rows=len(kept)) if len(kept) else self

    @cached_property
    def _mask_outline(self) -> Outline | None:
        return Outline.of(self.mask)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.left, self.top - self.rows * self.cell_size, self.left + self.columns * self.cell_size, self.top

    def window_count(self, side: int) -> int:
        return math.ceil(self.rows / side) * math.ceil(self.columns / side)

    def windows(self, side: int) -> Iterator[Window]:
        """Square tiles, row after row."""
        return (Window(rows, columns) for rows in slices(self.rows, side) for columns in slices(self.columns, side))

    def _axes(self, window: Window) -> tuple[Array, Array]:
        x = self.left + (np.arange(window.columns.start, window.columns.stop) + 0.5) * self.cell_size
        return x, self.top - (np.arange(window.rows.start, window.rows.stop) + 0.5) * self.cell_size

    def wanted_cells(self, window: Window) -> tuple[Array, Array]:
        """Row and column within the window of each unmasked cell, in an order that keeps neighbours together."""
        row, column = _z_order(*window.shape)
        if self.mask is None:
            return row, column
        inside = self._inside(window)[row, column]
        return row[inside], column[inside]

    def _inside(self, window: Window) -> Array:
        mask = self._mask_outline
        if mask is None:
            return np.ones(window.shape, dtype=bool)
        x, y = self._axes(window)
        x, depth = x - mask.centre[0], mask.centre[1] - y
        (x0, y0), (x1, y1) = mask.starts, mask.ends
        # A centre is inside if an odd number of edges cross its row to the left of it.
        first, last = np.searchsorted(depth, -np.maximum(y0, y1)), np.searchsorted(depth, -np.minimum(y0, y1))
        edge = np.repeat(np.arange(len(first)), last - first)
        row = first[edge] + counting_within(last - first)
        crossing = x0[edge] + (x1 - x0)[edge] * (-depth[row] - y0[edge]) / (y1 - y0)[edge]
        crossings = np.zeros((len(y), len(x) + 1), dtype=np.intp)
        np.add.at(crossings, (row, np.searchsorted(x, crossing)), 1)
        return np.cumsum(crossings, axis=1)[:, :-1] % 2 == 1

    def centres(self, window: Window, row: Array, column: Array, shift: tuple[Any, Any] = (0.0, 0.0)) -> Array:
        """Centres (2, count) in the samples' coordinates, after moving by `shift` cells."""
        x, y = self._axes(window)
        points = np.array([x[column] + shift[0] * self.cell_size, y[row] + shift[1] * self.cell_size])
        return points if self.to_plane is None else np.ascontiguousarray(self.to_plane(points.T).T)

    def cells(self, window: Window, row: Array, column: Array, resolution: float) -> Cells:
        centres = self.centres(window, row, column)
        if self.to_plane is None:
            return Cells(centres, np.array([[self.cell_size], [0.0]]), np.array([[0.0], [self.cell_size]]), resolution)

        def sides(step: float) -> tuple[Array, Array]:
            shifts = (step / 2, 0), (-step / 2, 0), (0, step / 2), (0, -step / 2)
            east, west, north, south = (self.centres(window, row, column, shift) for shift in shifts)
            return (east - west) / step, (north - south) / step

        across, up = sides(1.0)
        if (np.hypot(*across) + np.hypot(*up) > _LONGEST_STRAIGHT).any():
            across, up = sides(1e-4)
        return Cells(centres, across, up, resolution)
