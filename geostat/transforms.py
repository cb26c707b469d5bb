"""Scales on which skewed values are kriged, and the way back to unbiased means in data units.

On its scale, the error of an estimate is taken to be normal. Where two such errors covary by c, those of the values
covary by slope x slope x c + scale x scale x `rest`(c), with the `slope` and the `rest_scale` at each.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Union

import numpy as np

from ..language import tr
from .arrays import Array
from .errors import GeostatError


@dataclass(frozen=True)
class Logarithm:
    """ln(value + `shift`)."""

    shift: float = 0.0
    name: ClassVar[str] = "logarithm"
    #: What the transformed values are called.
    noun: ClassVar[str] = tr("logarithms")

    def forward(self, values: Array) -> Array:
        """Raises `GeostatError` for values that have none."""
        count = int((values + self.shift <= 0).sum())
        if count:
            raise GeostatError(
                tr(
                    "The logarithm needs values above {:g}, but {:,} of {:,} are not (the lowest is {:g}). Work "
                    "without the transform, or replace them by a value near the detection limit.",
                    0 - self.shift,
                    count,
                    len(values),
                    values.min(),
                ),
                about="TRANSFORM LOG_SHIFT",
            )
        return np.log(values + self.shift)

    def back(self, values: Array) -> Array:
        return np.exp(values) - self.shift

    def moments(self, estimate: Array, variance: Array, lagrange: Array | float = 0.0) -> tuple[Array, Array]:
        """The unbiased estimate exp(y + s2/2 - mu) less the shift, and the variance of a value with that mean."""
        with np.errstate(over="ignore", invalid="ignore"):
            mean = np.exp(estimate + variance / 2 - lagrange)
            return mean - self.shift, mean**2 * np.expm1(variance)

    def normal_law(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """The mean and the variance on this scale that have these `moments`."""
        mean = np.maximum(mean + self.shift, 1e-150)
        spread = np.log1p(variance / mean**2)
        return np.log(mean) - spread / 2, spread

    def slope(self, mean: Array, variance: Array | float = 0.0) -> Array:
        """How a value with this `mean` follows the transformed one, which has this `variance`."""
        return mean + self.shift

    def rest_scale(self, mean: Array) -> Array:
        return mean + self.shift

    def rest(self, covariance: Array) -> Array:
        return np.asarray(np.expm1(covariance) - covariance)

    def moved(self, mean: Array, step: Array) -> Array:
        """The mean after a small `step` on this scale."""
        return np.asarray((mean + self.shift) * np.exp(step) - self.shift)


@dataclass(frozen=True)
class Root:
    """The square root. It has the methods of `Logarithm`."""

    name: ClassVar[str] = "root"
    noun: ClassVar[str] = tr("square roots")

    def forward(self, values: Array) -> Array:
        if values.min() < 0:
            raise GeostatError(
                tr("The square root needs values of 0 or more, but the lowest is {:g}. Work without it.", values.min()),
                about="TRANSFORM",
            )
        return np.sqrt(values)

    def back(self, values: Array) -> Array:
        # Below 0 the square would rise again.
        return np.maximum(values, 0.0) ** 2

    def moments(self, estimate: Array, variance: Array, lagrange: Array | float = 0.0) -> tuple[Array, Array]:
        square = self.back(estimate)
        return np.maximum(square + variance - 2 * lagrange, 0.0), 4 * square * variance + 2 * variance**2

    def normal_law(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        square = np.sqrt(np.maximum(mean**2 - variance / 2, 0.0))
        return np.sqrt(square), np.sqrt(square**2 + variance / 2) - square

    def slope(self, mean: Array, variance: Array | float = 0.0) -> Array:
        return 2 * np.sqrt(np.maximum(mean - variance, 0.0))

    def rest_scale(self, mean: Array) -> Array:
        return np.ones_like(mean)

    def rest(self, covariance: Array) -> Array:
        return 2 * covariance**2

    def moved(self, mean: Array, step: Array) -> Array:
        return np.maximum(mean + self.slope(mean) * step, 0.0)


Transform = Union[Logarithm, Root]


def transform_named(name: str | None, shift: float = 0.0) -> Transform | None:
    """None for any that kriging does not undo itself."""
    return Logarithm(shift) if name == Logarithm.name else Root() if name == Root.name else None
