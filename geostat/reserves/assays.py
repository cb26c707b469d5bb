"""The grade of parcels as accumulation over thickness, with the errors of grade and metal.

Accumulation A is split into b T, which follows the thickness T, and a rest R whose errors are unrelated to those of T.
The grade's error is mostly that of R. R gets a model of its own, since a grade may be continuous where the thickness is
erratic, or the other way round.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..execution import DEFAULT_EXECUTION, Execution
from ..knowledge.data import Knowledge
from ..kriging.estimator import KrigedDomains
from ..kriging.validation import cross_validate
from ..models.model import Model
from ..models.named import Models
from ..prediction.build import Prediction, assemble
from ..samples import Samples
from ..variography.automatic import FEWEST_SAMPLES
from .grades import coupling
from .means import ParcelMeans, Parts


class Rest(NamedTuple):
    """In one domain: b, and the model of R; None if R does not vary."""

    slope: float
    model: Model | None


@dataclass(frozen=True)
class Assays:
    """Accumulation, and the thickness of the same holes: a grade from different holes would be unstable.

    `correlation` is that of their errors in cross-validation. It serves only if there were too few holes for `rests`,
    which holds one for each domain. With `has_own_model`, the accumulation's model was given, and rates the metal.
    """

    accumulation: ParcelMeans
    thickness: ParcelMeans
    correlation: float
    rests: dict[int, Rest] | None = None
    has_own_model: bool = False

    def variances(self, factors: Array, grade: float, execution: Execution = DEFAULT_EXECUTION) -> tuple[float, float]:
        """For the sums of factor x mean: the error variance of A, and that of A - `grade` x T."""
        factors = self.thickness.counted(self.accumulation.counted(factors))
        if self.rests is None:
            above, below = (means.total(factors, execution)[1] for means in (self.accumulation, self.thickness))
            return above**2, max(above**2 + (grade * below) ** 2 - 2 * self.correlation * above * grade * below, 0.0)
        variances = np.zeros(2)
        for above_parts, below_parts in zip(self.accumulation.parts, self.thickness.parts):
            own = above_parts.factors(factors)
            if own.any():
                rest = self.rests[above_parts.member.domain]
                variances += self._in_domain(above_parts, below_parts, rest, own, grade, execution)
        return float(variances[0]), float(variances[1])

    def _in_domain(
        self, above: Parts, below: Parts, rest: Rest, factors: Array, grade: float, execution: Execution
    ) -> tuple[float, float]:
        of_above, of_below = factors * above.to_data, factors * below.to_data
        weights = above.sample_weights(of_above)
        of_rest = 0.0 if rest.model is None else above.variance_under(rest.model, weights, of_above, execution)
        difference = rest.slope * of_above - grade * of_below
        if self.has_own_model:
            # The two krigings weigh the holes differently, so the thickness's errors cancel only in part.
            both = rest.slope * weights - grade * below.sample_weights(of_below)
            return above.variance(factors, execution), of_rest + below.variance_under(None, both, difference, execution)
        following, remaining = (below.model_variance(own, execution) for own in (rest.slope * of_above, difference))
        return of_rest + following, of_rest + remaining


class Assayed(NamedTuple):
    """What `estimate_assays` finds: the `assays`, the `prediction` of the accumulation, and `notes` for the log."""

    assays: Assays
    prediction: Prediction
    notes: list[str]


def estimate_assays(
    thickness: Prediction,
    means: ParcelMeans,
    accumulation: Samples,
    assayed: Array,
    models: Models,
    execution: Execution = DEFAULT_EXECUTION,
) -> Assayed:
    """Krige the `accumulation` over the parcels whose thickness `means` holds.

    `assayed` is the thickness at the accumulation's locations. Without `models` of its own, the accumulation takes
    the thickness's weights, which keeps the grade within what was measured.
    """
    # Co-variables of the thickness say nothing about the grade.
    settings = replace(thickness.settings, knowledge=Knowledge(drift_at=thickness.settings.knowledge.drift_at))
    # Nor do its limits.
    settings = replace(settings, tails=(None, None))
    holes, base = accumulation.with_values(assayed), thickness.predictor
    same = len(holes) == len(base.samples) and np.allclose(holes.values, base.samples.data_values, rtol=1e-12, atol=0)
    same = same and not thickness.settings.knowledge.covariables
    lower = base if same else assemble(holes, replace(settings, models=_scaled(base, 1.0))).predictor
    trial = assemble(accumulation, replace(settings, models=_scaled(base, 1.0))).predictor
    ratio, correlation = coupling(lower, trial, execution.part(0, 0.2))
    ratio = 1.0 if np.isnan(ratio) else float(f"{ratio:.7g}")
    if accumulation.noise is not None:
        accumulation = accumulation.carrying(noise=accumulation.noise * ratio)
    prediction = assemble(accumulation, replace(settings, models=models or _scaled(base, ratio)))
    rests = _rests(lower, trial, thickness, execution.part(0.2, 0.4))
    notes = [] if models else [tr("The accumulation is kriged with the thickness's model times {:.4g}.", ratio)]
    if rests is None:
        notes.append(tr("Errors of accumulation and thickness correlate with r = {:.3f}.", correlation))
    for member in lower.members if rests else ():
        rest = (rests or {})[member.domain]
        what = tr("Accumulation less {:.4g} x thickness", rest.slope) + (f" ({member.name})" if member.name else "")
        notes.append(tr("{} decides the grade's error. Its model is {}.", what, rest.model or "0 nug"))
    targets = means.targets
    above = ParcelMeans(prediction.predictor, means.geometries, execution.part(0.4, 0.8), targets.drift, targets.domain)
    below = (
        means if same else ParcelMeans(lower, means.geometries, execution.part(0.8, 1), targets.drift, targets.domain)
    )
    return Assayed(Assays(above, below, correlation, rests, bool(models)), prediction, notes)


def _scaled(predictor: KrigedDomains, factor: float) -> Models:
    models = {method.name: method.model for method in predictor.describe()}
    return Models.joined({name: Models.of(own if factor == 1 else own.scaled(factor)) for name, own in models.items()})


def _rests(
    thickness: KrigedDomains, accumulation: KrigedDomains, like: Prediction, execution: Execution
) -> dict[int, Rest] | None:
    """Both predictors have the same holes and weights. None if the holes are too few to fit a model."""
    if sum(len(member.sites) for member in thickness.members) < FEWEST_SAMPLES:
        return None
    below, above = (cross_validate(one.on_model_scale()).error for one in (thickness, accumulation))
    below, above = np.nan_to_num(below + 0 * above), np.nan_to_num(above + 0 * below)
    values, slopes = accumulation.samples.values.copy(), {}
    for member in thickness.members:
        own = member.sites if len(member.sites) >= FEWEST_SAMPLES else slice(None)
        slopes[member.domain] = float(above[own] @ below[own] / (below[own] @ below[own] or np.inf))
        values[member.sites] -= slopes[member.domain] * thickness.samples.values[member.sites]
    rest = thickness.samples.as_plain().with_values(values)
    rest.noise = None
    if rest.within_domains().variance <= 1e-16 * accumulation.samples.variance:
        return {domain: Rest(slope, None) for domain, slope in slopes.items()}
    plain = replace(like.settings, models=Models(), transform="none", log_shift=0.0, knowledge=Knowledge())
    plain = replace(plain, tails=(None, None), local_errors=False)
    fitted = assemble(rest, plain, execution).choices
    return {domain: Rest(slope, fitted[domain].model) for domain, slope in slopes.items()}
