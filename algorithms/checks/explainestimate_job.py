"""The samples and weights behind one estimate."""

from __future__ import annotations

import numpy as np

from ...geostat import Detail, GeostatError, Purpose
from ...language import digits, tr
from ...layers import styles
from ...layers.polygons import PolygonLayer
from ...layers.tables import Table
from ..estimation import Study
from ..results.estimates import review
from ..results.reporting import add_setup, report
from ..run import Run


def execute(run: Run) -> None:
    if run.is_given("POINT") == run.is_given("POLYGONS"):
        raise GeostatError(tr("Give either a point or a polygon to explain."), about="POINT POLYGONS")
    # A point is explained as 'Krige points' estimates it, and a polygon as 'Krige polygons' does.
    study = Study(run, on_globe=True, purpose=Purpose.MAP if run.is_given("POINT") else Purpose.SUM)
    study.expect_bare_ground()
    setup, execution, polygon = study.set_up(run.execution(0.02, 0.3)), run.execution(0.3, 0.9), None
    layer, samples = setup.layer, setup.samples
    if run.is_given("POINT"):
        centre = run.point("POINT", layer.plane)
        result = setup.predictor.points(centre, Detail.WEIGHTS, execution)
    else:
        polygon = PolygonLayer(run.source("POLYGONS"), layer.plane, run.journal).union()
        centre, result = (
            np.array(polygon.centroid.coords),
            setup.predictor.polygons([polygon], Detail.WEIGHTS, execution),
        )
    review(run, setup.predictor, result, centre, tr("targets"))
    used, weights = result.samples_of(0)
    used, weights = used[used < len(samples)], weights[used < len(samples)]
    if setup.prediction.settings.knowledge.covariables:
        run.journal.note(tr("Only the weights of '{}' itself are shown, not those of its co-variables.", setup.name))
    figures = {
        tr("Estimate"): result.estimate[0],
        tr("Standard deviation"): result.stddev[0],
        tr("Slope"): result.slope[0],
    }
    figures |= {
        tr("Efficiency"): result.efficiency[0],
        tr("Sum of weights"): weights.sum(),
        tr("Negative weights"): result.negative_weight[0],
    }
    run.journal.note(", ".join(f"{name.lower()} {digits(value)}" for name, value in figures.items()).capitalize() + ".")
    run.journal.conclude(
        tr(
            "The estimate is {:.4g} ± {:.2g} (one standard deviation). It rests on {:,} sample(s), of which the "
            "heaviest weighs {:.0%}.",
            *(result.estimate[0], result.stddev[0], len(used), weights.max(initial=0)),
        )
    )
    if samples.transform is not None:
        run.journal.note(tr("The weights apply to the {} of the values.", samples.transform.noun))
    run.outputs.results |= {"ESTIMATE": float(result.estimate[0]), "STDDEV": float(result.stddev[0])}
    distance = samples.space.distances(samples.coordinates[used], centre[0])
    columns = {"value": samples.data_values[used], "weight": weights, "distance": distance}
    style = styles.graduated("weight", weights, styles.SIGNED[::-1], (-0.05, -0.005, 0.005, 0.05))
    run.outputs.table("OUTPUT", Table.extending(layer, columns, samples.rows[used]), style)
    if run.outputs.wants("REPORT"):
        from ...reports.exploration import weights_figure

        near = np.argsort(-np.abs(weights))[:40]
        figure = weights_figure(samples.coordinates[used[near]], weights[near], centre[0], polygon)
        with report(run, tr("One estimate of {}", setup.name)) as document:
            document.facts(figures)
            document.figure(figure, tr("The samples with the largest weights; red ones are negative."))
            add_setup(run, document, setup)
