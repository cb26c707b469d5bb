"""Kriging many variables that share their locations and their model, with one solve for all."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, slices
from ..execution import DEFAULT_EXECUTION, Execution
from ..support.targets import Points
from .bare import BareKriging
from .estimates import Detail, Status
from .system import Solution

_COVARIANCES_AT_ONCE = 1_000_000


class ColumnKriging:
    """`columns` (rows, variables) take the place of the kriging's own observations. A known mean counts as 0."""

    def __init__(self, kriging: BareKriging, columns: Array, execution: Execution = DEFAULT_EXECUTION) -> None:
        self._kriging, self._columns = kriging, columns
        self._dual: tuple[Array, Array] | None = None
        if kriging.search.takes_all:
            # Solving for the data in place of a target gives their dual weights and, negated, the trend's coefficients.
            local = kriging.shared_system(execution)
            scaled = columns * kriging.solver.observations.row_scales[:, None]
            solution = Solution(local.system, scaled[:, None], np.zeros((local.design.shape[1], 1, 1)))
            self._dual = solution.weights()[:, 0], -solution.multipliers[:, 0]

    def at(self, points: Points) -> tuple[Array, Array]:
        """Estimates (points, variables), NaN where their status, also returned, says so."""
        shape = points.centres.shape[1], self._columns.shape[1]
        if self._dual is None:
            found = self._kriging.predict(points, Detail.WEIGHTS)
            estimates = np.zeros(shape) if found.weights is None else found.weights @ self._columns
            estimates[np.isnan(found.estimate)] = np.nan
            return estimates, found.status
        points, local = self._kriging.with_drifts(points), self._kriging.shared_system()
        estimates = np.empty(shape)
        for part in slices(shape[0], _COVARIANCES_AT_ONCE // len(self._columns)):
            covariances, terms = local.right_side([points.take(part)])
            estimates[part] = covariances[:, 0].T @ self._dual[0] + terms[:, 0].T @ self._dual[1]
        return estimates, np.where(np.isnan(estimates[:, 0]), Status.NO_DRIFT, Status.OK).astype(np.int8)
