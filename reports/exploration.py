"""Figures for looking at samples and at estimates."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

from ..geostat.arrays import Array
from ..geostat.exploration.contacts import Contact
from ..geostat.exploration.description import Description
from ..geostat.exploration.neighbourhoods import Analysis
from ..geostat.exploration.statistics import correlation
from ..language import tr
from .maps import as_map, draw_polygons
from .plots import COLOURS, label, new_figure, thinned

_PERCENTS = (0.1, 1, 10, 50, 90, 99, 99.9)


def draw_histograms(axes: Any, values: Array, weights: Array | None, name: str) -> None:
    limits = np.histogram_bin_edges(values, int(np.clip(len(values) ** 0.5 * 1.5, 8, 50)))
    axes.hist(values, limits, color=COLOURS[0], label=tr("as sampled"))
    if weights is not None:
        axes.hist(
            values,
            limits,
            weights=weights / weights.mean(),
            histtype="step",
            color=COLOURS[1],
            lw=2,
            label=tr("weighted"),
        )
        axes.legend(fontsize=8)
    label(axes, name, tr("samples"), tr("Histogram"))


def description_figure(found: Description, points: Array, values: Array, weights: Array | None, name: str) -> Figure:
    figure, (histogram, probability, plan, gaps, trend, effect) = new_figure(2, 3, height=3.4)
    shown = thinned(len(values))
    draw_histograms(histogram, values, weights, name)
    probability.plot(
        np.sort(values)[shown], ndtri((np.arange(len(values)) + 0.5) / len(values))[shown], ".", color=COLOURS[0]
    )
    probability.set_yticks(ndtri(np.array(_PERCENTS) / 100))
    probability.set_yticklabels([f"{percent:g}" for percent in _PERCENTS])
    probability.set_xscale("log" if found.prefers_logarithm else "linear")
    label(
        probability,
        name,
        tr("per cent below"),
        tr("Probability plot (straight if lognormal)")
        if found.prefers_logarithm
        else tr("Probability plot (straight if normal)"),
    )
    figure.colorbar(plan.scatter(*points[shown].T, 16 if len(values) < 2000 else 2, values[shown]), ax=plan, shrink=0.8)
    plan.scatter(*points[found.extreme | found.unlike_neighbours].T, 70, facecolors="none", edgecolors="red")
    as_map(plan, tr("Values; outliers ringed"))
    gaps.hist(found.gaps, 25, color=COLOURS[0])
    label(gaps, tr("distance to the nearest sample"), tr("samples"), tr("Spacing"))
    along = (points - points.mean(axis=0)) @ [math.sin(angle := math.radians(found.trend_azimuth)), math.cos(angle)]
    trend.plot(along[shown], values[shown], ".", color=COLOURS[0], alpha=0.6)
    label(trend, tr("distance towards {:.0f}°", found.trend_azimuth), name, tr("Steepest trend"))
    effect.plot(found.window_means, found.window_stddevs, "o", color=COLOURS[0])
    label(effect, tr("local mean"), tr("local standard deviation"), tr("Proportional effect"))
    return figure


def scatter_figure(pairs: Mapping[str, tuple[Array, Array]], x: str, y: str, diagonal: bool = False) -> Figure:
    """One panel for each titled pair of columns; an empty `x` names each by its title."""
    columns = min(len(pairs), 3)
    figure, panels = new_figure(columns, math.ceil(len(pairs) / columns), height=2.9, width=3.0 * columns)
    for panel, (title, (first, second)) in zip(panels, pairs.items()):
        shown = thinned(len(first))
        panel.plot(first[shown], second[shown], ".", color=COLOURS[0], alpha=0.5, markersize=4)
        if diagonal:
            panel.axline((first.min(), first.min()), slope=1, color="0.4", linewidth=1)
        label(panel, x or title, y, tr("{}r = {:.2f}", f"{title}: " if x else "", correlation(first, second).pearson))
    for panel in panels[len(pairs) :]:
        panel.set_visible(False)
    return figure


def declustering_figure(values: Array, weights: Array, scan: tuple[Array, Array, float] | None, name: str) -> Figure:
    figure, panels = new_figure(1 if scan is None else 2, height=3.6)
    draw_histograms(panels[0], values, weights, name)
    if scan is not None:
        panels[1].plot(*scan[:2], "o-", color=COLOURS[0], markersize=4)
        panels[1].axhline(values.mean(), color="0.4", linestyle="--")
        panels[1].axvline(scan[2], color=COLOURS[1])
        label(panels[1], tr("cell size"), tr("declustered mean"), tr("Scan of cell sizes"))
    return figure


def neighbourhood_figure(analysis: Analysis) -> Figure:
    figure, panels = new_figure(3, height=3.4)
    for panel, varied, title in zip(
        panels, ("samples", "radius", "block"), (tr("samples"), tr("search radius"), tr("block size"))
    ):
        trials = [trial for trial in analysis.trials if trial.varied == varied]
        curves = {"slope": tr("slope"), "efficiency": tr("efficiency"), "wt_neg": tr("negative weights")}
        for colour, (name, text) in zip(
            COLOURS, (curves | ({"covered": tr("share estimated")} if varied == "radius" else {})).items()
        ):
            panel.plot(
                *zip(*((getattr(t, varied), getattr(t, name)) for t in trials)), "o-", color=colour, ms=3, label=text
            )
        panel.axvline(getattr(analysis, varied), color="0.4", linestyle="--")
        label(panel, title, "")
    panels[1].legend(fontsize=8, loc="center right")
    return figure


def weights_figure(points: Array, weights: Array, centre: Array, polygon: Any) -> Figure:
    figure, (axes,) = new_figure(height=6)
    if polygon is not None:
        draw_polygons(axes, [polygon], facecolors="#e8eef4")
    axes.scatter(*points.T, 6 + 600 * np.abs(weights), np.where(weights < 0, COLOURS[1], COLOURS[0]), alpha=0.7)
    for index in np.argsort(-np.abs(weights))[:12]:
        axes.annotate(f"{weights[index]:.2f}", points[index], (5, 5), textcoords="offset points", fontsize=8)
    axes.plot(*centre, "k+", markersize=12)
    as_map(axes, "")
    return figure


def contact_figure(found: Sequence[Contact], names: Sequence[str], name: str, unit: str) -> Figure:
    """A panel for each contact. `names` are those of the domains."""
    columns = min(len(found), 3)
    figure, panels = new_figure(columns, -(-len(found) // columns), height=2.9)
    for panel, contact in zip(panels, found):
        for side, colour in zip((contact.distance < 0, contact.distance > 0), COLOURS):
            panel.errorbar(
                contact.distance[side], contact.mean[side], contact.error[side], fmt="o-", color=colour, markersize=4
            )
        panel.axvline(0, color="0.3", linewidth=0.9)
        label(
            panel, tr("distance from the contact ({})", unit), name, f"{names[contact.first]} | {names[contact.second]}"
        )
    for panel in panels[len(found) :]:
        panel.set_visible(False)
    return figure


def swath_figure(swaths: Sequence[Mapping[str, Array]], name: str) -> Figure:
    figure, panels = new_figure(1, len(swaths), height=3.2)
    for panel, swath in zip(panels, swaths):
        sizes = 8 + 60 * swath["n_samples"] / max(swath["n_samples"].max(), 1)
        panel.scatter(swath["position"], swath["observed"], sizes, COLOURS[0], label=tr("samples (larger: more)"))
        panel.plot(swath["position"], swath["nearest"], "--", color=COLOURS[2], label=tr("nearest sample"))
        panel.plot(swath["position"], swath["estimate"], color=COLOURS[1], label=tr("estimate"))
        panel.ticklabel_format(axis="x", useOffset=False, style="plain")
        azimuth = swath["azimuth"][0]
        label(panel, tr("level") if np.isnan(azimuth) else tr("position along azimuth {:g}°", azimuth), name)
    panels[0].legend(fontsize=8)
    return figure
