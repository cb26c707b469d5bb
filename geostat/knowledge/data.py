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
    """Measured slopes of the surface, at locations of their own.

    Args:
        coordinates: Shape (count, 2), in the samples' units.
        slopes: dz/dx and dz/dy, (count, 2), in data units per unit of distance.
        error: The standard deviation of their measurement, in the same unit.

    >>> Gradients([[0, 0]], [[0.5, 0.0]]).slopes.tolist()
    [[0.5, 0.0]]
    """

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
        """From a compass's readings. The values must be heights in the unit of the distances.

        Args:
            coordinates: Shape (count, 2).
            dips: Degrees down from horizontal.
            directions: Towards which they dip, in degrees clockwise from north.
            error: The standard deviation of a dip, in degrees.

        >>> float(Gradients.from_dips([[0, 0]], [45], [90]).slopes[0, 0].round(6))
        -1.0
        """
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
    """An idea of the first coefficients of the trend.

    Their order is the mean at the centre, then x, y, x^2, xy, y^2, ... measured from there, then the external drifts.

    Args:
        means: In data units per unit of each term.
        stddevs: In the same units. An infinite one means that nothing is known.
        centre: By default the samples' centroid.
        drift_means: What the external drifts are measured from; by default their means at the samples.

    >>> known = Knowledge(prior=Prior((4.0,), (1.0,)))
    >>> RichKriging(Samples([[0, 0]], [2.0]), Model.parse("1 nug"), knowledge=known).points([[9, 9]]).estimate.round(6)
    array([3.])
    """

    means: tuple[float, ...]
    stddevs: tuple[float, ...]
    #: The centroid and the means of the drifts that it is measured from, if not those of the samples being kriged.
    centre: tuple[float, ...] = ()
    drift_means: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.means) != len(self.stddevs) or not all(stddev >= 0 for stddev in self.stddevs):
            raise GeostatError(
                tr("A prior needs as many means as standard deviations, and none of those negative."), about="PRIOR"
            )


@dataclass(frozen=True)
class Knowledge:
    """What is known besides the samples' values. Anything may be left out.

    Args:
        covariables: The samples of other variables, at any sites.
        coregionalisation: The model of the main variable and those.
        covariable_means: With a known mean, theirs; by default their sample means.
        gradients: Measured slopes.
        noise: The measurement variance of each sample, on the model's scale. It counts as part of the nugget.
        prior: An idea of the trend.
        position_cell: The side of the square within which each sample's place is unknown, in the samples' units.
        drift_at: Gives the external drifts, (drifts, count), at any points (count, 2), so targets need not bring them.

    >>> samples, known = Samples([[0, 0], [90, 0]], [1.0, 3.0]), Knowledge(noise=np.ones(2))
    >>> RichKriging(samples, Model.parse("1 nug + 1 sph(50)"), knowledge=known).points([[0, 0]]).estimate.round(6)
    array([1.5])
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
    """What is estimated.

    Args:
        trend: Whether to include the kriged drift, or the kriged mean if there is none.
        signal: Whether to include the rest.
        structure: The signal is only this one, by its place in the model from 0.

    >>> kriging = RichKriging(Samples([[0, 0], [90, 0]], [1.0, 3.0]), Model.parse("1 sph(50)"))
    >>> kriging.part(Part(trend=False)).points([[0, 0]]).estimate.round(6).tolist()
    [-1.0]
    """

    trend: bool = True
    signal: bool = True
    structure: int | None = None
