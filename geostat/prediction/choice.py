"""The model of each domain: the given one, its own if it has the samples for one, or else one that all share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..errors import GeostatError
from ..execution import Execution
from ..knowledge.data import Knowledge
from ..models.coregionalisation import Coregionalisation
from ..models.model import Model
from ..models.named import Models
from ..models.scores import with_unit_sill
from ..samples import Samples
from ..variography.automatic import FEWEST_SAMPLES, automatic_fit
from ..variography.fitting import Fit, described_fit
from ..variography.joint_fitting import fit_coregionalisation
from .settings import KrigingSettings

#: With fewer samples, a domain's own variogram is rougher than a shared one is wrong.
FEWEST_FOR_OWN_MODEL = 30


class Choice(NamedTuple):
    """A model, and with co-variables their `coregionalisation`. `fit` is set if one variable was fitted just now."""

    model: Model
    coregionalisation: Coregionalisation | None = None
    fit: Fit | None = None
    is_given: bool = False
    is_shared: bool = False


def given_choice(models: Models, settings: KrigingSettings) -> Choice | None:
    """What the `models` of one domain hold, if anything."""
    if not settings.knowledge.covariables:
        return None if models.model is None else Choice(models.model, is_given=True)
    shares = models.coregionalisation(settings.variables)
    return None if shares is None else Choice(shares.model(), shares, is_given=True)


def fitted_choice(samples: Samples, knowledge: Knowledge, settings: KrigingSettings, execution: Execution) -> Choice:
    """The automatic model of these samples, which are transformed already, and of their co-variables."""
    trend, is_smooth = settings.trend, knowledge.gradients is not None
    if knowledge.covariables:
        variables = zip(settings.variables, (samples, *knowledge.covariables))
        residuals = {name: trend.residuals(own) for name, own in variables}
        shares = fit_coregionalisation(residuals, "nug + cub + cub" if is_smooth else "", execution=execution).shares
        return Choice(shares.model(), shares)
    fit = automatic_fit(samples, trend, execution, is_smooth or None)
    if settings.transform == "normal scores" and not trend.order and not samples.drifts.size:
        fit = replace(described_fit(with_unit_sill(fit.model), fit.variogram), warnings=fit.warnings)
    return Choice(fit.model, fit=fit)


def choices_by_domain(
    samples: Samples, knowledge: Mapping[int, Knowledge], settings: KrigingSettings, execution: Execution
) -> dict[int, Choice]:
    """For each domain in `knowledge`, which holds what is known there. The samples carry their domains."""
    if settings.domains is None or samples.domains is None:
        raise GeostatError(tr("The samples are in no domains."))
    names, is_joint = settings.domains.names, bool(settings.knowledge.covariables)
    choices, shared = {}, None
    for rank, (number, known) in enumerate(knowledge.items()):
        step = execution.part(rank / len(knowledge), (rank + 1) / len(knowledge))
        own = samples.subset(np.flatnonzero(samples.domains == number))
        choice = given_choice(settings.models.within(names[number], names, is_joint), settings)
        has_all = len(known.covariables) == len(settings.knowledge.covariables)
        if choice is None and has_all and all(map(_suffices, (own, *known.covariables))):
            choice = fitted_choice(own, known, settings, step)
        # Undoing a transform adds the variance to the estimate, which would give barren ground a grade.
        if choice is None and own.transform and len(own) >= FEWEST_SAMPLES and not (own.variance or is_joint):
            choice = Choice(Model.parse("0 nug"))
        if choice is None:
            shared = shared or _shared(samples, settings, step)
        choices[number] = choice or shared
    return choices  # type: ignore[return-value]


def _suffices(samples: Samples) -> bool:
    return len(samples) >= FEWEST_FOR_OWN_MODEL and samples.variance > 0


def _shared(samples: Samples, settings: KrigingSettings, execution: Execution) -> Choice:
    """Fitted to all domains, without the steps between them."""
    others = tuple(other.within_domains() for other in settings.knowledge.covariables)
    pooled = replace(settings.knowledge, covariables=others)
    return fitted_choice(samples.within_domains(), pooled, settings, execution)._replace(is_shared=True)
