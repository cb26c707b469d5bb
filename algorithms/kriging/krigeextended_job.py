"""Rasters, points, polygons and a cross-validation in one run, with the parts of an estimate, or with a kernel."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...geostat import Detail, GeostatError, Part, Predictor, Purpose, cross_validate
from ...geostat.arrays import Array
from ...geostat.knowledge.estimator import part_of, without_prior
from ...geostat.knowledge.kernels import Kernel, kernel_prediction
from ...geostat.support.targets import Points, Polygons
from ...language import tr
from ..estimation import Setup, Study
from ..parameters.raster import read_layout
from ..parameters.validation import read_groups
from ..results.estimates import estimate_columns, krige_each, write_features
from ..results.grids import OUTPUTS, KrigedRasters
from ..results.reporting import add_setup, report
from ..results.validation import write_validation
from ..run import Run

_KERNELS = (None, Kernel.MULTIQUADRIC, Kernel.INVERSE_MULTIQUADRIC, Kernel.SINC, Kernel.THIN_PLATE, Kernel.GAUSSIAN)


def execute(run: Run) -> None:
    kernel = run.choice("KERNEL", _KERNELS)
    needs_plane = run.is_given("GRADIENTS") or run.is_set("POSITION_CELL")
    # Trend and signal must add up to the estimate, and a kernel is rated against linear kriging.
    is_linear = kernel is not None or _wants(run, "trend") or _wants(run, "signal")
    purpose = Purpose.SUM if is_linear else Purpose.MAP
    study = Study(run, run.peek("GROUP_FIELD"), on_globe=not needs_plane, purpose=purpose)
    setup, parts = _kriged(run, study) if kernel is None else _with_kernel(run, study, kernel)
    if run.outputs.wants("OUTPUT_GAIN") and "rival" not in parts:
        raise GeostatError(
            tr("The gain is that from a prior or over a kernel, and neither is given. Give one, or skip that output."),
            about="OUTPUT_GAIN PRIOR KERNEL",
        )
    rasters = validation = None
    if any(map(run.outputs.wants, OUTPUTS)):
        study.expect_bare_ground()
        rasters = KrigedRasters(run, read_layout(run, study.layer), {setup.name: setup})
        rasters.write(parts, run.execution(0.1, 0.7))
    if run.is_given("TARGETS") and run.outputs.wants("OUTPUT_POINTS"):
        layer, points = study.points()
        write_features(run, "OUTPUT_POINTS", layer, _columns(run, parts, points))
    if run.is_given("POLYGONS") and run.outputs.wants("OUTPUT_POLYGONS"):
        shapes, polygons = study.polygons()
        write_features(run, "OUTPUT_POLYGONS", shapes, _columns(run, parts, polygons, shapes.repaired))
    if run.outputs.wants("OUTPUT_VALIDATION") or run.outputs.wants("REPORT"):
        groups = read_groups(run, study.layer, setup.samples)
        # A single sample can be kriged from, but not validated.
        if groups.max() or run.outputs.wants("OUTPUT_VALIDATION"):
            validation = cross_validate(parts["estimate"], groups, run.execution(0.9, 0.98))
            write_validation(run, setup, validation, "OUTPUT_VALIDATION")
    if run.outputs.wants("REPORT"):
        from ...reports.validation import add_validation

        title = tr("Kriging") if kernel is None else tr("Kernel prediction")
        with report(run, tr("{} of {}", title, setup.name)) as document:
            if rasters is not None:
                rasters.add_maps(document)
            if validation is not None and np.isfinite(validation.error).any():
                add_validation(document, validation, setup.samples.coordinates, setup.name, tr("Cross-validation"))
            add_setup(run, document, setup)


def _wants(run: Run, part: str) -> bool:
    return run.flag("PARTS") or any(run.outputs.wants(output) for output, what in OUTPUTS.items() if what[0] == part)


def _kriged(run: Run, study: Study) -> tuple[Setup, dict[str, Predictor]]:
    setup = study.set_up(run.execution(0.02, 0.1))
    parts: dict[str, Predictor] = {"estimate": setup.predictor}
    if _wants(run, "trend"):
        parts["trend"] = part_of(setup.predictor, Part(signal=False))
    if _wants(run, "signal"):
        number = run.integer("STRUCTURE")
        parts["signal"] = part_of(setup.predictor, Part(trend=False, structure=number and number - 1))
    if len(parts) > 1 and setup.samples.transform is not None:
        run.journal.warn(
            tr("Trend and signal are those of {}; only the estimate is in the data's units.", setup.subject)
        )
    if run.is_given("PRIOR"):
        parts["rival"] = without_prior(setup.predictor)
    return setup, parts


def _with_kernel(run: Run, study: Study, kernel: Kernel) -> tuple[Setup, dict[str, Predictor]]:
    if _wants(run, "trend") or _wants(run, "signal"):
        raise GeostatError(
            tr("A kernel has no trend and signal, since it has no model behind it. Skip those, or krige."),
            about="KERNEL",
        )
    name = study.fields[0]
    settings = study.settings(name, study.models(name)).following_models()
    order = max(settings.trend.order, kernel.model(1.0).drift_order)
    settings = replace(settings, trend=replace(settings.trend, order=order))
    setup = study.set_up_with(name, study.samples(name), settings, run.execution(0.02, 0.1))
    run.outputs.results["MODEL"] = str(setup.prediction.models)
    others = settings.knowledge.covariables
    if others and all(np.array_equal(own.coordinates, setup.samples.coordinates) for own in others):
        run.journal.warn(tr("With a kernel, co-variables count only where the main one is missing: here, nowhere."))
    length = run.number("KERNEL_LENGTH")
    length = min(setup.samples.spacing, 1e9) if length is None else length
    run.journal.note(
        tr("Kernel: {}, length {:.4g}. The model only rates it.", kernel.name.lower().replace("_", " "), length)
    )
    predictor = run.execution(0.1, 0.1).call(partial(kernel_prediction, setup.predictor, kernel, length))
    if predictor.warnings:
        run.journal.warn(
            tr("The kernel is too long for samples this close, and was smoothed slightly to stay stable. Shorten it.")
        )
    return setup, {"estimate": predictor, "rival": setup.predictor}


def _columns(
    run: Run, parts: Mapping[str, Predictor], targets: Points | Polygons, repaired: Array | None = None
) -> dict[str, Any]:
    execution = run.execution(0.7, 0.9)
    result = krige_each(run, {"": parts["estimate"]}, targets, execution)[""]
    columns = estimate_columns(result, repaired)
    for name in ("trend", "signal") if run.flag("PARTS") else ():
        part = parts[name].at(targets, Detail.VARIANCE, execution)
        columns |= {name: part.estimate, f"{name}_sd": part.stddev}
    if "rival" in parts:
        columns["gain_pct"] = result.gain_over(parts["rival"].at(targets, Detail.VARIANCE, execution))
    return columns
