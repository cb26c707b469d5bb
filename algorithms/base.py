"""What all algorithms have in common."""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterable, Sequence
from enum import Enum
from html import escape
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from .. import packages
from ..language import tr
from ..layers import unstable
from . import desktop
from .help import help_url
from .parameters.widgets import advanced

PLUGIN_FOLDER = Path(__file__).resolve().parent.parent
ICON = str(PLUGIN_FOLDER / "icons" / "qgeostat.svg")


def fit_for_batch(algorithm: QgsProcessingAlgorithm, results: dict[str, Any], feedback: Any) -> dict[str, Any]:
    """QGIS's batch dialog (3.22 to 3.44) crashes on any HTML result, so there reports are written but not listed."""
    if not unstable.is_batch(feedback):
        return results
    reports = {one.name() for one in algorithm.outputDefinitions() if one.type() == "outputHtml"}
    return {name: value for name, value in results.items() if name not in reports}


def show_what_is_written(written: Sequence[Any], context: QgsProcessingContext) -> dict[str, Any]:
    """The last step of a run: layers that were in the project already show their new data."""
    if written and context.project() is not None:
        from ..layers.delivery import refresh_layers

        refresh_layers(context.project(), written)
    return {}


class Group(Enum):
    """In working order; the toolbox sorts by name, hence the numbers."""

    DATA = "1 Data"
    VARIOGRAMS = "2 Variograms"
    KRIGING = "3 Kriging"
    CHECKS = "4 Checks"
    UNCERTAINTY = "5 Probability and simulation"
    RESERVES = "6 Reserves"
    PLANNING = "7 Planning"
    WORKFLOWS = "8 Workflows"

    @property
    def identifier(self) -> str:
        return self.name.lower()

    @property
    def icon(self) -> str:
        return str(PLUGIN_FOLDER / "icons" / f"{self.identifier}.svg")


class About(NamedTuple):
    name: str
    title: str
    group: Group
    #: The page of the manual that explains the method.
    page: str
    tags: str
    #: Paragraphs; the first is also the tooltip.
    help: tuple[str, ...]


class Algorithm(QgsProcessingAlgorithm):
    about: ClassVar[About]
    #: The layer parameters that also take tables which QGIS cannot open, since the job reads the files itself.
    reads_files: ClassVar[tuple[str, ...]] = ()
    #: Parameters that other dialogs show at once, but this one under Advanced, to keep it short. Spaces separate them.
    rare: ClassVar[str] = ""
    #: Earlier defaults, which saved workflows still carry. Like a default, they give way to what a model says.
    former_defaults: ClassVar[dict[str, Any]] = {}
    #: From one step of a run to the next: its inputs or why they cannot be had, and the places that it has changed.
    _inputs: Any = None
    _written: Sequence[Any] = ()

    def declare(self) -> Iterable[Any]:
        """The parameters and extra outputs, in the dialog's order."""
        raise NotImplementedError

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for item in self.declare():
            (self.addOutput if isinstance(item, QgsProcessingOutputDefinition) else self.addParameter)(item)
        advanced(*map(self.parameterDefinition, self.rare.split()))
        if self.outputDefinition("REPORT") is not None:
            # QGIS lists reports under this name, in which they would else all be alike.
            self.outputDefinition("REPORT").setDescription(tr("{}: report", self.displayName()))

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return desktop.dialog_of(self) if desktop.dialog_of else None

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.about.name

    def displayName(self) -> str:
        return tr(self.about.title)

    def group(self) -> str:
        return tr(self.about.group.value)

    def groupId(self) -> str:
        return self.about.group.identifier

    def tags(self) -> list[str]:
        return tr(self.about.tags).split(", ")

    def icon(self) -> QIcon:
        return QIcon(self.about.group.icon)

    def svgIconPath(self) -> str:
        return self.about.group.icon

    def helpUrl(self) -> str:
        return help_url(self, self.about.page)

    def shortDescription(self) -> str:
        return tr(self.about.help[0])

    def shortHelpString(self) -> str:
        return "\n".join(escape(tr(paragraph), quote=False) for paragraph in self.about.help)

    def files_among(self, parameters: dict[str, Any]) -> list[str]:
        """Those of `reads_files` whose value is the path of a file."""
        values = {name: parameters.get(name) for name in self.reads_files}
        return [name for name, value in values.items() if isinstance(value, str) and os.path.isfile(value)]

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        stand_ins = {name: QgsVectorLayer("None", name, "memory") for name in self.files_among(parameters)}
        return super().checkParameterValues({**parameters, **stand_ins}, context)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> bool:
        """Called in the thread that owns the layers, before the work moves to another."""
        try:
            packages.require("numpy", "scipy", "shapely")
            self._inputs = importlib.import_module(".inputs", __package__).Inputs(self, parameters, context)
        except Exception as error:  # Raised here, it would reach a script only as "there were errors".
            self._inputs = error
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        if self._inputs is None:
            self.prepareAlgorithm(parameters, context, feedback)
        inputs, self._inputs = self._inputs, None
        try:
            if isinstance(inputs, ImportError):
                raise inputs
            runs = importlib.import_module(".run", __package__)
            if isinstance(inputs, Exception):
                raise QgsProcessingException(str(inputs)) if isinstance(inputs, runs.GeostatError) else inputs
            job = importlib.import_module(f"{type(self).__module__}_job")
            run = runs.Run(self, parameters, context, feedback or QgsProcessingFeedback(), inputs)
            results = runs.perform(job.execute, run)
        except ImportError as error:
            raise QgsProcessingException(packages.advice(error)) from None
        self._written = run.outputs.delivery.written if results else ()
        return fit_for_batch(self, results, feedback)

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        """Called back in the thread that owns the layers."""
        return show_what_is_written(self._written, context)
