"""The rows of the kriging system: covariances and trend terms of the data and of the targets."""

from __future__ import annotations

import numpy as np

from ..arrays import CACHE_ELEMENTS, Array, slices
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.model import Model
from ..samples import Samples
from ..support.targets import Targets
from ..trend import Frame, Trend
from .factors import Factor, SharedFactor, StackedFactor, packed_indices
from .search import Tapers
from .system import Solution, System

# A model without a sill is definite only under the trend's constraints. Adding this multiple of F F' makes it
# definite outright and changes neither weights nor variance.
_SHIFT = 100.0


class Observations:
    def __init__(self, samples: Samples, model: Model, trend: Trend) -> None:
        self.model, self.trend = model, trend
        self.sites = np.ascontiguousarray(samples.coordinates.T)
        #: Subtracted before solving: the known mean, or any central value to keep the digits of large numbers.
        self.level = float(np.median(samples.values)) if trend.mean is None else trend.mean
        self.values = samples.values - self.level
        self.term_count = len(trend.powers(samples.dimension))

    def __len__(self) -> int:
        return len(self.values)

    def between(self, first: Array, second: Array) -> Array:
        """Covariances between points given as columns, without the nugget."""
        gamma = self.model.between(first, second)
        return np.subtract(self.model.bounded_sill, gamma, out=gamma)

    def matrix(self, chosen: Array, execution: Execution = DEFAULT_EXECUTION) -> Array:
        """The covariances among the chosen observations."""
        sites = self.sites[:, chosen]
        matrix = np.empty((len(chosen), len(chosen)))
        for rows in slices(len(chosen), CACHE_ELEMENTS // len(chosen)):
            execution.report(rows.start / len(chosen))
            matrix[rows] = self.between(sites[:, rows, None], sites[:, None, :])
        np.fill_diagonal(matrix, self.model.bounded_sill)
        return matrix

    def packed_matrices(self, chosen: Array) -> Array:
        """The lower triangles (entries, batch) for the sets `chosen` (rows, batch)."""
        size, batch = chosen.shape
        packed = np.empty((size * (size + 1) // 2, batch))
        distinct, local = _distinct(chosen, len(self))
        # Neighbouring targets share most samples, so one table of covariances usually serves the whole batch.
        table = self.matrix(distinct).ravel() if len(distinct) ** 2 < packed.size // 2 else None
        row_starts, sites = local * len(distinct), self.sites.take(chosen if table is None else chosen[:0], axis=1)
        start = 0
        for j in range(size):
            column = packed[start : start + size - j]
            start += size - j
            if table is not None:
                table.take(row_starts[j] + local[j:], out=column, mode="clip")
            else:
                column[0] = self.model.bounded_sill
                column[1:] = self.between(sites[:, j, None], sites[:, j + 1 :])
        return packed


def _distinct(indices: Array, count: int) -> tuple[Array, Array]:
    """As `np.unique` with its inverse, for indices below `count`, but without sorting."""
    flat, marks = indices.ravel(), np.empty(count, dtype=np.intp)
    places = np.arange(len(flat))
    marks[flat] = places
    distinct = flat[marks.take(flat) == places]
    marks[distinct] = places[: len(distinct)]
    return distinct, marks.take(indices)


class LocalSystem:
    """The system of chosen observations, ready to be solved for targets.

    `chosen` is one set of shape (rows,) that all targets share, or one set a target, of shape (rows, targets),
    where -1 pads the shorter sets at their end.
    """

    def __init__(
        self,
        observations: Observations,
        chosen: Array,
        execution: Execution = DEFAULT_EXECUTION,
        tapers: Tapers | None = None,
    ) -> None:
        self._observations, self._tapers = observations, tapers
        self.is_shared = chosen.ndim == 1
        self.chosen = chosen[:, None] if self.is_shared else chosen
        self._present = self.chosen >= 0 if self.chosen.min() < 0 else None
        index = self.chosen if self._present is None else np.where(self._present, self.chosen, self.chosen[0])
        #: What each row is multiplied by: 0 for padding, and between 0 and 1 in a smooth search.
        self._shares = self._present if tapers is None else tapers.shares
        self._sites = observations.sites.take(index, axis=1)
        self._frame = self._framed()
        self._design = observations.trend.design(self._sites, self._frame)
        self._shift: Array | None = None
        factor = self._shared_factor(index[:, 0], execution) if self.is_shared else self._stacked_factor(index)
        self.system = System(
            factor, self._masked(self._design), self._masked(observations.values.take(index)[:, None])[:, 0]
        )

    @property
    def design(self) -> Array:
        """F of a shared system, of shape (rows, terms)."""
        return self._design[:, :, 0]

    def _framed(self) -> Frame:
        return Frame.around(self._sites if self._observations.trend.order else self._sites[:, :1])

    def _masked(self, rows: Array) -> Array:
        return rows if self._shares is None else rows * self._shares[:, None]

    def _shift_for(self, entries: Array) -> Array:
        largest = np.maximum(entries.max(axis=0), -entries.min(axis=0))
        return _SHIFT * np.where(largest > 0, largest, 1.0)

    def _shift_in_place(self, packed: Array, design: Array) -> Array:
        shift, (rows, columns) = self._shift_for(packed), packed_indices(len(design))
        for term in design.transpose(1, 0, 2):
            packed += shift * term[rows] * term[columns]
        return shift

    def _shared_factor(self, index: Array, execution: Execution) -> Factor:
        matrix = self._observations.matrix(index, execution.part(0, 0.2))
        if not self._observations.model.is_bounded:
            self._shift = self._shift_for(matrix.reshape(-1, 1))
            for rows in slices(len(matrix), 256):
                matrix[rows] += self._shift * self.design[rows] @ self.design.T
        return SharedFactor(matrix, execution.part(0.2, 1))

    def _stacked_factor(self, index: Array) -> Factor:
        packed = self._observations.packed_matrices(index)
        rows, columns = packed_indices(len(index))
        if not self._observations.model.is_bounded:
            self._shift = self._shift_in_place(packed, self._design)
        if self._shares is not None:
            # A row with share 0 becomes an observation that is uncorrelated with everything and so gets no weight.
            level = packed[0].copy() if self._tapers is None else self._tapers.level
            packed *= self._shares[rows] * self._shares[columns]
            packed[rows == columns] += (1.0 - self._shares * self._shares) * level
        return StackedFactor(packed, len(index))

    def right_side(self, columns: list[Targets]) -> tuple[Array, Array]:
        """Covariances k and trend terms f, with one column for each batch of targets in `columns`."""
        model = self._observations.model
        gammas = [targets.mean_gamma(model, self._sites) for targets in columns]
        covariances = gammas[0][:, None] if len(gammas) == 1 else np.stack(gammas, axis=1)
        np.subtract(model.bounded_sill, covariances, out=covariances)
        terms = np.stack([self._mean_terms(targets) for targets in columns], axis=1)
        if self._shift is not None:
            covariances += self._shift * np.einsum("kpb,pcb->kcb", self._design, terms)
        return self._masked(covariances), terms

    def _mean_terms(self, targets: Targets) -> Array:
        trend = self._observations.trend
        if not trend.order:
            return np.ones((self._observations.term_count, targets.centres.shape[1]))
        nodes, weights = targets.cubic_rule()
        return (trend.design(nodes, self._frame) * weights[:, None]).sum(axis=0)

    def weights(self, solution: Solution) -> tuple[Array, Array | float]:
        """The weights (rows, targets), and the variance that only a smooth search's pretended noise adds."""
        weights = solution.weights()[:, 0]
        if self._tapers is None:
            return weights, 0.0
        shares, level = self._tapers
        return weights * shares, level * (weights**2 * (1 - shares**2)).sum(axis=0)

    @property
    def is_tapered(self) -> bool:
        return self._tapers is not None

    def estimate(self, targets: Targets) -> Array:
        right = self.right_side([targets])
        # Dual weights pay only when many targets share them.
        found = self.system.estimate(*right) if self.is_shared else Solution(self.system, *right).estimate
        return self._observations.level + found[0]

    def solve(self, targets: Targets) -> tuple[Solution, Array]:
        """The solution and K00, the covariance of each target with itself."""
        model = self._observations.model
        covariances, terms = self.right_side([targets])
        own = model.bounded_sill - targets.inner_gamma(model)
        if self._shift is not None:
            own = own + self._shift * (terms[:, 0] ** 2).sum(axis=0)
        return Solution(self.system, covariances, terms), own
