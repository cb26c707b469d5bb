"""Kriging of one variable from one set of samples, with all that its model asks for."""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.description import Description
from ..models.model import Model
from ..samples import Samples
from ..support.targets import Polygons, Targets
from ..transforms import transform_named
from ..trend import Trend
from .bare import BareKriging
from .columns import ColumnKriging
from .divided import AcrossBarriers
from .estimates import NUMBERS, Estimates, Status
from .limits import WithinLimits
from .local_errors import WithLocalErrors
from .neighbourhood import Neighbourhood
from .observations import Observations
from .predictor import Method, Predictor
from .wrapper import Wrapper

AnyKriging = TypeVar("AnyKriging", bound="Kriging")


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


class KrigedDomains(Predictor):
    """A predictor that has a kriging for each domain, or one for all ground.

    Sums, simulation and planning need those krigings, since they rest on how the errors are correlated.
    """

    @property
    @abstractmethod
    def members(self) -> list[Member]:
        """The krigings behind it, whose errors are independent of each other."""

    @abstractmethod
    def shares(self, targets: Targets) -> list[Share]:
        """Which member estimates how much of each target."""

    @abstractmethod
    def rebuilt(self, change: Callable[[Kriging], Kriging]) -> KrigedDomains:
        """The same predictor with each of its krigings changed."""

    def on_model_scale(self) -> KrigedDomains:
        """The kriging of the values that the model describes: no transform is undone, and no limit is kept."""
        return self.rebuilt(Kriging.on_model_scale)


class Kriging(Wrapper, KrigedDomains):
    """Kriging of one variable, ready to estimate.

    Args:
        samples: If they are logarithms or roots, results are transformed back to data units.
        model: Of their values, with ranges in their units. Its tag may ask for a transform, a drift, limits and local
            errors. The attribute `model` has all of that in its tag, so it repeats the result. If the model is
            ill-conditioned, that also has a small added nugget, and `warnings` says so.
        neighbourhood: Which samples serve each target.
        trend: Ordinary kriging, a polynomial drift, or a known mean.

    >>> samples = Samples([[0, 0], [100, 0]], [1.0, 3.0])
    >>> Kriging(samples, Model.parse("1 sph(200)")).points([[50, 0]]).estimate.round(6).tolist()
    [2.0]
    """

    #: On the scale that the model describes.
    samples: Samples

    def __init__(
        self,
        samples: Samples,
        model: Model,
        neighbourhood: Neighbourhood = Neighbourhood(),
        trend: Trend = Trend(),
    ) -> None:
        samples, untagged, trend = following_model(samples, model, trend)
        self._wrap(BareKriging.of(samples, untagged, neighbourhood, trend), model.description)

    def _wrap(self, bare: BareKriging, asked: Description, local: WithLocalErrors | None = None) -> None:
        """Give the bare kriging what a model's tag asks for. `local` has local errors that are known already."""
        predictor: Predictor = bare if bare.samples.space.is_open else AcrossBarriers(bare)
        self._local: WithLocalErrors | None = None
        if asked.is_local and len(bare.samples) > 2:
            self._local = local.around(predictor) if local else WithLocalErrors(predictor, bare.on_model_scale())
            predictor = self._local
        if asked.lowest is not None or asked.highest is not None:
            predictor = WithinLimits(predictor, asked.lowest, asked.highest)
        Wrapper.__init__(self, predictor)
        if transform := bare.samples.transform:
            asked = replace(asked, transform=transform.name, log_shift=bare.samples.log_shift or 0.0)
        self._bare = bare
        self.model = replace(bare.model, description=replace(asked, drift_order=bare.trend.order))
        self.trend = bare.trend
        self.search = bare.search

    def _rewrapped(self: AnyKriging, bare: BareKriging, asked: Description) -> AnyKriging:
        other = copy.copy(self)
        other._wrap(bare, asked)
        return other

    def describe(self) -> list[Method]:
        """Say how all ground is estimated."""
        return [method._replace(description=self.model.description) for method in super().describe()]

    @property
    def members(self) -> list[Member]:
        """This kriging alone."""
        return [Member(self, np.arange(len(self.samples)))]

    def shares(self, targets: Targets) -> list[Share]:
        """This kriging estimates all of each target."""
        count = len(targets.outlines) if isinstance(targets, Polygons) else targets.centres.shape[1]
        return [Share(self.members[0], np.arange(count), np.ones(count), targets)]

    def rebuilt(self, change: Callable[[Kriging], Kriging]) -> Kriging:
        """This kriging, changed."""
        return change(self)

    def changed(self, samples: Samples | None = None, neighbourhood: Neighbourhood | None = None) -> Kriging:
        """The same kriging with other samples or another search."""
        return Kriging(samples or self.samples, self.model, neighbourhood or self.search.neighbourhood, self.trend)

    def within_radius(self, radius: float) -> Kriging:
        """The same kriging, with its limits and local errors, from the samples within another radius."""
        other = self.changed(neighbourhood=replace(self.search.neighbourhood, radius=radius))
        other._wrap(other._bare, self.model.description, self._local)
        return other

    def on_model_scale(self) -> Kriging:
        """The kriging of the values that the model describes: no transform is undone, and no limit is kept."""
        return self._rewrapped(self._bare.on_model_scale(), Description())

    @property
    def observations(self) -> Observations:
        """The samples and all else that is known, with the covariances that the error of any sum follows from."""
        return self._bare.solver.observations

    def error_factors(self, targets: Targets) -> Array | float:
        """By how much local errors raise the variance of each target."""
        return 1.0 if self._local is None else self._local.factors(targets)

    def knows_drifts_everywhere(self) -> bool:
        """Whether targets need not bring along any external drift."""
        drift_at = self._bare.solver.drift_at
        known = 0 if drift_at is None else len(drift_at(self.samples.coordinates[:1]))
        return known >= self.samples.drifts.shape[1]

    def with_drifts(self, targets: Any) -> Any:
        """The targets with the means of the drifts that are known everywhere, before those that they bring along."""
        return self._bare.with_drifts(targets)

    def of_columns(self, columns: Array, execution: Execution = DEFAULT_EXECUTION) -> ColumnKriging:
        """The kriging of other values (observations, variables) at the same places, on the model's scale."""
        return ColumnKriging(self._bare.on_model_scale(), columns, execution)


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
