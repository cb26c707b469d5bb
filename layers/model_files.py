"""Model files as they meet a layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..geostat import Coregionalisation, GeostatError, Model, ModelFile, Models, Origin
from ..language import tr
from .plane import metres_in
from .staging import write_whole


def fitting_model(stored: ModelFile, expected: Origin) -> tuple[Model, list[str]]:
    """The stored model in the data's units, and warnings where it was made for something else."""
    found, warnings = stored.origin, []
    if found.transform and expected.transform and found.transform != expected.transform:
        raise GeostatError(
            tr(
                "The model file was fitted with the transform '{}', but this run uses '{}'. Use the same transform, "
                "or fit the model again.",
                found.transform,
                expected.transform,
            ),
            about="TRANSFORM",
        )
    if found.transform == expected.transform == "logarithm" and abs(found.log_shift - expected.log_shift) > 1e-9 * abs(
        found.log_shift
    ):
        raise GeostatError(
            tr(
                "The model file was fitted with a shift of {:.12g} before the logarithm, but this run uses {:.12g}. "
                "Use the same shift, or fit the model again.",
                found.log_shift,
                expected.log_shift,
            ),
            about="LOG_SHIFT",
        )
    if found.field and expected.field and found.field.casefold() != expected.field.casefold():
        warnings.append(
            tr(
                "The model file was fitted to the field '{}', not '{}'. Errors are right only if both vary alike; "
                "otherwise fit a model to this field.",
                found.field,
                expected.field,
            )
        )
    if not (found.units and expected.units) or found.units == expected.units:
        return stored.model, warnings
    was, now = metres_in(found.units), metres_in(expected.units)
    outcome = tr("Its ranges were converted") if was and now else tr("Its ranges are used as they stand")
    warnings.append(
        tr("The model file's units are {}, but the data's are {}. {}.", found.units, expected.units, outcome)
    )
    return stored.model.in_other_unit(was / now) if was and now else stored.model, warnings


def stored_models(stored: ModelFile, expected: Origin, variables: Sequence[str]) -> tuple[Models, list[str]]:
    """As `fitting_model`, with what the file says it describes. With co-variables among the `variables`, theirs too."""
    model, warnings = fitting_model(stored, expected)
    if len(variables) == 1:
        return Models.of(model, stored.description), warnings
    if stored.coregionalisation is None:
        raise GeostatError(
            tr("The model file describes one variable only. Make one with 'Fit coregionalisation'."), about="MODEL_FILE"
        )
    # `model` has the file's structures in the data's units.
    shares = replace(stored.coregionalisation, structures=Coregionalisation.single(model).structures)
    return Models.of(replace(shares.for_fields(variables), fields=tuple(variables)), stored.description), warnings


def save_model(stored: ModelFile, path: str) -> None:
    """Whole or not at all."""
    write_whole(path, stored.write)
