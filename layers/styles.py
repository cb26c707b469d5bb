"""How results look when they are loaded."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..geostat.arrays import Array
from ..language import digits, tr

#: Styles a layer, given the names that the result columns got.
Style = Callable[[Any, Mapping[str, str]], None]

VALUES = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
ERRORS = ("#fff5eb", "#fdd0a2", "#fd8d3c", "#d94801", "#7f2704")
CHANCES = ("#ffffcc", "#fed976", "#fd8d3c", "#e31a1c", "#800026")
CATEGORIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#999999")
SIGNED = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")


def _ramp(colours: Sequence[str]) -> QgsGradientColorRamp:
    stops = [QgsGradientStop(step / (len(colours) - 1), QColor(colour)) for step, colour in enumerate(colours)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops[1:-1])


def spread_over(labels: Sequence[str], colours: Sequence[str]) -> dict[str, str]:
    """A colour for each label, evenly along a ramp."""
    ramp = _ramp(colours)
    return {label: ramp.color(rank / max(len(labels) - 1, 1)).name() for rank, label in enumerate(labels)}


def _value_range(layer: Any, band: int) -> tuple[float, float]:
    statistics = layer.dataProvider().bandStatistics(band, extent=layer.extent(), sampleSize=1_000_000)
    return statistics.minimumValue, statistics.maximumValue


def round_limits(limits: Sequence[float] | Array) -> list[float]:
    """Rising limits with as few digits as keeps them apart. The outer ones move outwards only.

    >>> round_limits([113.2, 187.9, 326.4, 1839.0])
    [110.0, 190.0, 330.0, 1900.0]
    """
    gaps, rounded = np.diff(limits), []
    for place, limit in enumerate(limits):
        near = gaps[max(place - 1, 0) : place + 1]
        if not near.any():
            rounded.append(float(limit))
            continue
        room = near[near > 0].min() / 2
        # Positive limits stay positive, as a logarithmic ramp needs them.
        decimals = -math.floor(math.log10(min(room, limit) if limit > room / 100 else room))
        step = math.floor if place == 0 else math.ceil if place == len(limits) - 1 else round
        rounded.append(round(step(limit * 10.0**decimals) / 10.0**decimals, decimals) + 0.0)
    return rounded


def raster_ramp(
    colours: Sequence[str], logarithmic: bool = False, ends: tuple[float, float] | None = None, band: int = 1
) -> Style:
    """From the lowest to the highest value of one band, or between `ends`."""

    def apply(layer: Any, _: Mapping[str, str]) -> None:
        low, high = ends or _value_range(layer, band)
        high = high if high > low else low + (abs(low) or 1.0) * 1e-6
        levels = round_limits((np.geomspace if logarithmic and low > 0 else np.linspace)(low, high, len(colours)))
        low, high = levels[0], levels[-1]
        function = QgsColorRampShader(low, high, _ramp(colours))
        function.setColorRampItemList(
            [
                QgsColorRampShader.ColorRampItem(level, QColor(hue), digits(level, 8))
                for level, hue in zip(levels, colours)
            ]
        )
        shader = QgsRasterShader(low, high)
        shader.setRasterShaderFunction(function)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        layer.setRenderer(renderer)

    return apply


def distinct(labels: Sequence[str]) -> dict[str, str]:
    """A colour for each label, with no order among them."""
    return dict(zip(labels, CATEGORIES)) if len(labels) <= len(CATEGORIES) else spread_over(labels, CATEGORIES)


def raster_classes(colours: Mapping[str, str]) -> Style:
    """For a raster that numbers these labels from 1."""

    def apply(layer: Any, _: Mapping[str, str]) -> None:
        classes = [
            QgsPalettedRasterRenderer.Class(number, QColor(hue), label)
            for number, (label, hue) in enumerate(colours.items(), 1)
        ]
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))

    return apply


def _symbol(layer: Any, colour: QColor) -> QgsSymbol:
    symbol = QgsSymbol.defaultSymbol(layer.geometryType())
    symbol.setColor(colour)
    return symbol


def graduated(column: str, values: Array, colours: Sequence[str] = VALUES, breaks: Sequence[float] = ()) -> Style:
    """Classes between `breaks`, or quantiles of `values`."""
    known = values[np.isfinite(values)]
    ends = [known.min(), known.max()] if known.size else [0.0, 0.0]
    inner = breaks or (np.quantile(known, np.linspace(0, 1, 8)[1:-1]) if known.size else [])
    limits = round_limits([min([ends[0], *inner]), *sorted(set(inner)), max([ends[1], *inner])])
    # The outer limits leave room for formats that round what they store.
    margin = 1e-9 * max(map(abs, limits))

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        ramp = _ramp(colours)
        classes: list[QgsRendererRange] = []
        for step, (low, high) in enumerate(zip(limits, limits[1:])):
            symbol = _symbol(layer, ramp.color(step / max(len(limits) - 2, 1)))
            # A class without width serves many equal lowest values.
            if high > low or not (classes or (breaks and limits[0] < limits[-1])):
                classes.append(QgsRendererRange(low - margin, high + margin, symbol, tr("{:.8g} to {:.8g}", low, high)))
        layer.setRenderer(QgsGraduatedSymbolRenderer(names[column], classes))

    return apply


def outlined(column: str, lines: Mapping[str, tuple[str, str]]) -> Style:
    """Unfilled polygons, with a line colour and style for each label."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        looks = {
            label: {"style": "no", "outline_color": colour, "outline_style": dashes, "outline_width": "0.5"}
            for label, (colour, dashes) in lines.items()
        }
        classes = [QgsRendererCategory(label, QgsFillSymbol.createSimple(look), label) for label, look in looks.items()]
        layer.setRenderer(QgsCategorizedSymbolRenderer(names[column], classes))

    return apply


def labelled(column: str, colour: str) -> Style:
    """One colour, with the column's value written beside each point or along each line."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        layer.renderer().setSymbol(_symbol(layer, QColor(colour)))
        settings = QgsPalLayerSettings()
        settings.fieldName = names[column]
        if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
            settings.placement = QgsPalLayerSettings.Placement.Line
        layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
        layer.setLabelsEnabled(True)

    return apply


def categorised(column: str, colours: Mapping[str, str]) -> Style:
    """A colour for each label, and grey for anything else."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        classes = [QgsRendererCategory(label, _symbol(layer, QColor(hue)), label) for label, hue in colours.items()]
        classes.append(QgsRendererCategory("", _symbol(layer, QColor("#e0e0e0")), tr("no estimate")))
        layer.setRenderer(QgsCategorizedSymbolRenderer(names[column], classes))

    return apply
