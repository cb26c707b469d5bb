"""A few lag vectors that stand for all pairs of a class in 3D."""

from __future__ import annotations

import numpy as np

from ..arrays import Array

_COUNT = 24
#: With this share of the squared length along one axis, the pairs form a cone around it.
_CONE = 0.7


def typical_lags(moments: Array) -> Array:
    """Shape (3, vectors, classes), from the mean outer products (classes, 3, 3).

    Across a cone, a strong anisotropy takes the variogram from next to nothing to the sill, so that its mean is far
    from its value on the axis.
    """
    squares, axes = np.linalg.eigh(moments)
    steps, turns = (np.arange(_COUNT // 2) + 0.5) / (_COUNT // 2), np.pi * (3 - 5**0.5) * np.arange(_COUNT // 2)
    ring = np.array([np.cos(turns), np.sin(turns)])
    disc, dome = (
        np.vstack([2 * steps**0.5 * ring, np.ones(len(steps))]),
        np.vstack([(1 - steps**2) ** 0.5 * ring, steps]),
    )
    total = squares.sum(axis=1)
    half = np.where((squares[:, 2] >= _CONE * total)[:, None, None], disc, dome) * np.sqrt(squares.clip(0))[:, :, None]
    lags = axes @ np.concatenate([half, half * [[-1], [-1], [1]]], axis=2)
    lags *= np.sqrt(total)[:, None, None] / np.linalg.norm(lags, axis=1, keepdims=True)
    return np.ascontiguousarray(lags.transpose(1, 2, 0))
