"""QGeostat: geostatistics for QGIS. The numerical core, `geostat`, also runs without QGIS."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Called by QGIS to load the plugin."""
    from .plugin import Plugin

    return Plugin(iface)
