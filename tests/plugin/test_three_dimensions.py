import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer
from shapely.geometry import Polygon

from qgeostat.geostat import Kriging, Model, Trend

from driver import HOLES, ORE, SURFACES, plain_table, point_layer, polygon_layer, refusal, reprojected, run, xyz
from helpers import TILTED, book, holes_3d, table

T = "TEMPORARY_OUTPUT"
GSTAT = table("gstat_3d")
CENTRES = np.column_stack([GSTAT["x"], GSTAT["y"], GSTAT["z"]])
BLOCKS = {"EXTENT": "40,120,40,120", "CELL_SIZE": 20, "BENCH_HEIGHT": 10, "HIGHEST_LEVEL": 90, "LOWEST_LEVEL": 60}


def drilled(**more):
    samples = holes_3d()
    layer = point_layer(samples.coordinates, None, grade=samples.values, hole=samples.holes)
    return {"INPUT": layer, "FIELD": "grade", "USE_Z": True, **more}


@pytest.mark.parametrize(
    ("name", "settings"),
    [("point", {}), ("nearest", {"MAX_SAMPLES": 20, "SEARCH_RATIO": 1}), ("drift", {"DRIFT_ORDER": 1})],
)
def test_points_match_gstat_with_a_model_turned_about_all_axes(name, settings, tmp_path):
    result = run(
        "krigepoints", drilled(MODEL=TILTED) | settings, TARGETS=point_layer(CENTRES, None), REPORT=tmp_path / "r.html"
    )
    assert_allclose(
        [result.column("estimate"), result.column("stddev") ** 2],
        [GSTAT[f"{name}_est"], GSTAT[f"{name}_var"]],
        rtol=1e-8,
    )


def test_blocks_match_gstats_converged_integration_in_raster_and_layer():
    result = run("krigeblocks", drilled(MODEL=TILTED) | BLOCKS, OUTPUT_STDDEV=T, OUTPUT_BLOCKS=T)
    assert_allclose(result.bands().ravel(), GSTAT["block_est"], rtol=1e-5)
    assert_allclose(result.bands("OUTPUT_STDDEV").ravel() ** 2, GSTAT["block_var"], rtol=1e-4)
    places = xyz(result.layer("OUTPUT_BLOCKS"))
    order = np.lexsort([places[:, 0], -places[:, 1], -places[:, 2]])
    assert_allclose(places[order], CENTRES)
    assert_allclose(result.column("estimate", "OUTPUT_BLOCKS")[order], GSTAT["block_est"], rtol=1e-5)
    assert (result.column("tonnes", "OUTPUT_BLOCKS") == 10_800).all() and 0 < result.column(
        "efficiency", "OUTPUT_BLOCKS"
    ).mean() < 1


def test_leaving_out_whole_holes_matches_gstat():
    result, expected = run("crossvalidate", drilled(MODEL=TILTED)), table("gstat_3d_holes")
    assert_allclose(
        [result.column("estimate"), result.column("stddev") ** 2], [expected["est"], expected["var"]], rtol=1e-8
    )
    assert run("crossvalidate", drilled(MODEL=TILTED), WHOLE_HOLES=False)["RMSE"] < 0.8 * result["RMSE"]


def test_variograms_match_gstat_and_gain_one_down_the_holes(tmp_path):
    result = run("variogram", drilled(LAG=15, LAG_COUNT=6), REPORT=tmp_path / "r.html")
    down = result.column("down_hole") == 1
    found = [result.column(name)[~down] for name in ("pairs", "distance", "gamma")]
    assert_allclose(np.transpose(found), table("gstat_3d_variogram").tolist(), rtol=1e-8)
    steps = np.diff(holes_3d().values.reshape(14, 12))
    assert (result.column("pairs")[down][0], result.column("gamma")[down][0]) == pytest.approx(
        (steps.size, np.mean(steps**2) / 2)
    )


def test_a_table_in_3d_gives_the_same_fit_as_its_samples():
    settings = drilled(AZIMUTHS="0, 90, 0", DIPS="0, 0, 90", SLAB=8)
    direct = run("fitvariogram", settings, STRUCTURES="nug + sph")["MODEL"]
    assert (
        run("fitvariogram", VARIOGRAM=run("variogram", settings)["OUTPUT"], STRUCTURES="nug + sph")["MODEL"] == direct
    )
    assert len(Model.parse(direct).continuous[0].ranges) == 3


@pytest.mark.parametrize("row", [2, 3, 4, 5])
def test_armstrongs_iron_deposit(row):
    inputs, expected = book(f"iron_3d_row{row}")
    places, target = np.array(inputs["points"]), np.array([inputs["target"]])
    layer = point_layer(places[:, :2], None, fe=inputs["values"], level=places[:, 2])
    targets = point_layer(target[:, :2], None, level=target[:, 2])
    model = "1.8 nug + 1.2 sph(80, 80, 65) + 1.5 sph(400, 400, 65)"
    result = run("krigepoints", INPUT=layer, FIELD="fe", USE_Z=True, Z_FIELD="level", MODEL=model, TARGETS=targets)
    assert [*result.column("estimate"), *result.column("stddev")] == pytest.approx(
        [expected["estimate"], expected["sd"]], rel=1e-7
    )


def test_z_values_change_nothing_until_3d_is_switched_on():
    samples, settings = (
        holes_3d(),
        {"FIELD": "grade", "MODEL": "0.5 nug + 1 sph(80)", "TARGETS": point_layer(CENTRES, None)},
    )
    flat = run("krigepoints", settings, INPUT=point_layer(samples.coordinates[:, :2], None, grade=samples.values))
    assert (run("krigepoints", drilled(USE_Z=False) | settings).column("estimate") == flat.column("estimate")).all()


@pytest.mark.parametrize(
    ("algorithm", "settings", "message"),
    [
        ("krigeblocks", {"MODEL": "1 sph(90, 40)"}, "Give one range or three"),
        ("krigeblocks", {"BENCH_HEIGHT": 0}, "bench height must be above 0"),
        ("krigeblocks", {"HIGHEST_LEVEL": 10, "LOWEST_LEVEL": 50}, "top above the bottom"),
        ("krigeblocks", SURFACES, "the top lies above the bottom"),
        ("krigeblocks", {"OCTANTS": True, "SECTORS": 4}, "take the place of sectors"),
        ("crossvalidate", {"USE_Z": False, "OCTANTS": True, "MODEL": "1 sph(90)"}, "need 3D"),
        ("crossvalidate", {"USE_Z": False, "MAX_PER_HOLE": 2, "MODEL": "1 sph(90)"}, "Choose the hole field"),
        ("variogram", {"AZIMUTHS": "0, 90, 45", "DIPS": "0, 90"}, "one dip for each"),
        ("variogram", {"USE_Z": False, "SLAB": 5}, "need 3D"),
        (
            "variogram",
            {"INPUT": ORE + "collars", "FIELD": "fid", "USE_Z": False, "AZIMUTHS": "0", "DIPS": "45"},
            "need 3D",
        ),
    ],
)
def test_what_cannot_work_in_3d_is_refused(algorithm, settings, message):
    assert message in refusal(algorithm, drilled(MODEL=TILTED) | settings)


def test_partial_blocks_count_with_their_share():
    outline = Polygon([(45, 45), (115, 50), (60, 118)])
    result = run(
        "krigeblocks",
        drilled(MODEL=TILTED) | BLOCKS,
        POLYGONS=polygon_layer([outline], None),
        OUTPUT_BLOCKS=T,
        OUTPUT_TOTALS=T,
    )
    tonnes, estimate = (result.column(name, "OUTPUT_BLOCKS") for name in ("tonnes", "estimate"))
    assert [result["TOTAL_TONNES"], tonnes.sum()] == pytest.approx([outline.area * 30 * 2.7] * 2)
    assert result["GRADE"] == pytest.approx(np.average(estimate, weights=tonnes))
    assert np.isfinite(result.bands()).sum() == len(tonnes) < 48
    assert_allclose(result.column("tonnes", "OUTPUT_TOTALS")[:8], outline.area * 27 * np.tile([3, 1, 1, 1], 2))


def test_simulations_in_3d_honour_the_data_and_average_to_simple_kriging():
    settings = drilled(MODEL=TILTED, TRANSFORM=0, MEAN=5, REALISATIONS=400)
    result = run("simulate", settings | BLOCKS, TARGETS=settings["INPUT"], OUTPUT_POINTS=T, OUTPUT=T, OUTPUT_MEAN=T)
    assert_allclose(result.column("sim_7", "OUTPUT_POINTS"), holes_3d().values, atol=1e-8)
    fields, kriged = (
        result.bands().reshape(400, -1),
        Kriging(holes_3d(), Model.parse(TILTED), trend=Trend(mean=5)).points(CENTRES),
    )
    assert_allclose(result.bands("OUTPUT_MEAN").ravel(), fields.mean(axis=0), rtol=1e-5)
    assert (np.abs(fields.mean(axis=0) - kriged.estimate) < 3.5 * kriged.stddev / 20).all()
    assert np.mean(fields.var(axis=0) / kriged.variance) == pytest.approx(1, abs=0.04)


@pytest.fixture(scope="module")
def ore():
    settings = {"INPUT": run("composite", HOLES, LENGTH=10)["OUTPUT"], "FIELD": "cu", "USE_Z": True}
    return settings | {"MODEL": run("fitvariogram", settings)["MODEL"]}


PITS = SURFACES | {
    "POLYGONS": ORE + "pits",
    "CELL_SIZE": 20,
    "BENCH_HEIGHT": 20,
    "GRADE_UNIT": 0,
    "CUTOFFS": "0, 0.4, 0.6, 0.9",
}


TRUE_GRID = {"EXTENT": "412000,412600,6240000,6240500", "HIGHEST_LEVEL": 520}


def true_blocks():
    """Their bench, row and column in that grid, and their grades."""
    layer = QgsVectorLayer(ORE + "true_blocks")
    where = tuple((np.abs(xyz(layer) - [412_000, 6_240_500, 520]) // 20).astype(int).T[::-1])
    return where, np.array([block["true_cu"] for block in layer.getFeatures()])


@pytest.mark.release
def test_the_synthetic_ore_body_is_found_within_its_stated_errors(ore, tmp_path):
    main = Model.parse(ore["MODEL"]).main_structure(3)
    assert abs(main.azimuth - 40) < 20 and abs(main.dip - 20) < 10 and main.ranges[0] > 2.5 * main.ranges[2]
    result = run(
        "krigeblocks",
        ore | PITS | TRUE_GRID,
        OUTPUT_STDDEV=T,
        OUTPUT_TOTALS=T,
        OUTPUT_TONNAGE=T,
        REPORT=tmp_path / "r.html",
    )
    rows = [row for row in result.layer("OUTPUT_TOTALS").getFeatures() if row["total_by"] == "polygon"]
    for row, pit in zip(rows, QgsVectorLayer(ORE + "pits").getFeatures(), strict=True):
        assert (
            row["tonnes"] == pytest.approx(pit["true_t"], rel=0.003)
            and abs(row["grade"] - pit["true_cu"]) < 2 * row["grade_sd"] < 0.04
        )
    where, truth = true_blocks()
    scores = (result.bands()[where] - truth) / result.bands("OUTPUT_STDDEV")[where]
    assert np.mean(np.abs(scores) < 1.645) == pytest.approx(0.9, abs=0.06)
    again = run("gradetonnage", PITS, RASTER=result["OUTPUT"])
    assert again.cells("levels") == result.cells("levels", "OUTPUT_TONNAGE")
    assert_allclose(again.column("metal"), result.column("metal", "OUTPUT_TONNAGE"), rtol=1e-5)
    assert "partial blocks count in full" in run("gradetonnage", RASTER=result["OUTPUT"]).warnings
    risk = run(
        "projectrisk", INPUT=result["OUTPUT_TOTALS"], PRICE=8000, COST=25, INVESTMENT=3e8, OUTPUT_DRAWS=T
    ).column("product", "OUTPUT_DRAWS")
    assert risk.std() / risk.mean() == pytest.approx(result["GRADE_STDDEV"] / result["GRADE"], rel=0.01)


@pytest.mark.release
def test_simulated_units_of_the_ore_body_have_its_true_grade_tonnage_curve(ore):
    settings = (
        ore
        | PITS
        | {"MODEL": None, "BLOCK": True, "BLOCK_POINTS": 3, "REALISATIONS": 20, "LINES": 300, "MAX_SAMPLES": 24}
    )
    where, truth = true_blocks()
    fields = run("simulate", settings | TRUE_GRID, OUTPUT=T).bands().reshape(20, -1, 25, 30)[(slice(None), *where)]
    shares, true = ((own[..., None] >= [0.4, 0.6, 0.9]).mean(axis=-2) for own in (fields, truth))
    assert (np.abs(shares.mean(axis=0) - true) < 3 * shares.std(axis=0)).all() and shares.std(axis=0).max() < 0.02


def test_more_samples_give_better_blocks_in_3d(ore):
    result = run("neighbourhoodanalysis", ore, BLOCK_SIZE=25, BENCH_HEIGHT=10, MAX_PER_HOLE=4)
    errors = result.column("stddev")[np.array(result.cells("varied")) == "samples"]
    assert (np.diff(errors) < 0).all() and 8 <= result["MAX_SAMPLES"] <= 96


def tables(**changes):
    collars = plain_table(
        Hole_ID=["A", "B", "C", "E"], East=[0, 100, 200, 300], North=[0] * 4, RL=[50.0, 50.0, 50.0, None]
    )
    surveys = plain_table(BHID=["b", "C", "C"], AT=[0, 0, 0], BRG=[90, 0, 0], DIP=[-30, -90, -80])
    rows = [
        ("A", 0, 2, "1"),
        ("A", 2, 3, None),
        ("A", 3, 4, "4"),
        ("A", 6, 8, "2"),
        ("B", 0, 5, "2,5"),
        ("B", 4, 8, "5"),
        ("B", 9, 9, "1"),
    ]
    rows += [("C", 0, 4, "-99"), ("D", 0, 4, "9"), ("E", 0, 4, "9"), (None, 0, 1, "9")]
    intervals = plain_table(**dict(zip(("hole", "From (m)", "To (m)", "length"), zip(*rows))))
    return {
        "COLLARS": collars,
        "SURVEYS": surveys,
        "INTERVALS": intervals,
        "FIELDS": ["length"],
        "OUTPUT_PROBLEMS": T,
    } | changes


def test_faults_in_drillhole_tables_are_listed_by_hole_and_depth_and_never_become_zeros(tmp_path):
    result = run("composite", tables(), LENGTH=4, REPORT=tmp_path / "r.html")
    assert result.cells("length_2") == [2, 2, 2.5, 4.375, None] and result.cells("len_length") == [3, 2, 4, 4, 0]
    assert_allclose(xyz(result.layer())[[0, 3]], [[0, 0, 48], [100 + 3 * 3**0.5, 0, 47]], atol=1e-9)
    columns = (result.cells(name, "OUTPUT_PROBLEMS") for name in ("hole", "depth_from", "depth_to", "problem"))
    assert {(hole, start, end, text.partition(":")[0]) for hole, start, end, text in zip(*columns)} == {
        (None, None, None, "row without a hole name"),
        ("A", None, None, "no survey"),
        ("A", 4, 6, "gap between intervals"),
        ("A", 2, 3, "not assayed"),
        ("B", 9, 9, "interval without a length"),
        ("B", 4, 5, "intervals overlap"),
        ("C", 0, None, "survey station incomplete, repeated or impossible"),
        ("C", 0, 4, "negative assay"),
        ("D", 0, 4, "no collar"),
        ("E", 0, 4, "collar without a place or a height"),
    }
    assert "Negative dips point down" in result.log and "B at 4 to 5" in result.warnings
    assert "hole points upwards" in run("composite", tables(), DIP_SIGN=1).warnings
    assert "with 26.67% of its metal" in run("composite", tables(), LENGTH=4, MIN_ASSAYED=80).log
    assert "no single field was recognised as 'from'" in refusal(
        "composite", tables(INTERVALS=plain_table(hole=["A"], a=[0], length=[1]))
    )
    assert "name the holes alike" in refusal("composite", tables(COLLARS=plain_table(hole=["Q"], x=[0], y=[0], z=[0])))


def test_hole_names_match_however_their_accents_are_stored_and_strays_are_listed():
    collars = plain_table(hole=["S\u00fcd"], x=[0], y=[0], z=[0])
    surveys = plain_table(hole=["su\u0308d", "N\ufffdrd"], depth=[0, 0], azimuth=[90, 0], dip=[30, 90])
    assays = plain_table(hole=["Su\u0308d"], cu=[1.0], **{"from": [0], "to": [8]})
    result = run("composite", COLLARS=collars, SURVEYS=surveys, INTERVALS=assays, FIELDS=["cu"], OUTPUT_PROBLEMS=T)
    assert_allclose(xyz(result.layer()), [[12**0.5, 0, -2]], atol=1e-9)
    assert result.cells("hole", "OUTPUT_PROBLEMS") == ["N\ufffdrd"] and "Set the encoding" in result.warnings


def test_benches_and_whole_holes_ready_for_reserves():
    benches = run("composite", tables(), METHOD=1, LENGTH=3)
    assert_allclose(benches.column("depth_to")[np.array(benches.cells("hole")) == "B"], [4, 8], atol=1e-6)
    holes = run("composite", tables(), METHOD=2)
    assert_allclose([holes.column("thickness"), holes.column("acc_length")], [[6, 4, 4], [12, 4 * 27.5 / 8, np.nan]])
    seams = run("composite", HOLES, METHOD=2)
    result = run(
        "reserves", INPUT=seams["OUTPUT"], FIELD="thickness", GRADE_FIELD="cu", POLYGONS=ORE + "pits", DENSITY=2.7
    )
    assert_allclose(result.column("grade"), result.column("true_cu"), rtol=0.05)
    assert_allclose(result.column("tonnes"), result.column("true_t"), rtol=0.06)


def test_collars_in_degrees_give_the_same_composites():
    degrees = reprojected(ORE + "collars", QgsCoordinateReferenceSystem("EPSG:4326"))
    found = run("composite", HOLES, COLLARS=degrees, LENGTH=50)["OUTPUT"]
    # Azimuths then count from true north, which is 1.2 degrees off the grid's here.
    assert_allclose(
        xyz(reprojected(found, QgsCoordinateReferenceSystem("EPSG:25833"))),
        xyz(run("composite", HOLES, LENGTH=50).layer()),
        atol=1.2,
        rtol=0,
    )
    assert "projected CRS" in refusal("krigeblocks", INPUT=found, FIELD="cu", CELL_SIZE=0.001)
