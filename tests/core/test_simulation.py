import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from shapely.geometry import Point, box

from qgeostat.geostat import GeostatError, Grid, Kriging, Model, Neighbourhood, ParcelMeans, Samples, Simulation, Trend
from qgeostat.geostat.blocks.ground import Benches, Ground
from qgeostat.geostat.blocks.tally import in_units
from qgeostat.geostat.simulation.bands import TurningBands
from qgeostat.geostat.solids.body import Body
from qgeostat.geostat.support.lines import Lines
from qgeostat.geostat.support.outline import Outline

from helpers import OBLIQUE, gamma_matrix, synthetic

SQUARE = np.array([[0.0, 0.0], [1000.0, 1000.0]])
MODELS = [
    "1 sph(300)",
    "1 exp(3000)",
    "1 gau(200)",
    "1 gau(5000)",
    "1 cub(400)",
    "1 mat(300, nu=0.3)",
    "1 sta(300, exponent=1.4)",
    "1 hole(scale=60)",
    "1 mag(300)",
    "1 grav(900)",
    "1 hole2d(scale=200, wavelength=250)",
    OBLIQUE,
    "0.5 sph(inf, 200, azimuth=70) + 0.5 exp(300)",
    "0.1 nug + 0.9 sph(600, 300, 100, azimuth=40, dip=25, rake=15)",
    "0.4 sph(inf, inf, 150, dip=20) + 0.3 sph(inf, 300, 200, azimuth=30) + 0.3 exp(400)",
]


@pytest.mark.slow
@pytest.mark.parametrize("text", MODELS)
def test_fields_have_the_models_variogram_in_every_direction(text):
    model, rng = Model.parse(text), np.random.default_rng(0)
    dimension = 3 if max(len(part.ranges) for part in model.structures) == 3 else 2
    lags = rng.normal(size=(6, dimension))
    lags *= (np.array([15, 30, 60, 120, 200, 350]) / np.linalg.norm(lags, axis=1))[:, None]
    tails = rng.uniform(350, 650, (60, dimension))
    bands = TurningBands(model, np.array([[0.0] * dimension, [1000.0] * dimension]), 10.0, 1000, seed=3)
    start = bands.at(tails)
    found = [((bands.at(tails + lag) - start) ** 2).mean() / 2 for lag in lags]
    # With a range beyond the area there are only the 1,000 fields to average over: a standard error of 4.5 %.
    assert_allclose(found, model.gamma(lags), rtol=0.15 if "000)" in text else 0.07)
    assert (start**2).mean() == pytest.approx(model.sill, rel=0.15) and not bands.warnings


def test_the_line_covariance_of_the_spherical_model_is_the_books():
    (lines,), s = Lines.of(Model.parse("2 sph(100)"), 3), np.arange(10) / 10
    assert_allclose(2 - lines.gamma(10.0, 10), 2 * (1 - 3 * s + 2 * s**3), atol=1e-6)


def test_fields_are_normal_unrelated_and_free_of_streaks():
    points = np.stack(np.meshgrid(*[np.arange(128) * 7.0] * 2), axis=-1).reshape(-1, 2)

    def far_correlation(lines):
        fields = TurningBands(Model.parse("1 sph(20)"), SQUARE, 7.0, 60, lines=lines).at(points)
        power = (np.abs(np.fft.rfft2(fields.T.reshape(-1, 128, 128))) ** 2).mean(axis=0)
        return fields, np.abs(np.fft.irfft2(power)[5:30, 5:30] / 128**2).max()

    fields, streaks = far_correlation(None)
    assert streaks < 0.01 < 0.04 < far_correlation(15)[1]
    assert stats.kstest(fields[::37].ravel(), "norm").statistic < 0.01
    assert np.abs(np.corrcoef(fields.T) - np.eye(60)).max() < 0.08


@pytest.mark.parametrize("most", [0, 16])
@pytest.mark.parametrize("trend", [Trend(mean=5.0), Trend()])
def test_realisations_honour_the_data_and_average_to_kriging(most, trend):
    kriging = Kriging(synthetic(), Model.parse(OBLIQUE), Neighbourhood(most), trend)
    simulation, points = Simulation(kriging, 1000, SQUARE), np.random.default_rng(1).uniform(0, 1000, (200, 2))
    assert_allclose(
        simulation.points(kriging.samples.coordinates + 1e-9).T, np.tile(kriging.samples.values, (1000, 1)), atol=1e-8
    )
    values, kriged = simulation.points(points), kriging.points(points)
    assert np.std((values.mean(axis=1) - kriged.estimate) / kriged.stddev * 1000**0.5) == pytest.approx(1, abs=0.2)
    ratios = values.var(axis=1) / kriged.variance
    assert ratios.mean() == pytest.approx(1, abs=0.02) and np.abs(ratios - 1).max() < 0.2


def test_errors_at_neighbouring_points_correlate_as_in_the_exact_conditional_law():
    samples, model = synthetic(), Model.parse(OBLIQUE)
    points, sites = np.array([[500.0, 500], [520, 530], [470, 520], [560, 590]]), samples.coordinates
    towards = 1 - gamma_matrix(model, sites, points)
    exact = (
        1
        - gamma_matrix(model, points, points)
        - towards.T @ np.linalg.solve(1 - gamma_matrix(model, sites, sites), towards)
    )
    kriging = Kriging(samples, model, trend=Trend(mean=5.0))
    values = np.hstack([Simulation(kriging, 1000, SQUARE, seed=seed).points(points) for seed in range(4)])
    assert_allclose(np.cov(values), exact, atol=0.03)


def test_the_mean_of_a_regularly_drilled_area_varies_as_kriging_says():
    sites = np.stack(np.meshgrid(*[np.arange(50.0, 1000, 100)] * 2), axis=-1).reshape(-1, 2)
    kriging = Kriging(Samples(sites, np.zeros(100)), Model.parse("1 sph(500, 250, azimuth=35)"))
    cells = np.stack(np.meshgrid(*[np.arange(5.0, 1000, 10)] * 2), axis=-1).reshape(-1, 2)
    means = Simulation(kriging, 500, SQUARE, 10.0).points(cells).mean(axis=0)
    stddev = ParcelMeans(kriging, [box(0, 0, 1000, 1000)]).total([1.0])[1]
    assert np.ptp(np.percentile(means, [10, 90])) == pytest.approx(2.563 * stddev, rel=0.15)


def assembled(simulation, ground, **settings):
    whole = np.empty((ground.bench_count, ground.grid.rows, ground.grid.columns, simulation.count))
    for tile in simulation.tiles(ground, **settings):
        whole[(slice(None), *tile.window)] = tile.values
    return whole


def test_a_seed_fixes_the_realisations_whatever_the_tiles_and_their_number():
    kriging, ground = Kriging(synthetic(), Model.parse(OBLIQUE), Neighbourhood(16)), Ground(Grid(0, 1000, 20, 50, 50))
    first = assembled(Simulation(kriging, 5, SQUARE, seed=7), ground, side=64)
    assert_allclose(assembled(Simulation(kriging, 5, SQUARE, seed=7), ground, side=7), first, atol=1e-10)
    assert_allclose(assembled(Simulation(kriging, 9, SQUARE, seed=7), ground)[..., :5], first, atol=1e-10)
    assert np.abs(assembled(Simulation(kriging, 5, SQUARE, seed=8), ground) - first).mean() > 0.3


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(GeostatError, match="with a sill"):
        Simulation(Kriging(synthetic(), Model.parse("1 lin")), 1, SQUARE)
    with pytest.raises(GeostatError, match="outside the bounds"):
        Simulation(Kriging(synthetic(), Model.parse(OBLIQUE)), 1, SQUARE).points([[2000, 0]])


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_cells_are_covered_exactly_as_shapely_says(seed):
    rng = np.random.default_rng(seed)
    ring = (
        Point(rng.uniform(0, 60, 2))
        .buffer(rng.uniform(8, 50), 3)
        .difference(Point(30, 30).buffer(6, 2))
        .union(box(10, 10, 20, 30))
    )
    ground, found = Ground(Grid(0, 60, 10, 6, 7), [Outline.of(ring)]), np.zeros((6, 7))
    for window in ground.grid.windows(4):
        for piece in ground.pieces(window):
            found[window][piece.places[1:]] += piece.volume
    assert_allclose(
        found,
        [
            [ring.intersection(box(10 * c, 50 - 10 * r, 10 * c + 10, 60 - 10 * r)).area for c in range(7)]
            for r in range(6)
        ],
        atol=1e-6,
    )


def test_the_volume_between_sloping_surfaces_is_exact():
    surfaces = (lambda at: 23 + 0.2 * at[:, 0]), (lambda at: 4 - 0.05 * at[:, 1])
    ground = Ground(
        Grid(0, 60, 10, 6, 7), [Outline.of(box(5, 10, 45, 55))], Benches(40, 10, 4), Body(*surfaces), metres=10
    )
    volume = sum(piece.volume.sum() for window in ground.grid.windows(4) for piece in ground.pieces(window))
    assert volume == pytest.approx(40 * 45 * (19 + 0.2 * 25 + 0.05 * 32.5))


def test_units_average_the_cells_that_have_a_value():
    cells = np.array([[[1, 3, 5], [np.nan, 2, 7.0]]])
    assert_array_equal(in_units(cells, (1, 2, 2)), [[[2, 2, 6], [np.nan, 2, 6]]])
