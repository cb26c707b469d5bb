"""What kriging estimates the mean of: points, raster cells or polygons."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol, cast

import numpy as np

from ..arrays import CACHE_ELEMENTS, Array, distances, gauss_rule, mapped, slices
from ..models.model import Model
from ..models.structure import Structure
from .boundary import PolygonMeans, boundary_normals
from .outline import Outline, inner_points_of
from .radial import radial_integrals

#: External drifts (drifts, count) at points (count, 2); NaN where unknown.
DriftAt = Callable[[Array], Array]


class Targets(Protocol):
    """A batch of supports. In every array the last axis runs over the targets, or has length 1 if they share it."""

    @property
    def centres(self) -> Array:
        """Shape (dimension, targets)."""

    @property
    def drift(self) -> Array | None:
        """The means of the external drifts, (drifts, targets)."""

    @property
    def domain(self) -> Array | None:
        """The number of the domain that each says it lies in; None if that goes by its place."""

    @property
    def measure(self) -> Array:
        """Area or volume."""

    def take(self, chosen: Array | slice) -> Targets:
        """Some of the targets."""

    def drift_rule(self) -> tuple[Array, Array]:
        """As `inner_rule`, for averaging a raster."""

    def finer_rule(self, reach: float, most: int) -> tuple[Array, Array] | None:
        """A rule of up to `most` nodes if `inner_rule` is too coarse for what changes within `reach`; else None."""

    def mean_gamma(self, model: Model, sites: Array) -> Array:
        """The mean variogram from `sites` (dimension, samples, targets) to each target."""

    def inner_gamma(self, model: Model) -> Array:
        """The mean variogram within each target."""

    def cubic_rule(self) -> tuple[Array, Array]:
        """Nodes (dimension, nodes, targets) and weights that average polynomials up to degree 3 exactly."""

    def inner_rule(self) -> tuple[Array, Array]:
        """Nodes inside each target and their positive weights, for averaging anything else."""


def taken(drift: Array | None, chosen: Array | slice) -> Array | None:
    """The `chosen` targets' entries of an array that may be missing."""
    return None if drift is None else drift[..., chosen]


def mean_drift(drift_at: DriftAt, nodes: Array, weights: Array) -> Array:
    """The drifts averaged over those `nodes` (dimension, nodes, targets) that have a value; NaN if under half do."""
    values = drift_at(nodes[:2].reshape(2, -1).T).reshape(-1, *nodes.shape[1:])
    known = (np.isfinite(values) * weights).sum(axis=1)
    return np.asarray((np.nan_to_num(values) * weights).sum(axis=1) / np.where(known >= 0.5, known, np.nan))


def _in_cache_blocks(model: Model, sites: Array, points: Array) -> Array:
    result = np.empty((sites.shape[1], points.shape[1]))
    for rows in slices(len(result), CACHE_ELEMENTS // points.shape[1]):
        result[rows] = model.between(sites[:, rows], points[:, None, :])
    return result


@dataclass(frozen=True)
class Points:
    """A point within `tolerance` of a sample is that sample, so kriging returns its value."""

    centres: Array
    tolerance: float = 0.0
    drift: Array | None = None
    domain: Array | None = None

    def take(self, chosen: Array | slice) -> Points:
        centres = np.ascontiguousarray(self.centres[:, chosen])
        return Points(centres, self.tolerance, taken(self.drift, chosen), taken(self.domain, chosen))

    @property
    def measure(self) -> Array:
        return np.zeros(1)

    def finer_rule(self, reach: float, most: int) -> None:
        return None

    def mean_gamma(self, model: Model, sites: Array) -> Array:
        gamma = _in_cache_blocks(model, sites, self.centres)
        # Only pairs whose variogram is next to the nugget can coincide, which spares a second pass of distances.
        steps = np.eye(len(sites)) * (2 * self.tolerance)
        ceiling = model.between(np.zeros((len(sites), 1)), steps) - model.nugget
        ceiling = np.abs(ceiling).sum() + 1.000001 * model.nugget
        site, target = np.divmod(np.flatnonzero(gamma <= ceiling + 1e-12 * model.bounded_sill), gamma.shape[1])
        paired = sites[:, site, target if sites.shape[2] > 1 else 0]
        same = distances(paired, self.centres[:, target]) <= self.tolerance
        gamma[site[same], target[same]] = 0.0
        return gamma

    def inner_gamma(self, model: Model) -> Array:
        return np.zeros(1)

    def cubic_rule(self) -> tuple[Array, Array]:
        return self.centres[:, None, :], np.ones((1, 1))

    inner_rule = drift_rule = cubic_rule


@dataclass(frozen=True)
class Cells:
    """Parallelograms spanned by the side vectors `across` and `up`, each (2, targets) or (2, 1)."""

    centres: Array
    across: Array
    up: Array
    #: The spacing of the samples; see `PolygonMeans`.
    resolution: float = np.inf
    drift: Array | None = None
    domain: None = None

    @property
    def measure(self) -> Array:
        return np.abs(self.across[0] * self.up[1] - self.across[1] * self.up[0])

    @property
    def radius(self) -> float:
        """Half the longest diagonal."""
        return float(max(np.nanmax(np.hypot(*(self.across + sign * self.up))) for sign in (1, -1)) / 2)

    def corners(self) -> Array:
        """Shape (targets, 4, 2)."""
        u, v = self.across, self.up
        return np.asarray(self.centres.T[:, None] + np.array([-u - v, u - v, u + v, v - u]).transpose(2, 0, 1) / 2)

    def take(self, chosen: Array | slice) -> Cells:
        across, up = (side if side.shape[1] == 1 else side[:, chosen] for side in (self.across, self.up))
        return Cells(self.centres[:, chosen], across, up, self.resolution, taken(self.drift, chosen))

    def _gauss_rule(self, order: int) -> tuple[Array, Array]:
        nodes, weights = gauss_rule(order)
        u, v = (grid.reshape(-1, 1) for grid in np.meshgrid(nodes - 0.5, nodes - 0.5))
        offsets = self.across[:, None] * u + self.up[:, None] * v
        return self.centres[:, None] + offsets, np.outer(weights, weights).reshape(-1, 1)

    def cubic_rule(self) -> tuple[Array, Array]:
        return self._gauss_rule(2)

    def inner_rule(self) -> tuple[Array, Array]:
        return self._gauss_rule(4)

    def drift_rule(self) -> tuple[Array, Array]:
        return self._gauss_rule(8)

    def finer_rule(self, reach: float, most: int) -> tuple[Array, Array] | None:
        order = np.ceil(8 * self.radius / reach)
        return self._gauss_rule(int(min(order, most**0.5, 32))) if order > 4 else None

    def _sizes(self, structure: Structure) -> Array:
        """The longer side of each cell, in scales."""
        matrix = structure.transform(2)
        return np.sqrt(np.maximum(*((mapped(matrix, side) ** 2).sum(axis=0) for side in (self.across, self.up))))

    def _boundary(self, structure: Structure) -> tuple[Array, Array]:
        """Nodes relative to the centre, and their normals, each of shape (rows, nodes, targets or 1)."""
        matrix = structure.transform(2)
        size = 0.0 if structure.family.scale_free else float(np.median(self._sizes(structure)))
        size = max(size, float(np.median(np.hypot(*self.across))) / self.resolution / 2)
        along, weights = gauss_rule(12 if size < 1 and len(matrix) == 2 else 48)
        u, v = self.across, self.up
        starts = np.stack([-u - v, u - v, u + v, v - u], axis=1)[:, :, None] / 2
        steps = np.stack([u, v, -u, -v], axis=1)[:, :, None]
        nodes = mapped(matrix, starts + steps * along[:, None])
        normals = boundary_normals(matrix, steps) * weights[:, None] / (u[0] * v[1] - u[1] * v[0])
        return nodes.reshape(len(matrix), -1, u.shape[1]), normals.reshape(len(matrix), -1, u.shape[1])

    def mean_gamma(self, model: Model, sites: Array) -> Array:
        total = np.full((sites.shape[1], self.centres.shape[1]), model.nugget)
        for structure in model.continuous:
            total += self._mean_of(structure, sites)
        return total

    def _mean_of(self, structure: Structure, sites: Array) -> Array:
        matrix = structure.transform(2)
        lags = mapped(matrix, sites - self.centres[:, None])
        sizes, r = self._sizes(structure), np.sqrt((lags**2).sum(axis=0))
        # Far from a small cell the curve is smooth and four Gauss points suffice; not so across a kink at r = 1.
        near = (r < 5 * sizes) | (np.hypot(*self.across) > 2 * self.resolution)
        if not structure.family.scale_free:
            near |= (sizes > 0.1 * min(1.0, structure.unit_shape or 1.0)) | (np.abs(r - 1) < sizes)
        nodes, _ = self._gauss_rule(2)
        mean = np.zeros(r.shape)
        for node in range(4):
            mean += _in_cache_blocks(Model((structure,)), sites, nodes[:, node]) / 4
        boundary, normals = self._boundary(structure)
        q = radial_integrals(structure, len(matrix)).q
        all_sites, all_targets = np.nonzero(near)
        for part in slices(len(all_sites), CACHE_ELEMENTS // boundary.shape[1]):
            site, target = all_sites[part], all_targets[part]
            own = target if boundary.shape[2] > 1 else slice(None)
            reach = boundary[:, :, own] - lags[:, None, site, target]
            flux = (reach * normals[:, :, own]).sum(axis=0)
            mean[site, target] = structure.sill * (q(np.sqrt((reach**2).sum(axis=0))) * flux).sum(axis=0)
        return mean

    def inner_gamma(self, model: Model) -> Array:
        total = np.full(self.across.shape[1], model.nugget)
        for structure in model.continuous:
            nodes, normals = self._boundary(structure)
            p = radial_integrals(structure, len(nodes)).p
            # A parallelogram is symmetric about its centre, so two of its sides stand for all four.
            for node in range(nodes.shape[1] // 2):
                alignment = (normals[:, node, None] * normals).sum(axis=0)
                total -= 2 * structure.sill * (p(distances(nodes[:, node, None], nodes)) * alignment).sum(axis=0)
        return total


@dataclass(frozen=True)
class Polygons:
    """`resolution` is the spacing of the samples; see `PolygonMeans`."""

    outlines: Sequence[Outline]
    resolution: float = np.inf
    drift: Array | None = None
    domain: Array | None = None
    _known_means: dict[tuple[Structure, bytes], PolygonMeans] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        outlines: Sequence[Outline | None],
        resolution: float,
        drift: Array | None = None,
        domain: Array | None = None,
    ) -> Polygons:
        """Some `outlines` may be missing. Only those that are `present` may then be taken and used."""
        return cls(cast("Sequence[Outline]", outlines), resolution, drift, domain)

    @property
    def present(self) -> Array:
        """The indices of the polygons that have an outline."""
        return np.flatnonzero([outline is not None for outline in self.outlines])

    @property
    def measure(self) -> Array:
        return np.array([outline.area for outline in self.outlines])

    @property
    def centres(self) -> Array:
        return np.array([outline.centre for outline in self.outlines]).T

    def take(self, chosen: Array | slice) -> Polygons:
        outlines = [
            self.outlines[index]
            for index in (range(len(self.outlines))[chosen] if isinstance(chosen, slice) else chosen)
        ]
        return Polygons(outlines, self.resolution, taken(self.drift, chosen), taken(self.domain, chosen))

    def means(self, model: Model, chosen: Array | None = None) -> list[PolygonMeans]:
        """Of the `chosen` polygons, or of all: one for each structure besides the nugget."""
        keys = [(structure, b"" if chosen is None else chosen.tobytes()) for structure in model.continuous]
        for key in (key for key in keys if key not in self._known_means):
            outlines = self.outlines if chosen is None else [self.outlines[index] for index in chosen.tolist()]
            self._known_means[key] = PolygonMeans(outlines, key[0], self.resolution)
        return [self._known_means[key] for key in keys]

    def mean_gamma(self, model: Model, sites: Array) -> Array:
        shape = sites.shape[1], len(self.outlines)
        points, owners = np.broadcast_to(sites, (2, *shape)).reshape(2, -1), np.tile(np.arange(shape[1]), shape[0])
        total = np.full(len(owners), model.nugget)
        for means in self.means(model):
            total += means.to_points(points, owners)
        return total.reshape(shape)

    def inner_gamma(self, model: Model) -> Array:
        return sum((means.within for means in self.means(model)), np.full(len(self.outlines), model.nugget))

    def cubic_rule(self) -> tuple[Array, Array]:
        return _padded([outline.cubic_rule() for outline in self.outlines])

    def inner_rule(self, count: int = 144) -> tuple[Array, Array]:
        points = inner_points_of(self.outlines, [count] * len(self.outlines))
        return _padded([(nodes, np.full(nodes.shape[1], 1 / nodes.shape[1])) for nodes in points])

    def drift_rule(self) -> tuple[Array, Array]:
        return self.inner_rule(987)

    def are_large(self, reach: float) -> Array:
        """Whether each needs a `finer_rule`."""
        return np.asarray(self.measure > reach**2)

    def finer_rule(self, reach: float, most: int) -> tuple[Array, Array] | None:
        needed = 144 * self.measure.max() / reach**2
        return self.inner_rule(int(min(needed, most))) if self.are_large(reach).any() else None


def _padded(rules: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Rules of unequal length as one batch: short ones repeat their nodes with weight 0."""
    length = max(len(weights) for _, weights in rules)
    all_nodes, all_weights = np.empty((2, length, len(rules))), np.zeros((length, len(rules)))
    for index, (nodes, weights) in enumerate(rules):
        all_nodes[:, :, index] = nodes[:, np.arange(length) % len(weights)]
        all_weights[: len(weights), index] = weights
    return all_nodes, all_weights
