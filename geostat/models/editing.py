"""Changing a model by hand: what a dragged handle or a new row means."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from .families import FAMILIES
from .model import Model
from .structure import Structure, axes
from .text import format_structure


class Handle(NamedTuple):
    """A point that stands for axis `axis` of a structure, by its place in the model."""

    structure: int
    axis: int
    x: float
    y: float


def _short(value: float) -> float:
    return float(f"{value:.4g}")


def replaced(model: Model, index: int, *structures: Structure) -> Model:
    """The model with these structures, or none, in the place of one."""
    return Model((*model.structures[:index], *structures, *model.structures[index + 1 :]))


def with_nugget_first(model: Model) -> Model:
    return model.with_nugget(model.nugget)


def _sill_below(model: Model, index: int) -> float:
    return sum(part.sill for part in model.structures[:index] if part.family.bounded)


def curve_handles(model: Model, longest: float) -> list[Handle]:
    """On the variogram plot: the nugget at distance 0, and each range at the sill reached by then."""
    handles = []
    for index, part in enumerate(model.structures):
        if part.family.bounded:
            places = [(axis, min(length, longest)) for axis, length in enumerate(part.ranges) if length < math.inf]
            handles += [
                Handle(index, axis, x, _sill_below(model, index) + part.sill) for axis, x in places or [(0, 0.0)]
            ]
        else:
            handles.append(Handle(index, 0, longest / 2, _sill_below(model, index) + _rise(part, longest / 2)))
    return handles


def _rise(part: Structure, distance: float) -> float:
    axis = next(axis for axis, length in enumerate(part.ranges) if length < math.inf)
    return float(
        Model((part,)).gamma(distance * axes(part.azimuth, part.dip, part.rake)[axis, : max(len(part.ranges), 2)])
    )


def dragged_on_curve(model: Model, handle: Handle, distance: float, gamma: float, longest: float) -> Model:
    part, height = model.structures[handle.structure], max(gamma - _sill_below(model, handle.structure), 0.0)
    distance, ranges = max(distance, longest / 1000), list(part.ranges)
    if not part.family.bounded:
        rise = _rise(replace(part, sill=1.0), distance)
        return replaced(model, handle.structure, replace(part, sill=_short(height / rise) if rise > 0 else part.sill))
    # A range beyond the plot has its handle at the edge, and stays as it is until the handle leaves the edge.
    if ranges and not (ranges[handle.axis] > longest and distance > 0.98 * longest):
        ranges[handle.axis] = _short(distance)
    return replaced(model, handle.structure, replace(part, sill=_short(height), ranges=tuple(ranges)))


def _has_ellipse(part: Structure) -> bool:
    return part.family.bounded and 1 <= len(part.ranges) <= 2 and max(part.ranges) < math.inf


def ellipses(model: Model) -> list[Array]:
    """The outline (2, points) of each structure's ranges."""
    angles = np.linspace(0, 2 * np.pi, 121)
    return [
        axes(part.azimuth)[:2, :2].T @ np.array([part.ranges[0] * np.cos(angles), part.ranges[-1] * np.sin(angles)])
        for part in filter(_has_ellipse, model.structures)
    ]


def ellipse_handles(model: Model, reach: float) -> list[Handle]:
    """On the variogram map: the tips of both axes, drawn in to `reach` if they lie beyond."""
    return [
        Handle(index, axis, *(min(part.ranges[-axis], reach) * axes(part.azimuth)[axis, :2]))
        for index, part in enumerate(model.structures)
        if _has_ellipse(part)
        for axis in (0, 1)
    ]


def dragged_on_map(model: Model, handle: Handle, east: float, north: float, reach: float) -> Model:
    """The tip sets the length of its axis and turns the ellipse."""
    part, length = model.structures[handle.structure], max(math.hypot(east, north), reach / 1000)
    ranges = [part.ranges[0], part.ranges[-1]]
    if not (ranges[handle.axis] > reach and length > 0.98 * reach):
        ranges[handle.axis] = _short(length)
    azimuth = round((math.degrees(math.atan2(east, north)) - 90 * handle.axis) % 360)
    return replaced(model, handle.structure, replace(part, ranges=tuple(ranges), azimuth=azimuth))


def of_family(part: Structure, kind: str, longest: float) -> Structure:
    """A structure of another family that rises about as far within `longest`."""
    family = FAMILIES[kind]
    shape = {"mat": 1.5, "sta": 1.5, "pow": 1.5, "hole2d": _short(longest / 2)}.get(kind)
    sill = part.sill if part.family.bounded else _rise(part, longest)
    if family.scale_free:
        return Structure(
            kind,
            _short(sill / _rise(Structure(kind, 1.0, shape=shape), longest) if kind != "wijs" else sill),
            shape=shape,
        )
    ranges = (
        part.ranges
        if part.family.range_in_scales and family.range_in_scales
        else (_short(longest / (2 if family.range_in_scales else 8)),)
    )
    sill /= 1.0 if family.bounded else _rise(Structure(kind, 1.0, ranges), longest)
    azimuth, dip, rake = (part.azimuth, part.dip, part.rake) if len(ranges) > 1 else (0.0, 0.0, 0.0)
    return Structure(kind, _short(sill), ranges, azimuth, dip, rake, shape)


def main_angles(model: Model | None) -> tuple[float, float, float]:
    """Azimuth, dip and rake of the largest structure with three ranges."""
    parts = [part for part in (model.structures if model else ()) if len(part.ranges) == 3]
    main = max(parts, key=lambda part: part.sill, default=None)
    return (main.azimuth, main.dip, main.rake) if main else (0.0, 0.0, 0.0)


def with_new_structure(model: Model, longest: float, variance: float) -> Model:
    return Model((*model.structures, Structure("sph", _short(variance / 5), (_short(longest * 0.7),))))


def fit_text(model: Model, locked: Collection[int], azimuths: Collection[float]) -> str:
    """What to fit so that the locked structures stay as they are, and all keep their family, shape and zonality."""

    if not azimuths and any(
        not part.is_isotropic and (index in locked or math.inf in part.ranges)
        for index, part in enumerate(model.structures)
    ):
        raise GeostatError(tr("A locked or zonal structure is anisotropic, so fitting needs directions. Choose four."))

    def free(part: Structure) -> str:
        lengths = ", ".join("inf" if length == math.inf else "?" for length in part.ranges)
        is_zonal = math.inf in part.ranges and part.family.range_in_scales
        shape = part.family.shape
        kept = [f"{shape.name}={part.shape}"] if shape and not shape.is_length else []
        return f"{part.kind}({', '.join([lengths] * bool(is_zonal) + kept)})"

    def fixed(part: Structure) -> str:
        # Without lengths in the text, a fit would give the structure an ellipse.
        text = format_structure(part)
        bare = part.family.scale_free and part.ranges == (1.0,)
        return text if not bare else text.replace("(", "(scale=1, ") if "(" in text else text + "(scale=1)"

    return " + ".join(fixed(part) if index in locked else free(part) for index, part in enumerate(model.structures))
