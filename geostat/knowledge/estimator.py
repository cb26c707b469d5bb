"""Kriging with everything that is known: the one system, given more rows."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..kriging.estimator import Kriging
from ..kriging.search import Neighbourhood, Search, check_system_size
from ..models.coregionalisation import Coregionalisation
from ..models.model import Model
from ..samples import Samples
from ..support.outline import Outline
from ..trend import Trend
from .data import Knowledge, Part, Prior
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
            self._others.append(
                (Search(other, model, neighbourhood), [start + run * len(other) for run in range(runs)])
            )
            start += runs * len(other)
        self.can_bundle, self.takes_all = False, self.takes_all and all(other.takes_all for other, _ in self._others)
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

    def around_outline(self, outline: Outline) -> Array:
        others = [search.around_outline(outline) + start for search, starts in self._others for start in starts]
        return np.concatenate([self._first.around_outline(outline), *others])


class RichKriging(Kriging):
    """Kriging with `Knowledge`, and with the external drifts that the samples carry (`Samples.with_drifts`).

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
        _check(samples, model, neighbourhood, trend, knowledge)
        self.knowledge, shares = knowledge, knowledge.coregionalisation or Coregionalisation.single(model)
        noise = 0.0 if knowledge.noise is None else float(knowledge.noise.mean())
        # Slopes and priors can determine a drift that the values alone could not.
        super().__init__(
            samples,
            model.with_nugget(max(model.nugget, noise)) if noise > model.nugget else model,
            neighbourhood,
            trend,
            False,
        )
        if noise > 1.001 * model.nugget:
            self.warnings.append(
                tr("The measurement variance ({:.4g}) exceeds the model's nugget, which was raised to it.", noise)
            )
        if self.model.nugget != model.nugget or noise:
            shares = shares.with_nugget(self.model.nugget - noise)
        if knowledge.covariables or knowledge.gradients is not None:
            self.search = CombinedSearch(samples, self.model, neighbourhood, knowledge)
        self.search.can_bundle = False
        self._rows = RichObservations(samples, shares, trend, knowledge)
        self.solver = replace(self.solver, observations=self._rows)

    def part(self, part: Part) -> RichKriging:
        """The same kriging, of the trend or the signal alone. With the logarithm, these stay logarithms."""
        other = copy.copy(self)
        other.solver = replace(self.solver, observations=self._rows.estimating(part), log_shift=None)
        other._shared = None
        return other

    def judged_by(self, truth: RichKriging) -> RichKriging:
        """The same estimates, with the errors that they really have under another kriging's model."""
        other = copy.copy(self)
        other.solver = replace(self.solver, judge=truth.solver.observations)
        return other


def least_squares_prior(samples: Samples, trend: Trend) -> Prior:
    """The least-squares trend as a certain prior, which turns kriging into residual kriging."""
    frame, units = prior_frame(samples, trend)
    polynomial = trend.design(samples.coordinates.T[:, :, None], frame)[:, :, 0]
    design = np.hstack([polynomial, samples.standard_drifts])
    return Prior(tuple(np.linalg.lstsq(design, samples.values, rcond=1e-9)[0] / units), (0.0,) * len(units))


def _check(samples: Samples, model: Model, neighbourhood: Neighbourhood, trend: Trend, knowledge: Knowledge) -> None:
    has_drift, has_slopes = samples.drifts.shape[1] > 0, knowledge.gradients is not None
    has_others, shares = has_slopes or bool(knowledge.covariables), knowledge.coregionalisation
    conflicts = {
        tr("Co-variables need a coregionalisation of exactly these variables"): len(shares.fields if shares else " ")
        != len(knowledge.covariables) + 1,
        tr("Give a mean for each co-variable, or for none"): len(knowledge.covariable_means)
        not in (0, len(knowledge.covariables)),
        tr("A known mean excludes external drifts and priors. Leave it empty"): trend.mean is not None
        and (has_drift or knowledge.prior),
        tr("Priors and residual kriging need a model with a sill"): knowledge.prior and not model.is_bounded,
        tr("Gradients cannot be combined with an external drift, whose own slope is unknown"): has_slopes and has_drift,
        tr("The logarithm cannot be combined with gradients, priors or residual kriging"): samples.log_shift is not None
        and (has_slopes or knowledge.prior),
        tr("Uncertain positions cannot be combined with gradients or co-variables"): knowledge.position_cell
        and has_others,
        tr("A smooth search cannot be combined with gradients or co-variables"): neighbourhood.smooth and has_others,
        tr("The cell of an uncertain position cannot be negative"): knowledge.position_cell < 0,
        tr("The model has no variance, so there is nothing to weigh. Use plain kriging"): not (
            model.nugget or model.continuous
        ),
    }
    for message, applies in conflicts.items():
        if applies:
            raise GeostatError(message + ".")
