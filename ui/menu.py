"""The QGeostat entry in the Plugins menu: the algorithms by group, and the example data."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QMenu

from ..algorithms.base import PLUGIN_FOLDER, Group, tr

_EXAMPLES = {
    "Load example: metals in the Meuse flood plain": ("meuse.gpkg", ("flood_plain", "parcels", "samples")),
    "Load example: a synthetic coal field": ("coal.gpkg", ("parcels", "pillars", "boreholes")),
}


class Menu:
    def __init__(self, iface: Any, provider: Any) -> None:
        self.menu = QMenu("QGeostat", iface.mainWindow())
        self.menu.setIcon(provider.icon())
        for group in Group:
            submenu = self.menu.addMenu(tr(group.value))
            for algorithm in provider.algorithms():
                if algorithm.group() == tr(group.value):
                    submenu.addAction(algorithm.displayName() + "…", partial(open_dialog, algorithm.id()))
        self.menu.addSeparator()
        for title, example in _EXAMPLES.items():
            self.menu.addAction(tr(title), partial(_load_example, *example))
        self._parent = iface.pluginMenu()
        self._parent.addMenu(self.menu)

    def remove(self) -> None:
        self._parent.removeAction(self.menu.menuAction())
        self.menu.deleteLater()


def open_dialog(algorithm: str, parameters: dict[str, Any] | None = None) -> Any:
    import processing  # Another plugin, which may load after this one.

    dialog = processing.createAlgorithmDialog(algorithm, parameters or {})
    dialog.show()
    return dialog


def _load_example(file: str, names: tuple[str, ...]) -> None:
    for name in names:
        layer = QgsVectorLayer(f"{PLUGIN_FOLDER / 'data' / file}|layername={name}", name, "ogr")
        layer.setReadOnly(True)
        if name != names[-1]:
            layer.setOpacity(0.3)
        QgsProject.instance().addMapLayer(layer)
