"""Registers the Processing provider and, on the desktop, the menu."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .algorithms.provider import Provider
from .algorithms.translations import use_translation


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._menu: Any = None

    def initProcessing(self) -> None:
        """Also called alone, without `iface`, by qgis_process."""
        if self._provider is None:
            use_translation(QgsApplication.locale())
            self._provider = Provider()
            self._provider.register()

    def initGui(self) -> None:
        self.initProcessing()
        from .ui.menu import Menu  # Only now, since its texts are translated as it loads.

        self._menu = Menu(self._iface, self._provider)

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self._menu = None
