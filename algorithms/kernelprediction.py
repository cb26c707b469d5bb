"""The dialog of `kernelprediction`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from . import groups, knowledge_groups
from . import parameters as p
from .base import About, Algorithm, Group


class KernelPrediction(Algorithm):
    about = About(
        "kernelprediction",
        "Kernel prediction",
        Group.KRIGING,
        "radial basis function, RBF, multiquadric, thin plate spline, sinc, Gaussian, smooth surface",
        (
            "Interpolates with a radial kernel, and states the error that this has under a variogram model.",
            "The kernel alone decides the surface. The model serves to rate it, and to show where kriging would do "
            "better.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from groups.samples()
        kernels = ["Multiquadric", "Inverse multiquadric", "Sinc", "Thin plate", "Gaussian"]
        yield p.choice("KERNEL", "Kernel", "The thin plate takes a linear drift and no gradients.", kernels)
        yield p.number(
            "KERNEL_LENGTH", "Kernel length", "Longer is smoother but less stable. Empty: the sample spacing."
        )
        yield from knowledge_groups.gradients()
        yield from knowledge_groups.any_targets()
        yield from (item for item in groups.estimation() if item.name() not in ("TRANSFORM", "LOG_SHIFT", "SMOOTH"))
        yield from p.advanced(*knowledge_groups.covariables())
        yield from knowledge_groups.any_outputs("By how much kriging would lower the variance.")
