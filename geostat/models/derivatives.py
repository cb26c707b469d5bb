"""Derivatives of the families that are smooth at the origin, for kriging with gradients.

With A = g'(r) / r and B = A'(r) / r, and S the metric that makes a structure isotropic, the gradient of g at the
lag h is A S h, and its Hessian is A S + B (S h)(S h)'.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from ...language import tr
from ..arrays import Array, mapped
from ..errors import GeostatError
from .structure import Structure

Pair = tuple[Array, Array]


def _gaussian(r: Array, _: float) -> Pair:
    return 2 * np.exp(-r * r), -4 * np.exp(-r * r)


def _cubic(r: Array, _: float) -> Pair:
    r = np.minimum(r, 1.0)
    return 14 - 26.25 * r + 17.5 * r**3 - 5.25 * r**5, -26.25 * (1 - r * r) ** 2 / r


def _matern(r: Array, nu: float) -> Pair:
    factor = 2 ** (1 - nu) / math.gamma(nu)
    return factor * r ** (nu - 1) * special.kv(nu - 1, r), -factor * r ** (nu - 2) * special.kv(nu - 2, r)


def _rational(power: float) -> Callable[[Array, float], Pair]:
    """For g = ±(1 - (1 + r^2)^power), with the sign that makes it rise."""
    size = 2 * abs(power)
    return lambda r, _: (size * (1 + r * r) ** (power - 1), 2 * size * (power - 1) * (1 + r * r) ** (power - 2))


_PAIRS: dict[str, Callable[[Array, float], Pair]] = {
    "gau": _gaussian,
    "sta": _gaussian,
    "cub": _cubic,
    "mat": _matern,
    "hole": lambda r, _: (special.spherical_jn(1, r) / r, -special.spherical_jn(2, r) / r**2),
    "mag": _rational(-1.5),
    "grav": _rational(-0.5),
    "mq": _rational(0.5),
    "gc3": lambda r, _: (-3 * r, -3 / r),
    "gc5": lambda r, _: (5 * r**3, 15 * r),
}
#: Stands in for r = 0, where A has a limit and B is multiplied by 0.
_TINY = 1e-12


def has_derivatives(structure: Structure) -> bool:
    too_rough = (structure.kind == "mat" and structure.unit_shape <= 1) or (
        structure.kind == "sta" and structure.shape != 2
    )
    return structure.kind in _PAIRS and not too_rough


def require_smooth(structure: Structure) -> None:
    if not has_derivatives(structure):
        raise GeostatError(
            tr(
                "Gradients need a model that is smooth (parabolic) at the origin, and the {} structure is not: such a "
                "surface has no slope. Use gau, cub, mat with nu above 1, hole, mag, grav or mq.",
                structure.family.title,
            ),
            about="MODEL MODEL_FILE",
        )


def derivatives(structure: Structure, lags: Array) -> Pair:
    """The gradient (dimension, ...) and Hessian (dimension, dimension, ...) of a structure at lags given as columns."""
    matrix = structure.transform(len(lags))
    r = np.maximum(np.sqrt((mapped(matrix, lags) ** 2).sum(axis=0)), _TINY)
    first, second = _PAIRS[structure.kind](r, structure.unit_shape)
    metric = matrix.T @ matrix
    pulled = mapped(metric, lags)
    hessian = np.multiply.outer(metric, first) + second * pulled[:, None] * pulled[None]
    return structure.sill * first * pulled, structure.sill * hessian
