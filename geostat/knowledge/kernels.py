"""Kernel prediction: the kriging system with a kernel in place of the covariance."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum

import numpy as np

from ...language import tr
from ..errors import GeostatError
from ..kriging.estimator import KrigedDomains, Kriging
from ..models.coregionalisation import Coregionalisation
from ..models.description import Description
from ..models.families import FAMILIES
from ..models.model import Model
from ..models.text import Term
from .estimator import RichKriging, options_of
from .options import Option, refuse_conflicts


class Kernel(Enum):
    """Each is the variogram family that differs from it only by a constant and a factor."""

    MULTIQUADRIC = "mq"
    INVERSE_MULTIQUADRIC = "grav"
    SINC = "hole"
    THIN_PLATE = "tps"
    GAUSSIAN = "gau"

    def model(self, length: float) -> Model:
        """`length` is g in sqrt(r^2 + g^2) and its inverse, and a in sin(r/a) / (r/a) and exp(-r^2/a^2)."""
        if not length > 0:
            raise GeostatError(
                tr("The kernel's length must be above 0. Leave it empty for the sample spacing."), about="KERNEL_LENGTH"
            )
        return Model((Term(FAMILIES[self.value], 1.0, [length], True).structure(),))


def kernel_prediction(predictor: KrigedDomains, kernel: Kernel, length: float) -> KrigedDomains:
    """Prediction from the same data, search and trend as a kriging, with its true error under that kriging's model.

    It passes through the data whatever their noise. Co-variables are coupled as their total sills are.
    """
    return predictor.rebuilt(lambda kriging: _by_kernel(kriging, kernel, length))


def _by_kernel(kriging: Kriging, kernel: Kernel, length: float) -> RichKriging:
    said, kriging = kriging.model.description, RichKriging.of(kriging)
    used = options_of(kriging.samples, kriging.search.neighbourhood, kriging.trend, kriging.knowledge)
    refuse_conflicts(used | {Option.KERNEL: True, Option.LOCAL_ERRORS: said.is_local})
    model, knowledge, shares = kernel.model(length), kriging.knowledge, kriging.knowledge.coregionalisation
    if kriging.trend.mean is not None and not model.is_bounded:
        raise GeostatError(
            tr("This kernel grows without end, so it has no mean. Clear that, or choose another."), about="KERNEL"
        )
    if shares is not None:
        total = np.sum(shares.sills, axis=0)
        shares = Coregionalisation.of(shares.fields, model.structures, [total / total[0, 0]])
    exact = replace(
        knowledge, coregionalisation=shares, noise=None, gradients=knowledge.gradients and knowledge.gradients.exact()
    )
    said = Description(lowest=said.lowest, highest=said.highest)
    # The kernel is isotropic, but the neighbours must be the same for the two to be compared.
    prediction = RichKriging(
        kriging.samples, replace(model, description=said), kriging.search.neighbourhood, kriging.trend, exact
    )
    return prediction.judged_by(kriging)
