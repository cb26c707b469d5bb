"""From kriged logarithms back to unbiased means in data units."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..support.targets import Points, Targets
from .local import LocalSystem
from .observations import Observations
from .system import Solution


def point_back_transform(estimate: Array, variance: Array, lagrange: Array) -> tuple[Array, Array]:
    """The unbiased estimate exp(y + s2/2 - mu), and the variance of a lognormal value with that mean."""
    with np.errstate(over="ignore", invalid="ignore"):
        mean = np.exp(estimate + variance / 2 - lagrange)
        return mean, mean**2 * np.expm1(variance)


def block_back_transform(
    observations: Observations, local: LocalSystem, targets: Targets, log_variance: Array
) -> tuple[Array, Array]:
    """The mean of the point estimates within each target, and its error variance.

    Back-transforming the block's mean logarithm instead would ignore how the data vary inside the block.
    """
    nodes, weights = targets.inner_rule()
    # A node stands for a piece of ground, so it never coincides with a sample.
    columns: list[Targets] = [Points(nodes[:, node], -1.0, targets.drift) for node in range(nodes.shape[1])]
    solution = Solution(local.system, *local.right_side(columns))
    variances = observations.model.bounded_sill - solution.explained
    means, _ = point_back_transform(observations.level + solution.estimate, variances, solution.lagrange)
    errors = observations.between(nodes[:, :, None], nodes[:, None, :]) - solution.explained_between_columns()
    shares, pair_weights = means * weights, weights[:, None] * weights
    with np.errstate(over="ignore", invalid="ignore"):
        at_nodes = (shares[:, None] * shares * np.expm1(errors)).sum(axis=(0, 1))
    # The exact variance of the mean logarithm shows by how much the nodes miss it.
    log_at_nodes = (pair_weights * errors).sum(axis=(0, 1))
    correction = np.divide(log_variance, log_at_nodes, out=np.zeros_like(at_nodes), where=log_at_nodes > 0)
    return shares.sum(axis=0), at_nodes * correction
