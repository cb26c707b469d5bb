"""Kriging with everything that is known: the one system, given more rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..kriging.bare import BareKriging
from ..kriging.estimator import KrigedDomains, Kriging, following_model
from ..kriging.neighbourhood import Neighbourhood
from ..kriging.search import Search, check_system_size
from ..models.coregionalisation import Coregionalisation
from ..models.description import Description
from ..models.model import Model
from ..samples import Samples
from ..support.outline import Outline
from ..trend import Trend
from .data import Knowledge, Part, Prior
from .options import Option, refuse_conflicts
from .rows import RichObservations, prior_frame


class CombinedSearch(Search):
    """Each kind of observation is searched on its own, so that dense ones cannot crowd out the samples."""

    def __init__(self, samples: Samples, model: Model, neighbourhood: Neighbourhood, knowledge: Knowledge) -> None:
        super().__init__(samples, model, neighbourhood)
        self._first, start = Search(samples, model, neighbourhood), len(samples)
        #: A search, and the first row of each run of rows that it finds.
        self._others: list[tuple[Search, list[int]]] = []
        kinds = [(other, 1) for other in knowledge.covariables]
        for other, runs in kinds + ([] if knowledge.gradients is None else [(knowledge.gradients.sites, 2)]):
            search = Search(other.placed_in(samples.space), model, neighbourhood)
            self._others.append((search, [start + run * len(other) for run in range(runs)]))
            start += runs * len(other)
        self.can_bundle = self.has_patches = False
        self.signature = (self._first.signature, *((other.signature, *starts) for other, starts in self._others))
        self.takes_all = self.takes_all and all(other.takes_all for other, _ in self._others)
        self.typical_count = self._first.typical_count + sum(
            o.typical_count * len(starts) for o, starts in self._others
        )
        check_system_size(self.typical_count)

    def around_points(self, points: Array, groups: tuple[Array, Array] | None = None) -> Array:
        found = [self._first.around_points(points, groups)]
        for search, starts in self._others:
            near = search.around_points(points)
            found += [np.where(near < 0, -1, near + start) for start in starts]
        rows = np.vstack(found)
        return np.take_along_axis(rows, np.argsort(rows < 0, axis=0, kind="stable"), axis=0)

    def around_outlines(self, outlines: Sequence[Outline]) -> list[Array]:
        found = [self._first.around_outlines(outlines)]
        for search, starts in self._others:
            near = search.around_outlines(outlines)
            found += [[own + start for own in near] for start in starts]
        return [np.concatenate(parts) for parts in zip(*found)]


class RichKriging(Kriging):
    """Kriging with more knowledge, and with the external drifts that the samples carry (`Samples.with_drifts`).

    `samples`, `model`, `neighbourhood` and `trend` are as for `Kriging`. A pair of options in `knowledge` that has no
    answer raises `GeostatError`.

    >>> from .data import Gradients
    >>> known = Knowledge(gradients=Gradients([[0, 0]], [[0.5, 0.0]]))
    >>> kriging = RichKriging(Samples([[0, 0]], [7.0]), Model.parse("1 gau(1000)"), knowledge=known)
    >>> kriging.points([[1, 0]]).estimate.round(4).tolist()
    [7.5]
    """

    def __init__(
        self,
        samples: Samples,
        model: Model,
        neighbourhood: Neighbourhood = Neighbourhood(),
        trend: Trend = Trend(),
        knowledge: Knowledge = Knowledge(),
    ) -> None:
        said = model.description
        samples, model, trend = following_model(samples, model, trend)
        _check(samples, model, neighbourhood, trend, knowledge)
        self.knowledge, shares = knowledge, knowledge.coregionalisation or Coregionalisation.single(model)
        noise = 0.0 if knowledge.noise is None else float(knowledge.noise.mean())
        # Slopes and priors can determine a drift that the values alone could not.
        raised = model.with_nugget(noise) if noise > model.nugget else model
        bare = BareKriging.of(samples, raised, neighbourhood, trend, has_more_rows=True)
        if noise > 1.001 * model.nugget:
            bare.warnings.append(
                tr("The measurement variance ({:.4g}) exceeds the model's nugget, which was raised to it.", noise)
            )
        if bare.model.nugget != model.nugget or noise:
            shares = shares.with_nugget(bare.model.nugget - noise)
            given = knowledge.coregionalisation
            if given and not np.allclose(_cross_sills(shares), _cross_sills(given)):
                bare.warnings.append(
                    tr("The measurement error leaves too little nugget for the cross nuggets, which were lowered.")
                )
        if knowledge.covariables or knowledge.gradients is not None:
            bare.search = CombinedSearch(samples, bare.model, neighbourhood, knowledge)
        bare.search.can_bundle = False
        self._rows = RichObservations(samples, shares, trend, knowledge)
        bare.solver = replace(bare.solver, observations=self._rows, drift_at=knowledge.drift_at)
        self._wrap(bare, said)

    @classmethod
    def of(cls, kriging: Kriging) -> RichKriging:
        """Any kriging as one that can tell trend from signal."""
        if isinstance(kriging, RichKriging):
            return kriging
        return cls(kriging.samples, kriging.model, kriging.search.neighbourhood, kriging.trend)

    def changed(self, samples: Samples | None = None, neighbourhood: Neighbourhood | None = None) -> RichKriging:
        samples, known = samples or self.samples, self.knowledge
        known = known if samples.noise is None else replace(known, noise=samples.noise)
        shares = known.coregionalisation
        model = replace(shares.model(), description=self.model.description) if shares else self.model
        return RichKriging(samples, model, neighbourhood or self.search.neighbourhood, self.trend, known)

    def part(self, part: Part) -> RichKriging:
        """The same kriging, of one `part` alone. With a transform, trend and signal stay on its scale.

        >>> kriging = RichKriging(Samples([[0, 0], [90, 0]], [1.0, 3.0]), Model.parse("1 sph(50)"))
        >>> kriging.part(Part(signal=False)).points([[0, 0]]).estimate.round(6).tolist()
        [2.0]
        """
        solver = replace(self._bare.solver, observations=self._rows.estimating(part))
        bare = replace(self._bare, solver=solver, factorised=[])
        return self._rewrapped(bare.on_model_scale(), Description())

    def judged_by(self, truth: RichKriging) -> RichKriging:
        """The estimates from the neighbours of `truth`, with the errors that they really have under its model."""
        solver = replace(self._bare.solver, judge=truth.observations)
        return self._rewrapped(replace(self._bare, solver=solver, search=truth.search), self.model.description)


def part_of(predictor: KrigedDomains, part: Part) -> KrigedDomains:
    """The predictor of the trend, the signal or one structure alone, in every domain."""
    return predictor.rebuilt(lambda kriging: RichKriging.of(kriging).part(part))


def without_prior(predictor: KrigedDomains) -> KrigedDomains:
    """The predictor that a prior's gain is measured against. All else stays, its limits and local errors too."""

    def change(kriging: Kriging) -> RichKriging:
        known = replace(RichKriging.of(kriging).knowledge, prior=None)
        return RichKriging(kriging.samples, kriging.model, kriging.search.neighbourhood, kriging.trend, known)

    return predictor.rebuilt(change)


def _cross_sills(shares: Coregionalisation) -> Array:
    return np.asarray(np.sum(shares.sills, axis=0)[0, 1:])


def prior_about(prior: Prior, samples: Samples) -> Prior:
    """The prior tied to these samples' centroid, so that it means the same for any subset of them."""
    centre, drift_means = (tuple(columns.mean(axis=0).tolist()) for columns in (samples.coordinates, samples.drifts))
    return replace(prior, centre=centre, drift_means=drift_means)


def least_squares_prior(samples: Samples, trend: Trend) -> Prior:
    """The least-squares trend as a certain prior, which turns kriging into residual kriging."""
    frame, units = prior_frame(samples, trend)
    polynomial = trend.design(samples.coordinates.T[:, :, None], frame)[:, :, 0]
    design = np.hstack([polynomial, samples.standard_drifts])
    return Prior(tuple(np.linalg.lstsq(design, samples.values, rcond=1e-9)[0] / units), (0.0,) * len(units))


def options_of(
    samples: Samples, neighbourhood: Neighbourhood, trend: Trend, knowledge: Knowledge
) -> dict[Option, object]:
    """Whether a kriging uses each option."""
    return {
        Option.EXTERNAL_DRIFT: samples.drifts.size,
        Option.COVARIABLES: knowledge.covariables,
        Option.NOISE: knowledge.noise is not None,
        Option.LOGARITHM: samples.transform,
        Option.KNOWN_MEAN: trend.mean is not None,
        Option.SMOOTH_SEARCH: neighbourhood.smooth,
        Option.THREE_DIMENSIONS: samples.dimension == 3,
        Option.BARRIERS: not samples.space.is_open,
        Option.GRADIENTS: knowledge.gradients is not None,
        Option.PRIOR: knowledge.prior,
        Option.POSITIONS: knowledge.position_cell,
    }


def _check(samples: Samples, model: Model, neighbourhood: Neighbourhood, trend: Trend, knowledge: Knowledge) -> None:
    refuse_conflicts(options_of(samples, neighbourhood, trend, knowledge))
    described = len(knowledge.coregionalisation.fields) - 1 if knowledge.coregionalisation else 0
    if described != len(knowledge.covariables):
        raise GeostatError(tr("Co-variables need a coregionalisation of exactly these variables."))
    if len(knowledge.covariable_means) not in (0, len(knowledge.covariables)):
        raise GeostatError(tr("Give a mean for each co-variable, or for none."), about="CO_MEANS")
    if knowledge.prior and not model.is_bounded:
        raise GeostatError(tr("Priors and residual kriging need a model with a sill."), about="MODEL MODEL_FILE")
    if knowledge.position_cell < 0:
        raise GeostatError(tr("The cell of an uncertain position cannot be negative."), about="POSITION_CELL")
    if not (model.nugget or model.continuous):
        raise GeostatError(
            tr("The model has no variance, so there is nothing to weigh. Use plain kriging."), about="MODEL MODEL_FILE"
        )
