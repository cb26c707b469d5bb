import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from scipy import stats

from qgeostat.geostat import Model, ModelFile

from driver import CADMIUM, JURA, MEUSE, PARCELS, point_layer, refusal, run
from helpers import OBLIQUE, gaussian_field, table

T = "TEMPORARY_OUTPUT"
SITES = CADMIUM | {"TARGETS": JURA + "validation", "OUTPUT_POINTS": T}
SINGLE = SITES | {"METHOD": 1, "LIMIT": 0.8, "THRESHOLDS": "0.8"}
TURNED = "0.06 nug + 0.08 exp(300) + 0.1 sph(1200, 600, azimuth=50)"
GSTAT = table("gstat_jura_indicators")


def at(result, name):
    return result.column(name, "OUTPUT_POINTS")


@pytest.mark.parametrize(
    ("column", "settings"),
    [
        ("ordinary", {"MODEL": TURNED}),
        ("ordinary", {"MODEL": TURNED, "METHOD": 2}),
        ("within", {"MODEL": TURNED, "RADIUS": 500.5, "SEARCH_RATIO": 1}),
        ("simple", {"MODEL": TURNED, "SIMPLE": True}),
        (
            "probability",
            {
                "METHOD": 4,
                "MODEL": "indicator: 0.07 nug + 0.17 sph(600); rank: 0.02 nug + 0.06 sph(600); "
                "indicator x rank: 0.02 nug + 0.08 sph(600)",
            },
        ),
    ],
)
def test_a_single_indicator_matches_gstat_and_its_corrections_are_counted(column, settings):
    result, raw = run("localdistribution", SINGLE | settings), GSTAT[column]
    assert_allclose(at(result, "p_above"), raw.clip(0, 1), atol=1e-8)
    assert result["CORRECTED"] == ((raw < -1e-6) | (raw > 1 + 1e-6)).sum()
    assert f"{result['CORRECTED']} of 100 probabilities" in result.log


def test_several_and_nested_thresholds_match_gstat():
    settings = SINGLE | {"THRESHOLDS": "1.5", "MODEL": f"0.8: {TURNED}; 1.5: 0.1 nug + 0.12 sph(300)"}
    low, high, share = (GSTAT[name].clip(0, 1) for name in ("ordinary", "high", "nested"))
    plain, nested = run("localdistribution", settings), run("localdistribution", settings, METHOD=3)
    assert_allclose(
        [at(plain, "above_1"), at(plain, "above_2")], np.where(high > low, (low + high) / 2, [low, high]), atol=1e-8
    )
    assert_allclose(at(nested, "above_2"), low * share, atol=1e-8)


def test_categories_match_gstat(tmp_path):
    result = run(
        "krigecategories",
        SITES,
        FIELD="landuse",
        MODEL=TURNED,
        OUTPUT=T,
        OUTPUT_PROBABILITIES=T,
        CELL_SIZE=200,
        REPORT=tmp_path / "r.html",
    )
    names = ["forest", "meadow", "pasture", "tillage"]
    shares = np.array([GSTAT[name] for name in names]).clip(0, 1)
    assert_allclose([at(result, f"p_{n}") for n in range(1, 5)], shares / shares.sum(axis=0), atol=1e-8)
    assert result.cells("category", "OUTPUT_POINTS") == [names[n] for n in shares.argmax(axis=0)]
    stack = np.array([result.raster("OUTPUT_PROBABILITIES", band) for band in range(1, 5)])
    assert (result.raster() == stack.argmax(axis=0) + 1).all() and "4: tillage" in result.text()


@pytest.fixture(scope="module")
def truth():
    rng = np.random.default_rng(5)
    # Three unrelated fields, since the errors within one are too correlated to judge a probability by.
    patches = rng.uniform(0, 2500, (3, 1500, 2)) + np.array([0, 4000, 8000])[:, None, None]
    values = np.exp([gaussian_field(OBLIQUE, points, rng) for points in patches])
    settings = {"INPUT": point_layer(np.vstack(patches[:, :500]), z=values[:, :500].ravel()), "FIELD": "z"}
    settings |= {"TARGETS": point_layer(np.vstack(patches[:, 500:])), "OUTPUT_POINTS": T}
    return settings | {"LIMIT": 1.5, "MAX_SAMPLES": 24}, values[:, 500:].ravel()


@pytest.mark.release
@pytest.mark.parametrize("method", range(6))
def test_every_method_gives_calibrated_answers_for_a_simulated_truth(truth, method):
    settings, true = truth
    # Ordinary indicator kriging, here as in gstat, is too sure where it finds low chances; the simple form is not.
    result = run(
        "localdistribution", settings, METHOD=method, THRESHOLDS="0.3, 0.7, 3", COST_RATIO=3, SIMPLE=method in (1, 2, 3)
    )
    above, exceeds = at(result, "p_above"), true > 1.5
    assert np.mean((above - exceeds) ** 2) < 0.8 * exceeds.var()
    assert [np.mean(true <= at(result, name)) for name in ("p10", "p50", "best", "p90")] == pytest.approx(
        [0.1, 0.5, 0.75, 0.9], abs=0.06
    )
    assert at(result, "mean").mean() == pytest.approx(true.mean(), rel=0.1)
    flagged = at(result, "best") > 1.5
    assert (np.isfinite(at(result, "false_high")) == flagged).all() and (
        np.isnan(at(result, "false_low")) == flagged
    ).all()
    assert np.nanmean(at(result, "false_low")) == pytest.approx(exceeds[~flagged].mean(), abs=0.04)


@pytest.mark.parametrize("method", [0, 2, 4, 5])
def test_at_the_samples_there_is_no_doubt(method):
    result = run("localdistribution", SINGLE, METHOD=method, TARGETS=JURA + "samples", LIMIT=1.74)
    assert_allclose(at(result, "p_above"), at(result, "Cd") > 1.74, atol=1e-6)


def test_rasters_hold_what_points_at_their_cells_get_and_say_what_that_is(tmp_path):
    fields = {
        "OUTPUT": "p_above",
        "OUTPUT_MEAN": "mean",
        "OUTPUT_STDDEV": "stddev",
        "OUTPUT_PERCENTILES": "p10",
        "OUTPUT_BEST": "best",
        "OUTPUT_RISKS": "false_high",
        "OUTPUT_THRESHOLDS": "above_1",
    }
    targets = point_layer([(x, y) for y in (3500, 2500) for x in (2500, 3500)], None)
    result = run(
        "localdistribution",
        SITES | dict.fromkeys(fields, T),
        TARGETS=targets,
        EXTENT="2000,4000,2000,4000",
        CELL_SIZE=1000,
        REPORT=tmp_path / "r.html",
    )
    for output, name in fields.items():
        assert_allclose(result.raster(output).ravel(), at(result, name), rtol=1e-6)
    assert (
        gdal.Open(result["OUTPUT_MEAN"]).GetMetadata().items() >= {"STATISTIC": "mean", "UNITS": "those of Cd"}.items()
    )
    assert "Multi-Gaussian kriging of Cd" in result.text()


def test_interval_and_soft_data_count_at_the_thresholds_that_they_decide():
    places, none = [(0, 0), (100, 0), (200, 0), (300, 0)], None
    layer = point_layer(
        places,
        z=[0.5, 4.0, none, none],
        low=[none, none, 1.0, none],
        high=[none, none, 3.0, none],
        soft=[none, none, none, 0.25],
    )
    settings = {
        "INPUT": layer,
        "FIELD": "z",
        "METHOD": 1,
        "MODEL": "1 nug",
        "LIMIT": 2,
        "THRESHOLDS": "1, 3",
        "OUTPUT_POINTS": T,
    }
    settings |= {"TARGETS": point_layer([(50, 50)]), "LOW_FIELD": "low", "HIGH_FIELD": "high", "SOFT_FIELDS": ["soft"]}
    result = run("localdistribution", settings)
    # A pure nugget gives the plain mean of what is known at each threshold.
    assert_allclose([at(result, f"above_{n}")[0] for n in (1, 2, 3)], [2 / 3, 1.25 / 3, 1 / 3])
    assert "2 row(s) without a value are used" in result.log
    assert "Choose an indicator method" in refusal("localdistribution", settings, METHOD=0)
    assert "not probabilities" in refusal("localdistribution", settings, SOFT_FIELDS=["high"])
    assert "ends below its start" in refusal("localdistribution", settings, LOW_FIELD="high", HIGH_FIELD="low")


@pytest.mark.parametrize("method", [1, 3, 4])
def test_the_models_that_a_run_returns_repeat_it(method):
    first = run("localdistribution", SINGLE, METHOD=method, THRESHOLDS="1.5")
    again = run("localdistribution", SINGLE, METHOD=method, THRESHOLDS="1.5", MODEL=first["MODEL"])
    assert_allclose(at(again, "mean"), at(first, "mean"), rtol=1e-6)


def test_a_fitted_model_of_normal_scores_serves_and_others_are_refused(tmp_path):
    scores, raw = run("fitvariogram", CADMIUM, TRANSFORM=2), run("fitvariogram", CADMIUM)
    assert Model.parse(scores["MODEL"]).sill == pytest.approx(1)
    assert (
        run("localdistribution", SITES, MODEL_FILE=scores["OUTPUT"])["MODEL"]
        == run("localdistribution", SITES)["MODEL"]
    )
    assert "same transform" in refusal("localdistribution", SITES, MODEL_FILE=raw["OUTPUT"])
    assert "same transform" in refusal("krigegrid", CADMIUM, MODEL_FILE=scores["OUTPUT"])
    assert "whose sill is 1" in refusal("localdistribution", SITES, MODEL="30 sph(300)")


@pytest.mark.parametrize("method", range(6))
def test_points_out_of_reach_and_limits_out_of_range_are_reported(method):
    targets = point_layer([(2555500, 1221000), (2562000, 1227000)], "EPSG:2056")
    result = run("localdistribution", SINGLE, METHOD=method, TARGETS=targets, RADIUS=500, LIMIT=80)
    assert_allclose(at(result, "p_above"), [0, np.nan], atol=1e-9)
    assert (
        np.isnan(at(result, "mean")[1])
        and "1 of 2 points have too few" in result.warnings
        and "Check its unit" in result.warnings
    )


def test_three_parameter_lognormal_kriging_is_unbiased_with_honest_errors():
    rng, model = np.random.default_rng(3), "0.04 nug + 0.3 sph(500, 200, azimuth=35)"
    points = rng.uniform(0, 3000, (1600, 2))
    values = np.exp(1 + gaussian_field(model, points, rng)) - 2
    settings = {"INPUT": point_layer(points[:400], z=values[:400]), "FIELD": "z", "TRANSFORM": 1, "MODEL": model}
    assert "above 0" in refusal("krigepoints", settings, TARGETS=point_layer(points[400:]))
    result = run("krigepoints", settings, LOG_SHIFT=2, TARGETS=point_layer(points[400:]))
    errors = result.column("estimate") - values[400:]
    assert abs(errors.mean()) < 0.08 and np.mean((errors / result.column("stddev")) ** 2) == pytest.approx(1, abs=0.2)


def test_a_shift_moves_block_estimates_back_and_travels_with_the_model_file():
    zinc = table("meuse")["zinc"]
    layer = point_layer(np.column_stack([table("meuse")["x"], table("meuse")["y"]]), zinc=zinc - 300)
    shifted = {"INPUT": layer, "FIELD": "zinc", "TRANSFORM": 1, "LOG_SHIFT": 300}
    file = run("fitvariogram", VARIOGRAM=run("variogram", shifted)["OUTPUT"])["OUTPUT"]
    found = run("krigepolygons", shifted, MODEL_FILE=file, POLYGONS=PARCELS)
    plain = run(
        "krigepolygons", INPUT=MEUSE, FIELD="zinc", TRANSFORM=1, MODEL=str(ModelFile.read(file).model), POLYGONS=PARCELS
    )
    assert_allclose(
        [found.column("estimate") + 300, found.column("stddev")], [plain.column("estimate"), plain.column("stddev")]
    )
    assert "same shift" in refusal("krigepolygons", shifted, LOG_SHIFT=400, MODEL_FILE=file, POLYGONS=PARCELS)


def test_a_top_cut_reports_the_weighted_metal_that_it_removes(tmp_path):
    layer = point_layer([(0, 0), (1, 0), (2, 0), (3, 0)], z=[1.0, 2.0, 30.0, None], w=[3.0, 2.0, 0.5, 1.0])
    result = run("topcut", INPUT=layer, FIELD="z", WEIGHT_FIELD="w", CAP=8, REPORT=tmp_path / "r.html")
    assert result["METAL_REMOVED"] == pytest.approx(100 * 11 / 22) and result.cells("capped") == [1, 2, 8, None]
    assert "cuts 1 of 3 samples" in result.text()
    assert run("topcut", CADMIUM)["CAP"] == pytest.approx(
        stats.mstats.hdquantiles(run("topcut", CADMIUM).column("Cd"), [0.99])[0], rel=0.05
    )


@pytest.mark.release
def test_the_jura_workflow_runs():
    result = run("contaminationstudy", CADMIUM, TARGETS=JURA + "validation", CELL_SIZE=250, LIMIT=0.8)
    for name in ("ordinary", "lognormal"):
        output = f"{name}_test:Validated {name} kriging"
        assert np.mean(result.column("error", output) ** 2) ** 0.5 < 0.76
    assert 0.5 < result.raster("indicators:Probability").mean() < 0.8
