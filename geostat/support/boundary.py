"""Means of one structure over a polygon, by quadrature along its boundary (see `radial`)."""

from __future__ import annotations

from functools import cache, cached_property, lru_cache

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


def _edge_rule(lengths: Array, spacing: float) -> tuple[Array, Array, Array]:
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


class PolygonMeans:
    """The mean of one structure between a polygon and points, and within the polygon.

    `resolution` is the spacing of the samples. Among dense samples the kriging variance is a small difference of
    these means, so the nodes must not lie further apart than the samples do.
    """

    def __init__(self, outline: Outline, structure: Structure, resolution: float = np.inf) -> None:
        self._outline, self._structure = outline, structure
        self._matrix = matrix = structure.transform(2)
        self._integrals = radial_integrals(structure, len(matrix))
        starts, steps = mapped(matrix, outline.starts), outline.ends - outline.starts
        mapped_steps = mapped(matrix, steps)
        lengths = np.sqrt((mapped_steps**2).sum(axis=0))
        perimeter = float(lengths.sum())
        stretch = float(np.sqrt((matrix**2).sum(axis=1)).prod() ** (1 / len(matrix)))
        width = 2 * outline.area * stretch**2 / perimeter
        if len(matrix) == 1:
            # Seen along a zonal direction, far edges overlap and the kernel's peak is met everywhere.
            width = min(width, perimeter / 200)
        detail = 1.0 if structure.family.scale_free else min(1.0, structure.unit_shape or 1.0)
        feature = np.inf if structure.family.scale_free else detail / _NODES_PER_SCALE
        spacing = max(min(feature, perimeter / _FEWEST_NODES, width / 2, resolution * stretch), perimeter / _MOST_NODES)
        #: Set for a sliver too thin for the boundary formula, which is then averaged over these points.
        self.inner_points = outline.inner_points(_SLIVER_POINTS) if width < _THINNEST * spacing else None
        self._edges, self._spacing = (starts, mapped_steps, boundary_normals(matrix, steps), lengths), spacing
        #: Nodes relative to the polygon's centre in the structure's isotropic space, with normal x length / area.
        self.nodes = self._nodes(spacing)

    def _nodes(self, spacing: float) -> Charges:
        starts, steps, normals, lengths = self._edges
        edge, along, weights = _edge_rule(lengths, spacing)
        return Charges(starts[:, edge] + steps[:, edge] * along, normals[:, edge] * (weights / self._outline.area))

    @cached_property
    def _fine_nodes(self) -> Charges:
        return self._nodes(self._spacing / 5)

    def nodes_from(self, origin: Array) -> Array:
        """The nodes relative to `origin` instead of the polygon's centre."""
        return self.nodes.points + (self._matrix @ (self._outline.centre - origin))[:, None]

    def to_points(self, points: Array) -> Array:
        """The mean from each of `points` (2, count) to the polygon."""
        if self.inner_points is not None:
            parts = slices(points.shape[1], CACHE_ELEMENTS // _SLIVER_POINTS)
            inner = self.inner_points[:, None]
            return np.hstack([self._structure.between(points[:, part, None], inner).mean(axis=1) for part in parts])
        sites = mapped(self._matrix, points - self._outline.centre[:, None])
        means, gaps = self._flux(sites, self.nodes)
        # The kernel has a peak at each sample, which the nodes miss if the boundary passes close by.
        close = gaps < self._spacing
        if close.any():
            means[close] = self._flux(sites[:, close], self._fine_nodes)[0]
        return self._structure.sill * means

    def _flux(self, sites: Array, rim: Charges) -> tuple[Array, Array]:
        """For each site the mean of the unit structure, and the distance to the nearest node."""
        means, gaps = np.empty((2, sites.shape[1]))
        weights = np.vstack([(rim.points * rim.weights).sum(axis=0), rim.weights])
        for rows in slices(len(means), CACHE_ELEMENTS // rim.points.shape[1]):
            r = distances(sites[:, rows, None], rim.points[:, None, :])
            sums = np.einsum("ij,cj->ci", self._integrals.q(r), weights)
            means[rows], gaps[rows] = sums[0] - (sites[:, rows] * sums[1:]).sum(axis=0), r.min(axis=1)
        return means, gaps

    @cached_property
    def within(self) -> float:
        """The mean over all pairs of points of the polygon."""
        if self.inner_points is None:
            return -self._structure.sill * pair_sum(self._integrals.p, self.nodes, self.nodes)
        first, second = np.triu_indices(self.inner_points.shape[1], 1)
        gamma = self._structure.between(self.inner_points[:, first], self.inner_points[:, second])
        # A point paired with itself stands for pairs within its own piece, a third of the way to its neighbour.
        own = np.sort(gamma)[: self.inner_points.shape[1]].sum() / 3
        return float((2 * gamma.sum() + own) / self.inner_points.shape[1] ** 2)
