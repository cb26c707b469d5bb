"""The variogram plot and the model's table."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..geostat.arrays import Array
from ..geostat.models.model import Model
from ..geostat.models.text import ANGLES, format_number
from ..geostat.variography.experimental import Variogram
from ..geostat.variography.fitting import fitted_values
from ..geostat.variography.joint_fitting import CoregionalisationFit
from ..geostat.variography.measures import MEASURES
from ..language import tr
from .document import Document
from .plots import COLOURS, label, new_figure

_MOST_LABELLED_LAGS = 30


def variogram_figure(variogram: Variogram, model: Model | None, unit: str) -> Figure:
    """One panel per direction, with the same heights."""
    parts = variogram.by_direction()
    columns = 1 if len(parts) == 1 else 2 if len(parts) <= 4 else 3
    figure, panels = new_figure(columns, math.ceil(len(parts) / columns), 4.2 if columns == 1 else 3.0)
    for panel, title in zip(panels, parts):
        draw_variogram(panel, variogram, title, model, unit, counts=variogram.dip is None or columns < 3)
    for panel in panels[len(parts) :]:
        panel.set_visible(False)
    panels[0].legend(loc="lower right", fontsize=8)
    return figure


def draw_variogram(
    axes: Any, variogram: Variogram, title: str, model: Model | None, unit: str, counts: bool = True
) -> None:
    """The direction with this title."""
    part = variogram.by_direction()[title]
    _draw_lags(axes, part, variogram, COLOURS[0], tr("samples") + tr(" (number of pairs)") * counts)
    if counts:
        _label_pairs(axes, part, "black")
    if variogram.variance is not None:
        axes.axhline(variogram.variance, color="0.4", linestyle="--", linewidth=1, label=tr("sample variance"))
    longest = 1.05 * (variogram if variogram.dip is None else part).distance.max()
    known = np.r_[variogram.gamma[np.isfinite(variogram.gamma)], 0.0]
    top = max(
        known.max(),
        variogram.variance or 0.0,
        0.0 if model is None else _draw_model(axes, part, model, longest, COLOURS[1], True),
    )
    axes.set_xlim(0, longest)
    axes.set_ylim(1.15 * known.min(), 1.15 * top or -0.1 * known.min() or 1.0)
    label(axes, tr("distance ({})", unit), MEASURES[variogram.estimator].axis, title.capitalize())


def _draw_model(axes: Any, part: Variogram, model: Model, longest: float, colour: str, named: bool) -> float:
    """The model against one direction. Returns the highest value drawn."""
    distances, azimuth = np.linspace(1e-4 * longest, longest, 300), float(part.azimuth[0])
    curves: dict[str, tuple[Array, Array, str]] = {}
    if part.dip is None:
        shown = _model_directions(model, azimuth)
        for direction, style in zip(shown, "-:"):
            name = tr("model at {:.0f}°", direction % 180) if len(shown) > 1 else tr("model")
            curves[name] = distances, model.gamma_along(distances, direction), style
    else:
        curves[tr("model over these pairs")] = (
            part.distance,
            fitted_values(part, model),
            "-" if math.isnan(azimuth) else "+",
        )
        if not math.isnan(azimuth):
            curves[tr("model along the direction")] = distances, model.gamma_along(distances, azimuth, part.dip[0]), "-"
    for name, (x, y, style) in curves.items():
        axes.plot(x, y, style, color=colour, label=name if named else None)
    return float(max(y.max() for _, y, _ in curves.values()))


def draw_directions(axes: Any, variogram: Variogram, model: Model | None, longest: float, unit: str) -> None:
    """All directions in one panel, each in its own colour with its pair counts and the model's curve."""
    top, parts = max(variogram.gamma.max(), variogram.variance or 0.0), variogram.by_direction()
    for number, (colour, (title, part)) in enumerate(zip(COLOURS, parts.items())):
        _draw_lags(axes, part, variogram, colour, title.removeprefix("azimuth "))
        if variogram.dip is None:
            # Labels take turns among the directions, or they would hide each other.
            _label_pairs(axes, part.take((part.lag + number) % max(len(parts) // 2, 1) == 0), colour)
        if model is not None:
            _draw_model(axes, part, model, longest, colour, False)
    axes.axhline(variogram.variance or 0.0, color="0.5", linestyle="--", linewidth=1, label=tr("sample variance"))
    axes.set(xlim=(0, longest), ylim=(0, 1.15 * max(top, model.bounded_sill if model else 0.0) or 1.0))
    look = {"fontsize": 7, "frameon": False, "columnspacing": 0.8, "handletextpad": 0.1}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=7 if variogram.dip is None else 3, **look)
    label(axes, tr("distance ({})", unit), tr("semivariance"))


def coregionalisation_figure(fit: CoregionalisationFit, unit: str) -> Figure:
    fields = fit.shares.fields
    figure, panels = new_figure(len(fields), len(fields), height=min(8.0 / len(fields), 3.0))
    for panel in panels:
        panel.set_visible(False)
    for (i, j), curve in fit.curves.items():
        axes, distances = panels[j * len(fields) + i], np.linspace(1e-4, 1, 100) * curve.distance.max()
        for colour, part in zip(COLOURS, curve.by_direction().values()):
            _draw_lags(axes, part, curve, colour, "")
            axes.plot(distances, fit.fitted((i, j), distances, part.azimuth[0]), color=colour)
        axes.axhline(0, color="0.5", linewidth=0.5)
        axes.set_visible(True)
        label(
            axes,
            tr("distance ({})", unit),
            MEASURES[curve.estimator].axis,
            fields[i] if i == j else f"{fields[i]} x {fields[j]}",
        )
    return figure


def _draw_lags(axes: Any, part: Variogram, whole: Variogram, colour: str, title: str) -> None:
    axes.scatter(
        part.distance, part.gamma, 8 + 40 * np.sqrt(part.pairs / whole.pairs.max()), colour, label=title, zorder=3
    )


def _label_pairs(axes: Any, part: Variogram, colour: str) -> None:
    for lag in range(0, len(part), len(part) // _MOST_LABELLED_LAGS + 1):
        place, offset = (part.distance[lag], part.gamma[lag]), (0, 6 if lag % 2 == 0 else -11)
        look = {"textcoords": "offset points", "ha": "center", "fontsize": 7, "color": colour}
        axes.annotate(f"{part.pairs[lag]:,}", place, offset, **look).set_in_layout(False)


def _model_directions(model: Model, azimuth: float) -> list[float]:
    """Against all directions together, an anisotropic model is shown along and across its axis."""
    turned = [structure for structure in model.continuous if not structure.is_isotropic]
    if not math.isnan(azimuth):
        return [azimuth]
    return [turned[0].azimuth, turned[0].azimuth + 90] if turned else [0.0]


def add_model(document: Document, model: Model, variogram: Variogram | None, unit: str, heading: str = "") -> None:
    document.heading(heading or tr("Model"))
    document.code(str(model))
    parts = [part for part in model.structures if not part.is_nugget]
    lengths = [
        ("" if part.family.range_in_scales else tr("scale ")) + " × ".join(f"{length:.5g}" for length in part.ranges)
        for part in parts
    ]
    document.table(
        {
            tr("Structure"): [tr("nugget"), *(tr(part.family.title) for part in parts), tr("total sill")],
            tr("Partial sill"): [
                model.nugget,
                *(part.sill for part in parts),
                model.sill if model.is_bounded else tr("none"),
            ],
            tr("Practical range ({})", unit): ["", *lengths, ""],
            **{
                {"azimuth": tr("Azimuth"), "dip": tr("Dip"), "rake": tr("Rake")}[angle]: [
                    "",
                    *("" if part.is_isotropic else f"{format_number(getattr(part, angle))}°" for part in parts),
                    "",
                ]
                for angle in ANGLES[: 3 if any(len(part.ranges) == 3 for part in parts) else 1]
            },
        }
    )
    if variogram is not None:
        document.figure(variogram_figure(variogram, model, unit), tr("The model against the experimental variogram."))


def add_variogram_table(document: Document, variogram: Variogram, unit: str) -> None:
    document.heading(tr("Lag classes"))
    columns = {tr("Azimuth"): variogram.azimuth} if variogram.azimuths else {}
    if variogram.dip is not None and variogram.down_hole is not None:
        columns |= {tr("Dip"): variogram.dip, tr("Down the holes"): np.where(variogram.down_hole, tr("yes"), "")}
    columns |= {tr("Lag"): variogram.lag, tr("Mean distance ({})", unit): variogram.distance}
    document.table(
        columns | {tr("Pairs"): variogram.pairs, MEASURES[variogram.estimator].axis.capitalize(): variogram.gamma}
    )
