"""The cross-validation part of a report."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..geostat.arrays import Array
from ..geostat.kriging.validation import Validation
from ..geostat.kriging.verdict import honesty
from ..language import tr
from .document import Document
from .maps import as_map
from .plots import COLOURS, label, new_figure, thinned


def add_validation(
    document: Document, validation: Validation, places: Array, name: str, heading: str, confidence: float = 90.0
) -> None:
    """The figures and plots of a cross-validation at these `places`. `confidence` is that of its intervals."""
    document.heading(heading)
    document.facts(
        {
            tr("Samples estimated"): int(np.isfinite(validation.error).sum()),
            tr("Mean error, ME (estimate − observed; best near 0)"): validation.mean_error,
            tr("Root mean squared error, RMSE"): validation.rmse,
            tr("Standard deviation of the data, for comparison"): float(np.std(validation.observed)),
            tr("Mean squared z-score, MSDR (best near 1)"): validation.msdr,
            tr("Within their {:g} % interval (%)", confidence): round(100 * validation.coverage(confidence), 1),
        }
    )
    document.paragraph(honesty(validation))
    document.figure(
        validation_figure(validation, places, name),
        tr(
            "Observed against estimated values; the errors; the z-scores against a standard normal curve; and where "
            "the errors are (red: overestimated)."
        ),
    )


def draw_observed(axes: Any, validation: Validation, name: str) -> None:
    """Each sample against its estimate, with the line on which both agree."""
    drawn = thinned(len(validation.observed))
    axes.scatter(validation.estimates.estimate[drawn], validation.observed[drawn], 12, COLOURS[0], alpha=0.6, lw=0)
    span = [validation.observed.min(), validation.observed.max()]
    axes.plot(span, span, color="0.4", linewidth=1)
    label(axes, tr("estimated {}", name), tr("observed {}", name))


def validation_figure(validation: Validation, places: Array, name: str) -> Figure:
    figure, (scatter, errors, scores, error_map) = new_figure(2, 2, height=3.8)
    known = np.flatnonzero(np.isfinite(validation.error))
    drawn = known[thinned(len(known))]
    error = validation.error
    draw_observed(scatter, validation, name)
    errors.hist(error[known], 25, color=COLOURS[0])
    label(errors, tr("estimate − observed"), tr("samples"), tr("Errors"))
    zscore = validation.zscore[np.isfinite(validation.zscore)]
    if zscore.size:
        scores.hist(zscore, 25, density=True, color=COLOURS[0])
    line = np.linspace(-4, 4, 100)
    scores.plot(line, np.exp(-(line**2) / 2) / math.sqrt(2 * math.pi), color=COLOURS[1])
    label(scores, tr("error / standard deviation"), tr("density"), tr("z-scores"))
    limit = np.abs(error[known]).max() or 1.0
    look = {
        "cmap": "RdBu_r",
        "vmin": -limit,
        "vmax": limit,
        "edgecolors": "0.3",
        "linewidths": 0.3 * (len(drawn) < 2000),
    }
    dots = error_map.scatter(*places[drawn].T[:2], 24 if len(drawn) < 2000 else 3, error[drawn], **look)
    figure.colorbar(dots, ax=error_map, shrink=0.8)
    as_map(error_map, tr("Error map"))
    return figure
