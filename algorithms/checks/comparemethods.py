"""The dialog of `comparemethods`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from ..base import About, Algorithm, Group
from ..parameters import kriging, samples, validation
from ..parameters import widgets as p


class CompareMethods(Algorithm):
    about = About(
        "comparemethods",
        "Compare methods",
        Group.CHECKS,
        "kriging",
        "cross-validation, ranking, inverse distance, IDW, nearest neighbour, TIN, trend surface, models",
        (
            "Cross-validates kriging models beside four simple methods and ranks them by RMSE.",
            "All are judged on the same samples. A difference within two standard errors (rmse_se) may be chance. "
            "Models are not refitted for each fold, which flatters them a little.",
        ),
    )
    former_defaults: ClassVar = {"TRANSFORM": 0}

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.text(
            "MODELS",
            "Variogram models",
            "One a line, or separated by semicolons. The automatic one is added.",
            lines=True,
        )
        yield from validation.folds()
        yield from kriging.widgets(without=("MODEL", "MODEL_FILE"), for_maps=True)
        yield from p.advanced(*validation.simple_methods())
        yield p.seed(validation.FOLDS_SEED_HELP)
        yield p.layer_output(
            "OUTPUT", "Ranking", "rank, method, model, n_samples, rmse, rmse_se, mae, me and msdr.", p.TABLE
        )
        yield p.report("The ranking.")
        yield p.text_output("MODEL", "Best model")
