"""Error against the spacing of a planned grid."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat import GeostatError, Model, Origin
from ...geostat.kriging.intervals import coverage_factor
from ...geostat.reserves.spacing import FEWEST_HOLES, DrillingGrid, usual_spacings
from ...language import tr
from ...layers.plane import Plane
from ...layers.polygons import PolygonLayer
from ...layers.tables import Table
from ..estimation import Study, log_model
from ..parameters.classes import read_classes, read_confidence, read_percent_factor
from ..parameters.model import read_model
from ..results.reporting import report
from ..run import Run

_MOST_REPORTED = 8


def execute(run: Run) -> None:
    scheme, to_percent = read_classes(run), read_percent_factor(run)
    plane, model, mean = _basis(run)
    polygons = PolygonLayer(run.source("POLYGONS"), plane, run.journal)
    areas = {row + 1: polygons.geometries[row].area for row in polygons.usable_rows()}
    grid = DrillingGrid(model) if run.flag("SQUARE") else DrillingGrid.following(model)
    cases = [
        (row, spacing) for row, area in areas.items() for spacing in run.numbers("SPACINGS") or usual_spacings(area)
    ]
    per_unit_area = {}
    for spacing in {spacing for _, spacing in cases}:
        run.journal.progress(0.5)
        per_unit_area[spacing] = grid.variance(1.0, spacing)
    rows, spacings = map(np.array, zip(*cases))
    stddev = np.sqrt([per_unit_area[spacing] / areas[row] for row, spacing in cases])
    holes = np.array([areas[row] for row in rows]) / spacings**2
    if (holes < FEWEST_HOLES).any():
        run.journal.warn(
            tr("{:,} case(s) have fewer than two holes; their error is only rough.", (holes < FEWEST_HOLES).sum())
        )
    columns: dict[str, Any] = {
        "polygon": rows,
        "spacing": spacings,
        "along": spacings * grid.aspect**0.5,
        "across": spacings / grid.aspect**0.5,
        "azimuth": np.full(len(rows), grid.azimuth),
        "holes": holes,
        "stddev": stddev,
        "err_pct": to_percent * stddev / mean,
        "class": scheme.of(stddev / mean),
    }
    run.journal.conclude(
        tr(
            "Spacings from {:.3g} to {:.3g} {} give errors from ±{:.2g} % to ±{:.2g} %.",
            *(spacings.min(), spacings.max(), plane.unit_label, columns["err_pct"].min(), columns["err_pct"].max()),
        )
    )
    run.outputs.table("OUTPUT", Table(columns))
    run.outputs.results["MODEL"] = str(model)
    if run.outputs.wants("REPORT"):
        from ...reports.planning import spacing_figure
        from ...reports.variograms import add_model

        shown = list(areas)[:_MOST_REPORTED]
        curves = {
            tr("polygon {}", row): (spacings[rows == row], holes[rows == row], columns["err_pct"][rows == row])
            for row in shown
        }
        relative = {
            name: limit / 100 / coverage_factor(scheme.confidence) for name, limit in zip(scheme.names, scheme.limits)
        }
        needs = []
        for row in shown:
            for name, limit in relative.items():
                run.journal.progress(0.8)
                widest = grid.widest_spacing(areas[row], (limit * mean) ** 2)
                needs.append((row, name, widest, widest and int(np.ceil(areas[row] / widest**2 - 1e-9))))
        figure = spacing_figure(
            curves, {name: to_percent * limit for name, limit in relative.items()}, plane.unit_label
        )
        with report(run, tr("Drill spacing study of {}", polygons.name)) as document:
            caption = tr("The error of the mean at {:g} % confidence. Dashed: class limits.", read_confidence(run))
            document.figure(
                figure, caption + (tr(" Only the first {} polygons.", len(shown)) if len(areas) > len(shown) else "")
            )
            document.heading(tr("What each class takes"))
            document.table(
                dict(
                    zip(
                        (tr("Polygon"), tr("Class"), tr("Widest spacing ({})", plane.unit_label), tr("Holes")),
                        zip(*needs),
                    )
                )
            )
            add_model(document, model, None, plane.unit_label)


def _basis(run: Run) -> tuple[Plane, Model, float]:
    """The plane, the model and the mean: as given, else from the samples."""
    mean = run.number("EXPECTED_MEAN")
    model: Model | None
    if run.is_given("INPUT") and run.is_given("FIELD"):
        study, field = Study(run), run.text("FIELD")
        plane, samples = study.layer.plane, study.samples(field)
        model = (
            read_model(run, Origin(field, "none", plane.units)) or study.fitted(samples, run.execution(0, 0.4)).model
        )
        mean = float(samples.values.mean()) if mean is None else mean
    else:
        source = run.source("POLYGONS")
        plane = Plane.over(source.extent(run.journal), source.crs, run.context.transformContext(), run.journal)
        model = read_model(run, Origin(None, "none", plane.units))
    if model is None or mean is None:
        raise GeostatError(
            tr("Give a model and the expected mean, or samples and their field to take them from."),
            about="MODEL EXPECTED_MEAN INPUT",
        )
    if not mean > 0:
        raise GeostatError(
            tr("The mean is {:g}; errors in per cent need one above 0. Give the expected mean.", mean),
            about="EXPECTED_MEAN",
        )
    model.require_point_support()
    log_model(run, model, tr("Model"))
    run.journal.note(tr("Errors are in per cent of the mean {:.4g}.", mean))
    run.journal.warn(*model.validity_warnings(2))
    return plane, model, mean
