import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from qgeostat.geostat import (
    Directions,
    GeostatError,
    Lags,
    Model,
    Samples,
    Trend,
    Variogram,
    automatic_fit,
    experimental_variogram,
    fit_model,
    fit_variogram,
)

from helpers import meuse, synthetic


@given(st.integers(0, 999), st.none() | st.floats(5, 90), st.none() | st.floats(20, 300), st.floats(5, 90))
def test_matches_a_loop_over_all_pairs(seed, tolerance, bandwidth, angle):
    rng = np.random.default_rng(seed)
    points, values, azimuth = rng.uniform(0, 1000, (300, 2)), rng.normal(size=300), rng.uniform(0, 360)
    found = experimental_variogram(
        Samples(points, values), Lags(60, 5, tolerance), Directions((azimuth,), angle, bandwidth)
    )
    i, j = np.triu_indices(300, 1)
    east, north = (points[i] - points[j]).T
    distance, off = np.hypot(east, north), np.abs((np.degrees(np.arctan2(east, north)) - azimuth + 90) % 180 - 90)
    along = (off <= angle) & (distance * np.sin(np.radians(off)) <= (bandwidth or np.inf))
    for lag, pairs, mean, gamma in zip(found.lag, found.pairs, found.distance, found.gamma):
        low, high = (60 * lag - 60, 60 * lag) if tolerance is None else (60 * lag - tolerance, 60 * lag + tolerance)
        member = along & (distance > low) & (distance <= high)
        assert pairs == member.sum()
        assert_allclose([mean, gamma], [distance[member].mean(), ((values[i] - values[j])[member] ** 2).mean() / 2])


def test_pairs_on_a_class_limit_stay_in_the_lower_class_despite_rounding():
    line = Samples(np.column_stack([0.1 * np.arange(11), np.zeros(11)]), np.arange(11.0))
    assert_array_equal(experimental_variogram(line, Lags(0.1, 5)).pairs, [10, 9, 8, 7, 6])


def test_sampled_pairs_are_seeded_unbiased_and_keep_short_lags_full():
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 1000, (6000, 2))
    samples, lags = Samples(points, np.sin(points[:, 0] / 50) + rng.normal(0, 0.5, 6000)), Lags(10, 40)
    exact = experimental_variogram(samples, lags)
    sampled, again, other = (experimental_variogram(samples, lags, seed=seed, most_pairs=3e5) for seed in (1, 1, 2))
    assert "seed 1" in sampled.notes[0] and not exact.notes
    assert_array_equal(sampled.pairs[:4], exact.pairs[:4])
    assert sampled.pairs.sum() < exact.pairs.sum() / 5
    assert_allclose(sampled.gamma, exact.gamma, rtol=0.12)
    assert_array_equal(sampled.gamma, again.gamma)
    assert not np.array_equal(sampled.gamma, other.gamma)


def exact_variogram(text, azimuths=(np.nan,)):
    distance, azimuth = (grid.ravel() for grid in np.meshgrid(np.arange(40.0, 1000, 50), azimuths))
    lags = distance[:, None] * np.column_stack([f(np.radians(np.nan_to_num(azimuth))) for f in (np.sin, np.cos)])
    return Variogram(azimuth, distance // 50 + 1, distance, np.full(len(distance), 200), Model.parse(text).gamma(lags))


@pytest.mark.parametrize(
    ("truth", "structures", "azimuths"),
    [
        ("0.1 nug + 0.9 exp(400)", None, (np.nan,)),
        ("1e-19 nug + 9e-19 sph(400)", None, (np.nan,)),
        ("1e17 nug + 9e17 sph(400)", None, (np.nan,)),
        ("0.1 nug + 0.3 sph(200) + 0.6 gau(700)", "nug + sph + gau", (np.nan,)),
        ("0.2 nug + 1 mat(500, nu=1.3)", "nug + mat", (np.nan,)),
        ("0.2 nug + 0.01 pow(exponent=0.6)", "nug + pow", (np.nan,)),
        ("0.2 nug + 1 hole2d(scale=600, wavelength=400)", "nug + hole2d", (np.nan,)),
        ("0.1 nug + 1 sph(800, 300, azimuth=125)", "nug + sph", (0, 45, 90, 135)),
        ("0.1 nug + 1 sph(800, 300, azimuth=125)", None, (0, 60, 120)),
        ("0.1 nug + 1 sph(800, 300, azimuth=120)", "nug + sph", (30, 120)),
        ("0.1 nug + 1 sph(500)", None, (0, 45, 90, 135)),
        ("0.1 nug + 0.002 lin(scale=1, 0.4, azimuth=70)", "nug + lin", (0, 45, 90, 135)),
        ("0.1 nug + 1 exp(300) + 0.5 sph(inf, 400, azimuth=20)", "nug + exp(?) + sph(inf, ?)", (0, 45, 90, 135)),
    ],
)
def test_fit_recovers_the_model_behind_an_exact_variogram(truth, structures, azimuths):
    model, lags = (
        fit_model(exact_variogram(truth, azimuths), structures),
        np.random.default_rng(0).normal(0, 300, (50, 2)),
    )
    assert_allclose(model.gamma(lags), Model.parse(truth).gamma(lags), rtol=1e-4)
    assert [len(part.ranges) for part in model.structures] == [
        len(part.ranges) for part in Model.parse(truth).structures
    ]


def test_written_numbers_stay_fixed():
    variogram = exact_variogram("0.1 nug + 1 sph(800, 300, azimuth=125)", (0, 45, 90, 135))
    nugget, spherical = fit_model(variogram, "0.123456789 nug + sph(700, ?, azimuth=120)").structures
    assert (nugget.sill, spherical.ranges[0], spherical.azimuth) == (0.123456789, 700, 120)
    assert spherical.ranges[1] == pytest.approx(300, rel=0.15)


def test_fit_finds_an_oblique_anisotropy_in_simulated_data():
    samples = synthetic(1500, 3, "0.1 nug + 0.9 sph(300, 100, azimuth=35)", 1500)
    variogram = experimental_variogram(samples, Lags(25, 16), Directions((0, 30, 60, 90, 120, 150)))
    model = fit_model(variogram, "nug + sph")
    part = model.continuous[0]
    assert part.azimuth == pytest.approx(35, abs=8)
    assert_allclose([*part.ranges, model.sill], [300, 100, 1], rtol=0.25)


@pytest.mark.parametrize(
    ("truth", "structures", "message"),
    [
        ("1 nug", None, "pure nugget"),
        ("0.1 nug + 0.001 lin", None, "No sill is reached"),
        ("1 sph(30)", "sph(30)", "below the sample spacing"),
        ("0.7 nug + 0.3 sph(500)", None, "70% of the total sill"),
        ("1 blin(500)", "blin", "not valid in 2D"),
    ],
)
def test_fit_warns_in_plain_words(truth, structures, message):
    assert message in " ".join(fit_variogram(exact_variogram(truth), structures).warnings)


def test_sound_fit_has_no_warning_and_bounded_linear_is_never_chosen():
    assert automatic_fit(meuse()).warnings == ()
    assert "blin" not in str(fit_model(exact_variogram("1 blin(500)")))


def test_automatic_fit_allows_for_a_drift():
    samples = synthetic(400, 1, "0.2 nug + 0.8 sph(150)")
    tilted = samples.with_values(samples.values + 0.05 * samples.coordinates[:, 0])
    assert automatic_fit(tilted, Trend(1)).model.sill == pytest.approx(1, rel=0.3)


def test_impossible_fits_say_why():
    with pytest.raises(GeostatError, match="directional"):
        fit_model(exact_variogram("1 nug"), "sph(?, ?)")
    with pytest.raises(GeostatError, match="cannot determine"):
        fit_model(experimental_variogram(meuse(), Lags(500, 2)), "nug + sph")
