"""The one kriging system. Every kind of kriging differs only in the rows it is given.

With K the covariances among the data, F their trend terms, z their values, and k and f the same for a target:

    P = (F'K^-1 F)^-1        b = P F'K^-1 z        r = f - F'K^-1 k
    estimate = k'K^-1 z + r'b
    variance = K00 - k'K^-1 k + r'P r
    weights  = K^-1 (k + F P r)

The last axis of every array runs over a batch of systems, or has length 1 for a system that all targets share.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Array
from .factors import Factor, StackedFactor, packed_indices

_SMALLEST_TREND_PIVOT = 1e-12


def _products(first: Array, second: Array) -> Array:
    """Inner products of the columns: (rows, a, batch) and (rows, b, batch) give (a, b, batch)."""
    if first.shape[2] == 1:
        return np.einsum("ka,kcb->acb", first[:, :, 0], second)
    return np.einsum("kab,kcb->acb", first, second)


def _paired(first: Array, second: Array) -> Array:
    """The inner product of each column with its counterpart."""
    return np.einsum("kcb,kcb->cb", first, second)


class System:
    """`design` is F, of shape (rows, terms, batch); `values` is z, of shape (rows, batch).

    `precision` (terms, batch) is that of a prior with mean 0 on the trend's coefficients, and adds to F'K^-1 F.
    """

    def __init__(self, factor: Factor, design: Array, values: Array, precision: Array | None = None) -> None:
        self.factor = factor
        terms = design.shape[1]
        white = factor.forward(np.concatenate([design, values[:, None]], axis=1), same_data=True)
        #: D^-1 L^-1 F
        self.scaled_design = white[:, :terms] * factor.inverse_pivots
        normal = _products(self.scaled_design, white)
        if precision is not None:
            normal[np.arange(terms), np.arange(terms)] += precision
        self._trend = StackedFactor(normal[packed_indices(terms)], terms, _SMALLEST_TREND_PIVOT)
        self.coefficients = self.times_p(normal[:, terms:])
        fitted = np.einsum("kpb,pb->kb", white[:, :terms], self.coefficients[:, 0])
        #: D^-1 L^-1 (z - F b)
        self.scaled_residuals = (white[:, terms] - fitted)[:, None] * factor.inverse_pivots

    @property
    def singular(self) -> Array:
        return self.factor.singular

    @property
    def trend_undetermined(self) -> Array:
        return self._trend.singular & ~self.singular

    def times_p(self, right: Array) -> Array:
        return self._trend.backward(self._trend.forward(right.copy()) * self._trend.inverse_pivots)

    @cached_property
    def dual_weights(self) -> Array:
        """K^-1 (z - F b)"""
        return self.factor.backward(self.scaled_residuals.copy())

    def estimate(self, covariances: Array, terms: Array) -> Array:
        """Estimates alone, which need no solve for each target."""
        return _products(self.dual_weights, covariances)[0] + _products(self.coefficients, terms)[0]

    def precision_columns(self, chosen: Array) -> Array:
        """Columns of K^-1 - K^-1 F P F'K^-1 for a shared system: the data block of the bordered matrix's inverse."""
        units = np.zeros((len(self.scaled_design), 1, len(chosen)))
        units[chosen, 0, np.arange(len(chosen))] = 1.0
        return Solution(self, units, np.zeros((self.scaled_design.shape[1], 1, 1))).weights()[:, 0]


class Solution:
    """A system solved for `covariances` k (rows, columns, targets) and trend `terms` f (terms, columns, targets).

    A target normally has one column. It has several when points within it are estimated together.
    `covariances` is overwritten.
    """

    def __init__(self, system: System, covariances: Array, terms: Array) -> None:
        self._system, self._terms = system, terms
        self._white = system.factor.forward(covariances)
        #: r: what simple kriging leaves of each trend term. For the constant it is the weight of the mean.
        self.shortfall = terms - _products(system.scaled_design, self._white)
        self.multipliers = system.times_p(self.shortfall)

    @cached_property
    def estimate(self) -> Array:
        system = self._system
        return _products(system.scaled_residuals, self._white)[0] + _products(system.coefficients, self._terms)[0]

    @cached_property
    def explained(self) -> Array:
        """K00 less the kriging variance."""
        pivots = self._system.factor.inverse_pivots[:, 0]
        simple = np.einsum("kcb,kcb,kb->cb", self._white, self._white, pivots)
        return simple - _paired(self.shortfall, self.multipliers)

    def explained_between_columns(self) -> Array:
        """Covariance less error covariance for each pair of a target's columns, (columns, columns, targets)."""
        scaled = self._white * self._system.factor.inverse_pivots
        return _products(scaled, self._white) - _products(self.shortfall, self.multipliers)

    @cached_property
    def lagrange(self) -> Array:
        """f'P r: the Lagrange multiplier of ordinary kriging in its variogram form, 0 in simple kriging."""
        return _paired(np.broadcast_to(self._terms, self.multipliers.shape), self.multipliers)

    def weights(self) -> Array:
        system = self._system
        from_trend = _products(system.scaled_design.transpose(1, 0, 2), self.multipliers)
        return system.factor.backward(self._white * system.factor.inverse_pivots + from_trend)
