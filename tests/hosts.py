"""The plugin's surroundings: worker threads, GeoPackages, and Windows' way with files."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from threading import get_native_id
from unittest import mock

from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject, QgsVectorFileWriter
from qgis.PyQt.QtCore import Qt

from driver import Log, Result

SYSTEM_TABLES = ("geometry_columns", "spatial_ref_sys", "sqlite_sequence")


class Worker:
    """A thread of Processing's pool, which can be ended at will."""

    def __init__(self):
        self._pool = ThreadPoolExecutor(1)
        self._entry = Path(f"/proc/self/task/{self.call(get_native_id)}")

    def call(self, work, *arguments):
        return self._pool.submit(work, *arguments).result()

    def run(self, name, parameters, feedback=None, meanwhile=lambda: None):
        """In the three steps of a task. `meanwhile` is called once the run has been prepared."""
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(name if ":" in name else f"qgeostat:{name}")
        parameters = {"OUTPUT": "TEMPORARY_OUTPUT"} | parameters
        context, feedback = QgsProcessingContext(), feedback or Log()
        context.setProject(QgsProject.instance())
        context.setTransformContext(QgsProject.instance().transformContext())
        assert algorithm.prepare(parameters, context, feedback)
        meanwhile()
        job = self._pool.submit(algorithm.runPrepared, parameters, context, feedback)
        while not job.done():
            QgsApplication.processEvents()
            time.sleep(0.002)
        outputs = job.result()
        algorithm.postProcess(context, feedback)
        return Result(outputs | {"OUTPUT": context.takeResultLayer(outputs["OUTPUT"]) or outputs["OUTPUT"]}, feedback)

    def end(self):
        """Returns when the thread's own clean-up is over too."""
        self._pool.shutdown()
        while self._entry.exists():
            time.sleep(0.002)


def saved(layer, path, name=None):
    """Adds the layer to a GeoPackage, and returns its address."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.layerName = name or path.stem
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), layer.transformContext(), options)
    return f"{path}|layername={options.layerName}"


def table_in(path, name, provider="ogr"):
    """What 'Save to GeoPackage' makes of a file and a name."""
    return f"{provider}:dbname='{path}' table=\"{name}\" (geom)"


def sql(path, *statements):
    store = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
    for statement in statements:
        store.ExecuteSQL(statement)


def tables_of(path):
    """The number of rows in each table of a file."""
    store = gdal.OpenEx(str(path), gdal.OF_VECTOR, open_options=["LIST_ALL_TABLES=YES"] * (path.suffix == ".sqlite"))
    layers = map(store.GetLayer, range(store.GetLayerCount()))
    return {layer.GetName(): layer.GetFeatureCount() for layer in layers if layer.GetName() not in SYSTEM_TABLES}


def at_progress(percent, action):
    """Feedback that calls `action` once, in the run's thread, when the run gets that far."""
    feedback, pending = Log(), [action]

    def act_when_due(now):
        if pending and now >= percent:
            pending.pop()()

    feedback.progressChanged.connect(act_when_due, Qt.ConnectionType.DirectConnection)
    return feedback


@contextmanager
def refusing_moves(held, error=None):
    """As on Windows for open files: those in the collection `held` cannot be moved, replaced or deleted."""

    def guarded(action):
        def act(*paths, **options):
            if {*map(str, paths)} & {*map(str, held)}:
                raise error or PermissionError(13, "The file is being used by another process")
            return action(*paths, **options)

        return act

    with mock.patch.multiple(os, **{name: guarded(getattr(os, name)) for name in ("replace", "rename", "unlink")}):
        yield
