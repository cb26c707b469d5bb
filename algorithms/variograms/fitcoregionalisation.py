"""The dialog of `fitcoregionalisation`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import domains, knowledge, lags, model, samples
from ..parameters import widgets as p


class FitCoregionalisation(Algorithm):
    about = About(
        "fitcoregionalisation",
        "Fit coregionalisation",
        Group.VARIOGRAMS,
        "more-knowledge",
        "LMC, cokriging, cross-variogram, co-variable, multivariate",
        (
            "Fits one valid model to the direct and cross variograms of a variable and its co-variables, for "
            "cokriging.",
            "Variables that share fewer than 20 sites are linked through their cross-covariance.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield from knowledge.covariables()
        yield p.text(
            "STRUCTURES",
            "Structures (empty: nug + sph + sph)",
            "Ranges that you write stay fixed: nug + sph(200) + exp.",
        )
        yield from model.transform()
        yield from p.advanced(*(item for item in lags.widgets() if item.name() != "ESTIMATOR"), model.drift_order())
        yield from domains.widgets()
        yield from samples.barriers()
        yield from samples.number_rules()
        yield p.file_output("OUTPUT", "Model file", "It also serves plain kriging of the main variable.", p.MODEL_FILES)
        yield p.report("Every direct and cross curve with its fit.")
        yield p.text_output("MODEL", "Fitted model")
