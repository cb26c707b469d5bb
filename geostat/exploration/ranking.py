"""Ranking methods by their cross-validation errors on the same samples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.predictor import Predictor
from ..kriging.validation import validate_some


class Contender(NamedTuple):
    method: str
    model: str | None
    estimates: Array
    stddevs: Array


def kriging_contender(
    title: str,
    models: str,
    predictor: Predictor,
    labels: Array,
    chosen: Array,
    execution: Execution = DEFAULT_EXECUTION,
) -> Contender:
    found = validate_some(predictor, labels, chosen, execution).estimates
    return Contender(title, models, found.estimate, found.stddev)


def ranking(contenders: Sequence[Contender], observed: Array) -> dict[str, Any]:
    """Best first, over the samples that every method estimated."""
    errors = np.array([contender.estimates - observed for contender in contenders])
    common = np.isfinite(errors).all(axis=0)
    if not common.any():
        raise GeostatError(
            tr("No sample could be estimated by every method. Widen the search or lower the drift order."),
            about="RADIUS DRIFT_ORDER",
        )
    order = np.argsort((errors[:, common] ** 2).mean(axis=1), kind="stable")
    ranked, errors = [contenders[index] for index in order.tolist()], errors[order][:, common]
    rmse, stddevs = np.sqrt((errors**2).mean(axis=1)), np.array([contender.stddevs[common] for contender in ranked])
    return {
        "rank": np.arange(1, len(ranked) + 1),
        "method": [contender.method for contender in ranked],
        "model": [contender.model for contender in ranked],
        "n_samples": np.full(len(ranked), common.sum()),
        "rmse": rmse,
        # Paired by sample, since all methods miss the same difficult ones.
        "rmse_se": (errors**2 - errors[0] ** 2).std(axis=1) / common.sum() ** 0.5 / np.maximum(rmse + rmse[0], 1e-300),
        "mae": np.abs(errors).mean(axis=1),
        "me": errors.mean(axis=1),
        "msdr": ((errors / np.where(stddevs > 0, stddevs, np.nan)) ** 2).mean(axis=1),
    }
