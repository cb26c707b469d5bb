"""Synthetic truth for examples and benchmarks, made without the plugin's own simulation."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


def random_field(model: Any, shape: tuple[int, int], cell: float, rng: np.random.Generator) -> NDArray[Any]:
    """A Gaussian field with mean 0 on a grid (rows from north to south), by circulant embedding. No nugget."""
    south, east = np.meshgrid(*(np.fft.fftfreq(2 * size, 1 / (2 * size)) * cell for size in shape), indexing="ij")
    covariance = model.sill - model.gamma(np.stack([east, -south], axis=-1))
    covariance[0, 0] -= model.nugget
    amplitude = np.sqrt(np.fft.rfft2(covariance).real.clip(0))
    return np.fft.irfft2(amplitude * np.fft.rfft2(rng.normal(size=covariance.shape)))[: shape[0], : shape[1]]
