"""Runs inside the QGIS desktop: every algorithm from its dialog, in a model and in batch mode, with pictures."""

import shutil
import sys
from pathlib import Path

import processing
import qgis.utils
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProject,
)
from qgis.PyQt.QtWidgets import QApplication, QDockWidget
from qgis.utils import iface

from desktop import (
    FOLDER,
    choose,
    loaded,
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
from examples import examples


def from_dialog(algorithm, inputs):
    """Opened from the menu, and kept by nobody."""
    name = algorithm.name()
    choose(algorithm.displayName() + "…")
    open_dialogs()[0].setParameters(inputs)
    open_dialogs()[0].setGeometry(0, 0, 1000, 980)
    picture(f"dialog_{name}", open_dialogs()[0])
    press("Help")
    assert f"qgeostat:{name}" in Path(opened_pages.pop()).read_text("utf-8")
    for output, path in run_the_dialog().items():
        if str(path).endswith(".html"):
            shutil.copy(path, FOLDER / f"report_{name}_{output.replace(':', '_').replace(' ', '_')}.html")
    show_results()
    picture(f"layers_{name}")


def in_model(algorithm, inputs):
    """Through the modeler's own dialog for a step, which must hand back the values that it was given."""
    model, child = QgsProcessingModelAlgorithm("tour"), QgsProcessingModelChildAlgorithm(algorithm.id())
    layers = {name: value for name, value in inputs.items() if QgsProject.instance().mapLayer(str(value))}
    for name, value in inputs.items():
        source = QgsProcessingModelChildParameterSource.fromStaticValue(value)
        if name in layers:
            model.addModelParameter(algorithm.parameterDefinition(name).clone(), QgsProcessingModelParameter(name))
            source = QgsProcessingModelChildParameterSource.fromModelParameter(name)
        child.addParameterSources(name, [source])
    first = algorithm.destinationParameterDefinitions()[0].name()
    child.setChildId("step")
    output = QgsProcessingModelOutput("result", "result")
    output.setChildId("step")
    output.setChildOutputName(first)
    child.setModelOutputs({"result": output})
    step = model.addChildAlgorithm(child)
    dialog = ModelerParametersDialog(algorithm, model, step, {})
    model.setChildAlgorithm(dialog.createAlgorithm())
    model.updateDestinationParameters()
    (result,) = (one.name() for one in model.destinationParameterDefinitions())
    assert processing.run(model, layers | {result: "TEMPORARY_OUTPUT"})[result], algorithm.name()


def in_batch(algorithm, inputs):
    dialog, context = BatchAlgorithmDialog(algorithm.create(), iface.mainWindow()), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    panel, paths = dialog.mainWidget(), []
    for wrapper in filter(None, panel.wrappers[0]):
        name = wrapper.parameterDefinition().name()
        if name in inputs:
            wrapper.setParameterValue(inputs[name], context)
    for number, output in enumerate(algorithm.destinationParameterDefinitions()):
        if not number or output.name() == "REPORT" or not output.flags() & output.Flag.FlagOptional:
            paths.append(FOLDER / f"batch_{algorithm.name()}_{number}.{output.defaultFileExtension()}")
            panel.tblParameters.cellWidget(1, panel.parameter_to_column[output.name()]).setValue(str(paths[-1]))
    dialog.show()  # Later versions of QGIS delete a hidden dialog once its run has ended.
    dialog.runAlgorithm()
    settle(lambda: all(path.exists() for path in paths) and not dialog.cancelButton().isEnabled())
    QApplication.restoreOverrideCursor()
    dialog.close()


def work():
    start_plugin()
    inputs = examples(Path(sys.modules["qgeostat"].__file__).parent / "data", FOLDER / "composites.gpkg")
    processing.run("qgeostat:composite", inputs["composite"] | {"OUTPUT": str(FOLDER / "composites.gpkg")})
    toolbox = qgis.utils.plugins["processing"].toolbox
    iface.mainWindow().findChild(QDockWidget, "Browser").close()
    toolbox.show()
    toolbox.searchBox.setText("qgeostat")
    picture("toolbox")
    toolbox.close()
    for algorithm in QgsApplication.processingRegistry().providerById("qgeostat").algorithms():
        own = loaded(algorithm, inputs[algorithm.name()])
        for way in (in_model, in_batch, from_dialog):
            try:
                way(algorithm, own)
            except Exception:
                sys.excepthook(*sys.exc_info())


perform(work)
