"""For `fitvariogram`: choosing a drift order and a generalised covariance."""

from __future__ import annotations

from ...geostat import ModelFile
from ...geostat.variography.joint_fitting import choose_intrinsic
from ...language import tr
from ..estimation import Study
from ..parameters.model import read_origin
from ..results.reporting import report
from ..run import Run
from .saving import save


def execute(run: Run) -> None:
    study, name = Study(run), run.text("FIELD")
    samples = study.modelled(study.samples(name)).as_plain()
    chosen, trials = choose_intrinsic(samples, run.execution(0.05, 0.95))
    run.journal.note(*(tr("Order {}: RMSE {:.4g} with {}", trial.order, trial.rmse, trial.model) for trial in trials))
    advice = tr("Krige with a drift order of {} and the model {}.", chosen.order, chosen.model)
    run.journal.conclude(advice)
    origin = read_origin(run, study.layer.plane.units, name)
    save(run, ModelFile(chosen.model, origin, {"drift_order": chosen.order, "rmse": chosen.rmse}))
    run.outputs.results["DRIFT_ORDER"] = chosen.order
    if run.outputs.wants("REPORT"):
        with report(run, tr("Intrinsic random function of {}", name)) as document:
            document.paragraph(tr("A higher order is chosen only if it wins by more than a standard error."))
            document.table(
                dict(zip((tr("Order"), tr("Best generalised covariance"), tr("Leave-one-out RMSE")), zip(*trials)))
            )
