"""The report of a project's value and risk."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .document import Document
from .plots import COLOURS, in_thousands, label, new_figure

Columns = Mapping[str, Any]
_FIGURES = {
    "NPV": "Net present value, at mean inputs",
    "IRR": "Internal rate of return (%)",
    "PAYBACK": "Payback (years from the start)",
    "NPV_MEAN": "Mean net present value of the draws",
    "NPV_P10": "P10, the low case",
    "NPV_P50": "P50, the median",
    "NPV_P90": "P90, the high case",
    "LOSS_CHANCE": "Chance of a value below 0",
    "CUTOFF": "Cut-off",
    "INFORMATION_VALUE": "Worth of knowing the reserves exactly",
}


def _value_figure(years: Columns, values: Any) -> Figure:
    figure, (flow, spread) = new_figure(2, height=3.6)
    flow.bar(years["year"], years["cash_flow"], color=COLOURS[0], label="cash flow")
    flow.plot(years["year"], np.cumsum(years["present"]), ".-", color=COLOURS[1], label="discounted sum")
    flow.legend(fontsize=8, loc="lower right")
    label(flow, "year", "money", "Cash flow")
    margin = max(np.abs(values).max() * 1e-3, 1.0)
    edges = np.linspace(values.min() - margin, values.max() + margin, 41)
    spread.hist([values[values < 0], values[values >= 0]], edges, stacked=True, color=[COLOURS[1], COLOURS[0]])
    label(spread, "net present value", "draws", "Monte Carlo distribution")
    in_thousands(flow.yaxis, spread.xaxis)
    return figure


def _sensitivity_figure(columns: Columns) -> Figure:
    figure, panels = new_figure(2, height=3.6)
    names = np.array(columns["input"])
    for panel, key, title in zip(panels, ("npv", "irr_pct"), ("net present value", "change of the internal rate (%)")):
        for colour, dashes, name in zip(COLOURS, ("-", "--", "-", "-", "-"), dict.fromkeys(columns["input"])):
            panel.plot(
                columns["change_pct"][names == name], columns[key][names == name], dashes, color=colour, label=name
            )
        label(panel, "change of the input (%)", title)
    in_thousands(panels[0].yaxis)
    panels[0].legend(fontsize=8)
    return figure


def _cutoff_figure(columns: Columns) -> Figure:
    figure, (axes,) = new_figure(height=3.2, width=6)
    axes.plot(columns["cutoff"], columns["npv"], "o-", color=COLOURS[0])
    label(axes, "cut-off", "mean net present value")
    in_thousands(axes.yaxis)
    return figure


def add_appraisal(document: Document, figures: Mapping[str, float], tables: Mapping[str, Columns]) -> None:
    """`tables` holds the cash flow under the empty name, and "draws", "sensitivity", "cutoffs" and "drilling"."""
    document.facts({title: figures[name] for name, title in _FIGURES.items()})
    document.figure(
        _value_figure(tables[""], tables["draws"]["npv"]), "Money is in the inputs' currency, at constant prices."
    )
    document.table({name.replace("_", " ").capitalize(): own for name, own in tables[""].items()})
    document.heading("Sensitivity")
    document.figure(
        _sensitivity_figure(tables["sensitivity"]), "The steepest input matters most. Price and grade act alike."
    )
    if len(tables["cutoffs"]["npv"]) > 1:
        document.heading("Cut-off")
        document.figure(_cutoff_figure(tables["cutoffs"]), "The value along the grade-tonnage curve.")
    document.heading("More drilling")
    document.paragraph(
        "The variance of the reserves' error is taken to fall as 1 / holes. Drilling is worth what it saves by "
        "changing the decision to mine, so it is worth little where that is clear. The low cases hold if it confirms "
        "the estimate."
    )
    drilling = dict(tables["drilling"]) | {
        "holes": [f"x {n:g}" if n < np.inf else "exact knowledge" for n in tables["drilling"]["holes"]]
    }
    titles = ("Holes", "Error left (%)", "Worth", "Value P10", "Internal rate P10 (%)", "Cost", "Worth less cost")
    document.table(dict(zip(titles, drilling.values())))
