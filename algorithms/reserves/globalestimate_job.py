"""The whole deposit from the weighted mean of its holes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes
from shapely.ops import unary_union

from ...geostat import Domains, GeostatError, Model, Models, Samples
from ...geostat.arrays import Array
from ...geostat.prediction.choice import FEWEST_FOR_OWN_MODEL
from ...geostat.reserves import composition
from ...geostat.reserves.composition import GlobalMean, Layout
from ...geostat.reserves.grades import pearson
from ...geostat.support.boxes import Box
from ...geostat.support.outline import Outline
from ...geostat.support.targets import Polygons
from ...language import as_known, tr
from ...layers.points import SampleLayer
from ...layers.polygons import PolygonLayer, moved, shapes_table, true_areas
from ...layers.tables import Table
from ..estimation import Study, log_model
from ..parameters.classes import read_classes, read_confidence, read_percent_factor
from ..parameters.model import borrowed
from ..parameters.units import read_density, read_grade_unit
from ..results.reporting import report
from ..run import Run


class _Part(NamedTuple):
    """The counted `ground` in one domain; without domains, all of it."""

    name: str
    layout: Layout
    ground: Any


def execute(run: Run) -> None:
    scheme, to_percent = read_classes(run), read_percent_factor(run)
    density = read_density(run)
    study, field = Study(run, run.text("GRADE_FIELD"), run.peek("LINE_FIELD")), run.text("FIELD")
    study.expect_bare_ground()
    layer, plane = study.layer, study.layer.plane
    samples = study.samples(field)
    boundary = PolygonLayer(run.source("POLYGONS"), plane, run.journal).union() if run.is_given("POLYGONS") else None
    cutoff = run.number("CUTOFF") if boundary is None else None
    counted = composition.counted_holes(samples.coordinates, samples.values, boundary, cutoff or 0.0)
    run.journal.note(tr("{:,} of {:,} holes count.", counted.sum(), len(samples)))
    layout = _layout(run, layer, samples, counted, boundary)
    area_error = layout.area_variance(run.within("AREA_COEFFICIENT", 0, 1)) if boundary is None else 0.0
    parts = [_Part("", layout, layout.ground if boundary is None else boundary)]
    if study.domains:
        parts = _by_domain(run, study, study.domains.domains, samples, counted, parts[0])
    ground = unary_union([part.ground for part in parts])
    area = float(true_areas([Outline.of(ground)], plane)[0])
    variables = {"thickness": samples}
    if run.is_given("GRADE_FIELD"):
        variables["accumulation"] = samples.with_values(_accumulation(run, layer, samples, layer.values(field), layout))
    means: dict[str, GlobalMean] = {}
    models: dict[str, dict[str, Model]] = {}
    for name, own in variables.items():
        means[name], models[name] = _mean(run, study, name, own, parts, area_error)
    together = pearson(*(own.values[layout.holes] for own in variables.values())) if len(variables) > 1 else 0.0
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
    error = to_percent * variances["tonnes"] ** 0.5
    run.journal.conclude(
        tr("Total: {} t ± {:.1f} % on {:,.3g} m².", as_known(tonnes, tonnes * error / 100), error, area)
    )
    used = Models.joined({name: Models.of(model) for name, model in models["thickness"].items()})
    run.outputs.results |= {"MODEL": str(used), "TOTAL_TONNES": tonnes}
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
            [ground], [tr("counted ground")], {tr("counted ground"): "#a1dab4"}, samples.coordinates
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
            for name, by_domain in models.items():
                for domain, model in by_domain.items():
                    title = tr("Model of {}", tr("{} in the domain '{}'", name, domain) if domain else name)
                    add_model(document, model, None, plane.unit_label, title)
            document.facts({tr("Checksum of the samples (SHA-256)"): layer.checksum(samples)})


def _layout(run: Run, layer: SampleLayer, samples: Samples, counted: Array, boundary: Any) -> Layout:
    kind, sites = run.choice("LAYOUT", ("irregular", "regular", "random", "lines")), samples.coordinates
    spacing = () if kind == "irregular" else run.numbers("SPACING")
    if len(spacing) > 2 or min(spacing, default=1) <= 0:
        raise GeostatError(tr("The grid spacing is one or two lengths above 0, such as 300, 400."), about="SPACING")
    if kind == "irregular":
        # Within a known outline, a hole just outside it still speaks for the ground nearest to it.
        return composition.irregular_layout(sites, counted | (boundary is not None), boundary, run.execution(0.1, 0.9))
    if kind == "lines":
        labels = layer.labels(run.text("LINE_FIELD")) if run.is_given("LINE_FIELD") else [None]
        if None in labels:
            raise GeostatError(
                tr("For parallel lines every sample must name its line. Choose and fill the line field."),
                about="LINE_FIELD",
            )
        lines = np.array(labels)[layer.rows[samples.rows]]
        return composition.line_layout(sites, counted, lines, spacing[0] if spacing else None)
    if not spacing and kind == "random":
        raise GeostatError(
            tr("A stratified random grid needs its spacing. Give it, or choose the irregular layout."),
            about="SPACING LAYOUT",
        )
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
            ),
            about="GRADE_FIELD",
        )
    return values


def _by_domain(run: Run, study: Study, domains: Domains, samples: Samples, counted: Array, whole: _Part) -> list[_Part]:
    """The counted ground in each domain, laid out among that domain's holes alone."""
    parts, sites = [], study.by_domain(samples)
    for piece in domains.split(Polygons.of([Outline.of(whole.ground)], samples.spacing)):
        own = sites.get(piece.domain, np.empty(0, int))
        own = own[np.isin(own, whole.layout.holes)]
        if counted[own].sum() >= 2:
            ground, holes = piece.targets.outlines[0].geometry, samples.subset(own)
            holes.rows = samples.rows[own]
            layout = _layout(run, study.layer, holes, counted[own], ground)
            parts.append(_Part(domains.names[piece.domain], replace(layout, holes=own[layout.holes]), ground))
    if not parts:
        raise GeostatError(
            tr("No domain holds two counted holes. Check the domains and their CRS, or join some."),
            about="DOMAINS DOMAIN_FIELD",
        )
    if (lost := 1 - sum(part.ground.area for part in parts) / whole.ground.area) > 1e-6:
        run.journal.warn(
            tr("{:.2%} of the area lies in no domain with two holes, and is missing from the tonnes.", lost)
        )
    return parts


def _mean(
    run: Run, study: Study, name: str, samples: Samples, parts: list[_Part], area_error: float
) -> tuple[GlobalMean, dict[str, Model]]:
    """That of thickness or of accumulation over all parts, and the model of each."""
    field, parameter = (study.fields[0], "MODEL") if name == "thickness" else ("", "ACCUM_MODEL")
    given = borrowed(run, study.models(field, (), parameter), "none", parameter).untagged()
    names = study.domain_names
    pooled = samples.subset(np.concatenate([part.layout.holes for part in parts])).within_domains()
    means, models, shared = [], {}, None
    for part in parts:
        model = (given.within(part.name, names) if part.name else given).model
        is_relative = model is not None and run.flag("RELATIVE")
        if model is None and part.name and len(part.layout.holes) >= FEWEST_FOR_OWN_MODEL:
            model = study.fitted(samples.subset(part.layout.holes), run.execution(0, 0)).model
        elif model is None:
            model = shared = shared or study.fitted(pooled, run.execution(0, 0)).model
        run.journal.warn(*model.validity_warnings(2))
        subject = tr("{} in the domain '{}'", name, part.name) if part.name else name
        log_model(run, model, tr("Relative model of {}", subject) if is_relative else tr("Model of {}", subject))
        models[part.name] = model
        means.append(composition.global_mean(part.layout, samples.values, model, is_relative, area_error))
    return composition.combined(means, [part.ground.area for part in parts]), models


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
