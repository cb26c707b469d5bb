"""Large files are read in bulk only where that gives exactly what QGIS shows."""

import numpy as np
import processing
import pytest
from qgis.core import QgsGeometry, QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from qgeostat.layers import bulk, points

from driver import point_layer, run

RNG = np.random.default_rng(0)
PLACES = RNG.uniform(0, 1000, (300, 2)) + [180_000, 331_000]
VALUES = [None, *RNG.normal(size=299).tolist()]


@pytest.fixture
def compare(monkeypatch):
    """Runs with and without bulk reading, checks that they agree, and says whether it was used."""

    def both_ways(source, field):
        used, results = [], []
        monkeypatch.setattr(points, "read_in_bulk", lambda *given: used.append(bulk.read_in_bulk(*given)) or used[-1])
        for fewest in (1, 10**9):
            monkeypatch.setattr(bulk, "FEWEST_FEATURES", fewest)
            result = run("crossvalidate", INPUT=source, FIELD=field, MODEL="1 nug + 1 sph(300)")
            results.append([result.cells(name) for name in ("observed", "estimate", "whole")])
        assert results[0] == results[1]
        return any(used)

    return both_ways


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_bulk_reading(tmp_path, compare, suffix):
    layer = point_layer(PLACES, z=VALUES, whole=[*range(299), None], text=map(str, range(300)))
    path = processing.run("native:savefeatures", {"INPUT": layer, "OUTPUT": str(tmp_path / f"a.{suffix}")})["OUTPUT"]
    assert compare(path, "z") and compare(path, "WHOLE") and not compare(path, "text")
    assert not compare(QgsProcessingFeatureSourceDefinition(path, False, 100), "z")
    saved = QgsVectorLayer(path)
    saved.startEditing()
    saved.changeAttributeValue(5, saved.fields().lookupField("z"), 99.0)
    saved.deleteFeature(7)
    assert not compare(saved, "z")
    saved.commitChanges()
    assert compare(saved, "z")
    saved.addExpressionField("z * 2", point_layer([], twice=[1.0]).fields()[0])
    assert not compare(saved, "twice")
    saved.dataProvider().changeGeometryValues({9: QgsGeometry()})
    assert not compare(saved, "z")
    saved.setSubsetString("whole > 100")
    assert not compare(saved, "z")
