"""Prediction with a kernel, rated by a variogram model."""

from __future__ import annotations

from functools import partial

from ...geostat.knowledge.kernels import Kernel, kernel_prediction
from . import any_targets, predictors
from .run import Run

_KERNELS = (Kernel.MULTIQUADRIC, Kernel.INVERSE_MULTIQUADRIC, Kernel.SINC, Kernel.THIN_PLATE, Kernel.GAUSSIAN)


def execute(run: Run) -> None:
    kernel, length = run.choice("KERNEL", _KERNELS), run.number("KERNEL_LENGTH")
    found = predictors.set_up(run, lowest_order=kernel.model(1.0).drift_order)
    length = min(found.setup.kriging.samples.spacing, 1e9) if length is None else length
    run.journal.note(f"Kernel: {kernel.name.lower().replace('_', ' ')}, length {length:.6g}. The model only rates it.")
    predictions = run.execution(0.1, 0.1).call(
        lambda: found.domains.changed(partial(kernel_prediction, kernel=kernel, length=length))
    )
    if any(domain.kriging.warnings for domain in predictions.domains):
        run.journal.warn(
            "The kernel is too long for samples this close, and was smoothed slightly to stay stable. Shorten it."
        )
    any_targets.write(run, found, {"estimate": predictions, "rival": found.domains}, "Kernel prediction")
