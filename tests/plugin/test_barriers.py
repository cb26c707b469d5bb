"""Samples behind a barrier are not used. Shapely says which those are, and a textbook system kriges the rest."""

import numpy as np
import pytest
from shapely.geometry import LineString, box

from qgeostat.geostat import Model

from driver import memory_layer, point_layer, polygon_layer, refusal, reprojected, run
from helpers import OBLIQUE, synthetic, textbook_kriging
from scene import CRS

FAULT = LineString([(400, -50), (450, 300), (560, 700)])
THROUGH = LineString([(300, -500), (700, 1500)])


def lines(*shapes, crs=CRS):
    return memory_layer("LineString", shapes, crs)


def faulted(count, seed=0):
    """A field of the oblique model, thrown by 6 across a line."""
    samples = synthetic(count, seed)
    is_east = samples.coordinates[:, 0] > 400 + 0.2 * samples.coordinates[:, 1]
    layer = point_layer(samples.coordinates, CRS, value=samples.values + 6 * is_east)
    return {"INPUT": layer, "FIELD": "value"}


@pytest.mark.parametrize("count, most", [(60, None), (300, 12), (300, 0)])
def test_points_are_kriged_from_the_samples_in_sight(count, most):
    samples, targets = synthetic(count), np.random.default_rng(1).uniform(300, 750, (12, 2))
    given = {"INPUT": point_layer(samples.coordinates, CRS, value=samples.values), "FIELD": "value", "MODEL": OBLIQUE}
    search = {"MAX_SAMPLES": most, "SEARCH_RATIO": 1}
    found = run("krigepoints", given | search, TARGETS=point_layer(targets, CRS), BARRIERS=lines(FAULT))
    for target, estimate, stddev in zip(targets, found.column("estimate"), found.column("stddev")):
        order = np.argsort(np.hypot(*(samples.coordinates - target).T))
        seen = [own for own in order if not LineString([target, samples.coordinates[own]]).intersects(FAULT)]
        seen = seen[: most or None]
        right = textbook_kriging(samples.coordinates[seen], samples.values[seen], Model.parse(OBLIQUE), target)
        assert (estimate, stddev**2) == pytest.approx(right[:2])
    assert found.warnings == ""


@pytest.mark.parametrize("transform", [0, 1])
def test_a_barrier_right_through_gives_the_tonnes_and_errors_of_two_domains(transform):
    model = Model.parse(OBLIQUE).scaled(0.1 if transform else 1)
    given = faulted(70) | {"MODEL": str(model), "TRANSFORM": transform, "DENSITY": 1}
    given["POLYGONS"] = polygon_layer([box(100, 100, 800, 500), box(100, 500, 400, 900), box(400, 500, 900, 900)], CRS)
    sides = polygon_layer(box(-500, -500, 1500, 1500).difference(THROUGH.buffer(1e-6)).geoms, CRS)
    found, right = run("reserves", given, BARRIERS=lines(THROUGH)), run("reserves", given, DOMAINS=sides)
    assert found.column("tonnes") == pytest.approx(right.column("tonnes"), rel=0.005)
    assert found.column("stddev") == pytest.approx(right.column("stddev"), rel=0.1)
    assert found["TOTAL_STDDEV"] == pytest.approx(right["TOTAL_STDDEV"], rel=0.1)


def test_cells_on_the_barrier_are_the_mean_of_both_sides():
    sites = np.array([[10, 10], [10, 90], [90, 10], [90, 90]])
    given = {"INPUT": point_layer(sites, CRS, value=[0.0, 0.0, 8.0, 8.0]), "FIELD": "value", "MODEL": "1 sph(300)"}
    grid = {"EXTENT": "0,100,0,100", "CELL_SIZE": 20, "BARRIERS": lines(LineString([(45, -99), (45, 199)]))}
    assert run("krigegrid", given | grid, BLOCK=True).raster() == pytest.approx(
        np.tile([0, 0, 6, 8, 8], (5, 1)), abs=0.05
    )


def test_the_automatic_model_and_the_variogram_do_not_see_the_throw():
    given = faulted(400)
    plain, blind = run("crossvalidate", given), run("crossvalidate", given, BARRIERS=lines(THROUGH))
    assert blind["RMSE"] < 0.85 * plain["RMSE"] and blind["MSDR"] == pytest.approx(1, abs=0.15)
    assert 0.6 < Model.parse(blind["MODEL"]).gamma([200, 0]) / Model.parse(OBLIQUE).gamma([200, 0]) < 1.4
    sites = [[0, 0], [10, 0], [20, 0], [30, 0]]
    line = {"INPUT": point_layer(sites, CRS, value=[0.0, 2.0, 50.0, 54.0]), "FIELD": "value", "LAG": 10, "LAG_COUNT": 3}
    found = run("variogram", line, BARRIERS=lines(LineString([(15, -5), (15, 5)])))
    assert (found.cells("pairs"), found.cells("gamma")) == ([2], [5.0])


def test_land_around_soundings_on_lines_stays_empty_and_a_spit_parts_two_bays():
    sites = np.array([(x, y) for y in range(50, 1000, 100) for x in range(5, 1000, 5)], float)
    spit = box(480, -100, 520, 800)
    sites = sites[(np.abs(sites[:, 0] - 500) > 20) | (sites[:, 1] > 800)]
    depths = 10 + 5 * np.sign(sites[:, 0] - 500) * (800 - sites[:, 1]).clip(0) / 800
    depths += np.random.default_rng(0).normal(0, 0.1, len(sites))
    targets = point_layer([[475, 200], [525, 200], [500, 200]], CRS)
    given = {"INPUT": point_layer(sites, CRS, depth=depths), "FIELD": "depth", "TARGETS": targets}
    found = run("krigepoints", given, BARRIERS=polygon_layer([spit], CRS))
    assert found.column("estimate")[:2] == pytest.approx([6.25, 13.75], abs=0.15)
    assert found.cells("status") == ["ok", "ok", "behind barriers"] and found.warnings == ""


def test_barriers_in_another_crs_and_bad_ones():
    given = faulted(60) | {"MODEL": OBLIQUE, "CELL_SIZE": 100}
    right = run("krigegrid", given, BARRIERS=lines(FAULT)).raster()
    assert run("krigegrid", given, BARRIERS=reprojected(lines(FAULT), "EPSG:4326")).raster() == pytest.approx(right)
    assert "no line or polygon" in refusal("krigegrid", given, BARRIERS=lines(None))
    assert "reach across barriers" in refusal("simplegrid", given, METHOD=2, BARRIERS=lines(FAULT))
