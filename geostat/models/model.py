"""A variogram model: a sum of structures."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...language import tr
from ..arrays import Array, distances
from ..errors import GeostatError
from ..limits import MAX_STRUCTURES
from .description import Description
from .structure import Structure, axes
from .text import format_structure, parse_terms


@dataclass(frozen=True)
class Model:
    """A variogram model: nested `structures`, each with its own anisotropy.

    Its `description` says whether it is that of logarithms or of the residuals from a drift. `Kriging` follows it.

    >>> model = Model.parse("0.05 Nugget + 0.2 exp(scale=150)")
    >>> str(model), model.sill
    ('0.05 nug + 0.2 exp(450)', 0.25)
    """

    structures: tuple[Structure, ...]
    #: What it is the variogram of, if it says so. `Kriging` follows that. Models derived from it say nothing.
    description: Description = field(default=Description(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "structures", tuple(self.structures))
        if not 1 <= len(self.structures) <= MAX_STRUCTURES:
            raise GeostatError(tr("A model has 1 to {} structures, not {}.", MAX_STRUCTURES, len(self.structures)))

    @classmethod
    def parse(cls, text: str) -> Model:
        """The model that `text` describes. The text is parsed, never evaluated.

        >>> Model.parse("0.1 nug + 0.9 sph(700, 300, azimuth=35)").nugget
        0.1
        """
        plain, description = Description.split(text)
        return cls(tuple(term.structure() for term in parse_terms(plain)), description)

    def __str__(self) -> str:
        return self.description.tagged(" + ".join(map(format_structure, self.structures)))

    @cached_property
    def nugget(self) -> float:
        """The sum of the nuggets, in data units squared."""
        return math.fsum(part.sill for part in self.structures if part.is_nugget)

    @cached_property
    def continuous(self) -> tuple[Structure, ...]:
        """The structures besides the nugget that contribute anything."""
        return tuple(part for part in self.structures if not part.is_nugget and part.sill > 0)

    @cached_property
    def is_bounded(self) -> bool:
        """Whether every structure has a sill."""
        return all(part.family.bounded for part in self.continuous)

    @property
    def sill(self) -> float:
        """The total sill, nugget included; infinite if the model has none."""
        return self.bounded_sill if self.is_bounded else math.inf

    @cached_property
    def bounded_sill(self) -> float:
        """The sum of the sills that exist. Subtracting the variogram from it gives a (generalised) covariance."""
        return math.fsum(part.sill for part in self.structures if part.family.bounded)

    def gamma(self, lags: ArrayLike) -> Array:
        """The semivariogram, in data units squared, at `lags`: vectors of shape (..., 2) or (..., 3).

        >>> Model.parse("2 sph(100)").gamma([[50, 0], [0, 100]]).tolist()
        [1.375, 2.0]
        """
        columns = np.moveaxis(np.asarray(lags, dtype=float), -1, 0)
        if len(columns) not in (2, 3):
            raise GeostatError(tr("Lags are vectors with 2 or 3 components. For plain distances use gamma_along."))
        with np.errstate(divide="ignore"):
            gamma = self.between(np.zeros((len(columns), 1)), columns.reshape(len(columns), -1))
        return np.where(columns.any(axis=0), gamma.reshape(columns.shape[1:]), 0.0)

    def gamma_along(self, distances: ArrayLike, azimuth: float = 0.0, dip: float = 0.0) -> Array:
        """The semivariogram at `distances` in one direction, whose `azimuth` and `dip` are in degrees.

        >>> Model.parse("2 sph(100, 50, azimuth=90)").gamma_along([50], 90).round(6).tolist()
        [1.375]
        """
        direction = axes(azimuth, dip)[0, : 3 if dip else 2]
        return self.gamma(np.asarray(distances, dtype=float)[..., None] * direction)

    def between(self, first: Array, second: Array) -> Array:
        """The variogram between points given as columns, with the nugget in full even where they coincide."""
        if not self.continuous:
            return np.full(np.broadcast_shapes(first.shape, second.shape)[1:], self.nugget)
        total = self.continuous[0].between(first, second)
        for part in self.continuous[1:]:
            total += part.between(first, second)
        total += self.nugget
        return total

    def within_sets(self, sets: Array) -> Iterator[Array]:
        """As `between`, for `sets` (dimension, points, batch): from each point in turn to the later ones of its set."""
        spaces = [part.in_own_space(sets) for part in self.continuous]
        for point in range(sets.shape[1]):
            each = [
                part.at(distances(own[:, point, None], own[:, point + 1 :]))
                for part, own in zip(self.continuous, spaces)
            ]
            total = each[0] if each else np.zeros(sets[0, point + 1 :].shape)
            for gamma in each[1:]:
                total += gamma
            total += self.nugget
            yield total

    def with_nugget(self, nugget: float) -> Model:
        return Model((Structure("nug", nugget), *(part for part in self.structures if not part.is_nugget)))

    def scaled(self, factor: float) -> Model:
        """The same shape with every sill multiplied by `factor`, and rounded to seven digits.

        >>> str(Model.parse("1 nug + 2 sph(100)").scaled(3))
        '3 nug + 6 sph(100)'
        """
        return Model(tuple(replace(part, sill=float(f"{part.sill * factor:.7g}")) for part in self.structures))

    def rounded(self) -> Model:
        """Sills to seven digits, lengths to four and angles to a tenth of a degree."""
        parts = [
            replace(
                part,
                ranges=tuple(float(f"{length:.4g}") for length in part.ranges),
                azimuth=round(part.azimuth, 1),
                dip=round(part.dip, 1),
                rake=round(part.rake, 1),
            )
            for part in self.structures
        ]
        return Model(tuple(parts)).scaled(1.0)

    @property
    def drift_order(self) -> int:
        """The order of drift that a generalised covariance needs; 0 for a variogram."""
        return max((part.family.drift_order for part in self.continuous), default=0)

    @property
    def longest_range(self) -> float:
        """Infinite if a structure has no range, and 0 for a pure nugget."""
        ranges = (max(part.ranges) if part.family.range_in_scales else np.inf for part in self.continuous)
        return float(max(ranges, default=0.0))

    def main_structure(self, dimension: int) -> Structure | None:
        """The largest structure that is not zonal. Searches and drilling grids follow its anisotropy."""
        geometric = [part for part in self.continuous if len(part.transform(dimension)) == dimension]
        return max(geometric, key=lambda part: (part.family.bounded, part.sill), default=None)

    def in_other_unit(self, factor: float) -> Model:
        """The same model for distances that are `factor` times as large in number."""

        def converted(part: Structure) -> Structure:
            is_length = part.family.shape is not None and part.family.shape.is_length
            shape = part.shape * factor if is_length and part.shape else part.shape
            return replace(part, ranges=tuple(length * factor for length in part.ranges), shape=shape)

        return Model(tuple(map(converted, self.structures)))

    def summary(self) -> str:
        """Nugget, partial sills and total sill in words.

        >>> "total sill 3" in Model.parse("1 nug + 2 sph(100)").summary()
        True
        """
        parts = [tr("nugget {:.4g}", self.nugget)]
        parts += [
            tr("{} partial sill {:.4g}", part.family.title, part.sill)
            if part.family.bounded
            else tr("{} factor {:.4g}", part.family.title, part.sill)
            for part in self.structures
            if not part.is_nugget
        ]
        return ", ".join([*parts, tr("total sill {:.4g}", self.sill) if self.is_bounded else tr("no total sill")])

    def validity_warnings(self, dimension: int) -> list[str]:
        return [
            tr(
                "The {} model is not valid in {}D and can give negative variances. Use it only to repeat earlier "
                "work; 'sph' is the valid counterpart.",
                part.family.title,
                dimension,
            )
            for part in self.continuous
            if part.family.max_dimension < dimension
        ]

    def require_point_support(self, drift_order: int = 0) -> None:
        """Refuse what cannot describe point samples under a drift of this order."""
        if self.drift_order > drift_order:
            raise GeostatError(
                tr(
                    "This generalised covariance is valid only in kriging with a drift order of {} or more. Raise the "
                    "order, or use a variogram model.",
                    self.drift_order,
                ),
                about="DRIFT_ORDER",
            )
        for part in self.continuous:
            if not part.family.valid_for_points:
                raise GeostatError(
                    tr(
                        "The de Wijs model is valid only between supports of some size, and samples are points here. "
                        "Use '{:g} log(scale=s)' with s the size of a sample: it has the same slope beyond s.",
                        part.sill,
                    ),
                    about="MODEL MODEL_FILE",
                )
