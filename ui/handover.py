"""Taking the guided window's samples, model and search to an algorithm."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication

from ..geostat import Model
from ..geostat.models.description import TRANSFORMS
from .study import Data


def suited_algorithms(data: Data) -> list[Any]:
    """Those that can use a model of these values, in this dimension."""
    algorithms = QgsApplication.processingRegistry().providerById("qgeostat").algorithms()
    return sorted((one for one in algorithms if _takes(one, data)), key=lambda one: one.group())


def _takes(algorithm: Any, data: Data) -> bool:
    has, name = algorithm.parameterDefinition, algorithm.name()
    if has("MODEL") is None or name == "krigecategories":
        return False
    transforms = [*TRANSFORMS[: len(has("TRANSFORM").options())], "root"] if has("TRANSFORM") else TRANSFORMS[:1]
    fits_dimension = has("Z_FIELD") is not None if data.raw.dimension == 3 else name != "krigeblocks"
    return fits_dimension and data.settings.transform in (TRANSFORMS[2:] if name == "localdistribution" else transforms)


def usual_algorithm(data: Data) -> Any:
    """The one that makes the map which the preview shows, or the nearest to it."""
    names = (
        ("simulate", "localdistribution")
        if data.settings.transform == "normal scores"
        else ("krigeblocks", "krigegrid")
    )
    return QgsApplication.processingRegistry().algorithmById(f"qgeostat:{names[data.raw.dimension == 2]}")


def model_parameters(algorithm: Any, data: Data, model: Model) -> dict[str, Any]:
    """The model as text, with the tag that brings its transform along."""
    description = data.settings.description(0)
    if algorithm.parameterDefinition("LOWEST_VALUE") is None:
        # Bounds and local errors serve maps. Sums must stay linear.
        description = replace(description, is_local=False, lowest=None)
    found: dict[str, Any] = {"MODEL": description.tagged(str(model))}
    if data.settings.transform in TRANSFORMS:
        found["TRANSFORM"] = TRANSFORMS.index(data.settings.transform)
    return found


def with_ending(typed: str, ending: str) -> Path:
    """The path that the user has typed, with this ending if it has none."""
    return Path(typed if Path(typed).suffix else typed + ending)


def output_files(algorithm: Any, path: Path) -> list[Path]:
    """The file of the map, and beside it that of its error if the algorithm makes one."""
    has_error = algorithm.parameterDefinition("OUTPUT_STDDEV") is not None
    return [path, path.with_name(f"{path.stem}_error{path.suffix}")] if has_error else [path]
