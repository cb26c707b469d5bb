"""Fit a model to a variogram table or to samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geostat import Directions, Estimator, Fit, GeostatError, ModelFile, Origin, Variogram, fit_variogram
from ...geostat.models.description import TRANSFORMS
from ...geostat.models.structure import axes
from ...geostat.models.text import parse_terms
from ...geostat.models.words import in_plain_words
from ...geostat.variography.lags import ALL_ROUND
from ...language import tr
from ...layers.features import PlainTable
from ...layers.plane import unit_label
from ..estimation import Study, log_model
from ..parameters.lags import read_directions
from ..parameters.model import read_origin, read_trend
from ..results.reporting import report
from ..run import Run
from . import intrinsic
from .saving import save
from .variogram_job import MOMENTS, variogram_of

_LAG_PARAMETERS = (
    "LAG",
    "LAG_COUNT",
    "LAG_TOLERANCE",
    "AZIMUTHS",
    "ANGLE_TOLERANCE",
    "BANDWIDTH",
    "DIPS",
    "SLAB",
    "HOLE_LAG",
)
_OPTIONAL_COLUMNS = (
    "azimuth",
    "lag",
    "estimator",
    "field",
    "transform",
    "log_shift",
    "units",
    "variance",
    "drift",
    "external",
)
_COLUMNS_IN_3D = ("dip", "down_hole", *MOMENTS)


def execute(run: Run) -> None:
    has_samples = run.is_given("INPUT") and run.is_given("FIELD")
    if run.is_given("VARIOGRAM") == has_samples:
        raise GeostatError(
            tr("Give either samples and their field, or a variogram table")
            + (tr(", not both.") if has_samples else "."),
            about="INPUT VARIOGRAM",
        )
    structures = run.text("STRUCTURES").strip()
    if run.flag("INTRINSIC"):
        if (
            structures
            or not has_samples
            or run.integer("DRIFT_ORDER")
            or any(map(run.is_given, (*_LAG_PARAMETERS, "DRIFT_RASTERS", "DRIFT_FIELDS")))
        ):
            raise GeostatError(
                tr(
                    "A generalised covariance is chosen from the samples alone. Clear the table, the structures, the "
                    "lags and the drifts."
                ),
                about="INTRINSIC",
            )
        intrinsic.execute(run)
        return
    if has_samples:
        fit, origin, drifts = _fit_to_samples(run, structures)
    else:
        variogram, origin, drifts = _read_table(run)
        fit = fit_variogram(variogram, structures, run.execution(0.1, 0.9))
    log_model(run, fit.model, tr("Fitted model"))
    run.journal.note(tr("Weighted sum of squares (weights: pairs / distance²): {:.4g}", fit.misfit))
    run.journal.conclude(in_plain_words(fit.model, unit_label(origin.units)))
    run.journal.warn(*fit.warnings)
    how = {
        "structures": structures or "automatic",
        "weighted_sum_of_squares": fit.misfit,
        **drifts,
        "azimuths": fit.variogram.azimuths,
        "longest_lag": float(fit.variogram.distance.max()),
        "pairs": int(fit.variogram.pairs.sum()),
        "warnings": list(fit.warnings),
    }
    save(run, ModelFile(fit.model, origin, how))
    run.outputs.results["DRIFT_ORDER"] = drifts["drift_order"]
    if run.outputs.wants("REPORT"):
        from ...reports.variograms import add_model, add_variogram_table

        with report(run, tr("Variogram model of {}", origin.subject)) as document:
            add_model(document, fit.model, fit.variogram, unit_label(origin.units))
            add_variogram_table(document, fit.variogram, unit_label(origin.units))


def _fit_to_samples(run: Run, structures: str) -> tuple[Fit, Origin, dict[str, int]]:
    terms = parse_terms(structures) if structures else []
    study, name = Study(run, on_globe=True), run.text("FIELD")
    samples = study.modelled(study.samples(name))
    origin = read_origin(run, study.layer.plane.units, name)
    drifts = {"drift_order": read_trend(run).order, "external_drifts": len(study.drifts)}
    if not (terms or run.integer("ESTIMATOR") or any(map(run.is_given, _LAG_PARAMETERS))):
        return study.fitted(samples, run.execution(0.05, 0.9)), origin, drifts
    usual = Directions()
    if samples.dimension == 3 and not run.is_given("SLAB"):
        usual = ALL_ROUND
    elif any(len(term.lengths) > 1 or "azimuth" in term.named for term in terms):
        usual = Directions((0.0, 45.0, 90.0, 135.0))
    variogram = variogram_of(run, samples, read_directions(run, usual), run.execution(0.05, 0.7))
    if usual.azimuths and not run.is_given("AZIMUTHS"):
        run.journal.note(tr("For anisotropy, these directions are used: {}.", "; ".join(variogram.by_direction())))
    return fit_variogram(variogram, structures, run.execution(0.7, 0.9)), origin, drifts


def _read_table(run: Run) -> tuple[Variogram, Origin, dict[str, int]]:
    source = run.source("VARIOGRAM")
    extras = [name for name in (*_OPTIONAL_COLUMNS, *_COLUMNS_IN_3D) if source.has_field(name)]
    table = PlainTable(source, ["distance", "pairs", "gamma", *extras], run.journal)
    distance, pairs, gamma = (table.numbers(name) for name in ("distance", "pairs", "gamma"))
    usable = (distance > 0) & (pairs > 0) & np.isfinite(gamma)
    if not usable.any():
        raise GeostatError(
            tr("'{}' has no row with a distance, pairs and gamma. Use 'Experimental variogram'.", table.name),
            about="VARIOGRAM",
        )
    if not usable.all():
        run.journal.note(tr("{:,} row(s) without a positive distance, pairs or a gamma were skipped.", (~usable).sum()))

    def only_label(name: str) -> str | None:
        labels = set(table.labels(name)) - {None} if name in extras else set()
        if len(labels) > 1:
            raise GeostatError(
                tr("'{}' mixes variograms with different values of '{}'. Filter it to one.", table.name, name),
                about="VARIOGRAM",
            )
        return labels.pop() if labels else None

    azimuth = table.numbers("azimuth") if "azimuth" in extras else np.full(len(table), np.nan)
    if "dip" not in extras and 0 < np.isnan(azimuth[usable]).sum() < usable.sum():
        raise GeostatError(
            tr("'{}' mixes rows with and without an azimuth. Filter it to one kind.", table.name), about="VARIOGRAM"
        )
    variance = table.numbers("variance")[0] if "variance" in extras else np.nan
    lag = table.numbers("lag") if "lag" in extras else np.arange(1, len(table) + 1)
    variogram = Variogram(azimuth, lag, distance, pairs, gamma, float(variance) if variance >= 0 else None)
    estimators, transform = {estimator.value: estimator for estimator in Estimator}, only_label("transform")
    variogram = replace(variogram, estimator=estimators.get(only_label("estimator") or "", Estimator.CLASSICAL))
    variogram = _in_3d(variogram, table, extras) if "dip" in extras else variogram
    shift, order, external = (
        float(np.nan_to_num(table.numbers(name)[0])) if name in extras else 0.0
        for name in ("log_shift", "drift", "external")
    )
    origin = Origin(only_label("field"), transform if transform in TRANSFORMS else None, only_label("units"), shift)
    drifts = {"drift_order": int(np.clip(order, 0, 3)), "external_drifts": int(np.clip(external, 0, 99))}
    return variogram.take(usable), origin, drifts


def _in_3d(variogram: Variogram, table: PlainTable, extras: list[str]) -> Variogram:
    """A table from elsewhere has no moments; its classes are taken to lie exactly along their directions."""
    dip = table.numbers("dip")
    along = (
        np.array([axes(*np.nan_to_num(angles))[0] for angles in zip(variogram.azimuth, dip)])
        * variogram.distance[:, None]
    )
    moments = along[:, :, None] * along[:, None]
    if MOMENTS.keys() <= {*extras}:
        for name, (i, j) in MOMENTS.items():
            moments[:, i, j] = moments[:, j, i] = np.where(np.isnan(own := table.numbers(name)), moments[:, i, j], own)
    down_hole = table.numbers("down_hole") == 1 if "down_hole" in extras else np.zeros(len(dip), bool)
    return replace(variogram, dip=dip, down_hole=down_hole, moments=moments)
