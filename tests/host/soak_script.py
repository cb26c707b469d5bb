"""Mixed runs through QGIS's task manager, several at once: soak_script.py RUNS SEED.

Threads expire between runs, some runs are cancelled, layers are removed under running ones, and results feed later
runs. Every result must equal that of a lone run, and memory must stay level. It is a script, so that a crash is seen.
"""

import ctypes
import faulthandler
import gc
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path[:0] = [str(Path(__file__).parents[1]), str(Path(__file__).parents[2] / "scripts")]
faulthandler.enable()
__import__("headless").load_plugin()

from qgis.core import (  # noqa: E402
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QThreadPool  # noqa: E402

from driver import LZINC_A, MEUSE, PARCELS, Log, Result, algorithm, reprojected, run  # noqa: E402
from hosts import saved, table_in  # noqa: E402

AT_ONCE = 4
SYSTEMS = ("EPSG:28992", "EPSG:4326", "EPSG:3857", "PROJ:+proj=tmerc +lat_0=51 +lon_0=5.7 +ellps=GRS80 +units=m")
#: The settings of each kind of run, and the column to compare; none for a raster.
KINDS = {
    "topcut": ({"CAP": 7}, "capped"),
    "decluster": ({}, "weight"),
    "crossvalidate": ({"REPORT": "TEMPORARY_OUTPUT"}, "zscore"),
    "krigepoints": ({"TARGETS": "samples"}, "stddev"),
    "krigepolygons": ({"POLYGONS": "parcels"}, "estimate"),
    "reserves": ({"POLYGONS": "parcels"}, "tonnes"),
    "variogram": ({}, "gamma"),
    "krigegrid": ({"MASK": "parcels", "REPORT": "TEMPORARY_OUTPUT"}, None),
    "simulate": ({"REALISATIONS": 2, "TRANSFORM": 0, "MASK": "parcels"}, None),
    "variogramtomap": ({}, None),
}
FEEDING = ("topcut", "decluster")
MOST_GROWTH_MB = 40


class Heap(ctypes.Structure):
    """glibc's mallinfo2."""

    _fields_ = [(name, ctypes.c_size_t) for name in ["a", "b", "c", "d", "mapped", "e", "f", "used", "g", "h"]]


def megabytes():
    """Allocated, and resident. The second also has the work buffers that OpenBLAS keeps for its busiest moment."""
    gc.collect()
    library = ctypes.CDLL(None)
    library.malloc_trim(0)
    library.mallinfo2.restype = Heap
    heap = library.mallinfo2()
    resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
    return round((heap.used + heap.mapped) / 1e6), round(resident / 1e6)


class Soak:
    def __init__(self, folder, seed):
        self.folder, self.random = folder, np.random.default_rng(seed)
        self.files = [
            {
                name: saved(reprojected(source, crs), folder / f"{number}.gpkg", name)
                for name, source in (("samples", MEUSE), ("parcels", PARCELS))
            }
            for number, crs in enumerate(SYSTEMS)
        ]
        #: For each system, temporary layers made by earlier runs.
        self.fed = [[] for _ in SYSTEMS]
        self.active, self.results, self.cancelled, self.fed_runs = [], [], 0, 0

    def parameters(self, name, system):
        other = self.files[(system + 1) % len(SYSTEMS)]
        own = {key: other.get(value, value) for key, value in KINDS[name][0].items()}
        return LZINC_A | own | {"INPUT": self.files[system]["samples"], self.output(name): "TEMPORARY_OUTPUT"}

    def output(self, name):
        kind = "sink" if KINDS[name][1] else "rasterDestination"
        return next(one.name() for one in algorithm(name).destinationParameterDefinitions() if one.type() == kind)

    def values(self, name, result):
        column, output = KINDS[name][1], self.output(name)
        if column:
            layer = result.layer(output)
            assert layer.crs().toWkt() or name == "variogram", f"{name} lost its CRS"
            return result.column(column, output)
        return result.raster(output)

    def start(self, number):
        name, system = str(self.random.choice(list(KINDS))), int(self.random.integers(len(SYSTEMS)))
        parameters = self.parameters(name, system)
        for one in algorithm(name).destinationParameterDefinitions():
            if not one.flags() & one.Flag.FlagOptional:
                parameters.setdefault(one.name(), "TEMPORARY_OUTPUT")
        fed = self.fed[system].pop() if self.fed[system] and name != "variogramtomap" else None
        if fed and name in FEEDING:  # Its own result column would be there already.
            self.fed[system].append(fed)
            fed = None
        if fed:
            parameters["INPUT"] = fed
        if KINDS[name][1] and name not in FEEDING and self.random.random() < 0.4:
            parameters["OUTPUT"] = table_in(self.folder / "results.gpkg", f"table_{number % 50}")
        context, feedback = QgsProcessingContext(), Log()
        context.setProject(QgsProject.instance())
        task = QgsProcessingAlgRunnerTask(algorithm(name), parameters, context, feedback)
        entry = {"name": name, "system": system, "context": context, "feedback": feedback, "task": task}
        entry["cancel_at"] = self.random.uniform(0, 60) if self.random.random() < 0.15 else 1000
        task.executed.connect(lambda _, outputs: entry.update(outputs=outputs))
        self.active.append(entry)
        QgsApplication.taskManager().addTask(task)
        if fed:
            QgsProject.instance().removeMapLayer(fed)
            self.fed_runs += 1

    def collect(self, entry):
        name, outputs, feedback = entry["name"], entry["outputs"], entry["feedback"]
        assert "Traceback" not in str(feedback), f"{name}: {feedback}"
        if feedback.isCanceled():
            self.cancelled += 1
            return
        assert outputs, f"{name}: {feedback}"
        assert "in use" not in str(feedback), f"{name}: {feedback}"
        output = self.output(name)
        made = entry["context"].takeResultLayer(outputs[output])
        is_temporary = isinstance(made, QgsVectorLayer)
        values = self.values(name, Result(outputs | ({output: made} if is_temporary else {}), feedback))
        self.results.append((name, entry["system"], values[::7].copy(), feedback.warnings))
        if name in FEEDING and len(self.fed[entry["system"]]) < 2:
            self.fed[entry["system"]].append(QgsProject.instance().addMapLayer(made).id())

    def turn(self):
        QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        for entry in list(self.active):
            if "outputs" in entry:
                self.active.remove(entry)
                self.collect(entry)
                entry.clear()
            elif entry["feedback"].progress() >= entry["cancel_at"]:
                entry["feedback"].cancel()
        time.sleep(0.002)

    def drain(self):
        while self.active:
            self.turn()

    def compare_with_lone_runs(self):
        lone = {}
        for name, system, values, warnings in self.results:
            if (name, system) not in lone:
                result = run(name, self.parameters(name, system))
                lone[name, system] = self.values(name, result)[::7], result.feedback.warnings
            np.testing.assert_allclose(values, lone[name, system][0], rtol=1e-9, err_msg=f"{name}, {SYSTEMS[system]}")
            assert len(warnings) == len(lone[name, system][1]), (name, warnings)


def main(runs, seed):
    manager = QgsApplication.taskManager()
    pool = manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()
    pool.setMaxThreadCount(AT_ONCE)
    pool.setExpiryTimeout(5)
    with tempfile.TemporaryDirectory() as folder:
        soak, memory = Soak(Path(folder), seed), []
        QgsCoordinateReferenceSystem.invalidateCache()
        QgsCoordinateTransform.invalidateCache()
        for number in range(1, runs + 1):
            while len(soak.active) >= soak.random.integers(1, AT_ONCE + 1) + 1 or len(soak.active) == AT_ONCE:
                soak.turn()
            soak.start(number)
            if number % (runs // 6) == 0:
                soak.drain()
                memory.append(megabytes())
        soak.drain()
        soak.compare_with_lone_runs()
        assert not list(Path(folder).glob(".qgeostat-*"))
    allocated, resident = zip(*memory)
    sys.stdout.write(f"{runs} runs, {soak.cancelled} cancelled, {soak.fed_runs} fed by earlier ones.\n")
    sys.stdout.write(f"MB allocated: {allocated}; resident: {resident}\n")
    # The first half loads libraries and fills caches.
    assert min(allocated[-2:]) - max(allocated[:3]) < MOST_GROWTH_MB
    assert soak.cancelled and soak.fed_runs


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
    sys.stdout.flush()
    os._exit(0)
