"""Putting a predictor together from complete settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..histogram import Histogram
from ..knowledge.data import Knowledge
from ..knowledge.estimator import RichKriging, least_squares_prior, prior_about
from ..kriging.estimator import KrigedDomains, Kriging, Member
from ..kriging.predictor import Method
from ..kriging.search import ALL_SAMPLES_UP_TO, automatic_cap
from ..models.named import Models
from ..models.scores import sill_warnings
from ..samples import Samples
from ..suspects import class_codes, compass_directions, spikes, stray_points
from ..transforms import transform_named
from ..trend import Trend
from .by_domain import ByDomain
from .checks import drift_warnings, scale_warnings
from .choice import Choice, choices_by_domain, fitted_choice, given_choice
from .domains import NO_DOMAIN, Domains
from .settings import KrigingSettings


@dataclass(frozen=True)
class Prediction:
    """What `build_predictor` returns.

    Attributes:
        predictor: Ready to estimate points, grids and polygons.
        settings: Those that it follows, with what the models say filled in.
        models: The models in use. As `models` of later settings, or as text in QGIS, they repeat the result.
        warnings: What the user should know.
        notes: What was chosen for the user, and why.
        choices: Where each domain's model came from, by the domain's number; 0 without domains.
        histograms: With normal scores, that of each domain.

    >>> samples = Samples([[0, 0], [100, 0]], [1.0, 3.0])
    >>> str(build_predictor(samples, KrigingSettings(Models.parse("1 sph(200)"), "logarithm")).models)
    '1 sph(200) [logarithm]'
    """

    predictor: KrigedDomains
    settings: KrigingSettings
    models: Models
    warnings: list[str]
    choices: Mapping[int, Choice]
    histograms: Mapping[int, Histogram] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def assemble(samples: Samples, settings: KrigingSettings, execution: Execution = DEFAULT_EXECUTION) -> Prediction:
    """Transform the samples, fit what has no model, and set up the kriging of each domain. It chooses no default."""
    settings = settings.following_models()
    warnings = drift_warnings(settings.models.description, settings.trend, samples.drifts.shape[1])
    if settings.is_residual and settings.knowledge.prior:
        raise GeostatError(
            tr("Residual kriging takes the drift as certain, so it excludes a prior. Choose one of the two."),
            about="RESIDUAL PRIOR",
        )
    warnings += compass_directions(samples) + class_codes(samples)
    sites = {0: np.arange(len(samples))}
    if settings.domains is not None:
        samples, settings = _with_domains(samples, settings, settings.domains)
        sites = sites_by_domain(samples, settings, warnings)
    samples, histograms = _transformed(samples, sites, settings)
    if histograms and settings.trend == Trend() and not samples.drifts.size:
        settings = replace(settings, trend=Trend(mean=0.0))
    if settings.domains is None:
        choice = given_choice(settings.models, settings) or fitted_choice(
            samples, settings.knowledge, settings, execution
        )
        choices = {0: choice}
        predictor: KrigedDomains = execution.call(partial(_kriging, samples, choice, settings.knowledge, settings))
    else:
        known = {number: settings.knowledge.within_domain(number, own) for number, own in sites.items()}
        choices = choices_by_domain(samples, known, settings, execution)
        members = [
            execution.call(partial(_member, samples, own, number, choices[number], known[number], settings))
            for number, own in sites.items()
        ]
        predictor = ByDomain(samples, settings.domains, members)
    warnings += predictor.warnings
    for method in predictor.describe():
        warnings += _doubts(method, choices[method.domain], settings)
    return Prediction(predictor, settings, _models(predictor, choices, settings), warnings, choices, histograms)


def modelled_samples(samples: Samples, settings: KrigingSettings) -> Samples:
    """The values whose variogram all domains would share: transformed, and without the steps between domains."""
    sites = {0: np.arange(len(samples))}
    if settings.domains is not None:
        samples, settings = _with_domains(samples, settings, settings.domains)
        sites = sites_by_domain(samples, settings, [])
    return _transformed(samples, sites, settings)[0].within_domains()


def _with_domains(samples: Samples, settings: KrigingSettings, domains: Domains) -> tuple[Samples, KrigingSettings]:
    """Every kind of observation with its domains. Those that have none yet get them from their places."""

    def labelled(own: Samples) -> Samples:
        return own if own.domains is not None else own.carrying(domains=domains.of_points(own.coordinates))

    known = settings.knowledge
    known = replace(known, covariables=tuple(map(labelled, known.covariables)))
    if known.gradients is not None:
        known = replace(known, gradients=known.gradients.at(labelled(known.gradients.sites)))
    if known.prior is not None:
        known = replace(known, prior=prior_about(known.prior, samples))
    return labelled(samples), replace(settings, knowledge=known)


def sites_by_domain(samples: Samples, settings: KrigingSettings, warnings: list[str]) -> dict[int, Array]:
    """The samples of each domain that has enough to be estimated. What is left out is added to the `warnings`."""
    numbers, names = np.asarray(samples.domains), settings.domains.names if settings.domains else []
    if (numbers == NO_DOMAIN).all():
        raise GeostatError(
            tr("No sample lies in any domain. Check the domains and their CRS."), about="DOMAINS DOMAIN_FIELD"
        )
    if (numbers == NO_DOMAIN).any():
        warnings.append(tr("{:,} sample(s) lie in no domain and are not used.", (numbers == NO_DOMAIN).sum()))
    terms = len(settings.trend.powers(samples.dimension)) + samples.drifts.shape[1]
    has_help = settings.knowledge.prior is not None or settings.knowledge.gradients is not None
    fewest = max(settings.search.min_samples, 1 if has_help else terms, 2 * (settings.transform == "normal scores"))
    sites = {number: np.flatnonzero(numbers == number) for number in range(len(names))}
    lacking = [names[number] for number, own in sites.items() if len(own) < fewest]
    if len(lacking) == len(names):
        raise GeostatError(
            tr("No domain has the {} samples that an estimate needs here. Join some domains.", fewest),
            about="DOMAINS DOMAIN_FIELD",
        )
    if lacking:
        warnings.append(
            tr(
                "{:,} domain(s) hold no sample or too few and are not estimated: {}.",
                len(lacking),
                ", ".join(lacking[:10]),
            )
        )
    return {number: own for number, own in sites.items() if len(own) >= fewest}


def _transformed(
    samples: Samples, sites: Mapping[int, Array], settings: KrigingSettings
) -> tuple[Samples, dict[int, Histogram]]:
    if transform := transform_named(settings.transform, settings.log_shift):
        return samples.transformed(transform), {}
    if settings.transform != "normal scores":
        return samples, {}
    scores, histograms = np.zeros(len(samples)), {}
    for number, own in sites.items():
        part = samples if len(own) == len(samples) else samples.subset(own)
        histograms[number] = Histogram.of(part, part.weights, *settings.tails)
        scores[own] = histograms[number].scores
    # One domain may be barren throughout; its histogram then turns every score into that value.
    if not samples.variance:
        next(iter(histograms.values())).require_spread()
    return samples.with_values(scores), histograms


def _member(
    samples: Samples, sites: Array, number: int, choice: Choice, known: Knowledge, settings: KrigingSettings
) -> Member:
    name = settings.domains.names[number] if settings.domains else ""
    if choice.coregionalisation is not None:
        # A co-variable with no site in this domain has been left out.
        present = [number in np.asarray(other.domains) for other in settings.knowledge.covariables]
        fields = [field for field, has in zip(choice.coregionalisation.fields, [True, *present]) if has]
        choice = choice._replace(coregionalisation=choice.coregionalisation.for_fields(fields))
    own, search = samples.subset(sites), settings.search
    is_automatic = search.max_samples is None and not (search.max_per_hole or search.smooth)
    if is_automatic and own.has_many_holes and len(samples) > ALL_SAMPLES_UP_TO:
        # A small domain of a large database is searched like the others; all its samples would take far longer.
        settings = replace(settings, search=replace(search, max_per_hole=automatic_cap(search)))
    try:
        return Member(_kriging(own, choice, known, settings), sites, name, number)
    except GeostatError as error:
        raise GeostatError(tr("In the domain '{}': {}", name, error), error.about) from None


def _kriging(samples: Samples, choice: Choice, known: Knowledge, settings: KrigingSettings) -> Kriging:
    known = replace(known, coregionalisation=choice.coregionalisation)
    if samples.noise is not None:
        known = replace(known, noise=samples.noise)
    if settings.is_residual:
        known = replace(known, prior=least_squares_prior(samples, settings.trend))
    # The samples are transformed already, and the trend is set.
    model = replace(
        choice.model, description=replace(settings.description(0), transform=None, log_shift=0.0, drift_order=0)
    )
    if known.is_empty and not samples.drifts.size:
        return Kriging(samples, model, settings.search, settings.trend)
    return RichKriging(samples, model, settings.search, settings.trend, known)


def _doubts(method: Method, choice: Choice, settings: KrigingSettings) -> list[str]:
    if settings.transform == "normal scores" and not (settings.trend.order or method.samples.drifts.size):
        doubts = sill_warnings(choice.model) if choice.is_given else []
    else:
        doubts = scale_warnings(method.samples, method.model, settings.trend) if choice.is_given else []
    # What a fault in the data does to the fit is no cause of its own to name.
    faults = stray_points(method.samples) or spikes(method.samples) if choice.fit else []
    doubts += faults or (choice.fit.warnings if choice.fit else [])
    return [f"{method.name}: {text}" if method.name and not choice.is_shared else text for text in doubts]


def _models(predictor: KrigedDomains, choices: Mapping[int, Choice], settings: KrigingSettings) -> Models:
    description = settings.description(predictor.samples.drifts.shape[1])
    used = {
        method.name: Models.of(choices[method.domain].coregionalisation or method.model, description)
        for method in predictor.describe()
    }
    first, *others = used.values()
    return first if all(other == first for other in others) else Models.joined(used)
