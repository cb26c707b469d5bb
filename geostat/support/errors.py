"""The error variance of any linear estimate of any weighted sum of polygon means."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arrays import Array, counting_within, mapped
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.model import Model
from ..models.structure import Structure
from .boundary import PolygonMeans
from .pair_sums import Charges, merged, pair_sum
from .radial import radial_integrals
from .targets import Polygons

#: The pairs of more sites than these in one polygon are summed block by block.
_MOST_LISTED = 64


def estimation_variance(
    model: Model,
    sites: Array,
    weights: Array,
    polygons: Polygons,
    chosen: Array,
    factors: Array,
    execution: Execution = DEFAULT_EXECUTION,
) -> float:
    """The variance of sum(weights x samples) - sum(factors x means of the `chosen` polygons).

    `sites` has the shape (2, samples). Every correlation is counted, whatever search gave the weights.
    """
    origin = polygons.outlines[chosen[0]].centre
    if not len(weights):
        sites, weights = origin[:, None], np.zeros(1)
    variance = model.nugget * (weights**2).sum()
    # Only simple kriging leaves weight to the mean, and only that needs a sill.
    variance += (model.bounded_sill - model.nugget) * (weights.sum() - factors.sum()) ** 2
    for structure, means in zip(model.continuous, polygons.means(model, chosen)):
        if len(chosen) == 1:
            points = _in_space_of(structure, sites, weights, origin)
            variance -= structure.sill * pair_sum(partial(_curve, structure), points, points, execution)
            towards = means.to_points(sites, np.zeros(len(weights), dtype=np.intp))
            variance += factors[0] * (2 * weights @ towards - factors[0] * means.within[0])
        else:
            variance -= structure.sill * _energy(structure, sites, weights, means, factors, origin, execution)
    return max(float(variance), 0.0)


def separate_variances(model: Model, sites: Array, owners: Array, weights: Array, polygons: Polygons) -> Array:
    """The error variances (estimators, polygons) of estimates that are each of one polygon.

    `owners` rises, and names the polygon that each of the `sites` (2, count) serves. `weights` has a row for each
    estimator, and sums to 1 in every polygon.
    """
    counts = np.bincount(owners)
    firsts, sizes = np.cumsum(counts) - counts, np.where(counts <= _MOST_LISTED, counts, 0)[owners]
    one, other = np.repeat(np.arange(len(owners)), sizes), np.repeat(firsts[owners], sizes) + counting_within(sizes)
    variances = np.array([model.nugget * np.bincount(owners, own**2) for own in weights])
    for structure, means in zip(model.continuous, polygons.means(model)):
        towards = means.to_points(sites, owners)
        among = structure.between(sites[:, one], sites[:, other]) if len(one) else np.empty(0)
        for variance, own in zip(variances, weights):
            variance += 2 * np.bincount(owners, own * towards) - means.within
            variance -= np.bincount(owners[one], own[one] * own[other] * among, len(counts))
            for index in np.flatnonzero(counts > _MOST_LISTED):
                points = _in_space_of(
                    structure, sites[:, owners == index], own[owners == index], sites[:, firsts[index]]
                )
                variance[index] -= structure.sill * pair_sum(partial(_curve, structure), points, points)
    return np.asarray(variances.clip(0))


def _curve(structure: Structure, r: Array) -> Array:
    return structure.family.curve(r, structure.unit_shape)


def _in_space_of(structure: Structure, sites: Array, weights: Array, origin: Array) -> Charges:
    return Charges(mapped(structure.transform(2), sites - origin[:, None]), weights[None])


def _energy(
    structure: Structure,
    sites: Array,
    weights: Array,
    means: PolygonMeans,
    factors: Array,
    origin: Array,
    execution: Execution,
) -> float:
    """The unit variogram summed over all pairs of the signed measure: samples less polygons."""
    for index, inner in means.slivers.items():
        count = inner.shape[1]
        sites, weights = np.hstack([sites, inner]), np.r_[weights, np.full(count, -factors[index] / count)]
    points = _in_space_of(structure, sites, weights, origin)
    total = pair_sum(partial(_curve, structure), points, points, execution.part(0, 0.2))
    if len(means.slivers) == len(factors):
        return total
    rim = execution.part(0.2, 0.2).call(lambda: merged(means.nodes_from(origin, factors)))
    q, p = radial_integrals(structure, len(rim.points))
    # Q(r) (y - x).n is a dot product of weights that depend on x alone with weights that depend on y alone.
    from_points = Charges(points.points, points.weights * np.vstack([np.ones(len(weights)), -points.points]))
    to_rim = Charges(rim.points, np.vstack([(rim.points * rim.weights).sum(axis=0), rim.weights]))
    across = pair_sum(q, from_points, to_rim, execution.part(0.2, 0.5))
    return total - 2 * across - pair_sum(p, rim, rim, execution.part(0.5, 1))
