"""World-wide data, against plain numpy with chords on the unit sphere."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from shapely.geometry import box

from qgeostat.geostat import Model

from driver import point_layer, polygon_layer, reprojected, run

RADIUS, DEGREES = 6_371_007.0, "EPSG:4326"
MODEL = "0.1 nug + 1 exp(6000000)"
#: The date line, both poles, and the far side of wherever the samples' centre is.
PLACES = np.array([(-179.5, 0), (179.5, 1), (0, 90), (33, -89.5), (10, 10), (-170, -12), (170, 40), (-90, 0)], float)


def in_space(degrees):
    """On the sphere with the ellipsoid's areas, to first order in its flattening."""
    east, north = np.radians(degrees).T
    north = north - 0.002239 * np.sin(2 * north)
    return RADIUS * np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def covariance(first, second):
    return np.exp(-3 * cdist(in_space(first), in_space(second)) / 6e6)


def spread(count, west=-180, south=-90, east=180, north=90):
    """Places that each stand for the same area."""
    steps, (low, high) = np.arange(count) + 0.5, np.sin(np.radians([south, north]))
    heights = low + (high - low) * steps / count
    return np.column_stack([west + (east - west) * (steps * 0.6180339887 % 1), np.degrees(np.arcsin(heights))])


@cache
def stations():
    rng = np.random.default_rng(0)
    sites = np.vstack([spread(200) + rng.uniform(-3, 3, (200, 2)) * (1, 0), rng.normal(10, 15, (50, 2))])
    return sites, np.linalg.cholesky(covariance(sites, sites) + 0.1 * np.eye(250)) @ rng.normal(size=250) + 5


def given(**more):
    sites, values = stations()
    return {"INPUT": point_layer(sites, DEGREES, value=values), "FIELD": "value", "MODEL": MODEL, **more}


def kriged(nodes, nearest=None):
    """The estimate of the mean over the nodes, and its standard deviation."""
    sites, values = stations()
    used = np.argsort(-covariance(nodes[:1], sites)[0])[:nearest]
    matrix = np.pad(covariance(sites[used], sites[used]) + 0.1 * np.eye(len(used)), (0, 1), constant_values=1)
    matrix[-1, -1] = 0
    right = np.append(covariance(sites[used], nodes).mean(axis=1), 1)
    weights = np.linalg.solve(matrix, right)
    own = covariance(nodes, nodes).mean() + 0.1 * (len(nodes) == 1)
    return weights[:-1] @ values[used], (own - weights @ right) ** 0.5


@pytest.mark.parametrize("nearest", [None, 12])
def test_points_anywhere(nearest):
    found = run("krigepoints", given(MAX_SAMPLES=nearest), TARGETS=point_layer(PLACES, DEGREES))
    right = np.array([kriged(place[None], nearest) for place in PLACES])
    assert np.column_stack([found.column("estimate"), found.column("stddev")]) == pytest.approx(right, abs=1e-4)
    assert found.warnings == ""


def test_web_mercator_gives_the_same():
    mercator = given() | {"INPUT": reprojected(given()["INPUT"], "EPSG:3857")}
    found = run("krigepoints", mercator, TARGETS=point_layer(PLACES[:2], DEGREES))
    assert found.column("estimate") == pytest.approx([kriged(place[None])[0] for place in PLACES[:2]], abs=0.01)


def test_polygons_and_cells_that_tile_the_world():
    bounds = [(west, south, west + 60, south + 60) for south in (30, -30, -90) for west in range(-180, 180, 60)]
    shapes = polygon_layer([box(*own) for own in [*bounds, (-180, -90, 180, 90)]], DEGREES)
    found = run("krigepolygons", given(), POLYGONS=shapes)
    right = np.array([kriged(spread(2000, *own)) for own in [*bounds, (-180, -90, 180, 90)]])
    assert found.column("estimate") == pytest.approx(right[:, 0], abs=0.02)
    assert found.column("stddev") == pytest.approx(right[:, 1], rel=0.06)
    assert [found.column("area")[:-1].sum(), found.column("area")[-1]] == pytest.approx([5.1007e14] * 2, rel=1e-3)
    cells = run("krigegrid", given(), EXTENT="-180,180,-30,0", CELL_SIZE=10, BLOCK=True).raster()
    right = [[kriged(spread(89, x, y, x + 10, y + 10))[0] for x in range(-180, 180, 10)] for y in (-10, -20, -30)]
    assert cells == pytest.approx(np.array(right), abs=0.03)


def test_the_variogram_and_the_automatic_model():
    sites, values = stations()
    found = run("variogram", given(LAG=1e6, LAG_COUNT=12))
    classes = np.ceil(pdist(in_space(sites)) / 1e6)
    right = [pdist(values[:, None], "sqeuclidean")[classes == number].mean() / 2 for number in range(1, 13)]
    assert found.column("gamma") == pytest.approx(right, rel=2e-3)
    automatic, true = (run("crossvalidate", given(MODEL=model)) for model in (None, MODEL))
    assert automatic["RMSE"] < 1.02 * true["RMSE"] and automatic.warnings == ""
    assert Model.parse(automatic["MODEL"]).gamma([1.5e6, 0]) == pytest.approx(0.63, rel=0.3)


def test_sectors_anisotropy_logarithms_and_simulations_have_no_seam():
    pair = point_layer([(179.999, -10), (-179.999, -10)], DEGREES)
    for more in ({"SECTORS": 4}, {"MODEL": "0.1 nug + 1 exp(6e6, 3e6, azimuth=30)"}, {"TRANSFORM": 1}):
        first, second = run("krigepoints", given(**more), TARGETS=pair).column("estimate")
        assert first == pytest.approx(second, abs=0.01)
    outputs = {"TARGETS": point_layer(PLACES, DEGREES), "OUTPUT_POINTS": "TEMPORARY_OUTPUT", "OUTPUT": None}
    found = run("simulate", given(TRANSFORM=0, REALISATIONS=500), **outputs)
    right = np.array([kriged(place[None]) for place in PLACES])
    assert found.column("mean", "OUTPUT_POINTS") == pytest.approx(right[:, 0], abs=0.12)
    assert found.column("stddev", "OUTPUT_POINTS") == pytest.approx(right[:, 1], rel=0.12)


def test_work_that_needs_a_plane_says_so():
    found = run("reserves", given(), POLYGONS=polygon_layer([box(0, 0, 9, 9)], DEGREES))
    assert "too much of the globe" in found.warnings
