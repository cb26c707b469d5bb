import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from qgeostat.geostat import Histogram, Kriging, Model, Neighbourhood, Samples, Trend
from qgeostat.geostat.models.scores import with_unit_sill
from qgeostat.geostat.nonlinear.gaussian import Disjunctive, MultiGaussian
from qgeostat.geostat.nonlinear.indicators import coded
from qgeostat.geostat.nonlinear.laws import Classes, ClassLaws, Corrections, Questions, in_order
from qgeostat.geostat.nonlinear.recovery import Anamorphosis, Correction, Recovery, lognormal_curve, normal_curve
from qgeostat.geostat.nonlinear.units import Selection
from qgeostat.geostat.support.boxes import Box
from qgeostat.geostat.support.targets import Points

from helpers import OBLIQUE, book, gamma_matrix, gaussian_field, synthetic

SEEDED = settings(max_examples=25, deadline=None, derandomize=True)
SCORES = special.ndtri((np.arange(20_000) + 0.5) / 20_000)
LOGNORMAL = Histogram(np.exp(0.8 * SCORES))


def skewed(seed):
    rng = np.random.default_rng(seed)
    return np.round(rng.lognormal(0, 1, 60) * (rng.random(60) > 0.2), 1), rng.uniform(0.2, 3, 60)


@SEEDED
@given(st.integers(0, 10**6))
def test_normal_scores_lead_back_to_the_values_also_with_ties_and_weights(seed):
    values, weights = skewed(seed)
    histogram = Histogram.of(Samples(np.random.default_rng(seed).random((60, 2)), values), weights)
    assert_allclose(histogram.from_scores(histogram.scores), values, atol=1e-9)
    assert len(set(histogram.scores)) == 60
    assert np.average(histogram.scores, weights=weights) == pytest.approx(0, abs=0.02)
    assert histogram.from_scores(SCORES).mean() == pytest.approx(np.average(values, weights=weights), rel=1e-3)


@SEEDED
@given(st.integers(0, 10**6))
def test_order_relations_are_restored_and_sound_ones_kept(seed):
    raw = np.random.default_rng(seed).uniform(-0.2, 1.2, (20, 6))
    ordered = in_order(raw)
    assert (np.diff(ordered) <= 0).all() and ordered.min() >= 0 and ordered.max() <= 1
    assert Corrections.between(ordered, in_order(ordered)).changed == 0


def test_the_upward_and_downward_passes_are_averaged_and_counted():
    raw = np.array([[1.1, 0.5, 0.7, -0.1]])
    assert_allclose(in_order(raw), [[1, 0.6, 0.6, 0]])
    assert Corrections.between(raw, in_order(raw)) == pytest.approx((4, 4, 0.4, 0.1))


def test_intervals_and_soft_data_are_coded_only_where_they_say_something():
    nan, soft = np.nan, np.full((4, 3), np.nan)
    soft[3] = 0.9, 0.5, 0.1
    codes = coded(np.array([1, 2, 3.0]), *np.array([[2, nan, nan, nan], [nan, 1, nan, nan], [nan, 3, 1.5, nan]]), soft)
    assert_allclose(codes, [[1, 0, 0], [1, nan, 0], [nan, 0, 0], [0.9, 0.5, 0.1]])


@pytest.mark.parametrize("most", [0, 12])
@pytest.mark.parametrize(
    ("model", "trend"), [(OBLIQUE, Trend(mean=0.0)), (OBLIQUE, Trend(1)), ("0.1 nug + 0.01 lin", Trend())]
)
def test_columns_are_kriged_as_each_would_be_alone(most, model, trend):
    samples, rng = synthetic(), np.random.default_rng(1)
    columns, points = rng.normal(size=(80, 3)), np.vstack([rng.uniform(0, 1000, (30, 2)), samples.coordinates[:2]])
    settings = Model.parse(model), Neighbourhood(most), trend
    alone = [Kriging(samples.with_values(column), *settings).points(points).estimate for column in columns.T]
    assert_allclose(Kriging(samples, *settings).of_columns(columns).at(Points(points.T))[0].T, alone, atol=1e-8)


def test_class_laws_without_local_knowledge_are_the_histogram():
    thresholds = np.array([0.5, 1.0, 3.0])
    laws = ClassLaws(
        Classes(LOGNORMAL, thresholds), stats.lognorm(0.8).sf(thresholds)[None], np.zeros(1), Corrections()
    )
    _, mean, stddev, percentiles, *_ = Questions(1.0).answers(laws)
    assert_allclose([mean[0, 0], stddev[0, 0]], [stats.lognorm(0.8).mean(), stats.lognorm(0.8).std()], rtol=0.005)
    assert_allclose(percentiles[0], stats.lognorm(0.8).ppf([0.1, 0.5, 0.9]), rtol=1e-3)


def scores_kriging():
    samples = synthetic(40)
    return Kriging(samples.with_values(samples.values - 5), Model.parse(OBLIQUE), trend=Trend(mean=0.0))


def test_multi_gaussian_answers_are_the_closed_forms_of_a_lognormal_field():
    kriging, points = scores_kriging(), np.random.default_rng(2).uniform(0, 1000, (20, 2))
    found = kriging.points(points)
    law = stats.lognorm(0.8 * found.stddev, scale=np.exp(0.8 * found.estimate))
    above, mean, stddev, percentiles, best, risks, _ = Questions(1.2, cost_ratio=4).answers(
        MultiGaussian(kriging, LOGNORMAL).laws(Points(points.T))
    )
    assert_allclose(above[:, 0], law.sf(1.2), atol=1e-4)
    assert_allclose([mean[:, 0], stddev[:, 0]], [law.mean(), law.std()], rtol=0.01)
    assert_allclose([percentiles[:, 1], best[:, 0]], [law.median(), law.ppf(0.8)], rtol=1e-3)
    flagged = best[:, 0] > 1.2
    assert 0 < flagged.sum() < 20
    assert_allclose(risks.T, np.where([flagged, ~flagged], [law.cdf(1.2), law.sf(1.2)], np.nan), atol=1e-4)


def test_disjunctive_kriging_from_one_sample_is_the_conditional_expectation():
    kriging = Kriging(Samples([[0, 0]], [0.9]), Model.parse(OBLIQUE), trend=Trend(mean=0.0))
    points, levels = np.array([[150.0, 60.0], [-300, 200], [0, 0]]), np.array([0.7, 1.0, 2.5])
    exact = MultiGaussian(kriging, LOGNORMAL).laws(Points(points.T)).above(levels)
    assert_allclose(Disjunctive(kriging, LOGNORMAL, levels).laws(Points(points.T)).above(levels), exact, atol=1e-5)


def test_disjunctive_kriging_solves_one_system_for_each_hermite_polynomial():
    kriging, point = scores_kriging(), np.array([[400.0, 500.0]])
    sites, cut = kriging.samples.coordinates, np.log(1.2) / 0.8
    among, towards = (1 - gamma_matrix(kriging.model, sites, other) for other in (sites, point))
    expected = stats.norm.sf(cut) + sum(
        np.linalg.solve(among**n, towards[:, 0] ** n) @ special.eval_hermitenorm(n, kriging.samples.values)
        * special.eval_hermitenorm(n - 1, cut) * stats.norm.pdf(cut) / special.factorial(n)
        for n in range(1, 40)
    )  # fmt: skip
    assert Disjunctive(kriging, LOGNORMAL, np.array([1.2])).laws(Points(point.T)).above(
        np.array([1.2])
    ) == pytest.approx(expected, abs=1e-4)


def test_a_unit_sill_keeps_the_nugget_and_the_first_rise():
    model = Model.parse("0.2 nug + 1.2 sph(900, 300, azimuth=30)")
    assert with_unit_sill(model) == Model.parse("0.2 nug + 0.8 sph(600, 200, azimuth=30)")


def test_the_normal_tail_matches_the_omega_table():
    inputs, expected = book("omega_table")
    curve = normal_curve(0, 1, np.array(inputs["u"]))
    assert_allclose(
        [100 * curve.share, curve.metal / curve.share],
        [expected["tonnage_above_pct"], expected["omega_above"]],
        rtol=1e-7,
    )


def test_the_discrete_gaussian_model_keeps_a_lognormal_law_lognormal():
    cutoffs, variance = np.array([0, 0.5, 1, 2, 4.0]), 0.45 * LOGNORMAL.variance
    assert Anamorphosis(LOGNORMAL).coefficient(variance) == pytest.approx(
        np.log1p(variance / LOGNORMAL.mean**2) ** 0.5 / 0.8, abs=2e-3
    )
    for correction in (Correction.DISCRETE_GAUSSIAN, Correction.INDIRECT):
        assert_allclose(
            Recovery(LOGNORMAL, variance, correction).curve(cutoffs),
            lognormal_curve(LOGNORMAL.mean, variance, cutoffs),
            atol=2e-3,
        )


def test_the_affine_correction_keeps_a_normal_law_normal():
    cutoffs = np.array([2, 5, 7.0])
    assert_allclose(
        Recovery(Histogram(5 + 2 * SCORES), 3.0, Correction.AFFINE).curve(cutoffs),
        normal_curve(5, 3, cutoffs),
        atol=1e-3,
    )


def test_uniform_conditioning_of_a_lognormal_law_has_a_constant_log_variance():
    cutoffs, mean, unit, inside = np.array([0.5, 1, 2, 3.0]), LOGNORMAL.mean, 0.6, 0.25
    within = np.log1p(unit / mean**2) - np.log1p((unit - inside) / mean**2)
    for panel in (0.9, 2.2):
        found = Recovery(LOGNORMAL, unit, Correction.DISCRETE_GAUSSIAN).local_curve(panel, inside, cutoffs)
        assert_allclose(found, lognormal_curve(panel, panel**2 * np.expm1(within), cutoffs), atol=4e-3)


@SEEDED
@given(st.integers(0, 10**6), st.sampled_from(list(Correction)), st.floats(0.05, 1))
def test_curves_fall_keep_the_metal_and_stay_above_their_cutoff(seed, correction, kept):
    histogram, cutoffs = Histogram(*skewed(seed)), np.r_[-100, np.linspace(0, 6, 13)]
    share, metal = Recovery(histogram, kept * histogram.variance, correction).curve(cutoffs)
    assert (share[0], metal[0]) == pytest.approx((1, histogram.mean), rel=1e-4)
    assert (np.diff(share) <= 1e-12).all() and (metal >= share * cutoffs - 1e-4).all()


def test_the_information_effect_is_the_variance_of_estimates_from_grade_control():
    model, rng = Model.parse("0.3 nug + 0.7 sph(60, 25, azimuth=35)"), np.random.default_rng(0)
    sites = np.stack(np.meshgrid(*[np.arange(-60.0, 61, 15)] * 2), axis=-1).reshape(-1, 2)
    offsets = np.stack(np.meshgrid(*[np.arange(-4.5, 5)] * 2), axis=-1).reshape(-1, 2)
    fields, among = gaussian_field(model, sites, rng, 2_000), 1 - gamma_matrix(model, sites, sites)
    estimates = [
        np.linalg.solve(among, 1 - gamma_matrix(model, sites, offsets + rng.uniform(0, 15, 2)).mean(axis=1)) @ fields
        for _ in range(60)
    ]
    unit = Box((10, 10))
    assert Selection(model, unit, 2, 15.0).variance_within(None) == pytest.approx(np.var(estimates), rel=0.06)
    assert np.var(estimates) < 0.75 * Selection(model, unit, 2).variance_within(None)
