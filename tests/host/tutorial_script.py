"""Runs inside the QGIS desktop: the tutorials through their dialogs. Leaves the manual's screenshots in docs/."""

import base64
import os
import re
import shutil
import subprocess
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
    inputs = loaded(algorithm, inputs) | ({"GRADE_COUNTS": False} if "GRADE_COUNTS" in inputs else {})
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
    side_by_side([widget.grab() for widget in (dialog, iface.layerTreeView(), iface.mapCanvas())], name)
    dialog.close()


def side_by_side(parts, name):
    whole = QPixmap(sum(part.width() for part in parts), parts[-1].height())
    whole.fill()
    with QPainter(whole) as painter:
        for number, part in enumerate(parts):
            painter.drawPixmap(sum(own.width() for own in parts[:number]), 0, part)
    whole.save(str(FOLDER / "docs" / f"{name}.png"))


def guided_window(menu):
    QgsProject.instance().clear()
    next(action for action in menu.menu.actions() if "Meuse" in action.text()).trigger()
    menu.show_workbench()
    bench = menu.workbench
    bench.data_step.field.setField("zinc")
    bench.data_step.mask.setLayer(QgsProject.instance().mapLayersByName("flood_plain")[0])
    bench.steps.setCurrentIndex(1)
    settle(lambda: bench.is_idle, 1)
    bench.estimates.clicked.emit(179_700, 331_100)
    settle(lambda: bench.is_idle, 1)
    side_by_side([bench.grab()], "workbench")


def work():
    menu = start_plugin()
    iface.mainWindow().findChild(QDockWidget, "Browser").close()
    os.chdir(shutil.copytree(Path(sys.modules["qgeostat"].__file__).parent / "data", FOLDER / "data"))
    (FOLDER / "docs").mkdir()
    for page in ("tutorial-contamination.md", "tutorial-reserves.md", "tutorial-resource.md"):
        for name, parameters in commands(page).items():
            processing.run(f"qgeostat:{name}", parameters)
            if name in SHOWN:
                screenshot(name, parameters)
    subprocess.run(["pdftoppm", "-r", "80", "-l", "2", "-png", "statement.pdf", "page"], check=True)
    side_by_side([QPixmap(str(path)) for path in sorted(Path().glob("page-*.png"))], "statement")
    section = re.findall('base64,([^"]+)', Path("resource.html").read_text("utf-8"))[1]
    (FOLDER / "docs" / "section.png").write_bytes(base64.b64decode(section))
    guided_window(menu)


perform(work)
