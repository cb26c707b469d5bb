"""The hectares above a limit, as they come with every map of probabilities."""

from __future__ import annotations

import numpy as np

from ...geostat import Grid
from ...geostat.arrays import Array
from ...geostat.kriging.grid import Window
from ...language import as_known, tr
from ...layers.plane import Plane
from ..run import Run

_SQUARE_METRES = 10_000


class CellAreas:
    """The true area of the cells of a grid, in hectares."""

    def __init__(self, grid: Grid, plane: Plane) -> None:
        self._grid = grid
        left, bottom, right, top = grid.bounds
        centre = np.array([[(left + right) / 2, (bottom + top) / 2]])
        in_plane = centre if grid.to_plane is None else grid.to_plane(centre)
        self._scale = float(plane.square_metres(np.ones(1), in_plane)[0]) / _SQUARE_METRES

    def in_rows(self, window: Window) -> Array:
        """For each row of the window. In degrees, cells shrink towards the poles."""
        rows, columns = window.shape
        cells = self._grid.cells(window, np.arange(rows), np.full(rows, columns // 2), np.inf)
        return np.asarray(np.nan_to_num(np.broadcast_to(cells.measure, rows)) * self._scale)


def state_hectares(run: Run, limit: float, expected: float, whole: float, ends: tuple[float, float] | None) -> None:
    """Give the number outputs and the conclusion. `ends` are those of the 90 % range, if it can be had."""
    low, high = ends or (np.nan, np.nan)
    run.give(HECTARES=expected, HECTARES_LOW=low, HECTARES_HIGH=high)
    shown = [as_known(area, (high - low) / 2) for area in (expected, low, high)]
    run.journal.conclude(
        tr("About {} of {:,.4g} ha are expected to have {} above {:g}.", shown[0], whole, run.text("FIELD"), limit),
        *([tr("Nine times in ten the true area is from {} to {} ha.", *shown[1:])] if ends else []),
    )
