"""From kriged logarithms or roots back to the unbiased means of blocks, and their errors, in data units."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, slices
from ..models.model import Model
from ..support.targets import DriftAt, Points, Targets
from ..transforms import Transform
from .local import LocalSystem
from .observations import Observations
from .system import Solution

#: Nodes in a large polygon: for its mean, and for its error, which needs every pair of them.
_MOST_NODES, _MOST_PAIRED_NODES = 30_000, 600
_COVARIANCES_AT_ONCE = 1_000_000
_STEPS = np.array([0.7548776662, 0.5698402910, 0.3247179572])


def shortest_range(model: Model) -> float:
    """The distance within which point estimates and their errors change."""
    return min((min(part.ranges) for part in model.continuous), default=np.inf)


def nodes_within(targets: Targets, model: Model) -> tuple[Array, Array]:
    """The nodes and weights at which the errors within each target are worked out."""
    return targets.finer_rule(shortest_range(model), _MOST_PAIRED_NODES) or targets.inner_rule()


def block_back_transform(
    transform: Transform,
    observations: Observations,
    local: LocalSystem,
    targets: Targets,
    kriged: tuple[Array, Array],
    drift_at: DriftAt | None,
) -> tuple[Array, Array]:
    """The mean of the point estimates within each target, and its error variance.

    `kriged` is the mean on the transform's scale and its error variance. Back-transforming those instead would
    ignore how the data vary inside the block.
    """
    model, (kriged_mean, kriged_variance) = observations.model, kriged
    nodes, weights = nodes_within(targets, model)
    solution = Solution(local.system, *_right_side(local, nodes, targets, drift_at))
    means, variances = _at_nodes(transform, observations, solution)
    slopes, scales = transform.slope(means, variances) * weights, transform.rest_scale(means) * weights
    errors = observations.between(nodes[:, :, None], nodes[:, None, :]) - solution.explained_between_columns()
    finest = targets.finer_rule(shortest_range(model), _MOST_NODES)
    with np.errstate(over="ignore", invalid="ignore"):
        rests = transform.rest(errors)
        if finest is not None:
            diagonal, side = np.arange(len(errors)), (targets.measure / len(weights)) ** (1 / len(nodes))
            nearby = _over_own_ground(model, errors[diagonal, diagonal], side, len(nodes))
            errors[diagonal, diagonal], rests[diagonal, diagonal] = nearby.mean(1), transform.rest(nearby).mean(1)
        at_nodes = (slopes[:, None] * slopes * errors + scales[:, None] * scales * rests).sum(axis=(0, 1))
    # The exact variance of the kriged mean shows by how much the nodes miss it.
    kriged_at_nodes = (weights[:, None] * weights * errors).sum(axis=(0, 1))
    variance = at_nodes * _ratio(kriged_variance, kriged_at_nodes, 0.0)
    rough = (means * weights).sum(axis=0)
    mean, mean_of_nodes = rough, (solution.estimate * weights).sum(axis=0)
    if finest is not None and len(finest[1]) > len(weights):
        mean, mean_of_nodes = np.zeros((2, len(rough)))
        for part in slices(len(finest[1]), _COVARIANCES_AT_ONCE // len(local.chosen)):
            solution = Solution(local.system, *_right_side(local, finest[0][:, part], targets, drift_at))
            mean += (_at_nodes(transform, observations, solution)[0] * finest[1][part]).sum(axis=0)
            mean_of_nodes += (solution.estimate * finest[1][part]).sum(axis=0)
    # Likewise the exact kriged mean shows by how much they miss the mean.
    with np.errstate(over="ignore", invalid="ignore"):
        mean = transform.moved(mean, kriged_mean - observations.level - mean_of_nodes)
        return mean, variance * _ratio(transform.slope(mean), transform.slope(rough), 1.0) ** 2


def _ratio(above: Array, below: Array, otherwise: float) -> Array:
    return np.divide(above, below, out=np.full(below.shape, otherwise), where=below > 0)


def _at_nodes(transform: Transform, observations: Observations, solution: Solution) -> tuple[Array, Array]:
    """The estimates in data units, and the error variances on the transform's scale."""
    variances = observations.model.bounded_sill - solution.explained
    return transform.moments(observations.level + solution.estimate, variances, solution.lagrange)[0], variances


def _right_side(local: LocalSystem, nodes: Array, targets: Targets, drift_at: DriftAt | None) -> tuple[Array, Array]:
    """One column for each of the `nodes` (dimension, nodes, targets)."""
    drifts = None if targets.drift is None else np.repeat(targets.drift[:, None], nodes.shape[1], axis=1)
    if drifts is not None and drift_at is not None:
        # The mean of exponentials is not the exponential of the mean, so each node needs its own drift.
        own = drift_at(nodes[:2].reshape(2, -1).T).reshape(-1, *nodes.shape[1:])
        drifts[: len(own)] = np.where(np.isfinite(own), own, drifts[: len(own)])
    # A node stands for a piece of ground, so it never coincides with a sample.
    if local.is_shared and nodes.shape[2] == 1:
        covariances, terms = local.right_side(
            [Points(nodes[:, :, 0], -1.0, None if drifts is None else drifts[..., 0])]
        )
        return np.ascontiguousarray(covariances.transpose(0, 2, 1)), terms.transpose(0, 2, 1)
    columns = range(nodes.shape[1])
    return local.right_side([Points(nodes[:, n], -1.0, None if drifts is None else drifts[:, n]) for n in columns])


def _over_own_ground(model: Model, variances: Array, side: Array, dimension: int) -> Array:
    """Covariances (nodes, pairs, targets) of the errors within the ground that each node stands for."""
    ends = (np.arange(1, 65)[:, None] * _STEPS[:dimension] % 1).T
    lags = (ends[:, :32] - np.roll(ends[:, 32:], 7, axis=1)[:, ::-1])[:, :, None] * side
    rise = model.between(np.zeros_like(lags), lags) - model.nugget
    return np.maximum(variances[:, None] - rise, 0.0)


def higher_orders(transform: Transform, model: Model, point_variance: float, dimension: int) -> Model | None:
    """How the part of the errors that is not linear in those on the transform's scale is correlated.

    Those covary by about c(h) = `point_variance` - gamma(h), nugget aside. The transform's `rest` of that is matched
    by an exponential model with sill 1 and the same integral.
    """
    main = model.main_structure(dimension)
    if main is None or not point_variance > 1e-6:
        return None
    distances = np.linspace(
        0, 1.5 * max(max(part.ranges[:1]) for part in model.continuous if part.ranges[0] < np.inf), 600
    )
    nearby = np.maximum(point_variance + model.nugget - model.gamma_along(distances + 1e-9, main.azimuth, main.dip), 0)
    rest = transform.rest(nearby)
    moment = (rest / rest[0] * distances ** (dimension - 1)).sum() * distances[1]
    reach = 3 * (moment / (dimension - 1)) ** (1 / dimension)
    ranges = tuple(length * max(reach, distances[1]) / main.ranges[0] for length in main.ranges)
    return Model((replace(main, kind="exp", sill=1.0, ranges=ranges, shape=None),))
