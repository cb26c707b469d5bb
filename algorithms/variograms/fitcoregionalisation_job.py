"""Fit a linear model of coregionalisation."""

from __future__ import annotations

from ...geostat import ModelFile
from ...geostat.models.words import in_plain_words
from ...geostat.variography.joint_fitting import fit_coregionalisation
from ...language import tr
from ..estimation import Study, log_model
from ..parameters.knowledge import read_covariables
from ..parameters.lags import read_directions, read_lags
from ..parameters.model import read_origin, read_trend
from ..results.reporting import report
from ..run import Run
from .saving import save


def execute(run: Run) -> None:
    study, name, trend = Study(run, on_globe=True), run.text("FIELD"), read_trend(run)
    layer = study.layer
    others = {field: own.within_domains() for field, own in read_covariables(run, layer, study.domains).items()}
    variables = {name: study.modelled(study.samples(name)), **others}
    lags, directions = read_lags(run), read_directions(run)
    residuals = {field: trend.residuals(samples) for field, samples in variables.items()}
    fit = fit_coregionalisation(residuals, run.text("STRUCTURES").strip(), lags, directions, run.execution(0.05, 0.9))
    log_model(run, fit.shares.model(), tr("Model of {}", name))
    run.journal.note(tr("Coregionalisation: {}", fit.shares), *fit.curves[0, 0].notes)
    run.journal.conclude(tr("For {}: {}", name, in_plain_words(fit.shares.model(), layer.plane.unit_label)))
    origin = read_origin(run, layer.plane.units, name)
    save(run, ModelFile(fit.shares.model(), origin, {"drift_order": trend.order}, fit.shares))
    if run.outputs.wants("REPORT"):
        from ...reports.variograms import add_model, coregionalisation_figure

        with report(run, tr("Coregionalisation of {}", ", ".join(variables))) as document:
            document.figure(
                coregionalisation_figure(fit, layer.plane.unit_label), tr("Direct and cross curves with their fits.")
            )
            document.code(str(fit.shares).replace("; ", "\n"))
            add_model(document, fit.shares.model(), None, layer.plane.unit_label, tr("Model of {}", name))
