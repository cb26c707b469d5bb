"""What is assumed about the mean: known, unknown and constant, or a polynomial."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ..language import tr
from .arrays import Array
from .errors import GeostatError
from .samples import Samples


class Frame(NamedTuple):
    """Centres and scales coordinates, without which powers of them are numerically useless."""

    origin: Array
    size: Array

    @classmethod
    def around(cls, sites: Array) -> Frame:
        """One frame for each set in `sites`, of shape (dimension, samples, sets)."""
        low, high = sites.min(axis=1, keepdims=True), sites.max(axis=1, keepdims=True)
        size = (high - low).max(axis=0) / 2
        return cls((low + high) / 2, np.where(size > 0, size, 1.0))


@dataclass(frozen=True)
class Trend:
    """What the mean is taken to be.

    Args:
        order: 0 is constant and unknown (ordinary kriging); 1 to 3 is a polynomial drift.
        mean: A known one, on the scale that the model describes, gives simple kriging.

    >>> Kriging(Samples([[0, 0]], [2.0]), Model.parse("1 nug"), trend=Trend(mean=5)).points([[9, 9]]).estimate.tolist()
    [5.0]
    """

    order: int = 0
    mean: float | None = None

    def __post_init__(self) -> None:
        if self.order not in (0, 1, 2, 3):
            raise GeostatError(tr("The drift order is 0, 1, 2 or 3, not {}.", self.order), about="DRIFT_ORDER")
        if self.mean is not None and not np.isfinite(self.mean):
            raise GeostatError(tr("The known mean must be a finite number."), about="MEAN")
        if self.mean is not None and self.order:
            raise GeostatError(
                tr("A known mean excludes a drift. Leave the mean empty or set the drift order to 0."),
                about="MEAN DRIFT_ORDER",
            )

    def powers(self, dimension: int) -> list[tuple[int, ...]]:
        """The exponents of each unknown term, in the order 1, x, y, x^2, xy, y^2, ..."""
        if self.mean is not None:
            return []
        return sorted(
            (p for p in product(range(self.order, -1, -1), repeat=dimension) if sum(p) <= self.order), key=sum
        )

    def design(self, points: Array, frame: Frame) -> Array:
        """The terms at `points` (dimension, count, sets), as (count, terms, sets)."""
        powers = self.powers(len(points))
        terms = np.ones((points.shape[1], len(powers), points.shape[2]))
        if self.order:
            local = (points - frame.origin) / frame.size
            for index, exponents in enumerate(powers):
                for axis in np.repeat(np.arange(len(exponents)), exponents):
                    terms[:, index] *= local[axis]
        return terms

    def slopes(self, points: Array, frame: Frame, axis: int) -> Array:
        """The derivatives of the terms along an axis, shaped as `design`."""
        powers, terms = self.powers(len(points)), self.design(points, frame)
        lowered = [tuple(max(p - (a == axis), 0) for a, p in enumerate(power)) for power in powers]
        factors = np.array([power[axis] for power in powers], dtype=float).reshape(-1, 1)
        return terms[:, [powers.index(power) for power in lowered]] * factors / frame.size

    def residuals(self, samples: Samples) -> Samples:
        """The samples less their least-squares drift, external ones included, for a variogram that allows for it."""
        if not self.order and not samples.drifts.size:
            return samples
        sites = samples.coordinates.T[:, :, None]
        design = np.hstack([self.design(sites, Frame.around(sites))[:, :, 0], samples.standard_drifts])
        centred = samples.values - samples.values.mean()
        residuals = centred - design @ np.linalg.lstsq(design, centred, rcond=1e-9)[0]
        return samples.with_values(residuals * (np.ptp(residuals) > 1e-11 * np.ptp(centred)))

    def __str__(self) -> str:
        if self.mean is not None:
            return tr("simple kriging with mean {:g}", self.mean)
        return tr("kriging with a drift of order {}", self.order) if self.order else tr("ordinary kriging")
