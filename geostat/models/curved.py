"""Models whose distances are straight lines through a curved space, such as the globe."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

from ..arrays import Array
from ..space import Space
from .model import Model
from .structure import Structure


@dataclass(frozen=True)
class CurvedStructure(Structure):
    """A structure between places in the plane of a curved `space`. Its anisotropy is that at the plane's origin."""

    space: Space = Space()

    @cached_property
    def lifted(self) -> Structure:
        """The same between lifted places. Upwards, its range is the mean of the two along the ground."""
        ranges = self.ranges[:2]
        ranges = (*ranges, (ranges[0] * ranges[1]) ** 0.5) if len(ranges) == 2 else ranges
        return Structure(self.kind, self.sill, ranges, self.azimuth, shape=self.shape)

    def between(self, first: Array, second: Array) -> Array:
        return self.lifted.between(self.space.lifted(first), self.space.lifted(second))

    def in_own_space(self, sets: Array) -> Array:
        return self.lifted.in_own_space(self.space.lifted(sets))


def structure_in(space: Space, part: Structure) -> Structure:
    """The structure with the distances of this space."""
    if space.is_flat:
        return part
    settings = {field.name: getattr(part, field.name) for field in fields(Structure)}
    return CurvedStructure(**settings, space=space.geometry)


def model_in(space: Space, model: Model) -> Model:
    """The model with the distances of this space."""
    if space.is_flat:
        return model
    return replace(model, structures=tuple(structure_in(space, part) for part in model.structures))


def lifted_model(model: Model) -> Model:
    """The model between lifted places. In a flat space, that is the model itself."""
    return Model(tuple(part.lifted if isinstance(part, CurvedStructure) else part for part in model.structures))
