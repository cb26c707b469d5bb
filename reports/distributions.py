"""Figures of histograms: top-cuts, indicators, and how well simulations reproduce the samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from scipy.special import ndtri

from ..geostat import GeostatError, Lags, Model, Samples, experimental_variogram
from ..geostat.arrays import Array
from ..geostat.histogram import Histogram
from ..language import tr
from .document import Document
from .plots import COLOURS, label, new_figure, thinned
from .variograms import draw_variogram

_MOST_PANELS = 12
_MOST_PAIRS = 3e6


def cap_figure(histogram: Histogram, cap: float, name: str) -> Figure:
    figure, (plot, loss) = new_figure(2)
    positive, scores = histogram.values > 0, np.sort(histogram.scores)
    shown = np.unique(np.r_[np.flatnonzero(positive)[thinned(positive.sum())], np.flatnonzero(positive)[-200:]])
    plot.semilogx(histogram.values[shown], scores[shown], ".", color=COLOURS[0], markersize=4)
    ticks = np.array([1, 10, 50, 90, 99, 99.9])
    plot.set_yticks(ndtri(ticks / 100))
    plot.set_yticklabels([f"{tick:g}" for tick in ticks])
    plot.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    plot.xaxis.set_minor_formatter(NullFormatter())
    label(plot, name, tr("share below (%)"), tr("Probability plot"))
    caps = np.linspace(min(float(histogram.quantile(0.8)), cap), histogram.values[-1], 100)
    loss.plot(
        caps,
        [100 * histogram.shares @ (histogram.values - own).clip(0) / histogram.mean for own in caps],
        color=COLOURS[0],
    )
    label(loss, tr("cap"), tr("metal removed (%)"), tr("Cost of a cap"))
    for axes in (plot, loss):
        axes.axvline(cap, color=COLOURS[1], linestyle="--")
    return figure


def add_indicator_models(
    document: Document, sites: Samples, codes: Array, models: Sequence[Model], titles: Sequence[str], unit: str
) -> None:
    document.heading(tr("Models"))
    document.figure(_indicator_figure(sites, codes, models, titles, unit), tr("Each indicator's variogram and model."))


def _indicator_figure(
    sites: Samples, codes: Array, models: Sequence[Model], titles: Sequence[str], unit: str
) -> Figure:
    count = min(len(titles), _MOST_PANELS)
    figure, panels = new_figure(min(count, 3), math.ceil(count / 3), 2.4 if count > 1 else 4.0)
    for panel in panels:
        panel.set_visible(False)
    for panel, column, model, title in zip(panels[:count], codes.T, models, titles):
        with suppress(GeostatError):  # Too few pairs only mean that there is nothing to plot.
            variogram = experimental_variogram(
                Samples(sites.coordinates, column), Lags(count=12), most_pairs=_MOST_PAIRS
            )
            draw_variogram(panel, variogram, next(iter(variogram.by_direction())), model, unit, counts=False)
            label(panel, tr("distance ({})", unit), tr("semivariance"), title)
            panel.set_visible(True)
    return figure


def reproduction_figure(
    samples: Samples, histogram: Histogram, places: Array, values: Array, name: str, unit: str
) -> Figure:
    """`values` (places, realisations) are in the samples' units."""
    figure, (spread, lags) = new_figure(2)
    shares, classes = np.linspace(0.002, 0.998, 200), Lags().classes(samples)
    spread.plot(np.quantile(values, shares, axis=0), 100 * shares, color="0.7", linewidth=0.8)
    spread.plot(histogram.quantile(shares), 100 * shares, color=COLOURS[0], label=tr("samples"))
    spread.legend(loc="lower right")
    label(spread, name, tr("share below (%)"), tr("Histogram"))
    for own in (*(Samples(places, column) for column in values.T), samples):
        with suppress(GeostatError):
            found = experimental_variogram(own, Lags(classes.width, classes.count), most_pairs=_MOST_PAIRS)
            look = {"color": COLOURS[0], "marker": "o"} if own is samples else {"color": "0.7", "linewidth": 0.8}
            lags.plot(found.distance, found.gamma, **look)
    lags.set(xlim=(0, None), ylim=(0, None))
    label(lags, tr("distance ({})", unit), tr("semivariance"), tr("Variogram"))
    return figure
