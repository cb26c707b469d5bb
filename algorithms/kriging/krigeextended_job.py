"""Kriging with drifts, co-variables, gradients, priors, noise and domains; or prediction with a kernel."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ...geostat import GeostatError, Part, RichKriging
from ...geostat.knowledge.kernels import Kernel, kernel_prediction
from ...language import tr
from .. import predictors
from ..results import estimates as any_targets
from ..run import Run

_KERNELS = (None, Kernel.MULTIQUADRIC, Kernel.INVERSE_MULTIQUADRIC, Kernel.SINC, Kernel.THIN_PLATE, Kernel.GAUSSIAN)
_NOT_WITH_KERNELS = ("DRIFT_RASTERS", "DRIFT_FIELDS", "PRIOR", "NOISE", "NOISE_FIELD", "POSITION_CELL", "STRUCTURE")


def execute(run: Run) -> None:
    kernel = run.choice("KERNEL", _KERNELS)
    if kernel is not None:
        _with_kernel(run, kernel)
        return
    found = predictors.set_up(run)
    variants, number = {"estimate": found.domains}, run.integer("STRUCTURE")
    for name, part in (("trend", Part(signal=False)), ("signal", Part(trend=False, structure=number and number - 1))):
        if run.flag("PARTS") or any(run.outputs.wants(f"OUTPUT_{name.upper()}{end}") for end in ("", "_STDDEV")):
            variants[name] = found.domains.changed(partial(RichKriging.part, part=part))
    if len(variants) > 1 and found.setup.kriging.samples.log_shift is not None:
        run.journal.warn(tr("Trend and signal are those of the logarithms; only the estimate is in the data's units."))
    if run.is_given("PRIOR"):
        variants["rival"] = found.domains.changed(_without_prior)
    any_targets.write(run, found, variants, tr("Kriging"))


def _with_kernel(run: Run, kernel: Kernel) -> None:
    parts = any(run.outputs.wants(f"OUTPUT_{name}{end}") for name in ("TREND", "SIGNAL") for end in ("", "_STDDEV"))
    if (
        parts
        or run.integer("TRANSFORM")
        or any(map(run.flag, ("PARTS", "SMOOTH", "RESIDUAL")))
        or any(map(run.is_given, _NOT_WITH_KERNELS))
    ):
        raise GeostatError(
            tr(
                "A kernel takes a polynomial drift, dips, co-variables and domains, but none of the other additions, "
                "no transform and no smooth search. Clear those, or krige."
            )
        )
    found, length = predictors.set_up(run, lowest_order=kernel.model(1.0).drift_order), run.number("KERNEL_LENGTH")
    length = min(found.setup.kriging.samples.spacing, 1e9) if length is None else length
    run.journal.note(
        tr("Kernel: {}, length {:.6g}. The model only rates it.", kernel.name.lower().replace("_", " "), length)
    )
    predictions = run.execution(0.1, 0.1).call(
        lambda: found.domains.changed(partial(kernel_prediction, kernel=kernel, length=length))
    )
    if any(domain.kriging.warnings for domain in predictions.domains):
        run.journal.warn(
            tr("The kernel is too long for samples this close, and was smoothed slightly to stay stable. Shorten it.")
        )
    any_targets.write(run, found, {"estimate": predictions, "rival": found.domains}, tr("Kernel prediction"))


def _without_prior(kriging: RichKriging) -> RichKriging:
    knowledge = replace(kriging.knowledge, prior=None)
    return RichKriging(kriging.samples, kriging.model, kriging.search.neighbourhood, kriging.trend, knowledge)
