"""What a user sees of the main algorithms: defaults, files, styles, logs and the bundled workflow."""

import json

import numpy as np
import processing
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from qgeostat.geostat import Model

from driver import LZINC, LZINC_A, MEUSE, PARCELS, Log, gstat_targets, point_layer, refusal, run
from helpers import MODEL_A, meuse, table


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


def test_defaults_give_a_sound_map_with_its_error():
    result = run("krigegrid", LZINC, OUTPUT_STDDEV="TEMPORARY_OUTPUT", REPORT="TEMPORARY_OUTPUT")
    estimate, stddev, dataset = result.raster(), result.raster("OUTPUT_STDDEV"), gdal.Open(result["OUTPUT"])
    on_the_plain = run("krigegrid", LZINC, MASK=PARCELS, OUTPUT_STDDEV="TEMPORARY_OUTPUT")
    assert 4.5 < estimate.min() < 5 and 7 < np.nanmax(on_the_plain.raster()) < 7.7
    assert 0.15 < stddev.min() < np.nanmax(on_the_plain.raster("OUTPUT_STDDEV")) < 0.9
    # Beyond the river there are no samples: the error passes the sill, and a smooth model overshoots.
    assert stddev[0, 0] ** 2 > Model.parse(result["MODEL"]).sill and not result.warnings
    assert dataset.GetGeoTransform() == (178600, 10, 0, 333620, 0, -10)
    assert dataset.GetSpatialRef().GetAuthorityCode(None) == "28992"
    assert dataset.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"
    assert dataset.GetMetadata()["MODEL"] == result["MODEL"] and dataset.GetMetadata()["FIELD"] == "lzinc"
    assert result["MODEL"] in result.log and "total sill" in result.log and result["MODEL"] in result.text()
    assert run("crossvalidate", LZINC)["RMSE"] < 0.4


def test_the_logged_model_repeats_the_run_and_equals_the_fitted_one():
    first, fitted = run("krigepoints", LZINC, TARGETS=gstat_targets()), run("fitvariogram", LZINC)
    assert first["MODEL"] == fitted["MODEL"] + " [local]"
    for model in ({"MODEL": first["MODEL"]}, {"MODEL_FILE": fitted["OUTPUT"]}):
        assert run("krigepoints", LZINC | model, TARGETS=gstat_targets()).cells("estimate") == first.cells("estimate")
    assert "Clear one" in refusal("krigegrid", LZINC_A, MODEL_FILE=fitted["OUTPUT"])


def test_only_outputs_that_were_asked_for_are_returned():
    assert set(run("krigegrid", LZINC_A, CELL_SIZE=200).outputs) == {"OUTPUT", "MODEL"}


def test_a_mask_leaves_nodata_and_sets_the_default_extent():
    result = run("krigegrid", LZINC_A, MASK=PARCELS, CELL_SIZE=20)
    parcels = QgsVectorLayer(PARCELS)
    area = sum(feature.geometry().area() for feature in parcels.getFeatures())
    assert np.isfinite(result.raster()).sum() * 400 == pytest.approx(area, rel=0.01)
    assert gdal.Open(result["OUTPUT"]).GetGeoTransform()[0] == parcels.extent().xMinimum() // 20 * 20


def test_the_logarithm_gives_results_in_data_units():
    zinc = {"INPUT": MEUSE, "FIELD": "zinc", "TRANSFORM": 1, "MODEL": MODEL_A, "MEAN": 5.9}
    result, logs = run("krigepoints", zinc, TARGETS=gstat_targets()), table("gstat_meuse_kriging")
    expected = np.exp(logs["simple_estimate"] + logs["simple_variance"] / 2)
    assert_allclose(result.column("estimate"), expected, rtol=1e-8)
    assert_allclose(result.column("stddev"), expected * np.expm1(logs["simple_variance"]) ** 0.5, rtol=1e-8)
    assert "mean of the logarithms" in refusal("krigepoints", zinc, TARGETS=gstat_targets(), MEAN=470)


def test_a_model_of_logarithms_is_not_used_on_raw_values():
    variogram = run("variogram", INPUT=MEUSE, FIELD="zinc", TRANSFORM=1)
    fitted = run("fitvariogram", VARIOGRAM=variogram["OUTPUT"])
    assert json.loads(fitted.text("OUTPUT"))["transform"] == "logarithm"
    zinc = {"INPUT": MEUSE, "FIELD": "zinc", "CELL_SIZE": 200}
    right = run("krigegrid", zinc, MODEL=fitted["MODEL"].split("[")[0], TRANSFORM=1).raster()
    for model in ({"MODEL_FILE": fitted["OUTPUT"]}, {"MODEL": fitted["MODEL"]}):
        assert run("krigegrid", zinc | model).raster() == pytest.approx(right)
    plain = run("fitvariogram", INPUT=MEUSE, FIELD="zinc")["OUTPUT"]
    assert "same transform" in refusal("krigegrid", zinc, MODEL_FILE=plain, TRANSFORM=1)


@pytest.mark.slow
def test_directions_are_fitted_together():
    variogram = run("variogram", LZINC, AZIMUTHS="0, 45, 90, 135", REPORT="TEMPORARY_OUTPUT")
    from_table = run("fitvariogram", VARIOGRAM=variogram["OUTPUT"], STRUCTURES="nug + sph", REPORT="TEMPORARY_OUTPUT")
    part = Model.parse(from_table["MODEL"]).continuous[0]
    assert 25 < part.azimuth < 45 and part.ranges[0] > 2 * part.ranges[1]  # Along the river.
    assert run("fitvariogram", LZINC, STRUCTURES="nug + sph(?, ?)")["MODEL"] == from_table["MODEL"]
    assert "data:image/png;base64" in variogram.text() and "total sill" in from_table.text()


def test_folds_are_seeded():
    first, again, other = (run("crossvalidate", LZINC_A, FOLDS=5, SEED=seed) for seed in (1, 1, 2))
    assert first["RMSE"] == again["RMSE"] != other["RMSE"]
    assert set(first.cells("n_samples")) == {124}
    assert "2 to 155 folds" in refusal("crossvalidate", LZINC_A, FOLDS=1)


def test_selected_features_only(project):
    layer = project.addMapLayer(QgsVectorLayer(MEUSE))
    layer.selectByIds(list(range(1, 81)))
    result = run("crossvalidate", LZINC_A, INPUT=QgsProcessingFeatureSourceDefinition(layer.id(), True))
    alone = point_layer(meuse().coordinates[:80], lzinc=meuse().values[:80])
    assert_allclose(result.column("estimate"), run("crossvalidate", LZINC_A, INPUT=alone).column("estimate"))


def test_nulls_are_skipped_and_coincident_samples_averaged_with_counts():
    layer = point_layer([(0, 0), (0, 0), (50, 0), (9, 9), (8, 8)], z=[1.0, 3.0, 0.0, None, None])
    result = run("krigepoints", INPUT=layer, FIELD="z", MODEL="1 sph(99)", TARGETS=point_layer([(0, 0), (25, 0)]))
    assert_allclose(result.column("estimate"), [2, 1])
    assert "2 sample(s) were skipped" in result.log and "1 coincident sample(s)" in result.log


def test_bounded_linear_is_accepted_with_a_warning():
    result = run("krigepoints", LZINC, MODEL="0.05 nug + 0.59 blin(700)", TARGETS=gstat_targets())
    assert "not valid in 2D" in result.warnings and np.isfinite(result.column("estimate")).all()


def test_progress_rises_to_the_end():
    feedback, seen = Log(), []
    feedback.progressChanged.connect(seen.append)
    run("krigegrid", LZINC_A, feedback=feedback)
    assert seen == sorted(seen) and len(seen) > 10 and seen[-1] == 100


def test_results_load_styled(project):
    rasters = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_STDDEV": "TEMPORARY_OUTPUT", "CELL_SIZE": 100}
    processing.runAndLoadResults("qgeostat:krigegrid", LZINC_A | rasters)
    processing.runAndLoadResults(
        "qgeostat:krigepolygons", LZINC_A | {"POLYGONS": PARCELS, "OUTPUT": "TEMPORARY_OUTPUT"}
    )
    assert {layer.name(): layer.renderer().type() for layer in project.mapLayers().values()} == {
        "lzinc, kriged": "singlebandpseudocolor",
        "lzinc, kriging error": "singlebandpseudocolor",
        "lzinc, kriged polygons": "graduatedSymbol",
    }


def test_the_bundled_workflow_chains_variogram_fit_and_kriging():
    result = run("variogramtomap", LZINC, CELL_SIZE=100, **{"map:Error": "TEMPORARY_OUTPUT"})
    fitted = run("fitvariogram", VARIOGRAM=run("variogram", LZINC)["OUTPUT"])
    direct = run("krigegrid", LZINC, MODEL=fitted["MODEL"], CELL_SIZE=100, OUTPUT_STDDEV="TEMPORARY_OUTPUT")
    assert_allclose(result.raster("map:Estimate"), direct.raster())
    assert_allclose(result.raster("map:Error"), direct.raster("OUTPUT_STDDEV"))
