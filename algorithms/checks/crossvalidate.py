"""The dialog of `crossvalidate`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import kriging, samples, search, validation
from ..parameters import widgets as p


class CrossValidate(Algorithm):
    about = About(
        "crossvalidate",
        "Cross-validate",
        Group.CHECKS,
        "kriging",
        "validation, leave one out, k-fold, accuracy, error, rmse, jackknife",
        (
            "Tests a model and a search by estimating each sample from the others.",
            "ME, the mean of estimate - observed, should be near 0. RMSE is the typical error. MSDR, the mean squared "
            "z-score, should be near 1: above it the stated errors are too small.",
            "Where samples come in lines or clusters, leave out whole groups; otherwise close neighbours flatter the "
            "result. The model is not refitted for each fold.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield from validation.folds()
        yield from kriging.widgets(for_maps=True)
        yield from kriging.bounds()
        yield from kriging.confidence()
        yield from samples.heights()
        yield from search.in_3d()
        yield from p.advanced(
            p.flag(
                "WHOLE_HOLES",
                "Leave out whole holes",
                "With a hole field and no group field. Otherwise the samples above and below flatter the result.",
                True,
            )
        )
        yield p.seed(validation.FOLDS_SEED_HELP)
        yield p.layer_output(
            "OUTPUT",
            "Cross-validated samples",
            "One row per sample location: observed, estimate, stddev, error, zscore and n_samples. "
            + samples.STATUS_HELP,
            p.POINTS,
        )
        yield p.report("Observed against estimated values, the error histogram and the error map.")
        yield from validation.numbers()
