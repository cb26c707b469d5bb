"""Block models with geology, classes, several elements and densities, and the checks and files that go with them."""

import csv
import re

import numpy as np
import pytest
from meshes import corners, write_obj
from numpy.testing import assert_allclose
from shapely.geometry import LineString, box

from driver import LODE, LODE_TABLES, memory_layer, point_layer, polygon_layer, refusal, run, xyz
from helpers import down_holes, gaussian_field
from scene import CRS, write_raster

T = "TEMPORARY_OUTPUT"
TABLES = {"OUTPUT_BLOCKS": T, "OUTPUT_TOTALS": T, "OUTPUT_RESOURCE": T}
MODEL = "0.01 nug + 0.02 sph(120, 80, 30, azimuth=35, dip=10, rake=0)"


PLACES, HOLES = down_holes(4, 50, 15, 2)
IS_LODE = (PLACES[:, 2] < -12) & (PLACES[:, 2] > -18)
ROCKS = np.where(IS_LODE, "lode", np.where(PLACES[:, 2] > -12, "roof", "floor")).tolist()
GRID = {
    "EXTENT": "0,200,0,200",
    "CELL_SIZE": 25,
    "BENCH_HEIGHT": 10,
    "HIGHEST_LEVEL": 0,
    "LOWEST_LEVEL": -30,
    "DENSITY": 1,
}


def layered(**columns):
    """A lode of grade 5 from -12 to -18, in waste of 0.1."""
    layer = point_layer(PLACES, CRS, BHID=HOLES, cu=np.where(IS_LODE, 5.0, 0.1), rock=ROCKS, **columns)
    return {"INPUT": layer, "FIELD": "cu", "MODEL": "1 nug + 3 sph(120)"}


@pytest.fixture
def geologies(tmp_path):
    top, bottom = (write_raster(tmp_path / f"{z}.tif", np.full((8, 8), -z), -100, 300, 50) for z in (12, 18))
    return {
        "surfaces": {"TOP": top, "BOTTOM": bottom},
        "solid": {"SOLID": write_obj(tmp_path / "lode.obj", lode=corners((0, 0, -18), (200, 200, -12)))},
        "labels": {"DOMAIN_FIELD": "rock", "DOMAIN_GROUPS": "lode"},
    }


def totals(result, kind):
    return [row for row in result.layer("OUTPUT_TOTALS").getFeatures() if row["total_by"] == kind]


@pytest.mark.parametrize("kind", ["surfaces", "solid", "labels"])
def test_geology_bounds_samples_and_ground_in_every_algorithm(kind, geologies):
    settings = layered() | geologies[kind] | {"USE_Z": True}
    blocks = run("krigeblocks", settings | GRID | TABLES | {"BENCH_HEIGHT": 8})
    assert (blocks["GRADE"], blocks["TOTAL_TONNES"]) == pytest.approx((5, 240_000))
    points = run("krigepoints", settings, TARGETS=point_layer([[90, 90, -13], [90, 90, -9]], CRS))
    assert points.cells("estimate") == [pytest.approx(5), None] and points.cells("status")[1] == "no domain"
    assert run("crossvalidate", settings)["RMSE"] == pytest.approx(0, abs=1e-9)
    assert run("describesamples", settings).cells("count")[0] == IS_LODE.sum()
    assert not run("variogram", settings).column("gamma").any()


def test_simulation_and_recovery_count_the_volume_of_a_solid(geologies):
    grades = np.where(IS_LODE, np.random.default_rng(0).lognormal(1.5, 0.2, len(PLACES)), 0.1)
    settings = layered(zn=grades) | geologies["solid"] | {"USE_Z": True, "FIELD": "zn", "CUTOFFS": "1", "DENSITY": 1}
    drawn = run("simulate", settings, MODEL="0.3 nug + 0.7 sph(90)", REALISATIONS=3, LINES=100, OUTPUT_TONNAGE=T)
    assert drawn.column("tonnes", "OUTPUT_TONNAGE")[0] == pytest.approx(240_000)
    assert run("gradetonnage", settings, MODEL="0.3 nug + 0.5 sph(90)").column("tonnes")[0] == pytest.approx(240_000)


def test_a_soft_boundary_lets_the_samples_beyond_in_and_one_surface_is_soft(geologies):
    assert run("krigeblocks", layered() | GRID | geologies["solid"], BOUNDARY=1)["GRADE"] < 3
    lode_and_floor = layered() | GRID | {"TOP": geologies["surfaces"]["TOP"], "LOWEST_LEVEL": -18}
    assert "beyond the surface average 0.1" in run("krigeblocks", lode_and_floor).warnings


def test_named_solids_are_domains_with_densities_and_totals_of_their_own(tmp_path):
    bodies = {"lode": corners((0, 0, -18), (200, 200, -12)), "roof": corners((0, 0, -15), (200, 130, -3))}
    settings = layered() | GRID | TABLES | {"SOLID": write_obj(tmp_path / "two.obj", **bodies)}
    found = run("krigeblocks", settings, DOMAIN_DENSITIES="Lode: 4", CUTOFFS="0, 1")
    rows = [[row[name] for name in ("volume", "tonnes", "grade")] for row in totals(found, "domain")]
    assert_allclose(rows, [[240_000, 960_000, 5], [234_000, 234_000, 0.1]], rtol=0.02)
    assert found["GRADE"] == pytest.approx(np.average([5, 0.1], weights=np.transpose(rows)[1]))
    variances = [(row["grade_sd"] * row["tonnes"]) ** 2 for row in totals(found, "domain")]
    assert found["GRADE_STDDEV"] * found["TOTAL_TONNES"] == pytest.approx(sum(variances) ** 0.5)
    ore = [row["tonnes"] for row in found.layer("OUTPUT_RESOURCE").getFeatures() if row["cutoff"] and not row["domain"]]
    assert sum(ore) == pytest.approx(960_000)
    assert "The domains are: lode, roof" in refusal("krigeblocks", settings, DOMAIN_DENSITIES="halo: 3")


def test_several_elements_and_a_kriged_density_give_contents_weighted_by_tonnes():
    is_west = PLACES[:, 0] < 100
    columns = {
        "Zn_pct": np.where(is_west, 8.0, 2.0),
        "Ag_ppm": np.where(is_west, 50.0, 150.0),
        "sg": np.where(is_west, 4.0, 2.0),
    }
    settings = layered(**columns) | GRID | TABLES | {"FIELD": "Zn_pct", "GRADE_UNIT": 0, "MORE_FIELDS": ["Ag_ppm"]}
    halves = polygon_layer([box(0, 0, 100, 200), box(100, 0, 200, 200)], CRS)
    found = run("krigeblocks", settings, DENSITY_FIELD="sg", DOMAINS=halves, MODEL="1 sph(99); sg: 0.1 sph(99)")
    (whole,) = totals(found, "deposit")
    assert [whole[name] for name in ("tonnes", "grade", "metal", "Ag_ppm_est", "Ag_ppm_met")] == pytest.approx(
        [3.6e6, 6, 216e3, 250 / 3, 300]
    )
    assert [found.column(name, "OUTPUT_BLOCKS").sum() for name in ("metal", "Ag_ppm_met")] == pytest.approx(
        [216e3, 300]
    )
    assert set(found.column("density", "OUTPUT_BLOCKS").round(6)) == {2, 4} and len(found.bands()) == 6


@pytest.fixture(scope="module")
def lease():
    """36 holes at 20 m in one corner of a lease."""
    places, holes = down_holes(6, 20, 4, 5)
    layer = point_layer(places, CRS, hole=holes, cu=1 + gaussian_field(MODEL, places, np.random.default_rng(2)))
    return {"INPUT": layer, "FIELD": "cu", "MODEL": MODEL, "CELL_SIZE": 10, "BENCH_HEIGHT": 10} | TABLES


def classes_by_place(result):
    return dict(zip(map(tuple, xyz(result.layer("OUTPUT_BLOCKS")).tolist()), result.cells("class", "OUTPUT_BLOCKS")))


def test_far_ground_is_left_out_or_unclassified_and_no_total_lifts_it(lease):
    small = run("krigeblocks", lease, POLYGONS=polygon_layer([box(10, 10, 110, 110)], CRS), CLASS_SCHEME=1)
    wide = {"POLYGONS": polygon_layer([box(0, 0, 400, 400)], CRS), "CLASS_SCHEME": 1}
    usual, every = run("krigeblocks", lease | wide), run("krigeblocks", lease | wide, MAX_DISTANCE=0)
    assert set(classes_by_place(small).values()) == {"measured"} and not small.warnings
    assert usual.column("distance", "OUTPUT_BLOCKS").max() < 75 and "is not estimated" in usual.warnings
    assert every["TOTAL_TONNES"] == pytest.approx(400 * 400 * 20 * 2.7)
    classes, tonnes = np.array(every.cells("class", "OUTPUT_BLOCKS")), every.column("tonnes", "OUTPUT_BLOCKS")
    assert set(classes[every.column("distance", "OUTPUT_BLOCKS") > 35]) == {"unclassified"}
    assert {row["class"]: row["tonnes"] for row in totals(every, "class")} == pytest.approx(
        {name: tonnes[classes == name].sum() for name in set(classes)}
    )
    assert len(set(classes)) == 4 and not totals(every, "deposit")[0]["class"]
    assert classes_by_place(usual).items() <= classes_by_place(every).items()


def test_smaller_production_fewer_holes_and_later_passes_lower_the_class(lease):
    def best_tonnes(**changes):
        found = run("krigeblocks", lease | changes, EXTENT="10,110,10,110")
        return sum(row["tonnes"] for row in totals(found, "class") if row["class"] == "proven"), found

    assert best_tonnes(PRODUCTION=1e5)[0] == pytest.approx(100 * 100 * 20 * 2.7)
    block, period = (best_tonnes(PRODUCTION=tonnes)[1] for tonnes in (2700, 1e5))
    # The production of a single block has that block's own error.
    errors = [own.column("class_err", "OUTPUT_BLOCKS").mean() for own in (block, period)]
    assert (
        errors[0] == pytest.approx(164.5 * block.column("stddev", "OUTPUT_BLOCKS").mean(), rel=0.1)
        and errors[1] < errors[0] / 2
    )
    assert best_tonnes(CLASS_HOLES="9, 2, 1, 1")[0] == 0
    _, passed = best_tonnes(SEARCH_PASSES="25, 60", MIN_SAMPLES=5, PRODUCTION=1e5)
    is_first = passed.column("pass", "OUTPUT_BLOCKS") == 1
    assert (
        0 < is_first.mean() < 1 and (is_first == (np.array(passed.cells("class", "OUTPUT_BLOCKS")) == "proven")).all()
    )
    for radius, own in ((25, is_first), (60, ~is_first)):
        alone = best_tonnes(RADIUS=radius, MIN_SAMPLES=5)[1]
        assert passed.column("estimate", "OUTPUT_BLOCKS")[own] == pytest.approx(
            alone.column("estimate", "OUTPUT_BLOCKS")[own]
        )


def test_block_model_files_hold_the_blocks_where_their_formats_put_them(lease, tmp_path):
    settings = lease | {"POLYGONS": polygon_layer([box(0, 0, 60, 20).union(box(0, 0, 20, 40))], CRS)}
    found = [run("krigeblocks", settings, OUTPUT_MODEL=tmp_path / f"m.{kind}") for kind in ("csv", "gslib", "vtk")][0]
    expected = dict(
        zip(map(tuple, xyz(found.layer("OUTPUT_BLOCKS")).tolist()), found.column("estimate", "OUTPUT_BLOCKS"))
    )
    with open(tmp_path / "m.csv") as file:
        assert {
            tuple(float(row[axis]) for axis in "xyz"): float(row["estimate"]) for row in csv.DictReader(file)
        } == pytest.approx(expected)
    lines = (tmp_path / "m.gslib").read_text().splitlines()
    names = lines[2 : 2 + int(lines[1])]
    table = np.loadtxt(lines[2 + len(names) :])[:, [0, 1, 2, names.index("estimate")]]
    assert (np.lexsort(table.T[:3]) == np.arange(len(table))).all() and len(table) == found.bands().size
    assert {tuple(row[:3]): row[3] for row in table.tolist() if row[3] != -999} == pytest.approx(expected)
    text = (tmp_path / "m.vtk").read_text()
    points, cells, values = (
        np.loadtxt(re.search(f"{head}\n([-0-9. \ne+]+)", text)[1].splitlines())
        for head in ("POINTS.*", "CELLS.*", "estimate.*\n.*")
    )
    ends = points[cells[:, 1:].astype(int)]
    assert dict(zip(map(tuple, ends.mean(axis=1).tolist()), values)) == pytest.approx(expected)
    assert (ends[0, [1, 2, 4]] - ends[0, 0] == 10 * np.eye(3)).all()
    assert "must end in" in refusal("krigeblocks", settings, OUTPUT_MODEL=tmp_path / "m.bmf")


def test_swaths_take_all_benches_and_add_levels_and_sections_follow_any_line():
    settings = layered(zn=0.5 - PLACES[:, 2] / 10) | {"FIELD": "zn", "MODEL": "0.01 nug + 1 sph(400, 400, 20)"}
    lines = memory_layer(
        "LineString", [LineString([(0, 20), (120, 30), (190, 180)])], CRS, name="lines", title=["bent"]
    )
    model = run("krigeblocks", settings | GRID, SECTIONS=lines, REPORT=T)
    found = run("swathplot", settings, RASTER=model["OUTPUT"], SECTIONS=lines, REPORT=T)
    is_level = np.isnan(found.column("azimuth"))
    assert found.column("position")[is_level].tolist() == [-25, -15, -5] and not found.warnings
    for name in ("estimate", "observed", "nearest"):
        assert found.column(name)[is_level] == pytest.approx([3, 2, 1], abs=0.11)
    assert np.nanmean(found.column("estimate")[~is_level]) == pytest.approx(2, abs=0.01)
    assert model.text().count("to either side") == found.text().count("to either side") == 2


def test_statistics_by_domain_and_length_and_contacts():
    lengths, smooth = np.where(IS_LODE, 1.0, 2.0), np.random.default_rng(1).normal(-PLACES[:, 2], 1)
    settings = layered(length=lengths, smooth=smooth) | {"USE_Z": True, "DOMAIN_FIELD": "rock", "OUTPUT_CONTACTS": T}
    found = run("describesamples", settings, REPORT=T)
    means = dict(zip(found.cells("category"), found.column("mean")))
    assert [means[name] for name in ("all", "domain = lode", "all, weighted by length")] == pytest.approx(
        [1.08, 5, 17.4 / 27]
    )
    rows = [row for row in found.layer("OUTPUT_CONTACTS").getFeatures() if row["first"] == "roof"]
    assert {row["distance"]: round(row["mean"], 6) for row in rows if abs(row["distance"]) < 2} == {-1: 0.1, 1: 5}
    assert (
        found.log.count("a hard boundary")
        == run("describesamples", settings, FIELD="smooth").log.count("a soft boundary")
        == 2
    )


def test_a_usual_name_of_the_hole_field_makes_cross_validation_go_by_hole():
    settings = layered(zn=np.repeat(np.random.default_rng(3).normal(size=16), 15)) | {"FIELD": "zn", "USE_Z": True}
    assert run("crossvalidate", settings)["RMSE"] == run("crossvalidate", settings, GROUP_FIELD="BHID")["RMSE"] > 0.7


def test_scout_holes_do_not_decide_the_block_size():
    places, holes = down_holes(5, 50, 2, 10)
    places = np.vstack([places, places[:6] + np.repeat([(1500, 0, 0), (0, 1500, 0), (1500, 1500, 0)], 2, axis=0)])
    layer = point_layer(places, CRS, hole=[*holes, *"aabbcc"], cu=np.random.default_rng(5).lognormal(0, 0.5, 56))
    found = run("neighbourhoodanalysis", INPUT=layer, FIELD="cu", USE_Z=True, MODEL="0.1 nug + 0.3 sph(150, 150, 30)")
    assert 12.5 <= found["BLOCK_SIZE"] <= 50


def test_the_synthetic_lode_from_its_raw_tables_holds_its_true_tonnes_and_grade():
    tonnes, copper = map(float, re.search(r"holds (\d+) t at ([\d.]+)", (LODE / "lode.obj").read_text()).groups())
    made = run("composite", LODE_TABLES, LENGTH=4, ROCKS="lode", MIN_ASSAYED=0, UNASSAYED=1)
    settings = {"INPUT": made["OUTPUT"], "FIELD": "Cu_pct", "SOLID": LODE / "lode.obj", "DENSITY_FIELD": "SG"}
    found = run("krigeblocks", settings | TABLES, MORE_FIELDS=["Au_gpt"], GRADE_UNIT=0)
    assert found["TOTAL_TONNES"] == pytest.approx(tonnes, rel=0.005) and not found.warnings
    assert abs(found["GRADE"] - copper) < 2.5 * found["GRADE_STDDEV"] < 0.15
    assert totals(found, "deposit")[0]["Au_gpt_in"] == "kg"


def test_without_a_top_surface_no_block_lies_above_the_collars():
    x, y, depth = (
        own.ravel() for own in np.meshgrid(np.arange(0, 301, 50), np.arange(0, 201, 50), np.arange(5, 100, 10))
    )
    holes = [f"{east} {north}" for east, north in zip(x, y)]
    grade = np.random.default_rng(0).lognormal(size=len(x))
    fields = {"hole": holes, "depth_from": depth - 5.0, "depth_to": depth + 5.0, "cu": grade}
    slope = point_layer(np.column_stack([x, y, 500 + 0.3 * x - depth]), None, **fields)
    given = {"INPUT": slope, "FIELD": "cu", "MODEL": "1 nug + 2 sph(150)", "CELL_SIZE": 25, "BENCH_HEIGHT": 10}
    cut, free = (run("krigeblocks", given, OUTPUT_BLOCKS="memory:", **more) for more in ({}, {"HIGHEST_LEVEL": 590}))
    heights = [own[:, 2] - 500 - 0.3 * own[:, 0] for own in (xyz(one.layer("OUTPUT_BLOCKS")) for one in (cut, free))]
    assert heights[0].max() < 25 < 50 < heights[1].max() and "above the nearest collars" in cut.log
    assert (heights[0] < -5).sum() == (heights[1] < -5).sum()
