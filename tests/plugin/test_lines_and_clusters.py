"""Synthetic surveys in lines, clusters and sections, with the defaults, against their known truth."""

import numpy as np
import pytest
from scipy.interpolate import griddata

from driver import point_layer, run
from helpers import synthetic


def hills(seed, length):
    """A smooth random function with a variance of 1."""
    rng = np.random.default_rng(seed)
    waves, phases = rng.normal(0, 1 / length, (2, 200)), rng.uniform(0, 2 * np.pi, 200)
    return lambda places: np.cos(places @ waves + phases).sum(axis=1) / 10


def oblique_lines(rng):
    along, across = np.meshgrid(np.arange(0, 1200, 3.0), np.arange(0, 1201, 150.0))
    return np.column_stack([along.ravel(), across.ravel()]) @ [[0.8, 0.6], [-0.6, 0.8]] + rng.normal(
        0, 0.5, (along.size, 2)
    )


def spiral(rng):
    turns = np.sqrt(np.linspace(0.02, 16, 3000))
    return 160 * turns[:, None] * np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])


def clusters(rng):
    return (rng.uniform(0, 1200, (70, 1, 2)) + rng.normal(0, 4, (70, 25, 2))).reshape(-1, 2)


def among(sites, rng):
    return sites[rng.integers(len(sites), size=(3, 600))].mean(axis=0)


def rmse(errors):
    return np.nanmean(errors**2) ** 0.5


@pytest.mark.parametrize("layout", [oblique_lines, spiral, clusters])
@pytest.mark.release
def test_the_map_beats_triangles_and_its_errors_are_as_stated_and_as_cross_validated(layout):
    rng, truth = np.random.default_rng(5), hills(6, 90)
    sites = layout(rng)
    values, targets = truth(sites) + rng.normal(0, 0.1, len(sites)), among(sites, rng)
    survey = {"INPUT": point_layer(sites, None, value=values), "FIELD": "value"}
    found = run("krigepoints", survey, TARGETS=point_layer(targets, None))
    errors = found.column("estimate") - truth(targets)
    assert rmse(errors) < rmse(griddata(sites, values, targets) - truth(targets))
    assert np.mean(np.abs(errors) < 1.645 * found.column("stddev")) > 0.82
    checked = run("crossvalidate", survey, MODEL=found["MODEL"])
    assert 0.75 < checked["RMSE"] / np.hypot(rmse(errors), 0.1) < 1.33 and "left out whole" in checked.log
    assert run("crossvalidate", survey, MODEL=found["MODEL"], WHOLE_BLOCKS=False)["RMSE"] < 0.12


@pytest.mark.parametrize("search", [{}, {"SECTORS": 4}, {"SECTORS": 8}])
def test_a_search_reaches_the_line_on_the_other_side(search):
    along = np.arange(0, 2000, 0.4)
    sites = np.column_stack([np.repeat([0, 300], len(along)), np.tile(along, 2)])
    settings = {"INPUT": point_layer(sites, None, value=sites[:, 0] / 30), "FIELD": "value", "MODEL": "1 lin"}
    found = run("krigepoints", settings | search, TARGETS=point_layer([[60, 1000.1], [210, 700.1]], None))
    assert found.column("estimate") == pytest.approx([2, 7], abs=0.35)


@pytest.mark.parametrize("step", [2, 8])
def test_a_section_whose_axes_differ_a_hundredfold(step):
    rng, pattern = np.random.default_rng(8), hills(9, 1)
    sites = np.array([(x, -depth) for x in range(0, 30_001, 2_000) for depth in range(0, 300, step)], float)
    targets = rng.uniform((0, -290), (30_000, 0), (400, 2))
    values, truth = pattern(sites / (5_000, 50)) + rng.normal(0, 0.03, len(sites)), pattern(targets / (5_000, 50))
    found = run(
        "krigepoints", INPUT=point_layer(sites, None, value=values), FIELD="value", TARGETS=point_layer(targets, None)
    )
    assert rmse(found.column("estimate") - truth) < 1.2 * rmse(griddata(sites, values, targets, rescale=True) - truth)


def test_scattered_samples_grids_and_separate_sites_are_validated_one_by_one():
    scattered = synthetic(300).coordinates
    for sites in (
        scattered,
        np.mgrid[:20, :60].reshape(2, -1).T * (30.0, 10.0),
        np.vstack([scattered, scattered + 9e4]),
    ):
        survey = {"INPUT": point_layer(sites, None, value=hills(1, 90)(sites)), "FIELD": "value"}
        assert "left out whole" not in run("crossvalidate", survey, MODEL="0.01 nug + 1 sph(300)").log


def test_a_place_among_lines_gets_the_same_estimate_alone_as_in_a_crowd():
    rng = np.random.default_rng(5)
    sites = oblique_lines(rng)
    survey = {"INPUT": point_layer(sites, None, value=hills(6, 90)(sites)), "FIELD": "value"}
    survey["MODEL"] = "0.01 nug + 1 cub(400, 300, azimuth=35)"
    crowd = rng.uniform((100, 700), (200, 800), (500, 2))
    alone, together = (run("krigepoints", survey, TARGETS=point_layer(own, None)) for own in (crowd[:3], crowd))
    for name in ("estimate", "stddev"):
        assert alone.column(name) == pytest.approx(together.column(name)[:3], rel=1e-6)
