"""The bundled `.model3` files, as algorithms of this provider."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm

from .base import PLUGIN_FOLDER, Group, tr


class Workflow(QgsProcessingModelAlgorithm):
    """A model whose id is its file's name; QGIS would otherwise use the title."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.fromFile(str(path))

    def name(self) -> str:
        return self._path.stem

    def group(self) -> str:
        return tr(Group.WORKFLOWS.value)

    def groupId(self) -> str:
        return Group.WORKFLOWS.identifier

    def createInstance(self) -> Workflow:
        return Workflow(self._path)


def bundled_workflows() -> list[Workflow]:
    return [Workflow(path) for path in sorted((PLUGIN_FOLDER / "models").glob("*.model3"))]
