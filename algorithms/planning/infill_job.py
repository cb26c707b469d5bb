"""Propose the next holes."""

from __future__ import annotations

import numpy as np

from ...geostat.reserves.infill import propose_holes
from ...language import tr
from ...layers import styles
from ...layers.points import PointLayer
from ...layers.tables import Table
from ..estimation import Study
from ..parameters.classes import read_confidence, read_percent_factor
from ..results.reporting import add_setup, report
from ..run import Run


def execute(run: Run) -> None:
    to_percent, study = read_percent_factor(run), Study(run)
    layer, (parcels, targets) = study.layer, study.polygons()
    rows = parcels.usable_rows()
    geometries, candidates = [parcels.geometries[row] for row in rows], None
    if run.is_given("CANDIDATES"):
        sites = PointLayer(run.source("CANDIDATES"), [], run.journal).in_plane(layer.plane)
        candidates = sites[np.isfinite(sites).all(axis=1)]
        run.journal.note(tr("{:,} of {:,} possible sites have a location.", len(candidates), len(sites)))
    setup, count = study.set_up(run.execution(0.02, 0.1)), run.integer("COUNT") or 1
    of_total = run.choice("OBJECTIVE", (False, True))
    domain = targets.take(np.array(rows)).domain
    plan = propose_holes(setup.predictor, geometries, count, of_total, candidates, run.execution(0.1, 0.9), domain)
    errors = to_percent * plan.errors
    run.journal.conclude(
        tr("{:,} hole(s) lower the error from ±{:.1f} % to ±{:.1f} %.", len(plan.holes), errors[0], errors[-1])
    )
    if len(plan.holes) < count:
        run.journal.warn(tr("Only {:,} of the possible sites would lower the error.", len(plan.holes)))
    if not of_total and np.isnan(plan.before).any():
        run.journal.warn(tr("{:,} parcel(s) have no positive estimate and were left out.", np.isnan(plan.before).sum()))
    columns = {"rank": np.arange(1, len(errors)), "err_pct": errors[1:], "gain_pct": -np.diff(errors)}
    table = Table.of_points(layer.plane.to_map(plan.holes), layer.plane.crs, columns)
    run.outputs.table("OUTPUT", table, styles.labelled("rank", "#d55e00"))
    if run.outputs.wants("REPORT"):
        from ...reports.document import Fixed
        from ...reports.planning import infill_figure

        figure = infill_figure(geometries, setup.samples.coordinates, plan.holes, errors)
        subject = tr("the total") if of_total else tr("the parcels (root mean square)")
        with report(run, tr("Infill holes for {}", parcels.name)) as document:
            document.figure(figure, tr("The error of {} at {:g} % confidence.", subject, read_confidence(run)))
            before, after = Fixed.column(to_percent * plan.before, 1), Fixed.column(to_percent * plan.after, 1)
            document.table(
                {tr("Parcel row"): np.array(rows) + 1, tr("± % now"): before, tr("± % after drilling"): after}
            )
            add_setup(run, document, setup)
