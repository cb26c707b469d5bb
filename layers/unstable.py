"""All that the plugin takes from outside QGIS's stable interface: Processing's dialogs, and their private habits.

| | Up to QGIS 4.0 | From 4.2 |
|---|---|---|
| The dialog | `AlgorithmDialog`, a window | `AlgorithmWidget`, inside a window or a dock that `showWidget` opens |
| Its inputs | The dictionary `wrappers` | The same; later the method `wrapper` |

Processing is another plugin, which may load after this one, so it is imported late.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis.core import QgsProcessingContext, QgsSettings

_DIALOGS = (
    ("processing.gui.algorithm_widget", "AlgorithmWidget"),
    ("processing.gui.AlgorithmDialog", "AlgorithmDialog"),
)


def plain_dialog(algorithm: Any, parent: Any) -> Any:
    """Processing's own dialog for the algorithm; None in a QGIS that has renamed it again."""
    for module, name in _DIALOGS:
        with suppress(ImportError, AttributeError):
            kind = getattr(importlib.import_module(module), name)
            break
    else:
        return None
    return kind(algorithm, parent=parent)


def toolbox_dialog(algorithm: str, parameters: dict[str, Any]) -> Any:
    """The dialog that the toolbox would open for the algorithm with this id, filled in with `parameters`."""
    return importlib.import_module("processing").createAlgorithmDialog(algorithm, parameters)


def show(dialog: Any) -> None:
    """Open the dialog's window, without waiting for it to close."""
    getattr(dialog, "showWidget", dialog.show)()


def panel_of(dialog: Any) -> Any:
    """The part of the dialog that holds its inputs."""
    return dialog.mainWidget()


def input_of(dialog: Any, name: str) -> Any:
    """The wrapper of the widget for this parameter; None if the dialog shows none."""
    panel = panel_of(dialog)
    return panel.wrapper(name) if hasattr(panel, "wrapper") else getattr(panel, "wrappers", {}).get(name)


def press_run(dialog: Any, when_done: Callable[[bool], None]) -> bool:
    """Start the dialog's run, and say whether it has accepted its inputs. `when_done` hears whether it has worked."""
    # Later versions send more along than the success and the results.
    dialog.algorithmFinished.connect(lambda has_worked, *_: when_done(has_worked))
    dialog.runButton().click()
    return not dialog.runButton().isEnabled() or dialog.wasExecuted()


def dialog_context() -> QgsProcessingContext:
    """A context like that in which a dialog reads its inputs."""
    return importlib.import_module("processing.tools.dataobjects").createContext()


def is_batch(feedback: Any) -> bool:
    """Whether this is the feedback of the batch dialog."""
    # Qt knows the true class, also where Python sees only its base.
    return feedback is not None and feedback.metaObject().className().endswith("BatchFeedback")


def results_group() -> str:
    """The group of layers in which the user has asked Processing to gather results; empty if none."""
    return str(QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "") or "")
