"""Figures for drill planning and for supports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..geostat.arrays import Array
from ..language import tr
from .maps import as_map, draw_polygons, mark_samples
from .plots import COLOURS, label, literal, new_figure


def spacing_figure(curves: Mapping[str, tuple[Array, Array, Array]], limits: Mapping[str, float], unit: str) -> Figure:
    """Each curve is spacings, hole counts and errors in per cent; `limits` are the classes' errors."""
    figure, panels = new_figure(2, height=4.4)
    for column, (panel, name) in enumerate(zip(panels, (tr("spacing ({})", unit), tr("number of holes")))):
        for colour, (title, curve) in zip(COLOURS, curves.items()):
            panel.loglog(curve[column], curve[2], "o-", color=colour, markersize=4, label=literal(title))
        for title, limit in limits.items():
            panel.axhline(limit, color="0.4", linestyle="--", linewidth=0.8)
            panel.annotate(
                literal(title), (0.5, limit), xycoords=("axes fraction", "data"), va="top", ha="center", fontsize=7
            )
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 3) if axis is panel.xaxis else (1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
        label(panel, name, tr("error (%)"))
    panels[0].legend(fontsize=8, loc="lower right")
    return figure


def infill_figure(geometries: Sequence[Any], samples: Array, holes: Array, errors: Array) -> Figure:
    figure, (plan, fall) = new_figure(2, height=4.4)
    draw_polygons(plan, geometries, facecolors="#e8eef4")
    mark_samples(plan, samples)
    plan.scatter(*holes.T, 36, COLOURS[1], marker="^", zorder=4)
    for rank, place in enumerate(holes[:50], 1):
        plan.annotate(str(rank), place, (4, 4), textcoords="offset points", color=COLOURS[1], fontsize=8)
    as_map(plan, tr("Proposed holes"))
    fall.plot(np.arange(len(errors)), errors, "o-", color=COLOURS[0], markersize=4)
    fall.set_ylim(bottom=0)
    fall.xaxis.set_major_locator(MaxNLocator(integer=True))
    label(fall, tr("holes drilled"), tr("error (%)"), tr("Fall of the error"))
    return figure


def curves_figure(x: Array, curves: Mapping[str, Array], x_label: str, y_label: str) -> Figure:
    figure, (axes,) = new_figure()
    for number, (title, curve) in enumerate(curves.items()):
        axes.plot(x, curve, color=COLOURS[number % len(COLOURS)], label=literal(title))
    axes.legend(fontsize=9)
    label(axes, x_label, y_label)
    return figure
