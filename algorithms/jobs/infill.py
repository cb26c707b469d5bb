"""Propose the next holes."""

from __future__ import annotations

import numpy as np

from ...geostat.reserves.infill import propose_holes
from ...layers import styles
from ...layers.points import PointLayer
from ...layers.polygons import PolygonLayer
from ...layers.tables import Table
from . import classification
from .estimation import set_up
from .reporting import add_setup, report
from .run import Run


def execute(run: Run) -> None:
    to_percent, layer = classification.to_percent(run), run.sample_layer()
    parcels = PolygonLayer(run.source("POLYGONS"), layer.plane, run.journal)
    rows = parcels.usable_rows()
    geometries, candidates = [parcels.geometries[row] for row in rows], None
    if run.is_given("CANDIDATES"):
        sites = PointLayer(run.source("CANDIDATES"), [], run.journal).in_plane(layer.plane)
        candidates = sites[np.isfinite(sites).all(axis=1)]
        run.journal.note(f"{len(candidates):,} of {len(sites):,} possible sites have a location.")
    setup, count = set_up(run, layer, run.execution(0.02, 0.1)), run.integer("COUNT") or 1
    of_total = run.choice("OBJECTIVE", (False, True))
    plan = propose_holes(setup.kriging, geometries, count, of_total, candidates, run.execution(0.1, 0.9))
    errors = to_percent * plan.errors
    run.journal.note(f"{len(plan.holes):,} hole(s) lower the error from ±{errors[0]:.1f} % to ±{errors[-1]:.1f} %.")
    if len(plan.holes) < count:
        run.journal.warn(f"Only {len(plan.holes):,} of the possible sites would lower the error.")
    if not of_total and np.isnan(plan.before).any():
        run.journal.warn(f"{np.isnan(plan.before).sum():,} parcel(s) have no positive estimate and were left out.")
    columns = {"rank": np.arange(1, len(errors)), "err_pct": errors[1:], "gain_pct": -np.diff(errors)}
    table = Table.of_points(layer.plane.to_map(plan.holes), layer.plane.crs, columns)
    run.outputs.table("OUTPUT", table, styles.labelled("rank", "#d55e00"))
    if run.outputs.wants("REPORT"):
        from ...reports.document import Fixed
        from ...reports.planning import infill_figure

        figure = infill_figure(geometries, setup.kriging.samples.coordinates, plan.holes, errors)
        subject = "the total" if of_total else "the parcels (root mean square)"
        with report(run, f"Infill holes for {parcels.name}") as document:
            document.figure(figure, f"The error of {subject} at {classification.confidence(run):g} % confidence.")
            before, after = Fixed.column(to_percent * plan.before, 1), Fixed.column(to_percent * plan.after, 1)
            document.table({"Parcel row": np.array(rows) + 1, "± % now": before, "± % after drilling": after})
            add_setup(run, document, setup)
