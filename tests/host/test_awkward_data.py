"""Layers and numbers as people really have them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsVectorLayer
from shapely.geometry import box

from driver import memory_layer, point_layer, polygon_layer, refusal, run
from helpers import OBLIQUE, synthetic

HOLES = synthetic(40)
POINTS, VALUES = HOLES.coordinates, HOLES.values.round(3)
TARGETS = [(100, 200), (640, 333), (900, 950)]


def samples(values=VALUES, points=POINTS, **more):
    return {"INPUT": point_layer(points, None, z=values), "FIELD": "z", "MODEL": OBLIQUE} | more


def estimate(base, targets=TARGETS, **more):
    return run("krigepoints", base, TARGETS=point_layer(targets, None), **more)


CLEAN = estimate(samples()).column("estimate")


@pytest.mark.parametrize("kind", ["MultiPoint", "PointZ", "PointM", "MultiPointZM"])
def test_any_kind_of_point_with_missing_values_and_geometries(kind):
    extra = " 7" * (len(kind) - len(kind.rstrip("ZM")))
    wkts = [f"{kind} ({x!r} {y!r}{extra})" for x, y in [*POINTS.tolist(), (1, 1), (2, 2), (3, 3)]]
    layer = memory_layer(
        kind, [*wkts, None, f"{kind} EMPTY"], None, z=[*VALUES.tolist(), None, np.nan, np.inf, 1.0, 1.0]
    )
    result = estimate(samples(INPUT=layer))
    assert_allclose(result.column("estimate"), CLEAN)
    assert (
        "3 sample(s) were skipped because 'z'" in result.log and "2 sample(s) were skipped because their" in result.log
    )
    assert len(run("crossvalidate", samples(INPUT=layer)).cells("error")) == 40


def test_each_point_of_a_multipoint_target_gets_a_row(tmp_path):
    targets = memory_layer(
        "MultiPoint", ["MultiPoint ((100 200),(640 333))", None, "MultiPoint ((900 950))"], None, fid=[7, 8, 9]
    )
    result = run("krigepoints", samples(), TARGETS=targets, OUTPUT=tmp_path / "out.gpkg")
    assert_allclose(result.column("estimate"), [*CLEAN[:2], np.nan, CLEAN[2]])
    assert result.cells("fid_2") == [7, 7, 8, 9] and result.cells("status")[2] == "no geometry"


def test_numbers_in_text_limits_and_codes():
    texts = [f" {1000 * value:,.1f}".replace(",", " ").replace(".", ",") for value in VALUES]
    assert_allclose(estimate(samples(texts)).column("estimate"), 1000 * CLEAN)
    for rule, value in enumerate([2.0, 4.0, 0.0, None]):
        found = estimate(samples(["<4", *map(str, VALUES[1:])]), BELOW_LIMIT=rule)
        assert_allclose(found.column("estimate"), estimate(samples([value, *VALUES[1:].tolist()])).column("estimate"))
    coded = samples(np.r_[VALUES, -999], [*POINTS, (5, 5)])
    assert "-999 occurs 1 time(s) in 'z', first in row 41" in estimate(coded).warnings
    assert_allclose(estimate(coded, NODATA="-999").column("estimate"), CLEAN)
    assert_allclose(estimate(coded, NODATA=-999).column("estimate"), CLEAN)
    assert "'lost' in row 2" in refusal("variogram", samples(["1", "lost"] * 20))
    assert "no usable sample" in refusal("variogram", samples([None] * 40))
    assert "no field 'y'" in refusal("variogram", samples(FIELD="y"))
    assert "not a point layer" in refusal("variogram", samples(INPUT=polygon_layer([box(0, 0, 1, 1)], None, z=[1])))


def test_broken_polygons_are_repaired_or_marked_and_never_dropped():
    wkts = {
        "Polygon ((0 0, 400 400, 400 0, 0 400, 0 0))": ("repaired", 80_000),
        "MultiPolygon (((0 0, 200 0, 200 100, 0 100, 0 0)), ((100 0, 300 0, 300 100, 100 100, 100 0)))": (
            "repaired",
            30_000,
        ),
        "CurvePolygon (CircularString (0 500, 200 500, 0 500))": ("ok", np.pi * 1e4),
        "PolygonZ ((0 0 1, 100 0 2, 100 100 3, 0 0 1))": ("ok", 5_000),
        "Polygon ((0 0, 100 0, 100 100, 0 100))": (None, 10_000),
        "Polygon ((0 0, 100 100, 200 200, 0 0))": ("no geometry", np.nan),
        "Polygon ((0 0, 100 100, 0 0))": ("no geometry", np.nan),
        "Polygon EMPTY": ("no geometry", np.nan),
        None: ("no geometry", np.nan),
    }
    layer = memory_layer("MultiSurface", wkts, None)
    for name, more in (("krigepolygons", {}), ("reserves", {"OVERLAPS": 1})):
        result = run(name, samples(**more), POLYGONS=layer, REPORT="TEMPORARY_OUTPUT")
        assert_allclose(result.column("area"), [area for _, area in wkts.values()], rtol=1e-4)
        assert all(wanted in (None, found) for (wanted, _), found in zip(wkts.values(), result.cells("status")))
        assert np.isfinite(result.column("estimate")).tolist() == [True] * 5 + [False] * 4
    assert np.isfinite(run("krigegrid", samples(), MASK=layer, CELL_SIZE=50).raster()).any()


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv"])
def test_attributes_survive_name_clashes_and_file_formats(tmp_path, suffix):
    columns = {"fid": [3, 3], "ESTIMATE": ["mine", "yours"], "efficiency_old": [0.5, 0.25], "Höhe": ["Łódź", "<b>"]}
    parcels = polygon_layer([box(0, 0, 400, 400), box(400, 0, 900, 900)], None, **columns)
    expected = run("reserves", samples(), POLYGONS=parcels)
    result = run("reserves", samples(), POLYGONS=parcels, OUTPUT=tmp_path / "nové složky" / f"výsledek 中.{suffix}")
    assert result.cells("ESTIMATE") == columns["ESTIMATE"] and result.cells("Höhe") == columns["Höhe"]
    assert result.column("fid_2" if suffix == "gpkg" else "fid").tolist() == [3, 3]
    for name in ("estimate_2", "efficien_2", "tonnes"):
        assert_allclose(result.column(name), expected.column(name), rtol=1e-12)
    assert max(map(len, set(expected.layer().fields().names()) - set(columns))) <= 10


def test_a_layer_can_be_added_to_a_geopackage(tmp_path):
    path = estimate(samples(), OUTPUT=tmp_path / "all.gpkg")["OUTPUT"]
    run("crossvalidate", samples(), OUTPUT=f"ogr:dbname='{path}' table=\"check\" (geom)")
    assert [QgsVectorLayer(f"{path}|layername={name}").featureCount() for name in ("all", "check")] == [3, 40]


def test_nearly_coincident_samples_with_different_values_stay_within_the_data():
    for gap in (1e-9, 1e-6, 1e-3):
        for model in ("1 sph(500)", "1 gau(500)", "1 cub(500)"):
            twin = samples(np.r_[VALUES, VALUES[0] + 1], [*POINTS, POINTS[0] + gap], MODEL=model)
            found = estimate(twin, [*TARGETS, POINTS[0] + 30]).column("estimate")
            assert (np.abs(found - VALUES.mean()) < 1.5 * np.ptp(VALUES)).all(), (gap, model, found)


def test_an_ill_conditioned_model_is_cured_and_the_cure_reported():
    result = estimate(samples(MODEL="1 gau(3000)"))
    assert "ill-conditioned" in result.warnings and " nug + 1 gau(3000)" in result["MODEL"]
    assert estimate(samples(MODEL=result["MODEL"])).cells("estimate") == result.cells("estimate")


def test_collinear_samples_cannot_carry_a_drift():
    line = samples(points=np.outer(np.arange(40), [20, 13]), DRIFT_ORDER=1, TARGETS=point_layer(TARGETS, None))
    assert "collinear" in refusal("krigepoints", line) and "collinear" in refusal("krigepoints", line, MAX_SAMPLES=8)
    assert np.isfinite(run("krigegrid", samples(points=np.outer(np.arange(40), [20, 0]), MODEL=None)).raster()).all()


@pytest.mark.slow
def test_flat_maps_come_with_their_reason():
    constant = run(
        "krigegrid",
        samples(np.full(40, 0.1), MODEL=None),
        CELL_SIZE=99,
        OUTPUT_STDDEV="TEMPORARY_OUTPUT",
        REPORT="TEMPORARY_OUTPUT",
    )
    assert_allclose(constant.raster(), 0.1)
    assert "field is constant" in constant.warnings and not constant.raster("OUTPUT_STDDEV").any()
    assert run("crossvalidate", samples(np.zeros(40), MODEL=None), REPORT="TEMPORARY_OUTPUT")["MSDR"] is None
    assert "pure nugget" in estimate(samples(MODEL="1 nug")).warnings
    assert "nearly flat" in run("krigegrid", samples(MODEL="1 sph(0.01)"), CELL_SIZE=50).warnings


def test_one_or_two_locations():
    one = estimate(samples([2.0], [(0, 0)], MODEL="1 sph(100)"))
    assert one.cells("estimate") == [2] * 3 and "only one sample" in one.warnings
    assert_allclose(one.column("stddev"), 2**0.5)
    assert estimate(samples([1.0, 3.0], [(0, 0), (9, 9)], MODEL="1 sph(100)")).column("estimate") == pytest.approx(
        [2] * 3
    )
    assert "Give a model" in refusal("krigegrid", samples([1.0, 3.0], [(0, 0), (9, 9)], MODEL=None))
    assert "Set the extent" in refusal("krigegrid", samples([2.0], [(0, 0)]))
    for name in ("variogram", "crossvalidate"):
        assert "at least two" in refusal(name, samples([2.0, 3.0], [(0, 0), (0, 0)]))


def test_zeros_are_values_but_have_no_logarithm():
    sparse = samples(np.where(np.arange(40) < 34, 0, VALUES), MODEL=None)
    result = estimate(sparse, POINTS[:2])
    assert_allclose(result.column("estimate"), 0, atol=1e-12)
    assert "85% of the values" in result.warnings and "34 of 40" in refusal("krigegrid", sparse, TRANSFORM=1)


def test_millions_with_centimetre_spacing():
    shift, model = np.array([4_512_345.0, 5_612_345.0]), "0.1 nug + 0.3 exp(0.2) + 0.6 sph(0.7, 0.3, azimuth=35)"
    result = estimate(
        samples(points=POINTS / 1000 + shift, MODEL=model, DRIFT_ORDER=2), np.divide(TARGETS, 1000) + shift
    )
    assert_allclose(result.column("estimate"), estimate(samples(DRIFT_ORDER=2)).column("estimate"), rtol=1e-6)


@pytest.mark.parametrize(("factor", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
def test_tiny_and_huge_values_with_an_automatic_model(factor, offset):
    grid = {"CELL_SIZE": 200, "OUTPUT_STDDEV": "TEMPORARY_OUTPUT", "MODEL": None}
    plain, result = run("krigegrid", samples(**grid)), run("krigegrid", samples(VALUES * factor + offset, **grid))
    assert_allclose((result.raster() - offset) / factor, plain.raster(), rtol=1e-5)
    assert_allclose(result.raster("OUTPUT_STDDEV") / factor, plain.raster("OUTPUT_STDDEV"), rtol=1e-5)


def test_trouble_in_some_cells_is_counted_and_in_all_is_an_error():
    some = run("krigegrid", samples(), CELL_SIZE=50, RADIUS=60)
    assert f"{np.isnan(some.raster()).sum()} of {some.raster().size} cells have too few samples" in some.warnings
    assert "Widen the search radius" in refusal("krigegrid", samples(), CELL_SIZE=50, RADIUS=0.001)
    elsewhere = polygon_layer([box(5000, 0, 6000, 1000)], None)
    assert "mask covers no cell" in refusal("krigegrid", samples(), EXTENT="0,1000,0,1000", MASK=elsewhere)
    board = np.random.default_rng(0).uniform(0, 10, (120, 2))
    invalid = run(
        "krigegrid", samples(board[:, 0], board, MODEL="1 blin(2)"), CELL_SIZE=0.5, OUTPUT_STDDEV="TEMPORARY_OUTPUT"
    )
    assert (
        f"{np.isnan(invalid.raster('OUTPUT_STDDEV')).sum()} of 400 cells have a negative variance" in invalid.warnings
    )
    assert "drift is extrapolated" in estimate(samples(POINTS[:, 0], DRIFT_ORDER=1), [(1500, 0)]).warnings
