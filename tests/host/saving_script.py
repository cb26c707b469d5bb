"""Runs inside the QGIS desktop, and saves maps from the guided window one after another."""

import processing
from osgeo import gdal
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication

from desktop import FOLDER, choose, perform, picture, settle, start_plugin


def make(bench, field, answer=None):
    """`answer` is the button to press in the question that must come. Returns the layers on top once all is done."""

    def reply():
        question = QApplication.activeModalWidget()
        picture("question", question)
        asked.append(question.text())
        next(own for own in question.buttons() if own.text().replace("&", "") == answer).click()

    asked = []
    bench.data_step.field.setField(field)
    settle(lambda: bench.is_idle)
    if answer:
        QTimer.singleShot(0, reply)
    bench.result_step.make.click()
    settle(lambda: "being made" not in bench.message.text())
    assert len(asked) == bool(answer) and all("zinc.tif, zinc_error.tif" in text for text in asked)
    return [node.layer() for node in QgsProject.instance().layerTreeRoot().children()[:2]]


def highest(name):
    return gdal.Open(str(FOLDER / name)).ReadAsArray().max()


def work():
    menu = start_plugin()
    choose("Load example: metals in the Meuse")
    choose("Guided kriging")
    bench, project = menu.workbench, QgsProject.instance()
    bench.steps.setCurrentIndex(4)
    bench.data_step.transform.setCurrentIndex(1)
    bench.result_step.cell_size.setValue(100)
    bench.result_step.file.setFilePath(str(FOLDER / "zinc"))
    make(bench, "zinc")
    zinc, layers = (FOLDER / "zinc.tif").read_bytes(), project.count()

    make(bench, "cadmium", "Cancel")
    assert project.count() == layers and (FOLDER / "zinc.tif").read_bytes() == zinc
    make(bench, "cadmium", "Save as cadmium.tif")
    assert (FOLDER / "zinc.tif").read_bytes() == zinc and highest("cadmium.tif") < 20 and project.count() == layers + 2
    bench.result_step.file.setFilePath(str(FOLDER / "zinc.tif"))
    top, _ = make(bench, "cadmium", "Replace")
    assert top.source().endswith("zinc.tif") and highest("zinc.tif") <= top.renderer().classificationMax() < 25
    assert project.count() == layers + 2 and not project.mapLayersByName("zinc, kriged")

    for crs, cell in (("EPSG:4326", 100 / 111_195), ("EPSG:3857", 158.6)):
        moved = {"INPUT": project.mapLayersByName("samples")[0], "TARGET_CRS": crs, "OUTPUT": "memory:"}
        bench.search_step.radius.setValue(5000)
        bench.data_step.layer.setLayer(project.addMapLayer(processing.run("native:reprojectlayer", moved)["OUTPUT"]))
        assert bench.result_step.cell_size.value() == bench.search_step.radius.value() == 0
        bench.result_step.cell_size.setValue(100)
        bench.result_step.file.setFilePath("")
        top, _ = make(bench, "zinc")
        assert bench.result_step.cell_size.suffix() == " m" and abs(top.rasterUnitsPerPixelY() / cell - 1) < 0.005
    picture("result_step", bench)


perform(work)
