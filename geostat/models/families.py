"""The families of variogram curves, each with sill 1 and scale 1."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ...language import tr
from ..arrays import Array

Curve = Callable[[Array, float], Array]


@dataclass(frozen=True)
class ShapeParameter:
    """A family's own parameter, with its valid interval and the interval a fit searches."""

    name: str
    valid: Callable[[float], bool]
    rule: str
    fit_bounds: tuple[float, float]
    is_length: bool = False


@dataclass(frozen=True)
class Family:
    """`curve(r, shape)` is the variogram at r scales. It may overwrite r."""

    name: str
    title: str
    curve: Curve
    aliases: tuple[str, ...] = ()
    #: The practical range in scales, given the shape; None where the family has no range.
    range_in_scales: Callable[[float], float] | None = None
    shape: ShapeParameter | None = None
    bounded: bool = True
    #: The family is a valid variogram up to this dimension.
    max_dimension: int = 3
    #: Multiplying the scale only multiplies the sill, so the scale is 1 unless anisotropy needs more.
    scale_free: bool = False
    valid_for_points: bool = True
    #: Above 0 it is a generalised covariance, with the sign of a variogram, and needs a drift of this order.
    drift_order: int = 0


def _spherical(r: Array, _: float) -> Array:
    np.minimum(r, 1.0, out=r)
    factor = r * r
    factor *= -0.5
    factor += 1.5
    r *= factor
    return r


def _exponential(r: Array, _: float) -> Array:
    np.negative(r, out=r)
    return np.subtract(1.0, np.exp(r, out=r), out=r)


def _cubic(r: Array, _: float) -> Array:
    np.minimum(r, 1.0, out=r)
    square = r * r
    return square * (7.0 + r * (-8.75 + square * (3.5 - 0.75 * square)))


def _matern(r: Array, nu: float) -> Array:
    if nu == 0.5:
        return _exponential(r, 0.0)
    if nu == 1.5:
        falling = np.negative(r)
        r += 1.0
        r *= np.exp(falling, out=falling)
        return np.subtract(1.0, r, out=r)
    if nu == 2.5:
        return 1.0 - (1.0 + r * (1.0 + r / 3.0)) * np.exp(-r)
    with np.errstate(all="ignore"):
        correlation = 2 ** (1 - nu) / math.gamma(nu) * r**nu * special.kv(nu, r)
    # 0 x infinity arises at both ends of the curve.
    return 1.0 - np.where(np.isfinite(correlation), correlation, r < 1.0)


@lru_cache(maxsize=256)
def _matern_range(nu: float) -> float:
    """Where the correlation falls to exp(-3), as for the exponential and Gaussian families."""
    from scipy import optimize  # It is slow to load, and a run with a given model mostly does without it.

    return float(optimize.brentq(lambda r: _matern(np.array([r]), nu)[0] + math.expm1(-3), 1e-6, 100, xtol=1e-14))


def _constant(value: float) -> Callable[[float], float]:
    return lambda _: value


_NU = ShapeParameter("nu", lambda nu: 0.05 <= nu <= 20, tr("from 0.05 to 20"), (0.2, 5.0))
_STABLE = ShapeParameter("exponent", lambda p: 0.05 <= p <= 2, tr("from 0.05 to 2"), (0.3, 2.0))
_POWER = ShapeParameter("exponent", lambda p: 0 < p < 2, tr("above 0 and below 2"), (0.1, 1.9))
_WAVELENGTH = ShapeParameter("wavelength", lambda length: length > 0, tr("above 0"), (0.05, 4.0), is_length=True)

_ALL = (
    Family("nug", "nugget", lambda r, _: (r > 0).astype(float)),
    Family("sph", "spherical", _spherical, range_in_scales=_constant(1.0)),
    Family("exp", "exponential", _exponential, range_in_scales=_constant(3.0)),
    Family("gau", "Gaussian", lambda r, _: _exponential(r * r, 0.0), ("gauss",), _constant(math.sqrt(3))),
    Family("cub", "cubic", _cubic, range_in_scales=_constant(1.0)),
    Family("mat", "Matérn", _matern, ("matern",), _matern_range, _NU),
    Family("sta", "stable", lambda r, p: _exponential(r**p, 0.0), (), lambda p: 3 ** (1 / p), _STABLE),
    Family("lin", "linear", lambda r, _: r, bounded=False, scale_free=True),
    Family("pow", "power", lambda r, p: r**p, shape=_POWER, bounded=False, scale_free=True),
    Family("hole", "cardinal sine", lambda r, _: 1.0 - np.sinc(r / np.pi), ("hol", "sinc", "hole_effect")),
    Family(
        "hole2d",
        "2D hole effect",
        lambda r, wavelength: 1.0 - np.exp(-r) * special.j0(2 * np.pi / wavelength * r),
        ("hole_2d",),
        shape=_WAVELENGTH,
        max_dimension=2,
    ),
    Family(
        "mag",
        "prismato-magnetic",
        lambda r, _: 1.0 - (1.0 + r * r) ** -1.5,
        ("magnetic",),
        _constant(math.sqrt(20 ** (2 / 3) - 1)),
    ),
    Family(
        "grav",
        "prismato-gravimetric",
        lambda r, _: 1.0 - (1.0 + r * r) ** -0.5,
        ("gravimetric",),
        _constant(math.sqrt(399)),
    ),
    Family("blin", "bounded linear", lambda r, _: np.minimum(r, 1.0), (), _constant(1.0), max_dimension=1),
    Family(
        "wijs", "de Wijs", lambda r, _: np.log(r), ("dewijs",), bounded=False, scale_free=True, valid_for_points=False
    ),
    Family("log", "logarithmic", lambda r, _: np.log1p(r), bounded=False),
    Family("mq", "multiquadric", lambda r, _: np.sqrt(1.0 + r * r) - 1.0, bounded=False),
    Family("tps", "thin plate", lambda r, _: -special.xlogy(r * r, r), bounded=False, scale_free=True, drift_order=1),
    Family("gc3", "third power", lambda r, _: -(r**3), bounded=False, scale_free=True, drift_order=1),
    Family("gc5", "fifth power", lambda r, _: r**5, bounded=False, scale_free=True, drift_order=2),
)

FAMILIES = {family.name: family for family in _ALL}
_BY_ANY_NAME = {
    name: family
    for family in _ALL
    for name in (family.name, family.title.lower().replace(" ", "_").replace("-", "_"), *family.aliases)
}


def family_named(name: str) -> Family | None:
    """The family with this short name, full name or alias, in any letter case."""
    return _BY_ANY_NAME.get(name.lower())
