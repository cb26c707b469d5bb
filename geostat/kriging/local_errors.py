"""Errors that follow the ground: larger where cross-validation misses by more than the model says."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array, slices
from ..execution import DEFAULT_EXECUTION, Execution
from ..layout import thinned
from ..samples import point_tree
from ..support.targets import Polygons, Targets
from .bundles import bundle_size
from .estimates import Detail, Estimates
from .predictor import Predictor
from .validation import judged_samples, validate_some
from .wrapper import Wrapper

_MOST_VALIDATED = 20_000
#: Their weights fall smoothly to 0, so that the map of errors has no steps. They count as about a dozen samples.
_NEIGHBOURS = 36
#: So many imagined samples with errors as stated keep a few lucky ones from making the error vanish.
_SHRINKAGE = 4.0
#: A model fitted to n samples is itself uncertain, which raises the variance by about this over n.
_MODEL_DOUBT = 5.0
_CANDIDATES, _BUNDLED_AT_ONCE = 64, 4_096


class WithLocalErrors(Wrapper):
    """Multiplies each variance by how much cross-validation misses near by, against what the model says.

    `judged` is the predictor that is cross-validated, once and on first use. It undoes no transform.
    """

    def __init__(self, inner: Predictor, judged: Predictor) -> None:
        super().__init__(inner)
        self._judged = judged
        self._known: list[_LocalErrors] = []

    def around(self, inner: Predictor) -> WithLocalErrors:
        """The same local errors for another predictor."""
        other = WithLocalErrors(inner, self._judged)
        other._known = self._known
        return other

    def prepared(self, execution: Execution) -> Execution:
        """Cross-validate, and prepare the inner predictor."""
        self._errors(execution.part(0, 0))
        return super().prepared(execution)

    def factors(self, targets: Targets) -> Array:
        """What the variance of each target is multiplied by."""
        return self._errors().of_targets(targets)

    def predict(self, targets: Targets, detail: Detail) -> Estimates:
        """Estimate the targets, with their local errors."""
        estimates = super().predict(targets, detail)
        return _scaled(estimates, self.factors(targets)) if detail > Detail.ESTIMATE else estimates

    def leave_out(self, groups: Array, chosen: Array | None, execution: Execution) -> Estimates:
        """Cross-validate. A sample's own error has no say in the error that is stated for it."""
        estimates = super().leave_out(groups, chosen, execution)
        errors = self._errors(execution.part(1, 1))
        return _scaled(estimates, errors.at(self.samples.coordinates, self.samples.validation_groups))

    def _errors(self, execution: Execution = DEFAULT_EXECUTION) -> _LocalErrors:
        if not self._known:
            self._known.append(_LocalErrors(self._judged, execution))
        return self._known[0]


def _scaled(estimates: Estimates, factors: Array) -> Estimates:
    log_variance = None if estimates.log_variance is None else estimates.log_variance * factors
    return replace(estimates, variance=estimates.variance * factors, log_variance=log_variance)


class _LocalErrors:
    """From the cross-validation of a `kriging` that has none itself, and no transform to undo."""

    def __init__(self, kriging: Predictor, execution: Execution) -> None:
        self._samples = samples = kriging.samples
        groups, chosen = samples.validation_groups, judged_samples(samples, _MOST_VALIDATED)
        if samples.are_bunched:
            # Next to each other on a line, samples share one error, and would count as many.
            chosen = chosen[thinned(samples.coordinates[chosen], 2 * samples.gap)]
        zscores = validate_some(kriging, groups, chosen, execution).zscore
        known = chosen[np.isfinite(zscores)]
        self._squares, self._groups = zscores[np.isfinite(zscores)] ** 2, groups[known]
        self._tree = point_tree(samples.space.lifted_points(samples.coordinates[known])) if len(known) > 1 else None

    def of_targets(self, targets: Any) -> Array:
        """What the variance of each target is multiplied by: the mean factor within it."""
        if isinstance(targets, Polygons):
            return np.array([self.at(own.inner_points(32).T).mean() if own else 1.0 for own in targets.outlines])
        if getattr(targets, "radius", 0.0) < self._samples.gap * 2:
            return self.at(targets.centres.T)
        nodes, weights = targets.inner_rule()
        factors = self.at(nodes.reshape(len(nodes), -1).T).reshape(nodes.shape[1:])
        return np.asarray((factors * weights).sum(axis=0))

    def at(self, points: Array, groups: Array | None = None) -> Array:
        """The factor at `points` (count, dimension). Their own `groups` have no say."""
        points = self._samples.space.lifted_points(points)
        if self._tree is None:
            return np.ones(len(points))
        found = self._in_bundles(self._tree, points) if groups is None else np.full(len(points), np.nan)
        rest, count = np.flatnonzero(np.isnan(found)), min(_NEIGHBOURS + 1, len(self._squares))
        for part in (rest[part] for part in slices(len(rest), 20_000)):
            gaps, near = self._tree.query(points[part], count)
            weights = (1 - (gaps / gaps[:, -1:].clip(1e-300)) ** 2) ** 2
            if groups is not None:
                weights *= self._groups[near] != groups[part, None]
            found[part] = _shrunk((weights * self._squares[near]).sum(axis=1), weights.sum(axis=1))
        return found * (1 + _MODEL_DOUBT / len(self._squares))

    def _in_bundles(self, tree: Any, points: Array) -> Array:
        """The same for runs of points that lie together, with one query for each run; NaN where that does not do."""
        found = np.full(len(points), np.nan)
        size = bundle_size(tree, _NEIGHBOURS, points)[0] if tree.n > _CANDIDATES else 0
        for part in slices(len(points) // size * size, _BUNDLED_AT_ONCE) if size else ():
            grouped = points[part].reshape(-1, size, points.shape[1])
            centres = grouped.mean(axis=1, keepdims=True)
            gaps, near = tree.query(centres[:, 0], _CANDIDATES)
            offsets = grouped - centres
            away = np.sqrt(np.einsum("bsd,bsd->bs", offsets, offsets))
            # Only the candidates near the edge of the centre's own neighbours can be the edge of any point's.
            edge, slack = gaps[:, _NEIGHBOURS, None], 2 * away.max(axis=1, keepdims=True)
            first, last = (gaps < edge - slack).sum(axis=1).min(), (gaps <= edge + slack).sum(axis=1).max()
            sites = tree.data[near[:, :last]] - centres
            squares = offsets @ (-2 * sites.transpose(0, 2, 1))
            squares += np.einsum("bkd,bkd->bk", sites, sites)[:, None]
            squares += away[:, :, None] ** 2
            edges = np.partition(squares[:, :, first:], _NEIGHBOURS - first, axis=2)[:, :, _NEIGHBOURS - first]
            weights = np.subtract(edges[:, :, None], squares, out=squares)
            np.square(np.maximum(weights, 0.0, out=weights), out=weights)
            sums = weights @ np.stack([self._squares[near[:, :last]], np.ones(sites.shape[:2])], axis=2)
            factors = _shrunk(*sums.transpose(2, 0, 1) / edges**2)
            found[part] = np.where(np.sqrt(edges) + away < gaps[:, -1:], factors, np.nan).ravel()
        return found


def _shrunk(weighted: Array, weights: Array) -> Array:
    return np.asarray((weighted + _SHRINKAGE) / (weights + _SHRINKAGE))
