"""The parts of a reserve statement."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..geostat.arrays import Array
from ..geostat.reserves.classes import Classes
from ..geostat.reserves.means import ParcelMeans
from .document import Document, Fixed
from .maps import category_map

_MOST_NUMBERED_PARCELS = 150


def _tonnes(columns: Mapping[str, Any]) -> dict[str, Any]:
    return {"Volume (m³)": columns["volume"], "Tonnes": columns["tonnes"], "± %": Fixed.column(columns["err_pct"], 1)}


def _add_grades(document: Document, head: Mapping[str, Any], columns: Mapping[str, Any]) -> None:
    """A table of its own, since one with everything would not fit a page."""
    if "grade" in columns:
        grades = {f"Grade ({columns['grade_unit'][0]})": columns["grade"]}
        grades["Grade ± %"] = Fixed.column(columns["grade_err"], 1)
        grades[f"Metal ({columns['metal_unit'][0]})"] = columns["metal"]
        document.table({**head, **grades, "Metal ± %": Fixed.column(columns["metal_err"], 1)})


def add_totals(document: Document, totals: Mapping[str, Any], scheme: Classes) -> None:
    document.heading("Totals")
    head = {"Total by": totals["total_by"], "Name": totals["name"], "Parcels": totals["parcels"]}
    classes = ["" if by == "class" else name for by, name in zip(totals["total_by"], totals["class"])]
    document.table(head | {"Area (m²)": totals["area"]} | _tonnes(totals) | {"Class as a whole": classes})
    _add_grades(document, head, totals)
    basis = "the larger of the errors of tonnes and metal" if "grade" in totals else "the error of the tonnes"
    document.paragraph(
        f"Classes go by {basis}: {scheme}. A total's error counts the correlation between its parcels. It is usually "
        "smaller in per cent than theirs, because their errors partly cancel. Errors hold if the model does."
    )


def add_class_map(
    document: Document,
    means: ParcelMeans,
    classes: Sequence[str | None],
    colours: Mapping[str, str],
    numbers: Array,
    seam: str | None,
) -> None:
    title = f"Seam {seam}" if seam else ""
    figure, axes = category_map(means.geometries, classes, colours, means.kriging.samples.coordinates, title)
    for geometry, number in zip(means.geometries, numbers) if len(numbers) <= _MOST_NUMBERED_PARCELS else ():
        if geometry is not None:
            axes.annotate(str(number), geometry.representative_point().coords[0], ha="center", va="center", fontsize=8)
    document.figure(figure, "The counted ground by class. Numbers are rows of the parcel table; dots are boreholes.")


def add_parcels(document: Document, names: Mapping[str, Any], parcels: Mapping[str, Any]) -> None:
    head = {**names, **({"Seam": parcels["seam"]} if "seam" in parcels else {})}
    document.heading("Parcels")
    classes = [
        name if status == "ok" else f"{name or ''} ({status})"
        for name, status in zip(parcels["class"], parcels["status"])
    ]
    sizes = {"Area (m²)": parcels["area"], "Thickness (m)": Fixed.column(parcels["estimate"], 2)}
    document.table(head | sizes | _tonnes(parcels) | {"Class": classes})
    _add_grades(document, head, parcels)
    document.heading("Thickness by three methods")
    methods = {"Kriging": ("estimate", "stddev"), "Arithmetic mean": ("mean_est", "mean_sd")}
    methods["Polygons of influence"] = ("poly_est", "poly_sd")
    columns = {
        f"{title} (m)": [_with_error(*pair) for pair in zip(parcels[value], parcels[stddev])]
        for title, (value, stddev) in methods.items()
    }
    document.paragraph("Each with one standard deviation, all from the same model.")
    document.table({"Row": head["Row"], **columns, "Slope": Fixed.column(parcels["slope"], 2)})


def _with_error(value: float, stddev: float) -> str | None:
    return None if np.isnan(value) else f"{value:.2f}" + ("" if np.isnan(stddev) else f" ± {stddev:.2f}")


def doubt(name: str, msdr: float) -> str | None:
    """A warning if cross-validation shows that the stated errors are too small."""
    if not msdr > 1.5:
        return None
    return (
        f"Cross-validation of {name} finds errors {msdr**0.5:.1f} times as large as the model states, so errors and "
        "classes are probably too good. Refit the model."
    )


def add_signature(document: Document) -> None:
    document.heading("Approval")
    document.facts(dict.fromkeys(("Name and position", "Place and date", "Signature"), "_" * 50))
