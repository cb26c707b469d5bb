"""For scripts that run inside the QGIS desktop (`qgis --code`): waiting, the X server's own mouse, and pictures."""

import faulthandler
import gc
import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

import numpy as np
import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QPushButton
from qgis.utils import iface

FOLDER = Path(os.environ["QGEOSTAT_TEST_FOLDER"])
#: The files that a web browser was asked to show.
opened_pages = []


class _Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, url):
        opened_pages.append(url.toLocalFile())


_browser = _Browser()


def settle(condition=lambda: True, least=0.15):
    start = time.monotonic()
    while time.monotonic() - start < least or not condition():
        assert time.monotonic() - start < 90, "waited in vain"
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.005)


def mouse(*command):
    subprocess.run(["xdotool", *map(str, command)], check=True)
    settle()


def move(widget, point):
    place = widget.mapToGlobal(point)
    mouse("mousemove", place.x(), place.y())


def click(widget, point=None):
    move(widget, point or widget.rect().center())
    mouse("click", 1)


def drag(plot, start, end):
    plot.draw()
    pixels = [plot.axes.transData.transform(place) for place in (start, np.add(start, end) / 2, end)]
    for (x, y), button in zip(pixels, ("mousedown", None, "mouseup")):
        move(plot, QPoint(round(x), round(plot.height() - y)))
        if button:
            mouse(button, 1)


def picture(name, widget=None):
    settle(least=0.5)
    (widget.grab() if widget else QApplication.primaryScreen().grabWindow(0)).save(str(FOLDER / f"{name}.png"))


def start_plugin():
    QgsApplication.setUITheme(os.environ["QGEOSTAT_TEST_THEME"])
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    iface.mainWindow().setGeometry(0, 0, 1500, 1000)
    QDesktopServices.setUrlHandler("file", _browser, "open")
    assert qgis.utils.loadPlugin("qgeostat") and qgis.utils.startPlugin("qgeostat")
    return qgis.utils.plugins["qgeostat"]._menu


def entries(menu=None):
    """Every action below Plugins → QGeostat."""
    menu = menu or next(action.menu() for action in iface.pluginMenu().actions() if action.text() == "QGeostat")
    actions = [action for action in menu.actions() if not action.isSeparator()]
    return [own for action in actions for own in (entries(action.menu()) if action.menu() else [action])]


def choose(start):
    """The entry of the menu that begins so. Whatever it opens, nothing here keeps."""
    next(action for action in entries() if action.text().startswith(start)).trigger()
    gc.collect()
    settle()


def open_dialogs():
    windows = QApplication.topLevelWidgets()
    return [own for own in windows if isinstance(own, QgsProcessingAlgorithmDialogBase) and own.isVisible()]


def press(text):
    """A button of the open dialog, with the mouse."""
    gc.collect()
    (dialog,) = open_dialogs()
    click(next(own for own in dialog.findChildren(QPushButton) if own.text().replace("&", "") == text))


def run_the_dialog():
    """Press Run, close the dialog when it is done, and return its results."""
    press("Run")
    (dialog,) = open_dialogs()
    settle(lambda: dialog.wasExecuted() or dialog.runButton().isEnabled())
    results = dialog.results()
    assert results, dialog.windowTitle()
    press("Close")
    return results


def loaded(algorithm, inputs):
    """The inputs as layers of a new project, as a user has them."""
    QgsProject.instance().clear()
    found = dict(inputs)
    for name, source in inputs.items():
        kind = {"source": QgsVectorLayer, "raster": QgsRasterLayer}.get(algorithm.parameterDefinition(name).type())
        if kind:
            layer = kind(source, source.rpartition("=")[2] if "=" in source else Path(source).stem)
            found[name] = QgsProject.instance().addMapLayer(layer).id()
            QgsProject.instance().layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)
    settle()
    return found


def show_results():
    qgis.utils.plugins["processing"].resultsDock.close()
    layers = QgsProject.instance().layerTreeRoot().checkedLayers()
    if drawn := [layer for layer in layers if layer.isSpatial()]:
        QgsProject.instance().setCrs(drawn[-1].crs())
        iface.mapCanvas().setExtent(drawn[-1].extent().buffered(drawn[-1].extent().width() / 30))
        iface.mapCanvas().refresh()
    iface.messageBar().clearWidgets()
    iface.layerTreeView().expandAllNodes()
    settle(lambda: not iface.mapCanvas().isDrawing())


def _perform(work):
    faulthandler.enable(2)
    faults = []
    sys.excepthook = lambda *fault: faults.append("".join(traceback.format_exception(*fault)))
    try:
        work()
    except Exception:
        faults.append(traceback.format_exc())
        picture("fault")
    (FOLDER / "faults.txt").write_text("\n".join(faults))
    os._exit(0)


def perform(work):
    """Once QGIS is up. Faults go to faults.txt."""
    QTimer.singleShot(500, lambda: _perform(work))
