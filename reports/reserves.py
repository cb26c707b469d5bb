"""The tables and the map of a reserve statement."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..geostat.arrays import Array
from ..geostat.reserves.grades import GRADE_UNITS
from ..language import tr
from .document import Document, Fixed
from .maps import add_scale_and_north, category_map
from .plots import literal

_MOST_NAMED_PARCELS = 150
_MOST_PRINTED_PARCELS = 2_000


def grade_columns(
    name: str, units: tuple[str, str], grades: Array, contents: Array | None, errors: tuple[Array, Array]
) -> dict[str, Any]:
    """The mean and the content of the grade with this `name`, in words that suit ash as well as gold.

    `units` and `errors`, in per cent, are those of both. A grade without a known unit has no content.
    """
    has_unit = units[0] != GRADE_UNITS[-1].name
    columns = {f"{name} ({units[0]})" if has_unit else tr("Mean {}", name): Fixed.as_known(grades, errors[0])}
    if has_unit and contents is not None:
        columns[tr("Contained {} ({})", name, units[1])] = Fixed.as_known(contents, errors[1])
    return columns


def amounts(columns: Mapping[str, Any], rows: Sequence[int], grade: str, with_content: bool = True) -> dict[str, Any]:
    """Of these rows of the parcels or the totals, each rounded to its precision. `grade` names it, if there is one."""
    area, volume, tonnes, percent = (columns[name][list(rows)] for name in ("area", "volume", "tonnes", "err_pct"))
    thickness = columns["estimate"][list(rows)] if "estimate" in columns else volume / np.where(area > 0, area, np.nan)
    found = {
        tr("Area (ha)"): Fixed.as_known(area / 1e4, np.full(len(area), 0.1)),
        tr("Thickness (m)"): Fixed.column(thickness, 2),
        tr("Tonnes"): Fixed.as_known(tonnes, percent),
        "± %": Fixed.column(percent, 1),
    }
    if not grade:
        return found
    means, errors, contents, spread = (
        columns[name][list(rows)] for name in ("grade", "grade_err", "metal", "metal_err")
    )
    units = columns["grade_unit"][0], columns["metal_unit"][0]
    (title, shown), *content = grade_columns(
        grade, units, means, contents if with_content else None, (errors, spread)
    ).items()
    return found | {title: shown, tr("± % of {}", grade): Fixed.column(errors, 1)} | dict(content)


def class_map(
    geometries: Sequence[Any],
    classes: Sequence[str | None],
    names: Sequence[str],
    colours: Mapping[str, str],
    holes: Array,
    unit: str,
) -> Figure:
    """The parcels by class, under their names, with a scale bar in this `unit` and a north arrow."""
    figure, axes = category_map(geometries, classes, {own: colours[own] for own in colours if own in classes}, holes)
    look = {"ha": "center", "va": "center", "fontsize": 8, "path_effects": [withStroke(linewidth=2, foreground="w")]}
    for geometry, name in zip(geometries, names) if len(names) <= _MOST_NAMED_PARCELS else ():
        if geometry is not None:
            axes.annotate(literal(name[:24]), geometry.representative_point().coords[0], zorder=4, **look)
    axes.margins(0.09)
    add_scale_and_north(axes, unit)
    return figure


def add_parcels(document: Document, head: Mapping[str, Any], parcels: Mapping[str, Any], grade: str) -> None:
    """The one table of all parcels; `head` are the columns that name them."""
    classes = [
        name if status == "ok" else f"{name or ''} ({status})"
        for name, status in zip(parcels["class"], parcels["status"])
    ]
    columns = {**head, **amounts(parcels, range(len(classes)), grade, with_content=False), tr("Class"): classes}
    document.table(columns, _MOST_PRINTED_PARCELS, tr("Parcels"))


def add_three_methods(document: Document, head: Mapping[str, Any], parcels: Mapping[str, Any]) -> None:
    """How far two older methods depart from kriging; the workbook has each parcel's figures."""
    methods = {tr("Kriging"): ("estimate", "stddev"), tr("Arithmetic mean"): ("mean_est", "mean_sd")}
    methods[tr("Polygons of influence")] = ("poly_est", "poly_sd")
    known = np.all([np.isfinite(parcels[name]) for pair in methods.values() for name in pair], axis=0)
    sheet = document.sheets[tr("Three methods")] = {title: list(column) for title, column in head.items()}
    for title, (value, stddev) in methods.items():
        sheet |= {f"{title} (m)": list(parcels[value]), tr("{}, standard deviation", title): list(parcels[stddev])}
    if not parcels["area"][known].any():
        return
    means = [
        [np.average(parcels[name][known], weights=parcels["area"][known]) for name in pair] for pair in methods.values()
    ]
    document.heading(tr("Thickness by three methods"))
    document.paragraph(tr("Means over the {:,} parcel(s) that all three can estimate, by the same model.", known.sum()))
    thickness, error = (Fixed.column(column, 2) for column in zip(*means))
    document.table(
        {tr("Method"): methods, tr("Thickness (m)"): thickness, tr("Standard deviation of a parcel (m)"): error}
    )
