"""Kriging of one variable from one set of samples."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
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
from ..transforms import transform_named
from ..trend import Trend
from .back_transform import shortest_range
from .conditioning import curing_nugget
from .divided import are_divided, mean_of_points
from .estimates import Detail, Estimates, Status
from .local import LocalSystem
from .local_errors import LocalErrors
from .neighbourhood import Neighbourhood
from .observations import Observations
from .predictor import Member, Predictor, Share
from .search import Search
from .solver import Solver

#: Arithmetic in one tile: about a second. Smaller tiles make threads queue for the interpreter lock.
_TILE_OPERATIONS = 2.2e10


class Kriging(Predictor):
    """Kriging of one variable, ready to estimate.

    Args:
        samples: If they are logarithms or roots, results are transformed back to data units.
        model: Of their values, with ranges in their units. If it is ill-conditioned, the attribute `model` has a small
            added nugget, and `warnings` says so.
        neighbourhood: Which samples serve each target.
        trend: Ordinary kriging, a polynomial drift, or a known mean.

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
        self.description = model.description
        self._local_errors: LocalErrors | None = None
        samples, model, trend = following_model(samples, model, trend)
        _check_combination(samples, model, neighbourhood, trend, _values_only)
        self.samples, self.trend = samples, trend
        self.search = Search(samples, model, neighbourhood)
        self.warnings = model.validity_warnings(3 if samples.globe else samples.dimension)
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
        self.solver = Solver(observations, neighbourhood.min_samples, samples.transform, float(has_variance))
        #: Holds the system of all samples once it is factorised; copies with the same rows share it.
        self._shared: list[LocalSystem] = []

    @property
    def members(self) -> list[Member]:
        return [Member(self, np.arange(len(self.samples)))]

    @property
    def main(self) -> Kriging:
        return self

    def shares(self, targets: Targets) -> list[Share]:
        count = len(targets.outlines) if isinstance(targets, Polygons) else targets.centres.shape[1]
        return [Share(self.members[0], np.arange(count), np.ones(count), targets)]

    def rebuilt(self, change: Callable[[Kriging], Kriging]) -> Kriging:
        return change(self)

    def changed(self, samples: Samples | None = None, neighbourhood: Neighbourhood | None = None) -> Kriging:
        """The same kriging with other samples or another search."""
        return Kriging(samples or self.samples, self.model, neighbourhood or self.search.neighbourhood, self.trend)

    def within_radius(self, radius: float) -> Kriging:
        """The same kriging, with its limits and local errors, from the samples within another radius."""
        other = self.changed(neighbourhood=replace(self.search.neighbourhood, radius=radius))
        other.description, other._local_errors = self.description, self.local_errors()
        return other

    def as_plain(self) -> Kriging:
        """The kriging of the values that the model describes, with no transform undone and no limits."""
        if self.samples.transform is None and self.description == Description():
            return self
        plain = copy.copy(self)
        plain.samples, plain.solver = self.samples.as_plain(), replace(self.solver, transform=None)
        plain.description, plain._local_errors = Description(), None
        return plain

    @property
    def lacks_shared_system(self) -> bool:
        """Whether all targets need one system, which has not been factorised yet."""
        return self.search.takes_all and not self._shared

    def shared_system(self, execution: Execution = DEFAULT_EXECUTION) -> LocalSystem:
        """The system of all samples, factorised on first use."""
        if not self._shared:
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
            self._shared.append(shared)
        return self._shared[0]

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

    def local_errors(self, execution: Execution = DEFAULT_EXECUTION) -> LocalErrors | None:
        """If the model asks for them; cross-validated on first use."""
        if self.description.is_local and self._local_errors is None and len(self.samples) > 2:
            self._local_errors = LocalErrors(self.as_plain(), execution)
        return self._local_errors

    def error_factors(self, targets: Targets) -> Array | float:
        """By how much local errors raise the variance of each target."""
        local = self.local_errors()
        return 1.0 if local is None else local.of_targets(targets)

    def left_out_factors(self, execution: Execution) -> Array | float:
        """The same at each sample, whose own error has no say."""
        local = self.local_errors(execution)
        return 1.0 if local is None else local.at(self.samples.coordinates, self.samples.validation_groups)

    def within_limits(self, values: Array) -> Array:
        """Data values, moved to the lowest or the highest possible one if they lie beyond."""
        limits = self.description.lowest, self.description.highest
        return values if limits == (None, None) else np.clip(values, limits[0], limits[1])

    def finish(self, found: Estimates, factors: Array | float) -> None:
        """Keep the estimates within the limits, and multiply their variances."""
        found.estimate, found.variance = self.within_limits(found.estimate), found.variance * factors
        if found.log_variance is not None:
            found.log_variance = found.log_variance * factors

    def predict(self, targets: Targets, detail: Detail) -> Estimates:
        found = self.undivided(targets, detail) if self.samples.barriers is None else self._divided(targets, detail)
        self.finish(found, self.error_factors(targets) if detail > Detail.ESTIMATE else 1.0)
        return found

    def _divided(self, targets: Targets, detail: Detail) -> Estimates:
        is_divided = are_divided(self, targets)
        whole, divided = np.flatnonzero(~is_divided), np.flatnonzero(is_divided)
        parts = [(whole, self.undivided(targets.take(whole), detail))] if len(whole) else []
        parts += [(divided, mean_of_points(self, targets.take(divided)))] if len(divided) else []
        return Estimates.gathered(len(is_divided), parts, Status.OK)

    def undivided(self, targets: Targets, detail: Detail) -> Estimates:
        """Each target from one set of samples, without limits and local errors."""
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


def following_model(samples: Samples, model: Model, trend: Trend) -> tuple[Samples, Model, Trend]:
    """The samples and the trend as the model says they must be, and the model without its description."""
    said = model.description
    transform = transform_named(said.transform, said.log_shift)
    if transform is not None and samples.transform is None:
        samples = samples.transformed(transform)
    elif samples.transform is not None and said.transform not in (None, samples.transform.name):
        raise GeostatError(
            tr(
                "The model is one for the transform '{}', but the samples are {}.",
                said.transform,
                samples.transform.noun,
            ),
            about="TRANSFORM",
        )
    lowest, highest = (
        (-np.inf if said.lowest is None else said.lowest),
        (np.inf if said.highest is None else said.highest),
    )
    margin = 1e-9 * (np.abs(samples.data_values).max() + abs(samples.log_shift or 0.0))
    if samples.data_values.min() < lowest - margin or samples.data_values.max() > highest + margin:
        raise GeostatError(
            tr(
                "The samples run from {:g} to {:g}, beyond the lowest or the highest possible value. Correct either.",
                samples.data_values.min(),
                samples.data_values.max(),
            ),
            about="LOWEST_VALUE HIGHEST_VALUE",
        )
    plain = model if said == Description() else replace(model, description=Description())
    return samples, plain, Trend(said.drift_order) if trend == Trend() else trend


def _check_combination(
    samples: Samples, model: Model, neighbourhood: Neighbourhood, trend: Trend, values_only: bool
) -> None:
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
