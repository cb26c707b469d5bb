"""The algorithms' dialogs: QGIS's own, but with a plausible field chosen."""

from __future__ import annotations

from contextlib import suppress
from importlib import import_module
from threading import Thread
from typing import Any

from qgis.core import QgsProcessingParameters
from qgis.PyQt.QtCore import QObject, Qt
from qgis.utils import iface

#: Patterns for the best field, by a word in the parameter's label.
_WANTED = {"thickness": "thick|m.{1,2}cht|espes|paiss", "estimate": "^est", "true": "true|actual|obs"}


def open_dialog(algorithm: str, parameters: dict[str, Any] | None = None) -> Any:
    """Show the dialog of the algorithm with this id, filled in with `parameters`, and return it."""
    dialog = filled_dialog(algorithm, parameters or {})
    dialog.show()
    return dialog


def filled_dialog(algorithm: str, parameters: dict[str, Any]) -> Any:
    """As `open_dialog`, but not yet shown."""
    import processing  # Another plugin, which may load after this one.

    dialog = processing.createAlgorithmDialog(algorithm, parameters)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return dialog


def dialog_of(algorithm: Any) -> Any:
    """QGIS would choose the first field of a layer, which is mostly its key. None leaves the dialog to QGIS."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:  # It is not part of QGIS's stable interface.
        return None
    # By the time the dialog is filled in, its first run need not wait for numpy and scipy.
    Thread(target=_load, args=[f"{type(algorithm).__module__}_job"], daemon=True).start()
    dialog = AlgorithmDialog(algorithm.create(), False, iface.mainWindow())
    panel = dialog.mainWidget()
    # The panel alone must keep them. A wrapper that outlived it would crash QGIS at the next change of layers.
    panel.field_choosers = []
    for definition in dialog.algorithm().parameterDefinitions():
        is_needed = definition.type() == "field" and not definition.flags() & definition.Flag.FlagOptional
        if is_needed and not definition.allowMultiple() and definition.parentLayerParameterName() in panel.wrappers:
            source, field = (
                panel.wrappers[name] for name in (definition.parentLayerParameterName(), definition.name())
            )
            panel.field_choosers.append(_FieldChooser(source, field, algorithm.name() == "krigecategories"))
    return dialog


def _load(module: str) -> None:
    with suppress(ImportError):  # The run says what is missing. Workflows have no job of their own.
        import_module(module)


class _FieldChooser(QObject):
    """Keeps a field on a plausible choice. `source` and `field` wrap the widgets of the layer and of the field."""

    def __init__(self, source: Any, field: Any, are_categories: bool) -> None:
        super().__init__()
        self._source, self._field, self._are_categories = source, field, are_categories
        self._choose(keeps_choice=bool(field.parameterDefinition().defaultValue()))
        source.widgetValueHasChanged.connect(self._layer_changed)

    def _layer_changed(self, *_: object) -> None:
        self._choose(keeps_choice=True)

    def _choose(self, keeps_choice: bool) -> None:
        from processing.tools.dataobjects import createContext

        from .fields import plausible_fields

        context, value = createContext(), self._source.parameterValue()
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
