"""The bundled `.model3` files, as algorithms of this provider. QGIS makes a model's title its id."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import QgsProcessingModelAlgorithm

from .base import PLUGIN_FOLDER, Group, tr


def bundled_workflows() -> Iterator[QgsProcessingModelAlgorithm]:
    for path in sorted((PLUGIN_FOLDER / "models").glob("*.model3")):
        workflow = QgsProcessingModelAlgorithm()
        if workflow.fromFile(str(path)):
            workflow.setGroup(tr(Group.WORKFLOWS.value))
            yield workflow
