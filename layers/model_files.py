"""Model files as they meet a layer."""

from __future__ import annotations

from ..geostat import GeostatError, Model, ModelFile, Origin
from .plane import metres_in
from .staging import Staging, unwritable


def fitting_model(stored: ModelFile, expected: Origin) -> tuple[Model, list[str]]:
    """The stored model in the data's units, and warnings where it was made for something else."""
    found, warnings = stored.origin, []
    if found.transform and expected.transform and found.transform != expected.transform:
        raise GeostatError(
            f"The model file was fitted with the transform '{found.transform}', but this run uses "
            f"'{expected.transform}'. Use the same transform, or fit the model again."
        )
    if found.transform == expected.transform == "logarithm" and abs(found.log_shift - expected.log_shift) > 1e-9 * abs(
        found.log_shift
    ):
        raise GeostatError(
            f"The model file was fitted with a shift of {found.log_shift:.12g} before the logarithm, but this run uses "
            f"{expected.log_shift:.12g}. Use the same shift, or fit the model again."
        )
    if found.field and expected.field and found.field.casefold() != expected.field.casefold():
        warnings.append(
            f"The model file was fitted to the field '{found.field}', not '{expected.field}'. Errors are right only "
            "if both vary alike; otherwise fit a model to this field."
        )
    if not (found.units and expected.units) or found.units == expected.units:
        return stored.model, warnings
    was, now = metres_in(found.units), metres_in(expected.units)
    outcome = "Its ranges were converted" if was and now else "Its ranges are used as they stand"
    warnings.append(f"The model file's units are {found.units}, but the data's are {expected.units}. {outcome}.")
    return stored.model.in_other_unit(was / now) if was and now else stored.model, warnings


def save_model(stored: ModelFile, path: str) -> None:
    """Whole or not at all."""
    staging = Staging()
    try:
        stored.write(staging.path_for(path))
        staging.commit()
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        staging.discard()
