"""Opening an algorithm's dialog."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt


def open_dialog(algorithm: str, parameters: dict[str, Any] | None = None) -> Any:
    """Show the dialog of the algorithm with this id, filled in with `parameters`, and return it."""
    import processing  # Another plugin, which may load after this one.

    dialog = processing.createAlgorithmDialog(algorithm, parameters or {})
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.show()
    return dialog
