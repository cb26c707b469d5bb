"""Models whose distances run through the globe."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

from ..arrays import Array
from ..globe import Globe
from .model import Model
from .structure import Structure


@dataclass(frozen=True)
class GlobeStructure(Structure):
    """A structure between places in the plane of a `globe`. Its anisotropy is that at the plane's origin."""

    globe: Globe = Globe(1.0)

    @cached_property
    def in_space(self) -> Structure:
        """The same between lifted places. Upwards, its range is the mean of the two along the ground."""
        ranges = self.ranges[:2]
        ranges = (*ranges, (ranges[0] * ranges[1]) ** 0.5) if len(ranges) == 2 else ranges
        return Structure(self.kind, self.sill, ranges, self.azimuth, shape=self.shape)

    def between(self, first: Array, second: Array) -> Array:
        return self.in_space.between(self.globe.lifted(first), self.globe.lifted(second))

    def in_own_space(self, sets: Array) -> Array:
        return self.in_space.in_own_space(self.globe.lifted(sets))


def structure_on(globe: Globe | None, part: Structure) -> Structure:
    """The structure with its distances through the globe, if there is one."""
    if globe is None:
        return part
    return GlobeStructure(**{field.name: getattr(part, field.name) for field in fields(Structure)}, globe=globe)


def model_on(globe: Globe | None, model: Model) -> Model:
    """The model with its distances through the globe, if there is one."""
    if globe is None:
        return model
    return replace(model, structures=tuple(structure_on(globe, part) for part in model.structures))


def model_in_space(model: Model) -> Model:
    """A model on the globe as one in 3D; any other as it is."""
    return Model(tuple(part.in_space if isinstance(part, GlobeStructure) else part for part in model.structures))
