import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from shapely.geometry import box

from driver import (
    LZINC,
    LZINC_A,
    MEUSE,
    algorithm,
    gstat_targets,
    point_layer,
    polygon_layer,
    refusal,
    reprojected,
    run,
)
from helpers import OBLIQUE, meuse, places, synthetic, table

TEMPORARY = "TEMPORARY_OUTPUT"
GSTAT = table("gstat_meuse_kriging")
HOLES = synthetic()
SYNTHETIC = {"INPUT": point_layer(HOLES.coordinates, None, z=HOLES.values), "FIELD": "z", "MODEL": OBLIQUE}


def at_points(base, targets, name="krigeextended", **more):
    result = run(name, base, TARGETS=targets, OUTPUT_POINTS=TEMPORARY, **more)
    return result, np.array([result.column("estimate", "OUTPUT_POINTS"), result.column("stddev", "OUTPUT_POINTS") ** 2])


def test_external_drift_matches_gstat():
    targets = point_layer(places(GSTAT), dist=[None, *GSTAT["dist"][1:].tolist()])
    result, found = at_points(LZINC_A, targets, DRIFT_FIELDS=["dist"])
    assert_allclose(found[:, 1:], [GSTAT["external_estimate"][1:], GSTAT["external_variance"][1:]], rtol=1e-8)
    assert result.cells("status", "OUTPUT_POINTS")[0] == "no drift"
    assert "as rasters" in refusal("krigeextended", LZINC_A, DRIFT_FIELDS=["dist"], OUTPUT=TEMPORARY)


def test_cokriging_matches_gstat_with_covariables_in_either_layer():
    data = table("meuse")
    model = (
        "lzinc: 0.05 nug + 0.59 sph(897); lcopper: 0.06 nug + 0.25 sph(897); lzinc x lcopper: 0.04 nug + 0.36 sph(897)"
    )
    layer = point_layer(places(data), lzinc=[*data["lzinc"][:80].tolist(), *[None] * 75], lcopper=data["lcopper"])
    for where in ({"CO_FIELDS": ["lcopper"]}, {"CO_LAYER": MEUSE, "CO_LAYER_FIELDS": ["lcopper"]}):
        _, found = at_points(LZINC | where, gstat_targets(), INPUT=layer, MODEL=model)
        assert_allclose(found, [GSTAT["cokriging_estimate"], GSTAT["cokriging_variance"]], rtol=1e-8)


def test_a_fitted_coregionalisation_serves_from_file_text_and_automatically():
    shared = LZINC | {"CO_FIELDS": ["lcopper", "elev"]}
    fitted = run("fitcoregionalisation", shared, REPORT=TEMPORARY)
    models = ({"MODEL_FILE": fitted["OUTPUT"]}, {"MODEL": fitted["MODEL"]}, {})
    errors = [run("krigeextended", shared | model, OUTPUT_VALIDATION=TEMPORARY)["RMSE"] for model in models]
    assert_allclose(errors, errors[0])
    assert errors[0] < 0.7 * run("crossvalidate", LZINC, MODEL_FILE=fitted["OUTPUT"])["RMSE"]
    assert "one variable only" in refusal("krigeextended", shared, MODEL_FILE=run("fitvariogram", LZINC)["OUTPUT"])


def test_a_drift_raster_in_another_crs_is_interpolated_and_averaged(tmp_path):
    def surface(points):
        return ((points[:, 0] - 180_000) / 1000) ** 2

    wide = np.array([(x, y) for x in range(178_000, 182_001, 500) for y in range(329_000, 334_001, 500)], float)
    known = reprojected(point_layer(wide, z=surface(wide)), "EPSG:4326")
    raster = run(
        "simplegrid", INPUT=known, FIELD="z", METHOD=3, TREND_ORDER=2, CELL_SIZE=1e-4, OUTPUT=tmp_path / "drift.tif"
    )["OUTPUT"]
    samples = LZINC_A | {
        "INPUT": point_layer(meuse().coordinates, lzinc=3 + 2 * surface(meuse().coordinates)),
        "DRIFT_RASTERS": [raster],
    }
    outputs = {
        "POLYGONS": polygon_layer([box(180_000, 331_000, 181_000, 332_000)]),
        "OUTPUT_POLYGONS": TEMPORARY,
        "OUTPUT": TEMPORARY,
    }
    result, found = at_points(
        samples | outputs,
        gstat_targets(),
        BLOCK=True,
        CELL_SIZE=1000,
        EXTENT="180000,184000,331000,332000",
        REPORT=TEMPORARY,
    )
    assert_allclose(found[0], 3 + 2 * surface(places(GSTAT)), atol=2e-3)
    assert_allclose(
        [*result.column("estimate", "OUTPUT_POLYGONS"), *result.raster()[0]],
        [11 / 3, 11 / 3, 23 / 3, np.nan, np.nan],
        atol=3e-3,
    )
    assert "2 of 4 cells have no value of an external drift" in result.warnings
    dataset = gdal.Open(raster, gdal.GA_Update)
    band = dataset.GetRasterBand(1)
    band.WriteArray(np.where(band.ReadAsArray() > 1.2, band.GetNoDataValue(), band.ReadAsArray()))
    dataset = band = None
    assert (
        "skipped because an external drift"
        in run(
            "krigeextended",
            samples,
            DRIFT_RASTERS=[str(gdal.Translate(str(tmp_path / "gaps.tif"), raster).GetDescription())],
        ).warnings
    )


def test_the_automatic_model_allows_for_an_external_drift():
    plain, drifted = (
        run("crossvalidate", LZINC),
        run("krigeextended", LZINC, DRIFT_FIELDS=["dist", "elev"], LOCAL_ERRORS=1, OUTPUT_VALIDATION=TEMPORARY),
    )
    assert drifted["RMSE"] < 0.9 * plain["RMSE"] and drifted["MSDR"] == pytest.approx(1, abs=0.2)
    assert run("fitvariogram", LZINC, DRIFT_FIELDS=["dist", "elev"])["MODEL"] == drifted["MODEL"]
    residual = run("krigeextended", LZINC, DRIFT_FIELDS=["dist", "elev"], RESIDUAL=True, OUTPUT_VALIDATION=TEMPORARY)
    assert residual["RMSE"] == pytest.approx(drifted["RMSE"], rel=0.05)


@pytest.mark.parametrize("kernel", [0, 1])
def test_dips_shape_the_surface(kernel):
    dips = {
        "KERNEL": kernel,
        "GRADIENTS": point_layer([(500, 500)], None, dip=[3.0], towards=[135.0]),
        "GRADIENT_FIELD_1": "dip",
        "GRADIENT_FIELD_2": "towards",
    }
    around = point_layer(500 + 0.01 * np.array([(1, -1), (-1, 1), (1, 1), (-1, -1)]) / 2**0.5, None)
    heights = at_points(SYNTHETIC | dips, around, MODEL=None)[1][0]
    assert_allclose((heights[::2] - heights[1::2]) / 0.02, [-np.tan(np.radians(3)), 0], atol=2e-5)
    assert "smooth" in refusal("krigeextended", SYNTHETIC | dips)


def test_prior_noise_and_parts_reach_every_output():
    rasters = dict.fromkeys(
        ["OUTPUT", *(f"OUTPUT_{n}" for n in ("STDDEV", "TREND", "TREND_STDDEV", "SIGNAL", "SIGNAL_STDDEV", "GAIN"))],
        TEMPORARY,
    )
    settings = SYNTHETIC | {"DRIFT_ORDER": 1, "PRIOR": "5 ± 0.2; ?; 0 0.0001", "NOISE": 0.2, "PARTS": True}
    grid = {"EXTENT": "0,1500,0,1000", "CELL_SIZE": 100, "REPORT": TEMPORARY}
    result, found = at_points(settings | rasters | grid, point_layer([(1450, 950), HOLES.coordinates[0]], None))
    assert_allclose(result.raster("OUTPUT_TREND") + result.raster("OUTPUT_SIGNAL"), result.raster(), atol=1e-5)
    for column, output in (("trend_sd", "TREND_STDDEV"), ("signal", "SIGNAL"), ("gain_pct", "GAIN")):
        assert result.cells(column, "OUTPUT_POINTS")[0] == pytest.approx(
            result.raster(f"OUTPUT_{output}")[0, 14], rel=1e-5
        )
    without = at_points(settings, point_layer([(1450, 950)], None), PRIOR=None)[1]
    assert result.cells("gain_pct", "OUTPUT_POINTS")[0] == pytest.approx(100 * (1 - found[1, 0] / without[1, 0]))
    assert 0 < found[1, 1] < 0.04 and "standard deviation for each" in refusal("krigeextended", settings, PRIOR="5")


def test_each_domain_is_estimated_from_its_own_samples():
    blocks, west = (
        [box(0, 0, 500, 1000), box(500, 0, 1000, 1000), box(2000, 0, 2100, 100)],
        HOLES.coordinates[:, 0] < 500,
    )
    values, targets = HOLES.values + 20 * west, point_layer([(495, 500), (505, 500), (1500, 0), (2050, 50)], None)
    faulted = SYNTHETIC | {
        "INPUT": point_layer(HOLES.coordinates, None, z=values),
        "DOMAINS": polygon_layer(blocks, None),
    }
    outputs = dict.fromkeys(["OUTPUT", "OUTPUT_POLYGONS", "OUTPUT_VALIDATION"], TEMPORARY) | {
        "POLYGONS": polygon_layer([box(400, 0, 800, 100)], None)
    }
    result, found = at_points(faulted | outputs, targets, EXTENT="490,510,495,505", CELL_SIZE=10)
    alone = [
        SYNTHETIC | {"INPUT": point_layer(HOLES.coordinates[side], None, z=values[side])} for side in (west, ~west)
    ]
    expected = [
        run("krigepoints", side, TARGETS=targets).cells("estimate")[number] for number, side in enumerate(alone)
    ]
    assert_allclose([found[0, :2], result.raster()[0]], [expected, expected], rtol=1e-6)
    assert result.cells("status", "OUTPUT_POINTS")[2:] == ["no domain"] * 2 and result["RMSE"] < 1
    pieces = [
        run("krigepolygons", side, POLYGONS=polygon_layer([piece], None))
        for side, piece in zip(alone, (box(400, 0, 500, 100), box(500, 0, 800, 100)))
    ]
    assert result.cells("estimate", "OUTPUT_POLYGONS")[0] == pytest.approx(
        np.dot([0.25, 0.75], [p.cells("estimate")[0] for p in pieces])
    )
    assert result.cells("stddev", "OUTPUT_POLYGONS")[0] == pytest.approx(
        np.hypot(*np.multiply([0.25, 0.75], [p.cells("stddev")[0] for p in pieces]))
    )
    assert run("krigeextended", faulted, MODEL=None, OUTPUT_VALIDATION=TEMPORARY)["MSDR"] == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize("kernel", range(1, 6))
def test_a_kernels_stated_error_and_gain_are_those_of_the_model(kernel):
    settings = SYNTHETIC | {
        "KERNEL": kernel,
        "KERNEL_LENGTH": 20,
        "DRIFT_ORDER": 1,
        "POLYGONS": polygon_layer([box(0, 0, 500, 500)], None),
    }
    targets = point_layer([(333, 444), (700, 100)], None)
    result, found = at_points(settings, targets, OUTPUT_POLYGONS=TEMPORARY, OUTPUT_VALIDATION=TEMPORARY)
    assert "none of the other additions" in refusal("krigeextended", settings, NOISE=0.1)
    best = run("krigepoints", settings, TARGETS=targets).column("stddev") ** 2
    assert_allclose(result.column("gain_pct", "OUTPUT_POINTS"), 100 * (1 - best / found[1]), rtol=1e-6)
    assert (found[1] > best).all() and result.cells("gain_pct", "OUTPUT_POLYGONS")[0] > 0 and 0.5 < result["MSDR"] < 2


def test_an_intrinsic_function_and_error_curves_give_models_that_krige():
    x, y = HOLES.coordinates.T / 1000
    bent = {"INPUT": point_layer(HOLES.coordinates, None, z=HOLES.values + 500 * x * y), "FIELD": "z"}
    fitted = run("fitvariogram", bent, INTRINSIC=True, REPORT=TEMPORARY)
    checked = run(
        "crossvalidate", bent, MODEL_FILE=fitted["OUTPUT"], DRIFT_ORDER=fitted["DRIFT_ORDER"], REPORT=TEMPORARY
    )
    assert fitted["DRIFT_ORDER"] == 2 and checked["RMSE"] < 1 and checked["MSDR"] == pytest.approx(1, abs=0.25)
    wrong = SYNTHETIC | {"MODEL": "0.1 nug + 30 sph(500)"}
    assert "curves do not agree" in run("errorcurves", wrong, BACKFIT=False).warnings
    assert "fitted automatically" in run("errorcurves", wrong, MODEL=None, BACKFIT=False).log
    mended = run("errorcurves", wrong, REPORT=TEMPORARY)["OUTPUT"]
    # Eighty samples fix the level of a model to within about a factor of two.
    assert (
        run("crossvalidate", wrong)["MSDR"] < 0.2
        and 0.5 < run("crossvalidate", wrong, MODEL=None, MODEL_FILE=mended)["MSDR"] < 2
    )


def test_the_plain_dialog_stays_short():
    visible = [
        one.name() for one in algorithm("krigegrid").parameterDefinitions() if not one.flags() & one.Flag.FlagAdvanced
    ]
    assert visible == [
        "INPUT",
        "FIELD",
        "EXTENT",
        "CELL_SIZE",
        "MASK",
        "MODEL",
        "MODEL_FILE",
        "TRANSFORM",
        "OUTPUT",
        "OUTPUT_STDDEV",
        "REPORT",
    ]
