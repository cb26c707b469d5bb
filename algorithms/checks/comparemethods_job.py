"""Rank kriging models and simple methods by cross-validation."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat import GeostatError, Models, Purpose, Samples
from ...geostat.arrays import Array
from ...geostat.exploration.ranking import Contender, kriging_contender, ranking
from ...geostat.exploration.simple_methods import Method
from ...geostat.kriging.validation import MOST_JUDGED, judged_samples
from ...geostat.variography.automatic import FEWEST_SAMPLES
from ...language import digits, tr
from ...layers.tables import Table
from ..estimation import Study
from ..parameters.validation import read_groups, read_interpolator
from ..results.reporting import report
from ..run import Run


def execute(run: Run) -> None:
    # Semicolons part the entries of one contender if it names its domains or variables.
    texts = [text for line in run.text("MODELS").splitlines() for text in ([line] if ":" in line else line.split(";"))]
    models = [Models.parse(text) for text in texts if text.strip()]
    study, name = Study(run, run.text("GROUP_FIELD"), on_globe=True, purpose=Purpose.MAP), run.text("FIELD")
    samples = study.samples(name)
    models += [Models()] if len(samples) >= FEWEST_SAMPLES or not models else []
    labels, chosen = read_groups(run, study.layer, samples), judged_samples(samples)
    if not labels.max():
        raise GeostatError(
            tr("Comparing needs at least two samples in different groups. Check the input."), about="INPUT GROUP_FIELD"
        )
    if len(samples) > MOST_JUDGED:
        run.journal.note(tr("The methods are judged on {:,} samples spread over the area.", len(chosen)))
    contenders = []
    for number, model in enumerate(models):
        execution = run.execution(0.6 * number / len(models), 0.6 * (number + 1) / len(models))
        found = study.set_up_with(name, samples, study.settings(name, model), execution.part(0, 0.5)).prediction
        title = "kriging" if model else "kriging, automatic model"
        contenders.append(
            kriging_contender(title, str(found.models), found.predictor, labels, chosen, execution.part(0.5, 1))
        )
    domains = list(study.by_domain(samples).values())
    contenders += [_simple_contender(run, method, samples, domains, labels, chosen) for method in Method]
    columns: dict[str, Any] = ranking(contenders, samples.values[chosen])
    run.journal.note(
        *(
            f"{rank}. {method}: RMSE {digits(rmse)}"
            for rank, method, rmse in zip(columns["rank"], columns["method"], columns["rmse"])
        )
    )
    (best, second), (rmse, next_rmse) = columns["method"][:2], columns["rmse"][:2]
    run.journal.conclude(
        tr(
            "The best is {}, with a typical error (RMSE) of {:.4g}. Next is {}, with {:.4g}.",
            best,
            rmse,
            second,
            next_rmse,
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


def _simple_contender(
    run: Run, method: Method, samples: Samples, domains: list[Array], labels: Array, chosen: Array
) -> Contender:
    estimates = np.full(len(chosen), np.nan)
    for sites in domains:
        inside = np.isin(chosen, sites)
        if inside.any() and np.ptp(labels[sites]):
            surface = read_interpolator(run, samples if len(sites) == len(samples) else samples.subset(sites), method)
            estimates[inside] = surface.left_out(
                labels[sites], np.searchsorted(sites, chosen[inside]), run.execution(0.6, 0.9)
            )
    return Contender(method.value, None, estimates, np.full(len(chosen), np.nan))
