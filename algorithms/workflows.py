"""The bundled `.model3` files, as algorithms of this provider."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProcessingModelAlgorithm
from qgis.PyQt.QtGui import QIcon

from .. import packages
from ..language import tr
from . import desktop
from .base import PLUGIN_FOLDER, Group, fit_for_batch, show_what_is_written
from .help import help_url

WORKFLOW_FILES = sorted((PLUGIN_FOLDER / "models").glob("*.model3"))


class Workflow(QgsProcessingModelAlgorithm):
    """QGIS would make a model's title its id; this takes the file's name instead."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._written: list[Any] = []
        self.fromFile(str(path))
        self.setHelpContent({key: tr(text) for key, text in self.helpContent().items()})
        for definition in self.parameterDefinitions():
            definition.setDescription(tr(definition.description()))
            definition.setHelp(self.helpContent().get(definition.name(), ""))

    def createInstance(self) -> Workflow:
        return Workflow(self._path)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return desktop.dialog_of(self) if desktop.dialog_of else None

    def name(self) -> str:
        return self._path.stem

    def displayName(self) -> str:
        return tr(super().name())

    def group(self) -> str:
        return tr(Group.WORKFLOWS.value)

    def groupId(self) -> str:
        return Group.WORKFLOWS.identifier

    def icon(self) -> QIcon:
        return QIcon(Group.WORKFLOWS.icon)

    def tags(self) -> list[str]:
        return tr("workflow, model, chain, example").split(", ")

    def shortHelpString(self) -> str:
        return str(self.helpContent()["ALG_DESC"])

    def helpUrl(self) -> str:
        return help_url(self, "methods")

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        """The steps leave their files and tables to one delivery, so that a failing step changes none."""
        try:
            packages.require("numpy", "scipy", "shapely")
        except ImportError as error:
            raise QgsProcessingException(packages.advice(error)) from None
        from ..layers.delivery import Delivery
        from ..layers.journal import Journal
        from .run import all_or_nothing

        journal = Journal(feedback or QgsProcessingFeedback())
        delivery = Delivery(context, journal)
        with all_or_nothing(delivery, journal):
            with delivery.gathering():
                results = super().processAlgorithm(parameters, context, feedback)
            planned = {result.destination.address: result.destination for result in delivery.results}
            delivery.commit()
            self._written = delivery.written
            # A result whose place was in use has got another.
            moved = {name: planned[value].address for name, value in results.items() if str(value) in planned}
            return fit_for_batch(self, results | moved, feedback)
        return {}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        return show_what_is_written(self._written, context)
