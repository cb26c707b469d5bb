"""Cross-validation: estimating each sample without itself, its fold or its group."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from ...language import tr
from ..arrays import Array, slices
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import Samples
from ..support.targets import Points
from .estimates import Detail, Estimates, Status
from .predictor import Predictor

if TYPE_CHECKING:
    from .estimator import Kriging

MOST_JUDGED = 3_000
_Z_90 = 1.6448536269514722


@dataclass(frozen=True)
class Validation:
    """The `observed` values and their `estimates`, in data units. The figures leave out samples without an estimate.

    >>> found = cross_validate(Kriging(Samples([[0, 0], [100, 0]], [1.0, 3.0]), Model.parse("2 nug")))
    >>> round(found.rmse, 6), round(found.msdr, 6)
    (2.0, 1.0)
    """

    observed: Array
    estimates: Estimates

    @property
    def error(self) -> Array:
        """Estimate - observed."""
        return self.estimates.estimate - self.observed

    @property
    def zscore(self) -> Array:
        """The error over its stated standard deviation."""
        stddev = self.estimates.stddev
        return np.divide(self.error, stddev, out=np.full(len(stddev), np.nan), where=stddev > 0)

    @property
    def mean_error(self) -> float:
        """In data units; near 0 if there is no bias."""
        return _mean(self.error)

    @property
    def rmse(self) -> float:
        """The root mean squared error, in data units."""
        return _mean(self.error**2) ** 0.5

    @property
    def msdr(self) -> float:
        """The mean squared z-score: near 1 if the stated errors are right."""
        return _mean(self.zscore**2)

    @property
    def misstatement(self) -> float:
        """Real errors over stated ones; 1 if chance, or less than a tenth, explains the difference."""
        squares = self.zscore[np.isfinite(self.zscore)] ** 2
        if not squares.any():
            return np.nan if not squares.size else 1.0
        # Heavy tails make a mean square less certain than the normal law does.
        freedom = 2 * squares.size / max(squares.var() / squares.mean() ** 2, 2)
        low, high = chdtri(freedom, [0.995, 0.005]) / freedom
        return 1.0 if min(low, 1 / 1.21) <= self.msdr <= max(high, 1.21) else self.msdr**0.5

    @property
    def coverage(self) -> float:
        """The share of samples within their 90 % interval."""
        zscore = self.zscore
        return _mean(np.where(np.isnan(zscore), np.nan, np.abs(zscore) <= _Z_90))


def _mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else np.nan


def judged_samples(samples: Samples, most: int = MOST_JUDGED) -> Array:
    """All samples, or `most` of them spread evenly through the data."""
    return np.asarray(samples.tree.indices[np.linspace(0, len(samples) - 1, min(len(samples), most)).astype(int)])


def random_folds(count: int, folds: int, seed: int = 0) -> Array:
    """A fold number for each of `count` samples, with folds as equal in size as can be."""
    if not 2 <= folds <= count:
        raise GeostatError(
            tr("{:,} samples or groups allow 2 to {:,} folds, not {:,}. Use 0 to leave one out.", count, count, folds),
            about="FOLDS",
        )
    return np.random.default_rng(seed).permutation(count) % folds


def cross_validate(
    kriging: Predictor, groups: ArrayLike | None = None, execution: Execution = DEFAULT_EXECUTION
) -> Validation:
    """Estimate each sample from the others.

    Args:
        kriging: Any predictor. Co-variables and gradients at a sample's site stay in.
        groups: One label for each location. Those with one label are left out together.
        execution: Where the work runs.

    >>> cross_validate(Kriging(Samples([[0, 0], [100, 0]], [1.0, 3.0]), Model.parse("2 nug"))).error.round(6).tolist()
    [2.0, -2.0]
    """
    count = len(kriging.samples)
    labels = np.arange(count) if groups is None else np.unique(np.asarray(groups), return_inverse=True)[1]
    if labels.shape != (count,):
        raise GeostatError(tr("There are {:,} sample locations but {:,} group labels.", count, labels.size))
    if labels.max() == 0:
        raise GeostatError(
            tr("Cross-validation needs at least two samples in different groups. Check the input."),
            about="INPUT GROUP_FIELD",
        )
    return Validation(kriging.samples.data_values, _left_out(kriging, labels, None, execution))


def validate_some(predictor: Predictor, labels: Array, chosen: Array, execution: Execution) -> Validation:
    """The cross-validation of the `chosen` samples alone, which is quicker if there are very many."""
    return Validation(
        predictor.samples.data_values[chosen], _left_out(predictor, labels, chosen, execution).take(chosen)
    )


def _left_out(predictor: Predictor, labels: Array, chosen: Array | None, execution: Execution) -> Estimates:
    """An entry for every sample, with an estimate at least for the `chosen` ones; None is all."""
    parts, members = [], predictor.members
    for rank, (kriging, sites, *_) in enumerate(members):
        step = execution.part(rank / len(members), (rank + 1) / len(members))
        own = labels if len(sites) == len(labels) else np.unique(labels[sites], return_inverse=True)[1]
        order = kriging.samples.tree.indices
        if own.max() == 0:
            parts.append((sites, Estimates.missing(len(sites), Status.TOO_FEW_SAMPLES)))
        elif kriging.search.takes_all and kriging.solver.judge is None:
            parts.append((sites, _from_one_inverse(kriging, own, step)))
        else:
            wanted = order if chosen is None else order[np.isin(sites[order], chosen)]
            parts.append((sites, _by_search(kriging, own, wanted, step)))
        kriging.finish(parts[-1][1], kriging.left_out_factors(step.part(1, 1)))
    return Estimates.gathered(len(labels), parts, Status.NO_DOMAIN)


def _by_search(kriging: Kriging, labels: Array, chosen: Array, execution: Execution) -> Estimates:
    """Estimates for the `chosen` samples, each from its neighbours with another label."""
    # A large group makes the search wade through its own samples, so its tiles are smaller.
    size = min(
        kriging.tile_size(Detail.VARIANCE, len(chosen) / execution.width),
        max(2_000_000 // int(np.bincount(labels).max()), 256),
    )
    tiles = [chosen[part] for part in slices(len(chosen), size)]
    results = execution.map(partial(_tile, kriging, labels), tiles, len(tiles))
    return Estimates.gathered(len(labels), list(zip(tiles, results)), Status.TOO_FEW_SAMPLES)


def _tile(kriging: Kriging, labels: Array, tile: Array) -> Estimates:
    samples = kriging.samples
    points = Points(samples.coordinates.T, drift=samples.drifts.T if samples.drifts.size else None).take(tile)
    found = kriging.solver.with_search(points, kriging.search, Detail.VARIANCE, (labels, labels[tile]))
    # What is predicted here is a measurement, noise and all.
    noise = (kriging.solver.judge or kriging.solver.observations).noise[tile]
    if samples.transform is None:
        found.variance += noise
    elif noise.any():
        mean, variance = samples.transform.normal_law(found.estimate, found.variance)
        found.estimate, found.variance = samples.transform.moments(mean, variance + noise)
    return found


def _from_one_inverse(kriging: Kriging, labels: Array, execution: Execution) -> Estimates:
    """With B the data block of the bordered inverse, a group's errors are -B_gg^-1 (B z)_g, with covariance B_gg^-1."""
    solver, count = kriging.solver, len(labels)
    local = kriging.shared_system(execution.part(0, 0.4))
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
            execution.report(0.4 + 0.6 * done / count)
            done += alike[part].size
            groups = alike[part] if has_prior else alike[part][_leave_trend_determined(design, alike[part])]
            columns = system.precision_columns(groups.ravel()) if len(groups) else np.empty((count, 0))
            covariance = np.linalg.inv(columns[groups[:, :, None], np.arange(groups.size).reshape(-1, 1, size)])
            error[groups] = -np.einsum("gij,gj->gi", covariance, dual[groups])
            variance[groups] = np.einsum("gii->gi", covariance)
            multipliers = trend_weights[:, groups].transpose(1, 0, 2) @ covariance
            lagrange[groups] = np.einsum("gjp,gpj->gj", design[groups], multipliers)
    result = Estimates.missing(count, Status.OK)
    result.estimate, result.sample_count = kriging.samples.values + error, len(design) - sizes[labels]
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
