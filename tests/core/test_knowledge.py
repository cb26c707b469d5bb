from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate
from shapely.geometry import box

from qgeostat.geostat import (
    Coregionalisation,
    Detail,
    GeostatError,
    Gradients,
    Grid,
    Knowledge,
    Kriging,
    Lags,
    Model,
    ModelFile,
    Neighbourhood,
    Part,
    Prior,
    RichKriging,
    Samples,
    Trend,
    cross_validate,
)
from qgeostat.geostat.knowledge.estimator import least_squares_prior
from qgeostat.geostat.knowledge.kernels import Kernel, kernel_prediction
from qgeostat.geostat.variography.error_curves import error_curves
from qgeostat.geostat.variography.joint_fitting import choose_intrinsic, fit_coregionalisation

from helpers import OBLIQUE, book, gamma_matrix, gaussian_field, synthetic

SAMPLES, TARGETS, MODEL = synthetic(40), synthetic(9, 7).coordinates, Model.parse(OBLIQUE)
SEARCHES = [Neighbourhood(), Neighbourhood(20)]
RNG = np.random.default_rng(3)
DIPS = Gradients(np.vstack([RNG.uniform(0, 1000, (10, 2)), SAMPLES.coordinates[:3]]), RNG.normal(0, 0.01, (13, 2)))
BOTH = {
    "z": "0.1 nug + 1 cub(500, 300, azimuth=35)",
    "w": "0.3 nug + 4 cub(500, 300, azimuth=35)",
    "z x w": "-1.5 cub(500, 300, azimuth=35)",
}
SHARES = Coregionalisation.parse(["z", "w"], BOTH)


def both(result):
    return np.array([result.estimate, result.variance])


def slopes_at(kriging, points, step=1e-3):
    changes = [
        kriging.points(points + move).estimate - kriging.points(points - move).estimate for move in step * np.eye(2)
    ]
    return np.transpose(changes) / (2 * step)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    ("text", "order"),
    [
        (f"0.1 nug + 1 {part}", 0)
        for part in (
            "gau(250, 150, azimuth=35)",
            "cub(400)",
            "mat(400, nu=2.2)",
            "hole(scale=25)",
            "mag(200)",
            "mq(scale=60)",
        )
    ]
    + [
        ("0.1 nug + 1 cub(500, 300, azimuth=120)", 2),
        ("1 gc3(scale=100)", 1),
    ],
)
def test_the_kriged_surface_has_the_slopes_it_was_given(text, order, search):
    kriging = RichKriging(SAMPLES, Model.parse(text), search, Trend(order), Knowledge(gradients=DIPS))
    assert_allclose(slopes_at(kriging, DIPS.sites.coordinates), DIPS.slopes, atol=2e-6)


def test_fifth_powers_keep_their_slopes_too():
    model = Model.parse("1 gc5(scale=100) + 1 gc3(scale=100)")
    kriging = RichKriging(SAMPLES, model, trend=Trend(2), knowledge=Knowledge(gradients=DIPS))
    # Richardson's extrapolation from long steps, because a tiny one drowns in the rounding of fifth powers.
    short, middle, long = (slopes_at(kriging, DIPS.sites.coordinates, step) for step in (0.3, 0.6, 1.2))
    assert_allclose((8 * short - 6 * middle + long) / 3, DIPS.slopes, atol=2e-6)
    assert_allclose(kriging.points(SAMPLES.coordinates).estimate, SAMPLES.values, atol=1e-6)


def test_a_gradient_is_the_limit_of_close_values_also_with_covariables_and_over_blocks():
    site, slope, step, other = SAMPLES.coordinates[0], np.array([0.01, -0.004]), 0.02, synthetic(25, 4)
    model, shares = SHARES.model().with_nugget(0), SHARES.with_nugget(0)
    known = Knowledge((other,), shares)
    with_slope = RichKriging(SAMPLES, model, knowledge=replace(known, gradients=Gradients([site], [slope])))
    close = Samples(
        [*SAMPLES.coordinates, *(site + step * np.eye(2))], [*SAMPLES.values, *(SAMPLES.values[0] + step * slope)]
    )
    with_values = RichKriging(close, model, knowledge=known)
    assert_allclose(both(with_slope.points(TARGETS)), both(with_values.points(TARGETS)), atol=2e-3)
    blocks = [box(*(site - 100), *(site + 40))]
    assert_allclose(both(with_slope.polygons(blocks)), both(with_values.polygons(blocks)), atol=2e-3)
    cells = with_slope.grid(Grid(site[0] - 100, site[1] + 40, 140, 1, 1), block=True)
    assert_allclose(np.ravel(cells) ** [1, 2], both(with_slope.polygons(blocks)).ravel(), rtol=1e-3)


def test_uncertain_gradients_count_less_and_rough_models_are_refused():
    model = Model.parse("0.1 nug + 1 cub(400)")
    vague = RichKriging(
        SAMPLES, model, knowledge=Knowledge(gradients=Gradients(DIPS.sites.coordinates, DIPS.slopes, 50.0))
    )
    assert_allclose(both(vague.points(TARGETS)), both(Kriging(SAMPLES, model).points(TARGETS)), atol=1e-6)
    assert_allclose(Gradients.from_dips([[0, 0]], np.array([45.0]), np.array([90.0])).slopes, [[-1, 0]], atol=1e-12)
    for text in ("1 sph(300)", "1 mat(300, nu=1)", "1 tps"):
        with pytest.raises(GeostatError, match="smooth"):
            RichKriging(SAMPLES, Model.parse(text), trend=Trend(1), knowledge=Knowledge(gradients=DIPS))


@pytest.mark.parametrize("search", SEARCHES)
def test_bayesian_kriging_meets_simple_and_universal_kriging_at_its_ends(search):
    def bayes(order, means, stddevs):
        return both(
            RichKriging(SAMPLES, MODEL, search, Trend(order), Knowledge(prior=Prior(means, stddevs))).points(TARGETS)
        )

    simple, ordinary, universal = (
        both(Kriging(SAMPLES, MODEL, search, t).points(TARGETS)) for t in (Trend(mean=4), Trend(), Trend(1))
    )
    for tiny in (0, 1e-7):
        assert_allclose(bayes(1, (4, 0, 0), (tiny, tiny / 1e3, tiny / 1e3)), simple, rtol=1e-9)
    for huge in (1e7, np.inf):
        assert_allclose(bayes(1, (4, 1, 1), (huge,) * 3), universal, rtol=1e-8)
    assert_allclose(bayes(1, (0, 0, 0), (np.inf, 0, 0)), ordinary, rtol=1e-9)
    # In between, an uncertain mean is a structure of endless range.
    endless = Kriging(SAMPLES, Model.parse(f"{OBLIQUE} + 0.09 gau(1e9)"), search, Trend(mean=4))
    assert_allclose(bayes(0, (4,), (0.3,)), both(endless.points(TARGETS)), rtol=1e-8)


def test_residual_kriging_adds_simple_kriging_to_the_least_squares_plane():
    design = np.column_stack([np.ones(49), np.vstack([SAMPLES.coordinates, TARGETS])])
    plane = design @ np.linalg.lstsq(design[:40], SAMPLES.values, rcond=None)[0]
    expected = both(
        Kriging(SAMPLES.with_values(SAMPLES.values - plane[:40]), MODEL, trend=Trend(mean=0)).points(TARGETS)
    )
    found = RichKriging(
        SAMPLES, MODEL, trend=Trend(1), knowledge=Knowledge(prior=least_squares_prior(SAMPLES, Trend(1)))
    )
    assert_allclose(both(found.points(TARGETS)), expected + [plane[40:], np.zeros(9)], rtol=1e-9)


def test_parts_add_up_and_have_their_simulated_errors():
    rng, parts = np.random.default_rng(0), [Model([part]) for part in MODEL.structures]
    points = np.vstack([SAMPLES.coordinates, SAMPLES.coordinates[:2], TARGETS[:2]])
    fields = [gaussian_field(part, points, rng, 6000) for part in parts[1:]]
    noise = rng.uniform(0.02, 0.1, 40)
    kriging = RichKriging(SAMPLES, MODEL.with_nugget(noise.mean()), trend=Trend(1), knowledge=Knowledge(noise=noise))
    measured = sum(fields)[:40] + rng.normal(size=(40, 6000)) * noise[:, None] ** 0.5
    results = {}
    for part, truth in {
        Part(): sum(fields),
        Part(signal=False): 0 * fields[0],
        Part(trend=False): sum(fields),
        Part(trend=False, structure=2): fields[1],
    }.items():
        results[part] = found = kriging.part(part).points(points[40:], Detail.WEIGHTS)
        assert_allclose((found.dense_weights() @ measured - truth[40:]).var(axis=1), found.variance, rtol=0.06)
    assert_allclose(
        results[Part(signal=False)].estimate + results[Part(trend=False)].estimate, results[Part()].estimate
    )
    assert not np.isclose(results[Part()].estimate[:2], SAMPLES.values[:2]).any()


def test_kriging_of_the_mean_matches_armstrong():
    inputs, expected = book("sk_mean_additivity_slope")
    mean = RichKriging(Samples(inputs["points"], np.arange(5)), Model.parse(inputs["model"])).part(Part(signal=False))
    found = mean.points([[9, 9]], Detail.WEIGHTS)
    assert_allclose(
        [*found.dense_weights()[0], found.variance[0]],
        [*expected["mean_weights"], expected["mean_variance"]],
        rtol=1e-7,
    )


def test_random_kriging_has_the_mean_error_over_random_positions():
    rng, centres, target = (
        np.random.default_rng(0),
        200.0 * np.array(list(np.ndindex(3, 3))),
        np.array([[230.0, 170.0]]),
    )
    found = RichKriging(Samples(centres, np.arange(9)), MODEL, knowledge=Knowledge(position_cell=200)).points(
        target, Detail.WEIGHTS
    )
    weights, trials = found.dense_weights()[0], centres + rng.uniform(-100, 100, (4000, 9, 2))
    variances = [
        weights @ (2 * gamma_matrix(MODEL, true, target)[:, 0] - gamma_matrix(MODEL, true, true) @ weights)
        for true in trials
    ]
    assert found.variance[0] == pytest.approx(np.mean(variances), rel=0.01)


@pytest.mark.parametrize(
    "known",
    [
        Knowledge((synthetic(25, 4),), SHARES, gradients=DIPS),
        Knowledge(noise=np.linspace(0, 0.1, 40), prior=Prior((4,), (0.5,))),
    ],
)
def test_both_ways_of_cross_validating_agree(known):
    closed, searched = (
        cross_validate(RichKriging(SAMPLES, SHARES.model(), n, Trend(1), known))
        for n in (Neighbourhood(), Neighbourhood(radius=1e5))
    )
    assert_allclose(both(closed.estimates), both(searched.estimates), rtol=1e-7)


def splines(*arguments, **options):
    if not hasattr(interpolate, "RBFInterpolator"):
        pytest.skip("scipy has the splines to compare with from 1.7 on")
    return interpolate.RBFInterpolator(*arguments, **options)


@pytest.mark.parametrize("count", [None, 20])
@pytest.mark.parametrize(
    ("kernel", "name", "order"),
    [
        (Kernel.MULTIQUADRIC, "multiquadric", 0),
        (Kernel.INVERSE_MULTIQUADRIC, "inverse_multiquadric", 1),
        (Kernel.GAUSSIAN, "gaussian", 0),
        (Kernel.THIN_PLATE, "thin_plate_spline", 1),
    ],
)
def test_kernels_match_scipy(kernel, name, order, count):
    kriging = RichKriging(SAMPLES, MODEL, Neighbourhood(count, ratio=1), Trend(order))
    expected = splines(SAMPLES.coordinates, SAMPLES.values, count, kernel=name, epsilon=1 / 80, degree=order)(TARGETS)
    assert_allclose(kernel_prediction(kriging, kernel, 80).points(TARGETS).estimate, expected, rtol=1e-8)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("kernel", [Kernel.MULTIQUADRIC, Kernel.SINC])
def test_a_kernels_error_is_krigings_plus_that_of_their_difference(kernel, search):
    kriging = RichKriging(
        SAMPLES, SHARES.model(), search, Trend(1), Knowledge((synthetic(25, 4),), SHARES, gradients=DIPS)
    )
    best, other = (one.points(TARGETS, Detail.WEIGHTS) for one in (kriging, kernel_prediction(kriging, kernel, 25)))
    rows = kriging.observations
    change = (other.dense_weights() - best.dense_weights()) / rows.row_scales
    difference = (change @ rows.matrix(np.arange(len(rows))) * change).sum(axis=1)
    assert_allclose(other.variance, best.variance + difference, rtol=1e-7)
    assert (difference > 1e-3).all()


@pytest.mark.release
def test_back_fitting_finds_the_variance_of_slopes_from_gradients_and_three_values():
    truth, ratios = Model.parse("9 gau(300)"), []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        sites = 110.0 * np.array(list(np.ndindex(8, 8))) + rng.uniform(-30, 30, (64, 2))
        heights = gaussian_field(truth, np.vstack([sites, sites + [1, 0], sites + [0, 1]]), rng).reshape(3, 64)
        known = Knowledge(gradients=Gradients(sites, (heights[1:] - heights[0]).T, 1e-3))
        fitted = error_curves(
            Samples(sites[::30], heights[0, ::30]), Model.parse("0.001 nug + 0.5 gau(350)"), Trend(), known, True
        )
        part = fitted.model.continuous[0]
        ratios.append(part.sill / part.ranges[0] ** 2 / (9 / 300**2))
        assert_allclose(fitted.modelled, fitted.empirical, rtol=0.35)
    assert np.median(ratios) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("shared_sites", [True, False])
def test_a_fitted_coregionalisation_is_valid_near_the_truth_and_survives_its_file(tmp_path, shared_sites):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 2000, (1200, 2))
    common, own = gaussian_field("1 sph(250)", points, rng, 2).T
    first, second = common + rng.normal(0, 0.3, 1200), -80 * common + 60 * own
    halves = (slice(None),) * 2 if shared_sites else (slice(600), slice(600, None))
    variables = {name: Samples(points[half], values[half]) for name, values, half in zip("zw", (first, second), halves)}
    shares = fit_coregionalisation(variables, "nug + sph", Lags(40, 12)).shares
    assert_allclose(np.ravel(shares.sills[1]), [1, -80, -80, 1e4], rtol=0.3)
    ModelFile(shares.model(), coregionalisation=shares).write(tmp_path / "m.json")
    assert ModelFile.read(tmp_path / "m.json").coregionalisation == shares
    assert Coregionalisation.parse("zw", dict(entry.split(": ") for entry in str(shares).split("; "))) == shares
    with pytest.raises(GeostatError, match="not valid"):
        Coregionalisation.parse(["z", "w"], BOTH | {"z x w": "3 cub(500, 300, azimuth=35)"})


def test_intrinsic_functions_match_scipys_splines_and_get_the_order_of_the_data():
    for text, name, order in (("1 gc3", "cubic", 1), ("1 gc5", "quintic", 2)):
        expected = splines(SAMPLES.coordinates, SAMPLES.values, kernel=name, degree=order)(TARGETS)
        assert_allclose(
            Kriging(SAMPLES, Model.parse(text), trend=Trend(order)).points(TARGETS).estimate, expected, rtol=1e-6
        )
    rough = synthetic(200, 1, "0.1 nug + 1 exp(200)")
    x, y = rough.coordinates.T / 1000
    assert (
        choose_intrinsic(rough)[0].order == 0
        and choose_intrinsic(rough.with_values(rough.values + 900 * x * (y + x)))[0].order == 2
    )
    with pytest.raises(GeostatError, match="drift order of 1"):
        Kriging(SAMPLES, Model.parse("1 gc3"))
