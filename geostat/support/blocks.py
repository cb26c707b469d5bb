"""Boxes of one size as kriging targets, in 2D or 3D."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import CACHE_ELEMENTS, Array, gauss_rule, mapped, slices
from ..models.model import Model
from ..models.structure import Structure
from .boxes import Box, mean_gamma
from .targets import taken

#: A Gauss rule of order n errs by about (half a side / distance)^(2n); orders are chosen to keep that below this.
_ACCURACY = 5e-4
#: Beyond these distances from the centre, in half diagonals, one rule serves the whole block.
_RINGS = (6.0, 4.0, 2.8, 2.0, 1.4)
_HIGHEST_ORDER = 10
_NODES_IN_A_PRODUCT = 50_000
_BENDING_AT_THE_RANGE = ("sph", "blin")


@lru_cache(maxsize=256)
def _product_rule(orders: tuple[int, ...]) -> tuple[Array, Array]:
    """Nodes (dimension, count) in the unit cube, and their weights."""
    nodes, weights = (np.stack(np.meshgrid(*rules, indexing="ij")) for rules in zip(*map(gauss_rule, orders)))
    return nodes.reshape(len(orders), -1), weights.prod(axis=0).ravel()


def _orders(structure: Structure, halves: Array, distance: float) -> tuple[int, ...]:
    """For half sides in scales, at this distance from the variogram's kink at the origin."""
    for_origin = np.log(_ACCURACY) / (2 * np.log(np.clip(halves / distance, 1e-9, 0.5)))
    # A block that is large beside the range also meets the bend at the range.
    for_range = 0 if structure.family.scale_free else 1 + (12 * halves / min(structure.unit_shape or 1.0, 1.0)) ** 0.75
    return tuple(np.ceil(np.maximum(for_origin, for_range)).clip(1 + (halves > 0), _HIGHEST_ORDER).astype(int).tolist())


def _mean_curve(structure: Structure, lags: Array, nodes: Array, weights: Array) -> Array:
    """The unit curve averaged over `nodes` (rank, count) for each of `lags` (rank, pairs), both in scales."""
    found = np.empty(lags.shape[1])
    # Squared distances as one matrix product, small enough for BLAS not to start threads of its own.
    left = np.vstack([-2 * nodes, (nodes * nodes).sum(axis=0), np.ones(len(weights))]).T.copy()
    right = np.vstack([lags, np.ones(len(found)), np.einsum("dp,dp->p", lags, lags)])
    for part in slices(len(found), _NODES_IN_A_PRODUCT // len(weights)):
        r = left @ right[:, part]
        found[part] = np.einsum("n,np->p", weights, structure.family.curve(np.sqrt(r, out=r), structure.unit_shape))
    return found


def _mean_near(structure: Structure, matrix: Array, size: Array, lags: Array) -> Array:
    """For points in or near the block: it is cut at the point, so that the kink lies at a corner of each piece."""
    halves = np.linalg.norm(matrix * size / 2, axis=0)
    orders = tuple(
        max(order, 5) if half else 1
        for order, half in zip(_orders(structure, halves, 2 * np.linalg.norm(halves)), halves)
    )
    cuts, found = (lags.T / np.where(size > 0, size, np.inf)).T.clip(-0.5, 0.5), np.empty(lags.shape[1])
    # Along an axis on which the point lies beyond the block, there is only one piece.
    is_cut, gram = np.abs(cuts) < 0.5, matrix.T @ matrix
    patterns = (1 << np.arange(len(size))) @ is_cut
    for pattern in np.unique(patterns).tolist():
        alike = np.flatnonzero(patterns == pattern)
        pieces = 1 + is_cut[:, alike[0]]
        for part in (alike[part] for part in slices(len(alike), 2 * CACHE_ELEMENTS // int(np.prod(orders * pieces)))):
            steps, shares = [], []
            for axis, order in enumerate(orders):
                (nodes, weights), cut = gauss_rule(order), cuts[axis, part]
                reach = np.array([-0.5 - cut, 0.5 - cut] if pieces[axis] == 2 else [-2 * cut])[:, None]
                steps.append(((cut + reach * nodes[:, None]) * size[axis] - lags[axis, part]).reshape(-1, len(part)))
                shares.append((np.abs(reach) * weights[:, None]).reshape(-1, len(part)))
            values = structure.family.curve(_lengths(gram, steps), structure.unit_shape)
            for share in shares:
                values = np.einsum("np,n...p->...p", share, values)
            found[part] = values
    return found


def _lengths(gram: Array, steps: list[Array]) -> Array:
    """Of all vectors that have one of the `steps` (nodes, points) along each axis, as an array (*nodes, points).

    Their squares are a sum of terms in two axes at most, so few of the operations run over all nodes.
    """
    x, y, *rest = steps
    squares = (gram[0, 0] * x * x)[:, None] + (gram[1, 1] * y + 2 * gram[0, 1] * x[:, None]) * y
    for z in rest:
        with_x = (gram[2, 2] * z + 2 * gram[0, 2] * x[:, None]) * z
        squares = squares[:, :, None] + with_x[:, None]
        squares += 2 * gram[1, 2] * y[:, None] * z
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))


def _mean_across_layers(structure: Structure, sides: Array, lags: Array) -> Array:
    """For a zonal structure with one range, whose kink is a whole plane: a moving average along each side in turn."""
    steps = np.linspace(-1.5, 1.5, 3001) * sides.sum()
    curve = structure.family.curve(np.abs(steps), structure.unit_shape)
    for side in sides[sides > 4e-3 * sides.sum()]:
        integral = np.r_[0.0, np.cumsum((curve[1:] + curve[:-1]) / 2 * np.diff(steps))]
        curve = (np.interp(steps + side / 2, steps, integral) - np.interp(steps - side / 2, steps, integral)) / side
    return np.interp(lags, steps, curve)


@lru_cache(maxsize=512)
def _within(model: Model, size: tuple[float, ...]) -> float:
    return mean_gamma(model, Box(size), Box(size))


@dataclass(frozen=True)
class Blocks:
    """`centres` has the shape (dimension, targets), and `size` one side for each axis."""

    centres: Array
    size: tuple[float, ...]
    drift: Array | None = None
    domain: None = None

    @property
    def measure(self) -> Array:
        return np.array([np.prod(self.size)])

    @property
    def radius(self) -> float:
        """Half the diagonal."""
        return float(np.linalg.norm(self.size)) / 2

    def take(self, chosen: Array | slice) -> Blocks:
        return replace(self, centres=np.ascontiguousarray(self.centres[:, chosen]), drift=taken(self.drift, chosen))

    def mean_gamma(self, model: Model, sites: Array) -> Array:
        offsets = sites - self.centres[:, None]
        total, size = np.full(offsets[0].size, model.nugget), np.array(self.size)
        for structure in model.continuous:
            total += structure.sill * self._mean_of(structure, size, offsets.reshape(len(size), -1))
        return total.reshape(offsets.shape[1:])

    @staticmethod
    def _mean_of(structure: Structure, size: Array, offsets: Array) -> Array:
        matrix = structure.transform(len(size))
        lags, edges = mapped(matrix, offsets), matrix * size
        corners = np.stack(np.meshgrid(*[[-0.5, 0.5]] * len(size))).reshape(len(size), -1)
        radius, halves = np.linalg.norm(edges @ corners, axis=0).max(), np.linalg.norm(edges / 2, axis=0)
        squares, found = np.einsum("dp,dp->p", lags, lags), np.empty(lags.shape[1])
        left = np.arange(len(found))
        if structure.kind in _BENDING_AT_THE_RANGE:
            # Blocks wholly beyond the range need no rule, and those that it cuts a finer one.
            reached = squares > max(1 - radius, _RINGS[-1] * radius) ** 2
            cut, left = np.flatnonzero(reached & (squares < (1 + radius) ** 2)), np.flatnonzero(~reached)
            nodes, weights = _product_rule(tuple(np.ceil(3 + 24 * halves**0.6).clip(max=12).astype(int).tolist()))
            found[:] = 1.0
            found[cut] = _mean_curve(structure, lags.take(cut, axis=1), edges @ (nodes - 0.5), weights)
        for ring in _RINGS:
            beyond = squares[left] >= (ring * radius) ** 2
            nodes, weights = _product_rule(_orders(structure, halves, ring * radius or 1.0))
            found[left[beyond]] = _mean_curve(
                structure, lags.take(left[beyond], axis=1), edges @ (nodes - 0.5), weights
            )
            left = left[~beyond]
        if len(matrix) == 1:
            found[left] = _mean_across_layers(structure, 2 * halves, lags[0, left])
        else:
            found[left] = _mean_near(structure, matrix, size, offsets[:, left])
        return found

    def inner_gamma(self, model: Model) -> Array:
        return np.array([_within(model, self.size)])

    def _rule(self, order: int) -> tuple[Array, Array]:
        nodes, weights = _product_rule((order,) * len(self.size))
        return self.centres[:, None] + ((nodes.T - 0.5) * self.size).T[:, :, None], weights[:, None]

    def cubic_rule(self) -> tuple[Array, Array]:
        return self._rule(2)

    def inner_rule(self) -> tuple[Array, Array]:
        return self._rule(3)

    def drift_rule(self) -> tuple[Array, Array]:
        return self._rule(4)

    def finer_rule(self, reach: float, most: int) -> tuple[Array, Array] | None:
        order = np.ceil(3 * max(self.size) / reach)
        return self._rule(int(min(order, most ** (1 / len(self.size)), 6))) if order > 3 else None
