"""Runs inside the QGIS desktop: the tutorials through their dialogs. Leaves the manual's screenshots in docs/."""

import os
import shutil
import sys
from pathlib import Path

import processing
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtGui import QPainter, QPixmap
from qgis.PyQt.QtWidgets import QDockWidget, QSplitter
from qgis.utils import iface

from desktop import FOLDER, loaded, perform, settle, show_results, start_plugin
from examples import commands

SHOWN = ("krigegrid", "localdistribution", "reserves", "cutoffoutline")


def screenshot(name, parameters):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"qgeostat:{name}")
    inputs = {key: value for key, value in parameters.items() if not algorithm.parameterDefinition(key).isDestination()}
    inputs = loaded(algorithm, inputs)
    dialog = processing.createAlgorithmDialog(algorithm.id(), inputs)
    iface.mainWindow().resize(1000, 860)
    dialog.show()
    dialog.findChild(QSplitter).setSizes([1, 0])
    dialog.runButton().click()
    settle(dialog.wasExecuted)
    dialog.showParameters()
    dialog.resize(560, 729)
    show_results()
    root = QgsProject.instance().layerTreeRoot()
    samples = root.findLayer(inputs["INPUT"])
    samples.layer().renderer().symbol().setSize(1)
    samples.setItemVisibilityChecked(True)
    root.insertChildNode(0, samples.clone())
    root.removeChildNode(samples)
    settle(lambda: not iface.mapCanvas().isDrawing(), 1)
    parts = [widget.grab() for widget in (dialog, iface.layerTreeView(), iface.mapCanvas())]
    whole = QPixmap(sum(part.width() for part in parts), parts[-1].height())
    whole.fill()
    with QPainter(whole) as painter:
        for number, part in enumerate(parts):
            painter.drawPixmap(sum(own.width() for own in parts[:number]), 0, part)
    whole.save(str(FOLDER / "docs" / f"{name}.png"))
    dialog.close()


def work():
    start_plugin()
    iface.mainWindow().findChild(QDockWidget, "Browser").close()
    os.chdir(shutil.copytree(Path(sys.modules["qgeostat"].__file__).parent / "data", FOLDER / "data"))
    (FOLDER / "docs").mkdir()
    for name, parameters in [*commands("tutorial-contamination.md").items(), *commands("tutorial-reserves.md").items()]:
        if name in SHOWN:
            screenshot(name, parameters)
        else:
            processing.run(f"qgeostat:{name}", parameters)


perform(work)
