"""Estimating each domain, such as a fault block, from its own samples only."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..execution import Execution
from ..kriging.estimates import Detail, Estimates, Status
from ..kriging.estimator import GridTile, Kriging
from ..kriging.grid import Grid, Window
from ..kriging.validation import cross_validate
from ..support.outline import Outline, contains
from ..support.targets import DriftAt


class Domain(NamedTuple):
    """`ground` None is everywhere. `sites` are the places of its samples among all samples."""

    ground: Any
    kriging: Kriging
    sites: Array


def membership(grounds: Sequence[Any], points: Array) -> Array:
    """The first ground that holds each point, or -1."""
    owners = np.full(len(points), -1)
    for number, ground in enumerate(grounds):
        free = np.flatnonzero((owners < 0) & np.isfinite(points).all(axis=1))
        owners[free if ground is None else free[contains(ground, points[free])]] = number
    return owners


class Domains:
    """Domains that do not overlap. Targets outside all of them get no estimate."""

    def __init__(self, domains: Sequence[Domain]) -> None:
        self.domains = domains

    def changed(self, change: Callable[[Any], Kriging]) -> Domains:
        return Domains([domain._replace(kriging=change(domain.kriging)) for domain in self.domains])

    def _members(self, points: Array) -> Iterator[tuple[Kriging, Array]]:
        owners = membership([domain.ground for domain in self.domains], points)
        members = ((domain.kriging, np.flatnonzero(owners == number)) for number, domain in enumerate(self.domains))
        return ((kriging, own) for kriging, own in members if len(own))

    def points(self, points: Array, drift: Array | None, execution: Execution) -> Estimates:
        parts = [
            (own, kriging.points(points[own], Detail.VARIANCE, execution, None if drift is None else drift[:, own]))
            for kriging, own in self._members(points)
        ]
        result = Estimates.gathered(len(points), parts, Status.NO_DOMAIN)
        result.withdraw(~np.isfinite(points.sum(axis=1)), Status.NO_GEOMETRY)
        return result

    def grid_tiles(self, grid: Grid, block: bool, drift_at: DriftAt | None, execution: Execution) -> Iterator[GridTile]:
        for domain in self.domains:
            domain.kriging.prepared(execution.part(0, 0))

        def tile(window: Window) -> GridTile:
            row, column = grid.wanted_cells(window)
            parts = [
                (own, kriging.cells(grid, window, row[own], column[own], block, Detail.VARIANCE, drift_at))
                for kriging, own in self._members(grid.centres(window, row, column).T)
            ]
            return GridTile(window, row, column, Estimates.gathered(len(row), parts, Status.NO_DOMAIN))

        return execution.map(tile, grid.windows(64), grid.window_count(64))

    def polygons(
        self, geometries: Sequence[Any], drift_of: Callable[[list[Any]], Array | None], execution: Execution
    ) -> Estimates:
        """Area-weighted over a polygon's pieces, whose errors are independent. Ground in no domain is left out."""
        result, (areas, sums, squares) = (
            Estimates.missing(len(geometries), Status.NO_DOMAIN),
            np.zeros((3, len(geometries))),
        )
        for ground, kriging, _ in self.domains:
            outlines = [
                Outline.of(shape if ground is None or shape is None else shape.intersection(ground))
                for shape in geometries
            ]
            found = kriging.outlines(outlines, Detail.VARIANCE, execution, drift_of(outlines))
            own = np.flatnonzero(
                [o is not None and o.area > 1e-9 * shape.area for o, shape in zip(outlines, geometries)]
            )
            shares = np.array([outline.area if outline else 0.0 for outline in outlines])[own]
            result.status[own] = np.where(
                areas[own] > 0, np.maximum(result.status[own], found.status[own]), found.status[own]
            )
            result.sample_count[own] += found.sample_count[own]
            areas[own] += shares
            sums[own] += shares * found.estimate[own]
            squares[own] += shares**2 * found.variance[own]
        areas[areas == 0] = np.nan
        result.status[[shape is None for shape in geometries]] = Status.NO_GEOMETRY
        return replace(result, estimate=sums / areas, variance=squares / areas**2)

    def cross_validate(self, labels: Array, execution: Execution) -> Estimates:
        usable = [domain for domain in self.domains if len(np.unique(labels[domain.sites])) > 1]
        parts = [(sites, cross_validate(kriging, labels[sites], execution).estimates) for _, kriging, sites in usable]
        return Estimates.gathered(len(labels), parts, Status.TOO_FEW_SAMPLES)
