"""From the shared parameters to a `Kriging`, and from its results to the shared columns."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..geostat import (
    Estimates,
    Execution,
    Fit,
    GeostatError,
    Kriging,
    Model,
    ModelFile,
    Neighbourhood,
    Origin,
    Samples,
    Status,
    Trend,
    automatic_fit,
)
from ..geostat.arrays import Array
from ..geostat.kriging.review import Review
from ..geostat.models.file import TRANSFORMS
from ..geostat.nonlinear.gaussian import sill_warnings, with_unit_sill
from ..geostat.variography.fitting import described_fit
from ..language import tr
from ..layers.model_files import fitting_model
from ..layers.points import SampleLayer
from ..layers.tables import Column
from .parameters.histogram import histogram_of
from .run import Run


@dataclass(frozen=True)
class Setup:
    """`fit` is set if the model was fitted in this run."""

    layer: SampleLayer
    name: str
    kriging: Kriging
    fit: Fit | None
    #: What the model describes.
    subject: str


def transformed(run: Run, samples: Samples) -> Samples:
    shift = run.number("LOG_SHIFT") or 0.0
    if run.choice("TRANSFORM", TRANSFORMS) == "logarithm":
        return samples.logarithm(shift)
    if shift:
        run.journal.warn(tr("The shift has no effect without the logarithm."))
    return samples


def wants_scores(run: Run) -> bool:
    return run.choice("TRANSFORM", TRANSFORMS) == "normal scores"


def described(run: Run, layer: SampleLayer, samples: Samples) -> Samples:
    """The values that a variogram is to describe: `transformed`, or normal scores."""
    samples = transformed(run, samples)
    return samples.with_values(histogram_of(run, layer, samples).scores) if wants_scores(run) else samples


def trend(run: Run) -> Trend:
    return Trend(run.integer("DRIFT_ORDER") or 0, run.number("MEAN"))


def origin(run: Run, layer: SampleLayer, name: str) -> Origin:
    return Origin(name, run.choice("TRANSFORM", TRANSFORMS), layer.plane.units, run.number("LOG_SHIFT") or 0.0)


def neighbourhood(run: Run) -> Neighbourhood:
    return Neighbourhood(
        run.integer("MAX_SAMPLES"),
        run.integer("MIN_SAMPLES") or 1,
        run.number("RADIUS"),
        run.integer("SECTORS") or 1,
        run.number("SEARCH_RATIO"),
        run.number("SEARCH_AZIMUTH"),
        run.flag("SMOOTH"),
        run.number("SEARCH_THIRD_RATIO"),
        run.number("SEARCH_DIP"),
        run.number("SEARCH_RAKE"),
        run.flag("OCTANTS"),
        run.integer("MAX_PER_HOLE"),
    )


def models_by_name(text: str) -> dict[str, str]:
    """Reads `A: 1 sph(900); B: 2 exp(500)`."""
    entries = (entry.rpartition(":") for entry in re.split(r"[;\n]", text) if entry.strip())
    return {seam.strip(): model.strip() for seam, _, model in entries}


def given_model(run: Run, expected: Origin, parameter: str = "MODEL", seam: str | None = None) -> Model | None:
    """The model typed into `parameter` or read from its file, checked against what it is about to describe.

    The text may hold one model for each seam.
    """
    text, has_file = run.text(parameter).strip(), run.is_given(parameter + "_FILE")
    if text and has_file:
        raise GeostatError(tr("Both a model text and a model file are given. Clear one of them."))
    if not has_file:
        text = models_by_name(text).get(seam, "") if seam is not None and ":" in text else text
        return Model.parse(text) if text else None
    stored = ModelFile.read(run.path(parameter + "_FILE"))
    model, warnings = fitting_model(stored, expected)
    order = stored.fit.get("drift_order", 0)
    if isinstance(order, int) and order > (run.integer("DRIFT_ORDER") or 0):
        warnings.append(
            tr("The model was fitted for a drift order of {}. Use that order, or the errors will be wrong.", order)
        )
    run.journal.warn(*warnings)
    return model


def set_up(run: Run, layer: SampleLayer, execution: Execution, samples: Samples | None = None) -> Setup:
    """Kriging of FIELD, as most estimators need it. Also sets the MODEL output."""
    name = run.text("FIELD")
    model = given_model(run, origin(run, layer, name))
    setup = set_up_with(run, layer, name, samples or layer.samples(name), model, execution)
    run.outputs.results["MODEL"] = str(setup.kriging.model)
    return setup


def set_up_with(
    run: Run, layer: SampleLayer, name: str, samples: Samples, model: Model | None, execution: Execution
) -> Setup:
    """`samples` are in data units. Without a model one is fitted."""
    samples, search, mean, fit = transformed(run, samples), neighbourhood(run), trend(run), None
    if model is None:
        fit = fitted(run, samples, execution)
        model = fit.model
    kriging = execution.call(partial(Kriging, samples, model, search, mean))
    return _logged(
        run, Setup(layer, name, kriging, fit, tr("the values") if samples.log_shift is None else tr("the logarithms"))
    )


def set_up_scores(run: Run, layer: SampleLayer, scores: Samples, execution: Execution) -> Setup:
    """Simple kriging of the normal scores of FIELD. Also sets the MODEL output."""
    name, fit = run.text("FIELD"), None
    model = given_model(run, Origin(name, "normal scores", layer.plane.units))
    if model is None:
        fit = fitted(run, scores, execution, are_scores=True)
        model = fit.model
    run.journal.warn(*sill_warnings(model))
    mean = trend(run) if trend(run) != Trend() else Trend(mean=0.0)
    kriging = execution.call(partial(Kriging, scores, model, neighbourhood(run), mean))
    run.outputs.results["MODEL"] = str(kriging.model)
    return _logged(run, Setup(layer, name, kriging, fit, tr("the normal scores")))


def _logged(run: Run, setup: Setup) -> Setup:
    kriging = setup.kriging
    run.journal.warn(*kriging.warnings)
    log_model(run, kriging.model, tr("Model, fitted automatically") if setup.fit else tr("Model"))
    run.journal.note(tr("Method: {} of {}, from {}.", kriging.trend, setup.subject, kriging.search))
    return setup


def fitted(run: Run, samples: Samples, execution: Execution, are_scores: bool = False) -> Fit:
    """The automatic model, with its notes and warnings logged."""
    fit = automatic_fit(samples, trend(run), execution)
    if are_scores and not trend(run).order and not samples.drifts.size:
        fit = described_fit(with_unit_sill(fit.model), fit.variogram)
    run.journal.note(*fit.variogram.notes)
    run.journal.warn(*fit.warnings)
    return fit


def log_model(run: Run, model: Model, title: str) -> None:
    run.journal.note(f"{title}: {model}", tr("That is: {}.", model.summary()))


def review(run: Run, kriging: Kriging, estimates: Estimates, centres: Array | None, noun: str) -> None:
    """Log what is odd about a result, and fail if it is empty."""
    reviewer = Review(kriging, noun)
    reviewer.add(estimates, centres)
    run.journal.warn(*reviewer.warnings())


def status_labels(status: Array) -> Array:
    return np.asarray(np.array([one.label for one in Status], dtype=object)[status])


def estimate_columns(estimates: Estimates, repaired: Array | None = None) -> dict[str, Column]:
    labels = status_labels(estimates.status)
    if repaired is not None:
        labels[repaired & (estimates.status == Status.OK)] = "repaired"
    return {
        "estimate": estimates.estimate,
        "stddev": estimates.stddev,
        "n_samples": estimates.sample_count,
        "status": labels.tolist(),
    }
