"""Two parts of the product that speak of the same estimate say the same."""

import re

import numpy as np
import pytest
from shapely.geometry import LineString, box

from qgeostat.geostat import Kriging, Model, Samples, build_predictor

from driver import memory_layer, point_layer, polygon_layer, run
from helpers import synthetic
from scene import CRS

PLACES = np.array([[310.0, 420.0], [700.0, 150.0], [520.0, 880.0]])
DRILLED = [(x, y) for x in range(20, 200, 25) for y in range(0, 201, 25)]
BLOCKS = {
    "FIELD": "grade",
    "HOLE_FIELD": "hole",
    "CELL_SIZE": 20,
    "BENCH_HEIGHT": 20,
    "HIGHEST_LEVEL": 40,
    "LOWEST_LEVEL": 0,
    "EXTENT": f"0,400,0,200 [{CRS}]",
    "MODEL": "0.02 nug + 0.2 sph(150)",
    "PRODUCTION": 100_000,
    "OUTPUT_BLOCKS": "TEMPORARY_OUTPUT",
}
FAULT = LineString([(200, -2000), (200, 2000)])


@pytest.fixture(scope="module")
def skewed():
    """Samples whose default map is not linear kriging, their layer, and that map at `PLACES`."""
    field = synthetic(120, 3)
    samples = Samples(field.coordinates, np.exp(1.3 * (field.values - field.values.mean()) / field.values.std()))
    inputs = {"INPUT": point_layer(samples.coordinates, CRS, value=samples.values), "FIELD": "value"}
    mapped = run("krigepoints", inputs, TARGETS=point_layer(PLACES, CRS))
    assert re.search("logarithm|root", mapped["MODEL"])
    return samples, inputs, mapped


def test_the_explained_point_is_the_maps(skewed):
    _, inputs, mapped = skewed
    explained = run("explainestimate", inputs, POINT=f"310,420 [{CRS}]")
    assert explained["ESTIMATE"] == pytest.approx(mapped.column("estimate")[0])
    assert explained["STDDEV"] == pytest.approx(mapped.column("stddev")[0])


def test_the_explained_polygon_is_that_of_krige_polygons(skewed):
    parcel = polygon_layer([box(200, 300, 450, 500)], CRS)
    explained, kriged = (run(name, skewed[1], POLYGONS=parcel) for name in ("explainestimate", "krigepolygons"))
    assert explained["ESTIMATE"] == pytest.approx(kriged.column("estimate")[0])


def test_every_road_to_a_map_takes_the_same_default(skewed):
    samples, inputs, mapped = skewed
    targets = point_layer(PLACES, CRS)
    extended = run("krigeextended", inputs, TARGETS=targets, OUTPUT=None, OUTPUT_POINTS="TEMPORARY_OUTPUT")
    scripted = build_predictor(samples).predictor.points(PLACES)
    for name in ("estimate", "stddev"):
        assert extended.column(name, "OUTPUT_POINTS") == pytest.approx(mapped.column(name))
        assert getattr(scripted, name) == pytest.approx(mapped.column(name))
    assert mapped["MODEL"] in run("comparemethods", inputs).cells("model")


def test_a_saved_workflows_former_default_still_follows_the_model(skewed):
    _, inputs, mapped = skewed
    explained = run("explainestimate", inputs, POINT=f"310,420 [{CRS}]", TRANSFORM=0, MODEL=mapped["MODEL"])
    assert explained["ESTIMATE"] == pytest.approx(mapped.column("estimate")[0], rel=1e-4)


def test_a_prior_that_says_nothing_gains_nothing_with_local_errors(skewed):
    result = run(
        "krigeextended",
        skewed[1],
        MODEL="2 nug + 9 sph(400)",
        PRIOR="2 100000",
        LOCAL_ERRORS=0,
        TARGETS=point_layer(PLACES, CRS),
        OUTPUT=None,
        OUTPUT_POINTS="TEMPORARY_OUTPUT",
    )
    assert result.column("gain_pct", "OUTPUT_POINTS") == pytest.approx(0, abs=0.01)


def test_a_kriging_built_from_anothers_model_repeats_it(skewed):
    first = Kriging(skewed[0], Model.parse("0.1 nug + 1.5 sph(400) [logarithm, shift=0.2]"))
    second = Kriging(skewed[0], first.model)
    assert second.points(PLACES).stddev == pytest.approx(first.points(PLACES).stddev)


def test_the_reported_cover_is_that_of_the_columns(skewed):
    result = run("crossvalidate", skewed[1], TRANSFORM=1, REPORT="TEMPORARY_OUTPUT")
    observed, lower, upper = map(result.column, ("observed", "lower", "upper"))
    stated = float(re.search(r"90 ?% interval\D*([\d.]+)", result.text())[1])
    assert stated == pytest.approx(100 * np.mean((lower <= observed) & (observed <= upper)), abs=0.5)


def holes(collars):
    places = np.array([(x, y, z) for x, y in collars for z in (5, 15, 25, 35)], float)
    grades = np.random.default_rng(1).normal(2, 0.3, len(places))
    return point_layer(places, CRS, grade=grades, hole=[f"H{row // 4}" for row in range(len(places))])


def centres(result):
    points = [block.geometry().constGet() for block in result.layer("OUTPUT_BLOCKS").getFeatures()]
    return np.array([(point.x(), point.y()) for point in points])


@pytest.mark.parametrize("reach", [None, 0])
def test_blocks_are_counted_and_classed_only_by_the_holes_that_they_see(reach):
    far = np.array([(395, 0), (395, 200)])
    fault = memory_layer("LineString", [FAULT], CRS)
    result = run("krigeblocks", BLOCKS, INPUT=holes([*DRILLED, *far]), BARRIERS=fault, MAX_DISTANCE=reach)
    places = centres(result)
    is_beyond = places[:, 0] > 200
    in_plan = np.linalg.norm(places[is_beyond, None] - far, axis=2).min(axis=1)
    assert result.column("distance", "OUTPUT_BLOCKS")[is_beyond] == pytest.approx(np.hypot(in_plan, 5), rel=1e-3)
    assert (in_plan.max() > 150) == (reach == 0)
    is_best = np.isin(result.cells("class", "OUTPUT_BLOCKS"), ["proven", "probable"])
    assert is_best[~is_beyond].any()
    assert not is_best[is_beyond].any()


def test_holes_behind_a_fault_do_not_lessen_the_error_of_production():
    fault, errors = memory_layer("LineString", [FAULT], CRS), []
    behind = [(x + 190, y) for x, y in DRILLED]
    for collars in (DRILLED, [*DRILLED, *behind]):
        result = run("krigeblocks", BLOCKS, INPUT=holes(collars), BARRIERS=fault)
        is_at_fault = centres(result)[:, 0] == 190
        errors.append(result.column("class_err", "OUTPUT_BLOCKS")[is_at_fault].mean())
    assert errors[1] == pytest.approx(errors[0], rel=0.03)


def test_no_counted_block_lies_beyond_the_stated_reach():
    result = run("krigeblocks", BLOCKS, INPUT=holes(DRILLED), REPORT="TEMPORARY_OUTPUT")
    stated = float(re.search(r"more than ([\d.]+) m from", result.text())[1])
    assert stated - 20 < np.nanmax(result.column("distance", "OUTPUT_BLOCKS")) <= stated
