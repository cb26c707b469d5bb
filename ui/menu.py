"""The QGeostat entry in the Plugins menu: the guided window, the algorithms by group, and the example data."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QApplication, QMenu

from .. import packages
from ..algorithms import desktop
from ..algorithms.base import PLUGIN_FOLDER, Group
from ..algorithms.help import manual_url
from ..language import tr
from .dialogs import dialog_of, open_dialog

_EXAMPLES = {
    tr("Load example: metals in the Meuse flood plain"): ("meuse.gpkg", ("flood_plain", "parcels", "samples")),
    tr("Load example: metals in the Jura's topsoil"): ("jura.gpkg", ("validation", "samples")),
    tr("Load example: a synthetic coal field"): ("coal.gpkg", ("parcels", "pillars", "boreholes")),
    tr("Load example: a synthetic ore body"): ("orebody.gpkg", ("assays", "surveys", "pits", "collars")),
}
_LODE = tr("Load example: drillhole tables of a synthetic lode")


class Menu:
    def __init__(self, iface: Any, provider: Any) -> None:
        self.menu = QMenu("QGeostat", iface.mainWindow())
        self.menu.setIcon(provider.icon())
        self._iface = iface
        self.workbench: Any = None
        self.action = self.menu.addAction(provider.icon(), tr("Guided kriging…"), self.show_workbench)
        iface.addToolBarIcon(self.action)
        self.menu.addSeparator()
        for group in Group:
            submenu = self.menu.addMenu(QIcon(group.icon), tr(group.value))
            for algorithm in sorted(provider.algorithms(), key=lambda one: one.displayName()):
                if algorithm.groupId() == group.identifier:
                    submenu.addAction(algorithm.displayName() + "…", partial(open_dialog, algorithm.id()))
        self.menu.addSeparator()
        for title, example in _EXAMPLES.items():
            self.menu.addAction(title, partial(self._load_example, *example))
        self.menu.addAction(_LODE, self._load_lode)
        self.menu.addSeparator()
        self.menu.addAction(tr("Manual"), lambda: QDesktopServices.openUrl(QUrl(manual_url())))
        self._parent = iface.pluginMenu()
        self._parent.addMenu(self.menu)
        desktop.dialog_of = dialog_of

    def show_workbench(self) -> None:
        if self.workbench is None:
            try:
                packages.require(*packages.OLDEST)
                from .window import SIZE
                from .workbench import Workbench  # Loads numpy, scipy and matplotlib, so not at start-up.
            except ImportError as error:
                self._iface.messageBar().pushCritical("QGeostat", packages.advice(error))
                return
            self.workbench = Workbench(self._iface)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.workbench)
            # Docked, it would leave no room for the map on a small screen.
            self.workbench.setFloating(True)
            self.workbench.resize(*SIZE)
            self.workbench.move(self._iface.mainWindow().geometry().center() - self.workbench.rect().center())
        self.workbench.show()
        self.workbench.raise_()

    def _load_example(self, file: str, names: tuple[str, ...]) -> None:
        for path in sorted((PLUGIN_FOLDER / "data").glob(file.replace(".gpkg", "_*.tif"))):
            QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), path.stem.partition("_")[2]))
        for name in names:
            layer = QgsVectorLayer(f"{PLUGIN_FOLDER / 'data' / file}|layername={name}", name, "ogr")
            layer.setReadOnly(True)
            if name != names[-1]:
                layer.setOpacity(0.3)
            QgsProject.instance().addMapLayer(layer)
        self._iface.setActiveLayer(layer)
        # The first layer of a project sets its CRS only once the event loop runs.
        QTimer.singleShot(0, self._iface.zoomToActiveLayer)

    def _load_lode(self) -> None:
        folder = PLUGIN_FOLDER / "data" / "lode"
        for name in ("geology", "assays", "surveys", "collars"):
            layer = QgsVectorLayer(str(folder / f"{name}.csv"), name, "ogr")
            layer.setReadOnly(True)
            QgsProject.instance().addMapLayer(layer)
        # A wireframe is no layer, so the dialogs need its path.
        QApplication.clipboard().setText(str(folder / "lode.obj"))
        self._iface.messageBar().pushInfo("QGeostat", tr("The path of the lode's solid is on the clipboard."))

    def remove(self) -> None:
        desktop.dialog_of = None
        if self.workbench is not None:
            self.workbench.shut_down()
            self._iface.removeDockWidget(self.workbench)
            self.workbench.deleteLater()
        self._iface.removeToolBarIcon(self.action)
        self._parent.removeAction(self.menu.menuAction())
        self.menu.deleteLater()
