"""The whole deposit from the weighted mean of its holes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...geostat import GeostatError, Model, Origin, Samples, automatic_fit
from ...geostat.arrays import Array
from ...geostat.reserves import composition
from ...geostat.reserves.composition import GlobalMean, Layout
from ...geostat.reserves.grades import pearson
from ...geostat.support.boxes import Box
from ...geostat.support.outline import Outline
from ...language import tr
from ...layers.points import SampleLayer
from ...layers.polygons import PolygonLayer, moved, shapes_table, true_areas
from ...layers.tables import Table
from ..estimation import log_model
from ..parameters.classes import read_classes, read_confidence, read_percent_factor
from ..parameters.model import read_model
from ..parameters.samples import read_layer
from ..parameters.units import read_density, read_grade_unit
from ..results.reporting import report
from ..run import Run


def execute(run: Run) -> None:
    scheme, to_percent = read_classes(run), read_percent_factor(run)
    density = read_density(run)
    layer, field = read_layer(run, run.text("GRADE_FIELD"), run.peek("LINE_FIELD")), run.text("FIELD")
    plane, thickness = layer.plane, layer.values(field)
    samples = layer.samples(field, thickness)
    boundary = PolygonLayer(run.source("POLYGONS"), plane, run.journal).union() if run.is_given("POLYGONS") else None
    counted = composition.counted_holes(samples.coordinates, samples.values, boundary, run.number("CUTOFF") or 0.0)
    run.journal.note(tr("{:,} of {:,} holes count.", counted.sum(), len(samples)))
    layout = _layout(run, layer, samples, counted, boundary)
    area_error = layout.area_variance(run.within("AREA_COEFFICIENT", 0, 1)) if boundary is None else 0.0
    ground = layout.ground if boundary is None else boundary
    area = float(true_areas([Outline.of(ground)], plane)[0])
    origin, variables = Origin(field, "none", plane.units), {"thickness": samples.values}
    if run.is_given("GRADE_FIELD"):
        variables["accumulation"] = _accumulation(run, layer, samples, thickness, layout)
    means: dict[str, GlobalMean] = {}
    models: dict[str, Model] = {}
    for (name, values), parameter in zip(variables.items(), ("MODEL", "ACCUM_MODEL")):
        expected = origin if parameter == "MODEL" else replace(origin, field=None)
        models[name], is_relative = _model(
            run, name, parameter, expected, Samples(samples.coordinates[layout.holes], values[layout.holes])
        )
        means[name] = composition.global_mean(layout, values, models[name], is_relative, area_error)
    together = pearson(*(values[layout.holes] for values in variables.values())) if len(variables) > 1 else 0.0
    variances = composition.relative_variances(means["thickness"], means.get("accumulation"), area_error, together)
    quantities = _quantities(run, means, area, density)
    values, relative = (
        np.array([value for value, _ in quantities.values()]),
        np.sqrt([variances[name] for name in quantities]),
    )
    columns: dict[str, Any] = {
        "quantity": list(quantities),
        "estimate": values,
        "unit": [unit for _, unit in quantities.values()],
        "stddev": values * relative,
        "err_pct": to_percent * relative,
        "class": [rank if name in ("tonnes", "metal") else None for name, rank in zip(quantities, scheme.of(relative))],
    }
    tonnes = quantities["tonnes"][0]
    run.journal.note(
        tr("Total: {:,.0f} t ± {:.1f} % on {:,.0f} m².", tonnes, to_percent * variances["tonnes"] ** 0.5, area)
    )
    run.outputs.results |= {"MODEL": str(models["thickness"]), "TOTAL_TONNES": tonnes}
    run.outputs.results["TOTAL_STDDEV"] = tonnes * variances["tonnes"] ** 0.5
    run.outputs.table("OUTPUT", Table(columns))
    outline = [moved(ground, plane.to_map)], QgsWkbTypes.Type.MultiPolygon, plane.crs
    run.outputs.table(
        "OUTPUT_OUTLINE", shapes_table(*outline, {"area": np.array([area]), "tonnes": np.array([tonnes])})
    )
    if run.outputs.wants("REPORT"):
        from ...reports.maps import category_map
        from ...reports.variograms import add_model

        terms = [("area", "outline", area_error)]
        terms += [(name, term, value) for name, mean in means.items() for term, value in mean.terms.items()]
        figure, _ = category_map(
            [ground], [tr("counted ground")], {tr("counted ground"): "#a6d96a"}, samples.coordinates
        )
        with report(run, tr("Global estimate of {}", layer.name)) as document:
            titles = (
                tr("Quantity"),
                tr("Estimate"),
                tr("Unit"),
                tr("Standard deviation"),
                f"± % at {read_confidence(run):g} %",
                tr("Class"),
            )
            document.table(dict(zip(titles, columns.values())))
            document.figure(figure, tr("Dots are all holes, positive or not."))
            document.heading(tr("Terms of the error"))
            document.table(dict(zip((tr("Of"), tr("Term"), tr("Relative variance")), zip(*terms))))
            for name, model in models.items():
                add_model(document, model, None, plane.unit_label, tr("Model of {}", name))
            document.facts({tr("Checksum of the samples (SHA-256)"): layer.checksum(samples)})


def _layout(run: Run, layer: SampleLayer, samples: Samples, counted: Array, boundary: Any) -> Layout:
    kind, sites = run.choice("LAYOUT", ("irregular", "regular", "random", "lines")), samples.coordinates
    spacing = () if kind == "irregular" else run.numbers("SPACING")
    if len(spacing) > 2 or min(spacing, default=1) <= 0:
        raise GeostatError(tr("The grid spacing is one or two lengths above 0, such as 300, 400."))
    if kind == "irregular":
        # Within a known outline, a hole just outside it still speaks for the ground nearest to it.
        return composition.irregular_layout(sites, counted | (boundary is not None), boundary, run.execution(0.1, 0.9))
    if kind == "lines":
        labels = layer.labels(run.text("LINE_FIELD")) if run.is_given("LINE_FIELD") else [None]
        if None in labels:
            raise GeostatError(
                tr("For parallel lines every sample must name its line. Choose and fill the line field.")
            )
        lines = np.array(labels)[layer.rows[samples.rows]]
        return composition.line_layout(sites, counted, lines, spacing[0] if spacing else None)
    if not spacing and kind == "random":
        raise GeostatError(tr("A stratified random grid needs its spacing. Give it, or choose the irregular layout."))
    cell = Box(((spacing or (samples.spacing,)) * 2)[:2])
    run.journal.note(tr("The grid's cells measure {}.", cell))
    layout = composition.grid_layout(sites, counted, cell, run.number("GRID_AZIMUTH") or 0.0, kind == "regular")
    if not spacing and layout.ground.geom_type != "Polygon":
        run.journal.warn(
            tr("The cells ({}) do not join up into one body. If the grid is not square, give its spacing.", cell)
        )
    return layout


def _accumulation(run: Run, layer: SampleLayer, samples: Samples, thickness: Array, layout: Layout) -> Array:
    values = samples.per_location(np.where(thickness == 0, 0.0, thickness * layer.values(run.text("GRADE_FIELD"))))
    lacking = layout.holes[np.isnan(values[layout.holes])]
    if lacking.size:
        raise GeostatError(
            tr(
                "{:,} counted hole(s) have no grade, the first in {}. This estimate needs every hole's grade; fill "
                "them in or use 'Reserves'.",
                lacking.size,
                layer.row_name(layer.rows[samples.rows[lacking[0]]]),
            )
        )
    return values


def _model(run: Run, name: str, parameter: str, expected: Origin, samples: Samples) -> tuple[Model, bool]:
    """The model, and whether it is a relative one."""
    model = read_model(run, expected, parameter)
    is_relative = model is not None and run.flag("RELATIVE")
    if model is None:
        fit = automatic_fit(samples, execution=run.execution(0, 0))
        run.journal.note(*fit.variogram.notes)
        run.journal.warn(*fit.warnings)
        model = fit.model
    run.journal.warn(*model.validity_warnings(2))
    log_model(run, model, tr("Relative model of {}", name) if is_relative else tr("Model of {}", name))
    return model, is_relative


def _quantities(run: Run, means: dict[str, GlobalMean], area: float, density: float) -> dict[str, tuple[float, str]]:
    thickness = means["thickness"].mean
    quantities = {"area": (area, "m²"), "thickness": (thickness, "m"), "tonnes": (area * thickness * density, "t")}
    if "accumulation" in means:
        accumulation = means["accumulation"].mean
        unit = read_grade_unit(run, highest=accumulation / thickness)
        quantities["accumulation"] = (accumulation, f"{unit.name} x m")
        quantities["grade"] = (accumulation / thickness, unit.name)
        quantities["metal"] = (area * accumulation * density * unit.metal_per_tonne, unit.metal_unit)
    return quantities
