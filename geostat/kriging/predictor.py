"""What every predictor does. It predicts one batch of targets; points, grids and polygons follow from that."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.description import Description
from ..models.model import Model
from ..samples import Samples, as_points
from ..support.outline import Outline
from ..support.targets import Points, Polygons, Targets
from ..trend import Trend
from .estimates import Detail, Estimates, Status
from .grid import Grid, Window
from .plans import sharing_searches
from .search import Search
from .tiles import over_grid, over_points, over_polygons


class Method(NamedTuple):
    """How a predictor estimates one domain, or all ground if there are no domains. Reports state this.

    Attributes:
        samples: Those of the domain, on the scale that the model describes.
        model: The variogram in use, with any nugget that had to be added, and without its `description`.
        description: The transform, drift, limits and local errors that go with the model.
        trend: The known mean or the drift.
        search: Which samples serve each target.
        sites: The places of the domain's samples among all of the predictor's.
        name: Of the domain; empty without domains.
        domain: Its number.
    """

    samples: Samples
    model: Model
    description: Description
    trend: Trend
    search: Search
    sites: Array
    name: str = ""
    domain: int = 0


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


class Predictor(ABC):
    """Estimates any targets from `samples`. `build_predictor` makes one from settings.

    A subclass estimates one batch of targets and says how. Points, grids and polygons follow from that.

    >>> predictor = build_predictor(Samples([[0, 0]], [2.0]), KrigingSettings(Models.parse("1 sph(200)"))).predictor
    >>> predictor.points([[9, 9]]).estimate.tolist()
    [2.0]
    """

    samples: Samples
    #: What the user should know about it.
    warnings: list[str]

    @abstractmethod
    def predict(self, targets: Targets, detail: Detail) -> Estimates:
        """Estimate one batch of targets, in this thread."""

    @abstractmethod
    def leave_out(self, groups: Array, chosen: Array | None, execution: Execution) -> Estimates:
        """Estimate each sample without those of its group.

        `groups` numbers them from 0. The result has an entry for every sample, with an estimate at least for the
        `chosen` ones; None is all.
        """

    @abstractmethod
    def describe(self) -> list[Method]:
        """Say how each domain is estimated."""

    @abstractmethod
    def tile_size(self, detail: Detail, share: float) -> int:
        """The number of points in one tile, if a worker's `share` of them is to make at least two tiles."""

    def describe_main(self) -> Method:
        """Say how the domain with the most samples is estimated."""
        return max(self.describe(), key=lambda method: len(method.sites))

    def within_limits(self, values: Array) -> Array:
        """Move data values to the lowest or the highest possible one if they lie beyond."""
        return values

    def prepared(self, execution: Execution) -> Execution:
        """Compute what all tiles share, before threads would each do so. Returns the execution of the rest."""
        return execution

    def points(
        self,
        coordinates: ArrayLike,
        detail: Detail = Detail.VARIANCE,
        execution: Execution = DEFAULT_EXECUTION,
        drift: Array | None = None,
    ) -> Estimates:
        """Estimates at points.

        Args:
            coordinates: Shape (count, 2 or 3), in the samples' units. A row with NaN gets no estimate.
            detail: How much to compute.
            execution: Where the work runs.
            drift: The points' external drifts, of shape (drifts, count), if the samples carry any.

        >>> from .. import Kriging, Model
        >>> kriging = Kriging(Samples([[0, 0], [100, 0]], [1.0, 3.0]), Model.parse("1 sph(200)"))
        >>> kriging.points([[50, 0]]).estimate.round(6).tolist()
        [2.0]
        """
        return self.at(Points(as_points(coordinates).T, drift=drift), detail, execution)

    def polygons(
        self, geometries: Sequence[Any], detail: Detail = Detail.DIAGNOSTICS, execution: Execution = DEFAULT_EXECUTION
    ) -> Estimates:
        """The means of polygons, integrated exactly along their boundaries.

        Args:
            geometries: Valid shapely polygons or multipolygons in the samples' coordinates. None gets no estimate.
            detail: How much to compute.
            execution: Where the work runs.

        >>> from shapely.geometry import box
        >>> from .. import Kriging, Model
        >>> kriging = Kriging(Samples([[0, 0], [100, 0]], [1.0, 3.0]), Model.parse("1 sph(200)"))
        >>> kriging.polygons([box(0, -20, 100, 20)]).estimate.round(4).tolist()
        [2.0]
        """
        return self.at(Polygons.of([*map(Outline.of, geometries)], self.samples.spacing), detail, execution)

    def at(self, targets: Points | Polygons, detail: Detail, execution: Execution = DEFAULT_EXECUTION) -> Estimates:
        """Any number of points or polygons, tile by tile."""
        work = partial(self.predict, detail=detail)
        if isinstance(targets, Polygons):
            self._require_plane()
            targets = replace(targets, resolution=self.samples.spacing)
            parts = over_polygons(work, targets, self.prepared(execution))
            return Estimates.gathered(len(targets.outlines), parts, Status.NO_GEOMETRY)
        dimension, count = targets.centres.shape
        if dimension != self.samples.dimension:
            raise GeostatError(tr("The samples are in {}D but the targets in {}D.", self.samples.dimension, dimension))
        points = replace(targets, tolerance=self.samples.tolerance)
        size = self.tile_size(detail, count / execution.width)
        return Estimates.gathered(count, over_points(work, points, size, self.prepared(execution)), Status.NO_GEOMETRY)

    def grid(self, grid: Grid, block: bool = False, execution: Execution = DEFAULT_EXECUTION) -> tuple[Array, Array]:
        """The estimate and its standard deviation in data units, as arrays (rows, columns) with north first.

        Args:
            grid: The cells. Those outside its mask are NaN.
            block: Whether to estimate the mean of each cell instead of the value at its centre.
            execution: Where the work runs.

        >>> from .. import Kriging, Model
        >>> kriging = Kriging(Samples([[25, 25], [75, 25]], [1.0, 3.0]), Model.parse("1 sph(200)"))
        >>> kriging.grid(Grid.covering((0, 0, 100, 50), 50))[0].round(6).tolist()
        [[1.0, 3.0]]
        """
        estimate, stddev = np.full((2, grid.rows, grid.columns), np.nan)
        for tile in self.grid_tiles(grid, block, Detail.VARIANCE, execution):
            estimate[tile.window] = tile.image(tile.estimates.estimate)
            stddev[tile.window] = tile.image(tile.estimates.stddev)
        return estimate, stddev

    def grid_side(self, grid: Grid, block: bool, detail: Detail, execution: Execution) -> int:
        """The side, in cells, of tiles that keep every worker busy."""
        size = self.tile_size(detail, grid.rows * grid.columns / execution.width)
        return 1 << int(np.log2(size / (4 if block else 1)) / 2)

    def grid_tiles(
        self,
        grid: Grid,
        block: bool = False,
        detail: Detail = Detail.VARIANCE,
        execution: Execution = DEFAULT_EXECUTION,
    ) -> Iterator[GridTile]:
        """As `grid`, but tile by tile, row after row, in bounded memory."""
        self._require_plane()
        return (tile for (tile,) in common_tiles([self], grid, block, detail, execution))

    def grid_tile(self, grid: Grid, block: bool, detail: Detail, window: Window) -> GridTile:
        """The unmasked cells of one window."""
        row, column = grid.wanted_cells(window)
        targets: Targets
        if block:
            targets = grid.cells(window, row, column, self.samples.spacing)
        else:
            targets = Points(grid.centres(window, row, column), self.samples.tolerance)
        # Cells beyond the reach of a projection have no place in the plane.
        usable = np.flatnonzero(np.isfinite(targets.centres).all(axis=0))
        parts = [(usable, self.predict(targets.take(usable), detail))] if len(usable) else []
        return GridTile(window, row, column, Estimates.gathered(len(row), parts, Status.NO_GEOMETRY))

    def _require_plane(self) -> None:
        if self.samples.dimension != 2:
            raise GeostatError(tr("Grids and polygons need samples in 2D."))


def common_tiles(
    predictors: Sequence[Predictor], grid: Grid, block: bool, detail: Detail, execution: Execution
) -> Iterator[list[GridTile]]:
    """As `Predictor.grid_tiles`, with the same window of all `predictors` in each step."""
    side = min(one.grid_side(grid, block, detail, execution) for one in predictors)
    rest, *_ = [one.prepared(execution) for one in predictors]
    return over_grid(partial(_common_tile, predictors, grid, block, detail), grid, side, rest)


def _common_tile(
    predictors: Sequence[Predictor], grid: Grid, block: bool, detail: Detail, window: Window
) -> list[GridTile]:
    with sharing_searches(len(predictors) > 1):
        return [one.grid_tile(grid, block, detail, window) for one in predictors]
