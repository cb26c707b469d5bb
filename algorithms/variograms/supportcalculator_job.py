"""Mean variograms and the variances of supports."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat import GeostatError, Model, Origin
from ...geostat.support.boxes import Box, mean_gamma, regularised_gamma, with_core_length
from ...language import digits, tr
from ...layers.tables import Table
from ..estimation import log_model
from ..parameters.model import read_model
from ..results.reporting import report
from ..run import Run


def execute(run: Run) -> None:
    fitted = read_model(run, Origin())
    if fitted is None:
        raise GeostatError(tr("Give a model, as text or as a file."), about="MODEL MODEL_FILE")
    core = run.within("CORE_LENGTH", 0)
    model = with_core_length(fitted, core, 0) if core else fitted
    log_model(run, model, tr("Model of points"))
    run.outputs.results["MODEL"] = str(model)
    if run.is_given("NEW_LENGTH"):
        regularised = with_core_length(fitted, core, run.within("NEW_LENGTH", 0))
        log_model(run, regularised, tr("Model of cores of length {:g}", run.number("NEW_LENGTH")))
        run.outputs.results["REGULARISED_MODEL"] = str(regularised)
    if fitted.nugget and bool(core) != bool(run.number("NEW_LENGTH")):
        run.journal.note(tr("The nugget of a point cannot be derived from that of a core, so it is left as it is."))
    small, large = Box(run.numbers("SMALL"), run.numbers("OFFSET")), Box(run.numbers("LARGE"))
    run.journal.warn(*model.validity_warnings(int(np.count_nonzero(np.add(small.size, large.size)))))
    azimuth = run.number("GRID_AZIMUTH") or 0.0
    inner, outer, between = (
        mean_gamma(model, *pair, azimuth) for pair in ((small, small), (large, large), (small, large))
    )
    fits = all(a <= b for a, b in zip(small.size, large.size))
    if not fits:
        run.journal.warn(
            tr("The small support does not fit into the large one, so it has no dispersion variance within it.")
        )
    numbers = {
        "GAMMA_SMALL": inner,
        "GAMMA_LARGE": outer,
        "GAMMA_BETWEEN": between,
        "EXTENSION_VARIANCE": 2 * between - inner - outer,
        "DISPERSION_VARIANCE": outer - inner if fits else None,
    }
    run.outputs.results |= numbers
    figures = {
        tr("mean variogram within {}", small): inner,
        tr("mean variogram within {}", large): outer,
        tr("mean variogram between {} and {}", small, large): between,
        tr("extension variance of {} to {}", small, large): numbers["EXTENSION_VARIANCE"],
        tr("dispersion variance of {} in {}", small, large): numbers["DISPERSION_VARIANCE"],
        tr("dispersion variance of {} in a large deposit", large): model.sill - outer,
        tr("dispersion variance of {} in a large deposit (Krige's relation: the sum of both)", small): model.sill
        - inner,
    }
    values = np.array(list(figures.values()), dtype=float)
    run.journal.note(*(f"{name}: {digits(value)}" for name, value in zip(figures, values) if np.isfinite(value)))
    error = max(2 * between - inner - outer, 0.0) ** 0.5
    run.journal.conclude(
        tr("Taking {} for {} leaves an error of {:.3g} (one standard deviation).", small, large, error)
    )
    run.outputs.table("OUTPUT", Table({"quantity": list(figures), "value": values}))
    if run.outputs.wants("REPORT"):
        _report(run, model, (small, large), azimuth, {tr("Quantity"): list(figures), tr("Value"): values})


def _report(run: Run, model: Model, supports: tuple[Box, Box], azimuth: float, table: dict[str, Any]) -> None:
    from ...reports.planning import curves_figure
    from ...reports.variograms import add_model

    ranges = [length for part in model.continuous for length in part.ranges if length < np.inf]
    lags = np.linspace(0, 1.3 * max(max(ranges, default=0) + supports[1].size[0], 3 * max(supports[1].size), 1e-9), 16)
    curves = {}
    for support in dict.fromkeys(Box(support.size) for support in supports):
        gammas = []
        for lag in lags:
            run.journal.progress(0.5)
            gammas.append(regularised_gamma(model, support, (lag or 1e-6 * lags[1],), azimuth))
        curves[str(support)] = np.array(gammas)
    with report(run, tr("Support calculation")) as document:
        document.table(table)
        figure = curves_figure(lags, curves, tr("distance along the supports' x sides"), tr("semivariance"))
        document.figure(figure, tr("The variogram regularised to each support."))
        add_model(document, model, None, tr("the model's units"), tr("Model of points"))
