"""Models say what they describe, tables carry their units and their ground, and several fields go in one run."""

import numpy as np
import pytest
from osgeo import gdal
from shapely.geometry import box

from driver import JURA, MEUSE, PARCELS, point_layer, polygon_layer, refusal, run
from helpers import gaussian_field
from scene import CRS, write_raster

T = "TEMPORARY_OUTPUT"
ZINC = {"INPUT": MEUSE, "FIELD": "zinc"}
MONEY = {"PRICE": 5000, "COST": 15, "INVESTMENT": 4e7, "RATE": 1e6, "PRICE_ERROR": 10, "DRAWS": 100}


def present_value(profit, years):
    return sum(profit / years / 1.08**year for year in range(1, years + 1)) - MONEY["INVESTMENT"]


@pytest.mark.parametrize("source", ["samples", "table"])
@pytest.mark.parametrize(
    "name", ["krigepolygons", pytest.param("reserves", marks=pytest.mark.release), "crossvalidate"]
)
def test_transform_shift_and_drift_are_chosen_once(name, source):
    chosen = {"TRANSFORM": 1, "LOG_SHIFT": 20, "DRIFT_ORDER": 1}
    start = ZINC | chosen if source == "samples" else {"VARIOGRAM": run("variogram", ZINC | chosen)["OUTPUT"]}
    fitted, settings = run("fitvariogram", start, STRUCTURES="nug + sph"), ZINC | {"POLYGONS": PARCELS}
    text, tag = fitted["MODEL"].split(" [")
    assert tag == "logarithm, shift=20, drift=1]" and fitted["DRIFT_ORDER"] == 1
    right = run(name, settings | chosen, MODEL=text)
    for model in ({"MODEL": fitted["MODEL"]}, {"MODEL_FILE": fitted["OUTPUT"]}):
        found = run(name, settings | model)
        assert found.column("stddev") == pytest.approx(right.column("stddev")) and found["MODEL"] == fitted["MODEL"]


def test_a_model_that_does_not_suit_the_data_or_misses_its_drift_is_named():
    assert "sill" in run("crossvalidate", ZINC, MODEL="0.05 nug + 0.59 sph(897)").warnings
    fitted = run("fitvariogram", ZINC, DRIFT_FIELDS=["dist"], TRANSFORM=1)
    assert "external drift" in run("crossvalidate", ZINC, MODEL=fitted["MODEL"]).warnings
    assert "drift" not in run("crossvalidate", ZINC, MODEL=fitted["MODEL"], DRIFT_FIELDS=["dist"]).warnings


def test_several_fields_are_each_what_they_are_alone():
    settings = {"INPUT": JURA + "samples", "TRANSFORM": 1, "CELL_SIZE": 250, "OUTPUT_STDDEV": T}
    found = run("krigegrid", settings, FIELD="Cd", MORE_FIELDS=["Ni", "Zn"], REPORT=T)
    dataset = gdal.Open(found["OUTPUT"])
    for band, field in enumerate(["Cd", "Ni", "Zn"], 1):
        alone = run("krigegrid", settings, FIELD=field)
        assert found.raster("OUTPUT_STDDEV", band) == pytest.approx(alone.raster("OUTPUT_STDDEV"))
        assert dataset.GetRasterBand(band).GetDescription() == f"{field} estimate"
        assert f"{field}: {alone['MODEL']}" in found["MODEL"] and f"Model of {field}" in found.text()
    again = run("krigegrid", settings, FIELD="Cd", MORE_FIELDS=["Ni", "Zn"], MODEL=found["MODEL"])
    assert again.bands() == pytest.approx(found.bands())
    assert "different fields" in refusal("gradetonnage", RASTER=found["OUTPUT"])


@pytest.mark.parametrize("fields", [["good", "empty", "signed", "words"], ["signed", "good"]])
def test_one_bad_field_does_not_stop_the_others(fields):
    rng = np.random.default_rng(2)
    sites = rng.uniform(0, 1000, (40, 2))
    signed = gaussian_field("0.1 nug + 1 sph(400)", sites, rng)
    layer = point_layer(sites, good=np.exp(signed), signed=signed, empty=[None] * 40, words=["wet", "dry"] * 20)
    settings = {"INPUT": layer, "TRANSFORM": 1, "TARGETS": point_layer([[500, 500]]), "CELL_SIZE": 250}
    several = settings | {"FIELD": fields[0], "MORE_FIELDS": fields[1:], "REPORT": T}
    found, alone = run("krigepoints", several), run("krigepoints", settings, FIELD="good")
    columns = {field: f"{field}_est" if rank else "estimate" for rank, field in enumerate(fields)}
    assert found.column(columns.pop("good")) == pytest.approx(alone.column("estimate"))
    assert all(
        found.cells(column) == [None] and f"'{field}' is left empty" in found.warnings
        for field, column in columns.items()
    )
    assert np.isfinite(run("krigegrid", several).bands()).all(axis=(1, 2)).tolist() == [own == "good" for own in fields]


@pytest.fixture
def curves(tmp_path):
    """Of 8 Mt in equal quarters of four grades."""
    raster = write_raster(tmp_path / "grades.tif", [[0.1, 0.3], [0.7, 1.3]], 0, 200, 100)
    return lambda output="OUTPUT", **more: run(
        "gradetonnage", {output: T}, RASTER=raster, THICKNESS=100, DENSITY=2, **more
    )[output]


@pytest.mark.parametrize("output", ["OUTPUT", "OUTPUT_CASES"])
def test_the_ground_below_the_first_cutoff_is_waste(curves, output):
    found = run("projectrisk", MONEY, INPUT=curves(output, CUTOFFS="0.5, 1", GRADE_UNIT=0), CUTOFF=0.5, WASTE_COST=4)
    assert found["NPV"] == pytest.approx(present_value(4e6 * (0.01 * 5000 - 15) - 4e6 * 4, 4)) and not found.warnings


def test_money_that_hangs_on_an_unknown_unit_says_what_was_assumed(curves):
    found = run("projectrisk", MONEY, INPUT=curves(CUTOFFS="0"), REPORT=T)
    assert found["NPV"] == pytest.approx(present_value(8e6 * (0.006 * 5000 - 15), 8))
    assert "taken to be per cent" in found.warnings and "taken to be per cent" in found.text()
    for here, there in ((2, 3), (0, 2), (2, 2)):
        in_grams = run("projectrisk", MONEY, INPUT=curves(CUTOFFS="0", GRADE_UNIT=there), GRADE_UNIT=here, PRICE=5e4)
        assert in_grams["NPV"] == pytest.approx(found["NPV"]) and not in_grams.warnings


def test_a_table_without_grades_takes_a_typed_one():
    holes = point_layer([[250, 500], [750, 500]], CRS, thickness=[1.0, 3.0])
    settings = {"INPUT": holes, "FIELD": "thickness", "MODEL": "1 sph(300)", "DENSITY": 2, "OUTPUT_TOTALS": T}
    totals = run("reserves", settings, POLYGONS=polygon_layer([box(0, 0, 1000, 1000)], CRS))["OUTPUT_TOTALS"]
    assert run("projectrisk", MONEY, INPUT=totals, GRADE=0.9)["NPV"] == pytest.approx(present_value(4e6 * 30, 4))


@pytest.fixture
def composites():
    sites = np.stack(np.meshgrid(*[np.arange(20, 160, 40)] * 2, np.arange(4, 80, 8)), -1).reshape(-1, 3)
    grades = np.exp(gaussian_field("0.05 nug + 0.2 sph(90)", sites, np.random.default_rng(3)))
    layer = point_layer(sites, CRS, grade=grades, hole=[f"{x} {y}" for x, y, _ in sites])
    return {"INPUT": layer, "FIELD": "grade", "USE_Z": True, "DENSITY": 2, "CUTOFFS": "0, 1"}


def test_curves_from_samples_in_3d_count_the_sampled_ground_or_that_between_surfaces(composites, tmp_path):
    settings = composites | {"POLYGONS": polygon_layer([box(0, 0, 160, 160)], CRS), "MODEL": "0.1 nug + 0.2 sph(90)"}
    assert run("gradetonnage", settings).column("tonnes")[0] == pytest.approx(2 * 160**2 * 80)
    slope = write_raster(tmp_path / "top.tif", np.tile(50 + np.arange(-15, 175, 10) / 8, (20, 1)), -20, 180, 10)
    assert run("gradetonnage", settings, TOP=slope).column("tonnes")[0] == pytest.approx(2 * 160**2 * 60, rel=1e-3)


@pytest.mark.parametrize("name", ["krigeblocks", "simulate"])
def test_blocks_end_at_the_extent_and_the_lowest_level_and_their_raster_remembers_it(composites, name):
    ground = {
        "EXTENT": f"0,150,0,130 [{CRS}]",
        "CELL_SIZE": 40,
        "HIGHEST_LEVEL": 80,
        "LOWEST_LEVEL": 35,
        "BENCH_HEIGHT": 20,
    }
    more = {
        "MODEL": "0.1 nug + 0.2 sph(90)",
        "TRANSFORM": 0,
        "REALISATIONS": 2,
        "GRADE_UNIT": 2,
        "OUTPUT_TONNAGE": T,
        "OUTPUT": T,
    }
    found = run(name, composites | ground | more, CUTOFFS="-9, 1")
    again = run("gradetonnage", RASTER=found["OUTPUT"], DENSITY=2, CUTOFFS="-9, 1")
    assert found.column("tonnes", "OUTPUT_TONNAGE")[0] == pytest.approx(2 * 150 * 130 * 45)
    assert again.column("metal") == pytest.approx(found.column("metal", "OUTPUT_TONNAGE"), rel=1e-6)
    assert set(again.cells("grade_unit")) == {"g/t"}
