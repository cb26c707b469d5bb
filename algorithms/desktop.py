"""What the desktop lends to the algorithms while it is there."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

#: Makes the dialog of an algorithm. Without it, QGIS makes its own.
dialog_of: Callable[[Any], Any] | None = None
