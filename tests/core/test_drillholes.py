import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from qgeostat.geostat import (
    Directions,
    Grid,
    Kriging,
    Lags,
    Model,
    Neighbourhood,
    Samples,
    experimental_variogram,
    fit_model,
)
from qgeostat.geostat.arrays import composite_rule
from qgeostat.geostat.blocks.estimator import BlockKriging
from qgeostat.geostat.blocks.ground import Benches, Ground
from qgeostat.geostat.blocks.totals import TotalErrors
from qgeostat.geostat.drillholes.composites import by_bench, by_length, composite
from qgeostat.geostat.drillholes.tables import Drillholes, Rows
from qgeostat.geostat.drillholes.trace import Trace
from qgeostat.geostat.kriging.estimates import Detail
from qgeostat.geostat.kriging.search import Search
from qgeostat.geostat.models.structure import angles_of, axes
from qgeostat.geostat.support.blocks import Blocks
from qgeostat.geostat.support.boxes import Box, mean_gamma
from qgeostat.geostat.variography.lags import ALL_ROUND

from helpers import TILTED, gamma_matrix, holes_3d

SEEDED = settings(max_examples=25, deadline=None, derandomize=True)


def test_a_hole_that_bends_evenly_is_a_circle():
    trace, depths = (
        Trace([5, 6, 7], np.array([0, 50 * np.pi]), np.array([0, 30.0]), np.array([90, 0.0])),
        np.linspace(0, 50 * np.pi, 7),
    )
    out, down = 100 * (1 - np.cos(depths / 100)), 100 * np.sin(depths / 100)
    assert_allclose(trace.at(depths), np.column_stack([5 + out / 2, 6 + out * 3**0.5 / 2, 7 - down]), atol=1e-9)
    assert_allclose(trace.at(depths[-1:] + 10) - trace.at(depths[-1:]), [[5, 5 * 3**0.5, 0]], atol=1e-9)


@SEEDED
@given(st.integers(0, 10**6))
def test_stations_follow_the_drillers_formula_with_its_ratio_factor(seed):
    rng = np.random.default_rng(seed)
    depths, azimuths, dips = np.r_[0, np.cumsum(rng.uniform(5, 60, 5))], rng.uniform(0, 360, 6), rng.uniform(20, 89, 6)
    turn, tilt = np.radians(azimuths), np.radians(90 - dips)
    dogleg = np.arccos(np.cos(np.diff(tilt)) - np.sin(tilt[1:]) * np.sin(tilt[:-1]) * (1 - np.cos(np.diff(turn))))
    along = np.column_stack([np.sin(tilt) * np.sin(turn), np.sin(tilt) * np.cos(turn), -np.cos(tilt)])
    steps = (np.diff(depths) / dogleg * np.tan(dogleg / 2))[:, None] * (along[1:] + along[:-1])
    assert_allclose(Trace([0, 0, 0], depths, azimuths, dips).at(depths[1:]), np.cumsum(steps, axis=0), atol=1e-7)


@SEEDED
@given(st.integers(0, 10**6), st.sampled_from(["length", "bench", "hole"]))
def test_compositing_conserves_length_and_metal(seed, method):
    rng = np.random.default_rng(seed)
    ends = np.cumsum(rng.uniform(0.2, 4, 41))
    rows = np.column_stack(
        [ends[:-1], ends[1:], np.where(rng.random((40, 2)) < 0.2, np.nan, rng.lognormal(size=(40, 2)))]
    )
    kept, zones = rng.permutation(40)[:34], np.repeat(list("abab"), 10)
    surveys = Rows(["h"] * 3, np.column_stack([[0, 40, 80], rng.uniform(0, 90, 3), rng.uniform(-20, 80, 3)]))
    holes = Drillholes(
        Rows(["H"], np.array([[0, 0, 103, np.nan, np.nan, np.nan]])),
        surveys,
        Rows(["h"] * 34, rows[kept], zones[kept].astype(object)),
        "xy",
        downwards=1,
    ).holes
    holes = [hole.only(hole.is_logged) for hole in holes]
    found = composite(holes, {"length": by_length(3.3, holes), "bench": by_bench(7, 1, holes), "hole": None}[method])
    for zone in "ab":
        own, parts = rows[kept[zones[kept] == zone]], found.zone == zone
        lengths = own[:, 1] - own[:, 0]
        assert found.length[parts].sum() == pytest.approx(lengths.sum())
        assert_allclose(
            [found.assayed[parts].sum(axis=0), found.metal[parts].sum(axis=0)],
            [lengths @ np.isfinite(own[:, 2:]), lengths @ np.nan_to_num(own[:, 2:])],
        )
    if method == "bench":
        levels = [
            np.floor((holes[0].trace.at(depths)[:, 2] - 1) / 7) for depths in (found.start + 1e-2, found.end - 1e-2)
        ]
        assert (levels[0] == levels[1])[found.end - found.start > 0.02].all()


@SEEDED
@given(st.floats(-360, 360), st.floats(-180, 180), st.floats(-180, 180))
def test_angles_name_the_same_axes_again(azimuth, dip, rake):
    rows = axes(azimuth, dip, rake)
    assert_allclose(np.abs(axes(*angles_of(rows)) @ rows.T), np.eye(3), atol=1e-6)


@pytest.mark.parametrize(
    "structures",
    [
        "sph(120, 80, 25, azimuth=40, dip=25, rake=15)",
        "sph(300)",
        "exp(90)",
        "gau(60)",
        "lin",
        "sph(inf, inf, 30, dip=20)",
        "sph(15)",
        "sph(inf, 60, 30, azimuth=30, dip=20)",
    ],
)
def test_a_blocks_mean_variogram_is_that_of_a_very_fine_rule(structures):
    model, lags = Model.parse(f"0.1 nug + 1 {structures}"), np.random.default_rng(0).normal(size=(40, 3))
    lags *= (np.geomspace(0.5, 150, 40) / np.linalg.norm(lags, axis=1))[:, None]
    nodes, weights = (array.ravel() for array in composite_rule(np.linspace(-0.5, 0.5, 11), 4))
    points = np.stack(np.meshgrid(nodes, nodes, nodes), axis=-1).reshape(-1, 3) * (20, 20, 10)
    exact = [model.gamma(points - lag) @ np.einsum("i,j,k->ijk", weights, weights, weights).ravel() for lag in lags]
    assert_allclose(
        Blocks(np.zeros((3, 1)), (20, 20, 10)).mean_gamma(model, lags.T[:, :, None])[:, 0], exact, rtol=2e-4
    )


@SEEDED
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([None, 1, 3]))
def test_the_search_takes_what_a_plain_loop_takes(seed, octants, cap):
    samples, point = holes_3d(), np.random.default_rng(seed).uniform(40, 110, (1, 3))
    lags = (samples.coordinates - point) @ axes(40, 25, 15).T / [1, 0.6, 0.2]
    chosen, from_hole, in_octant = [], np.zeros(14), {}
    for site in np.argsort(np.linalg.norm(lags, axis=1)):
        from_hole[samples.holes[site]] += 1
        octant = tuple(lags[site] > 0) if octants else ()
        if (
            from_hole[samples.holes[site]] <= (cap or 99)
            and np.linalg.norm(lags[site]) <= 150
            and in_octant.get(octant, 0) < (2 if octants else 16)
        ):
            in_octant[octant] = in_octant.get(octant, 0) + 1
            chosen.append(site)
    search = Neighbourhood(
        16, radius=150, ratio=0.6, azimuth=40, third_ratio=0.2, dip=25, rake=15, octants=octants, max_per_hole=cap
    )
    found = Search(samples, Model.parse("1 nug"), search).around_points(point)[:, 0]
    assert found[found >= 0].tolist() == chosen


@pytest.mark.parametrize(
    "directions",
    [
        Directions((40, 130), 30, 35, (25, -60)),
        Directions((70,), 40, slab=6, layering=(20, 15)),
        Directions(slab=4),
        Directions(down_hole=True),
    ],
)
def test_directions_in_3d_hold_the_pairs_of_their_definition(directions):
    samples = holes_3d()
    tail, head = np.triu_indices(len(samples), 1)
    lags = samples.coordinates[head] - samples.coordinates[tail]
    distance, expected = np.linalg.norm(lags, axis=1), []
    for angles in list(zip(directions.azimuths, directions.dips)) or [None]:
        inside = (samples.holes[tail] == samples.holes[head]) | (not directions.down_hole)
        inside &= np.abs(lags @ axes(*directions.layering)[2]) <= (directions.slab or np.inf)
        if angles:
            angle = np.arccos(np.abs(lags @ axes(*angles)[0]) / distance)
            inside &= (angle <= np.radians(directions.tolerance)) & (
                distance * np.sin(angle) <= (directions.bandwidth or np.inf)
            )
        classes = (inside & (np.ceil(distance / 20) == lag) for lag in range(1, 5))
        expected += [
            np.mean((samples.values[tail] - samples.values[head])[own] ** 2) / 2 for own in classes if own.any()
        ]
    assert_allclose(experimental_variogram(samples, Lags(20, 4), directions).gamma, expected)


@pytest.mark.parametrize(
    ("truth", "structures", "directions"),
    [
        ("0.4 nug + 3 sph(120, 80, 25, azimuth=40, dip=25, rake=15)", "nug + sph", ALL_ROUND),
        (
            "0.2 nug + 2 sph(130, 70, 40, azimuth=110, dip=10, rake=-20) + 1 sph(inf, inf, 30, azimuth=110, dip=10, "
            "rake=-20)",
            "nug + sph + sph(inf, inf, ?)",
            ALL_ROUND,
        ),
        ("0.4 nug + 3 exp(150, 150, 30)", "nug + exp", Directions((0, 0), dips=(0, 90))),
    ],
)
def test_a_fit_finds_the_ellipsoid_behind_the_mean_variogram_of_wide_cones(truth, structures, directions):
    rng, model = np.random.default_rng(0), Model.parse(truth)
    points = rng.uniform(0, 1, (500, 3)) * (220, 220, 110)
    tail, head = np.triu_indices(500, 1)
    lags = (points[head] - points[tail]).T
    distance, gamma = np.linalg.norm(lags, axis=0), model.gamma(lags.T)
    variogram = experimental_variogram(Samples(points, rng.normal(size=500)), Lags(10, 12), directions)
    cones = [directions.contains(number, lags, distance) for number in range(len(directions.azimuths))]
    variogram.gamma[:] = [
        gamma[own].mean()
        for cone in cones
        for lag in range(1, 13)
        if (own := cone & (np.ceil(distance / 10) == lag)).any()
    ]
    probes = rng.normal(size=(300, 3)) * (40, 40, 15)
    assert np.abs(fit_model(variogram, structures).gamma(probes) - model.gamma(probes)).mean() < 0.03 * model.sill


@pytest.mark.parametrize("regular", [False, True])
def test_errors_of_totals_are_those_of_one_large_box(regular):
    samples, model = holes_3d(), Model.parse(TILTED)
    if regular:
        sites = np.stack(np.meshgrid(*[np.arange(10.0, 160, 20)] * 2, np.arange(42.5, 100, 5)), axis=-1).reshape(-1, 3)
        samples = Samples(sites, np.zeros(len(sites)))
    kriging, ground = (
        Kriging(samples, model, Neighbourhood(24)),
        Ground(Grid(0, 160, 20, 8, 8), benches=Benches(100, 10, 6)),
    )
    errors, (tile,) = TotalErrors(kriging, ground), BlockKriging(kriging, ground, Detail.WEIGHTS).tiles()
    errors.add(tile)
    variances, centres = errors.variances()[None], ground.centres(tile.window, tile.places)
    towards = Blocks(centres, (20, 20, 10)).mean_gamma(model, samples.coordinates.T[:, :, None])
    for bench in (None, 0, 3):
        own, whole = (tile.places.bench == bench) | (bench is None), Box((160, 160, 60 if bench is None else 10))
        weights = tile.estimates.dense_weights()[own].mean(axis=0)
        among = weights @ gamma_matrix(model, samples.coordinates, samples.coordinates) @ weights
        exact = 2 * weights @ towards[:, own].mean(axis=1) - among - mean_gamma(model, whole, whole)
        assert variances[None, bench] ** 0.5 / (400 * own.sum()) == pytest.approx(exact**0.5, rel=0.02)
