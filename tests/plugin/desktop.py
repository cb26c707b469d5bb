"""For scripts that run inside the QGIS desktop (`qgis --code`): waiting, the X server's own mouse, and pictures."""

import faulthandler
import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

import numpy as np
import qgis.utils
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface

FOLDER = Path(os.environ["QGEOSTAT_TEST_FOLDER"])


def settle(condition=lambda: True, least=0.15):
    start = time.monotonic()
    while time.monotonic() - start < least or not condition():
        assert time.monotonic() - start < 90, "waited in vain"
        QApplication.processEvents()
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


def picture(name):
    settle(least=0.5)
    QApplication.primaryScreen().grabWindow(0).save(str(FOLDER / f"{name}.png"))


def start_plugin():
    QgsApplication.setUITheme(os.environ["QGEOSTAT_TEST_THEME"])
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    iface.mainWindow().setGeometry(0, 0, 1500, 1000)
    assert qgis.utils.loadPlugin("qgeostat") and qgis.utils.startPlugin("qgeostat")
    return qgis.utils.plugins["qgeostat"]._menu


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
