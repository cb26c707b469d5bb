"""Each result stays with its own feature, in whatever order a layer gives them."""

import numpy as np
import pytest
from qgis.core import Qgis, QgsGeometry, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from qgeostat.layers.sources import VectorSource

from driver import LZINC_A, MEUSE, PARCELS, memory_layer, point_layer, refusal, run
from helpers import OBLIQUE, synthetic
from hosts import at_progress, saved, sql

CAPPING = {"FIELD": "zinc", "CAP": 1000, "DECLUSTER": False}


def by_place(result, column):
    features = result.layer().getFeatures()
    return {one.geometry().centroid().asWkt(1): pytest.approx(one[column], rel=1e-9) for one in features}


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.mark.parametrize(
    ("name", "parameter", "source", "column"),
    [
        ("crossvalidate", "INPUT", MEUSE, "estimate"),
        ("krigepoints", "TARGETS", MEUSE, "estimate"),
        ("reserves", "POLYGONS", PARCELS, "tonnes"),
    ],
)
def test_a_query_that_gives_another_order_and_other_ids_each_time(project, name, parameter, source, column):
    layer = project.addMapLayer(QgsVectorLayer(source, "rows"))
    shuffled = QgsVectorLayer("?query=SELECT * FROM rows ORDER BY random()", "shuffled", "virtual")
    found, expected = (by_place(run(name, LZINC_A | {parameter: one}), column) for one in (shuffled, layer))
    assert found == {place: value.expected for place, value in expected.items()}


def test_a_second_reading_in_another_order(monkeypatch):
    expected, read = run("topcut", CAPPING, INPUT=MEUSE), VectorSource.features

    def backwards(source, journal, only=None):
        return read(source, journal, only) if only else reversed(list(read(source, journal)))

    monkeypatch.setattr(VectorSource, "features", backwards)
    result = run("topcut", CAPPING, INPUT=MEUSE)
    assert [result.cells(name) for name in ("zinc", "capped")] == [expected.cells(name) for name in ("zinc", "capped")]


def test_a_field_that_is_computed_anew_at_each_reading():
    layer = QgsVectorLayer(MEUSE)
    layer.addExpressionField("randf(0, 2000)", point_layer([], drawn=[1.0]).fields()[0])
    result = run("topcut", CAPPING, INPUT=layer, FIELD="drawn")
    assert result.cells("capped") == np.minimum(result.column("drawn"), 1000).tolist()


@pytest.mark.parametrize("change", ["UPDATE a SET lzinc = 1 WHERE fid = 7", "DELETE FROM a WHERE fid = 7", "move"])
def test_a_file_changed_during_the_run_is_noticed(tmp_path, change):
    source = saved(QgsVectorLayer(MEUSE), tmp_path / "a.gpkg")

    def interfere():
        if change == "move":
            other = QgsVectorLayer(source)
            other.dataProvider().changeGeometryValues({7: QgsGeometry.fromWkt("Point (180000 331000)")})
        else:
            sql(tmp_path / "a.gpkg", change)

    with pytest.raises(Exception, match="changed during the run, in row 7"):
        run("crossvalidate", LZINC_A, INPUT=source, feedback=at_progress(30, interfere))


def test_selections_limits_and_filters(project):
    layer = project.addMapLayer(QgsVectorLayer(MEUSE))
    layer.selectByIds(list(range(21, 81)))
    part = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert sorted(run("topcut", CAPPING, INPUT=part).cells("fid")) == list(range(21, 81))
    if Qgis.QGIS_VERSION_INT >= 33200:
        part.filterExpression = "fid > 50"
        assert sorted(run("topcut", CAPPING, INPUT=part).cells("fid")) == list(range(51, 81))
    part.featureLimit = 25
    assert len(run("topcut", CAPPING, INPUT=part).cells("fid")) == 25


def test_split_features_keep_their_own_point_and_fit_a_geopackage(tmp_path):
    holes = synthetic(12)
    pairs = [f"MultiPoint (({a} {b}), ({c} {d}))" for a, b, c, d in holes.coordinates.reshape(-1, 4)]
    samples = memory_layer("MultiPoint", pairs * 3, fid=range(1, 19), z=[*holes.values[:6].tolist(), *[None] * 12])
    result = run("crossvalidate", INPUT=samples, FIELD="z", MODEL=OBLIQUE, OUTPUT=tmp_path / "a.gpkg")
    found = [tuple(one.geometry().asMultiPoint()[0]) for one in result.layer().getFeatures()]
    np.testing.assert_allclose(found, holes.coordinates)
    assert result.cells("observed") == result.cells("z")


def test_a_file_that_ends_early_is_no_smaller_survey(tmp_path):
    shapes = run("topcut", CAPPING, INPUT=MEUSE, OUTPUT=tmp_path / "a.shp")["OUTPUT"]
    attributes = (tmp_path / "a.dbf").read_bytes()
    (tmp_path / "a.dbf").write_bytes(attributes[: len(attributes) // 2])
    assert "of the 155 features" in refusal("krigegrid", LZINC_A, INPUT=shapes)
