"""The parts of a reserve statement."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..geostat.arrays import Array
from ..geostat.reserves.classes import Classes
from ..geostat.reserves.means import ParcelMeans
from ..language import tr
from .document import Document, Fixed
from .maps import category_map

_MOST_NUMBERED_PARCELS = 150


def _tonnes(columns: Mapping[str, Any]) -> dict[str, Any]:
    return {
        tr("Volume (m³)"): columns["volume"],
        tr("Tonnes"): columns["tonnes"],
        "± %": Fixed.column(columns["err_pct"], 1),
    }


def _add_grades(document: Document, head: Mapping[str, Any], columns: Mapping[str, Any]) -> None:
    """A table of its own, since one with everything would not fit a page."""
    if "grade" in columns:
        grades = {tr("Grade ({})", columns["grade_unit"][0]): columns["grade"]}
        grades[tr("Grade ± %")] = Fixed.column(columns["grade_err"], 1)
        grades[tr("Metal ({})", columns["metal_unit"][0])] = columns["metal"]
        document.table({**head, **grades, tr("Metal ± %"): Fixed.column(columns["metal_err"], 1)})


def add_totals(document: Document, totals: Mapping[str, Any], scheme: Classes) -> None:
    document.heading(tr("Totals"))
    head = {tr("Total by"): totals["total_by"], tr("Name"): totals["name"], tr("Parcels"): totals["parcels"]}
    classes = ["" if by == "class" else name for by, name in zip(totals["total_by"], totals["class"])]
    document.table(head | {tr("Area (m²)"): totals["area"]} | _tonnes(totals) | {tr("Class as a whole"): classes})
    _add_grades(document, head, totals)
    basis = tr("the larger of the errors of tonnes and metal") if "grade" in totals else tr("the error of the tonnes")
    document.paragraph(
        tr(
            "Classes go by {}: {}. A total's error counts the correlation between its parcels. It is usually smaller "
            "in per cent than theirs, because their errors partly cancel. Errors hold if the model does.",
            basis,
            scheme,
        )
    )


def add_class_map(
    document: Document,
    means: ParcelMeans,
    classes: Sequence[str | None],
    colours: Mapping[str, str],
    numbers: Array,
    seam: str | None,
) -> None:
    title = tr("Seam {}", seam) if seam else ""
    figure, axes = category_map(means.geometries, classes, colours, means.kriging.samples.coordinates, title)
    for geometry, number in zip(means.geometries, numbers) if len(numbers) <= _MOST_NUMBERED_PARCELS else ():
        if geometry is not None:
            axes.annotate(str(number), geometry.representative_point().coords[0], ha="center", va="center", fontsize=8)
    document.figure(
        figure, tr("The counted ground by class. Numbers are rows of the parcel table; dots are boreholes.")
    )


def add_parcels(document: Document, names: Mapping[str, Any], parcels: Mapping[str, Any]) -> None:
    head = {**names, **({tr("Seam"): parcels["seam"]} if "seam" in parcels else {})}
    document.heading(tr("Parcels"))
    classes = [
        name if status == "ok" else f"{name or ''} ({status})"
        for name, status in zip(parcels["class"], parcels["status"])
    ]
    sizes = {tr("Area (m²)"): parcels["area"], tr("Thickness (m)"): Fixed.column(parcels["estimate"], 2)}
    document.table(head | sizes | _tonnes(parcels) | {tr("Class"): classes})
    _add_grades(document, head, parcels)
    document.heading(tr("Thickness by three methods"))
    methods = {tr("Kriging"): ("estimate", "stddev"), tr("Arithmetic mean"): ("mean_est", "mean_sd")}
    methods[tr("Polygons of influence")] = ("poly_est", "poly_sd")
    columns = {
        f"{title} (m)": [_with_error(*pair) for pair in zip(parcels[value], parcels[stddev])]
        for title, (value, stddev) in methods.items()
    }
    document.paragraph(tr("Each with one standard deviation, all from the same model."))
    document.table({tr("Row"): head[tr("Row")], **columns, tr("Slope"): Fixed.column(parcels["slope"], 2)})


def _with_error(value: float, stddev: float) -> str | None:
    return None if np.isnan(value) else f"{value:.2f}" + ("" if np.isnan(stddev) else f" ± {stddev:.2f}")


def doubt(name: str, misstatement: float) -> str | None:
    """A warning if cross-validation shows that the stated errors are too small."""
    if not misstatement > 1:
        return None
    return tr(
        "Cross-validation of {} finds errors {:.1f} times as large as the model states, so errors and classes are "
        "probably too good. Refit the model.",
        name,
        misstatement,
    )


def add_signature(document: Document) -> None:
    document.heading(tr("Approval"))
    document.facts(dict.fromkeys((tr("Name and position"), tr("Place and date"), tr("Signature")), "_" * 50))
