import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import griddata
from shapely.geometry import box

from qgeostat.geostat import (
    Detail,
    Grid,
    Kriging,
    Lags,
    Model,
    Neighbourhood,
    Samples,
    Trend,
    automatic_fit,
    cross_validate,
)
from qgeostat.geostat.exploration.declustering import cell_weights, polygon_weights, scan_cell_sizes
from qgeostat.geostat.exploration.description import describe
from qgeostat.geostat.exploration.simple_methods import Interpolator, Method
from qgeostat.geostat.exploration.statistics import lognormal, lognormal_shift, sichel_factor, sichel_limit_factor
from qgeostat.geostat.models import editing
from qgeostat.geostat.models.text import parse_terms
from qgeostat.geostat.variography.likelihood import Likelihood
from qgeostat.geostat.variography.surface import variogram_map

from helpers import OBLIQUE, book, gamma_matrix, meuse, places, synthetic, table


def test_sichels_factors_match_akin_and_siemes():
    inputs, expected = book("table_T3a_sichel")
    assert_allclose(list(map(sichel_factor, inputs["n"], inputs["log_variance"])), expected["factor"], rtol=1e-7)
    for name in ("table_T3b_sichel_lower", "table_T3c_sichel_upper"):
        inputs, expected = book(name)
        found = [sichel_limit_factor(*case, inputs["probability"]) for case in zip(inputs["n"], inputs["log_variance"])]
        assert_allclose(found, expected["factor"], rtol=1e-4)


def test_the_third_parameter_is_recovered():
    values = np.exp(np.random.default_rng(0).normal(1, 0.8, 20_000)) - 2
    law = lognormal(values, lognormal_shift(values))
    assert law.shift == pytest.approx(2, abs=0.1) and law.low < np.exp(1.32) - 2 < law.high


def test_advice_names_what_was_built_into_the_data():
    samples = synthetic(300, 2)
    assert describe(samples.with_values(np.random.default_rng(0).normal(size=300))).advice() == [
        "Nothing speaks against ordinary kriging of these values."
    ]
    skewed = " ".join(describe(samples.with_values(np.exp(1.3 * samples.values))).advice())
    assert "logarithm as transform" in skewed and "proportional effect" in skewed
    values = samples.values + samples.coordinates[:, 0] / 100
    values[np.argmin(values)] += 10
    tilted = describe(samples.with_values(values))
    assert tilted.trend_azimuth == pytest.approx(90, abs=15) and "drift order of 1" in " ".join(tilted.advice())
    assert tilted.unlike_neighbours.sum() == 1 and not tilted.extreme.any()


def test_the_rich_rim_of_meuse_does_not_mislead_the_scan_of_cell_sizes():
    data = table("meuse")
    samples = Samples(places(data), data["zinc"])
    weights = cell_weights(samples.coordinates, scan_cell_sizes(samples).best)
    assert np.average(samples.values, weights=weights) < samples.values.mean()


def test_declustering_undoes_infill_in_rich_ground():
    regular = 100 * np.array(list(np.ndindex(10, 10))) + 50.0
    points = np.vstack([regular, np.random.default_rng(0).uniform(700, 900, (150, 2))])
    samples = Samples(points, points.sum(axis=1) / 1000)
    assert samples.values.mean() > 1.35 and "too high" in " ".join(describe(samples).advice())
    for weights in (
        cell_weights(points, scan_cell_sizes(samples).best),
        polygon_weights(samples, box(0, 0, 1000, 1000)),
    ):
        assert np.average(samples.values, weights=weights) == pytest.approx(
            1, abs=0.03
        ) and weights.mean() == pytest.approx(1)
    assert_allclose(cell_weights(np.array([[0, 0], [0, 1e-2], [500, 500.0]]), 50), [0.75, 0.75, 1.5])


def test_the_variogram_map_matches_armstrongs_grid():
    inputs, expected = book("variogram_2d")
    surface = variogram_map(Samples([(c, 7 - r) for r, c in np.ndindex(8, 8)], np.ravel(inputs["values"])), Lags(1, 4))
    steps = np.arange(1, 5)
    for name, (east, north) in {"E-W": (1, 0), "N-S": (0, -1), "NE-SW": (1, 1), "NW-SE": (-1, 1)}.items():
        assert_allclose(surface.gamma[4 - north * steps, 4 + east * steps], expected["gamma"][name], rtol=1e-7)
        assert surface.pairs[4 - north * steps, 4 + east * steps].tolist() == expected["pairs"][name]


def test_simple_methods_match_gstat_and_scipy():
    samples, targets, expected = meuse(), places(table("gstat_more_kriging")), table("gstat_more_simple")
    for name, interpolator in {
        "idw": Interpolator(samples, Method.INVERSE_DISTANCE),
        "idw12": Interpolator(samples, Method.INVERSE_DISTANCE, Neighbourhood(12), 3),
        "trend": Interpolator(samples, Method.TREND_SURFACE, order=2),
    }.items():
        assert_allclose(interpolator.at(targets), expected[name], rtol=1e-9)
    for method, name in ((Method.NEAREST, "nearest"), (Method.DELAUNAY, "linear")):
        assert_allclose(
            Interpolator(samples, method).at(targets), griddata(samples.coordinates, samples.values, targets, name)
        )


@pytest.mark.parametrize("method", Method)
def test_simple_cross_validation_equals_leaving_the_group_out(method):
    samples, labels = synthetic(90), np.arange(90) % 9
    rest, out = Samples(samples.coordinates[labels != 4], samples.values[labels != 4]), np.flatnonzero(labels == 4)
    expected, nearest = (Interpolator(rest, kind).at(samples.coordinates[out]) for kind in (method, Method.NEAREST))
    assert_allclose(
        Interpolator(samples, method).left_out(labels, out), np.where(np.isnan(expected), nearest, expected)
    )


@pytest.mark.parametrize(("text", "trend"), [(OBLIQUE, Trend()), ("0.2 nug + 0.002 lin", Trend(1))])
@pytest.mark.parametrize("search", [{"max_samples": 12}, {"radius": 330}])
def test_a_smooth_search_has_no_steps_and_states_its_true_error(text, trend, search):
    samples, model = synthetic(150), Model.parse(text)
    line = np.column_stack([np.linspace(200, 800, 6001), np.full(6001, 503.0)])
    plain, smooth = (
        Kriging(samples, model, Neighbourhood(**search, smooth=s), trend).points(line, Detail.WEIGHTS)
        for s in (False, True)
    )
    assert np.abs(np.diff(smooth.estimate, 2)).max() < 0.2 * np.abs(np.diff(plain.estimate, 2)).max()
    weights = smooth.dense_weights()[::500]
    towards, among = (
        gamma_matrix(model, line[::500], samples.coordinates),
        gamma_matrix(model, samples.coordinates, samples.coordinates),
    )
    assert_allclose(smooth.variance[::500], (weights * (2 * towards - weights @ among)).sum(axis=1), rtol=1e-8)
    assert_allclose(weights @ samples.values, smooth.estimate[::500])
    assert smooth.variance.mean() < 1.1 * plain.variance.mean()
    kriging = Kriging(samples, model, Neighbourhood(**search, smooth=True), trend)
    assert_allclose(kriging.points(samples.coordinates).estimate, samples.values)
    assert np.isfinite(kriging.grid(Grid(300, 700, 40, 4, 4), block=True)).all() and cross_validate(kriging).rmse < 1


def test_the_likelihood_of_a_few_samples_is_the_exact_restricted_one():
    samples, models = synthetic(15), [Model.parse(text) for text in (OBLIQUE, "0.5 nug + 0.5 exp(900)")]

    def exact(model):
        inverse = np.linalg.inv(
            covariance := model.sill - gamma_matrix(model, samples.coordinates, samples.coordinates)
        )
        residuals = samples.values - (inverse @ samples.values).sum() / inverse.sum()
        return (
            14 * np.log(residuals @ inverse @ residuals / 14) + np.linalg.slogdet(covariance)[1] + np.log(inverse.sum())
        ) / 2

    assert_allclose([Likelihood(samples, Trend()).score(model).deviance for model in models], list(map(exact, models)))


@pytest.mark.slow
def test_the_automatic_model_is_as_rich_as_the_data_and_no_richer():
    (plain,) = automatic_fit(synthetic(400, 0, "0.2 nug + 0.8 exp(300)")).model.continuous
    assert plain.is_isotropic
    fits = [automatic_fit(synthetic(400, seed, "0.1 nug + 0.9 exp(600, 150, azimuth=125)")) for seed in range(5)]
    parts = [fit.model.continuous[0] for fit in fits]
    assert_allclose([part.azimuth for part in parts], 125, atol=10)
    assert np.median([part.ranges[0] / part.ranges[1] for part in parts]) == pytest.approx(4, rel=0.25)
    assert len(automatic_fit(synthetic(1500, 0, "0.02 nug + 0.5 sph(40) + 1.5 sph(500)")).model.continuous) == 2


def test_dragging_a_handle_puts_it_where_the_mouse_is():
    model = Model.parse("0.1 nug + 0.3 exp(200) + 0.6 sph(700, 300, azimuth=35) + 0.001 lin")
    for place, handle in enumerate(editing.curve_handles(model, 1000)):
        x = handle.x if handle.structure in (0, 3) else 450
        moved = editing.curve_handles(editing.dragged_on_curve(model, handle, x, 1.7, 1000), 1000)[place]
        assert (moved.x, moved.y) == pytest.approx((x, 1.7))
    for place, handle in enumerate(editing.ellipse_handles(model, 1000)):
        moved = editing.ellipse_handles(editing.dragged_on_map(model, handle, -300, 300, 1000), 1000)[place]
        assert (moved.x, moved.y) == pytest.approx((-300, 300), rel=1e-3)


def test_every_family_can_be_chosen_and_locked():
    part = Model.parse("0.6 sph(700, 300, azimuth=35)").structures[0]
    for kind in set(editing.FAMILIES) - {"nug", "wijs", "tps", "gc3", "gc5"}:
        model = Model([editing.of_family(part, kind, 1000)])
        assert 0.3 < model.gamma_along(1000.0) < 1.5
        assert parse_terms(editing.fit_text(model, {0}, [0, 90]))[0].structure() == model.structures[0]
