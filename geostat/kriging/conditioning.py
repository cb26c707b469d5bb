"""Curing ill-conditioned systems, such as those of a Gaussian model without nugget."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..models.model import Model
from ..samples import Samples
from ..trend import Frame, Trend

#: An eigenvalue below this share of the sill leaves fewer than about five correct digits.
_SMALLEST_EIGENVALUE = 1e-10
_NUGGET_SHARES = 10.0 ** np.arange(-9, -1)
_LARGEST_PROBE = 160
_PROBES = 12


def curing_nugget(samples: Samples, model: Model, system_size: int) -> float:
    """The nugget to add, or 0 if the systems are sound.

    Neighbourhoods around the closest pairs and across the data are probed. The cure is the smallest power of ten
    times the sill with which no probed sample, estimated from the others, is missed by more than the data's range.
    """
    size = min(system_size, len(samples), _LARGEST_PROBE)
    reach = samples.diagonal * np.eye(samples.dimension)
    if size < 2 or model.nugget >= _SMALLEST_EIGENVALUE * max(model.bounded_sill, np.abs(model.gamma(reach)).max()):
        return 0.0
    probes = _probes(samples, size)
    sites = samples.coordinates.T[:, probes]
    gamma = model.between(sites[..., None], sites[..., None, :]) * (1 - np.eye(size))
    scale = np.maximum(np.abs(gamma).max(axis=(1, 2)), model.bounded_sill)
    # Only contrasts of the data matter, which also covers models without a sill.
    by_probe = sites.transpose(0, 2, 1)
    design = Trend(model.drift_order).design(by_probe, Frame.around(by_probe)).transpose(2, 0, 1)
    if size <= design.shape[2]:
        return 0.0
    contrasts = np.linalg.svd(design)[0][:, :, design.shape[2] :]
    eigenvalues, vectors = np.linalg.eigh(contrasts.transpose(0, 2, 1) @ -gamma @ contrasts)
    if (np.abs(eigenvalues).min(axis=1) >= _SMALLEST_EIGENVALUE * scale).all():
        return 0.0
    vectors, values = contrasts @ vectors, samples.values[probes] - samples.values.mean()
    projected = np.einsum("pik,pi->pk", vectors, values)
    sill = float(f"{scale.max():.1e}") or 1.0
    for nugget in _NUGGET_SHARES * sill:
        inverse = 1 / (eigenvalues + nugget)
        misses = np.einsum("pik,pk->pi", vectors, projected * inverse) / np.einsum("pik,pk->pi", vectors**2, inverse)
        if np.abs(misses).max() <= np.ptp(samples.values) or not samples.variance:
            break
    return float(f"{nugget:.1e}")


def _probes(samples: Samples, size: int) -> Array:
    if size == len(samples):
        return np.arange(size)[None]
    gaps = samples.tree.query(samples.coordinates, k=[2])[0][:, 0]
    crowded = np.argsort(gaps, kind="stable")[:_PROBES]
    centres = np.union1d(crowded, np.linspace(0, len(samples) - 1, _PROBES).astype(int))
    return samples.tree.query(samples.coordinates[centres], size)[1]
