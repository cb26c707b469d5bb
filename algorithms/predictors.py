"""From the knowledge of a run to a kriging for each domain."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..geostat import (
    Coregionalisation,
    GeostatError,
    Gradients,
    Knowledge,
    Model,
    ModelFile,
    RichKriging,
    Samples,
    Trend,
    automatic_fit,
)
from ..geostat.knowledge.domains import Domain, Domains, membership
from ..geostat.knowledge.estimator import least_squares_prior
from ..geostat.reserves.parcels import without_overlaps
from ..geostat.variography.joint_fitting import fit_coregionalisation
from ..language import tr
from ..layers.points import SampleLayer
from ..layers.polygons import PolygonLayer
from . import estimation
from .estimation import Setup
from .parameters import knowledge
from .run import Run


@dataclass(frozen=True)
class Predictors:
    """`setup` describes all samples together, for reports and reviews."""

    setup: Setup
    drifts: knowledge.Drifts
    domains: Domains


def set_up(run: Run, lowest_order: int = 0) -> Predictors:
    name = run.text("FIELD")
    layer = run.sample_layer(
        *run.fields("DRIFT_FIELDS"), *run.fields("CO_FIELDS"), run.text("NOISE_FIELD"), run.text("GROUP_FIELD")
    )
    drifts, others = knowledge.Drifts(run, layer), knowledge.covariables(run, layer)
    samples = estimation.transformed(run, drifts.samples(name))
    trend = replace(estimation.trend(run), order=max(run.integer("DRIFT_ORDER") or 0, lowest_order))
    known = Knowledge(
        tuple(others.values()),
        None,
        run.numbers("CO_MEANS"),
        knowledge.gradients(run, layer),
        knowledge.noise(run, layer, samples),
        knowledge.prior(run),
        run.number("POSITION_CELL") or 0.0,
    )
    if run.flag("RESIDUAL") and known.prior:
        raise GeostatError(
            tr("Residual kriging takes the drift as certain, so it excludes a prior. Choose one of the two.")
        )
    grounds = _grounds(run, layer)
    owners = membership(grounds, samples.coordinates)
    if (owners < 0).all():
        raise GeostatError(tr("No sample lies in any domain. Check the domains and their CRS."))
    if (owners < 0).any():
        run.journal.warn(tr("{:,} sample(s) lie in no domain and are not used.", (owners < 0).sum()))
    model, shares = _model(
        run, layer, samples.less_group_means(owners) if len(grounds) > 1 else samples, trend, others, known
    )
    known = replace(known, coregionalisation=shares)

    def kriging(own: Samples, what: Knowledge) -> RichKriging:
        what = replace(what, prior=least_squares_prior(own, trend)) if run.flag("RESIDUAL") else what
        found = run.execution(0.1, 0.1).call(
            lambda: RichKriging(own, model, estimation.neighbourhood(run), trend, what)
        )
        run.journal.warn(*found.warnings)
        return found

    whole, domains = kriging(samples, known), []
    for number, ground in enumerate(grounds):
        sites = np.flatnonzero(owners == number)
        if ground is None:
            domains.append(Domain(None, whole, sites))
        elif len(sites):
            domains.append(Domain(ground, kriging(samples.subset(sites), _within(known, ground, sites)), sites))
    if len(domains) < len(grounds):
        run.journal.warn(tr("{:,} domain(s) hold no sample and are not estimated.", len(grounds) - len(domains)))
    estimation.log_model(run, whole.model, tr("Model"))
    run.journal.note(
        *([tr("Coregionalisation: {}", shares)] if shares else []), tr("Method: {}, from {}.", trend, whole.search)
    )
    run.outputs.results["MODEL"] = str(shares or whole.model)
    subject = tr("the values") if samples.log_shift is None else tr("the logarithms")
    return Predictors(Setup(layer, name, whole, None, subject), drifts, Domains(domains))


def _grounds(run: Run, layer: SampleLayer) -> list[Any]:
    if not run.is_given("DOMAINS"):
        return [None]
    polygons = PolygonLayer(run.source("DOMAINS"), layer.plane, run.journal)
    trimmed = without_overlaps([polygons.geometries[row] for row in polygons.usable_rows()], run.execution(0, 0))
    if trimmed.cut_by:
        run.journal.warn(
            tr("{:,} domain(s) overlap earlier ones; that ground belongs to the earlier.", len(trimmed.cut_by))
        )
    return [ground for ground in trimmed.geometries if ground is not None]


def _within(known: Knowledge, ground: Any, sites: np.ndarray) -> Knowledge:
    """What is known in one domain. A co-variable with no site in it is left out."""
    inside = [np.flatnonzero(membership([ground], other.coordinates) == 0) for other in known.covariables]
    kept, shares, slopes = (
        [number for number, own in enumerate(inside) if len(own)],
        known.coregionalisation,
        known.gradients,
    )
    if slopes is not None:
        own = membership([ground], slopes.sites.coordinates) == 0
        slopes = (
            Gradients(slopes.sites.coordinates[own], slopes.slopes[own], slopes.variances[own] ** 0.5)
            if own.any()
            else None
        )
    return replace(
        known,
        covariables=tuple(known.covariables[number].subset(inside[number]) for number in kept),
        coregionalisation=shares
        and shares.for_fields([shares.fields[0], *(shares.fields[number + 1] for number in kept)]),
        covariable_means=tuple(known.covariable_means[number] for number in kept) if known.covariable_means else (),
        gradients=slopes,
        noise=None if known.noise is None else known.noise[sites],
    )


def _model(
    run: Run, layer: SampleLayer, samples: Samples, trend: Trend, others: dict[str, Samples], known: Knowledge
) -> tuple[Model, Coregionalisation | None]:
    name, smooth, execution = run.text("FIELD"), known.gradients is not None, run.execution(0.02, 0.1)
    fields, origin = [name, *others], estimation.origin(run, layer, name)
    if others and run.text("MODEL").strip() and not run.is_given("MODEL_FILE"):
        shares = Coregionalisation.parse(fields, estimation.models_by_name(run.text("MODEL")))
        return shares.model(), shares
    model = estimation.given_model(run, origin)
    if not others:
        if model is None:
            fit = automatic_fit(samples, trend, execution, smooth or None)
            run.journal.note(tr("The model is fitted automatically."), *fit.variogram.notes)
            run.journal.warn(*fit.warnings)
            model = fit.model
        return model, None
    if model is None:
        residuals = {field: trend.residuals(own) for field, own in {name: samples, **others}.items()}
        shares = fit_coregionalisation(residuals, "nug + cub + cub" if smooth else "", execution=execution).shares
        return shares.model(), shares
    stored = ModelFile.read(run.path("MODEL_FILE")).coregionalisation
    if stored is None:
        raise GeostatError(tr("The model file describes one variable only. Make one with 'Fit coregionalisation'."))
    # `model` has the file's structures in the data's units.
    shares = Coregionalisation.of(stored.fields, model.structures, list(map(np.array, stored.sills))).for_fields(fields)
    return shares.model(), shares
