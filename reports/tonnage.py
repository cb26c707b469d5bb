"""Grade-tonnage curves and reconciliation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..geostat.arrays import Array
from ..geostat.reserves.grades import GradeUnit
from ..language import tr
from .document import Document
from .plots import COLOURS, in_thousands, label, literal, new_figure, thinned

_MOST_ROWS = 400
_MEANS = {"tonnes": tr("Tonnes"), "tonnes_pct": "%", "grade": tr("Mean grade"), "metal": tr("Content")}
_PERCENTILES = {
    f"{name}_p{share}": f"{_MEANS[name]} P{share}" for name in ("tonnes", "metal") for share in (10, 50, 90)
}


def tonnage_figure(cutoffs: Array, curves: Mapping[str, Array], unit: GradeUnit) -> Figure:
    """Each curve is tonnes and metal, (2, cutoffs, realisations)."""
    figure, panels = new_figure(3, height=3.4)
    for number, (title, (tonnes, metal)) in enumerate(curves.items()):
        ore, look = tonnes.mean(axis=1), {"color": COLOURS[number], "marker": ".", "linestyle": "--" if number else "-"}
        grade = metal.mean(axis=1) / np.where(ore > 0, ore, np.nan) / unit.metal_per_tonne
        for panel, mean, cases in zip(panels, (ore, grade, metal.mean(axis=1)), (tonnes, None, metal)):
            panel.plot(cutoffs, mean, label=literal(title), **look)
            if cases is not None and cases.shape[1] > 1:
                panel.fill_between(cutoffs, *np.percentile(cases, [10, 90], axis=1), color=COLOURS[number], alpha=0.25)
    for panel, name in zip(panels, ("tonnes", tr("mean grade ({})", unit.name), tr("content ({})", unit.metal_unit))):
        label(panel, tr("cut-off"), name)
        in_thousands(panel.yaxis)
    panels[1].legend(fontsize=7, loc="upper left")
    return figure


def add_tonnage(
    document: Document, cutoffs: Array, curves: Mapping[str, Array], columns: Mapping[str, Any], unit: GradeUnit
) -> None:
    document.heading(tr("Tonnes, grade and content"))
    band = tr(" The band runs from P10, the low case, to P90.") * ("tonnes_p10" in columns)
    document.figure(
        tonnage_figure(cutoffs, curves, unit), tr("At or above each cut-off, for all ground together.") + band
    )
    document.paragraph(
        tr(
            "Grades are in {} and contents in {}. Figures are means unless marked as percentiles.",
            unit.name,
            unit.metal_unit,
        )
    )
    keys = {tr("Polygon"): columns["name"], tr("Cut-off"): columns["cutoff"]}
    every = keys | {tr("Bench"): columns["levels"]} | {title: columns[name] for name, title in _MEANS.items()}
    document.sheets[tr("Grade-tonnage")] = {title: list(column) for title, column in every.items()}
    # A row for each bench would fill many pages; the output table has those.
    rows = [row for row, levels in enumerate(columns["levels"]) if levels is None]
    for titles in (_MEANS, _PERCENTILES):
        if shown := {title: columns[name] for name, title in titles.items() if name in columns}:
            document.table({title: [own[row] for row in rows] for title, own in (keys | shown).items()}, _MOST_ROWS)


def reconciliation_figure(
    estimate: Array, true: Array, outcome: Array, colours: Mapping[str, str], cutoff: float, names: Sequence[str]
) -> Figure:
    figure, (axes,) = new_figure(height=5, width=6.5)
    for number, (title, colour) in enumerate(colours.items()):
        own = np.flatnonzero(outcome == number)
        own = own[thinned(len(outcome))]
        axes.scatter(estimate[own], true[own], 14, colour, label=title)
    ends = [min(estimate.min(), true.min()), max(estimate.max(), true.max())]
    axes.plot(ends, ends, color="0.3", linewidth=0.8)
    for line in (axes.axhline, axes.axvline):
        line(cutoff, color="0.3", linestyle="--", linewidth=0.8)
    axes.legend(fontsize=8, loc="lower right")
    label(axes, tr("estimated ({})", names[0]), tr("true ({})", names[1]))
    return figure
