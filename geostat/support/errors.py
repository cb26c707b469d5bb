"""The error variance of any linear estimate of any weighted sum of polygon means."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arrays import Array, mapped
from ..execution import DEFAULT_EXECUTION, Execution
from ..models.model import Model
from ..models.structure import Structure
from .boundary import PolygonMeans
from .pair_sums import Charges, merged, pair_sum
from .radial import radial_integrals
from .targets import Polygons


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
    means = [polygons.means(polygons.outlines[index], model) for index in chosen]
    origin = polygons.outlines[chosen[0]].centre
    if not len(weights):
        sites, weights = origin[:, None], np.zeros(1)
    variance = model.nugget * (weights**2).sum()
    # Only simple kriging leaves weight to the mean, and only that needs a sill.
    variance += (model.bounded_sill - model.nugget) * (weights.sum() - factors.sum()) ** 2
    for number, structure in enumerate(model.continuous):
        parts = [per_structure[number] for per_structure in means]
        if len(parts) == 1:
            points = _in_space_of(structure, sites, weights, origin)
            variance -= structure.sill * pair_sum(partial(_curve, structure), points, points, execution)
            variance += factors[0] * (2 * weights @ parts[0].to_points(sites) - factors[0] * parts[0].within)
        else:
            variance -= structure.sill * _energy(structure, sites, weights, parts, factors, origin, execution)
    return max(float(variance), 0.0)


def _curve(structure: Structure, r: Array) -> Array:
    return structure.family.curve(r, structure.unit_shape)


def _in_space_of(structure: Structure, sites: Array, weights: Array, origin: Array) -> Charges:
    return Charges(mapped(structure.transform(2), sites - origin[:, None]), weights[None])


def _energy(
    structure: Structure,
    sites: Array,
    weights: Array,
    parts: list[PolygonMeans],
    factors: Array,
    origin: Array,
    execution: Execution,
) -> float:
    """The unit variogram summed over all pairs of the signed measure: samples less polygons."""
    nodes, normals = [], []
    for part, factor in zip(parts, factors):
        if part.inner_points is None:
            nodes.append(part.nodes_from(origin))
            normals.append(factor * part.nodes.weights)
        else:
            count = part.inner_points.shape[1]
            sites, weights = np.hstack([sites, part.inner_points]), np.r_[weights, np.full(count, -factor / count)]
    points = _in_space_of(structure, sites, weights, origin)
    total = pair_sum(partial(_curve, structure), points, points, execution.part(0, 0.2))
    if not nodes:
        return total
    rim = merged(Charges(np.hstack(nodes), np.hstack(normals)))
    q, p = radial_integrals(structure, len(rim.points))
    # Q(r) (y - x).n is a dot product of weights that depend on x alone with weights that depend on y alone.
    from_points = Charges(points.points, points.weights * np.vstack([np.ones(len(weights)), -points.points]))
    to_rim = Charges(rim.points, np.vstack([(rim.points * rim.weights).sum(axis=0), rim.weights]))
    across = pair_sum(q, from_points, to_rim, execution.part(0.2, 0.5))
    return total - 2 * across - pair_sum(p, rim, rim, execution.part(0.5, 1))
