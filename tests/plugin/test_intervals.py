"""Every stated interval holds at its rate on simulated truth."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from shapely.geometry import box

from qgeostat.geostat import Model

from driver import point_layer, polygon_layer, run
from helpers import gamma_matrix, gaussian_field
from scene import CRS

T = "TEMPORARY_OUTPUT"
SMOOTH = "0.06 sph(700, 400, azimuth=35)"


def lattice(*counts_and_sides):
    steps = [(np.arange(count) + 0.5) * side / count for count, side in counts_and_sides]
    return np.stack(np.meshgrid(*steps, indexing="ij"), -1).reshape(-1, len(steps))


def assert_holds(scores, name):
    """Errors over their stated standard deviations. The bounds are three standard errors of so many."""
    scores = np.ravel(scores)
    assert np.mean(scores**2) ** 0.5 == pytest.approx(1, abs=3 / (2 * scores.size) ** 0.5), name
    assert np.mean(np.abs(scores) < 1.645) == pytest.approx(0.9, abs=3 * (0.09 / scores.size) ** 0.5), name


@pytest.mark.release
@pytest.mark.parametrize("in_logs", [False, True])
@pytest.mark.parametrize("count", [8, 60])
def test_thickness_grade_and_metal_of_parcels_and_totals(in_logs, count):
    """Each of so many seams is a truth of its own, with a fault through the middle parcels."""
    rng = np.random.default_rng(7)
    sites, nodes = rng.uniform(0, 1500, (70, 2)), lattice((36, 1500), (36, 1500))
    places, parcel = np.vstack([sites, nodes]), (nodes[:, 0] // 750 * 2 + nodes[:, 1] // 750).astype(int)
    is_east = places[:, :1] > 625
    level, other = np.split(gaussian_field(SMOOTH, places, rng, 2 * count), 2, axis=1)
    level = np.where(is_east, level + 0.5, other)
    nugget = np.where(np.arange(len(places))[:, None] < 70, rng.normal(0, 0.03**0.5, level.shape), 0.015 * in_logs)
    thickness = np.exp(level + nugget) if in_logs else 2 + level + nugget
    grade = 5 + gaussian_field("0.5 sph(600)", places, rng, count)
    holes = point_layer(
        np.tile(sites, (count, 1)),
        CRS,
        thickness=thickness[:70].T.ravel(),
        grade=grade[:70].T.ravel(),
        seam=np.repeat([f"s{number:02}" for number in range(count)], 70),
    )
    found = run(
        "reserves",
        {"INPUT": holes, "FIELD": "thickness", "GRADE_FIELD": "grade", "SEAM_FIELD": "seam", "DENSITY": 1},
        MODEL=f"0.03 nug + {SMOOTH}",
        TRANSFORM=int(in_logs),
        DOMAINS=polygon_layer([box(0, 0, 625, 1500), box(625, 0, 1500, 1500)], CRS),
        POLYGONS=polygon_layer([box(x, y, x + 750, y + 750) for x in (0, 750) for y in (0, 750)], CRS),
        OUTPUT_TOTALS=T,
    )
    area = 1500**2 / len(nodes) * (parcel == np.arange(4)[:, None])
    tonnes, content = ((area @ own[70:]).T for own in (thickness, thickness * grade))
    is_seam = np.array(found.cells("total_by", "OUTPUT_TOTALS")) == "seam"
    for output, rows, (ore, metal) in (
        ("OUTPUT", slice(None), (tonnes.ravel(), content.ravel())),
        ("OUTPUT_TOTALS", is_seam, (tonnes.sum(axis=1), content.sum(axis=1))),
    ):
        for name, error, truth in (
            ("tonnes", "err_pct", ore),
            ("metal", "metal_err", metal / 100),
            ("grade", "grade_err", metal / ore),
        ):
            assert_holds(
                (1 - truth / found.column(name, output)[rows]) / (found.column(error, output)[rows] / 164.5),
                (output, name),
            )


def test_the_error_of_a_lognormal_block_total_is_its_closed_form():
    sites, nodes = lattice((3, 180), (3, 180), (3, 30)), lattice((24, 180), (24, 180), (4, 30))

    def covariance(first, second):
        lag = np.minimum(cdist(first, second) / 120, 1)
        return 1 - 1.5 * lag + 0.5 * lag**3

    logs = gaussian_field("1 sph(120)", sites, np.random.default_rng(1))
    settings = {
        "INPUT": point_layer(sites, CRS, grade=np.exp(logs)),
        "FIELD": "grade",
        "MODEL": "1 sph(120) [log]",
        "MEAN": 0,
    }
    ground = {
        "EXTENT": f"0,180,0,180 [{CRS}]",
        "CELL_SIZE": 30,
        "HIGHEST_LEVEL": 30,
        "LOWEST_LEVEL": 0,
        "BENCH_HEIGHT": 15,
    }
    found = run("krigeblocks", settings | ground, OUTPUT_TOTALS=T)
    weights = np.linalg.solve(covariance(sites, sites), covariance(sites, nodes))
    errors = covariance(nodes, nodes) - covariance(nodes, sites) @ weights
    shares = np.exp(logs @ weights + errors.diagonal() / 2) / len(nodes)
    assert found["GRADE"] == pytest.approx(shares.sum(), rel=0.01)
    assert found["GRADE_STDDEV"] == pytest.approx((shares @ np.expm1(errors) @ shares) ** 0.5, rel=0.05)


@pytest.mark.parametrize("side", [100, 400, 1200])
def test_a_lognormal_polygon_and_its_error_are_their_closed_forms(side):
    rng, model = np.random.default_rng(2), "0.8 sph(400, 250, azimuth=35)"
    sites, nodes = rng.uniform(0, 1200, (50, 2)), lattice((44, side), (44, side))
    logs = gaussian_field(f"0.1 nug + {model}", sites, rng)
    settings = {"INPUT": point_layer(sites, CRS, value=np.exp(logs)), "FIELD": "value", "MEAN": 0, "DENSITY": 1}
    halves = polygon_layer([box(0, 0, side / 2, side), box(side / 2, 0, side, side)], CRS)
    whole = run(
        "krigepolygons",
        settings,
        MODEL=f"0.1 nug + {model} [log]",
        POLYGONS=polygon_layer([box(0, 0, side, side)], CRS),
    )
    total = run("reserves", settings, MODEL=f"0.1 nug + {model} [log]", POLYGONS=halves)

    def covariance(first, second):
        return 0.8 - gamma_matrix(Model.parse(model), first, second)

    weights = np.linalg.solve(covariance(sites, sites) + 0.1 * np.eye(50), covariance(sites, nodes))
    errors = covariance(nodes, nodes) - covariance(nodes, sites) @ weights
    shares = np.exp(logs @ weights + (errors.diagonal() + 0.1) / 2) / len(nodes)
    mean, stddev = shares.sum(), (shares @ np.expm1(errors) @ shares) ** 0.5
    assert [*whole.column("estimate"), total["TOTAL_TONNES"] / side**2] == pytest.approx([mean] * 2, rel=0.003)
    assert [*whole.column("stddev"), total["TOTAL_STDDEV"] / side**2] == pytest.approx([stddev] * 2, rel=0.04)
