"""Runs inside the QGIS desktop, as a new user: from the menu alone to a map and to a statement.

Nothing here keeps a dialog, since a user cannot. One that the plugin does not keep either has a dead Run button.
"""

import gc
import sys
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QTreeWidget
from qgis.utils import iface

from desktop import (
    choose,
    click,
    entries,
    open_dialogs,
    opened_pages,
    perform,
    picture,
    press,
    run_the_dialog,
    settle,
    show_results,
    start_plugin,
)


def names():
    return [node.name() for node in QgsProject.instance().layerTreeRoot().children()]


def reports():
    tree = qgis.utils.plugins["processing"].resultsDock.findChild(QTreeWidget)
    return [Path(tree.topLevelItem(row).filename).read_text("utf-8") for row in range(tree.topLevelItemCount())]


def from_the_meuse_to_a_map():
    choose("Load example: metals in the Meuse")
    choose("Krige a grid")
    press("Help")
    assert "qgeostat:krigegrid" in Path(opened_pages.pop()).read_text("utf-8")
    run_the_dialog()
    assert names()[:2] == ["cadmium, kriged", "cadmium, kriging error"]
    show_results()
    picture("map")


def from_the_coal_to_a_statement():
    iface.newProject()
    choose("Load example: a synthetic coal")
    choose("Reserves…")
    picture("reserves_dialog")
    results = run_the_dialog()
    parcels = QgsProject.instance().mapLayersByName("parcels")[0]
    assert abs(results["TOTAL_TONNES"] / sum(parcel["true_t"] for parcel in parcels.getFeatures()) - 1) < 0.15
    assert any("Signature" in text and "proven" in text for text in reports())
    show_results()
    picture("statement")


def a_dialog_that_is_closed_during_its_run_still_delivers():
    before = len(names())
    choose("Variogram to map")
    open_dialogs()[0].setParameters({"CELL_SIZE": 50})
    press("Run")
    open_dialogs()[0].close()
    gc.collect()
    settle(lambda: len(names()) == before + 2)


def every_other_entry():
    titles = [action.text() for action in entries()]
    algorithms = QgsApplication.processingRegistry().providerById("qgeostat").algorithms()
    assert {one.displayName() + "…" for one in algorithms} < set(titles)
    for title in (title for title in titles if title.startswith("Load example")):
        iface.newProject()
        choose(title)
        assert names() and all(layer.isValid() for layer in QgsProject.instance().mapLayers().values()), title
    choose("Manual")
    assert "Kriging in five minutes" in Path(opened_pages.pop()).read_text("utf-8")
    iface.newProject()
    for reach in (lambda: choose("Guided kriging"), lambda: click(iface.pluginToolBar().widgetForAction(entries()[0]))):
        reach()
        (window,) = (own for own in iface.mainWindow().children() if own.objectName() == "QGeostatWorkbench")
        assert window.isVisible()
        window.close()


def work():
    start_plugin()
    from_the_meuse_to_a_map()
    from_the_coal_to_a_statement()
    a_dialog_that_is_closed_during_its_run_still_delivers()
    every_other_entry()
    # Closed dialogs are let go, and none of their parts outlives them to crash QGIS at the next change of layers.
    settle(lambda: not sys.modules["qgeostat.ui.dialogs"]._kept)


perform(work)
