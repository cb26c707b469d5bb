"""One batch of kriging systems, built from chosen observations."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, slices
from ..execution import DEFAULT_EXECUTION, Execution
from ..support.targets import Targets
from ..trend import Frame
from .factors import Factor, SharedFactor, StackedFactor, packed_indices
from .observations import Observations
from .search import Tapers
from .system import Solution, System

# A model without a sill is definite only under the trend's constraints. Adding this multiple of F F' makes it
# definite outright and changes neither weights nor variance.
_SHIFT = 100.0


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
        self._index = index = (
            self.chosen if self._present is None else np.where(self._present, self.chosen, self.chosen[0])
        )
        #: What each row is multiplied by: 0 for padding, and between 0 and 1 in a smooth search.
        self._shares = self._present if tapers is None else tapers.shares
        self._sites = observations.sites.take(index, axis=1)
        self._frame = self._framed()
        self._design = observations.design(index, self._sites, self._frame)
        self._shift: Array | None = None
        factor = self._shared_factor(index[:, 0], execution) if self.is_shared else self._stacked_factor(index)
        design, values = self._masked(self._design), self._masked(observations.values.take(index)[:, None])[:, 0]
        self.system = System(factor, design, values, observations.precision(design))

    @property
    def design(self) -> Array:
        """F of a shared system, of shape (rows, terms)."""
        return self._design[:, :, 0]

    def _framed(self) -> Frame:
        return self._observations.frame(self._sites)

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
        each = [self._observations.towards(self._index, self._sites, targets) for targets in columns]
        covariances = each[0][:, None] if len(each) == 1 else np.stack(each, axis=1)
        terms = np.stack([self._observations.mean_terms(targets, self._frame) for targets in columns], axis=1)
        if self._shift is not None:
            covariances += self._shift * np.einsum("kpb,pcb->kcb", self._design, terms)
        return self._masked(covariances), terms

    def weights(self, solution: Solution) -> tuple[Array, Array | float]:
        """The weights (rows, targets), and the variance that only a smooth search's pretended noise adds."""
        weights = solution.weights()[:, 0] * self._observations.row_scales[self._index]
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
        return self._observations.offset(targets) + found[0]

    def solve(self, targets: Targets) -> tuple[Solution, Array]:
        """The solution and K00, the covariance of each target with itself."""
        covariances, terms = self.right_side([targets])
        own = self._observations.own(targets)
        if self._shift is not None:
            own = own + self._shift * (terms[:, 0] ** 2).sum(axis=0)
        return Solution(self.system, covariances, terms), own
