"""The dialog of `errorcurves`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import knowledge, model, samples
from ..parameters import widgets as p


class ErrorCurves(Algorithm):
    about = About(
        "errorcurves",
        "Error curves and back-fitting",
        Group.VARIOGRAMS,
        "more-knowledge",
        "gradients, dips, model check, calibration, few samples",
        (
            "Checks a model, or fits it, by comparing two predictors; this works with few values and many dips.",
            "Kriging and a deliberately poor multiquadric differ by an amount that the data show and that the model "
            "predicts. Back-fitting scales sills and ranges until the two curves agree.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield from knowledge.gradients()
        yield p.text(
            "MODEL",
            "Model to start from",
            "A rough guess, such as 0.1 nug + 10 gau(500). Its nugget is kept. Empty: automatic, from 10 samples up.",
        )
        yield p.file("MODEL_FILE", "Or a model file", "A file saved by 'Fit variogram model'.", p.MODEL_FILES)
        yield p.flag("BACKFIT", "Back-fit the model", "Otherwise it is only checked.", True)
        yield from p.advanced(model.drift_order())
        yield from samples.number_rules()
        yield p.file_output("OUTPUT", "Model file", "The model after back-fitting.", p.MODEL_FILES)
        yield p.layer_output("OUTPUT_CURVES", "Curves", "distance, empirical and modelled.", p.TABLE, True, False)
        yield p.report("Both curves.")
        yield p.text_output("MODEL", "Fitted model")
