"""Sums of a radial kernel over all pairs of two sets of weighted points.

Small sums are direct. Large ones split the kernel into a smooth part, summed on a mesh by FFT, and a short-range
remainder, summed exactly over the close pairs. That keeps outlines of many thousand vertices, and totals over
thousands of parcels, near linear in cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import CACHE_ELEMENTS, Array, distances, slices
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import point_tree
from .radial import Kernel

_MOST_DIRECT_PAIRS = 4e7
_STENCIL = 6
_MESH_CELLS = (512, 1024)
#: From so many points on, close pairs cost more than a finer mesh.
_CROWDED = 1_000_000
_POINTS_IN_A_TILE = 2048


class Charges(NamedTuple):
    """Points (dimension, count), each with a vector of weights (components, count)."""

    points: Array
    weights: Array


def merged(charges: Charges) -> Charges:
    """Points at one place made one, and dropped if their weights cancel, as on the shared edge of two parcels."""
    points, weights = charges
    steps = np.round((points - points.min(axis=1, keepdims=True)) / (np.ptp(points, axis=1).max() or 1.0) * 2**30)
    keys = steps[0].astype(np.int64) << 31 | steps[-1].astype(np.int64)
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    sums = np.array([np.bincount(place, component) for component in weights])
    kept = np.abs(sums).sum(axis=0) > 1e-11 * np.bincount(place, np.abs(weights).sum(axis=0))
    return Charges(points.take(first[kept], axis=1), sums.compress(kept, axis=1))


def pair_sum(kernel: Kernel, first: Charges, second: Charges, execution: Execution = DEFAULT_EXECUTION) -> float:
    """The sum over all pairs of kernel(distance) times the dot product of their weights."""
    if first.points.shape[1] * second.points.shape[1] <= _MOST_DIRECT_PAIRS:
        return direct_sum(kernel, first, second, execution)
    return mesh_sum(kernel, first, second, execution)


def direct_sum(kernel: Kernel, first: Charges, second: Charges, execution: Execution = DEFAULT_EXECUTION) -> float:
    total, count = 0.0, first.points.shape[1]
    for rows in slices(count, CACHE_ELEMENTS // max(second.points.shape[1], 1)):
        execution.report(rows.start / count)
        values = kernel(distances(first.points[:, rows, None], second.points[:, None, :]))
        total += float((np.einsum("ij,cj->ci", values, second.weights) * first.weights[:, rows]).sum())
    return total


def mesh_sum(kernel: Kernel, first: Charges, second: Charges, execution: Execution = DEFAULT_EXECUTION) -> float:
    from scipy import fft  # It is slow to load, and most runs have no sum this large.

    points = np.hstack([first.points, second.points])
    low, extent = points.min(axis=1), np.ptp(points, axis=1)
    cells, near_cells = _mesh_for(np.sqrt(first.points.shape[1] * second.points.shape[1]))
    # A long, narrow set of points gets as many mesh nodes as a square one.
    step = np.exp(np.log(np.maximum(extent, extent.max() / 64)).mean()) / cells ** (2 / len(points))
    radius = near_cells * step
    # Inside the radius, a polynomial in r^2 that continues the kernel without its peak at 0.
    anchors = np.array([1.0, 1.1, 1.2, 1.3, 1.4])
    polynomial = np.polyfit(anchors, kernel(radius * np.sqrt(anchors)), len(anchors) - 1)

    def cap(r: Array) -> Array:
        squares, values = np.square(r / radius), np.full(r.shape, polynomial[0])
        for coefficient in polynomial[1:]:
            values *= squares
            values += coefficient
        return values

    shape = tuple(int(length / step) + _STENCIL + 1 for length in extent)
    # The second argument asks for a length that suits real numbers. scipy 1.5 does not take it by name.
    padded = [2 * fft.next_fast_len(size, True) for size in shape]
    # The kernel is even along each axis, so a quarter of the mesh gives it all.
    r = np.sqrt(sum(offset**2 for offset in np.ix_(*(step * np.arange(size // 2 + 1) for size in padded))))
    near = r < radius
    capped = cap(r[near])
    smooth = kernel(r)
    smooth[near] = capped
    folds = [np.minimum(np.arange(size), size - np.arange(size)) for size in padded]
    spectrum = fft.dctn(smooth, 1).take(folds[0], axis=0) if len(shape) == 2 else fft.dct(smooth, 1)
    # By Parseval's theorem the sum is one over frequencies, of which the real transform leaves out the mirror images.
    spectrum[..., 1:-1] *= 2 / np.prod(padded)
    spectrum[..., [0, -1]] /= np.prod(padded)

    def smooth_sum(component: int) -> float:
        source, *others = (
            _transformed(_spread(own.points, own.weights[component], low, step, shape), padded)
            for own in ([first] if second is first else [first, second])
        )
        sink = others[0] if others else source
        return float(((source.real * sink.real + source.imag * sink.imag) * spectrum).sum())

    threads, components = execution.in_this_process(), len(first.weights)
    total = sum(threads.part(0, 0.5).map(smooth_sum, range(components), components))
    return total + _near_sum(lambda r: kernel(r.copy()) - cap(r), first, second, radius, threads.part(0.5, 1))


def _mesh_for(count: float) -> tuple[float, int]:
    """The cells along a side of a square mesh, and within how many of them pairs are summed exactly."""
    if count > _CROWDED:
        return 2 * _MESH_CELLS[1], 5
    return float(np.clip(3 * np.sqrt(2 * count), *_MESH_CELLS)), 8


def _transformed(mesh: Array, padded: list[int]) -> Array:
    """Its real Fourier transform after padding with zeros, which are not transformed along the last axis."""
    from scipy import fft

    found = fft.rfft(mesh, padded[-1])
    return np.asarray(found if mesh.ndim == 1 else fft.fft(found, padded[0], axis=0, overwrite_x=True))


def _spread(points: Array, weights: Array, low: Array, step: float, shape: tuple[int, ...]) -> Array:
    """Weights moved onto the mesh by Lagrange interpolation, which keeps their moments up to order 5."""
    along, *across = (_interpolation((own - start) / step, size) for own, start, size in zip(points, low, shape))
    if not across:
        return np.asarray(along.T @ weights)
    along.data *= weights.repeat(_STENCIL)
    return np.asarray((along.T.tocsr() @ across[0]).toarray())


def _interpolation(positions: Array, size: int) -> sparse.csr_matrix:
    """The share (positions, nodes) of each node on one axis of the mesh, whose first nodes lie before position 0."""
    starts, stencil = positions.astype(np.int32), np.arange(_STENCIL, dtype=np.int32)
    polynomials = np.linalg.inv(np.vander(stencil - (_STENCIL // 2 - 1.0)))
    shares = np.empty((len(positions), _STENCIL))
    for part in slices(len(positions), CACHE_ELEMENTS // _STENCIL):
        shares[part] = np.polyval(polynomials[:, :, None], positions[part] - starts[part]).T
    rows = _STENCIL * np.arange(len(positions) + 1)
    return sparse.csr_matrix((shares.ravel(), (starts[:, None] + stencil).ravel(), rows), (len(positions), size))


def _near_sum(kernel: Kernel, first: Charges, second: Charges, radius: float, execution: Execution) -> float:
    others = point_tree(second.points.T)
    order = (others if second is first else point_tree(first.points.T)).indices
    points, weights = first.points.take(order, axis=1), first.weights.take(order, axis=1)
    tiles = list(slices(len(order), _POINTS_IN_A_TILE))
    starts = np.array([tile.start for tile in tiles])
    lows, highs = (extreme.reduceat(points, starts, axis=1) for extreme in (np.minimum, np.maximum))

    def summed(own: Array, other: Array, r: Array, their_weights: Array) -> float:
        own, other = np.ascontiguousarray(own), np.ascontiguousarray(other)
        products = sum(mine.take(own) * theirs.take(other) for mine, theirs in zip(weights, their_weights))
        return float((kernel(np.ascontiguousarray(r)) * products).sum())

    def with_others(tile: slice) -> float:
        pairs = point_tree(points[:, tile].T).sparse_distance_matrix(others, radius, output_type="ndarray")
        return summed(pairs["i"] + tile.start, pairs["j"], pairs["v"], second.weights)

    def among_themselves(tile: slice) -> float:
        """Each pair once: within the tile, and with the later points around it."""
        tree, own = point_tree(points[:, tile].T), points[:, tile]
        low, high = own.min(axis=1, keepdims=True) - radius, own.max(axis=1, keepdims=True) + radius
        beside = starts[((highs >= low) & (lows <= high)).all(axis=0) & (starts > tile.start)]
        around = (beside[:, None] + np.arange(_POINTS_IN_A_TILE)).ravel()
        later = points.take(around, axis=1, mode="clip")
        around = around[((later >= low) & (later <= high)).all(axis=0) & (around < len(order))]
        one, other = tree.query_pairs(radius, output_type="ndarray").T + tile.start
        total = 2 * summed(one, other, distances(points.take(one, axis=1), points.take(other, axis=1)), weights)
        if len(around):
            pairs = tree.sparse_distance_matrix(point_tree(points[:, around].T), radius, output_type="ndarray")
            total += 2 * summed(pairs["i"] + tile.start, around[pairs["j"]], pairs["v"], weights)
        return total + float(kernel(np.zeros(1))[0] * (weights[:, tile] ** 2).sum())

    return sum(execution.map(among_themselves if second is first else with_others, tiles, len(tiles)))
