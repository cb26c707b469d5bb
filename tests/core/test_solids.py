"""Wireframes against closed forms and counted points."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from meshes import box_triangles
from scipy.spatial import ConvexHull, Delaunay

from qgeostat.geostat import GeostatError, Grid
from qgeostat.geostat.blocks.ground import Benches, Ground
from qgeostat.geostat.models.structure import axes
from qgeostat.geostat.solids.body import Body
from qgeostat.geostat.solids.files import read_obj
from qgeostat.geostat.solids.shares import filled_shares
from qgeostat.geostat.solids.solid import Solid, solids_of

FAR = np.array([500_000.0, 6_000_000.0, 300.0])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_a_hull_whose_triangles_face_any_way_has_the_volume_and_the_inside_that_qhull_finds(seed):
    rng = np.random.default_rng(seed)
    points, probes = rng.uniform(0, 100, (25, 3)), rng.uniform(0, 100, (40_000, 3))
    hull, is_inside = ConvexHull(points), Delaunay(points).find_simplex(probes) >= 0
    solid = Solid(points[hull.simplices] + FAR)
    assert solid.volume == pytest.approx(hull.volume) and (solid.contains(probes + FAR) == is_inside).all()
    shares = filled_shares(solid, FAR + [0, 100, 100], np.array([50, 25, 100 / 3]), (3, 4, 2))
    counts = [np.histogramdd(own[:, ::-1], (3, 4, 2), [(0, 100)] * 3)[0] for own in (probes[is_inside], probes)]
    assert shares.sum() * 1e6 / 24 == pytest.approx(hull.volume)
    assert shares == pytest.approx((counts[0] / counts[1])[::-1, ::-1], abs=0.05)
    # A window that the solid sticks out of on all sides sees the same.
    inner = filled_shares(solid, FAR + [50, 75, 200 / 3], np.array([50, 25, 100 / 3]), (1, 2, 1))
    assert inner == pytest.approx(shares[1:2, 1:3, 1:], abs=1e-7)


@pytest.mark.parametrize("matrix", [None, axes(0, 0, 4), axes(35, 20, 10)])
def test_a_vein_far_thinner_than_the_blocks_keeps_its_volume(matrix):
    vein = Body(solids=[Solid(box_triangles((101.1, 60, 60), (101.6, 140, 140), matrix))])
    ground = Ground(Grid(0, 200, 25, 8, 8), benches=Benches(200, 20, 10), body=vein, metres=20)
    volumes = [piece.volume.sum() for window in ground.grid.windows(4) for piece in ground.pieces(window)]
    assert sum(volumes) == pytest.approx(0.5 * 80 * 80)


def test_cavities_touching_shells_and_a_surface_within_the_same_bench():
    shells = [((0, 0, 0), (40, 40, 14)), ((10, 10, 4), (20, 20, 6)), ((0, 0, 14), (40, 40, 17))]
    solid = Solid(np.vstack([box_triangles(*shell) for shell in shells]))
    assert solid.volume == pytest.approx(1600 * 17 - 200)
    assert solid.contains(np.array([[15, 15, 5.0], [15, 15, 3], [20, 20, 15]])).tolist() == [False, True, True]
    body = Body(top=lambda plan: np.full(len(plan), 15.0), solids=[solid])
    ground = Ground(Grid(0, 40, 20, 2, 2), benches=Benches(20, 10, 2), body=body, metres=10)
    assert ground.pieces(next(ground.grid.windows(2)))[0].volume.sum() == pytest.approx(1600 * 15 - 200)


def test_a_hole_is_refused_with_its_place_but_a_pinhole_is_closed():
    with pytest.raises(GeostatError, match="1 hole.*x = 0.0, y = 10.0, z = 20.0"):
        Solid(box_triangles((0, 0, 0), (30, 30, 30))[1:])
    speck = box_triangles((40, 0, 0), (40.1, 0.1, 0.1))[1:]
    assert Solid(np.vstack([box_triangles((0, 0, 0), (30, 30, 30)), speck])).mended == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_faces_need_not_be_convex_and_named_parts_may_close_only_together(encoding):
    plan = [(2, 1), (1, 1), (1, 2), (0, 2), (0, 0), (2, 0)]
    lines = [f"v {x} {y} {z}" for z in (0, 3) for x, y in plan]
    lines += ["g caps", "f 1 2 3 4 5 6", "f 7 8 9 10 11 12", "g walls"]
    lines += [f"f {n + 1} {(n + 1) % 6 + 1} {(n + 1) % 6 + 7} {n + 7}" for n in range(6)]
    (solid,) = solids_of(read_obj("\n".join(lines).encode(encoding)), "L")
    assert solid.volume == pytest.approx(9) and not solid.contains(np.array([[1.2, 1.4, 1]]))[0]
