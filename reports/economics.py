"""The report of a project's value and risk."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..language import tr
from .document import Document
from .plots import COLOURS, in_thousands, label, new_figure

Columns = Mapping[str, Any]
_FIGURES = {
    "NPV": tr("Net present value, at mean inputs"),
    "IRR": tr("Internal rate of return (%)"),
    "PAYBACK": tr("Payback (years from the start)"),
    "NPV_MEAN": tr("Mean net present value of the draws"),
    "NPV_P10": tr("P10, the low case"),
    "NPV_P50": tr("P50, the median"),
    "NPV_P90": tr("P90, the high case"),
    "LOSS_CHANCE": tr("Chance of a value below 0"),
    "CUTOFF": tr("Cut-off"),
    "INFORMATION_VALUE": tr("Worth of knowing the reserves exactly"),
}


def _value_figure(years: Columns, values: Any) -> Figure:
    figure, (flow, spread) = new_figure(2, height=3.6)
    flow.bar(years["year"], years["cash_flow"], color=COLOURS[0], label=tr("cash flow"))
    flow.plot(years["year"], np.cumsum(years["present"]), ".-", color=COLOURS[1], label=tr("discounted sum"))
    flow.legend(fontsize=8, loc="lower right")
    label(flow, tr("year"), tr("money"), tr("Cash flow"))
    margin = max(np.abs(values).max() * 1e-3, 1.0)
    edges = np.linspace(values.min() - margin, values.max() + margin, 41)
    spread.hist([values[values < 0], values[values >= 0]], edges, stacked=True, color=[COLOURS[1], COLOURS[0]])
    label(spread, tr("net present value"), tr("draws"), tr("Monte Carlo distribution"))
    in_thousands(flow.yaxis, spread.xaxis)
    return figure


def _sensitivity_figure(columns: Columns) -> Figure:
    figure, panels = new_figure(2, height=3.6)
    names = np.array(columns["input"])
    for panel, key, title in zip(
        panels, ("npv", "irr_pct"), (tr("net present value"), tr("change of the internal rate (%)"))
    ):
        for colour, dashes, name in zip(COLOURS, ("-", "--", "-", "-", "-"), dict.fromkeys(columns["input"])):
            panel.plot(
                columns["change_pct"][names == name], columns[key][names == name], dashes, color=colour, label=name
            )
        label(panel, tr("change of the input (%)"), title)
    in_thousands(panels[0].yaxis)
    panels[0].legend(fontsize=8)
    return figure


def _cutoff_figure(columns: Columns) -> Figure:
    figure, (axes,) = new_figure(height=3.2, width=6)
    axes.plot(columns["cutoff"], columns["npv"], "o-", color=COLOURS[0])
    label(axes, tr("cut-off"), tr("mean net present value"))
    in_thousands(axes.yaxis)
    return figure


def add_appraisal(document: Document, figures: Mapping[str, float], tables: Mapping[str, Columns]) -> None:
    """`tables` holds the cash flow under the empty name, and "draws", "sensitivity", "cutoffs" and "drilling"."""
    document.facts({title: figures[name] for name, title in _FIGURES.items()})
    document.figure(
        _value_figure(tables[""], tables["draws"]["npv"]), tr("Money is in the inputs' currency, at constant prices.")
    )
    heads = (
        tr("Year"),
        tr("Tonnes"),
        tr("Revenue"),
        tr("Cost"),
        tr("Tax"),
        tr("Capital"),
        tr("Cash flow"),
        tr("Present value"),
    )
    document.table(dict(zip(heads, tables[""].values())))
    document.heading(tr("Sensitivity"))
    document.figure(
        _sensitivity_figure(tables["sensitivity"]), tr("The steepest input matters most. Price and grade act alike.")
    )
    if len(tables["cutoffs"]["npv"]) > 1:
        document.heading(tr("Cut-off"))
        document.figure(_cutoff_figure(tables["cutoffs"]), tr("The value along the grade-tonnage curve."))
    document.heading(tr("More drilling"))
    document.paragraph(
        tr(
            "The variance of the reserves' error is taken to fall as 1 / holes. Drilling is worth what it saves by "
            "changing the decision to mine, so it is worth little where that is clear. The low cases hold if it "
            "confirms the estimate."
        )
    )
    drilling = dict(tables["drilling"]) | {
        "holes": [f"x {n:g}" if n < np.inf else tr("exact knowledge") for n in tables["drilling"]["holes"]]
    }
    titles = (
        tr("Holes"),
        tr("Error left (%)"),
        tr("Worth"),
        tr("Value P10"),
        tr("Internal rate P10 (%)"),
        tr("Cost"),
        tr("Worth less cost"),
    )
    document.table(dict(zip(titles, drilling.values())))
