"""The variogram plot and the model's table."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..geostat.knowledge.fitting import CoregionalisationFit
from ..geostat.models.model import Model
from ..geostat.models.text import format_number
from ..geostat.variography.experimental import Variogram
from ..geostat.variography.measures import MEASURES
from .document import Document
from .plots import COLOURS, label, new_figure

_MOST_LABELLED_LAGS = 30


def variogram_figure(variogram: Variogram, model: Model | None, unit: str) -> Figure:
    """One panel per direction, on common axes."""
    azimuths = variogram.azimuths or [math.nan]
    columns = 1 if len(azimuths) == 1 else 2 if len(azimuths) <= 4 else 3
    figure, panels = new_figure(columns, math.ceil(len(azimuths) / columns), 4.2 if columns == 1 else 3.0)
    for panel, azimuth in zip(panels, azimuths):
        draw_variogram(panel, variogram, azimuth, model, unit)
    for panel in panels[len(azimuths) :]:
        panel.set_visible(False)
    panels[0].legend(loc="lower right", fontsize=8)
    return figure


def draw_variogram(
    axes: Any, variogram: Variogram, azimuth: float, model: Model | None, unit: str, counts: bool = True
) -> None:
    pooled = math.isnan(azimuth)
    part = _draw_lags(axes, variogram, azimuth, COLOURS[0], "samples (number of pairs)")
    if counts:
        _label_pairs(axes, part, "black")
    if variogram.variance is not None:
        axes.axhline(variogram.variance, color="0.4", linestyle="--", linewidth=1, label="sample variance")
    longest = 1.05 * variogram.distance.max()
    known = np.r_[variogram.gamma[np.isfinite(variogram.gamma)], 0.0]
    top = max(known.max(), variogram.variance or 0.0)
    if model is not None:
        distances = np.linspace(1e-4 * longest, longest, 300)
        shown = _model_directions(model, azimuth)
        for direction, style in zip(shown, "-:"):
            name = f"model at {direction % 180:.0f}°" if len(shown) > 1 else "model"
            curve = model.gamma_along(distances, direction)
            axes.plot(distances, curve, style, color=COLOURS[1], label=name)
            top = max(top, curve.max())
    axes.set_xlim(0, longest)
    axes.set_ylim(1.15 * known.min(), 1.15 * top or -0.1 * known.min() or 1.0)
    label(
        axes,
        f"distance ({unit})",
        MEASURES[variogram.estimator].axis,
        "All directions" if pooled else f"Azimuth {azimuth:g}°",
    )


def draw_directions(axes: Any, variogram: Variogram, model: Model | None, longest: float, unit: str) -> None:
    """All directions in one panel, each in its own colour with its pair counts and the model's curve."""
    distances, top = np.linspace(1e-4 * longest, longest, 200), max(variogram.gamma.max(), variogram.variance or 0.0)
    for number, (colour, azimuth) in enumerate(zip(COLOURS, variogram.azimuths or [math.nan])):
        part = _draw_lags(
            axes, variogram, azimuth, colour, "all directions" if math.isnan(azimuth) else f"{azimuth:g}°"
        )
        # Labels take turns among the directions, or they would hide each other.
        _label_pairs(axes, part.take((part.lag + number) % max(len(variogram.azimuths) // 2, 1) == 0), colour)
        if model is not None:
            for direction, style in zip(_model_directions(model, azimuth), "-:"):
                axes.plot(distances, model.gamma_along(distances, direction), style, color=colour)
    axes.axhline(variogram.variance or 0.0, color="0.5", linestyle="--", linewidth=1, label="sample variance")
    axes.set(xlim=(0, longest), ylim=(0, 1.15 * max(top, model.bounded_sill if model else 0.0) or 1.0))
    axes.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncol=7, fontsize=7, frameon=False, columnspacing=0.8, handletextpad=0.1
    )
    label(axes, f"distance ({unit})", "semivariance")


def coregionalisation_figure(fit: CoregionalisationFit, unit: str) -> Figure:
    fields = fit.shares.fields
    figure, panels = new_figure(len(fields), len(fields), height=min(8.0 / len(fields), 3.0))
    for panel in panels:
        panel.set_visible(False)
    for (i, j), curve in fit.curves.items():
        axes, distances = panels[j * len(fields) + i], np.linspace(1e-4, 1, 100) * curve.distance.max()
        for colour, azimuth in zip(COLOURS, curve.azimuths or [math.nan]):
            _draw_lags(axes, curve, azimuth, colour, "")
            axes.plot(distances, fit.fitted((i, j), distances, azimuth), color=colour)
        axes.axhline(0, color="0.5", linewidth=0.5)
        axes.set_visible(True)
        label(
            axes,
            f"distance ({unit})",
            MEASURES[curve.estimator].axis,
            fields[i] if i == j else f"{fields[i]} x {fields[j]}",
        )
    return figure


def _draw_lags(axes: Any, variogram: Variogram, azimuth: float, colour: str, title: str) -> Variogram:
    part = variogram if math.isnan(azimuth) else variogram.take(variogram.azimuth == azimuth)
    axes.scatter(
        part.distance, part.gamma, 8 + 40 * np.sqrt(part.pairs / variogram.pairs.max()), colour, label=title, zorder=3
    )
    return part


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


def add_model(document: Document, model: Model, variogram: Variogram | None, unit: str, heading: str = "Model") -> None:
    document.heading(heading)
    document.code(str(model))
    parts = [part for part in model.structures if not part.is_nugget]
    lengths = [
        ("" if part.family.range_in_scales else "scale ") + " × ".join(f"{length:.5g}" for length in part.ranges)
        for part in parts
    ]
    document.table(
        {
            "Structure": ["nugget", *(part.family.title for part in parts), "total sill"],
            "Partial sill": [model.nugget, *(part.sill for part in parts), model.sill if model.is_bounded else "none"],
            f"Practical range ({unit})": ["", *lengths, ""],
            "Azimuth": ["", *("" if part.is_isotropic else f"{format_number(part.azimuth)}°" for part in parts), ""],
        }
    )
    if variogram is not None:
        document.figure(variogram_figure(variogram, model, unit), "The model against the experimental variogram.")


def add_variogram_table(document: Document, variogram: Variogram, unit: str) -> None:
    document.heading("Lag classes")
    columns = {"Azimuth": variogram.azimuth} if variogram.azimuths else {}
    columns |= {"Lag": variogram.lag, f"Mean distance ({unit})": variogram.distance}
    document.table(
        columns | {"Pairs": variogram.pairs, MEASURES[variogram.estimator].axis.capitalize(): variogram.gamma}
    )
