"""The two ways of kriging samples without themselves: a search around each, or one inverse for all."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arrays import Array, slices
from ..execution import Execution
from ..samples import Samples
from ..support.targets import Points
from .estimates import Detail, Estimates, Status
from .local import LocalSystem
from .search import Search
from .solver import Solver


def by_search(
    solver: Solver, search: Search, samples: Samples, labels: Array, chosen: Array, tile_size: int, execution: Execution
) -> Estimates:
    """Estimate the `chosen` samples, each from its neighbours with another label."""
    # A large group makes the search wade through its own samples, so its tiles are smaller.
    size = min(tile_size, max(2_000_000 // int(np.bincount(labels).max()), 256))
    tiles = [chosen[part] for part in slices(len(chosen), size)]
    results = execution.map(partial(_tile, solver, search, samples, labels), tiles, len(tiles))
    return Estimates.gathered(len(labels), list(zip(tiles, results)), Status.TOO_FEW_SAMPLES)


def _tile(solver: Solver, search: Search, samples: Samples, labels: Array, tile: Array) -> Estimates:
    points = Points(samples.coordinates.T, drift=samples.drifts.T if samples.drifts.size else None).take(tile)
    found = solver.with_search(points, search, Detail.VARIANCE, (labels, labels[tile]))
    # What is predicted here is a measurement, noise and all.
    noise = (solver.judge or solver.observations).noise[tile]
    if samples.transform is None:
        found.variance += noise
    elif noise.any():
        mean, variance = samples.transform.normal_law(found.estimate, found.variance)
        found.estimate, found.variance = samples.transform.moments(mean, variance + noise)
    return found


def from_one_inverse(
    solver: Solver, local: LocalSystem, samples: Samples, labels: Array, execution: Execution
) -> Estimates:
    """Estimate every sample from all with another label, given the system of all samples.

    With B the data block of the bordered inverse, a group's errors are -B_gg^-1 (B z)_g, with covariance B_gg^-1.
    """
    count = len(labels)
    system = local.system
    dual = system.dual_weights[:, 0, 0]
    # The multiplier of the reduced system, which the back-transform needs, is f'P F'K^-1 B_gg^-1.
    trend_weights = system.factor.backward(system.scaled_design.copy())[:, :, 0].T
    trend_weights = system.times_p(trend_weights[:, :, None])[:, :, 0]
    error, variance, lagrange = np.full((3, count), np.nan)
    order, sizes, design = np.argsort(labels, kind="stable"), np.bincount(labels), local.design
    precision = solver.observations.precision(design[:, :, None])
    has_prior = precision is not None and precision.any()
    done = 0
    for size in np.unique(sizes).tolist():
        # Groups of one size are solved together.
        alike = order[sizes[labels[order]] == size].reshape(-1, size)
        for part in slices(len(alike), 512 // size):
            execution.report(done / count)
            done += alike[part].size
            groups = alike[part] if has_prior else alike[part][_leave_trend_determined(design, alike[part])]
            columns = system.precision_columns(groups.ravel()) if len(groups) else np.empty((count, 0))
            covariance = np.linalg.inv(columns[groups[:, :, None], np.arange(groups.size).reshape(-1, 1, size)])
            error[groups] = -np.einsum("gij,gj->gi", covariance, dual[groups])
            variance[groups] = np.einsum("gii->gi", covariance)
            multipliers = trend_weights[:, groups].transpose(1, 0, 2) @ covariance
            lagrange[groups] = np.einsum("gjp,gpj->gj", design[groups], multipliers)
    result = Estimates.missing(count, Status.OK)
    result.estimate, result.sample_count = samples.values + error, len(design) - sizes[labels]
    solver.set_variance(result, variance)
    solver.set_back_transformed(result, lagrange)
    result.withdraw(np.isnan(error), Status.DRIFT_UNDETERMINED)
    result.withdraw(result.sample_count < solver.min_samples, Status.TOO_FEW_SAMPLES)
    return result


def _leave_trend_determined(design: Array, groups: Array) -> Array:
    if design.shape[1] <= 1:
        return np.ones(len(groups), dtype=bool)
    whole = design.T @ design
    eigenvalues = np.linalg.eigvalsh(whole - np.einsum("gip,giq->gpq", design[groups], design[groups]))
    return np.asarray(eigenvalues[:, 0] > 1e-12 * whole.trace())
