"""Rank kriging models and simple methods by cross-validation."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...geostat import GeostatError, Model
from ...geostat.exploration.ranking import Contender, kriging_contender, ranking
from ...geostat.exploration.simple_methods import Method
from ...geostat.kriging.validation import MOST_JUDGED, judged_samples
from ...geostat.variography.automatic import FEWEST_SAMPLES
from ...language import tr
from ...layers.tables import Table
from .. import estimation
from ..kriging.simplegrid_job import interpolator
from ..results.reporting import report
from ..run import Run
from .crossvalidate_job import left_out_together


def execute(run: Run) -> None:
    models: list[Model | None] = [Model.parse(text) for text in re.split(r"[;\n]", run.text("MODELS")) if text.strip()]
    layer, name = run.sample_layer(run.text("GROUP_FIELD")), run.text("FIELD")
    samples = layer.samples(name)
    models += [None] if len(samples) >= FEWEST_SAMPLES or not models else []
    labels, chosen = left_out_together(run, layer, samples), judged_samples(samples)
    if not labels.max():
        raise GeostatError(tr("Comparing needs at least two samples in different groups. Check the input."))
    if len(samples) > MOST_JUDGED:
        run.journal.note(tr("The methods are judged on {:,} samples spread over the area.", len(chosen)))
    contenders = []
    for number, model in enumerate(models):
        execution = run.execution(0.6 * number / len(models), 0.6 * (number + 1) / len(models))
        kriging = estimation.set_up_with(run, layer, name, samples, model, execution.part(0, 0.5)).kriging
        title = "kriging" if model else "kriging, automatic model"
        contenders.append(kriging_contender(title, kriging, labels, chosen, execution.part(0.5, 1)))
    for method in Method:
        estimates = interpolator(run, samples, method).left_out(labels, chosen, run.execution(0.6, 0.9))
        contenders.append(Contender(method.value, None, estimates, np.full(len(chosen), np.nan)))
    columns: dict[str, Any] = ranking(contenders, samples.values[chosen])
    run.journal.note(
        *(
            f"{rank}. {method}: RMSE {rmse:.6g}"
            for rank, method, rmse in zip(columns["rank"], columns["method"], columns["rmse"])
        )
    )
    run.outputs.table("OUTPUT", Table(columns))
    run.outputs.results["MODEL"] = next(filter(None, columns["model"]))
    if run.outputs.wants("REPORT"):
        with report(run, tr("Methods compared on {}", name)) as document:
            document.table(columns)
            document.paragraph(
                tr("rmse_se is the standard error of the difference from the best. Only kriging has an msdr.")
            )
