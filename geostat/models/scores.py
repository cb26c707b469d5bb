"""Models of normal scores, whose sill is 1."""

from __future__ import annotations

from dataclasses import replace

from ...language import tr
from ..errors import GeostatError
from .derivatives import has_derivatives
from .model import Model


def with_unit_sill(model: Model) -> Model:
    """A fitted model of normal scores with the sill 1 that they have by construction.

    Ranges change with the sills, so that the rise at short distances, which the data fix best, is kept.
    """
    if model.nugget >= 1 or not model.continuous:
        return Model.parse("1 nug")
    factor = (1 - model.nugget) / (model.sill - model.nugget)
    parts = []
    for part in model.continuous:
        stretch = min(factor, 2.0) ** (0.5 if has_derivatives(part) else 1.0)
        parts.append(replace(part, sill=part.sill * factor, ranges=tuple(length * stretch for length in part.ranges)))
    return Model(tuple(parts)).with_nugget(model.nugget).rounded()


def sill_warnings(model: Model) -> list[str]:
    """Refuses a model that cannot be one of normal scores."""
    if not 0.4 <= model.sill <= 2.5:
        raise GeostatError(
            tr(
                "The model must describe normal scores, whose sill is 1, but its sill is {:g}. Leave the model empty, "
                "or fit one with the transform 'Normal scores'.",
                model.sill,
            ),
            about="MODEL MODEL_FILE",
        )
    if abs(model.sill - 1) <= 0.1:
        return []
    spread = tr("widely") if model.sill > 1 else tr("narrowly")
    return [tr("The model's sill is {:g}, not 1, so far from samples values spread too {}.", model.sill, spread)]
