from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from shapely.geometry import MultiPolygon, Point, box

from qgeostat.geostat import (
    Detail,
    Execution,
    GeostatError,
    Grid,
    Kriging,
    Model,
    Neighbourhood,
    Samples,
    Status,
    Trend,
    cross_validate,
)
from qgeostat.geostat.kriging import bare, bundles, plans

from helpers import MODEL_A, OBLIQUE, book, gaussian_field, meuse, places, rectangle, synthetic, table, textbook_kriging

MODELS = st.sampled_from(
    [
        OBLIQUE,
        "0.05 nug + 0.2 log(scale=2)",
        "0.1 nug + 0.01 pow(scale=1, 0.5, azimuth=70, exponent=1.3)",
        "1 cub(300) + 1 exp(inf, 200, azimuth=20)",
    ]
).map(Model.parse)
SEARCHES = st.sampled_from(
    [Neighbourhood(), Neighbourhood(14), Neighbourhood(16, sectors=4), Neighbourhood(radius=900)]
)
SEEDS = st.integers(0, 999)


def targets(seed, count=12):
    return np.random.default_rng(seed + 1000).uniform(0, 1000, (count, 2))


@given(SEEDS, MODELS, SEARCHES)
def test_matches_the_textbook_system_of_its_own_neighbours(seed, model, search):
    samples, points = synthetic(120, seed), targets(seed)
    result = Kriging(samples, model, search).points(points, Detail.WEIGHTS)
    for index, target in enumerate(points):
        row = result.weights[index]
        used = row.indices
        estimate, variance, weights = textbook_kriging(samples.coordinates[used], samples.values[used], model, target)
        assert_allclose([result.estimate[index], result.variance[index]], [estimate, variance], rtol=1e-7)
        assert_allclose(row.data, weights, atol=1e-7)
        assert result.negative_weight[index] == pytest.approx(weights.clip(max=0).sum(), abs=1e-7)


@given(SEEDS, MODELS, SEARCHES)
def test_is_exact_at_the_samples_even_with_a_nugget(seed, model, search):
    samples = synthetic(40, seed)
    result = Kriging(samples, model, search).points(samples.coordinates)
    assert_allclose(result.estimate, samples.values, atol=1e-8)
    assert_allclose(result.variance, 0, atol=1e-8)


@pytest.mark.slow
@given(SEEDS, MODELS, st.sampled_from([0, 25]), st.integers(1, 3))
def test_reproduces_a_polynomial_of_the_drifts_order_at_points_and_over_polygons(seed, model, count, order):
    offset, points = np.array([4.5e6, 5.6e6]), synthetic(60, seed).coordinates
    kriging = Kriging(
        Samples(points + offset, (points[:, 0] / 100) ** order), model, Neighbourhood(count), Trend(order)
    )
    assert_allclose(kriging.points(targets(seed) + offset).estimate, (targets(seed)[:, 0] / 100) ** order, atol=1e-5)
    mean = kriging.polygons([box(*(offset + [200, 300]), *(offset + [600, 500]))]).estimate[0]
    assert mean == pytest.approx((6 ** (order + 1) - 2 ** (order + 1)) / (order + 1) / 4, abs=1e-5)


@given(SEEDS, SEARCHES, st.sampled_from([1e-9, 1e9]), st.floats(0, 360))
def test_is_unchanged_by_turning_the_map_and_rescaling_the_values(seed, search, factor, angle):
    samples, (sine, cosine) = synthetic(60, seed), (np.sin(np.radians(angle)), np.cos(np.radians(angle)))
    turn = np.array([[cosine, -sine], [sine, cosine]])
    first = Kriging(samples, Model.parse("0.2 nug + 1 sph(600, 250, azimuth=0)"), search).points(targets(seed))
    model = Model.parse(f"{0.2 * factor**2} nug + {factor**2} sph(600, 250, azimuth={angle})")
    second = Kriging(Samples(samples.coordinates @ turn, samples.values * factor), model, search).points(
        targets(seed) @ turn
    )
    assert_allclose(second.estimate, first.estimate * factor, rtol=1e-9)
    assert_allclose(second.stddev, first.stddev * factor, rtol=1e-9)


@given(SEEDS, MODELS, SEARCHES)
def test_estimates_alone_equal_those_computed_with_a_variance(seed, model, search):
    kriging = Kriging(synthetic(60, seed), model, search)
    alone = kriging.points(targets(seed), Detail.ESTIMATE)
    assert_allclose(alone.estimate, kriging.points(targets(seed)).estimate, rtol=1e-8)
    assert np.isnan(alone.variance).all()


@pytest.mark.parametrize("block", [False, True])
@pytest.mark.parametrize("search", [Neighbourhood(), Neighbourhood(16, sectors=4), Neighbourhood(radius=200)])
def test_grids_do_not_depend_on_tiles_or_threads(monkeypatch, search, block):
    kriging, grid = Kriging(synthetic(300), Model.parse(OBLIQUE), search), Grid.covering((0, 0, 1000, 700), 25)
    whole = kriging.grid(grid, block, Execution(workers=1))
    monkeypatch.setattr(bare, "_TILE_OPERATIONS", 1e7)
    assert len(list(kriging.grid_tiles(grid, block))) > 10
    with ThreadPoolExecutor(3) as pool:
        assert_allclose(kriging.grid(grid, block, Execution(pool)), whole, rtol=1e-11)


def test_the_blocked_factorisation_of_many_samples_matches_the_textbook():
    samples, model = synthetic(700), Model.parse(OBLIQUE)
    result = Kriging(samples, model).points([[431, 577]])
    expected = textbook_kriging(samples.coordinates, samples.values, model, np.array([431, 577]))[:2]
    assert_allclose([result.estimate[0], result.variance[0]], expected, rtol=1e-9)


def test_a_mask_keeps_exactly_the_cells_whose_centre_is_inside():
    mask = MultiPolygon([Point(300, 300).buffer(260).difference(box(201, 201, 333, 388)), box(803, 3, 1300, 97)])
    estimate, _ = Kriging(synthetic(), Model.parse(OBLIQUE)).grid(Grid.covering((0, 0, 1000, 700), 20, mask))
    inside = [[mask.contains(Point(x, y)) for x in range(10, 1000, 20)] for y in range(690, 0, -20)]
    assert_array_equal(np.isfinite(estimate), inside)


def test_the_search_ellipse_follows_the_model_unless_told_otherwise():
    samples, model = Samples([[60, 60], [30, -30]], [1.0, 2.0]), Model.parse("1 sph(400, 100, azimuth=45)")

    def nearest(**settings):
        return Kriging(samples, model, Neighbourhood(1, **settings)).points([[0, 0]]).estimate[0]

    assert (nearest(), nearest(ratio=1), nearest(ratio=0.2, azimuth=45), nearest(ratio=0.2, azimuth=135)) == (
        1,
        2,
        1,
        2,
    )
    assert np.isnan(nearest(radius=84)) and nearest(radius=85) == 1


def test_sectors_reach_past_a_dense_line_of_samples():
    line = np.arange(-500, 500, 4.0)
    points = np.vstack([np.column_stack([line, np.full(250, y)]) for y in (10, -400)])
    kriging = Kriging(Samples(points, points[:, 1]), Model.parse("1 exp(900)"), Neighbourhood(8, sectors=4))
    used = kriging.points([[1, 0]], Detail.WEIGHTS).weights.indices
    assert sorted(points[used, 1]) == [-400] * 4 + [10] * 4


def test_a_polygons_neighbours_serve_its_whole_shape():
    samples = synthetic(600)
    ends = MultiPolygon([box(0, 0, 100, 100), box(900, 900, 1000, 1000)])
    ring = box(50, 50, 950, 950).difference(box(90, 90, 910, 910))
    best, chosen, automatic = (
        Kriging(samples, Model.parse(OBLIQUE), search).polygons([ends, ring])
        for search in (Neighbourhood(0), Neighbourhood(24), Neighbourhood(radius=150))
    )
    assert_array_equal(chosen.sample_count, 24)
    assert chosen.variance[0] < 1.15 * best.variance[0]
    # The 24 samples nearest to the ring's centroid would give about 0.25.
    assert chosen.variance[1] < 0.025
    assert_allclose(automatic.variance, best.variance, rtol=0.05)


def weights_of(inputs, points, trend=Trend(), model=None):
    kriging = Kriging(Samples(points, np.arange(len(points))), Model.parse(model or inputs["model"]), trend=trend)
    if "block" in inputs:
        return kriging.polygons([rectangle(inputs["block"])], Detail.WEIGHTS)
    return kriging.points([inputs["target"]], Detail.WEIGHTS)


def test_additivity_slope_and_screening_match_armstrong():
    inputs, expected = book("sk_mean_additivity_slope")
    for kind, trend in (("ok", Trend()), ("sk", Trend(mean=0))):
        result = weights_of(inputs, inputs["points"], trend)
        assert_allclose(result.weights.toarray()[0], expected[f"{kind}_weights"], atol=1e-5)
        assert result.variance[0] == pytest.approx(expected[f"{kind}_variance"], rel=1e-4)
        assert result.weight_of_mean[0] == pytest.approx(expected["weight_of_mean"], abs=1e-5)
        assert result.slope[0] == pytest.approx(expected["slope"] if kind == "ok" else 1, abs=1e-5)
    inputs, expected = book("sk_gaussian_screen")
    result = weights_of(inputs, inputs["points"], Trend(mean=0))
    assert_allclose(
        [*result.weights.toarray()[0], result.variance[0]], [*expected["weights"], expected["variance"]], atol=1e-8
    )


@pytest.mark.parametrize("row", [2, 3, 4, 5])
def test_3d_kriging_matches_armstrongs_iron_deposit(row):
    inputs, expected = book(f"iron_3d_row{row}")
    result = Kriging(Samples(inputs["points"], inputs["values"]), Model.parse(inputs["model"])).points(
        [inputs["target"]]
    )
    assert_allclose([result.estimate[0], result.variance[0]], [expected["estimate"], expected["variance"]], rtol=1e-7)


@pytest.mark.release
@pytest.mark.parametrize("tag, bend", [("logarithm", np.exp), ("root", lambda field: (2.5 + field) ** 2)])
def test_back_transformed_estimates_are_unbiased_with_honest_errors_for_points_and_polygons(tag, bend):
    rng, text = np.random.default_rng(5), "0.1 nug + 0.5 sph(600, 300, azimuth=35)"
    sites, block = rng.uniform(0, 1000, (30, 2)), box(200, 200, 800, 700)
    nodes = np.array([(x, y) for x in np.arange(210, 800, 20) for y in np.arange(210, 700, 20)])
    found, truth = [], []
    for field in bend(gaussian_field(text, np.vstack([sites, nodes]), rng, 600)).T:
        kriging = Kriging(Samples(sites, field[:30]), Model.parse(f"{text} [{tag}]"))
        results = kriging.points(nodes[400]), kriging.polygons([block], Detail.VARIANCE)
        found.append([[result.estimate[0], result.stddev[0]] for result in results])
        truth.append([field[430], field[30:].mean()])
    (estimate, stddev), truth = np.transpose(found), np.transpose(truth)
    error = estimate - truth
    assert (np.abs(error.mean(axis=1)) < 3 * error.std(axis=1) / 600**0.5).all()
    assert_allclose(((error / stddev) ** 2).mean(axis=1), 1, atol=0.2)


@pytest.mark.parametrize("trend", [Trend(), Trend(2), Trend(mean=5.9)])
@pytest.mark.parametrize("groups", [None, np.arange(155) % 7])
def test_closed_form_cross_validation_equals_kriging_without_the_samples(trend, groups):
    samples, model = meuse("zinc").logarithm(), Model.parse(MODEL_A)
    found = cross_validate(Kriging(samples, model, trend=trend), groups).estimates
    out = np.arange(155) == 3 if groups is None else groups == 3
    rest = Samples(samples.coordinates[~out], samples.data_values[~out]).logarithm()
    expected = Kriging(rest, model, trend=trend).points(samples.coordinates[out])
    assert_allclose([found.estimate[out], found.variance[out]], [expected.estimate, expected.variance], rtol=1e-8)


def test_a_gaussian_model_without_nugget_gets_the_smallest_cure():
    points, model = synthetic(150).coordinates, Model.parse("1 gau(900)")
    smooth = Kriging(Samples(points, np.sin(points[:, 0] / 300)), model)
    assert 0 < smooth.model.nugget <= 1e-8 and "ill-conditioned" in smooth.warnings[0]
    assert_allclose(smooth.points(targets(0)).estimate, np.sin(targets(0)[:, 0] / 300), atol=1e-3)
    noisy = Kriging(meuse(), model)
    estimates = noisy.points(places(table("gstat_meuse_kriging"))).estimate
    assert noisy.model.nugget <= 0.01 and estimates.min() > 3 and estimates.max() < 9
    assert Kriging(meuse(), Model.parse("1 sph(900)")).warnings == []


@pytest.mark.parametrize("count", [0, 60])
def test_an_invalid_model_is_solved_and_its_negative_variances_are_marked(count):
    board, points = np.split(np.random.default_rng(0).uniform(0, 10, (320, 2)), [120])
    samples, model = Samples(board, board[:, 0] % 3), Model.parse("1 blin(3)")
    result = Kriging(samples, model, Neighbourhood(count)).points(points, Detail.WEIGHTS)
    used = [result.weights[index].indices for index in range(200)]
    expected = np.array([textbook_kriging(board[u], samples.values[u], model, p)[:2] for u, p in zip(used, points)])
    assert_allclose(result.estimate, expected[:, 0], atol=1e-7)
    assert (expected[:, 1] < 0).any()
    assert_array_equal(result.status == Status.NEGATIVE_VARIANCE, expected[:, 1] < 0)
    assert_array_equal(np.isnan(result.stddev), expected[:, 1] < 0)


def test_one_collinear_neighbourhood_marks_only_its_own_targets():
    line = np.column_stack([5000 + 10.0 * np.arange(20), 5000 + 7.0 * np.arange(20)])
    points = np.vstack([synthetic().coordinates, line])
    kriging = Kriging(Samples(points, points.sum(axis=1)), Model.parse(OBLIQUE), Neighbourhood(12), Trend(1))
    result = kriging.points([[500, 400], [5050, 5060]])
    assert result.status.tolist() == [Status.OK, Status.DRIFT_UNDETERMINED]
    assert result.estimate[0] == pytest.approx(900) and np.isnan(result.estimate[1])


@pytest.mark.parametrize(
    ("model", "trend", "message"),
    [("1 wijs", Trend(), "log\\(scale"), ("1 lin", Trend(mean=1), "needs a model with a sill")],
)
def test_models_that_cannot_serve_are_refused(model, trend, message):
    with pytest.raises(GeostatError, match=message):
        Kriging(meuse(), Model.parse(model), trend=trend)


@pytest.mark.parametrize(
    ("model", "search", "trend", "cell_size"),
    [
        (OBLIQUE, Neighbourhood(24), Trend(), 4),
        (OBLIQUE, Neighbourhood(24), Trend(2), 8),
        (OBLIQUE, Neighbourhood(16, sectors=4, ratio=1), Trend(mean=5), 5),
        (OBLIQUE, Neighbourhood(24, sectors=8), Trend(), 4),
        (OBLIQUE, Neighbourhood(12, 3, 130, sectors=3), Trend(), 3),
        ("0.1 nug + 0.01 lin", Neighbourhood(12, radius=110), Trend(1), 2),
        ("1 sph(300)", Neighbourhood(20, radius=140, min_samples=15), Trend(), 10),
    ],
)
@pytest.mark.parametrize("regular", [False, True])
@pytest.mark.slow
def test_bundles_change_no_result_even_among_ties(monkeypatch, model, search, trend, cell_size, regular):
    samples = synthetic(500)
    if regular:
        samples = Samples(50.0 * np.array(list(np.ndindex(20, 25))) + cell_size / 2, samples.values)
    kriging, grid = Kriging(samples, Model.parse(model), search, trend), Grid(0, 1000, cell_size, 70, 90)
    bundled = []

    def counted(*arguments):
        found = list(bundles.find_bundles(*arguments))
        bundled.extend(len(batch.targets) for batch in found)
        return found

    def results():
        tiles = kriging.grid_tiles(grid, detail=Detail.WEIGHTS, execution=Execution(workers=1))
        parts = [tile.estimates for tile in tiles]
        return np.vstack([np.column_stack([p.estimate, p.variance, p.slope, p.dense_weights()]) for p in parts])

    monkeypatch.setattr(plans, "find_bundles", counted)
    fast = results()
    monkeypatch.setattr(plans, "find_bundles", lambda *_: [])
    assert_allclose(fast, results(), rtol=1e-9, atol=1e-9)
    assert regular or sum(bundled) > 500


def test_skipping_samples_beyond_the_range_changes_no_result():
    samples, model, grid = synthetic(600), Model.parse("0.1 nug + 0.7 sph(120)"), Grid(100, 900, 5, 30, 30)
    estimate, stddev = Kriging(samples, model).grid(grid)
    expected = textbook_kriging(samples.coordinates, samples.values, model, np.array([112.5, 862.5]))[:2]
    assert_allclose([estimate[7, 2], stddev[7, 2] ** 2], expected, rtol=1e-9)


@pytest.mark.parametrize(
    "tag", ["[logarithm]", "[logarithm, shift=2]", "[root, lowest=0]", "[drift=1]", "[logarithm, highest=9, local]"]
)
def test_a_krigings_model_repeats_it_from_the_raw_samples(tag):
    samples = synthetic(40)
    first = Kriging(samples, Model.parse(f"{OBLIQUE} {tag}"))
    assert str(first.model).endswith(tag)
    for again in (Kriging(samples, first.model), Kriging(first.samples, first.model), first.changed()):
        found, expected = again.points(targets(0)), first.points(targets(0))
        assert_allclose([found.estimate, found.stddev], [expected.estimate, expected.stddev], rtol=1e-12)


def test_the_model_of_transformed_samples_says_so():
    kriging = Kriging(synthetic(40).logarithm(), Model.parse(OBLIQUE), trend=Trend(1))
    assert str(kriging.model).endswith("[logarithm, drift=1]")
    assert str(kriging.on_model_scale().model).endswith("[drift=1]")
