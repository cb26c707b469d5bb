"""What every predictor does. It predicts one batch of targets; points, grids and polygons follow from that."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import Samples, as_points
from ..support.outline import Outline
from ..support.targets import Points, Polygons, Targets
from .estimates import NUMBERS, Detail, Estimates, Status
from .grid import Grid, Window
from .plans import sharing_searches
from .tiles import over_grid, over_points, over_polygons

if TYPE_CHECKING:
    from .estimator import Kriging


class Member(NamedTuple):
    """The kriging of one domain. `sites` are the places of its samples among all, and `domain` its number."""

    kriging: Kriging
    sites: Array
    name: str = ""
    domain: int = 0


class Share(NamedTuple):
    """Of each target in `which`, the `fraction` that one member estimates; `targets` are those parts."""

    member: Member
    which: Array
    fraction: Array
    targets: Any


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
    """Estimates any targets from `samples`: `Kriging`, `RichKriging`, or one of them for each domain.

    Cross-validation, parcel totals and simulation take any predictor. `build_predictor` makes one from settings.

    >>> predictor = build_predictor(Samples([[0, 0]], [2.0]), KrigingSettings(Models.parse("1 sph(200)"))).predictor
    >>> predictor.points([[9, 9]]).estimate.tolist()
    [2.0]
    """

    samples: Samples
    #: What the user should know about it.
    warnings: list[str]

    @property
    @abstractmethod
    def members(self) -> list[Member]:
        """The krigings behind it, whose errors are independent of each other."""

    @abstractmethod
    def shares(self, targets: Targets) -> list[Share]:
        """Which member estimates how much of each target."""

    @abstractmethod
    def predict(self, targets: Targets, detail: Detail) -> Estimates:
        """One batch of targets, in this thread."""

    @abstractmethod
    def rebuilt(self, change: Callable[[Kriging], Kriging]) -> Predictor:
        """The same predictor with each of its krigings changed."""

    @property
    def main(self) -> Kriging:
        """The kriging with the most samples."""
        return max(self.members, key=lambda member: len(member.sites)).kriging

    def prepared(self, execution: Execution) -> Execution:
        """Factorise what all tiles share, before threads would each do so. Returns the execution of the rest."""
        for member in self.members:
            member.kriging.local_errors(execution.part(0, 0))
        waiting = [member.kriging for member in self.members if member.kriging.lacks_shared_system]
        for kriging in waiting:
            kriging.shared_system(execution.part(0, 0.1))
        return execution.part(0.1, 1) if waiting else execution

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
        size = self.main.tile_size(detail, count / execution.width)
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
        size = self.main.tile_size(detail, grid.rows * grid.columns / execution.width)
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


def sum_of_parts(count: int, parts: Sequence[tuple[Share, Estimates]], sample_count: int = 0) -> Estimates:
    """The means of `count` targets from those of their parts, whose errors are independent.

    A target that is only partly covered gets the mean of that part, and a status that says so. With a `sample_count`,
    the weights are kept, by the samples' places among so many.
    """
    covered = np.zeros(count)
    for share, _ in parts:
        covered[share.which] += share.fraction
    result = Estimates.missing(count, Status.NO_DOMAIN)
    result.status[covered > 0] = Status.OK
    result.status[(covered > 0) & (covered < 1 - 1e-6)] = Status.PARTLY_IN_NO_DOMAIN
    for name in NUMBERS:
        getattr(result, name)[covered > 0] = 0.0
    for share, found in parts:
        which, weight = share.which, share.fraction / covered[share.which]
        for name in NUMBERS:
            getattr(result, name)[which] += (weight**2 if name == "variance" else weight) * getattr(found, name)
        result.sample_count[which] += found.sample_count
        result.status[which] = np.where(found.status == Status.OK, result.status[which], found.status)
        if sample_count and found.weights is not None:
            own = found.weights[:, : len(share.member.sites)].tocoo()
            places = which[own.row], share.member.sites[own.col]
            weights = sparse.csr_matrix((own.data * weight[own.row], places), shape=(count, sample_count))
            result.weights = weights if result.weights is None else result.weights + weights
    return result
