"""The algorithms' dialogs: QGIS's own, but with a plausible field chosen."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProcessingParameters
from qgis.PyQt.QtCore import Qt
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
    dialog = AlgorithmDialog(algorithm.create(), False, iface.mainWindow())
    wrappers = dialog.mainWidget().wrappers
    for definition in dialog.algorithm().parameterDefinitions():
        is_needed = definition.type() == "field" and not definition.flags() & definition.Flag.FlagOptional
        if is_needed and not definition.allowMultiple() and definition.parentLayerParameterName() in wrappers:
            layer, field = wrappers[definition.parentLayerParameterName()], wrappers[definition.name()]
            choose = partial(_choose_field, layer, field, algorithm.name() == "krigecategories")
            choose(keeps_choice=bool(definition.defaultValue()))
            layer.widgetValueHasChanged.connect(partial(choose, keeps_choice=True))
    return dialog


def _choose_field(source: Any, field: Any, are_categories: bool, *_: object, keeps_choice: bool) -> None:
    """`source` and `field` wrap the widgets. A plausible field that is chosen already stays, if it `keeps_choice`."""
    from processing.tools.dataobjects import createContext

    context, value = createContext(), source.parameterValue()
    layer = QgsProcessingParameters.parameterAsVectorLayer(
        source.parameterDefinition(), getattr(value, "source", value), context
    )
    if layer is None:
        return
    from .fields import plausible_fields

    label = field.parameterDefinition().description().lower()
    wanted = next((pattern for word, pattern in _WANTED.items() if word in label), "")
    names = plausible_fields(layer, wanted, are_categories)
    # After a change of layer QGIS falls back on the first field, which is no choice of the user's.
    is_chosen = keeps_choice and field.parameterValue() in set(names) - set(layer.fields().names()[:1])
    if names and not is_chosen:
        field.setParameterValue(names[0], context)
