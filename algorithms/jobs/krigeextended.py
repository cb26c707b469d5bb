"""Kriging with drifts, co-variables, gradients, priors, noise and domains."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ...geostat import Part, RichKriging
from . import any_targets, predictors
from .run import Run


def execute(run: Run) -> None:
    found = predictors.set_up(run)
    variants, number = {"estimate": found.domains}, run.integer("STRUCTURE")
    for name, part in (("trend", Part(signal=False)), ("signal", Part(trend=False, structure=number and number - 1))):
        if run.flag("PARTS") or any(run.outputs.wants(f"OUTPUT_{name.upper()}{end}") for end in ("", "_STDDEV")):
            variants[name] = found.domains.changed(partial(RichKriging.part, part=part))
    if len(variants) > 1 and found.setup.kriging.samples.log_shift is not None:
        run.journal.warn("Trend and signal are those of the logarithms; only the estimate is in the data's units.")
    if run.is_given("PRIOR"):
        variants["rival"] = found.domains.changed(_without_prior)
    any_targets.write(run, found, variants, "Kriging")


def _without_prior(kriging: RichKriging) -> RichKriging:
    knowledge = replace(kriging.knowledge, prior=None)
    return RichKriging(kriging.samples, kriging.model, kriging.search.neighbourhood, kriging.trend, knowledge)
