"""Solving one batch of targets, each with its own neighbours or all with the same."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array, slices
from ..support.targets import DriftAt, Points, Targets
from ..transforms import Transform
from .back_transform import block_back_transform, nodes_within
from .bundles import BundledSystem, Listed
from .estimates import Detail, Estimates, Status
from .local import LocalSystem
from .observations import Observations
from .plans import plan
from .search import Search, Tapers
from .system import Solution

#: Larger systems are faster one by one in LAPACK than stacked.
_LARGEST_STACKED = 96
_FEWEST_SHARING = 6
_STACKED_ELEMENTS = 600_000
_SHARED_ELEMENTS = 2_000_000
#: A variance further below 0 than this share of the terms it is the difference of is not rounding.
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Solver:
    observations: Observations
    min_samples: int = 1
    transform: Transform | None = None
    #: 0 for a model without any variance, whose weights are then those of a pure nugget.
    variance_factor: float = 1.0
    #: The same rows under the model that errors are stated for, if the weights come from another.
    judge: Observations | None = None
    #: The first external drifts anywhere, if they are known between the targets' centres too.
    drift_at: DriftAt | None = None

    def around_centres(self, targets: Targets, search: Search, detail: Detail) -> Estimates:
        """Search around each target's centre. Targets that lie together should follow each other."""
        points = targets.centres.T
        if search.has_patches:
            return self._by_patches(targets, *search.around_patches(points), detail)
        if search.is_smooth:
            return self.with_search(targets, search, detail)
        parts = []
        for batch in plan(search, points, self._columns(targets) == 1 and search.count >= self.min_samples):
            own = targets.take(batch.targets)
            if isinstance(batch, Listed):
                found = self.with_neighbours(own, batch.neighbours, detail)
            else:
                found = self._solve(BundledSystem(self.observations, batch), own, detail)
                # Trouble is rare, and the plain path knows how to mark or retry it.
                found = self.with_search(own, search, detail) if found.status.any() else found
            parts.append((batch.targets, found))
        return Estimates.gathered(len(points), parts, Status.OK)

    def _by_patches(self, targets: Targets, neighbours: Array, patches: Array, detail: Detail) -> Estimates:
        """`neighbours` (rows, patches) serve all targets in a patch, with one system if there are enough of them."""
        sizes, parts = np.bincount(patches), []
        is_shared = (sizes >= _FEWEST_SHARING) & ((neighbours >= 0).sum(axis=0) >= self.min_samples)
        members = np.split(np.argsort(patches, kind="stable"), np.cumsum(sizes)[:-1])
        for patch in np.flatnonzero(is_shared):
            local = LocalSystem(self.observations, neighbours[neighbours[:, patch] >= 0, patch])
            parts.append((members[patch], self.with_shared(targets.take(members[patch]), local, detail)))
        rest = np.flatnonzero(~is_shared[patches])
        if len(rest):
            parts.append((rest, self.with_neighbours(targets.take(rest), neighbours[:, patches[rest]], detail)))
        return Estimates.gathered(len(patches), parts, Status.OK)

    def with_search(
        self, targets: Targets, search: Search, detail: Detail, groups: tuple[Array, Array] | None = None
    ) -> Estimates:
        """The plain path: one search and one system for each target."""
        neighbours, tapers = search.around_points(targets.centres.T, groups), None
        if search.is_smooth:
            tapers = search.tapers(targets.centres.T, neighbours, self.observations.model)
            neighbours = np.where(tapers.shares > 0, neighbours, -1)
        return self.with_neighbours(targets, neighbours, detail, tapers)

    def with_neighbours(
        self, targets: Targets, neighbours: Array, detail: Detail, tapers: Tapers | None = None
    ) -> Estimates:
        """`neighbours` has the shape (rows, targets) and is padded with -1."""
        counts = (neighbours >= 0).sum(axis=0)
        parts, largest = [], _LARGEST_STACKED if tapers is None else len(neighbours)
        small = np.flatnonzero((counts >= self.min_samples) & (counts <= largest))
        for part in slices(len(small), self._stack_size(int(counts[small].max(initial=1)), targets)):
            which = small[part]
            chosen = np.ascontiguousarray(neighbours[: counts[which].max(), which])
            local = LocalSystem(self.observations, chosen, tapers=tapers and tapers.take(len(chosen), which))
            parts.append((which, self._solve(local, targets.take(which), detail)))
        one_by_one = (counts >= self.min_samples) & (counts > largest)
        if tapers is None and self.observations.model.validity_warnings(len(targets.centres)):
            # Stacked factors do not pivot, which only the indefinite matrices of an invalid model can need.
            for which, found in parts:
                one_by_one[which] = found.status == Status.SINGULAR
        sharing: dict[bytes, list[int]] = {}
        for target in np.flatnonzero(one_by_one).tolist():
            sharing.setdefault(np.sort(neighbours[: counts[target], target]).tobytes(), []).append(target)
        for key, members in sharing.items():
            local = LocalSystem(self.observations, np.frombuffer(key, neighbours.dtype))
            parts.append((np.array(members), self.with_shared(targets.take(np.array(members)), local, detail)))
        result = Estimates.gathered(len(counts), parts, Status.TOO_FEW_SAMPLES)
        result.sample_count[:] = counts
        return result

    def with_shared(self, targets: Targets, local: LocalSystem, detail: Detail) -> Estimates:
        count, columns = targets.centres.shape[1], self._columns(targets)
        batches = slices(count, _SHARED_ELEMENTS // (max(len(local.chosen), columns) * columns))
        parts = [(np.arange(count)[part], self._solve(local, targets.take(part), detail)) for part in batches]
        return Estimates.gathered(count, parts, Status.OK)

    def _columns(self, targets: Targets) -> int:
        """How many right-hand sides one target needs."""
        return 1 if self.transform is None else len(nodes_within(targets.take(slice(1)), self.observations.model)[1])

    def _stack_size(self, rows: int, targets: Targets) -> int:
        return 1 << int(np.log2(np.clip(_STACKED_ELEMENTS / max(rows, self._columns(targets)) ** 2, 16, 4096)))

    def _solve(self, local: LocalSystem, targets: Targets, detail: Detail) -> Estimates:
        targets = self.observations.as_seen(targets)
        result = Estimates.missing(targets.centres.shape[1], Status.OK)
        result.sample_count[:] = len(local.chosen)
        if detail == Detail.ESTIMATE and self.transform is None:
            result.estimate = local.estimate(targets)
        else:
            solution, own = local.solve(targets)
            result.estimate = self.observations.offset(targets) + solution.estimate[0]
            needs_weights = detail >= Detail.DIAGNOSTICS or local.is_tapered or self.judge is not None
            weights, pretended = local.weights(solution) if needs_weights else (np.empty(0), 0.0)
            if self.judge is None:
                self.set_variance(result, own - solution.explained[0] - pretended, np.abs(own))
            else:
                judged = self.judge.error_variance(local.chosen, weights, targets)
                self.set_variance(result, judged, self.judge.model.bounded_sill + np.abs(judged).max())
            if detail >= Detail.DIAGNOSTICS and self.judge is None and self.observations.has_diagnostics:
                of_samples = weights * (local.chosen < self.observations.sample_count)
                self._set_diagnostics(result, solution, own, of_samples, pretended)
            if detail == Detail.WEIGHTS:
                result.weights = self._sparse(weights, local.chosen)
            if self.transform is not None and isinstance(targets, Points):
                self.set_back_transformed(result, solution.lagrange[0] - pretended)
            elif self.transform is not None:
                result.log_variance, kriged = result.variance, (result.estimate, result.variance)
                result.estimate, result.variance = block_back_transform(
                    self.transform, self.observations, local, targets, kriged, self.drift_at
                )
        result.withdraw(~np.isfinite(result.estimate) | local.system.singular, Status.SINGULAR)
        result.withdraw(local.system.trend_undetermined, Status.DRIFT_UNDETERMINED)
        return result

    def set_variance(self, result: Estimates, variance: Array, magnitude: Array | float = 0.0) -> None:
        scale = np.maximum(magnitude, self.observations.model.bounded_sill)
        negative = variance < -_ROUNDING * scale
        result.status[negative] = Status.NEGATIVE_VARIANCE
        # At a sample, all that is left is rounding.
        variance = np.where(variance < 1e-13 * scale, 0.0, variance)
        result.variance = np.where(negative, np.nan, variance * self.variance_factor)

    def set_back_transformed(self, result: Estimates, lagrange: Array) -> None:
        """For points, if there is a transform to undo."""
        if self.transform is not None:
            lagrange = lagrange * self.variance_factor
            result.estimate, result.variance = self.transform.moments(result.estimate, result.variance, lagrange)

    def _set_diagnostics(
        self, result: Estimates, solution: Solution, own: Array, weights: Array, pretended: Array | float
    ) -> None:
        result.negative_weight = np.minimum(weights, 0.0).sum(axis=0)
        if self.observations.model.is_bounded:
            explained, lagrange = solution.explained[0], solution.lagrange[0]
            tiny = 1e-12 * self.observations.model.bounded_sill
            result.slope = _ratio(explained + lagrange, explained + 2 * lagrange - pretended, tiny)
            result.efficiency = _ratio(explained + pretended, own, tiny)
            known_mean = not self.observations.term_count
            result.weight_of_mean = 1 - weights.sum(axis=0) if known_mean else solution.shortfall[0, 0].copy()

    def _sparse(self, weights: Array, chosen: Array) -> sparse.csr_matrix:
        chosen = np.broadcast_to(chosen, weights.shape)
        row, target = np.nonzero(chosen >= 0)
        shape = (weights.shape[1], len(self.observations))
        return sparse.csr_matrix((weights[row, target], (target, chosen[row, target])), shape=shape)


def _ratio(above: Array, below: Array, tiny: float) -> Array:
    return np.divide(above, below, out=np.full(above.shape, np.nan), where=below > tiny)
