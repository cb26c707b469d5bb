"""The dialog of `fitintrinsic`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from . import groups
from . import parameters as p
from .base import About, Algorithm, Group


class FitIntrinsic(Algorithm):
    about = About(
        "fitintrinsic",
        "Fit intrinsic random function",
        Group.VARIOGRAMS,
        "IRF-k, generalised covariance, drift order, non-stationary, trend",
        (
            "Chooses a drift order from 0 to 2 and a polynomial generalised covariance, by cross-validation.",
            "This suits surfaces with a strong trend, whose variogram never levels off. Krige with the model and with "
            "the drift order that it reports.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from groups.samples()
        yield from groups.number_rules()
        yield p.file_output("OUTPUT", "Model file", "The generalised covariance.", p.MODEL_FILES)
        yield p.report("The best model of each order.")
        yield p.text_output("MODEL", "Fitted model")
        yield p.number_output("DRIFT_ORDER", "Drift order")
