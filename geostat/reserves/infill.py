"""Where the next holes lower the error of parcels most."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array, slices
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.estimates import Detail
from ..kriging.estimator import KrigedDomains, Kriging, Share
from ..kriging.neighbourhood import Neighbourhood
from ..kriging.observations import Observations
from ..kriging.search import Search
from ..support.outline import Outline
from ..support.targets import Points, Targets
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
    kriging: KrigedDomains,
    geometries: Sequence[Any],
    count: int,
    of_total: bool = False,
    candidates: Array | None = None,
    execution: Execution = DEFAULT_EXECUTION,
    domain: Array | None = None,
) -> Infill:
    """Choose holes one by one, each the best of the `candidates` (default: points spread over the parcels).

    The aim is the root mean square of the parcels' relative errors or, with `of_total`, the relative error of
    their total. Errors do not depend on what a hole will find, so they are exact for the present model.
    `domain` holds the number of each parcel's domain, unless that goes by its place.
    """
    outlines = [outline for outline in map(Outline.of, geometries) if outline is not None]
    if not 1 <= len(outlines) == len(geometries) <= MOST_PARCELS:
        raise GeostatError(
            tr("Infill takes 1 to {:,} parcels with an area. Select those that matter.", MOST_PARCELS), about="POLYGONS"
        )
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
            ),
            about="COUNT CANDIDATES",
        )
    _require_known_everywhere(kriging)
    local = kriging.rebuilt(partial(_with_all_relevant_samples, outlines=outlines))
    means = ParcelMeans(local, geometries, execution.part(0, 0.3), domain=domain)
    is_known = np.isfinite(means.estimates.estimate)
    levels, transform = np.nan_to_num(means.estimates.estimate), kriging.samples.transform
    if transform is not None:
        # An error of logarithms is a relative error already, and one of roots is half of one.
        levels = 1.0 * is_known if kriging.samples.log_shift is not None else levels / 2
    areas = areas * means.covered * is_known
    if not (areas @ levels > 0 if of_total else (levels > 0).any()):
        raise GeostatError(
            tr("The estimates are not positive, so a relative error has no meaning. Check the field."), about="FIELD"
        )
    per_level = np.divide(1, levels, out=np.zeros(len(levels)), where=levels > 0)
    by_domain = [
        _Errors(share, means, execution.part(0.3, 0.7))
        for share in local.shares(Points(np.ascontiguousarray(candidates.T), kriging.samples.tolerance))
    ]
    shares = areas / (areas @ levels) if of_total else per_level / (levels > 0).sum() ** 0.5
    variances = np.nan_to_num(means.estimates.variance)
    initial = variances.copy()
    remaining = [means.total(shares)[1] ** 2 if of_total else float(shares**2 @ variances)]
    chosen: list[int] = []
    for number in range(count):
        execution.report(0.7 + 0.3 * number / count)
        gains = [errors.gains(shares, of_total) for errors in by_domain]
        best = max(range(len(gains)), key=lambda rank: gains[rank].max(), default=None)
        if best is None or not gains[best].max() > 0:
            break
        candidate = int(gains[best].argmax())
        chosen.append(int(by_domain[best].candidates[candidate]))
        remaining.append(remaining[-1] - gains[best].max())
        variances -= by_domain[best].drill(candidate)
    if not chosen:
        raise GeostatError(
            tr("No candidate site lowers the error: all are sampled already, or the model has no variance.")
        )
    before, after = (np.where(levels > 0, v.clip(0) ** 0.5 * per_level, np.nan) for v in (initial, variances))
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
            ),
            about="POLYGONS",
        )
    return kriging.on_model_scale().changed(samples.as_plain().subset(used), Neighbourhood(0))


def _require_known_everywhere(predictor: KrigedDomains) -> None:
    if not all(member.kriging.knows_drifts_everywhere() for member in predictor.members):
        raise GeostatError(
            tr("New holes need their external drifts, so give those as rasters, not as fields."),
            about="DRIFT_RASTERS DRIFT_FIELDS",
        )


class _Errors:
    """In one domain, covariances of the kriging errors at the candidates: with the parcels' errors, and among them."""

    def __init__(self, share: Share, means: ParcelMeans, execution: Execution) -> None:
        kriging, points = share.member.kriging, share.targets
        observations, self.candidates = kriging.observations, share.which
        self._model, self._points = observations.model, points
        at_points = kriging.at(points, Detail.WEIGHTS, execution.part(0, 0.4))
        self._weights = at_points.dense_weights()
        # A new hole is measured as well as the old ones.
        self._own = np.nan_to_num(at_points.variance + observations.noise[: observations.sample_count].mean())
        self._negligible = 1e-9 * self._own.max()
        self._to_samples = _covariances(observations, points)
        scales = observations.row_scales
        among = observations.matrix(np.arange(len(observations))) / np.outer(scales, scales)
        #: K w - k: what remains of a candidate's covariances with the samples. Only the trend's constraints leave any.
        self._leftover = among @ self._weights.T - self._to_samples
        self._with_parcels = np.zeros((len(means.outlines), len(self.candidates)))
        for parts in (parts for parts in means.parts if parts.member.domain == share.member.domain):
            weights = parts.estimates.dense_weights()
            for part in slices(len(parts.parcels), 16):
                execution.report(0.5 + part.start / len(parts.parcels) / 2)
                polygons = parts.polygons.take(part)
                direct = self._model.bounded_sill - polygons.mean_gamma(self._model, points.centres[:, :, None])
                found = (direct - self._weights @ _covariances(observations, polygons)).T + weights[
                    part
                ] @ self._leftover
                self._with_parcels[parts.parcels[part]] = parts.weights[part, None] * found
        self._updates: list[Array] = []

    def gains(self, shares: Array, of_total: bool) -> Array:
        """By how much each candidate would lower the variance of the sum of share x parcel, or the sum of theirs."""
        effects = (shares @ self._with_parcels) ** 2 if of_total else shares**2 @ self._with_parcels**2
        # A site that is already sampled has no error left, and teaches nothing.
        return np.divide(effects, self._own, out=np.zeros(len(effects)), where=self._own > self._negligible)

    def drill(self, candidate: int) -> Array:
        """Condition everything on a sample at this candidate. Returns the fall in each parcel's variance."""
        gamma = self._points.take(np.array([candidate])).mean_gamma(self._model, self._points.centres[:, :, None])
        column = self._model.bounded_sill - gamma[:, 0] - self._weights @ self._to_samples[:, candidate]
        column += self._weights[candidate] @ self._leftover
        for update in self._updates:
            column -= update * update[candidate]
        stddev = self._own[candidate] ** 0.5
        self._updates.append(column / stddev)
        on_parcels = self._with_parcels[:, candidate] / stddev
        self._with_parcels -= np.outer(on_parcels, self._updates[-1])
        self._own = self._own - self._updates[-1] ** 2
        self._own[candidate] = 0.0
        return np.asarray(on_parcels**2)


def _covariances(observations: Observations, targets: Targets) -> Array:
    """Between all rows, in their own units, and the targets."""
    rows = np.arange(len(observations))[:, None]
    return np.asarray(
        observations.towards(rows, observations.sites[:, :, None], targets) / observations.row_scales[rows]
    )
