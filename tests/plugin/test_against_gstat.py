"""Through Processing, against answers computed outside the project."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from qgeostat.geostat import Model

from driver import LZINC, LZINC_A, gstat_targets, run
from helpers import DATA, MODEL_A, reference_polygons, table

LAGS = {"LAG": 100, "LAG_COUNT": 15}
ELLIPSE = "azimuth=35"


@pytest.mark.parametrize(
    ("name", "settings"),
    [("", {}), ("_cressie", {"ESTIMATOR": 1}), ("_directional", {"AZIMUTHS": "0,45,90,135", "ANGLE_TOLERANCE": 22.5})],
)
def test_variogram(name, settings):
    found, expected = run("variogram", LZINC | LAGS | settings), table(f"gstat_meuse_variogram{name}")
    assert_array_equal(found.column("pairs"), expected["np"])
    assert_allclose([found.column("distance"), found.column("gamma")], [expected["dist"], expected["gamma"]], rtol=1e-9)
    assert_array_equal(found.column("azimuth"), expected["dir.hor"] if "AZIMUTHS" in settings else np.nan)


@pytest.mark.parametrize("from_table", [False, True])
def test_fit_is_at_least_as_good_by_gstats_criterion(from_table):
    source = {"VARIOGRAM": run("variogram", LZINC | LAGS)["OUTPUT"]} if from_table else LZINC | LAGS
    result, lags = run("fitvariogram", source, STRUCTURES="nug + sph"), table("gstat_meuse_variogram")

    def criterion(text):
        return (
            lags["np"] / lags["dist"] ** 2 * (lags["gamma"] - Model.parse(text).gamma_along(lags["dist"])) ** 2
        ).sum()

    assert criterion(result["MODEL"]) <= criterion("0.0615949 nug + 0.589815 sph(942.52)")
    stored = json.loads(result.text("OUTPUT"))
    assert [stored[key] for key in ("format_version", "field", "transform", "units")] == [1, "lzinc", "none", "meters"]
    assert stored["fit"]["weighted_sum_of_squares"] == pytest.approx(criterion(result["MODEL"]))


def assert_kriging_matches(result, expected, name, rtol=1e-8):
    assert_allclose(result.column("estimate"), expected[f"{name}_estimate"], rtol=rtol)
    assert_allclose(result.column("stddev") ** 2, expected[f"{name}_variance"], rtol=rtol)


POINT_RUNS = {
    "ordinary": {},
    "nearest16": {"MAX_SAMPLES": 16},
    "simple": {"MEAN": 5.9},
    "nested": {"MODEL": "0.05 nug + 0.2 exp(450) + 0.4 sph(1400, 700, azimuth=30)"},
    "power": {"MODEL": "0.05 nug + 0.004 pow(exponent=0.75)"},
    "drift1": {"DRIFT_ORDER": 1},
}
MORE_POINT_RUNS = {
    "radius": {"RADIUS": 300, "MIN_SAMPLES": 4},
    "wide_radius": {"RADIUS": 1500},
    "quadrants": {"MAX_SAMPLES": 12, "SECTORS": 4},
    "drift2": {"DRIFT_ORDER": 2},
    "local_drift": {"DRIFT_ORDER": 1, "MAX_SAMPLES": 20},
    "local_simple": {"MEAN": 5.9, "MAX_SAMPLES": 12},
    "local_linear": {"MODEL": "0.1 nug + 0.0005 lin", "MAX_SAMPLES": 20},
    "gaussian": {"MODEL": f"0.08 nug + 0.6 gau(scale=500, 200, {ELLIPSE})"},
    "matern": {"MODEL": f"0.08 nug + 0.6 mat(scale=300, 120, {ELLIPSE}, nu=1.2)"},
    "stable": {"MODEL": f"0.08 nug + 0.6 sta(scale=400, 160, {ELLIPSE}, exponent=1.4)"},
    "hole": {"MODEL": f"0.08 nug + 0.6 hole(scale=200, 80, {ELLIPSE})"},
}


@pytest.mark.parametrize("name", [*POINT_RUNS, *MORE_POINT_RUNS])
def test_point_kriging(name):
    source = "gstat_meuse_kriging" if name in POINT_RUNS else "gstat_more_kriging"
    result = run("krigepoints", LZINC_A | (POINT_RUNS | MORE_POINT_RUNS)[name], TARGETS=gstat_targets(source))
    # gstat keeps the rotation of an anisotropy in single precision.
    assert_kriging_matches(result, table(source), name, 1e-6)


@pytest.mark.parametrize(
    ("name", "source", "settings", "rtol"),
    [
        ("ordinary", "gstat_meuse_kriging", {"CELL_SIZE": 40}, 1e-6),
        # gstat's side of this is a mean over 120 x 120 points.
        ("cells", "gstat_more_kriging", {"CELL_SIZE": 100, "BLOCK": True}, 2e-4),
    ],
)
def test_grid_kriging(name, source, settings, rtol):
    model = MODEL_A if name == "ordinary" else f"0.08 nug + 0.6 exp(scale=400, 160, {ELLIPSE})"
    half = settings["CELL_SIZE"] / 2
    for row in table(source)[::7][:8]:
        extent = f"{row['x'] - 3 * half},{row['x'] + half},{row['y'] - half},{row['y'] + 5 * half} [EPSG:28992]"
        result = run("krigegrid", LZINC | settings, MODEL=model, EXTENT=extent, OUTPUT_STDDEV="TEMPORARY_OUTPUT")
        assert result.raster().shape == (3, 2)
        found = [result.raster()[2, 1], result.raster("OUTPUT_STDDEV")[2, 1] ** 2]
        assert_allclose(found, [row[f"{name}_estimate"], row[f"{name}_variance"]], rtol=rtol)


def test_leave_one_out():
    result, expected, observed = run("crossvalidate", LZINC_A), table("gstat_meuse_loo"), table("meuse")["lzinc"]
    error = expected["estimate"] - observed
    zscore = error / expected["variance"] ** 0.5
    for name, values in {
        "observed": observed,
        "estimate": expected["estimate"],
        "error": error,
        "zscore": zscore,
    }.items():
        assert_allclose(result.column(name), values, rtol=1e-8)
    figures = [error.mean(), (error**2).mean() ** 0.5, (zscore**2).mean()]
    assert_allclose([result["ME"], result["RMSE"], result["MSDR"]], figures, rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("nearest16", {"MAX_SAMPLES": 16}),
        ("soil", {"GROUP_FIELD": "soil"}),
        ("soil", {"GROUP_FIELD": "soil", "FOLDS": 3}),
        ("soil_nearest16", {"GROUP_FIELD": "soil", "MAX_SAMPLES": 16}),
    ],
)
def test_other_cross_validations(name, settings):
    assert_kriging_matches(run("crossvalidate", LZINC_A | settings), table("gstat_more_validation"), name)


def test_reference_polygons():
    result = run("krigepolygons", LZINC_A, POLYGONS=DATA / "meuse_polygons.geojson")
    polygons, expected = reference_polygons()
    assert_allclose(result.column("estimate"), expected["ref_est"], rtol=1e-5)
    assert_allclose(result.column("stddev") ** 2, expected["ref_var"], rtol=1e-3)
    assert_allclose(result.column("area"), [polygon.area for polygon in polygons], rtol=1e-9)
    assert_allclose(result.column("efficiency"), 1 - expected["ref_var"] / (0.64 - expected["ref_gamma"]), rtol=1e-4)
    assert result.cells("name")[3] == "sliver" and set(result.cells("status")) == {"ok"}
