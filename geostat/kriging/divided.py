"""Targets whose parts see different samples, because of barriers. Each is the mean of points within it."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, slices
from ..support.blocks import Blocks
from ..support.targets import Cells, Points, Polygons, Targets
from ..transforms import Transform
from .bare import BareKriging
from .estimates import Detail, Estimates, Status
from .observations import Observations
from .wrapper import Wrapper

#: A lattice, unlike a grid, gives the share on each side of a line to about 1 %, whichever way that runs.
_STEPS = np.arange(144) + 0.5
_LATTICE = np.array([_STEPS / 144, _STEPS * 89 / 144 % 1, _STEPS * 2**0.5 % 1]) - 0.5
_NODES_FOR_A_SAMPLE = 16
_FEWEST_NODES, _MOST_NODES = 610, 50_000
_NODES_AT_ONCE = 20_000


class AcrossBarriers(Wrapper):
    """Estimates a target that a barrier divides as the mean of points within it, and any other as a whole."""

    def __init__(self, kriging: BareKriging) -> None:
        super().__init__(kriging)
        self._kriging = kriging

    def predict(self, targets: Targets, detail: Detail) -> Estimates:
        """Estimate one batch of targets."""
        is_divided = _are_divided(self._kriging, targets)
        whole, divided = np.flatnonzero(~is_divided), np.flatnonzero(is_divided)
        parts = [(whole, self._kriging.predict(targets.take(whole), detail))] if len(whole) else []
        parts += [(divided, _mean_of_points(self._kriging, targets.take(divided)))] if len(divided) else []
        return Estimates.gathered(len(is_divided), parts, Status.OK)


def _are_divided(kriging: BareKriging, targets: Any) -> Array:
    """Cells and blocks that a barrier may cut; polygons of which some part cannot see all of their samples."""
    space = kriging.samples.space
    if isinstance(targets, Points):
        return np.zeros(targets.centres.shape[1], dtype=bool)
    if not isinstance(targets, Polygons):
        radius = targets.radius if isinstance(targets, Cells) else np.hypot(*targets.size[:2]) / 2
        return space.may_divide(targets.centres.T, radius)
    sites, divided = kriging.solver.observations.sites.T, []
    for outline in targets.outlines:
        probes = np.hstack([outline.inner_points(89), 0.999 * outline.starts[:, :64] + outline.centre[:, None]]).T
        divided.append(not space.are_in_sight(probes, sites[None, kriging.search.around_outline(outline)]).all())
    return np.array(divided, dtype=bool)


def _mean_of_points(kriging: BareKriging, targets: Targets) -> Estimates:
    """The estimates, with the true errors of the points' mean weights."""
    count = targets.centres.shape[1]
    batches = slices(count, 1 if isinstance(targets, Polygons) else _NODES_AT_ONCE // len(_STEPS))
    parts = [(np.arange(count)[part], _batch(kriging, targets.take(part))) for part in batches]
    return Estimates.gathered(count, parts, Status.OK)


def _rule(targets: Targets) -> tuple[Array, Array]:
    if isinstance(targets, Polygons):
        wanted = _NODES_FOR_A_SAMPLE * targets.measure.max() / targets.resolution**2
        return targets.inner_rule(int(np.clip(wanted, _FEWEST_NODES, _MOST_NODES)))
    if isinstance(targets, Cells):
        offsets = targets.across[:, None] * _LATTICE[0, :, None] + targets.up[:, None] * _LATTICE[1, :, None]
    elif isinstance(targets, Blocks):
        offsets = (_LATTICE[: len(targets.size)].T * targets.size).T[:, :, None]
    else:
        return targets.inner_rule()
    return targets.centres[:, None] + offsets, np.full((len(_STEPS), 1), 1 / len(_STEPS))


def _batch(kriging: BareKriging, targets: Targets) -> Estimates:
    nodes, shares = _rule(targets)
    _, size, count = nodes.shape
    drift = None if targets.drift is None else np.repeat(targets.drift, size, axis=1)
    # A node stands for a piece of ground, so it never coincides with a sample.
    points = Points(nodes.transpose(0, 2, 1).reshape(len(nodes), -1), -1.0, drift)
    found = kriging.predict(points, Detail.WEIGHTS)
    status, shares = found.status.reshape(count, size), np.broadcast_to(shares.T, (count, size))
    counted = shares * (status == Status.OK)
    known = np.flatnonzero(counted.any(axis=1))
    result = Estimates.missing(count, Status.OK)
    result.status[:] = status.max(axis=1)
    if not len(known):
        return result
    counted = counted[known] / counted[known].sum(axis=1, keepdims=True)
    places = np.repeat(np.arange(len(known)), size), (size * known[:, None] + np.arange(size)).ravel()
    averaging = sparse.csr_matrix((counted.ravel(), places), shape=(len(known), count * size))
    averaged = _averaged(kriging, targets.take(known), found, averaging)
    if isinstance(targets, Polygons) and (shares * (status == Status.BEHIND_BARRIERS)).sum() > 0.01:
        averaged.status[:] = Status.PARTLY_BEHIND_BARRIERS
    return Estimates.gathered(count, [(np.arange(count), result), (known, averaged)], Status.OK)


def _averaged(kriging: BareKriging, targets: Targets, points: Estimates, averaging: sparse.csr_matrix) -> Estimates:
    """`averaging` (targets, points) holds the share of each point in each target."""
    solver, result = kriging.solver, Estimates.missing(averaging.shape[0], Status.OK)
    observations = solver.judge or solver.observations
    result.estimate = averaging @ np.nan_to_num(points.estimate)
    result.weights = averaging @ points.sparse_weights()
    result.weights.data = np.nan_to_num(result.weights.data)
    result.weights.eliminate_zeros()
    result.sample_count[:] = np.diff(result.weights.indptr)
    terms = np.empty((3, len(result)))
    for target in range(len(result)):
        used, weights = result.samples_of(target)
        own = observations.as_seen(targets.take(np.array([target])))
        terms[:, target] = np.ravel(observations.covariances_of(used[:, None], weights[:, None], own))
        result.negative_weight[target] = np.minimum(weights[used < observations.sample_count], 0.0).sum()
    of_target, shared, of_estimate = terms
    solver.set_variance(result, (of_target - 2 * shared + of_estimate).clip(0))
    if observations.model.is_bounded and observations.has_diagnostics and solver.judge is None:
        result.slope = shared / np.where(of_estimate > 0, of_estimate, np.nan)
        result.efficiency = 1 - result.variance / np.where(of_target > 0, of_target, np.nan)
    if solver.transform is not None:
        result.log_variance = result.variance
        result.variance = result.variance * _squared_scale(solver.transform, observations, result, points, averaging)
    return result


def _squared_scale(
    transform: Transform, observations: Observations, result: Estimates, points: Estimates, averaging: sparse.csr_matrix
) -> Array:
    """A target's variance in data units over that on the transform's scale."""
    means = np.nan_to_num(points.estimate)
    _, variances = transform.normal_law(means, np.nan_to_num(points.variance))
    # Over a large target, the covariances that count are typically a quarter of the variance at a point.
    typical = np.maximum(result.variance, (averaging @ variances - observations.model.nugget) / 4).clip(1e-12)
    rests = (averaging @ transform.rest_scale(means) ** 2) * transform.rest(typical) / typical
    return np.asarray(averaging @ transform.slope(means, variances) ** 2 + rests)
