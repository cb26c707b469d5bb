"""Plans and sections of drillholes and block models, and the totals of these."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..geostat.arrays import Array
from ..language import tr
from .document import Document, Fixed
from .maps import as_map
from .plots import literal, new_figure, thinned
from .reserves import grade_columns

_MOST_ROWS = 400


def drillhole_figure(points: Array, grades: Array, name: str) -> Figure:
    figure, panels = new_figure(2, height=4.2)
    shown, known = thinned(len(points)), grades[np.isfinite(grades)]
    look = dict(zip(("vmin", "vmax"), np.quantile(known, [0.02, 0.98]) if known.size else (0, 1)))
    for panel, axis, title in zip(panels, (1, 2), (tr("Plan"), tr("Section"))):
        drawn = panel.scatter(
            points[shown, 0], points[shown, axis], 6 if len(points) > 500 else 24, grades[shown], linewidths=0, **look
        )
        as_map(panel, title)
    figure.colorbar(drawn, ax=panels, shrink=0.8, label=literal(name))
    return figure


def add_totals(document: Document, totals: Mapping[str, Any], name: str, confidence: float) -> None:
    """By polygon, bench, class and domain; `name` is that of the first grade."""
    document.heading(tr("Totals"))
    document.paragraph(
        tr(
            "All ground, without a cut-off. Errors are those of the mean grade, and so of the content, at {:g} % "
            "confidence. Ground of several classes has no class as a whole.",
            confidence,
        )
    )
    order = np.argsort([kind == "polygon and bench" for kind in totals["total_by"]], kind="stable")
    titles = {"name": tr("Polygon"), "levels": tr("Bench"), "domain": tr("Domain"), "class": tr("Class")}
    head = {title: [totals[key][row] for row in order] for key, title in titles.items() if key in totals}
    tonnes, grades, contents, errors = (totals[key][order] for key in ("tonnes", "grade", "metal", "grade_err"))
    units = totals["grade_unit"][0], totals["metal_unit"][0]
    columns = {tr("Tonnes"): Fixed.as_known(tonnes, np.nan * errors)}
    columns |= grade_columns(name, units, grades, contents, (errors, errors)) | {"± %": Fixed.column(errors, 1)}
    document.table(head | columns, _MOST_ROWS, tr("Totals"))
