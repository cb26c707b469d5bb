"""Short constructors for Processing parameters. Each takes a name, a label and its help."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...language import tr

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
MODEL_FILES = "Variogram models (*.json)"


def explained(parameter: Parameter, help: str) -> Parameter:
    """With its label and its help translated."""
    parameter.setDescription(tr(parameter.description()))
    parameter.setHelp(escape(tr(help), quote=False))
    return parameter


def advanced(*parameters: Parameter) -> tuple[Parameter, ...]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameters


def optional(parameter: Parameter) -> Parameter:
    """For one with a default that a released algorithm gains. Saved workflows would be invalid without it."""
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    return parameter


def layer(name: str, label: str, help: str, kind: Any, optional: bool = False) -> Parameter:
    """`kind` may be a list."""
    kinds = kind if isinstance(kind, list) else [kind]
    return explained(QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional), help)


def field(
    name: str, label: str, help: str, parent: str = "INPUT", optional: bool = False, several: bool = False
) -> Parameter:
    """Any field: numbers are often stored as text."""
    parameter = QgsProcessingParameterField(name, label, None, parent, allowMultiple=several, optional=optional)
    return explained(parameter, help)


def number(name: str, label: str, help: str, default: float | None = None, required: bool = False) -> Parameter:
    """Optional unless it has a default. The job checks its range, since Processing's own message names no remedy."""
    kind = QgsProcessingParameterNumber.Type.Double
    return explained(QgsProcessingParameterNumber(name, label, kind, default, default is None and not required), help)


def integer(name: str, label: str, help: str, default: int | None = None, minimum: int = 0) -> Parameter:
    kind = QgsProcessingParameterNumber.Type.Integer
    return explained(QgsProcessingParameterNumber(name, label, kind, default, default is None, minimum), help)


def text(name: str, label: str, help: str, default: str | None = None, lines: bool = False) -> Parameter:
    return explained(QgsProcessingParameterString(name, label, default, lines, optional=default is None), help)


def flag(name: str, label: str, help: str, default: bool = False) -> Parameter:
    return explained(QgsProcessingParameterBoolean(name, label, default), help)


def choice(name: str, label: str, help: str, options: Sequence[str], default: int | None = 0) -> Parameter:
    """Scripts store the position, so options are only ever appended. Without a default it may be left empty."""
    titles = [tr(option) for option in options]
    return explained(QgsProcessingParameterEnum(name, label, titles, False, default, default is None), help)


def extent(name: str, label: str, help: str) -> Parameter:
    return explained(QgsProcessingParameterExtent(name, label, optional=True), help)


def point(name: str, label: str, help: str) -> Parameter:
    return explained(QgsProcessingParameterPoint(name, label, optional=True), help)


def raster(name: str, label: str, help: str, optional: bool = False) -> Parameter:
    return explained(QgsProcessingParameterRasterLayer(name, label, optional=optional), help)


def rasters(name: str, label: str, help: str) -> Parameter:
    kind = QgsProcessing.SourceType.TypeRaster
    return explained(QgsProcessingParameterMultipleLayers(name, label, kind, optional=True), help)


def crs(name: str, label: str, help: str) -> Parameter:
    return explained(QgsProcessingParameterCrs(name, label, optional=True), help)


def file(name: str, label: str, help: str, kinds: str, optional: bool = True) -> Parameter:
    return explained(QgsProcessingParameterFile(name, label, optional=optional, fileFilter=tr(kinds)), help)


def layer_output(
    name: str, label: str, help: str, kind: Any, optional: bool = False, by_default: bool = True
) -> Parameter:
    return explained(QgsProcessingParameterFeatureSink(name, label, kind, None, optional, by_default), help)


def raster_output(name: str, label: str, help: str, optional: bool = False, by_default: bool = True) -> Parameter:
    return explained(QgsProcessingParameterRasterDestination(name, label, None, optional, by_default), help)


def file_output(
    name: str, label: str, help: str, kinds: str, optional: bool = False, by_default: bool = True
) -> Parameter:
    return explained(QgsProcessingParameterFileDestination(name, label, tr(kinds), None, optional, by_default), help)


def report(help: str, by_default: bool = True) -> Parameter:
    return file_output("REPORT", "Report", help, "HTML files (*.html)", True, by_default)


def number_output(name: str, label: str) -> QgsProcessingOutputNumber:
    return QgsProcessingOutputNumber(name, tr(label))


def text_output(name: str, label: str) -> QgsProcessingOutputString:
    return QgsProcessingOutputString(name, tr(label))


def is_among(item: Any, names: Sequence[str]) -> bool:
    """Whether it is a parameter, not an output, with one of these names."""
    return isinstance(item, Parameter) and item.name() in names


def seed(help: str) -> Parameter:
    """Of random numbers."""
    return advanced(integer("SEED", "Random seed", help, 0))[0]
