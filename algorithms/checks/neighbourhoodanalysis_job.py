"""Slope, efficiency and negative weights against the search and the block size."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat.exploration.neighbourhoods import Trial, analyse
from ...geostat.support.influence import ground_among, ground_around
from ...language import tr
from ...layers.polygons import PolygonLayer
from ...layers.tables import Table
from ..estimation import Study
from ..parameters.ground import read_benches
from ..parameters.search import record_selection
from ..results.reporting import add_setup, report
from ..run import Run


def execute(run: Run) -> None:
    study = Study(run)
    study.expect_bare_ground()
    layer = study.layer
    area = PolygonLayer(run.source("POLYGONS"), layer.plane, run.journal).union() if run.is_given("POLYGONS") else None
    setup = study.set_up(run.execution(0.02, 0.2))
    sites, benches = setup.samples.coordinates, read_benches(run, layer, setup.samples)
    ground = area if area is not None else ground_among(sites) if benches is None else ground_around(sites[:, :2])
    analysis = analyse(
        setup.predictor, ground, run.number("BLOCK_SIZE"), run.execution(0.2, 0.9), benches.height if benches else 0.0
    )
    record_selection(run, takes_all=False)
    run.journal.conclude(analysis.recommendation())
    varied, *numbers = zip(*analysis.trials)
    columns: dict[str, Any] = {"varied": varied, **dict(zip(Trial._fields[1:], map(np.array, numbers)))}
    run.outputs.table("OUTPUT", Table(columns))
    run.outputs.results |= {"MAX_SAMPLES": analysis.samples, "RADIUS": analysis.radius, "BLOCK_SIZE": analysis.block}
    if run.outputs.wants("REPORT"):
        from ...reports.exploration import neighbourhood_figure

        with report(run, tr("Neighbourhood analysis of {}", setup.name)) as document:
            document.figure(
                neighbourhood_figure(analysis), tr("Means over blocks across the area. Dashed: the recommendation.")
            )
            document.table(columns)
            add_setup(run, document, setup)
