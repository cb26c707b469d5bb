"""Pairs of options whose right answer is known outright."""

import numpy as np
import pytest
from shapely.geometry import box

from qgeostat.geostat import Model

from driver import point_layer, polygon_layer, run
from helpers import gamma_matrix, gaussian_field

T = "TEMPORARY_OUTPUT"
RNG = np.random.default_rng(11)
SITES, PLACES = RNG.uniform(0, 1000, (60, 2)), RNG.uniform(0, 1000, (15, 2))
VALUES = gaussian_field("0.2 nug + 1 sph(600, 300, azimuth=35)", SITES, RNG)


def at_points(values=VALUES, **columns):
    layers = {"INPUT": point_layer(SITES, None, z=values, **columns), "TARGETS": point_layer(PLACES, None)}
    return layers | {"FIELD": "z", "OUTPUT_POINTS": T}


def covariance(text, first, second):
    return Model.parse(text).sill - gamma_matrix(Model.parse(text), first, second)


def test_a_structure_keeps_its_number_beside_a_measurement_error():
    long = "0.7 sph(600, 300, azimuth=35)"
    model = f"0.3 exp(90) + {long} + 0.2 nug"
    found = run("krigeextended", at_points(), MODEL=model, MEAN=0, NOISE=0.4, PARTS=True, STRUCTURE=2)
    right = covariance(long, PLACES, SITES) @ np.linalg.solve(covariance(model, SITES, SITES), VALUES)
    assert found.column("signal", "OUTPUT_POINTS") == pytest.approx(right, abs=1e-6)


def test_a_measurement_error_leaves_the_cross_nugget_alone():
    other = 0.5 * VALUES + gaussian_field("0.5 nug + 0.5 sph(500)", SITES, np.random.default_rng(1))
    model = "z: 0.8 nug + 1 sph(500); y: 1 nug + 1 sph(500); z x y: 0.6 nug + 0.4 sph(500)"
    settings = at_points(y=other) | {"CO_FIELDS": ["y"], "MODEL": model}
    plain, noisy = (run("krigepoints", settings, NOISE=noise).column("estimate") for noise in (None, 0.6))
    assert noisy == pytest.approx(plain, abs=1e-9)


def test_a_prior_is_one_plane_in_all_domains():
    domains = polygon_layer([box(0, 0, 1000, 350), box(0, 350, 1000, 1000)], None)
    settings = at_points() | {"MODEL": "1 sph(300)", "DRIFT_ORDER": 1, "PRIOR": "2 0; 0.001 0; -0.003 0", "PARTS": True}
    trend = run("krigeextended", settings, DOMAINS=domains).column("trend", "OUTPUT_POINTS")
    assert trend == pytest.approx(2 + (PLACES - SITES.mean(axis=0)) @ [0.001, -0.003], abs=1e-6)


def test_the_nugget_averages_out_in_simulated_cell_means():
    ground = {"EXTENT": "5000,6200,0,1200", "CELL_SIZE": 60, "BLOCK": True, "REALISATIONS": 30, "OUTPUT": T}
    found = run("simulate", at_points() | ground, TRANSFORM=0, MEAN=0, MODEL="0.9 nug + 0.3 sph(150, 90, azimuth=35)")
    cell = np.mgrid[1:60:2, 1:60:2].reshape(2, -1).T
    assert np.mean(found.bands() ** 2) == pytest.approx(
        covariance("0.3 sph(150, 90, azimuth=35)", cell, cell).mean(), rel=0.08
    )


def test_simulated_logarithms_keep_below_the_highest_value():
    highest = float(np.ceil(np.exp(VALUES).max()))
    settings = at_points(np.exp(VALUES)) | {"MODEL": "0.2 nug + 1 sph(300) [log]", "CELL_SIZE": 50, "REALISATIONS": 10}
    free, bound = (run("simulate", settings, OUTPUT=T, HIGHEST_VALUE=own).bands() for own in (None, highest))
    assert free.max() > highest and bound == pytest.approx(free.clip(None, highest))


def test_nested_indicators_have_the_mean_of_plain_ones():
    settings = at_points(np.exp(VALUES)) | {"MODEL": "0.05 nug + 0.2 sph(400)"}
    plain, nested = (run("localdistribution", settings, METHOD=own).column("mean", "OUTPUT_POINTS") for own in (1, 3))
    assert nested == pytest.approx(plain)
