"""Means of one structure over polygons, by quadrature along their boundaries (see `radial`)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import CACHE_ELEMENTS, Array, counting_within, distances, gauss_rule, mapped, slices
from ..models.structure import Structure
from .outline import Outline
from .pair_sums import Charges, pair_sum
from .radial import radial_integrals

_HIGHEST_ORDER = 8
_NODES_PER_SCALE = 32
_FEWEST_NODES = 64
_MOST_NODES = 3_000
#: A shape thinner than this share of the node spacing loses its digits to cancellation between its two sides.
_THINNEST = 0.1
_SLIVER_POINTS = 987


@cache
def _rules_by_order() -> tuple[Array, Array]:
    nodes, weights = np.zeros((2, _HIGHEST_ORDER + 1, _HIGHEST_ORDER))
    for order in range(1, _HIGHEST_ORDER + 1):
        nodes[order, :order], weights[order, :order] = gauss_rule(order)
    return nodes, weights


def _edge_rule(lengths: Array, spacing: Array) -> tuple[Array, Array, Array]:
    """For each node its edge, its position along that edge (0 to 1) and its weight."""
    wanted = lengths / spacing
    pieces = np.ceil(wanted / _HIGHEST_ORDER).clip(1).astype(np.intp)
    orders = np.where(wanted < 1 / 16, 1, np.minimum(np.ceil(wanted / pieces) + 1, _HIGHEST_ORDER)).astype(np.intp)
    edge = np.repeat(np.arange(len(lengths)), pieces * orders)
    order, count = orders[edge], pieces[edge]
    piece, node = np.divmod(counting_within(pieces * orders), order)
    nodes, weights = _rules_by_order()
    return edge, (piece + nodes[order, node]) / count, weights[order, node] / count


def boundary_normals(matrix: Array, steps: Array) -> Array:
    """Outward normals times length for edges `steps` (2, ...), as they pair with lags mapped by `matrix`."""
    return mapped(_inverse_transposed(matrix.tobytes()), np.array([steps[1], -steps[0]]))


@lru_cache(maxsize=64)
def _inverse_transposed(matrix: bytes) -> Array:
    return np.linalg.pinv(np.frombuffer(matrix).reshape(-1, 2)).T


class _Rims(NamedTuple):
    """The nodes of some polygons, which are padded to one length with nodes of no weight.

    `points` has the shape (axes, polygons, nodes). `weights` (polygons, nodes, 1 + axes) are their dot products with
    their normals, and then the normals.
    """

    polygons: Array
    points: Array
    weights: Array


class PolygonMeans:
    """The mean of one structure between each of some polygons and points, and within each.

    `resolution` is the spacing of the samples. Among dense samples the kriging variance is a small difference of
    these means, so the nodes must not lie further apart than the samples do.
    """

    def __init__(self, outlines: Sequence[Outline], structure: Structure, resolution: float = np.inf) -> None:
        self._structure = structure
        self._matrix = matrix = structure.transform(2)
        self._integrals = radial_integrals(structure, len(matrix))
        self._centres = np.array([outline.centre for outline in outlines]).T
        self._areas = np.array([outline.area for outline in outlines])
        self._owners = np.repeat(np.arange(len(outlines)), [outline.starts.shape[1] for outline in outlines])
        starts = np.hstack([outline.starts for outline in outlines])
        steps = np.hstack([outline.ends for outline in outlines]) - starts
        mapped_steps = mapped(matrix, steps)
        lengths = np.sqrt((mapped_steps**2).sum(axis=0))
        self._edges = mapped(matrix, starts), mapped_steps, boundary_normals(matrix, steps), lengths
        perimeters = np.bincount(self._owners, lengths)
        stretch = float(np.sqrt((matrix**2).sum(axis=1)).prod() ** (1 / len(matrix)))
        widths = 2 * self._areas * stretch**2 / perimeters
        if len(matrix) == 1:
            # Seen along a zonal direction, far edges overlap and the kernel's peak is met everywhere.
            widths = np.minimum(widths, perimeters / 200)
        detail = 1.0 if structure.family.scale_free else min(1.0, structure.unit_shape or 1.0)
        feature = min(np.inf if structure.family.scale_free else detail / _NODES_PER_SCALE, resolution * stretch)
        wanted = np.minimum(np.minimum(perimeters / _FEWEST_NODES, widths / 2), feature)
        self._spacings = np.maximum(wanted, perimeters / _MOST_NODES)
        self._is_sliver = widths < _THINNEST * self._spacings
        #: For each polygon too thin for the boundary formula, the points that it is averaged over instead.
        self.slivers = {
            index: outlines[index].inner_points(_SLIVER_POINTS) for index in np.flatnonzero(self._is_sliver).tolist()
        }

    def _nodes(self, is_wanted: Array, refinement: float) -> tuple[Charges, Array]:
        """Relative to their polygon's centre in the structure's isotropic space, with normal x length / area; and
        the polygon of each.
        """
        starts, steps, normals, lengths = self._edges
        wanted = np.flatnonzero(is_wanted[self._owners])
        edge, along, weights = _edge_rule(lengths[wanted], self._spacings[self._owners[wanted]] / refinement)
        edge = wanted[edge]
        owners = self._owners[edge]
        points = starts.take(edge, axis=1) + steps.take(edge, axis=1) * along
        return Charges(points, normals.take(edge, axis=1) * (weights / self._areas[owners])), owners

    def nodes_from(self, origin: Array, factors: Array) -> Charges:
        """Those of all polygons but the slivers, relative to one `origin`, each times its polygon's factor."""
        nodes, owners = self._nodes(~self._is_sliver, 1)
        shifts = mapped(self._matrix, self._centres - origin[:, None])
        return Charges(nodes.points + shifts.take(owners, axis=1), nodes.weights * factors[owners])

    def _rims(self, is_wanted: Array, refinement: float) -> list[_Rims]:
        """Polygons with about as many nodes go together."""
        (points, normals), owners = self._nodes(is_wanted, refinement)
        weights = np.vstack([(points * normals).sum(axis=0), normals]).T.copy()
        counts = np.bincount(owners, minlength=len(is_wanted))
        firsts, kinds, rims = np.cumsum(counts) - counts, np.ceil(3 * np.log2(counts.clip(1))), []
        for kind in np.unique(kinds[is_wanted]):
            alike = np.flatnonzero(is_wanted & (kinds == kind))
            steps = np.arange(counts[alike].max())
            places = firsts[alike, None] + np.minimum(steps, counts[alike, None] - 1)
            is_real = steps < counts[alike, None]
            rims.append(_Rims(alike, points.take(places, axis=1), weights.take(places, axis=0) * is_real[:, :, None]))
        return rims

    @cached_property
    def _plain_rims(self) -> list[_Rims]:
        return self._rims(~self._is_sliver, 1)

    def to_points(self, points: Array, owners: Array) -> Array:
        """The mean from each of the `points` (2, count) to the polygon that `owners` names for it."""
        sites = mapped(self._matrix, points - self._centres.take(owners, axis=1))
        means, gaps = self._flux(sites, owners, self._plain_rims)
        # The kernel has a peak at each sample, which the nodes miss if the boundary passes close by.
        close = np.flatnonzero(gaps < self._spacings[owners])
        if len(close):
            is_wanted = np.bincount(owners[close], minlength=len(self._areas)) > 0
            means[close] = self._flux(sites[:, close], owners[close], self._rims(is_wanted, 5))[0]
        means *= self._structure.sill
        for index, inner in self.slivers.items():
            own = np.flatnonzero(owners == index)
            for part in (own[part] for part in slices(len(own), CACHE_ELEMENTS // _SLIVER_POINTS)):
                means[part] = self._structure.between(points[:, part, None], inner[:, None]).mean(axis=1)
        return means

    def _flux(self, sites: Array, owners: Array, rims: list[_Rims]) -> tuple[Array, Array]:
        """For each site the mean of the unit structure, and the distance to the nearest node."""
        means, gaps = np.zeros(len(owners)), np.full(len(owners), np.inf)
        for rim in rims:
            row_of = np.full(len(self._areas), -1)
            row_of[rim.polygons] = np.arange(len(rim.polygons))
            served = np.flatnonzero(row_of[owners] >= 0)
            for part in (served[part] for part in slices(len(served), CACHE_ELEMENTS // rim.points.shape[2])):
                rows = row_of[owners[part]] if len(rim.polygons) > 1 else slice(None)
                r = distances(sites[:, part, None], rim.points[:, rows])
                gaps[part] = r.min(axis=1)
                sums = (self._integrals.q(r)[:, None] @ rim.weights[rows])[:, 0].T
                means[part] = sums[0] - (sites[:, part] * sums[1:]).sum(axis=0)
        return means, gaps

    @cached_property
    def within(self) -> Array:
        """For each polygon, the mean over all pairs of its points."""
        found, kernel = np.zeros(len(self._areas)), self._integrals.p
        for polygons, points, weights in self._plain_rims:
            count, normals = points.shape[2], weights[:, :, 1:]
            if count**2 > CACHE_ELEMENTS:
                each = (Charges(points[:, row], normals[row].T) for row in range(len(polygons)))
                found[polygons] = [pair_sum(kernel, nodes, nodes) for nodes in each]
                continue
            for part in slices(len(polygons), CACHE_ELEMENTS // count**2):
                values = kernel(distances(points[:, part, :, None], points[:, part, None]))
                found[polygons[part]] = np.einsum("pnc,pnc->p", values @ normals[part], normals[part])
        found *= -self._structure.sill
        for index, inner in self.slivers.items():
            first, second = np.triu_indices(inner.shape[1], 1)
            gamma = self._structure.between(inner[:, first], inner[:, second])
            # A point paired with itself stands for pairs within its own piece, a third of the way to its neighbour.
            own = np.sort(gamma)[: inner.shape[1]].sum() / 3
            found[index] = (2 * gamma.sum() + own) / inner.shape[1] ** 2
        return found
