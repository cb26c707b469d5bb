"""Kriging of points, grids and polygons."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ...language import tr
from ..arrays import Array, slices
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.model import Model
from ..samples import Samples, as_points, compact_order
from ..support.outline import Outline, contains
from ..support.targets import Cells, DriftAt, Points, Polygons, Targets, mean_drift
from ..trend import Trend
from .conditioning import curing_nugget
from .estimates import Detail, Estimates, Status
from .grid import Grid, Window
from .local import LocalSystem
from .observations import Observations
from .search import Neighbourhood, Search
from .solver import Solver

#: Arithmetic in one tile: about a second. Smaller tiles make threads queue for the interpreter lock.
_TILE_OPERATIONS = 2.2e10


class GridTile(NamedTuple):
    """`estimates` holds the unmasked cells of `window`, which lie at `row` and `column` within it."""

    window: Window
    row: Array
    column: Array
    estimates: Estimates

    def image(self, values: Array) -> Array:
        """One number per estimated cell as a 2D array, NaN elsewhere."""
        image = np.full(self.window.shape, np.nan)
        image[self.row, self.column] = values
        return image


class Kriging:
    """Samples, a model, a search and a trend, ready to estimate.

    `model` is the model in use: it has a small added nugget if the given one was ill-conditioned, and `warnings`
    says so.

    >>> samples = Samples([[0, 0], [100, 0]], [1.0, 3.0])
    >>> Kriging(samples, Model.parse("1 sph(200)")).points([[50, 0]]).estimate.round(6).tolist()
    [2.0]
    """

    def __init__(
        self,
        samples: Samples,
        model: Model,
        neighbourhood: Neighbourhood = Neighbourhood(),
        trend: Trend = Trend(),
        _values_only: bool = True,
    ) -> None:
        _check_combination(samples, model, neighbourhood, trend, _values_only)
        self.samples, self.trend = samples, trend
        self.search = Search(samples, model, neighbourhood)
        self.warnings = model.validity_warnings(samples.dimension)
        has_variance = bool(model.nugget or model.continuous)
        added = curing_nugget(samples, model, self.search.count) if has_variance else 0.0
        if added:
            model = model.with_nugget(model.nugget + added)
            self.warnings.append(
                tr(
                    "The kriging systems were ill-conditioned: the model is too smooth for samples this close. A "
                    "nugget of {:g} was added, the smallest that cures it. Consider a model with a real nugget.",
                    added,
                )
            )
        self.model = model
        observations = Observations(samples, model if has_variance else model.with_nugget(1.0), trend)
        self.solver = Solver(observations, neighbourhood.min_samples, samples.log_shift, float(has_variance))
        self._shared: LocalSystem | None = None

    def as_plain(self) -> Kriging:
        """The kriging of the values that the model describes, with no transform undone."""
        return Kriging(self.samples.as_plain(), self.model, self.search.neighbourhood, self.trend)

    def shared_system(self, execution: Execution = DEFAULT_EXECUTION) -> LocalSystem:
        """The system of all samples, factorised on first use."""
        if self._shared is None:
            shared = LocalSystem(self.solver.observations, np.arange(len(self.solver.observations)), execution)
            if shared.system.singular.any():
                raise GeostatError(tr("The kriging system of all samples cannot be solved. Add a nugget to the model."))
            if shared.system.trend_undetermined.any():
                raise GeostatError(
                    tr(
                        "The samples cannot determine a drift of order {}: they are collinear (all on one line or "
                        "curve), or external drifts repeat each other. Lower the drift order or drop one.",
                        self.trend.order,
                    )
                )
            self._shared = shared
        return self._shared

    def prepared(self, execution: Execution) -> Execution:
        """Factorise what all tiles share, before threads would each do so. Returns the execution of the rest."""
        if not self.search.takes_all or self._shared is not None:
            return execution
        self.shared_system(execution.part(0, 0.1))
        return execution.part(0.1, 1)

    def tile_size(self, detail: Detail, share: float) -> int:
        """Point targets in one tile, if a worker's `share` of them is to make at least two tiles."""
        rows = self.search.typical_count
        if self.search.takes_all:
            operations = rows * (400 + rows * (detail > Detail.ESTIMATE or self.samples.log_shift is not None) / 4)
        else:
            operations = 300 * rows**2 + rows**3 / 2
        return int(np.clip(_TILE_OPERATIONS / operations, 16, np.clip(share / 1.9, 32**2, 256**2)))

    def points(
        self,
        coordinates: ArrayLike,
        detail: Detail = Detail.VARIANCE,
        execution: Execution = DEFAULT_EXECUTION,
        drift: Array | None = None,
    ) -> Estimates:
        """Estimates at points of shape (count, dimension). `drift` (drifts, count) holds their external drifts."""
        points = as_points(coordinates)
        if points.shape[1] != self.samples.dimension:
            raise GeostatError(
                tr("The samples are in {}D but the targets in {}D.", self.samples.dimension, points.shape[1])
            )
        usable = np.flatnonzero(np.isfinite(points).all(axis=1))
        # Targets that lie together share their samples, which makes a tile cheap.
        order = usable[execution.part(0, 0).call(partial(compact_order, points[usable]))]
        tiles = [order[part] for part in slices(len(order), self.tile_size(detail, len(order) / execution.width))]
        everyone = Points(points.T, self.samples.tolerance, drift)
        targets = (everyone.take(tile) for tile in tiles)
        results = self.prepared(execution).map(partial(self.around_centres, detail=detail), targets, len(tiles))
        return Estimates.gathered(len(points), list(zip(tiles, results)), Status.NO_GEOMETRY)

    def around_centres(self, targets: Targets, detail: Detail) -> Estimates:
        """One batch of targets, each searched from its centre."""
        return _where_drift_is_known(partial(self._around_known_centres, detail=detail), targets)

    def _around_known_centres(self, targets: Targets, detail: Detail) -> Estimates:
        if self.search.takes_all:
            return self.solver.with_shared(targets, self.shared_system(), detail)
        return self.solver.around_centres(targets, self.search, detail)

    def grid_tiles(
        self,
        grid: Grid,
        block: bool = False,
        detail: Detail = Detail.VARIANCE,
        execution: Execution = DEFAULT_EXECUTION,
    ) -> Iterator[GridTile]:
        """A grid tile by tile, row after row, in bounded memory. `block` asks for cell means instead of centres."""
        self._require_plane()
        size = self.tile_size(detail, grid.rows * grid.columns / execution.width)
        side = 1 << int(np.log2(size / (4 if block else 1)) / 2)
        work = partial(self._grid_tile, grid, block, detail)
        return self.prepared(execution).map(work, grid.windows(side), grid.window_count(side))

    def _grid_tile(self, grid: Grid, block: bool, detail: Detail, window: Window) -> GridTile:
        row, column = grid.wanted_cells(window)
        return GridTile(window, row, column, self.cells(grid, window, row, column, block, detail))

    def cells(
        self,
        grid: Grid,
        window: Window,
        row: Array,
        column: Array,
        block: bool,
        detail: Detail,
        drift_at: DriftAt | None = None,
    ) -> Estimates:
        """Some cells of one window."""
        cells = grid.cells(window, row, column, self.samples.spacing) if block else None
        targets: Cells | Points = cells or Points(grid.centres(window, row, column), self.samples.tolerance)
        # Cells beyond the reach of a projection have no place in the plane.
        usable = np.flatnonzero(np.isfinite(targets.centres).all(axis=0))
        if not len(usable):
            return Estimates.missing(len(row), Status.NO_GEOMETRY)
        targets = targets.take(usable)
        if drift_at is not None:
            rule = targets.inner_rule(8) if isinstance(targets, Cells) else targets.inner_rule()
            targets = replace(targets, drift=mean_drift(drift_at, *rule))
        return Estimates.gathered(len(row), [(usable, self.around_centres(targets, detail))], Status.NO_GEOMETRY)

    def grid(self, grid: Grid, block: bool = False, execution: Execution = DEFAULT_EXECUTION) -> tuple[Array, Array]:
        """The estimate and its standard deviation as arrays (rows, columns), north first."""
        estimate, stddev = np.full((2, grid.rows, grid.columns), np.nan)
        for tile in self.grid_tiles(grid, block, Detail.VARIANCE, execution):
            estimate[tile.window] = tile.image(tile.estimates.estimate)
            stddev[tile.window] = tile.image(tile.estimates.stddev)
        return estimate, stddev

    def polygons(
        self, geometries: Sequence[Any], detail: Detail = Detail.DIAGNOSTICS, execution: Execution = DEFAULT_EXECUTION
    ) -> Estimates:
        """The means of valid shapely polygons or multipolygons, integrated exactly along their boundaries."""
        return self.outlines([Outline.of(geometry) for geometry in geometries], detail, execution)

    def outlines(
        self, outlines: Sequence[Outline | None], detail: Detail, execution: Execution, drift: Array | None = None
    ) -> Estimates:
        self._require_plane()
        tiles = [np.array(tile) for tile in _outline_tiles(outlines, self.samples.spacing)]
        everyone = Polygons(cast(list[Outline], outlines), self.samples.spacing, drift)
        batches = (everyone.take(tile) for tile in tiles)
        # Most of a polygon's work is many small steps under the interpreter lock, which threads only slow down.
        execution = self.prepared(execution).unthreaded()
        results = execution.map(
            partial(_where_drift_is_known, partial(self._polygon_tile, detail=detail)), batches, len(tiles)
        )
        return Estimates.gathered(len(outlines), list(zip(tiles, results)), Status.NO_GEOMETRY)

    def _polygon_tile(self, targets: Polygons, detail: Detail) -> Estimates:
        if self.search.takes_all:
            return self.solver.with_shared(targets, self.shared_system(), detail)
        found = [self.search.around_outline(outline) for outline in targets.outlines]
        neighbours = np.full((max(map(len, found)), len(found)), -1)
        for target, chosen in enumerate(found):
            neighbours[: len(chosen), target] = chosen
        return self.solver.with_neighbours(targets, neighbours, detail)

    def polygons_with_unused_samples(self, geometries: Sequence[Any], result: Estimates) -> int:
        """How many of the estimated polygons contain more samples than their estimate used."""
        if self.search.takes_all:
            return 0
        crowded = 0
        for geometry, used in zip(geometries, result.sample_count):
            if used:
                low, high = np.reshape(geometry.bounds, (2, 2))
                nearby = self.samples.tree.query_ball_point((low + high) / 2, (high - low).max() / 2, p=np.inf)
                crowded += len(nearby) > used and contains(geometry, self.samples.coordinates[nearby]).sum() > used
        return int(crowded)

    def _require_plane(self) -> None:
        if self.samples.dimension != 2:
            raise GeostatError(tr("Grids and polygons need samples in 2D."))


def _where_drift_is_known(estimate: Callable[[Any], Estimates], targets: Targets) -> Estimates:
    if targets.drift is None:
        return estimate(targets)
    known = np.flatnonzero(np.isfinite(targets.drift).all(axis=0))
    parts = [(known, estimate(targets.take(known)))] if len(known) else []
    return Estimates.gathered(targets.drift.shape[1], parts, Status.NO_DRIFT)


def _outline_tiles(outlines: Sequence[Outline | None], spacing: float) -> Iterator[list[int]]:
    """Indices in tiles of up to 64 polygons; fewer if they have many vertices or hold many samples."""
    tile, load = [], 0.0
    for index, outline in enumerate(outlines):
        if outline is not None:
            tile.append(index)
            load += 1 + outline.starts.shape[1] / 50 + outline.area / spacing**2 / 200
        if load >= 64:
            yield tile
            tile, load = [], 0.0
    if tile:
        yield tile


def _check_combination(
    samples: Samples, model: Model, neighbourhood: Neighbourhood, trend: Trend, values_only: bool
) -> None:
    model.require_point_support(trend.order)
    if values_only and samples.drifts.size:
        raise GeostatError(tr("These samples carry external drifts. Krige them with RichKriging."))
    if not model.is_bounded and trend.mean is not None:
        raise GeostatError(tr("Simple kriging needs a model with a sill. Leave the mean empty or use another model."))
    if not model.is_bounded and samples.log_shift is not None:
        raise GeostatError(tr("The back-transform of logarithms needs a model with a sill. Use, say, 'sph' or 'exp'."))
    low, high = samples.values.min(), samples.values.max()
    if samples.log_shift is not None and trend.mean is not None and not low - 1 <= trend.mean <= high + 1:
        raise GeostatError(
            tr(
                "With the logarithm, the known mean is the mean of the logarithms, which run from {:.3g} to {:.3g}; "
                "{:g} cannot be it. Give it on that scale.",
                low,
                high,
                trend.mean,
            )
        )
    if len(samples) < neighbourhood.min_samples:
        raise GeostatError(
            tr(
                "There are {:,} sample locations, fewer than the minimum of {:,}. Lower the minimum number of samples.",
                len(samples),
                neighbourhood.min_samples,
            )
        )
    terms, available = len(trend.powers(samples.dimension)), min(neighbourhood.max_samples or np.inf, len(samples))
    if values_only and available < terms:
        raise GeostatError(
            tr(
                "A drift of order {} needs at least {} samples for each estimate, but there are {}. Lower the drift "
                "order or use more samples.",
                trend.order,
                terms,
                available,
            )
        )
