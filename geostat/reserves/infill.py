"""Where the next holes lower the error of parcels most."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array, slices
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.estimates import Detail
from ..kriging.estimator import Kriging
from ..kriging.search import Neighbourhood, Search
from ..samples import Samples
from ..support.outline import Outline
from ..support.targets import Points, Polygons
from .means import ParcelMeans

MOST_CANDIDATES = 10_000
MOST_PARCELS = 2_000
_DEFAULT_CANDIDATES = 2_500
_MOST_SAMPLES = 3_000


class Infill(NamedTuple):
    """The proposed holes in order, and the relative standard deviation before the first and after each.

    `before` and `after` hold that of each parcel; NaN where its estimate is not positive.
    """

    holes: Array
    errors: Array
    before: Array
    after: Array


def propose_holes(
    kriging: Kriging,
    geometries: Sequence[Any],
    count: int,
    of_total: bool = False,
    candidates: Array | None = None,
    execution: Execution = DEFAULT_EXECUTION,
) -> Infill:
    """Choose holes one by one, each the best of the `candidates` (default: points spread over the parcels).

    The aim is the root mean square of the parcels' relative errors or, with `of_total`, the relative error of
    their total. Errors do not depend on what a hole will find, so they are exact for the present model.
    """
    outlines = [outline for outline in map(Outline.of, geometries) if outline is not None]
    if not 1 <= len(outlines) == len(geometries) <= MOST_PARCELS:
        raise GeostatError(tr("Infill takes 1 to {:,} parcels with an area. Select those that matter.", MOST_PARCELS))
    areas = np.array([outline.area for outline in outlines])
    if candidates is None:
        counts = np.maximum(_DEFAULT_CANDIDATES * areas / areas.sum(), 1).astype(int)
        candidates = np.hstack([outline.inner_points(n) for outline, n in zip(outlines, counts.tolist())]).T
    if not 1 <= count <= len(candidates) <= MOST_CANDIDATES:
        raise GeostatError(
            tr(
                "{:,} holes are to be chosen from {:,} candidate sites. There must be at least as many sites as "
                "holes, and at most {:,}.",
                count,
                len(candidates),
                MOST_CANDIDATES,
            )
        )
    local = _with_all_relevant_samples(kriging, outlines)
    means = ParcelMeans(local, geometries, execution.part(0, 0.3))
    # An error of logarithms is a relative error already.
    levels = np.ones(len(areas)) if kriging.samples.log_shift is not None else means.estimates.estimate
    if not (areas @ levels > 0 if of_total else (levels > 0).any()):
        raise GeostatError(tr("The estimates are not positive, so a relative error has no meaning. Check the field."))
    per_level = np.divide(1, levels, out=np.zeros(len(levels)), where=levels > 0)
    errors = _Errors(local, outlines, means, candidates, execution.part(0.3, 0.7))
    shares = areas / (areas @ levels) if of_total else per_level / (levels > 0).sum() ** 0.5
    variances = means.estimates.variance.copy()
    remaining = [means.total(shares)[1] ** 2 if of_total else float(shares**2 @ variances)]
    chosen: list[int] = []
    for number in range(count):
        execution.report(0.7 + 0.3 * number / count)
        effects = (shares @ errors.with_parcels) ** 2 if of_total else shares**2 @ errors.with_parcels**2
        # A site that is already sampled has no error left, and teaches nothing.
        gains = np.divide(effects, errors.own, out=np.zeros(len(effects)), where=errors.own > errors.negligible)
        if not gains.max() > 0:
            break
        chosen.append(int(gains.argmax()))
        remaining.append(remaining[-1] - gains.max())
        variances -= errors.drill(chosen[-1])
    if not chosen:
        raise GeostatError(
            tr("No candidate site lowers the error: all are sampled already, or the model has no variance.")
        )
    before, after = (
        np.where(levels > 0, v.clip(0) ** 0.5 * per_level, np.nan) for v in (means.estimates.variance, variances)
    )
    return Infill(candidates[chosen], np.sqrt(np.clip(remaining, 0, None)), before, after)


def _with_all_relevant_samples(kriging: Kriging, outlines: list[Outline]) -> Kriging:
    """One system for all parcels, of the values that the model describes, so that a new hole is a simple update."""
    samples, used = kriging.samples, np.arange(len(kriging.samples))
    if len(samples) > _MOST_SAMPLES:
        search = Search(samples, kriging.model, Neighbourhood())
        used = np.unique(np.concatenate([search.around_outline(outline) for outline in outlines]))
    if len(used) > _MOST_SAMPLES:
        raise GeostatError(
            tr(
                "{:,} samples lie in and around these parcels; infill takes up to {:,}. Select fewer parcels at a "
                "time.",
                len(used),
                _MOST_SAMPLES,
            )
        )
    return Kriging(
        Samples(samples.coordinates[used], samples.values[used]), kriging.model, Neighbourhood(0), kriging.trend
    )


class _Errors:
    """Covariances of the kriging errors at the candidates: with the parcels' errors, and with each other."""

    def __init__(
        self, kriging: Kriging, outlines: list[Outline], means: ParcelMeans, candidates: Array, execution: Execution
    ) -> None:
        model, observations = kriging.model, kriging.solver.observations
        self._model, self._sites = model, np.ascontiguousarray(candidates.T)
        self._tolerance, samples = kriging.samples.tolerance, observations.sites[:, :, None]
        at_points = kriging.points(candidates, Detail.WEIGHTS, execution.part(0, 0.4))
        self._weights = at_points.dense_weights()
        self.own = np.nan_to_num(at_points.variance)
        self.negligible = 1e-9 * self.own.max()
        self._to_samples = model.bounded_sill - Points(self._sites, self._tolerance).mean_gamma(model, samples)
        #: K w - k: what remains of a candidate's covariances with the samples. Only the trend's constraints leave any.
        self._leftover = observations.matrix(np.arange(len(observations))) @ self._weights.T - self._to_samples
        parcel_weights, self.with_parcels = means.estimates.dense_weights(), np.empty((len(outlines), len(candidates)))
        for part in slices(len(outlines), 16):
            execution.report(0.5 + part.start / len(outlines) / 2)
            polygons = Polygons(outlines[part], kriging.samples.spacing)
            direct, via = (
                model.bounded_sill - polygons.mean_gamma(model, s) for s in (self._sites[:, :, None], samples)
            )
            self.with_parcels[part] = (direct - self._weights @ via).T + parcel_weights[part] @ self._leftover
        self._updates: list[Array] = []

    def drill(self, candidate: int) -> Array:
        """Condition everything on a sample at this candidate. Returns the fall in each parcel's variance."""
        gamma = Points(self._sites[:, [candidate]], self._tolerance).mean_gamma(self._model, self._sites[:, :, None])
        column = self._model.bounded_sill - gamma[:, 0] - self._weights @ self._to_samples[:, candidate]
        column += self._weights[candidate] @ self._leftover
        for update in self._updates:
            column -= update * update[candidate]
        stddev = self.own[candidate] ** 0.5
        self._updates.append(column / stddev)
        on_parcels = self.with_parcels[:, candidate] / stddev
        self.with_parcels -= np.outer(on_parcels, self._updates[-1])
        self.own = self.own - self._updates[-1] ** 2
        return on_parcels**2
