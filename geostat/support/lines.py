"""A variogram model as covariances along lines through the origin, whose average over all directions it is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, composite_rule, slices
from ..models.model import Model
from ..models.structure import Structure

_GOLDEN_RATIO = (5**0.5 - 1) / 2
_RELATIVE_STEP = 1e-4


@dataclass(frozen=True)
class Lines:
    """Structures with one shape of anisotropy, which can share their lines.

    `metric` makes them isotropic; a zonal one has fewer rows than columns. `rates` are their scales per unit there.
    """

    metric: Array
    structures: list[Structure]
    rates: list[float]

    @classmethod
    def of(cls, model: Model, dimension: int) -> list[Lines]:
        found: dict[bytes, Lines] = {}
        for part in model.continuous:
            matrix = part.transform(dimension)
            rate = float(np.linalg.norm(matrix, 2))
            shape = (np.round(matrix.T @ matrix / rate**2, 12) + 0.0).tobytes()
            lines = found.setdefault(shape, cls(matrix / rate, [], []))
            lines.structures.append(part)
            lines.rates.append(rate)
        return list(found.values())

    @property
    def sill(self) -> float:
        return sum(part.sill for part in self.structures)

    def directions(self, count: int, rng: np.random.Generator) -> Array:
        """Evenly spread and turned at random, as the rows that project a point onto each line."""
        steps, rank = (np.arange(count) + 0.5) / count, len(self.metric)
        if rank == 1:
            return self.metric
        if rank == 2:
            spread = np.column_stack([np.cos(np.pi * steps), np.sin(np.pi * steps)])
        else:
            turns, radii = 2 * np.pi * _GOLDEN_RATIO * np.arange(count), np.sqrt(1 - steps**2)
            spread = np.column_stack([radii * np.cos(turns), radii * np.sin(turns), steps])
        turn, signs = np.linalg.qr(rng.normal(size=(rank, rank)))
        return np.asarray(spread @ (turn * np.sign(signs.diagonal())) @ self.metric)

    def _gamma(self, lags: Array) -> Array:
        curves = (
            part.sill * part.family.curve(lags * rate, part.unit_shape)
            for part, rate in zip(self.structures, self.rates)
        )
        return sum(curves, np.zeros(lags.shape))

    def _gamma_in_space(self, lags: Array) -> Array:
        """d/ds (s gamma(s)), the line variogram for three dimensions."""
        above, below = 1 + _RELATIVE_STEP, 1 - _RELATIVE_STEP
        return (above * self._gamma(lags * above) - below * self._gamma(lags * below)) / (2 * _RELATIVE_STEP)

    def gamma(self, step: float, count: int) -> Array:
        """The variogram along a line at the lags 0, step, 2 step, ..."""
        lags = step * np.arange(count)
        if len(self.metric) != 2:
            return self._gamma(lags) if len(self.metric) == 1 else self._gamma_in_space(lags)
        # A line in the plane stands for all lines in space that lie above it.
        breaks = np.r_[0.0, np.geomspace(1e-5, 1 / 32, 12)[:-1], np.linspace(1 / 32, 1, 32)] * np.pi / 2
        angles, weights = (array.ravel() for array in composite_rule(breaks, 6))
        known = np.unique(np.r_[np.geomspace(1e-4 * step, lags[-1], 4_000), np.linspace(0, lags[-1], 2 * count)])
        table, sines, found = self._gamma_in_space(known), np.sin(angles), np.empty(count)
        for part in slices(count, 2_000):
            found[part] = (weights * sines) @ np.interp(sines[:, None] * lags[part], known, table)
        return found
