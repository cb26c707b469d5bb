"""Fit a linear model of coregionalisation."""

from __future__ import annotations

from ...geostat import ModelFile
from ...geostat.variography.joint_fitting import fit_coregionalisation
from ...language import tr
from .. import estimation
from ..parameters import knowledge
from ..results.reporting import report
from ..run import Run
from .variogram_job import directions_of, lags_of


def execute(run: Run) -> None:
    layer, name, trend = run.sample_layer(*run.fields("CO_FIELDS")), run.text("FIELD"), estimation.trend(run)
    variables = {name: estimation.transformed(run, layer.samples(name)), **knowledge.covariables(run, layer)}
    lags, directions = lags_of(run), directions_of(run)
    residuals = {field: trend.residuals(samples) for field, samples in variables.items()}
    fit = fit_coregionalisation(residuals, run.text("STRUCTURES").strip(), lags, directions, run.execution(0.05, 0.9))
    estimation.log_model(run, fit.shares.model(), tr("Model of {}", name))
    run.journal.note(tr("Coregionalisation: {}", fit.shares), *fit.curves[0, 0].notes)
    run.outputs.file("OUTPUT", ModelFile(fit.shares.model(), estimation.origin(run, layer, name), {}, fit.shares).write)
    run.outputs.results["MODEL"] = str(fit.shares)
    if run.outputs.wants("REPORT"):
        from ...reports.variograms import add_model, coregionalisation_figure

        with report(run, tr("Coregionalisation of {}", ", ".join(variables))) as document:
            document.figure(
                coregionalisation_figure(fit, layer.plane.unit_label), tr("Direct and cross curves with their fits.")
            )
            document.code(str(fit.shares).replace("; ", "\n"))
            add_model(document, fit.shares.model(), None, layer.plane.unit_label, tr("Model of {}", name))
