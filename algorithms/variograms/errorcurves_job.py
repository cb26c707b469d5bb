"""Check or back-fit a model by error curves."""

from __future__ import annotations

from ...geostat import GeostatError, ModelFile, Origin, automatic_fit
from ...geostat.variography.automatic import FEWEST_SAMPLES
from ...geostat.variography.error_curves import error_curves
from ...language import tr
from ...layers.tables import Table
from ..estimation import Study, log_model
from ..results.reporting import report
from ..run import Run
from .saving import save


def execute(run: Run) -> None:
    study, name = Study(run), run.text("FIELD")
    layer, samples = study.layer, study.samples(name)
    settings = study.settings(name, study.models(name)).following_models()
    start, trend, known = settings.models.untagged().model, settings.trend, settings.knowledge
    if start is None and len(samples) >= FEWEST_SAMPLES:
        start = automatic_fit(samples, trend, run.execution(0, 0.1), known.gradients is not None).model
        log_model(run, start, tr("Model to start from, fitted automatically"))
    if start is None or not start.continuous:
        raise GeostatError(
            tr("Give a model to start from that is more than a nugget; a rough guess will do."),
            about="MODEL MODEL_FILE",
        )
    curves = error_curves(samples, start, trend, known, run.flag("BACKFIT"), run.execution(0.1, 0.1))
    if run.flag("BACKFIT") and curves.model is start:
        run.journal.note(tr("Back-fitting found no model that is clearly better, so this one is kept."))
    log_model(run, curves.model, tr("Model"))
    ratios = curves.empirical / curves.modelled.clip(1e-300)
    run.journal.conclude(
        tr("The data's curve is {:.2f} to {:.2f} times the model's; near 1 is agreement.", ratios.min(), ratios.max())
    )
    if not (ratios.min() > 1 / 1.5 and ratios.max() < 1.5):
        run.journal.warn(tr("The curves do not agree, so the model misstates the errors. Back-fit it, or try another."))
    how = {"structures": "by error curves", "drift_order": trend.order}
    save(run, ModelFile(curves.model, Origin(name, "none", layer.plane.units), how))
    run.outputs.table(
        "OUTPUT_CURVES",
        Table({"distance": curves.distance, "empirical": curves.empirical, "modelled": curves.modelled}),
    )
    if run.outputs.wants("REPORT"):
        from ...reports.planning import curves_figure
        from ...reports.variograms import add_model

        both, unit = (
            {tr("from the data"): curves.empirical, tr("from the model"): curves.modelled},
            layer.plane.unit_label,
        )
        figure = curves_figure(
            curves.distance,
            both,
            tr("distance to the nearest observation ({})", unit),
            tr("root mean square difference"),
        )
        with report(run, tr("Error curves of {}", name)) as document:
            document.figure(
                figure, tr("How far kriging and a poor multiquadric differ. With the right model the curves agree.")
            )
            add_model(document, curves.model, None, unit)
