"""Realisations that pass through the samples."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...language import tr
from ..arrays import Array, slices
from ..blocks.ground import Ground
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.columns import ColumnKriging
from ..kriging.estimates import Status
from ..kriging.estimator import Kriging
from ..kriging.grid import Window
from ..limits import MAX_REALISATIONS, MAX_SIMULATED_AT_SAMPLES
from ..samples import as_points, compact_order
from .bands import TurningBands

_VALUES_IN_A_TILE = 2_000_000
_POINTS_AT_ONCE = 16_384


class SimulatedTile(NamedTuple):
    """`values` has the shape (benches, rows, columns, realisations); `status` is that of the cells that were tried."""

    window: Window
    values: Array
    status: Array


class Simulation:
    """An unconditional field plus the kriged differences between it and the samples.

    The fields are valid within `bounds`, the lowest and the highest corner, and down to distances of `resolution`.
    `back` turns the values that the model describes into data units; logarithms are undone without it.

    >>> from .. import Model, Samples
    >>> kriging = Kriging(Samples([[0, 0], [90, 0]], [1.0, 3.0]), Model.parse("0.2 nug + 1 sph(200)"))
    >>> Simulation(kriging, 3, [[0, 0], [100, 100]]).points([[90, 0]]).round(9).tolist()
    [[3.0, 3.0, 3.0]]
    """

    def __init__(
        self,
        kriging: Kriging,
        count: int,
        bounds: ArrayLike,
        resolution: float = np.inf,
        seed: int = 0,
        back: Callable[[Array], Array] | None = None,
        lines: int | None = None,
        execution: Execution = DEFAULT_EXECUTION,
    ) -> None:
        samples = kriging.samples
        if not 1 <= count <= min(MAX_REALISATIONS, MAX_SIMULATED_AT_SAMPLES // len(samples)):
            raise GeostatError(
                tr(
                    "With {:,} samples the number of realisations is 1 to {:,}, not {:,}. For more, run again with "
                    "another seed.",
                    len(samples),
                    min(MAX_REALISATIONS, MAX_SIMULATED_AT_SAMPLES // len(samples)),
                    count,
                )
            )
        self.kriging, self.count, self._back = kriging, count, back
        covered = np.vstack([as_points(bounds), samples.coordinates])
        self._bounds = np.array([np.nanmin(covered, axis=0), np.nanmax(covered, axis=0)])
        finest = min(resolution, samples.spacing, np.ptp(self._bounds, axis=0).max() / 100 or 1.0)
        self._fields = TurningBands(kriging.model, self._bounds, finest, count, seed, lines, execution.part(0, 0.3))
        self.warnings = self._fields.warnings
        self._level = kriging.solver.observations.level
        residuals, order = np.empty((len(samples), count)), compact_order(samples.coordinates)
        parts = [order[part] for part in slices(len(order), 4_096)]
        found = execution.part(0.3, 0.7).map(self._fields.at, (samples.coordinates[part] for part in parts), len(parts))
        for part, fields in zip(parts, found):
            residuals[part] = (samples.values[part] - self._level)[:, None] - fields
        direct = kriging if samples.log_shift is None else kriging.as_plain()
        self._residuals = ColumnKriging(direct, residuals, execution.part(0.7, 1))

    def points(self, coordinates: ArrayLike, execution: Execution = DEFAULT_EXECUTION) -> Array:
        """All realisations at points within the bounds, (points, realisations); NaN where kriging gives nothing."""
        points = as_points(coordinates)
        if points.shape[1] != self._bounds.shape[1] or ((points < self._bounds[0]) | (points > self._bounds[1])).any():
            raise GeostatError(tr("Some points lie outside the bounds that the simulation was made for. Widen those."))
        return self.points_with_status(points, execution)[0]

    def points_with_status(self, points: Array, execution: Execution) -> tuple[Array, Array]:
        tiles = [points[part] for part in slices(len(points), _POINTS_AT_ONCE // 4)]
        values, status = zip(*execution.map(self.at, tiles, len(tiles)))
        return np.vstack(values), np.concatenate(status)

    def at(self, points: Array) -> tuple[Array, Array]:
        """One batch of points, with their status."""
        samples, usable = self.kriging.samples, np.flatnonzero(np.isfinite(points).all(axis=1))
        values, status = np.full((len(points), self.count), np.nan), np.full(len(points), Status.NO_GEOMETRY, np.int8)
        for part in (usable[part] for part in slices(len(usable), _POINTS_AT_ONCE)):
            # The nugget is hashed from the coordinates, so a point on a sample must have that sample's very digits.
            gaps, nearest = samples.tree.query(points[part], distance_upper_bound=2 * samples.tolerance + 1e-300)
            places = np.where(
                (gaps <= samples.tolerance)[:, None], samples.coordinates[nearest % len(samples)], points[part]
            )
            corrections, status[part] = self._residuals.at(places)
            values[part] = self._level + corrections + self._fields.at(places)
        if self._back is not None:
            return self._back(values), status
        return values if samples.log_shift is None else np.exp(values) - samples.log_shift, status

    def tile_side(self, ground: Ground) -> int:
        return 1 << int(np.clip(np.log2(_VALUES_IN_A_TILE / (self.count * ground.bench_count)) / 2, 4, 7))

    def tiles(
        self, ground: Ground, per_side: int = 1, execution: Execution = DEFAULT_EXECUTION, side: int | None = None
    ) -> Iterator[SimulatedTile]:
        """The grid tile by tile. With `per_side` above 1, a cell is the mean of so many points along each side."""
        side = side or self.tile_side(ground)
        return execution.map(
            partial(self._tile, ground, per_side), ground.grid.windows(side), ground.grid.window_count(side)
        )

    def _tile(self, ground: Ground, per_side: int, window: Window) -> SimulatedTile:
        cells = ground.wanted_cells(window)
        counts = per_side, per_side, 1 if ground.benches is None else max(per_side // 2, 1)
        shifts = list(product(*((np.arange(count) + 0.5) / count - 0.5 for count in counts)))
        total, status = np.zeros((len(cells.row), self.count)), np.zeros(len(cells.row), np.int8)
        for shift in shifts:
            found, own = self.at(ground.centres(window, cells, shift).T)
            total, status = total + found, np.maximum(status, own)
        values = np.full((ground.bench_count, *window.shape, self.count), np.nan)
        values[cells] = total / len(shifts)
        return SimulatedTile(window, values, status)
