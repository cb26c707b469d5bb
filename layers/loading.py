"""What happens to a result once QGIS has loaded it: its style, its aliases and its place among the layers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
)

from ..language import tr
from . import unstable
from .aliases import give_aliases
from .crs import assign
from .sources import lasting_crs
from .styles import Style

#: Under this key a layer remembers what its legend was made for.
_SUBJECT = "qgeostat/subject"


@dataclass(frozen=True)
class Look:
    """How one output of an algorithm is to appear in a project.

    Attributes:
        subject: What it shows, such as "zinc, kriged".
        title: The name of its layer.
        names: Those that its result columns got.
        encoding: That of its text, if the user has chosen one.
        project: Where it is loaded; None if nowhere.
        rank: Among the layers of its run, the lowest belongs on top.
        stack: Shared by the run: the id of each loaded layer by its rank.
    """

    algorithm: str
    output: str
    subject: str
    title: str
    style: Style | None
    names: Mapping[str, str]
    encoding: str
    project: Any
    is_vector: bool
    rank: int
    stack: dict[int, str]

    def load(self, address: str, context: QgsProcessingContext) -> None:
        """Have QGIS load the result at this address once the run has ended."""
        hint = QgsProcessingUtils.LayerHint.Vector if self.is_vector else QgsProcessingUtils.LayerHint.Raster
        details = QgsProcessingContext.LayerDetails(self.title, self.project, self.output, hint)
        context.addLayerToLoadOnCompletion(address, details)
        context.layerToLoadOnCompletionDetails(address).setPostProcessor(Styler(self))

    def give_to(self, layer: QgsMapLayer) -> None:
        """Set the layer's aliases and style."""
        if self.encoding and layer.providerType() == "ogr":
            layer.setProviderEncoding(self.encoding)
        give_aliases(layer, self.names, self.algorithm)
        if self.style is not None:
            self.style(layer, self.names)
            layer.triggerRepaint()
        layer.setCustomProperty(_SUBJECT, self.subject)

    def renew(self, layer: QgsMapLayer) -> None:
        """For a layer whose file has been replaced. It keeps its style, unless that was made for something else."""
        earlier = layer.customProperty(_SUBJECT)
        if earlier and earlier != self.subject:
            # A mere reload would keep the statistics of the earlier values.
            layer.setDataSource(layer.source(), layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
            self.give_to(layer)
            if layer.name() == earlier:
                layer.setName(self.subject)


def _put_on_top(project: Any, identifiers: Sequence[str]) -> None:
    """QGIS puts results above the current layer in no useful order, so an error map or any other may hide them."""
    root = project.layerTreeRoot()
    nodes = [node for node in map(root.findLayer, identifiers) if node is not None]
    if not nodes:
        return
    gathering = unstable.results_group()
    group = nodes[0].parent() if gathering and nodes[0].parent().name() == gathering else root
    copies = [node.clone() for node in nodes]
    group.insertChildNodes(0, copies)
    for node, copy in zip(nodes, copies):
        node.parent().removeChildNode(node)
        copy.setItemVisibilityCheckedParentRecursive(True)


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Applies a look once QGIS has loaded the layer, and keeps the layers of one run in order, above all others."""

    #: QGIS calls back into Python after the run, when nothing else would keep these objects alive.
    _alive: ClassVar[list[Styler]] = []

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        Styler._alive.append(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        try:
            # QGIS has taken the CRS from its cache, where it may belong to a thread that will end.
            if layer.crs().isValid():
                assign(layer, lasting_crs(layer))
            self._look.give_to(layer)
            stack = self._look.stack
            stack[self._look.rank] = layer.id()
            if context.project() is not None:
                _put_on_top(context.project(), [stack[rank] for rank in sorted(stack)])
        except Exception as error:  # An exception here would mark a good result as failed.
            feedback.pushWarning(tr("The result is complete, but could not be styled: {}", error))
