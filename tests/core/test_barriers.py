import numpy as np
import pytest
from shapely.geometry import LineString, Point

from qgeostat.geostat import Barriers


@pytest.mark.parametrize("seed", range(4))
def test_sight_is_what_shapely_says(seed):
    rng = np.random.default_rng(seed)
    shapes = [LineString(np.cumsum(rng.normal(0, 60, (30, 2)), axis=0) + 5e6), Point(5e6 + 90, 5e6).buffer(50)]
    points, others = rng.normal(5e6, 200, (40, 2)), rng.normal(5e6, 200, (40, 15, 2))
    walls = shapes[0].union(shapes[1].boundary)
    right = [[not LineString([point, one]).intersects(walls) for one in own] for point, own in zip(points, others)]
    assert Barriers(shapes).are_in_sight(points, others).tolist() == right


def test_nothing_leaks_through_a_vertex_and_a_sample_on_the_line_serves_both_sides():
    barriers = Barriers([LineString([(0, -10), (0, 0), (0, 10)])])
    seen = barriers.are_in_sight(np.array([[5.0, 0], [-5, 0]]), np.array([[[-5.0, 0], [0, 3], [0, 0], [-1, 30]]]))
    assert seen.tolist() == [[False, True, True, True], [True, True, True, True]]
