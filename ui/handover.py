"""Taking the workbench's samples and model to an algorithm's dialog."""

from __future__ import annotations

from typing import Any

from ..geostat.models.description import TRANSFORMS
from .study import Choice


def takes(algorithm: Any, choice: Choice) -> bool:
    """Whether the algorithm can use a model of these values, in this dimension."""
    has, name = algorithm.parameterDefinition, algorithm.name()
    if has("MODEL") is None or name == "krigecategories":
        return False
    transforms = TRANSFORMS[: len(has("TRANSFORM").options())] if has("TRANSFORM") else TRANSFORMS[:1]
    fits_dimension = has("Z_FIELD") is not None if choice.in_3d else name != "krigeblocks"
    return fits_dimension and choice.transform in (TRANSFORMS[2:] if name == "localdistribution" else transforms)


def parameters(choice: Choice) -> dict[str, Any]:
    found = {"FIELD": choice.field, "TRANSFORM": TRANSFORMS.index(choice.transform), "USE_Z": choice.in_3d}
    return found | ({"HOLE_FIELD": choice.hole_field} if choice.hole_field else {})
