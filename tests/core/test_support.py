import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapely.affinity import rotate
from shapely.geometry import MultiPolygon, Point, Polygon, box

from qgeostat.geostat import Grid, Kriging, Model, Neighbourhood, Samples
from qgeostat.geostat.arrays import composite_rule
from qgeostat.geostat.shapes import contains
from qgeostat.geostat.support.influence import Influence
from qgeostat.geostat.support.outline import Outline
from qgeostat.geostat.support.pair_sums import Charges, direct_sum, mesh_sum
from qgeostat.geostat.support.radial import radial_integrals
from qgeostat.geostat.support.targets import Polygons

from helpers import MODEL_A, OBLIQUE, book, meuse, rectangle, reference_polygons, synthetic

EVERY_FAMILY = [
    OBLIQUE,
    "1 gau(150, 60, azimuth=110)",
    "1 cub(90)",
    "1 mat(200, nu=0.8)",
    "1 sta(200, exponent=0.6)",
    "0.01 lin",
    "0.01 pow(scale=1, 0.4, azimuth=20, exponent=1.5)",
    "1 hole(scale=15)",
    "1 hole2d(scale=100, wavelength=60)",
    "1 mag(100) + 1 grav(900)",
    "1 blin(80)",
    "1 log(scale=5)",
    "1 sph(inf, 70, azimuth=65)",
    "1 exp(inf, 70, azimuth=90)",
    "1 sph(300, 120, 40, azimuth=40, dip=10, rake=20)",
]


def inner_gamma(model, polygon):
    return Polygons([Outline.of(polygon)]).inner_gamma(Model.parse(model))[0]


def test_mean_variograms_match_the_reference_polygons_and_the_books():
    polygons, expected = reference_polygons()
    assert_allclose([inner_gamma(MODEL_A, polygon) for polygon in polygons], expected["ref_gamma"], rtol=1e-5)
    inputs, expected = book("gbar_square")
    assert inner_gamma(inputs["model"], rectangle(inputs["block"])) == pytest.approx(expected["gbar_VV"], rel=1e-5)
    inputs, expected = book("auxiliary_reference")
    found = [inner_gamma("1 sph(1)", box(0, 0, *sides)) for sides in inputs["sides_h_l"]]
    assert_allclose(found, expected["F2"], rtol=1e-5)


@pytest.mark.parametrize("text", EVERY_FAMILY)
def test_boundary_integrals_match_area_integrals(text):
    model, (nodes, weights) = Model.parse(text), (a.ravel() for a in composite_rule(np.linspace(0, 1, 121), 4))
    square = np.stack(np.meshgrid(120 * nodes, 80 * nodes), axis=-1)
    polygon, sites = Polygons([Outline.of(box(0, 0, 120, 80))]), np.array([[30, 20], [120, 80], [-3, 41], [400, -90.0]])
    expected = [weights @ model.gamma(square - site) @ weights for site in sites]
    assert_allclose(polygon.mean_gamma(model, sites.T[:, :, None])[:, 0], expected, rtol=3e-5)
    # Lags within a rectangle have a triangular distribution along each side.
    density = 2 * (1 - nodes) * weights
    expected = sum(density @ model.gamma(square * [sign, 1]) @ density for sign in (1, -1)) / 2
    assert polygon.inner_gamma(model)[0] == pytest.approx(expected, rel=3e-5)


@pytest.mark.parametrize("size", [5, 40, 400])
@pytest.mark.parametrize("text", [OBLIQUE, "0.1 nug + 0.01 lin", "0.1 nug + 1 sph(200) + 1 sph(inf, 300, azimuth=65)"])
def test_cell_means_equal_polygon_means(text, size):
    kriging = Kriging(synthetic(200), Model.parse(text))
    estimate, stddev = kriging.grid(Grid(300, 800, size, 3, 4), block=True)
    cells = [
        box(300 + size * c, 800 - size * (r + 1), 300 + size * (c + 1), 800 - size * r) for r, c in np.ndindex(3, 4)
    ]
    expected = kriging.polygons(cells)
    assert_allclose(estimate.ravel(), expected.estimate, rtol=1e-5)
    assert_allclose(stddev.ravel(), expected.stddev, rtol=1e-3)


@pytest.mark.parametrize("width", [3, 0.3, 0.03, 1e-3, 1e-7])
def test_slivers_tend_to_their_line(width):
    sliver = rotate(box(179000, 331000, 180500, 331000 + width), 40)
    # The mean of the unit spherical model along a segment longer than its range.
    expected = 1 - 3 / (4 * 1500 / 897) + 1 / (5 * (1500 / 897) ** 2)
    assert inner_gamma("1 sph(897)", sliver) == pytest.approx(expected, rel=5e-5)


def test_a_tiny_polygon_is_a_point_without_its_nugget():
    kriging = Kriging(meuse(), Model.parse(MODEL_A))
    point, speck = kriging.points([[180000, 331000]]), kriging.polygons([Point(180000, 331000).buffer(0.001)])
    assert_allclose([speck.estimate, speck.variance + 0.05], [point.estimate, point.variance], rtol=2e-5)


def test_ten_thousand_vertices_on_the_same_outline_change_nothing():
    plain = reference_polygons()[0][1]
    corners = np.array(plain.exterior.coords)
    dense = Polygon(np.vstack([np.linspace(a, b, 1700, endpoint=False) for a, b in zip(corners, corners[1:])]))
    result = Kriging(meuse(), Model.parse("0.05 nug + 0.59 exp(900, 500, azimuth=30)")).polygons([plain, dense])
    assert result.estimate[1] == pytest.approx(result.estimate[0], rel=1e-6)
    assert result.variance[1] == pytest.approx(result.variance[0], rel=1e-4)


def test_a_large_polygon_among_dense_samples_keeps_its_small_variance():
    points = np.random.default_rng(0).uniform(0, 1000, (2500, 2))
    kriging = Kriging(Samples(points, points[:, 0]), Model.parse("1 sph(3000)"), Neighbourhood(0))
    corners = np.array([[0, 0], [1000, 100], [900, 1000], [50, 800], [0, 0.0]])
    dense = Polygon(np.vstack([np.linspace(a, b, 1200, endpoint=False) for a, b in zip(corners, corners[1:])]))
    plain, converged = kriging.polygons([Polygon(corners), dense]).variance
    assert plain == pytest.approx(converged, rel=2e-3) and plain < 1e-5


@pytest.mark.parametrize("dimension, crowded", [(1, np.inf), (2, np.inf), (2, 0)])
@pytest.mark.slow
def test_mesh_sums_match_direct_sums(dimension, crowded, monkeypatch):
    monkeypatch.setattr("qgeostat.geostat.support.pair_sums._CROWDED", crowded)
    rng = np.random.default_rng(0)
    first, second = (Charges(rng.uniform(0, 3, (dimension, n)), rng.normal(size=(2, n))) for n in (7000, 2000))
    kernel = radial_integrals(Model.parse("1 exp(3)").structures[0], dimension).q
    assert mesh_sum(kernel, first, second) == pytest.approx(direct_sum(kernel, first, second), rel=1e-5)
    assert mesh_sum(kernel, first, first) == pytest.approx(direct_sum(kernel, first, first), rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_shares_of_influence_are_those_that_shapely_finds(seed):
    rng = np.random.default_rng(seed)
    sites = np.vstack([rng.uniform(0, 1000, (80, 2)), [[200, 300], [250, 300], [900, 420]]]) + 5e6
    shapes = [Point(*centre).buffer(120, 3).difference(Point(*centre).buffer(50, 1)) for centre in sites[:20] + 30]
    shapes += [box(5e6 + 200, 5e6 + 300, 5e6 + 900, 5e6 + 420), Point(*sites[0]).buffer(200)]
    influence = Influence(sites, (5e6 - 300, 5e6 - 300, 5e6 + 1300, 5e6 + 1300))
    found = influence.shares([Outline.of(shape) for shape in shapes])
    for index, shape in enumerate(shapes):
        pieces, own = dict(influence.pieces(shape)), found.owners == index
        assert found.sites[own].tolist() == list(pieces)
        assert_allclose(found.shares[own], [piece.area / shape.area for piece in pieces.values()], atol=1e-9)
        assert (found.is_inside[own] == contains(shape, sites[found.sites[own]])).all()


def test_inner_points_lie_inside_and_weigh_each_part_by_its_area():
    shape = MultiPolygon([box(0, 0, 300, 1), Point(0, 500).buffer(20).difference(Point(0, 500).buffer(10))])
    points = Outline.of(shape).inner_points(400).T
    assert len(points) == 400 and contains(shape, points).all()
    assert (points[:, 1] < 2).mean() == pytest.approx(300 / shape.area, abs=0.01)
