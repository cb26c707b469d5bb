"""The two integrals of a variogram curve that turn means over an area into integrals along its boundary.

In a space of d dimensions where a structure g is isotropic, let G(r) be the integral of g(s) s^(d-1) from 0 to r,
Q(r) = G(r) / r^d and P'(r) = r Q(r). By the divergence theorem

    integral over V of g(|y - x|) dy    =   boundary integral of Q(r) (y - x).n ds
    double integral over A and B of g   =  -double boundary integral of P(r) n.n' ds ds'

d is 2, or 1 for a zonal structure.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, composite_rule
from ..models.families import FAMILIES
from ..models.structure import Structure

Kernel = Callable[[Array], Array]

# Knots in ln r. One lies at r = 1, where curves with a true range have their kink.
_STEP = 1 / 256
_KNOTS = np.arange(-32 * 256, 24 * 256 + 1) * _STEP


class RadialIntegrals(NamedTuple):
    q: Kernel
    p: Kernel


def radial_integrals(structure: Structure, dimension: int) -> RadialIntegrals:
    if structure.kind == "sph" and dimension == 2:
        return RadialIntegrals(_spherical_q, _spherical_p)
    return _tabulated(structure.kind, structure.unit_shape, dimension)


def _spherical_q(r: Array) -> Array:
    if r.max(initial=0.0) <= 1.0:
        result = r * r
        result *= -0.1
        result += 0.5
        return np.multiply(result, r, out=result)
    inner = np.minimum(r, 1.0)
    return inner * (0.5 - 0.1 * inner * inner) + (0.1 - 0.1 / np.maximum(r * r, 1.0))


def _spherical_p(r: Array) -> Array:
    passes_range = r.max(initial=0.0) > 1.0
    inner = np.minimum(r, 1.0) if passes_range else r
    square = inner * inner
    result = square * (-1 / 50)
    result += 1 / 6
    result *= square
    result *= inner
    if passes_range:
        outer = np.maximum(r, 1.0)
        result += (outer * outer - 1.0) / 4 - 0.1 * np.log(outer)
    return result


class _Table:
    """Cubic Hermite interpolation in ln r from values and slopes at the knots."""

    def __init__(self, values: Array, slopes: Array) -> None:
        rise, start, end = np.diff(values), slopes[:-1] * _STEP, slopes[1:] * _STEP
        self._coefficients = (start + end - 2 * rise, 3 * rise - 2 * start - end, start, values[:-1])

    def __call__(self, r: Array) -> Array:
        position = np.log(np.clip(r, np.exp(_KNOTS[1]), np.exp(_KNOTS[-2])))
        position -= _KNOTS[0]
        position /= _STEP
        knot = position.astype(np.intp)
        position -= knot
        result = self._coefficients[0][knot]
        for coefficient in self._coefficients[1:]:
            result *= position
            result += coefficient[knot]
        return result


@lru_cache(maxsize=32)
def _tabulated(kind: str, shape: float, dimension: int) -> RadialIntegrals:
    def curve(r: Array) -> Array:
        return FAMILIES[kind].curve(r.copy(), shape)

    r = np.exp(_KNOTS)
    nodes, weights = composite_rule(np.r_[0.0, r], 6)
    q = np.cumsum((curve(nodes) * nodes ** (dimension - 1) * weights).sum(axis=1)) / r**dimension
    q_table = _Table(q, curve(r) - dimension * q)
    # P is tabulated as P / r^2, which varies slowly in ln r.
    p = np.cumsum((q_table(nodes) * nodes * weights).sum(axis=1)) / r**2
    p_table = _Table(p, q - 2 * p)
    return RadialIntegrals(q_table, lambda distance: p_table(distance) * distance * distance)
