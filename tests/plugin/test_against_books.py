"""The books' variogram and kriging examples, through Processing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from driver import point_layer, polygon_layer, run
from helpers import book, rectangle


def line_variogram(x, values, lag, count, **settings):
    layer = point_layer([(position, 0) for position in x], None, z=values)
    return run("variogram", settings, INPUT=layer, FIELD="z", LAG=lag, LAG_COUNT=count)


@pytest.mark.parametrize(
    "name", ["variogram_1d", "variogram_missing", "variogram_outlier", "variogram_line", "variogram_gaps"]
)
def test_variograms_along_a_line(name):
    inputs, expected = book(name)
    values, lags = inputs.get("values") or inputs["z"], inputs["lags"]
    result = line_variogram(inputs["x"], values, lags[0], len(lags), LAG_TOLERANCE=inputs.get("lag_tolerance"))
    assert_allclose(result.column("gamma"), expected["gamma"], rtol=1e-7)
    assert_array_equal(result.column("pairs"), expected["pairs"])


def test_residual_variogram():
    inputs, expected = book("linear_drift")
    result = line_variogram(inputs["x"], inputs["z"], 1, 5, DRIFT_ORDER=1)
    assert_allclose(result.column("gamma"), expected["residual_gamma_lags_1_5"], rtol=1e-7)


@pytest.mark.parametrize(("direction", "azimuth"), [("E-W", 90), ("N-S", 0), ("NE-SW", 45), ("NW-SE", 135)])
def test_directional_variograms_of_a_grid(direction, azimuth):
    inputs, expected = book("variogram_2d")
    layer = point_layer([(column, 7 - row) for row, column in np.ndindex(8, 8)], None, z=np.ravel(inputs["values"]))
    lags = {"LAG": 2**0.5 if azimuth % 90 else 1, "LAG_COUNT": 4, "LAG_TOLERANCE": 0.1, "ANGLE_TOLERANCE": 0}
    result = run("variogram", lags, INPUT=layer, FIELD="z", AZIMUTHS=str(azimuth))
    assert_allclose(result.column("gamma"), expected["gamma"][direction], rtol=1e-7)
    assert_array_equal(result.column("pairs"), expected["pairs"][direction])


def kriging_cases():
    """Inputs, the expected weights (of the first samples, or none) and the expected variance."""
    plain = """ok_block_5 exact_interpolation negative_weights_power negative_weights_gaussian cluster_5 cluster_6
        negative_weights_gaussian_nugget negative_weights_spherical similar_exponential similar_two_spherical nugget_5
        spherical_5 nugget_9 spherical_9 block_ok_1 block_ok_3 block_ok_5_line block_ok_5_cross block_ok_cluster"""
    for name in plain.split():
        yield name, *book(name)
    yield "point_ok_3", book("point_ok_3")[0], book("point_ok_3")[1]["from_coordinates"]
    inputs, expected = book("ok_two_points")
    for one, answer in zip(inputs["runs"], expected):
        yield "ok_two_points", one | {"points": inputs["points"]}, answer
    for name in ("block_ok_spacing", "block_ok_size", "block_ok_range", "block_ok_nugget"):
        inputs, expected = book(name)
        for one, centre, variance in zip(inputs["runs"], expected["w_centre"], expected["variance"]):
            yield name, one, {"weights": [centre], "variance": variance}
    inputs, expected = book("screen_effect")
    for model, answer in zip(inputs["models"], expected):
        for count in (9, 25):
            yield "screen_effect", inputs | {"model": model, "points": inputs[f"points_{count}"]}, answer[f"n{count}"]
    inputs, expected = book("global_50_holes")
    holes = [(x, y) for x in range(-400, 401, 200) for y in range(-900, 901, 200)]
    for model, answer in zip(inputs["models"], expected):
        yield "global_50_holes", inputs | {"model": model, "points": holes}, {"variance": answer["ok_variance"]}


@pytest.mark.parametrize(("inputs", "expected"), [pytest.param(*case, id=name) for name, *case in kriging_cases()])
def test_kriging(inputs, expected):
    weights = np.array(expected.get("weights", []))
    # Random values turn the estimate into a check on every known weight at once.
    values = np.zeros(len(inputs["points"]))
    values[: len(weights)] = np.random.default_rng(0).uniform(0, 1, len(weights))
    shared = {"INPUT": point_layer(inputs["points"], None, z=values), "FIELD": "z", "MODEL": inputs["model"]}
    if "block" in inputs:
        result = run("krigepolygons", shared, POLYGONS=polygon_layer([rectangle(inputs["block"])], None))
    else:
        result = run("krigepoints", shared, TARGETS=point_layer([inputs["target"]], None))
    is_block = "block" in inputs
    assert result.column("estimate")[0] == pytest.approx(
        weights @ values[: len(weights)], abs=1e-5 if is_block else 1e-7
    )
    assert result.column("stddev")[0] ** 2 == pytest.approx(expected["variance"], rel=1e-4 if is_block else 1e-7)
    if is_block and len(weights) == len(values):
        assert result.column("wt_neg")[0] == pytest.approx(weights.clip(max=0).sum(), abs=1e-5)
