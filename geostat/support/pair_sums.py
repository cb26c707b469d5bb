"""Sums of a radial kernel over all pairs of two sets of weighted points.

Small sums are direct. Large ones split the kernel into a smooth part, summed on a mesh by FFT, and a short-range
remainder, summed exactly over the close pairs. That keeps outlines of many thousand vertices, and totals over
thousands of parcels, near linear in cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..arrays import CACHE_ELEMENTS, Array, distances, slices
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import point_tree
from .radial import Kernel

_MOST_DIRECT_PAIRS = 4e7
_STENCIL = 6
_NEAR_RADIUS_IN_CELLS = 8
_MESH_CELLS = (512, 1024)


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
    return Charges(points[:, first[kept]], sums[:, kept])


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
    points = np.hstack([first.points, second.points])
    low, extent = points.min(axis=1), np.ptp(points, axis=1)
    cells = np.clip(3 * np.sqrt(points.shape[1]), *_MESH_CELLS) ** (2 / len(points))
    # A long, narrow set of points gets as many mesh nodes as a square one.
    step = np.exp(np.log(np.maximum(extent, extent.max() / 64)).mean()) / cells
    radius = _NEAR_RADIUS_IN_CELLS * step
    # Inside the radius, a polynomial in r^2 that continues the kernel without its peak at 0.
    anchors = np.array([1.0, 1.1, 1.2, 1.3, 1.4])
    polynomial = np.polyfit(anchors, kernel(radius * np.sqrt(anchors)), len(anchors) - 1)

    def cap(r: Array) -> Array:
        return np.polyval(polynomial, (r / radius) ** 2)

    shape = tuple(int(length / step) + _STENCIL + 1 for length in extent)
    padded = [fft.next_fast_len(2 * size, real=True) for size in shape]
    offsets = np.meshgrid(*(np.fft.fftfreq(size, 1 / size) * step for size in padded), indexing="ij", sparse=True)
    r = np.sqrt(sum(offset**2 for offset in offsets))
    near = r < radius
    capped = cap(r[near])
    smooth = kernel(r)
    smooth[near] = capped
    spectrum = fft.rfftn(smooth)
    total = 0.0
    for component in range(len(first.weights)):
        execution.report(0.5 * component / len(first.weights))
        source = _spread(first.points, first.weights[component], low, step, shape)
        field = fft.irfftn(fft.rfftn(source, padded) * spectrum, padded)[tuple(slice(size) for size in shape)]
        sink = source if second is first else _spread(second.points, second.weights[component], low, step, shape)
        total += float((field * sink).sum())
    return total + _near_sum(lambda r: kernel(r.copy()) - cap(r), first, second, radius, execution.part(0.5, 1))


def _spread(points: Array, weights: Array, low: Array, step: float, shape: tuple[int, ...]) -> Array:
    """Weights moved onto the mesh by Lagrange interpolation, which keeps their moments up to order 5."""
    mesh = np.zeros(int(np.prod(shape)))
    stencil = np.arange(_STENCIL)
    for part in slices(len(weights), CACHE_ELEMENTS):
        index, share = np.zeros((1, 1), dtype=np.intp), weights[None, part]
        for axis, size in enumerate(shape):
            position = (points[axis, part] - low[axis]) / step
            start = position.astype(np.intp)
            gaps = position - start + (_STENCIL // 2 - 1) - stencil[:, None]
            basis = np.array([gaps[stencil != k].prod(axis=0) / (k - stencil[stencil != k]).prod() for k in stencil])
            index = (index[:, None] * size + (start + stencil[:, None])).reshape(-1, len(start))
            share = (share[:, None] * basis).reshape(-1, len(start))
        mesh += np.bincount(index.ravel(), share.ravel(), len(mesh))
    return mesh.reshape(shape)


def _near_sum(kernel: Kernel, first: Charges, second: Charges, radius: float, execution: Execution) -> float:
    others = point_tree(second.points.T)
    order = point_tree(first.points.T).indices
    total = 0.0
    for part in slices(len(order), 1024):
        execution.report(part.start / len(order))
        chosen = order[part]
        pairs = point_tree(first.points[:, chosen].T).sparse_distance_matrix(others, radius, output_type="ndarray")
        products = (first.weights[:, chosen[pairs["i"]]] * second.weights[:, pairs["j"]]).sum(axis=0)
        total += float((kernel(pairs["v"]) * products).sum())
    return total
