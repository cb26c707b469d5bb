"""Large files are read in bulk only where that gives exactly what QGIS shows."""

import os

import numpy as np
import processing
import pytest
from qgis.core import QgsGeometry, QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from qgeostat.layers import bulk, points

from driver import point_layer, refusal, run
from hosts import saved, sql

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
    loaded = QgsVectorLayer(path)
    loaded.startEditing()
    loaded.changeAttributeValue(5, loaded.fields().lookupField("z"), 99.0)
    loaded.deleteFeature(7)
    assert not compare(loaded, "z")
    loaded.commitChanges()
    assert compare(loaded, "z")
    loaded.addExpressionField("z * 2", point_layer([], twice=[1.0]).fields()[0])
    assert not compare(loaded, "twice")
    loaded.dataProvider().changeGeometryValues({9: QgsGeometry()})
    assert not compare(loaded, "z")
    loaded.setSubsetString("whole > 100")
    assert not compare(loaded, "z")


@pytest.mark.parametrize(("kind", "value"), [("FLOAT", "z"), ("SMALLINT", "40000 + fid")])
def test_narrow_columns_give_the_digits_that_qgis_shows(tmp_path, compare, kind, value):
    source = saved(point_layer(PLACES, z=VALUES, whole=range(300)), tmp_path / "a.gpkg")
    sql(tmp_path / "a.gpkg", f"ALTER TABLE a ADD COLUMN narrow {kind}", f"UPDATE a SET narrow = {value}")
    assert not compare(source, "narrow")


def test_a_file_replaced_by_another_program_is_seen_alike_by_both_readers(tmp_path, monkeypatch):
    monkeypatch.setattr(bulk, "FEWEST_FEATURES", 1)

    def replace_file(**columns):
        saved(point_layer(PLACES, **columns), tmp_path / "new.gpkg", "a")
        for ending in ("-wal", "-shm"):
            (tmp_path / f"a.gpkg{ending}").unlink(missing_ok=True)
        os.replace(tmp_path / "new.gpkg", tmp_path / "a.gpkg")

    replace_file(z=np.arange(300.0))
    loaded = QgsVectorLayer(str(tmp_path / "a.gpkg"))
    assert len(list(loaded.getFeatures())) == 300
    replace_file(z=np.arange(300.0)[::-1])
    result = run("topcut", INPUT=loaded, FIELD="z", CAP=100)
    assert result.cells("z")[0] == 299 and result.cells("capped") == np.minimum(result.column("z"), 100).tolist()
    replace_file(other=np.zeros(300), z=np.arange(300.0))
    assert "Load the layer again" in refusal("topcut", INPUT=loaded, FIELD="z")
