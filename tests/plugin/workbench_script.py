"""Runs inside the QGIS desktop (`qgis --code`), and works the workbench with the X server's own mouse."""

import numpy as np
import processing
import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QMetaObject, QPoint, Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication, QLineEdit
from qgis.utils import iface

from desktop import FOLDER, click, drag, perform, picture, settle, start_plugin


def work():
    window, menu = iface.mainWindow(), start_plugin()
    next(action for action in menu.menu.actions() if "Meuse" in action.text()).trigger()
    settle(least=0.5)
    click(iface.pluginToolBar().widgetForAction(menu.action))
    bench = menu.workbench
    window.resizeDocks([bench], [560], Qt.Orientation.Horizontal)

    def idle():
        settle(lambda: bench.is_idle)
        settle()

    def tab(number):
        click(bench.tabs.tabBar(), bench.tabs.tabBar().tabRect(number).center())

    def choose_file(button, path):
        def answer():
            dialog = QApplication.activeModalWidget()
            if dialog is None:
                QTimer.singleShot(100, answer)
            else:
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
                QMetaObject.invokeMethod(dialog, "accept")

        QTimer.singleShot(500, answer)
        click(bench.buttons[button])
        settle(lambda: QApplication.activeModalWidget() is None, 1.0)

    bench.controls.transform.setCurrentIndex(1)
    bench.controls.field.setField("zinc")
    bench.controls.direction_count.setCurrentIndex(2)
    idle()
    assert bench.views.variogram.azimuths == [0, 45, 90, 135] and bench.validation.rmse < 250
    first_rmse = bench.validation.rmse

    drag(bench.curves, bench.curves.handles[0][2:], (0, 0.2))
    idle()
    assert abs(bench.model.nugget - 0.2) < 0.01 and bench.validation.rmse != first_rmse
    drag(bench.curves, bench.curves.handles[1][2:], (1000, 0.7))
    assert abs(bench.model.sill - 0.7) < 0.01 and abs(bench.model.structures[1].ranges[0] - 1000) < 10

    tab(1)
    drag(bench.surface, bench.surface.handles[0][2:], (750, 1300))
    drag(bench.surface, bench.surface.handles[1][2:], (520, -300))
    part = bench.model.structures[1]
    assert abs(part.azimuth - 30) <= 2 and np.allclose(part.ranges, (1500, 600), atol=30), part
    idle()
    picture("map")

    tab(2)
    cloud = bench.views.cloud
    drag(bench.cloud, (10, 3.6), (400, 1.5))
    inside = (cloud.distance < 400) & (cloud.gamma > 1.5) & (cloud.gamma < 3.6)
    assert abs(len(bench.cloud.chosen) - inside.sum()) <= 3 < inside.sum()
    assert bench.highlight.size() == len(bench.cloud.chosen)
    picture("cloud")

    tab(0)
    nugget, lock = bench.model.nugget, bench.table.visualItemRect(bench.table.item(0, 9))
    click(bench.table.viewport(), QPoint(lock.left() + 10, lock.center().y()))
    assert all(handle.structure != 0 for handle in bench.curves.handles)
    click(bench.buttons["Add"])
    assert len(bench.model.structures) == 3
    click(bench.buttons["Remove"])
    click(bench.buttons["Fit"])
    idle()
    assert bench.model.nugget == nugget and len(bench.model.structures) == 2 and bench.model.structures[1] != part
    bench.table.item(1, 2).setText("wide")
    settle()
    assert "'wide' is not a number" in bench.message.text()
    bench.table.item(1, 2).setText("1800")
    idle()
    picture("variogram")

    shaped = bench.model
    assert shaped.structures[1].ranges[0] == 1800
    choose_file("Save…", FOLDER / "model.json")
    click(bench.buttons["Automatic"])
    idle()
    assert bench.model != shaped
    choose_file("Load…", FOLDER / "model.json")
    assert bench.model == shaped

    next(action for action in bench.uses.actions() if action.text().startswith("Krige a grid")).trigger()
    bench.dialog.setGeometry(40, 40, 850, 900)
    picture("dialog")
    click(bench.dialog.runButton())
    settle(lambda: QgsProject.instance().mapLayersByName("zinc standard deviation"))
    (estimate,) = QgsProject.instance().mapLayersByName("zinc estimate")
    assert str(shaped) in estimate.htmlMetadata() and estimate.renderer().type() == "singlebandpseudocolor"
    bench.dialog.close()
    picture("result")

    QgsProject.instance().clear()
    qgis.utils.plugins["processing"].resultsDock.close()
    next(action for action in menu.menu.actions() if "ore body" in action.text()).trigger()
    tables = {"COLLARS": "collars", "SURVEYS": "surveys", "INTERVALS": "assays", "FIELDS": ["cu"], "LENGTH": 10}
    composites = processing.run("qgeostat:composite", tables | {"OUTPUT": "memory:composites"})["OUTPUT"]
    QgsProject.instance().addMapLayer(composites)
    bench.controls.layer.setLayer(composites)
    settle(least=1.0)  # The dock is laid out anew, which would move the box from under the mouse.
    click(bench.controls.in_3d, QPoint(8, bench.controls.in_3d.height() // 2))
    bench.controls.field.setField("cu")
    idle()
    main = bench.model.main_structure(3)
    first, _, _, down = bench.views.variogram.by_direction()
    assert first == f"azimuth {main.azimuth:g}°, dip {main.dip:g}°" and down == "down the holes"
    third = next(handle for handle in bench.curves.handles if handle.axis == 2)
    drag(bench.curves, third[2:], (40, third.y))
    assert abs(bench.model.structures[1].ranges[2] - 40) < 3
    bench.table.item(1, 6).setText("25")
    idle()
    assert next(iter(bench.views.variogram.by_direction())).endswith("dip 25°")
    click(bench.buttons["Fit"])
    idle()
    assert abs(bench.model.structures[1].dip - 25) < 0.2 and 45 < bench.model.structures[1].ranges[2] < 120
    offered = [action.text() for action in bench.uses.actions()]
    assert "Krige a block model…" in offered and "Krige a grid…" not in offered
    picture("three_axes")

    # Both while work is under way.
    bench.controls.field.setField("length")
    bench.controls.in_3d.setChecked(False)
    QgsProject.instance().clear()
    idle()
    assert bench.model is None and "Choose a point layer" in bench.message.text()
    next(action for action in menu.menu.actions() if "coal" in action.text()).trigger()
    bench.controls.field.setField("ash")
    assert not bench.is_idle and qgis.utils.unloadPlugin("qgeostat")
    settle(least=1.0)
    assert QgsApplication.processingRegistry().providerById("qgeostat") is None


perform(work)
