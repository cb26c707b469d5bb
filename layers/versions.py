"""What differs between QGIS 3.22 and 4."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant

_TYPE_NAMES = {float: ("Double", "Double"), int: ("LongLong", "LongLong"), str: ("String", "QString")}


def make_field(name: str, kind: type) -> QgsField:
    """A field for Python's float, int or str."""
    old, new = _TYPE_NAMES[kind]
    return QgsField(name, getattr(QMetaType.Type, new) if Qgis.QGIS_VERSION_INT >= 33800 else getattr(QVariant, old))


def python_value(value: Any) -> float | int | str | None:
    """An attribute as a number, text or None. NULL is a QVariant on Qt 5 and None on Qt 6."""
    if value is None or isinstance(value, (float, int, str)):
        return value
    if getattr(value, "isNull", bool)():
        return None
    return str(value.toString("yyyy-MM-dd") if hasattr(value, "addDays") else value)
