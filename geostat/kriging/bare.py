"""Kriging proper: a system of equations for each target, and the way back from a transform."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.description import Description
from ..models.model import Model
from ..samples import Samples
from ..support.targets import Polygons, Targets, mean_drift
from ..trend import Trend
from . import left_out
from .back_transform import shortest_range
from .conditioning import curing_nugget
from .estimates import Detail, Estimates, Status
from .local import LocalSystem
from .neighbourhood import Neighbourhood
from .observations import Observations
from .predictor import Method, Predictor
from .search import Search
from .solver import Solver

#: Arithmetic in one tile: about a second. Smaller tiles make threads queue for the interpreter lock.
_TILE_OPERATIONS = 2.2e10


@dataclass(eq=False)
class BareKriging(Predictor):
    """Estimates each target from one set of samples, with no limits and no local errors. `Kriging` wraps it in those.

    Attributes:
        model: The variogram, with any nugget that had to be added.
        solver: Holds the rows of the system. Other kinds of kriging are other rows.
        factorised: Holds the system of all samples once it is needed. Copies with the same rows share it.
    """

    samples: Samples
    model: Model
    trend: Trend
    search: Search
    solver: Solver
    warnings: list[str]
    factorised: list[LocalSystem] = field(default_factory=list)

    @classmethod
    def of(
        cls, samples: Samples, model: Model, neighbourhood: Neighbourhood, trend: Trend, has_more_rows: bool = False
    ) -> BareKriging:
        """Set up the kriging of samples that are on the model's scale already.

        `has_more_rows` says that the caller will add rows, which may determine a drift that the samples cannot.
        """
        _check(samples, model, neighbourhood, trend, not has_more_rows)
        search = Search(samples, model, neighbourhood)
        warnings = model.validity_warnings(samples.dimension if samples.space.is_flat else 3)
        has_variance = bool(model.nugget or model.continuous)
        added = curing_nugget(samples, model, search.count) if has_variance else 0.0
        if added:
            model = model.with_nugget(model.nugget + added)
            warnings.append(
                tr(
                    "The kriging systems were ill-conditioned: the model is too smooth for samples this close. A "
                    "nugget of {:g} was added, the smallest that cures it. Consider a model with a real nugget.",
                    added,
                )
            )
        observations = Observations(samples, model if has_variance else model.with_nugget(1.0), trend)
        solver = Solver(observations, neighbourhood.min_samples, samples.transform, float(has_variance))
        return cls(samples, model, trend, search, solver, warnings)

    def describe(self) -> list[Method]:
        """Say how all ground is estimated."""
        sites = np.arange(len(self.samples))
        return [Method(self.samples, self.model, Description(), self.trend, self.search, sites)]

    def on_model_scale(self) -> BareKriging:
        """The same kriging, with no transform undone."""
        return replace(self, samples=self.samples.as_plain(), solver=replace(self.solver, transform=None))

    def prepared(self, execution: Execution) -> Execution:
        """Factorise the system of all samples, if every target needs it."""
        if self.factorised or not self.search.takes_all:
            return execution
        self.shared_system(execution.part(0, 0.1))
        return execution.part(0.1, 1)

    def shared_system(self, execution: Execution = DEFAULT_EXECUTION) -> LocalSystem:
        """The system of all samples, factorised on first use."""
        if not self.factorised:
            shared = LocalSystem(self.solver.observations, np.arange(len(self.solver.observations)), execution)
            if shared.system.singular.any():
                raise GeostatError(
                    tr("The kriging system of all samples cannot be solved. Add a nugget to the model."),
                    about="MODEL MODEL_FILE",
                )
            if shared.system.trend_undetermined.any():
                raise GeostatError(
                    tr(
                        "The samples cannot determine a drift of order {}: they are collinear (all on one line or "
                        "curve), or external drifts repeat each other. Lower the drift order or drop one.",
                        self.trend.order,
                    ),
                    about="DRIFT_ORDER",
                )
            self.factorised.append(shared)
        return self.factorised[0]

    def tile_size(self, detail: Detail, share: float) -> int:
        """Point targets in one tile, if a worker's `share` of them is to make at least two tiles."""
        rows = self.search.typical_count
        if self.search.takes_all:
            operations = rows * (400 + rows * (detail > Detail.ESTIMATE or self.samples.transform is not None) / 4)
        elif self.search.has_patches:
            operations = 30 * rows**2
        else:
            operations = 300 * rows**2 + rows**3 / 2
        return int(np.clip(_TILE_OPERATIONS / operations, 16, np.clip(share / 1.9, 32**2, 256**2)))

    def with_drifts(self, targets: Any) -> Any:
        """The targets with the means of the drifts that are known everywhere, before those that they bring along."""
        if self.solver.drift_at is None:
            return targets
        means = mean_drift(self.solver.drift_at, *targets.drift_rule())
        return replace(targets, drift=means if targets.drift is None else np.vstack([means, targets.drift]))

    def leave_out(self, groups: Array, chosen: Array | None, execution: Execution) -> Estimates:
        """Krige each sample without those of its group."""
        if groups.max() == 0:
            return Estimates.missing(len(groups), Status.TOO_FEW_SAMPLES)
        if self.search.takes_all and self.solver.judge is None:
            system = self.shared_system(execution.part(0, 0.4))
            return left_out.from_one_inverse(self.solver, system, self.samples, groups, execution.part(0.4, 1))
        # In the order of the tree, samples that follow each other share their neighbours.
        order = self.samples.tree.indices
        wanted = order if chosen is None else order[np.isin(order, chosen)]
        size = self.tile_size(Detail.VARIANCE, len(wanted) / execution.width)
        return left_out.by_search(self.solver, self.search, self.samples, groups, wanted, size, execution)

    def predict(self, targets: Targets, detail: Detail) -> Estimates:
        """Krige one batch of targets."""
        targets = self.with_drifts(targets)
        if targets.drift is None:
            return self._predict(targets, detail)
        known = np.flatnonzero(np.isfinite(targets.drift).all(axis=0))
        parts = [(known, self._predict(targets.take(known), detail))] if len(known) else []
        return Estimates.gathered(targets.drift.shape[1], parts, Status.NO_DRIFT)

    def _predict(self, targets: Targets, detail: Detail) -> Estimates:
        if isinstance(targets, Polygons):
            return self._polygons(targets, detail)
        if self.search.takes_all:
            return self.solver.with_shared(targets, self.shared_system(), detail)
        found = self.solver.around_centres(targets, self.search, detail)
        lacking = np.flatnonzero(found.status == Status.TOO_FEW_SAMPLES)
        found.status[lacking[self.search.are_shut_out(targets.centres.T[lacking])]] = Status.BEHIND_BARRIERS
        return found

    def _polygons(self, targets: Polygons, detail: Detail) -> Estimates:
        # The values of a large polygon are transformed back at thousands of nodes, so it is solved alone.
        is_alone = targets.are_large(shortest_range(self.model)) & (self.samples.transform is not None)
        batches = [np.flatnonzero(~is_alone), *np.flatnonzero(is_alone)[:, None]]
        parts = [
            (batch, self._polygon_batch(targets.take(batch), detail, is_alone[batch[0]]))
            for batch in batches
            if len(batch)
        ]
        return Estimates.gathered(len(is_alone), parts, Status.OK)

    def _polygon_batch(self, targets: Polygons, detail: Detail, is_alone: bool) -> Estimates:
        if self.search.takes_all:
            return self.solver.with_shared(targets, self.shared_system(), detail)
        found = self.search.around_outlines(targets.outlines)
        if is_alone and len(found[0]) >= self.solver.min_samples:
            return self.solver.with_shared(targets, LocalSystem(self.solver.observations, np.sort(found[0])), detail)
        neighbours = np.full((max(1, *map(len, found)), len(found)), -1)
        for target, chosen in enumerate(found):
            neighbours[: len(chosen), target] = chosen
        return self.solver.with_neighbours(targets, neighbours, detail)


def _check(samples: Samples, model: Model, neighbourhood: Neighbourhood, trend: Trend, values_only: bool) -> None:
    model.require_point_support(trend.order)
    if values_only and samples.drifts.size:
        raise GeostatError(tr("These samples carry external drifts. Krige them with RichKriging."))
    if not model.is_bounded and trend.mean is not None:
        raise GeostatError(
            tr("Simple kriging needs a model with a sill. Leave the mean empty or use another model."), about="MEAN"
        )
    if not model.is_bounded and samples.transform is not None:
        raise GeostatError(
            tr("The back-transform of {} needs a model with a sill. Use, say, 'sph' or 'exp'.", samples.transform.noun),
            about="MODEL MODEL_FILE",
        )
    low, high = samples.values.min(), samples.values.max()
    if samples.transform is not None and trend.mean is not None and not low - 1 <= trend.mean <= high + 1:
        raise GeostatError(
            tr(
                "With a transform, the known mean is the mean of the {}, which run from {:.3g} to {:.3g}; "
                "{:g} cannot be it. Give it on that scale.",
                samples.transform.noun,
                low,
                high,
                trend.mean,
            ),
            about="MEAN",
        )
    if len(samples) < neighbourhood.min_samples:
        raise GeostatError(
            tr(
                "There are {:,} sample locations, fewer than the minimum of {:,}. Lower the minimum number of samples.",
                len(samples),
                neighbourhood.min_samples,
            ),
            about="MIN_SAMPLES",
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
            ),
            about="DRIFT_ORDER",
        )
