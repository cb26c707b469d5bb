"""The bundled `.model3` files, as algorithms of this provider."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm
from qgis.PyQt.QtGui import QIcon

from ..language import tr
from . import desktop
from .base import PLUGIN_FOLDER, Group, fit_for_batch
from .help import help_url

WORKFLOW_FILES = sorted((PLUGIN_FOLDER / "models").glob("*.model3"))


class Workflow(QgsProcessingModelAlgorithm):
    """QGIS would make a model's title its id; this takes the file's name instead."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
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
        return fit_for_batch(self, super().processAlgorithm(parameters, context, feedback), feedback)
