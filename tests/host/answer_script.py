"""Runs inside the QGIS desktop, and notes how soon the guided window answers an edit at 10,000 samples."""

import time

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer

from desktop import FOLDER, perform, picture, settle, start_plugin


def work():
    menu, rng = start_plugin(), np.random.default_rng(0)
    places = rng.uniform(0, 10_000, (10_000, 2))
    waves = np.cos(places @ rng.normal(0, 1 / 500, (2, 100)) + rng.uniform(0, 7, 100)).sum(axis=1) / 7
    layer = QgsVectorLayer("Point?crs=EPSG:25832&field=value:double", "synthetic", "memory")
    features = [QgsFeature(layer.fields()) for _ in places]
    for feature, place, value in zip(features, places.tolist(), np.exp(waves + rng.normal(0, 0.3, len(places)))):
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*place)))
        feature.setAttributes([float(value)])
    layer.dataProvider().addFeatures(features)
    QgsProject.instance().addMapLayer(layer)
    start = time.perf_counter()
    menu.show_workbench()
    bench = menu.workbench
    bench.steps.setCurrentIndex(1)
    settle(lambda: bench.is_idle)
    opening, times = time.perf_counter() - start, []
    for step in range(5):
        start = time.perf_counter()
        bench.variogram_step.edited.emit(bench.model.scaled(1.01 + step / 100))
        settle(lambda: not bench.estimates.is_stale, 0)
        first = time.perf_counter() - start
        settle(lambda: bench.is_idle, 0)
        times.append((first, time.perf_counter() - start))
    picture("answer", bench)
    first, whole = np.median(times, axis=0)
    (FOLDER / "times.txt").write_text(f"opening {opening:.2f} s; an edit: map {first:.2f} s, all {whole:.2f} s")


perform(work)
