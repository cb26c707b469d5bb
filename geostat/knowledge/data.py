"""What can be known besides the samples' values."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..models.coregionalisation import Coregionalisation
from ..samples import Samples
from ..support.targets import DriftAt


class Gradients:
    """Slopes dz/dx and dz/dy (count, 2) at their own locations, each with a standard deviation of measurement."""

    def __init__(self, coordinates: ArrayLike, slopes: ArrayLike, error: ArrayLike = 0.0) -> None:
        slopes = np.asarray(slopes, dtype=float)
        errors = np.broadcast_to(np.asarray(error, dtype=float), len(slopes))
        self.sites = Samples(coordinates, slopes.sum(axis=1) + 0 * errors)
        whole = np.isfinite(slopes).all(axis=1)
        self.slopes = np.column_stack([self.sites.per_location(np.where(whole, column, np.nan)) for column in slopes.T])
        self.variances = self.sites.per_location(errors**2)

    def at(self, sites: Samples, chosen: Array | slice = slice(None)) -> Gradients:
        """The `chosen` gradients, with `sites` in place of their own."""
        other = copy.copy(self)
        other.sites, other.slopes, other.variances = sites, self.slopes[chosen], self.variances[chosen]
        return other

    def exact(self) -> Gradients:
        return Gradients(self.sites.coordinates, self.slopes)

    @classmethod
    def from_dips(cls, coordinates: ArrayLike, dips: Array, directions: Array, error: float = 0.0) -> Gradients:
        """Degrees down from horizontal, towards degrees clockwise from north. `error` is in degrees too."""
        if (np.abs(dips) >= 89.9).any():
            raise GeostatError(
                tr("A dip of {:g}° has no slope to speak of. Correct or remove it.", np.nanmax(np.abs(dips)))
            )
        fall, towards = np.tan(np.radians(dips)), np.radians(directions)
        return cls(
            coordinates,
            -fall[:, None] * np.column_stack([np.sin(towards), np.cos(towards)]),
            np.radians(error) * (1 + fall**2),
        )


@dataclass(frozen=True)
class Prior:
    """A mean and a standard deviation for the first trend coefficients; an infinite one means nothing is known.

    The order is the mean at the samples' centroid, then x, y, x^2, xy, y^2, ... measured from there, then the external
    drifts measured from their means at the samples.
    """

    means: tuple[float, ...]
    stddevs: tuple[float, ...]
    #: The centroid and the means of the drifts that it is measured from, if not those of the samples being kriged.
    centre: tuple[float, ...] = ()
    drift_means: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.means) != len(self.stddevs) or not all(stddev >= 0 for stddev in self.stddevs):
            raise GeostatError(tr("A prior needs as many means as standard deviations, and none of those negative."))


@dataclass(frozen=True)
class Knowledge:
    """`noise` is the measurement variance of each sample, and counts as part of the model's nugget.

    `covariables` are described by `coregionalisation`; with a known mean, theirs are `covariable_means` or else their
    sample means. `position_cell` is the side of the square within which each sample's place is unknown.
    """

    covariables: tuple[Samples, ...] = ()
    coregionalisation: Coregionalisation | None = None
    covariable_means: tuple[float, ...] = ()
    gradients: Gradients | None = None
    noise: Array | None = None
    prior: Prior | None = None
    position_cell: float = 0.0
    #: The samples' first external drifts (drifts, count) at any points (count, 2), so that targets need not bring them.
    drift_at: DriftAt | None = None

    @property
    def is_empty(self) -> bool:
        """Whether it adds nothing to the samples."""
        extras = (self.gradients, self.noise, self.prior, self.drift_at)
        return all(extra is None for extra in extras) and not (self.covariables or self.position_cell)

    def within_domain(self, number: int, sites: Array) -> Knowledge:
        """What is known in one domain, whose samples are `sites`. A co-variable with no site in it is left out."""
        inside = [np.flatnonzero(other.domains == number) for other in self.covariables]
        kept = [index for index, own in enumerate(inside) if len(own)]
        slopes = self.gradients
        if slopes is not None:
            own = np.flatnonzero(slopes.sites.domains == number)
            slopes = slopes.at(slopes.sites.subset(own), own) if len(own) else None
        return replace(
            self,
            covariables=tuple(self.covariables[index].subset(inside[index]) for index in kept),
            covariable_means=tuple(mean for index, mean in enumerate(self.covariable_means) if index in kept),
            gradients=slopes,
            noise=None if self.noise is None else self.noise[sites],
        )


@dataclass(frozen=True)
class Part:
    """What is estimated: the trend, the signal (all of it, or one `structure` by its place in the model), or both."""

    trend: bool = True
    signal: bool = True
    structure: int | None = None
