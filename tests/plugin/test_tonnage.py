import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem
from scipy import stats
from shapely.geometry import Polygon, box

from qgeostat.geostat import Model

from driver import COAL, MEUSE, plain_table, point_layer, polygon_layer, refusal, reprojected, run, walker
from helpers import DATA, OBLIQUE, book, synthetic

T = "TEMPORARY_OUTPUT"
NORMAL, LOGNORMAL = 4, 3


def listed(numbers):
    return ", ".join(map(str, numbers))


@pytest.mark.parametrize("name", ["normal_a", "normal_b", "normal_c", "lognormal_point", "lognormal_block"])
def test_the_grade_tonnage_examples_of_akin_and_siemes(name):
    inputs, expected = book(f"grade_tonnage_{name}")
    settings = {
        "EXPECTED_MEAN": inputs["mean"],
        "TONNES": 1,
        "CUTOFFS": listed(inputs["cutoffs"]),
        "METHOD": LOGNORMAL if "log" in name else NORMAL,
    }
    cases = [({"MODEL": f"{inputs.get('variance') or inputs['sd'] ** 2} nug"}, expected)]
    if inputs.get("block"):
        cases.append(({"MODEL": inputs["model"], "UNIT_SIZE": listed(inputs["block"])}, expected["from_model"]))
    for own, wanted in cases:
        result = run("gradetonnage", settings | own)
        for column, key in (("tonnes_pct", "tonnage_pct"), ("grade", "grade"), ("metal", "metal")):
            assert_allclose(result.column(column), wanted[key], rtol=1e-6)


def test_the_books_selection_of_blocks_with_and_without_grade_control(tmp_path):
    _, expected = book("recoverable_normal")
    settings = {
        "EXPECTED_MEAN": 5,
        "MODEL": "1.25 nug + 5 sph(100)",
        "METHOD": NORMAL,
        "TONNES": 100,
        "CUTOFFS": "7",
        "UNIT_SIZE": "20, 20, 10",
    }
    ideal = run("gradetonnage", settings, REPORT=tmp_path / "r.html")
    assert [ideal["UNIT_VARIANCE"], *ideal.column("tonnes"), *ideal.column("grade")] == pytest.approx(
        [expected[key] for key in ("block_variance", "block_tonnage_pct", "block_grade")], rel=1e-6
    )
    variances = [run("gradetonnage", settings, CONTROL_SPACING=spacing)["UNIT_VARIANCE"] for spacing in (40, 15, 3)]
    assert sorted(variances) == variances and 0.9 * ideal["UNIT_VARIANCE"] < variances[-1] < ideal["UNIT_VARIANCE"]


@pytest.mark.release
def test_walker_lakes_corrected_and_simulated_curves_beat_samples_and_kriged_blocks(tmp_path):
    cutoffs, truth = np.arange(0, 801, 50), np.loadtxt(DATA / "walker_blocks.csv", delimiter=",").reshape(-1, 1)
    settings, grid = walker() | {"CUTOFFS": listed(cutoffs)}, {"EXTENT": "0,260,0,300", "CELL_SIZE": 10, "BLOCK": True}
    panels = polygon_layer([box(x, y, x + 52, y + 60) for x in range(0, 260, 52) for y in range(0, 300, 60)], None)

    def miss(result, output="OUTPUT"):
        return np.abs(
            result.column("tonnes_pct", output)[: len(cutoffs)] - 100 * (truth >= cutoffs).mean(axis=0)
        ).mean()

    kriged = run("gradetonnage", RASTER=run("krigegrid", walker() | grid)["OUTPUT"], CUTOFFS=listed(cutoffs))
    rivals = min(
        miss(kriged), miss(run("gradetonnage", settings)), miss(run("gradetonnage", settings, DECLUSTER=False))
    )
    assert miss(run("gradetonnage", settings, UNIT_SIZE="10", REPORT=tmp_path / "r.html")) < rivals
    local = run("gradetonnage", settings, UNIT_SIZE="10", POLYGONS=panels)
    assert miss(local) < rivals and {"kriged mean"} < set(local.cells("basis")[len(cutoffs) :])
    assert miss(run("simulate", settings | grid, OUTPUT_TONNAGE=T), "OUTPUT_TONNAGE") < rivals
    assert "holds only up to 30%" in run("gradetonnage", settings, UNIT_SIZE="30", METHOD=1).warnings


def test_weights_from_declustering_pass_through_a_temporary_layer_without_a_crs():
    weighted = run("decluster", walker(), METHOD=1, POLYGONS=polygon_layer([box(0, 0, 260, 300)], None))
    result = run(
        "gradetonnage", INPUT=weighted["OUTPUT"], FIELD="V", WEIGHT_FIELD="weight", CUTOFFS="0", UNIT_SIZE="10"
    )
    assert result.column("grade") == pytest.approx(weighted["MEAN"], rel=1e-4)


def raster_file(path, *bands):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *np.shape(bands[0])[::-1], len(bands), gdal.GDT_Float64)
    dataset.SetGeoTransform((0, 10, 0, 20, 0, -10))
    for number, band in enumerate(bands, 1):
        dataset.GetRasterBand(number).WriteArray(np.array(band, dtype=float))
    return str(path)


def test_a_raster_is_counted_by_the_exact_area_in_each_polygon(tmp_path):
    raster = raster_file(tmp_path / "r.tif", [[1, 2, 3, np.nan], [5, 6, 7, 8]])
    polygons = polygon_layer([Polygon([(0, 0), (20, 0), (0, 20)]), box(25, 0, 40, 20)], None, title=["<b>a", None])
    result = run(
        "gradetonnage",
        RASTER=raster,
        POLYGONS=polygons,
        CUTOFFS="0, 6",
        THICKNESS=2,
        DENSITY=2.5,
        GRADE_UNIT=0,
        REPORT=tmp_path / "r.html",
    )
    assert result.cells("name") == ["all", "all", "<b>a", "<b>a", "row 2", "row 2"] and "&lt;b&gt;a" in result.text()
    assert_allclose(result.column("tonnes"), 5 * np.array([400, 200, 200, 50, 200, 150]))
    assert_allclose(result.column("metal"), 0.05 * np.array([2150, 1450, 850, 300, 1300, 1150]))
    assert "20.00% of the ground in the polygons has no value" in result.warnings
    assert_allclose(run("gradetonnage", RASTER=raster, UNIT_SIZE="20", CUTOFFS="4").column("grade"), [6])


def test_blocks_too_small_for_the_drilling_and_rasters_of_errors_are_caught():
    kriged = run("krigegrid", walker(), CELL_SIZE=2, MODEL="20000 nug + 60000 sph(40)", MAX_SAMPLES=16, OUTPUT_STDDEV=T)
    assert "too small for samples" in run("gradetonnage", RASTER=kriged["OUTPUT"]).warnings
    assert not run("gradetonnage", RASTER=kriged["OUTPUT"], UNIT_SIZE="10").warnings
    assert "not grades" in refusal("gradetonnage", RASTER=kriged["OUTPUT_STDDEV"])
    assert "exactly one source" in refusal("gradetonnage", walker(), RASTER=kriged["OUTPUT"])
    assert "cannot be per cent" in refusal("gradetonnage", RASTER=kriged["OUTPUT"], GRADE_UNIT=0)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    outputs = dict.fromkeys(
        (
            f"OUTPUT{end}"
            for end in ("", "_MEAN", "_STDDEV", "_PERCENTILES", "_PROBABILITY", "_TONNAGE", "_CASES", "_POINTS")
        ),
        T,
    )
    polygons = polygon_layer([box(0, 0, 100, 300), box(100, 0, 260, 150)], None)
    settings = walker() | {
        "EXTENT": "0,260,0,300",
        "CELL_SIZE": 4,
        "POLYGONS": polygons,
        "CUTOFFS": "0, 300, 500",
        "LIMIT": 500,
        "REALISATIONS": 40,
    }
    settings |= {"TARGETS": settings["INPUT"], "REPORT": tmp_path_factory.mktemp("simulated") / "r.html"}
    return settings, run("simulate", settings | outputs)


def test_simulations_honour_the_data_and_reproduce_histogram_and_variogram(simulated):
    settings, result = simulated
    for field in ("sim_1", "sim_40", "p90"):
        assert_allclose(result.column(field, "OUTPUT_POINTS"), result.column("V", "OUTPUT_POINTS"), atol=1e-5)
    cutoffs, fields = np.arange(100, 900, 100), result.bands()
    declustered = run("gradetonnage", walker(), CUTOFFS=listed(cutoffs)).column("tonnes_pct")
    assert_allclose(100 * (fields.reshape(-1, 1) >= cutoffs).mean(axis=0), declustered, atol=3)
    assert "Histogram and variogram" in result.text()
    samples, steps = synthetic(150, side=2500), np.array([1, 2, 4, 8])
    own = {
        "INPUT": point_layer(samples.coordinates, z=samples.values),
        "FIELD": "z",
        "MODEL": OBLIQUE,
        "TRANSFORM": 0,
        "MEAN": 5,
    }
    fields = run("simulate", own, CELL_SIZE=40, REALISATIONS=30, OUTPUT=T).bands()

    for east in (1, -1):
        found = [np.mean((fields[:, :-n, ::east][..., n:] - fields[:, n:, ::east][..., :-n]) ** 2) / 2 for n in steps]
        assert_allclose(found, Model.parse(OBLIQUE).gamma(40 * np.outer(steps, [east, 1])), rtol=0.08)


def test_summaries_and_tonnes_are_those_of_the_realisations(simulated):
    settings, result = simulated
    fields = result.bands()
    assert_allclose(result.raster("OUTPUT_MEAN"), fields.mean(axis=0), rtol=1e-5)
    assert_allclose(result.raster("OUTPUT_STDDEV"), fields.std(axis=0, ddof=1), rtol=1e-4, atol=1e-3)
    assert_allclose(result.bands("OUTPUT_PERCENTILES"), np.percentile(fields, [10, 50, 90], axis=0), rtol=1e-5)
    assert_allclose(result.raster("OUTPUT_PROBABILITY"), (fields > 500).mean(axis=0), atol=1e-6)
    ore = fields[:, :, :25] * (fields[:, :, :25] >= 300)
    for name, cases in (("tonnes", (ore > 0).sum(axis=(1, 2))), ("metal", ore.sum(axis=(1, 2)))):
        found = [result.column(f"{name}_p{share}", "OUTPUT_TONNAGE")[4] for share in (10, 50, 90)]
        assert_allclose(found, np.percentile(16 * 2.7 * cases, [10, 50, 90]), rtol=1e-5)
    again = run(
        "gradetonnage",
        RASTER=result["OUTPUT"],
        POLYGONS=settings["POLYGONS"],
        CUTOFFS=settings["CUTOFFS"],
        OUTPUT_CASES=T,
    )
    assert_allclose(again.column("metal_p10"), result.column("metal_p10", "OUTPUT_TONNAGE"), rtol=1e-5)
    assert_allclose(again.column("tonnes", "OUTPUT_CASES"), result.column("tonnes", "OUTPUT_CASES"), rtol=1e-4)


def test_simulated_tonnes_in_degrees_are_those_in_metres():
    settings = {
        "FIELD": "zinc",
        "REALISATIONS": 30,
        "CUTOFFS": "0, 400",
        "OUTPUT_TONNAGE": T,
        "MODEL": "0.1 nug + 0.9 sph(900)",
    }
    settings["POLYGONS"] = MEUSE.replace("samples", "flood_plain")
    metres = run("simulate", settings, INPUT=MEUSE, CELL_SIZE=40).column("tonnes", "OUTPUT_TONNAGE")
    degrees = reprojected(MEUSE, QgsCoordinateReferenceSystem("EPSG:4326"))
    found = run("simulate", settings, INPUT=degrees, CELL_SIZE=0.0005).column("tonnes", "OUTPUT_TONNAGE")
    assert found[0] == pytest.approx(metres[0], rel=1e-3) and found[1] == pytest.approx(metres[1], rel=0.06)


@pytest.mark.parametrize("method", ["polygonal", "kriged"])
def test_armstrongs_reconciliation(method, tmp_path):
    inputs, expected = book("cutoff_profit")
    layer = plain_table(guess=[*np.ravel(inputs[method]).tolist(), None], true=[*np.ravel(inputs["true"]).tolist(), 1])
    result, wanted = (
        run("reconcile", INPUT=layer, FIELD="guess", TRUE_FIELD="true", CUTOFF=300, REPORT=tmp_path / "r.html"),
        expected[method],
    )
    found = [result[name] for name in ("PREDICTED_PROFIT", "ACTUAL_PROFIT", "IDEAL_PROFIT", "SLOPE")]
    assert found == pytest.approx(
        [wanted["predicted"], wanted["actual"], expected["ideal"]["actual"], wanted["slope_true_on_estimate"]]
    )
    names = {
        "ore_as_ore": "true high",
        "ore_as_waste": "false low",
        "waste_as_ore": "false high",
        "waste_as_waste": "true low",
    }
    assert {key: result.cells("outcome").count(name) for key, name in names.items()}.items() <= wanted.items()
    assert "1 lack a value" in result.log


MINE = {"TONNES": 5e6, "GRADE": 1.0, "PRICE": 5000, "COST": 30, "INVESTMENT": 7e7, "RATE": 1e6, "DISCOUNT": 10}
ANNUITY = (1 - 1.1**-5) / 0.1


def test_a_projects_value_and_risk_match_the_closed_forms(tmp_path):
    result = run(
        "projectrisk",
        MINE,
        GRADE_STDDEV=0.1,
        OUTPUT_SENSITIVITY=T,
        OUTPUT_DRILLING=T,
        DRILLING_COST=1e6,
        REPORT=tmp_path / "r.html",
    )
    mean, stddev = 2e7 * ANNUITY - 7e7, 5e6 * ANNUITY
    assert [result["NPV"], result["PAYBACK"]] == pytest.approx([mean, 3.5])
    assert 2e7 * (1 - (1 + result["IRR"] / 100) ** -5) / (result["IRR"] / 100) == pytest.approx(7e7)
    assert [result[f"NPV_P{share}"] for share in (10, 50, 90)] == pytest.approx(
        stats.norm(mean, stddev).ppf([0.1, 0.5, 0.9]), rel=0.005
    )
    assert result["LOSS_CHANCE"] == pytest.approx(stats.norm.cdf(-mean / stddev), abs=0.001)

    def worth(spread):
        return spread * stats.norm.pdf(mean / spread) - mean * stats.norm.cdf(-mean / spread)

    assert result["INFORMATION_VALUE"] == pytest.approx(worth(stddev), rel=0.002)
    assert result.column("net", "OUTPUT_DRILLING")[3] == pytest.approx(worth(stddev / 2**0.5) - 1e6, rel=0.003)
    assert result.cells("input", "OUTPUT_SENSITIVITY")[0] == "price"
    assert result.column("npv", "OUTPUT_SENSITIVITY")[5] == pytest.approx(mean + stddev)


def test_the_best_cutoff_without_discounting_is_the_break_even_grade():
    curves = run(
        "gradetonnage",
        EXPECTED_MEAN=1,
        MODEL="0.5 nug",
        METHOD=LOGNORMAL,
        TONNES=1e7,
        GRADE_UNIT=0,
        CUTOFFS=listed(np.arange(20) / 10),
    )
    settings = MINE | {"TONNES": None, "GRADE": None, "INPUT": curves["OUTPUT"]}
    assert run("projectrisk", settings, DISCOUNT=0)["CUTOFF"] == 0.6
    assert run("projectrisk", settings, DISCOUNT=0, WASTE_COST=10)["CUTOFF"] == 0.4
    assert run("projectrisk", settings)["CUTOFF"] > 0.6
    assert "Their cut-offs are" in refusal("projectrisk", settings, CUTOFF=0.55)


def test_risk_takes_reserves_with_their_error_and_realisations(simulated):
    reserves = run("reserves", INPUT=COAL + "boreholes", FIELD="thickness", POLYGONS=COAL + "parcels", OUTPUT_TOTALS=T)
    money = {"PRICE": 80, "COST": 50, "INVESTMENT": 1e8, "OUTPUT_DRAWS": T}
    tonnes = run("projectrisk", money, INPUT=reserves["OUTPUT_TOTALS"]).column("tonnes", "OUTPUT_DRAWS")
    assert [tonnes.mean(), tonnes.std()] == pytest.approx(
        [reserves["TOTAL_TONNES"], reserves["TOTAL_STDDEV"]], rel=1e-3
    )
    assert "no table of reserves" in refusal("projectrisk", money, INPUT=reserves["OUTPUT"])
    result = simulated[1]
    drawn = run("projectrisk", money, INPUT=result["OUTPUT_CASES"], CUTOFF=300).column("product", "OUTPUT_DRAWS")
    assert_allclose(np.unique(drawn), np.sort(result.column("metal", "OUTPUT_CASES")[40:80]))
    assert "only the means" in run("projectrisk", money, INPUT=result["OUTPUT_TONNAGE"]).warnings
