import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from shapely.affinity import rotate
from shapely.geometry import Point, box
from shapely.ops import unary_union

from qgeostat.geostat import Kriging, Model, Neighbourhood, ParcelMeans, Samples, Trend
from qgeostat.geostat.reserves.assays import Assays
from qgeostat.geostat.reserves.classes import GDMB, Classes, coverage_factor
from qgeostat.geostat.reserves.composition import area_variance
from qgeostat.geostat.reserves.grades import GRADE_UNITS, coupling
from qgeostat.geostat.reserves.infill import propose_holes
from qgeostat.geostat.reserves.spacing import DrillingGrid
from qgeostat.geostat.reserves.statement import Seam, Statement
from qgeostat.geostat.support import pair_sums
from qgeostat.geostat.support.boxes import POINT, Box, dispersion_variance, extension_variance, mean_gamma
from qgeostat.geostat.support.errors import estimation_variance
from qgeostat.geostat.support.outline import Outline
from qgeostat.geostat.support.targets import Polygons

from helpers import OBLIQUE, book, gaussian_field, rectangle, synthetic

UNIT = Model.parse("1 sph(1)")
MODELS = [OBLIQUE, "0.1 nug + 0.002 lin", "0.1 nug + 1 exp(300) + 1 sph(inf, 400, azimuth=25)"]


def within(model, *size):
    return mean_gamma(model, Box(size), Box(size))


def corner(*size):
    return mean_gamma(UNIT, POINT, Box(size, tuple(side / 2 for side in size)))


def variance_of(model, points, weights, block):
    polygons, sites = Polygons([Outline.of(block)]), np.array(points, float).T
    return estimation_variance(model, sites, np.array(weights, float), polygons, np.array([0]), np.ones(1))


def test_auxiliary_functions_match_akin_and_siemes():
    inputs, expected = book("auxiliary_reference")
    functions = {
        "F1_l": lambda h, n: within(UNIT, n),
        "chi1_l": lambda h, n: corner(n),
        "F2": lambda h, n: within(UNIT, h, n),
        "F3_h_h_l": lambda h, n: within(UNIT, h, h, n),
        "H": corner,
        "extension_centre": lambda h, n: extension_variance(UNIT, POINT, Box((h, n))),
    }
    for name, function in functions.items():
        assert_allclose([function(*sides) for sides in inputs["sides_h_l"]], expected[name], rtol=1e-6, err_msg=name)
    corners = [
        variance_of(UNIT, [(0, 0), (h, 0), (h, n), (0, n)], [0.25] * 4, box(0, 0, h, n)) for h, n in inputs["sides_h_l"]
    ]
    assert_allclose(corners, expected["extension_corners"], rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "key", "function"),
    [
        ("chart_D1b_F2", "F", lambda *size: within(UNIT, *size)),
        ("chart_D1c_F3", "F", lambda *size: within(UNIT, *size)),
        ("chart_D1d_H", "H", corner),
        ("chart_D3ab_extension", "variance", lambda *size: extension_variance(UNIT, POINT, Box(size))),
    ],
)
def test_charts_match_akin_and_siemes(name, key, function):
    inputs, expected = book(name)
    assert_allclose([function(*sides) for sides in inputs["sides"]], expected[key], rtol=1e-6)


def test_mean_variograms_match_armstrong():
    inputs, expected = book("gbar_segment")
    assert_allclose([within(Model.parse(text), 3) for text in inputs["models"]], expected["gbar"], rtol=1e-7)
    inputs, expected = book("gbar_convergence")
    for model, answer in zip(map(Model.parse, inputs["models"]), expected):
        found = within(model, *inputs["V"]), dispersion_variance(model, Box(inputs["v"]), Box(inputs["V"]))
        assert_allclose(found, [answer["gbar_VV"], answer["dispersion"]], rtol=1e-6, atol=1e-12)


def test_de_wijs_matches_its_closed_forms():
    # The geometric mean distance is exp(-3/2) of a segment's length and 0.44705 of a square's side.
    assert within(Model.parse("1 wijs"), 20) == pytest.approx(np.log(20) - 1.5, abs=1e-8)
    assert within(Model.parse("1 wijs"), 20, 20) == pytest.approx(np.log(20 * 0.447049), abs=1e-5)


def test_a_turned_box_equals_the_turned_polygon():
    model, polygon = Model.parse(OBLIQUE), Polygons([Outline.of(rotate(box(0, 0, 100, 400), -70))])
    assert mean_gamma(model, Box((100, 400)), Box((100, 400)), 70) == pytest.approx(
        polygon.inner_gamma(model)[0], rel=1e-5
    )


@pytest.mark.parametrize("name", ["extension_centre", "extension_corners"])
def test_estimation_variances_match_akin_and_siemes(name):
    inputs, expected = book(name)
    found = variance_of(Model.parse(inputs["model"]), inputs["points"], inputs["weights"], rectangle(inputs["block"]))
    assert found == pytest.approx(expected["variance"], rel=1e-4)


def test_area_error_and_coverage_match_the_books():
    inputs, expected = book("surface_error")
    assert area_variance(inputs["n_positive"], inputs["edges"]) == pytest.approx(
        expected["relative_variance"], rel=1e-7
    )
    inputs, expected = book("normal_coverage")
    assert_allclose([coverage_factor(share) for share in expected["coverage_pct"]], inputs["u"], rtol=1e-6)


def test_classes_include_their_limit():
    relative = np.array([0, 9.999, 10.001, 49, 51, np.nan]) / 100 / coverage_factor(90)
    assert GDMB.of(relative) == ["proven", "proven", "probable", "possible II", "unclassified", "unclassified"]
    assert Classes.custom([15], [], 95).of([0.07, 0.08]) == ["within 15 %", "unclassified"]


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.integers(0, 99),
    st.sampled_from([(text, Trend()) for text in MODELS] + [(OBLIQUE, Trend(1)), (OBLIQUE, Trend(mean=5))]),
    st.sampled_from([3, 0.001]),
)
@pytest.mark.slow
def test_splitting_a_parcel_changes_neither_total_nor_error(seed, method, strip_width):
    rng, kriging = np.random.default_rng(seed), Kriging(synthetic(60, seed), Model.parse(method[0]), trend=method[1])
    whole = box(100, 100, 900, 700).difference(Point(400, 400).buffer(90, 3))
    strip = rotate(box(-999, 450, 1999, 450 + strip_width), rng.uniform(0, 180))
    disc = Point(rng.uniform(200, 800, 2)).buffer(200, 3).difference(strip)
    pieces = [whole.intersection(strip), whole.intersection(disc), whole.difference(unary_union([strip, disc]))]
    value, stddev = ParcelMeans(kriging, [whole]).total([whole.area])
    parts = ParcelMeans(kriging, pieces).total([piece.area for piece in pieces])
    assert parts[0] == pytest.approx(value, rel=1e-5) and parts[1] == pytest.approx(stddev, rel=5e-4)


def test_fast_totals_equal_direct_ones(monkeypatch):
    parcels = [box(x, y, x + 100, y + 100) for x in range(0, 1000, 100) for y in range(0, 1000, 100)]
    means = ParcelMeans(Kriging(synthetic(800), Model.parse(MODELS[0]), Neighbourhood(12)), parcels)
    factors = np.random.default_rng(0).uniform(1, 2, 100)
    monkeypatch.setattr(pair_sums, "_MOST_DIRECT_PAIRS", np.inf)
    direct = means.total(factors)
    monkeypatch.setattr(pair_sums, "_MOST_DIRECT_PAIRS", 0)
    assert_allclose(means.total(factors), direct, rtol=1e-5)


class Deposits:
    """Exact simulations of 50 holes and of four parcels, whose truth is the mean over a fine lattice."""

    parcels = [box(x, 0, x + 250, 500) for x in range(0, 1000, 250)]
    nodes = np.array([(x, y) for x in np.arange(12.5, 1000, 25) for y in np.arange(12.5, 500, 25)])

    def __init__(self, text, count, seed):
        rng, self.model = np.random.default_rng(seed), Model.parse(text)
        self.holes = np.random.default_rng(0).uniform(0, [1000, 500], (50, 2))
        fields = gaussian_field(self.model.with_nugget(0), np.vstack([self.holes, self.nodes]), rng, count).T
        self.measured = fields[:, :50] + rng.normal(0, self.model.nugget**0.5, (count, 50))
        self.lattice = fields[:, 50:].reshape(count, 4, -1)


@pytest.mark.parametrize("search", [Neighbourhood(), Neighbourhood(5)])
def test_intervals_hold_the_simulated_truth_nine_times_in_ten(search):
    deposits = Deposits(OBLIQUE, 4000, 1)
    means = ParcelMeans(Kriging(Samples(deposits.holes, np.zeros(50)), deposits.model, search), deposits.parcels)
    errors = deposits.measured @ means.estimates.dense_weights().T - deposits.lattice.mean(axis=2)
    assert_allclose((np.abs(errors) < 1.645 * means.estimates.stddev).mean(axis=0), 0.9, atol=0.02)
    for factors in ([1, 2, 1, 3], [1, -1, 1, -1]):
        assert means.total(factors)[1] == pytest.approx((errors @ factors).std(), rel=0.04)


@pytest.mark.release
def test_errors_of_grade_and_metal_match_simulated_truth():
    thickness, grade = (
        Deposits("0.02 nug + 0.2 sph(500, 300, azimuth=35)", 120, 2),
        Deposits("0.3 nug + 2 exp(500)", 120, 3),
    )
    scores = []
    for m, z, true_m, true_z in zip(
        3 + thickness.measured, 10 + grade.measured, 3 + thickness.lattice, 10 + grade.lattice
    ):
        base, accumulation = Kriging(Samples(grade.holes, m), thickness.model), Samples(grade.holes, m * z)
        ratio, correlation = coupling(base, Kriging(accumulation, base.model))
        below, above = (ParcelMeans(k, grade.parcels) for k in (base, Kriging(accumulation, base.model.scaled(ratio))))
        seam = Seam(below, np.ones(4), np.full(4, 100.0), np.zeros(4), Assays(above, below, correlation))
        statement, metal = Statement([seam], unit=GRADE_UNITS[0]), (true_m * true_z).mean(axis=1)
        for found, truth, depth in (
            (statement.parcels(), metal, true_m.mean(axis=1)),
            (statement.total(np.ones(4, bool)), metal.sum(), true_m.mean(axis=1).sum()),
        ):
            scores += zip(
                (1 - truth / found.metal) / found.metal_error, (1 - truth / depth / found.grade) / found.grade_error
            )
    assert_allclose(np.std(scores, axis=0), 1, atol=0.15)


@pytest.mark.release
def test_lognormal_totals_match_simulated_truth():
    deposits, scores = Deposits("0.5 sph(600, 300, azimuth=35)", 150, 4), []
    for measured, lattice in zip(deposits.measured, deposits.lattice):
        kriging = Kriging(Samples(deposits.holes, np.exp(measured)).logarithm(), deposits.model)
        value, stddev = ParcelMeans(kriging, deposits.parcels).total(np.ones(4))
        scores.append((value - np.exp(lattice).mean(axis=1).sum()) / stddev)
    assert abs(np.mean(scores)) < 0.25 and np.std(scores) == pytest.approx(1, abs=0.15)


def test_conventional_estimates_have_the_known_weights_and_lose_to_kriging():
    samples = Samples([[10, 50], [30, 50], [130, 50]], [1.0, 2.0, 7.0])
    means = ParcelMeans(Kriging(samples, Model.parse(OBLIQUE)), [box(0, 0, 100, 100), box(70, 0, 100, 10)])
    simple = means.conventional()
    assert_allclose(simple.mean, [1.5, 4.5])
    assert_allclose(simple.influence, [0.2 * 1 + 0.6 * 2 + 0.2 * 7, (2 + 2 * 7) / 3])
    assert (np.minimum(simple.mean_variance, simple.influence_variance) > means.estimates.variance).all()


@pytest.mark.slow
@pytest.mark.parametrize("of_total", [False, True])
@pytest.mark.parametrize(("text", "trend"), [(OBLIQUE, Trend()), (MODELS[1], Trend(1))])
def test_each_infill_hole_is_the_best_and_its_error_is_that_of_kriging_again(text, trend, of_total):
    samples, model = synthetic(25), Model.parse(text)
    parcels, candidates = [box(0, 0, 400, 900), box(400, 200, 950, 800)], synthetic(12, 5).coordinates
    kriging, areas = Kriging(samples, model, trend=trend), np.array([parcel.area for parcel in parcels])
    plan, levels = propose_holes(kriging, parcels, 3, of_total, candidates), kriging.polygons(parcels).estimate

    def error_with(holes):
        points = np.vstack([samples.coordinates, *holes])
        means = ParcelMeans(Kriging(Samples(points, np.zeros(len(points))), model, trend=trend), parcels)
        return (
            means.total(areas)[1] / (areas @ levels)
            if of_total
            else np.mean(means.estimates.variance / levels**2) ** 0.5
        )

    for done in range(3):
        trials = [error_with([*plan.holes[:done], candidate]) for candidate in candidates]
        assert_allclose(plan.holes[done], candidates[np.argmin(trials)])
        assert plan.errors[done + 1] == pytest.approx(min(trials), rel=2e-4)


def test_a_grid_that_follows_the_anisotropy_beats_a_square_one():
    model = Model.parse("0.1 nug + 1 sph(900, 300, azimuth=35)")
    grid = DrillingGrid.following(model)
    assert (grid.aspect, grid.azimuth) == pytest.approx((3, 35))
    assert grid.variance(1e6, 200) < DrillingGrid(model).variance(1e6, 200)
    assert grid.widest_spacing(1e6, grid.variance(1e6, 200)) == pytest.approx(200, rel=1e-5)
