"""The variogram model and what it describes: the transform and the trend."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ... import geostat
from ...geostat.errors import GeostatError
from ...language import tr
from . import histogram
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.models.description import Description
    from ..run import Run


MODEL_HELP = (
    "Without a model, one is fitted automatically and shown in the log and the report. To choose your own, type it, "
    "as in 0.05 nug + 0.59 sph(897), or pick a file from 'Fit variogram model'."
)


TRANSFORM_TITLES = ("None", "Logarithm", "Normal scores")


def widgets() -> Iterator[Any]:
    """The model as text or as a file, and the output that names the one used."""
    yield p.text(
        "MODEL",
        "Variogram model (empty: automatic)",
        "Partial sills and practical ranges, such as 0.05 nug + 0.4 sph(1400, 700, azimuth=30). Ranges are in the "
        "samples' units, or in metres for longitude and latitude. A model that ends in a tag such as [logarithm] "
        "brings its transform and drift along.",
    )
    yield p.file("MODEL_FILE", "Or a model file", "A file saved by 'Fit variogram model'.", p.MODEL_FILES)
    yield p.text_output("MODEL", "Model used")


def transform(scores: bool = False, default: int | None = 0) -> Iterator[Any]:
    """With `scores`, normal scores are offered too, and their weights. Without a `default`, it may be automatic."""
    outcome = (
        "Normal scores are for simulation and local distributions."
        if scores
        else "Estimates are unbiased means, not medians, in the data's units."
    )
    yield p.choice(
        "TRANSFORM",
        "Transform" if default is not None else "Transform (empty: automatic)",
        "The logarithm suits skewed, positive values such as trace metals. The model describes the transformed "
        f"values. {outcome}" + " Empty: as the model says, or without one, by cross-validation." * (default is None),
        TRANSFORM_TITLES[: 2 + scores],
        default,
    )
    yield from p.advanced(
        p.number(
            "LOG_SHIFT",
            "Shift before the logarithm (data units)",
            "The third parameter of a lognormal law: ln(value + shift). It admits zeros. 'Describe samples' suggests "
            "one.",
            0,
        ),
        *(histogram.declustering() if scores else ()),
    )


def local_errors() -> Any:
    """Whether the errors follow the ground."""
    return p.choice(
        "LOCAL_ERRORS",
        "Local errors (empty: automatic)",
        "Raises the error where cross-validation misses by more than the model says, as in rich or rough ground, and "
        "lowers it elsewhere. Empty: in maps and points without a given model, and where the model says so.",
        ["Yes", "No"],
        None,
    )


def read_local_errors(run: Run) -> bool | None:
    """None if it is left open."""
    if not run.has("LOCAL_ERRORS"):
        return False
    return run.choice("LOCAL_ERRORS", (True, False)) if run.is_given("LOCAL_ERRORS") else None


def drift_order() -> Any:
    """The polynomial of the trend."""
    return p.integer(
        "DRIFT_ORDER",
        "Drift order (0 to 3)",
        "0: the mean is constant (ordinary kriging). 1 to 3: it is a polynomial in x and y, and variograms are those "
        "of the residuals.",
        0,
    )


def known_mean() -> Any:
    """For simple kriging."""
    help = "Empty: the mean is estimated (ordinary kriging). With the logarithm it is the mean of the logarithms."
    return p.number("MEAN", "Known mean (simple kriging)", help)


def read_models(run: Run, units: str | None, variables: Sequence[str], parameter: str = "MODEL") -> geostat.Models:
    """Those typed into `parameter` or read from its file, in these `units`.

    `variables` are the field that they are for, or an empty text, and then its co-variables.
    """
    from ...layers.model_files import stored_models

    text = run.text(parameter).strip()
    if not run.is_given(f"{parameter}_FILE"):
        return geostat.Models.parse(text)
    if text:
        raise GeostatError(
            tr("Both a model text and a model file are given. Clear one of them."), about="MODEL MODEL_FILE"
        )
    stored = geostat.ModelFile.read(run.path(f"{parameter}_FILE"))
    models, warnings = stored_models(stored, geostat.Origin(variables[0] or None, None, units), variables)
    run.journal.warn(*warnings)
    return models


def read_model(run: Run, expected: geostat.Origin, parameter: str = "MODEL") -> geostat.Model | None:
    """A single model, for work without kriging. Nothing follows what it describes, so `expected` says what it must."""
    models = read_models(run, expected.units, [expected.field or ""], parameter)
    models.require_known([])
    if expected.transform:
        borrowed(run, models, expected.transform, parameter)
    return models.untagged().model


def borrowed(run: Run, models: geostat.Models, transform: str, parameter: str = "MODEL") -> geostat.Models:
    """The models, for work that has only this transform. As text, the shape of others may be borrowed."""
    said = models.description.transform
    if said in (None, transform):
        return models
    problem = tr(
        "The model was fitted with the transform '{}', but this run uses '{}'. Fit it again with the same transform.",
        said,
        transform,
    )
    if run.is_given(f"{parameter}_FILE"):
        raise GeostatError(problem)
    run.journal.warn(problem)
    return models.untagged()


def read_transform(run: Run, said: Description) -> tuple[str, float]:
    """The transform and the shift before the logarithm. Left at its default, the transform follows the model."""
    from ...geostat.models.description import TRANSFORMS

    if not run.has("TRANSFORM"):
        return "none", 0.0
    offered = TRANSFORMS[: len(run.algorithm.parameterDefinition("TRANSFORM").options())]
    transform = run.choice("TRANSFORM", TRANSFORMS)
    if not run.is_set("TRANSFORM") and said.transform in (*offered, "root") and said.transform != transform:
        transform = str(said.transform)
        run.journal.note(tr("The transform is '{}', as the model says.", transform))
    return transform, (run.number("LOG_SHIFT") or 0.0) if transform == "logarithm" else 0.0


def read_trend(run: Run) -> geostat.Trend:
    """Ordinary kriging, unless the dialog says otherwise."""
    order = run.integer("DRIFT_ORDER") if run.has("DRIFT_ORDER") else 0
    return geostat.Trend(order or 0, run.number("MEAN") if run.has("MEAN") else None)


def read_origin(run: Run, units: str, name: str) -> geostat.Origin:
    """What a variogram or a model of this run describes."""
    from ...geostat.models.description import Description

    transform, shift = read_transform(run, Description())
    return geostat.Origin(name, transform, units, shift)
