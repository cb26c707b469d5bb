"""Runs inside the QGIS desktop (`qgis --code`), and works the guided window with the X server's own mouse."""

import numpy as np
import processing
import qgis.utils
from osgeo import gdal
from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsGui
from qgis.PyQt.QtCore import QMetaObject, QPoint, QTimer
from qgis.PyQt.QtWidgets import QAbstractScrollArea, QApplication, QLineEdit
from qgis.utils import iface

from desktop import FOLDER, click, drag, open_dialogs, perform, picture, settle, start_plugin


def load(menu, word):
    next(action for action in menu.menu.actions() if word in action.text()).trigger()
    settle(least=0.5)


def idle(bench):
    settle(lambda: bench.is_idle)
    settle()
    assert not (bench.estimates.is_stale or bench.errors.is_stale or bench.variogram_step.curves.is_stale)


def turn_to(tabs, number):
    click(tabs.tabBar(), tabs.tabBar().tabRect(number).center())


def choose_file(button, path):
    def answer():
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            QTimer.singleShot(100, answer)
        else:
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
            QMetaObject.invokeMethod(dialog, "accept")

    QTimer.singleShot(500, answer)
    click(button)
    settle(lambda: QApplication.activeModalWidget() is None, 1.0)


def from_points_to_a_map(bench):
    assert bench.data_step.field.currentField() == "cadmium"
    bench.data_step.field.setField("zinc")
    bench.data_step.mask.setLayer(QgsProject.instance().mapLayersByName("flood_plain")[0])
    idle(bench)
    assert bench.check.validation.rmse < 250 and "typically missed by" in bench.verdict.text()
    click(bench.estimates, bench.estimates.frame().center().toPoint() + QPoint(-20, 30))
    idle(bench)
    assert "Here the estimate is" in bench.place.text() and bench.search_step.weights.rowCount() == 8
    for step in range(5):
        picture(f"step_{step + 1}", bench)
        assert bench.width() <= 1366 and bench.height() <= 700
        areas = [own for own in bench.findChildren(QAbstractScrollArea) if own.isVisible()]
        assert not any(own.horizontalScrollBar().isVisible() or own.verticalScrollBar().isVisible() for own in areas)
        click(bench.next)

    click(bench.result_step.make)
    settle(lambda: QgsProject.instance().mapLayersByName("zinc, kriging error"), 0.5)
    top = QgsProject.instance().layerTreeRoot().children()[:2]
    assert [node.name() for node in top] == ["zinc, kriged", "zinc, kriging error"] and top[0].isVisible()
    assert "qgeostat:krigegrid" in QgsGui.processingRecentAlgorithmLog().recentAlgorithmIds()
    # The window's settings are those of the toolbox's defaults, and its preview is their map.
    given = {"INPUT": "samples", "FIELD": "zinc", "MASK": "flood_plain", "OUTPUT": "TEMPORARY_OUTPUT"}
    plain = processing.run("qgeostat:krigegrid", given | {"OUTPUT_STDDEV": "TEMPORARY_OUTPUT"})
    for node, output, preview in zip(top, ("OUTPUT", "OUTPUT_STDDEV"), (bench.estimates, bench.errors)):
        made, expected = (gdal.Open(path).ReadAsArray() for path in (node.layer().source(), plain[output]))
        assert np.allclose(made, expected, rtol=1e-5)
        assert abs(np.nanmean(preview.map.image) / made[made > 0].mean() - 1) < 0.03
    picture("result")
    step = bench.variogram_step
    turn_to(bench.steps, 1)
    choose_file(step.buttons["save"], FOLDER / "automatic.json")
    saved = processing.run("qgeostat:krigegrid", given | {"MODEL_FILE": str(FOLDER / "automatic.json")})
    assert saved["MODEL"].partition(",")[0].rstrip("]") == plain["MODEL"].partition(",")[0]


def by_hand(bench):
    step = bench.variogram_step
    bench.data_step.transform.setCurrentIndex(2)
    step.direction_count.setCurrentIndex(2)
    assert bench.estimates.is_stale
    idle(bench)
    assert bench.views.variogram.azimuths == [0, 45, 90, 135]
    first, first_rmse = bench.model, bench.check.validation.rmse

    drag(step.curves, step.curves.handles[0][2:], (0, 0.2))
    idle(bench)
    dragged = bench.model
    assert abs(dragged.nugget - 0.2) < 0.01 and bench.check.validation.rmse != first_rmse
    click(bench.undo)
    idle(bench)
    assert bench.model == first and bench.check.validation.rmse == first_rmse
    click(bench.undo)
    idle(bench)
    assert bench.data_step.transform.currentIndex() == 0 and bench.views.variogram.azimuths == []
    for _ in range(2):
        click(bench.redo)
    idle(bench)
    assert bench.model == dragged and not bench.redo.isEnabled()
    drag(step.curves, step.curves.handles[1][2:], (1000, 0.7))
    assert abs(bench.model.sill - 0.7) < 0.01 and abs(bench.model.structures[1].ranges[0] - 1000) < 10

    turn_to(step.tabs, 1)
    drag(step.surface, step.surface.handles[0][2:], (750, 1300))
    drag(step.surface, step.surface.handles[1][2:], (520, -300))
    part = bench.model.structures[1]
    assert abs(part.azimuth - 30) <= 2 and np.allclose(part.ranges, (1500, 600), atol=30), part
    idle(bench)
    picture("map", bench)

    turn_to(step.tabs, 2)
    cloud = bench.views.cloud
    drag(step.cloud, (10, 3.6), (400, 1.5))
    inside = (cloud.distance < 400) & (cloud.gamma > 1.5) & (cloud.gamma < 3.6)
    assert abs(len(step.cloud.chosen) - inside.sum()) <= 3 < inside.sum()
    assert bench.highlight.size() == len(step.cloud.chosen)

    turn_to(step.tabs, 0)
    nugget, lock = bench.model.nugget, step.table.visualItemRect(step.table.item(0, 9))
    click(step.table.viewport(), QPoint(lock.left() + 10, lock.center().y()))
    assert all(handle.structure != 0 for handle in step.curves.handles)
    click(step.buttons["add"])
    assert len(bench.model.structures) == 3
    click(step.buttons["remove"])
    click(step.buttons["fit"])
    idle(bench)
    assert bench.model.nugget == nugget and len(bench.model.structures) == 2 and bench.model.structures[1] != part
    step.table.item(1, 2).setText("wide")
    settle()
    assert "'wide' is not a number" in bench.message.text()
    step.table.item(1, 2).setText("1800")
    idle(bench)

    shaped = bench.model
    assert shaped.structures[1].ranges[0] == 1800
    choose_file(step.buttons["save"], FOLDER / "model.json")
    click(step.buttons["automatic"])
    idle(bench)
    assert bench.model != shaped
    choose_file(step.buttons["load"], FOLDER / "model.json")
    assert bench.model == shaped

    bench.search_step.sectors.setCurrentIndex(1)
    bench.search_step.smooth.setChecked(True)
    idle(bench)
    assert bench.estimates.map is None and "smooth search cannot" in bench.message.text()
    bench.search_step.smooth.setChecked(False)
    bench.search_step.most.setValue(12)
    idle(bench)
    next(action for action in bench.result_step.uses.actions() if action.text().startswith("Cross-validate")).trigger()
    given = open_dialogs()[0].createProcessingParameters()
    assert given["MODEL"].startswith(str(shaped)) and (given["MAX_SAMPLES"], given["SECTORS"]) == (12, 4)
    open_dialogs()[0].close()
    bench.search_step.restore((0, 0, 0, False))


def dialogs_choose_a_measurement():
    for name, field in {"krigegrid": "thickness", "reserves": "thickness", "boreholestoreserves": "thickness"}.items():
        dialog = processing.createAlgorithmDialog(f"qgeostat:{name}")
        assert dialog.mainWidget().wrappers["FIELD"].parameterValue() == field, name
        dialog.close()


def in_three_dimensions(bench):
    step = bench.variogram_step
    tables = {"COLLARS": "collars", "SURVEYS": "surveys", "INTERVALS": "assays", "FIELDS": ["cu"], "LENGTH": 10}
    composites = processing.run("qgeostat:composite", tables | {"OUTPUT": "memory:composites"})["OUTPUT"]
    QgsProject.instance().addMapLayer(composites)
    bench.data_step.layer.setLayer(composites)
    bench.data_step.transform.setCurrentIndex(0)
    bench.data_step.in_3d.setChecked(True)
    idle(bench)
    assert bench.data.field == "cu" and bench.estimates.map.level is not None
    main = bench.model.main_structure(3)
    first, _, _, down = bench.views.variogram.by_direction()
    assert first == f"azimuth {main.azimuth:g}°, dip {main.dip:g}°" and down == "down the holes"
    third = next(handle for handle in step.curves.handles if handle.axis == 2)
    drag(step.curves, third[2:], (40, third.y))
    assert abs(bench.model.structures[1].ranges[2] - 40) < 3
    step.table.item(1, 6).setText("25")
    idle(bench)
    assert next(iter(bench.views.variogram.by_direction())).endswith("dip 25°")
    click(step.buttons["fit"])
    idle(bench)
    assert abs(bench.model.structures[1].dip - 25) < 0.2 and 45 < bench.model.structures[1].ranges[2] < 120
    offered = [action.text() for action in bench.result_step.uses.actions()]
    assert "Krige a block model…" in offered and "Krige a grid…" not in offered
    picture("three_axes", bench)


def work():
    menu = start_plugin()
    load(menu, "Meuse")
    click(iface.pluginToolBar().widgetForAction(menu.action))
    bench = menu.workbench
    from_points_to_a_map(bench)
    by_hand(bench)
    QgsProject.instance().clear()
    qgis.utils.plugins["processing"].resultsDock.close()
    load(menu, "ore body")
    in_three_dimensions(bench)

    # Both while work is under way.
    bench.data_step.field.setField("length")
    bench.data_step.in_3d.setChecked(False)
    QgsProject.instance().clear()
    idle(bench)
    assert bench.model is None and "Choose a point layer" in bench.message.text()
    load(menu, "coal")
    dialogs_choose_a_measurement()
    bench.data_step.field.setField("ash")
    assert not bench.is_idle and qgis.utils.unloadPlugin("qgeostat")
    settle(least=1.0)
    assert QgsApplication.processingRegistry().providerById("qgeostat") is None


perform(work)
