import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapely.geometry import box

from driver import (
    LZINC,
    LZINC_A,
    MEUSE,
    PARCELS,
    point_layer,
    polygon_layer,
    refusal,
    reprojected,
    run,
    shapes,
)
from helpers import MODEL_A, book, meuse, places, table

REPORT = {"REPORT": "TEMPORARY_OUTPUT"}


def on_a_line(**columns):
    count = len(next(iter(columns.values())))
    return {"INPUT": point_layer([(x, 0) for x in range(count)], None, **columns), "FIELD": "z"}


def test_statistics_match_akin_and_siemes():
    inputs, expected = book("grouped_stats_normal")
    result = run("describesamples", on_a_line(z=np.repeat(inputs["class_mid"], inputs["count"])) | REPORT)
    assert_allclose(
        [result.cells("mean")[0], result.cells("variance")[0]], [expected["mean"], expected["variance"]], rtol=1e-7
    )
    # The book's limits use the normal factor; with its own t they are these.
    assert result.cells("mean_high")[0] == pytest.approx(expected["mean"] + expected["t"] * expected["se"], rel=1e-7)
    inputs, expected = book("lognormal_sichel")
    result = run("describesamples", on_a_line(z=np.repeat(inputs["class_mid"], inputs["count"])))
    assert result["SICHEL_MEAN"] == pytest.approx(expected["sichel_mean_divisor_n"], rel=1e-7)
    inputs, expected = book("length_weighted_mean")
    assert (
        run("describesamples", on_a_line(z=inputs["grades"], w=inputs["lengths"]), WEIGHT_FIELD="w")["MEAN"]
        == expected["weighted"]
    )
    inputs, expected = book("correlation")
    page = run(
        "describesamples", on_a_line(z=inputs["z"], x=inputs["x"]) | REPORT, OTHER_FIELDS=["x"], CONFIDENCE=99
    ).text()
    assert all(f">{value:.4g}<" in page for value in (expected["r"], *expected["r_limits_99"]))


def test_meuse_is_described_by_category_with_advice():
    outliers = {"OUTPUT_OUTLIERS": "TEMPORARY_OUTPUT"}
    result, data = (
        run("describesamples", REPORT | outliers, INPUT=MEUSE, FIELD="zinc", GROUP_FIELD="soil"),
        table("meuse"),
    )
    assert result.cells("category") == ["all", "soil = 1", "soil = 2", "soil = 3"] and result.cells("count") == [
        155,
        97,
        46,
        12,
    ]
    assert result.cells("median")[0] == np.median(data["zinc"]) and "logarithm as transform" in result.log
    assert result.cells("value", "OUTPUT_OUTLIERS") == result.cells("zinc", "OUTPUT_OUTLIERS")
    assert "All values are equal" in run("describesamples", on_a_line(z=[2.0] * 9) | REPORT).log


def test_declustering_weights_feed_the_statistics():
    layer = point_layer([(10, 50), (30, 50), (30, 50), (90, 50), (5, 5)], None, z=[1.0, 2.0, 4.0, 7.0, None])
    result = run(
        "decluster", REPORT, INPUT=layer, FIELD="z", METHOD=1, POLYGONS=polygon_layer([box(0, 0, 100, 100)], None)
    )
    assert_allclose(result.column("weight"), [0.8, 0.8, 0.8, 1.6, np.nan])
    assert result["MEAN"] == pytest.approx(0.2 * 1 + 0.4 * 3 + 0.4 * 7)
    for weighted in (result, run("decluster", LZINC | REPORT)):
        field = "z" if weighted is result else "lzinc"
        assert run("describesamples", INPUT=weighted["OUTPUT"], FIELD=field, WEIGHT_FIELD="weight")[
            "MEAN"
        ] == pytest.approx(weighted["MEAN"])


def test_more_estimators_match_the_books():
    inputs, expected = book("covariogram_line")
    line = on_a_line(z=inputs["z"]) | {"LAG": 1, "LAG_COUNT": 5, "AZIMUTHS": "90"}
    for estimator, answer in (
        (2, expected["covariance"][1:]),
        (3, expected["r"][1:]),
        (9, book("linear_drift")[1]["mean_increment_lags_1_5"]),
    ):
        assert_allclose(run("variogram", line | REPORT, ESTIMATOR=estimator).column("gamma"), answer, rtol=1e-7)
    assert_allclose(run("variogram", line, ESTIMATOR=9, AZIMUTHS="270").column("gamma"), -np.array(answer), rtol=1e-7)
    means = (np.array(expected["mean_tail"]) + expected["mean_head"])[1:] / 2
    assert_allclose(
        run("variogram", line, ESTIMATOR=4).column("gamma"), book("variogram_line")[1]["gamma"] / means**2, rtol=1e-7
    )
    inputs, expected = book("indicator_variogram")
    # The book's indicator is 1 at the cut-off too.
    result = run("variogram", line | on_a_line(z=inputs["z"]), ESTIMATOR=6, THRESHOLD=inputs["cutoff"] - 1e-6)
    assert_allclose(result.column("gamma"), expected["gamma"], rtol=1e-7)


def test_more_estimators_match_gstat():
    lags, expected = {"INPUT": MEUSE, "LAG": 100, "LAG_COUNT": 10}, table("gstat_more_variograms")
    assert_allclose(run("variogram", lags, FIELD="zinc", ESTIMATOR=5).column("gamma"), expected["pairwise"], rtol=1e-9)
    cross = run("variogram", lags, FIELD="lzinc", SECOND_FIELD="lcopper", ESTIMATOR=7)
    assert_allclose(cross.column("gamma"), expected["cross"], rtol=1e-9)
    assert "cannot be fitted" in refusal("fitvariogram", VARIOGRAM=cross["OUTPUT"])
    assert "takes a second field" in refusal("variogram", LZINC, ESTIMATOR=7)


def test_the_pseudo_cross_variogram_needs_no_shared_site():
    first, second = [1.0, None, 3.0, None], [None, 10.0, None, 30.0]
    result = run("variogram", on_a_line(z=first, w=second), SECOND_FIELD="w", ESTIMATOR=8, LAG=1, LAG_COUNT=3)
    # Standardised, both run -1, 1: the pairs one apart differ by 0, 2 and 0, the pair three apart by 2.
    assert result.cells("pairs") == [3, 1] and result.cells("gamma") == pytest.approx([4 / 6, 2])
    both_ways = run("variogram", on_a_line(z=[1.0, 5.0, 2.0, 8.0]), ESTIMATOR=2, LAG=1, LAG_COUNT=1)
    assert both_ways.cells("pairs") == [3] and both_ways.cells("gamma") == pytest.approx(
        [(31 / 3 - (23 / 6) ** 2) * 1.5]
    )


def test_the_cloud_matches_armstrong_and_the_map_shows_the_river():
    inputs, expected = book("variogram_cloud")
    result = run(
        "variogramcloud", on_a_line(z=inputs["values_with_outlier"]) | REPORT, LAG=1, LAG_COUNT=3, AZIMUTHS="90"
    )
    assert [result.column("gamma")[result.column("lag") == lag].tolist() for lag in (1, 2, 3)] == expected[
        "cloud_with_outlier"
    ]
    assert [line.length for line in shapes(result)] == result.cells("distance") and set(result.cells("azimuth")) == {90}
    assert "random choice" in run("variogramcloud", LZINC, MAX_PAIRS=100).log
    surface = run("variogrammap", LZINC | REPORT, LAG=200, LAG_COUNT=4).raster()
    assert surface.shape == (9, 9) and surface[2, 6] < 0.6 * surface[2, 2]


def test_the_recommended_search_is_nearly_as_good_as_all_samples():
    result = run("neighbourhoodanalysis", LZINC_A | REPORT, POLYGONS=PARCELS, BLOCK_SIZE=100)
    by_count = np.array(result.cells("varied")) == "samples"
    assert (np.diff(result.column("efficiency")[by_count]) > 0).all() and 8 <= result["MAX_SAMPLES"] <= 48
    grid = LZINC_A | {"MASK": PARCELS, "CELL_SIZE": 100, "BLOCK": True, "OUTPUT_STDDEV": "TEMPORARY_OUTPUT"}
    search = {name: result[name] for name in ("MAX_SAMPLES", "RADIUS")}
    chosen, best = (np.nanmean(run("krigegrid", grid | settings).raster("OUTPUT_STDDEV")) for settings in (search, {}))
    assert chosen < 1.02 * best and result.column("stddev")[by_count][-1] == pytest.approx(best, rel=0.03)
    assert "sill" in refusal("neighbourhoodanalysis", LZINC, MODEL="1 lin")


def test_explained_weights_match_armstrong_and_add_up_to_the_estimate():
    inputs, expected = book("cluster_6")
    samples = {"INPUT": point_layer(inputs["points"], None, z=np.arange(6.0)), "FIELD": "z", "MODEL": inputs["model"]}
    result = run("explainestimate", samples | REPORT, POLYGONS=polygon_layer([box(-50, -50, 50, 50)], None))
    assert_allclose(result.column("weight"), expected["weights"], atol=1e-5)
    row = table("gstat_meuse_kriging")[9]
    result = run("explainestimate", LZINC_A, POINT=f"{row['x']},{row['y']} [EPSG:28992]", MAX_SAMPLES=16)
    assert_allclose([result.column("weight") @ result.column("lzinc"), result["ESTIMATE"]], row["nearest16_estimate"])


def test_swaths_of_a_plane_follow_it_in_any_crs():
    plane = {"INPUT": point_layer(meuse().coordinates, z=meuse().coordinates[:, 0] / 1000), "FIELD": "z"}
    for crs, size in (("EPSG:28992", 20), ("EPSG:4326", 0.0003)):
        raster = run("simplegrid", plane, INPUT=reprojected(plane["INPUT"], crs), METHOD=3, CELL_SIZE=size)["OUTPUT"]
        result = run("swathplot", plane | REPORT, RASTER=raster, AZIMUTHS="90", WIDTH=200)
        assert_allclose(result.column("estimate")[2:-2], result.column("position")[2:-2] / 1000, atol=0.005)
        assert (
            result.column("n_samples").sum() == 155
            and np.nanmax(np.abs(result.column("observed") - result.column("position") / 1000)) <= 0.1
        )


def test_methods_are_ranked_on_the_same_samples():
    result = run("comparemethods", LZINC | REPORT, MODELS=f"{MODEL_A}\n0.5 nug")
    rmse = dict(
        zip(
            [model or method for model, method in zip(result.cells("model"), result.cells("method"))],
            result.cells("rmse"),
        )
    )
    assert (
        len(rmse) == 7 and result.cells("rmse") == sorted(rmse.values()) and result["MODEL"] == result.cells("model")[0]
    )
    assert rmse[MODEL_A] == pytest.approx(np.mean((table("gstat_meuse_loo")["estimate"] - meuse().values) ** 2) ** 0.5)
    assert rmse[MODEL_A] < rmse["inverse distance"] < rmse["nearest neighbour"] < rmse["0.5 nug"]


def test_a_simple_grid_matches_gstat():
    (x, y), expected = places(table("gstat_more_kriging"))[5], table("gstat_more_simple")["idw"][5]
    result = run("simplegrid", LZINC, EXTENT=f"{x - 5},{x + 25},{y - 15},{y + 5}", CELL_SIZE=10)
    assert result.raster()[0, 0] == pytest.approx(expected, rel=1e-6)
    assert "collinear" in refusal("simplegrid", on_a_line(z=[1.0, 2.0, 4.0]), METHOD=2)
