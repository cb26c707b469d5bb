"""What happens to a result once QGIS has loaded it: its style, its aliases and its place among the layers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsSettings,
)

from ..language import tr
from .aliases import give_aliases
from .crs import assign
from .sources import lasting_crs
from .styles import Style


def _put_on_top(project: Any, identifiers: Sequence[str]) -> None:
    """QGIS puts results above the current layer in no useful order, so an error map or any other may hide them."""
    root = project.layerTreeRoot()
    nodes = [node for node in map(root.findLayer, identifiers) if node is not None]
    if not nodes:
        return
    # The user may have asked Processing to gather results in a group.
    gathering = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "")
    group = nodes[0].parent() if gathering and nodes[0].parent().name() == gathering else root
    copies = [node.clone() for node in nodes]
    group.insertChildNodes(0, copies)
    for node, copy in zip(nodes, copies):
        node.parent().removeChildNode(node)
        copy.setItemVisibilityCheckedParentRecursive(True)


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Applies a style once QGIS has loaded the layer, and keeps the layers of one run in order, above all others.

    `names` are those that the result columns got. `stack` is shared by the run: the id of each loaded layer by its
    rank, of which the lowest belongs on top.
    """

    #: QGIS calls back into Python after the run, when nothing else would keep these objects alive.
    _alive: ClassVar[list[Styler]] = []

    def __init__(
        self, algorithm: str, style: Style | None, names: Mapping[str, str], rank: int, stack: dict[int, str]
    ) -> None:
        super().__init__()
        self._algorithm, self._style, self._names, self._rank, self._stack = algorithm, style, names, rank, stack
        Styler._alive.append(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        try:
            # QGIS has taken the CRS from its cache, where it may belong to a thread that will end.
            if layer.crs().isValid():
                assign(layer, lasting_crs(layer))
            give_aliases(layer, self._names, self._algorithm)
            if self._style is not None:
                self._style(layer, self._names)
                layer.triggerRepaint()
            self._stack[self._rank] = layer.id()
            if context.project() is not None:
                _put_on_top(context.project(), [self._stack[rank] for rank in sorted(self._stack)])
        except Exception as error:  # An exception here would mark a good result as failed.
            feedback.pushWarning(tr("The result is complete, but could not be styled: {}", error))
