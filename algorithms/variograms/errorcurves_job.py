"""Check or back-fit a model by error curves."""

from __future__ import annotations

import numpy as np

from ...geostat import GeostatError, Knowledge, ModelFile, automatic_fit
from ...geostat.variography.automatic import FEWEST_SAMPLES
from ...geostat.variography.error_curves import error_curves
from ...language import tr
from ...layers.tables import Table
from .. import estimation
from ..parameters import knowledge
from ..results.reporting import report
from ..run import Run


def execute(run: Run) -> None:
    layer, name = run.sample_layer(), run.text("FIELD")
    origin, samples, known = (
        estimation.origin(run, layer, name),
        layer.samples(name),
        Knowledge(gradients=knowledge.gradients(run, layer)),
    )
    start = estimation.given_model(run, origin)
    if start is None and len(samples) >= FEWEST_SAMPLES:
        start = automatic_fit(samples, estimation.trend(run), run.execution(0, 0.1), known.gradients is not None).model
        estimation.log_model(run, start, tr("Model to start from, fitted automatically"))
    if start is None or not start.continuous:
        raise GeostatError(tr("Give a model to start from that is more than a nugget; a rough guess will do."))
    curves = error_curves(samples, start, estimation.trend(run), known, run.flag("BACKFIT"), run.execution(0.1, 0.1))
    estimation.log_model(run, curves.model, tr("Model"))
    if (
        len(samples) >= FEWEST_SAMPLES
        and curves.model.is_bounded
        and not 1 / 3 < curves.model.sill / (start.sill or np.inf) < 3
    ):
        run.journal.warn(
            tr(
                "Back-fitting takes the sill from {:.4g} to {:.4g}, while the samples' variance is {:.4g}. It is a "
                "rough method: with this many samples, trust a variogram more.",
                start.sill,
                curves.model.sill,
                samples.variance,
            )
        )
    ratios = curves.empirical / curves.modelled.clip(1e-300)
    say = run.journal.note if ratios.min() > 1 / 1.5 and ratios.max() < 1.5 else run.journal.warn
    say(tr("The data's curve is {:.2f} to {:.2f} times the model's; near 1 is agreement.", ratios.min(), ratios.max()))
    run.outputs.file("OUTPUT", ModelFile(curves.model, origin, {"structures": "by error curves"}).write)
    run.outputs.table(
        "OUTPUT_CURVES",
        Table({"distance": curves.distance, "empirical": curves.empirical, "modelled": curves.modelled}),
    )
    run.outputs.results["MODEL"] = str(curves.model)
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
