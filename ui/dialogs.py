"""The algorithms' dialogs: QGIS's own, but with plausible layers and fields chosen."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from threading import Thread
from typing import Any

from qgis.core import QgsProcessingParameters, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QObject
from qgis.utils import iface

from ..layers import unstable

#: Patterns for the best field, by a word in the parameter's label.
_WANTED = {"thickness": "thick|m.{1,2}cht|espes|paiss", "estimate": "^est", "true": "true|actual|obs"}
#: A dialog that nobody keeps loses its Python half at the next collection, and its Run button then does nothing.
_kept: set[Any] = set()


def open_dialog(algorithm: str, parameters: dict[str, Any] | None = None) -> None:
    """Show the dialog of the algorithm with this id, filled in with `parameters`."""
    unstable.show(_filled_dialog(algorithm, parameters or {}))


def run_unseen(algorithm: str, parameters: dict[str, Any], when_done: Callable[[bool], None]) -> None:
    """Run it through its dialog, so that Processing logs it and loads its results. That appears only if it fails."""
    dialog = _filled_dialog(algorithm, parameters)
    if not unstable.press_run(dialog, when_done):
        unstable.show(dialog)
        when_done(False)


def _filled_dialog(algorithm: str, parameters: dict[str, Any]) -> Any:
    """QGIS deletes it once it is closed and its run has ended."""
    dialog = unstable.toolbox_dialog(algorithm, parameters)
    _kept.add(dialog)
    dialog.destroyed.connect(partial(_let_go, dialog))
    return dialog


def _let_go(dialog: Any, *_: object) -> None:
    _kept.discard(dialog)


def dialog_of(algorithm: Any) -> Any:
    """QGIS would choose the first field of a layer, which is mostly its key. None leaves the dialog to QGIS."""
    dialog = unstable.plain_dialog(algorithm.create(), iface.mainWindow())
    if dialog is None:
        return None
    # By the time the dialog is filled in, its first run need not wait for numpy and scipy.
    Thread(target=_load, args=[f"{type(algorithm).__module__}_job"], daemon=True).start()
    for definition in dialog.algorithm().parameterDefinitions():
        if definition.flags() & definition.Flag.FlagOptional:
            continue
        if definition.type() == "source":
            _choose_layer(unstable.input_of(dialog, definition.name()))
        elif definition.type() == "field" and not definition.allowMultiple():
            source = unstable.input_of(dialog, definition.parentLayerParameterName())
            field = unstable.input_of(dialog, definition.name())
            if source is not None and field is not None:
                _FieldChooser(source, field, algorithm.name() == "krigecategories", unstable.panel_of(dialog))
    return dialog


def _choose_layer(source: Any) -> None:
    """QGIS leaves an input empty if the current layer does not suit it. Take the one so named, or the only one."""
    if source is None or source.parameterValue():
        return
    definition = source.parameterDefinition()
    layers = QgsProcessingUtils.compatibleVectorLayers(QgsProject.instance(), definition.dataTypes())
    named = [layer for layer in layers if layer.name().casefold() == definition.description().casefold()]
    if len(named or layers) == 1:
        source.setParameterValue((named or layers)[0].id(), unstable.dialog_context())


def _load(module: str) -> None:
    with suppress(ImportError):  # The run says what is missing. Workflows have no job of their own.
        import_module(module)


class _FieldChooser(QObject):
    """Keeps a field on a plausible choice. `source` and `field` wrap the widgets of the layer and of the field.

    It ends with their `panel`. A wrapper that outlived that would crash QGIS at the next change of layers.
    """

    def __init__(self, source: Any, field: Any, are_categories: bool, panel: QObject) -> None:
        super().__init__(panel)
        self._source, self._field, self._are_categories = source, field, are_categories
        self._choose(keeps_choice=bool(field.parameterDefinition().defaultValue()))
        source.widgetValueHasChanged.connect(self._layer_changed)

    def _layer_changed(self, *_: object) -> None:
        self._choose(keeps_choice=True)

    def _choose(self, keeps_choice: bool) -> None:
        from .fields import plausible_fields

        context, value = unstable.dialog_context(), self._source.parameterValue()
        definition = self._source.parameterDefinition()
        layer = QgsProcessingParameters.parameterAsVectorLayer(definition, getattr(value, "source", value), context)
        if layer is None:
            return
        label = self._field.parameterDefinition().description().lower()
        wanted = next((pattern for word, pattern in _WANTED.items() if word in label), "")
        names = plausible_fields(layer, wanted, self._are_categories)
        # After a change of layer QGIS falls back on the first field, which is no choice of the user's.
        is_chosen = keeps_choice and self._field.parameterValue() in set(names) - set(layer.fields().names()[:1])
        if names and not is_chosen:
            self._field.setParameterValue(names[0], context)
