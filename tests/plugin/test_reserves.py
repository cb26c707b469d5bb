import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapely.geometry import box

from driver import COAL, LZINC_A, point_layer, polygon_layer, refusal, run
from helpers import DATA, OBLIQUE, book, rectangle, reference_polygons, synthetic

TOTALS = {"OUTPUT_TOTALS": "TEMPORARY_OUTPUT"}
HALVES = [box(0, 0, 500, 1000), box(500, 0, 1000, 1000)]
HOLES = synthetic()


def seam(parcels=HALVES, holes=None, **columns):
    samples = holes or point_layer(HOLES.coordinates, None, m=HOLES.values, g=2 * HOLES.values, same=[3.0] * 80)
    return TOTALS | {
        "INPUT": samples,
        "FIELD": "m",
        "MODEL": OBLIQUE,
        "POLYGONS": polygon_layer(parcels, None, **columns),
    }


def totals(result, column):
    keys = zip(result.cells("total_by", "OUTPUT_TOTALS"), result.cells("name", "OUTPUT_TOTALS"))
    return dict(zip(keys, result.cells(column, "OUTPUT_TOTALS")))


def test_totals_match_the_reference():
    result, expected = (
        run("reserves", LZINC_A, POLYGONS=DATA / "meuse_polygons.geojson", DENSITY=1),
        reference_polygons()[1],
    )
    assert result["TOTAL_TONNES"] == pytest.approx(expected["area_times_estimate"], rel=1e-5)
    assert result["TOTAL_STDDEV"] == pytest.approx(expected["its_stddev"], rel=1e-3)
    assert_allclose(result.column("err_pct"), 164.48536 * expected["ref_var"] ** 0.5 / expected["ref_est"], rtol=1e-3)


def test_tonnes_follow_density_dip_and_their_fields():
    plain = run("reserves", seam(), DENSITY=1)
    assert_allclose(plain.column("tonnes"), 500_000 * plain.column("estimate"))
    fields = {"DENSITY_FIELD": "rho", "DIP_FIELD": "dip"}
    result = run("reserves", seam(rho=["1,4", None], dip=[60.0, 0.0]) | fields, DENSITY=2)
    assert_allclose(result.column("volume"), plain.column("volume") * [2, 1])
    assert_allclose(result.column("tonnes"), plain.column("tonnes") * [2.8, 2])
    assert_allclose(result.column("err_pct"), plain.column("err_pct"))
    assert "1 parcel(s) have no 'rho'" in result.warnings
    assert "1400 in row 1" in refusal("reserves", seam(rho=[1400.0, 1.4]), DENSITY_FIELD="rho")
    assert "Density" in refusal("reserves", seam(), DENSITY=0) and "per cent" in refusal(
        "reserves", seam(), CONFIDENCE=0.9
    )


def test_density_and_area_errors_do_not_average_out():
    plain, result = run("reserves", seam()), run("reserves", seam(), DENSITY_ERROR=3, AREA_ERROR=4)
    assert_allclose(result.column("err_pct"), np.hypot(plain.column("err_pct"), 5 * 1.6448536))
    assert result["TOTAL_STDDEV"] == pytest.approx(np.hypot(plain["TOTAL_STDDEV"], 0.05 * plain["TOTAL_TONNES"]))


def test_groups_and_classes_get_the_error_of_their_ground_as_a_whole():
    strips = [box(x, 0, x + 250, 1000) for x in range(0, 1000, 250)] + [box(2000, 0, 2100, 100)]
    result = run("reserves", seam(strips, licence=["W", "W", "E", "E", None]), GROUP_FIELD="licence")
    halves, by_class = run("reserves", seam()), totals(result, "tonnes")
    for column, rtol in (("tonnes", 1e-6), ("tonnes_sd", 2e-4)):
        assert_allclose([totals(result, column)["licence", name] for name in "WE"], halves.column(column), rtol=rtol)
    assert by_class["licence", "(empty)"] == by_class["class", result.cells("class")[4]] == result.cells("tonnes")[4]
    assert sum(value for (by, _), value in by_class.items() if by == "class") == pytest.approx(result["TOTAL_TONNES"])


def test_gdmb_classes_keep_their_confidence_and_own_classes_use_the_chosen_one():
    parcels = [box(0, 0, 900, 900), box(3000, 0, 3100, 100)]
    usual, strict = run("reserves", seam(parcels)), run("reserves", seam(parcels), CONFIDENCE=99.9)
    assert usual.cells("class") == strict.cells("class") == ["proven", "possible I"]
    assert_allclose(strict.column("err_pct") / usual.column("err_pct"), 3.2905267 / 1.6448536, rtol=1e-6)
    own = run(
        "reserves", seam(parcels), CONFIDENCE=99.9, CLASS_LIMITS="15, 40", CLASS_NAMES="Measured, Indicated, Inferred"
    )
    assert own.cells("class") == ["Measured", "Inferred"]
    assert "rise" in refusal("reserves", seam(), CLASS_LIMITS="20,10")


def test_exclusions_are_subtracted():
    pillars = [box(100, 100, 300, 300), box(200, 200, 400, 400), box(500, -5, 1005, 1005)]
    result = run("reserves", seam(), EXCLUSIONS=polygon_layer(pillars, None))
    by_hand = run("reserves", seam([HALVES[0].difference(pillars[0]).difference(pillars[1])]))
    assert_allclose(
        [result["TOTAL_TONNES"], result["TOTAL_STDDEV"]], [by_hand["TOTAL_TONNES"], by_hand["TOTAL_STDDEV"]]
    )
    assert result.cells("status") == ["ok", "no area left"] and result.cells("tonnes")[1] == 0
    assert_allclose([result.column("area"), result.column("excluded")], [[430_000, 0], [70_000, 500_000]])
    assert next(result.layer().getFeatures()).geometry().area() == 430_000


def test_overlaps_are_reported_and_counted_once():
    parcels, whole = [box(0, 0, 600, 1000), HALVES[1]], run("reserves", seam([box(0, 0, 1000, 1000)]))
    once, twice = run("reserves", seam(parcels)), run("reserves", seam(parcels), OVERLAPS=1)
    assert once["TOTAL_TONNES"] == pytest.approx(whole["TOTAL_TONNES"], rel=1e-5) == once.column("tonnes").sum()
    assert once["TOTAL_STDDEV"] == pytest.approx(whole["TOTAL_STDDEV"], rel=2e-4)
    assert "row 2 overlaps row 1" in once.warnings and once.cells("overlap") == [0, 100_000]
    assert "too high" in twice.warnings and twice.column("area").sum() == 1_100_000
    assert "overlap" not in whole.warnings + run("reserves", seam()).warnings


def test_each_seam_has_its_own_samples_and_model():
    other, models = synthetic(40, 9), {"A": OBLIQUE, "B 2": "0.2 nug + 2 exp(500)"}
    both = point_layer(
        np.vstack([HOLES.coordinates, other.coordinates]),
        None,
        m=[*HOLES.values.tolist(), *other.values.tolist()],
        s=["A"] * 80 + ["B 2"] * 40,
    )
    shared = {"SEAM_FIELD": "s", "MODEL": "; ".join(f"{name}: {text}" for name, text in models.items())}
    first = run("reserves", seam())
    second = run("reserves", seam(holes=point_layer(other.coordinates, None, m=other.values)), MODEL=models["B 2"])
    result = run("reserves", seam(holes=both) | shared, REPORT="TEMPORARY_OUTPUT")
    assert result.cells("seam") == ["A", "A", "B 2", "B 2"] and result["MODEL"] == shared["MODEL"]
    assert_allclose(result.column("tonnes"), [*first.column("tonnes"), *second.column("tonnes")])
    assert result["TOTAL_STDDEV"] == pytest.approx(np.hypot(first["TOTAL_STDDEV"], second["TOTAL_STDDEV"]))
    assert totals(result, "tonnes")["seam", "B 2"] == pytest.approx(second["TOTAL_TONNES"])
    paired = run("reserves", seam(holes=both, s=["B 2", "A"]) | shared)
    assert_allclose(paired.column("tonnes"), [first.column("tonnes")[1], second.column("tonnes")[0]])
    assert "seam 'C'" in refusal("reserves", seam(holes=both, s=["A", "C"]) | shared)


def test_grade_is_weighted_by_thickness_as_in_armstrong():
    inputs, expected = book("accumulation")
    holes = point_layer([(0, 0), (9, 0), (0, 9), (9, 9)], None, m=inputs["thickness"] * 2, g=inputs["grade"] * 2)
    for unit, name, per_tonne in ((0, "t", 1e-2), (1, "t", 1e-6), (2, "kg", 1e-3)):
        result = run("reserves", seam(holes=holes), MODEL="1 nug", GRADE_FIELD="g", GRADE_UNIT=unit)
        assert_allclose(
            [*result.column("grade"), *result.column("grade", "OUTPUT_TOTALS")[:1]], expected["weighted_grade"]
        )
        assert_allclose(result.column("metal"), result.column("tonnes") * expected["weighted_grade"] * per_tonne)
        assert result.cells("metal_unit") == [name] * 2


def test_a_constant_grade_has_no_error_even_where_assays_are_missing():
    result = run("reserves", seam(), GRADE_FIELD="same")
    assert_allclose(result.column("grade_err"), 0, atol=1e-3)
    assert_allclose(result.column("metal_err"), result.column("err_pct"), rtol=1e-6)
    gappy = point_layer(HOLES.coordinates, None, m=HOLES.values, g=[3.0, None] * 40)
    assert_allclose(run("reserves", seam(holes=gappy), GRADE_FIELD="g").column("grade"), 3)


def test_the_arithmetic_mean_has_armstrongs_variance():
    inputs, expected = book("global_50_holes")
    holes = point_layer([(x, y) for x in range(-400, 401, 200) for y in range(-900, 901, 200)], None, m=np.arange(50.0))
    for model, answer in zip(inputs["models"], expected):
        result = run("reserves", seam([rectangle(inputs["block"])], holes), MODEL=model)
        assert_allclose([result.column("mean_est"), result.column("poly_est")], 24.5)
        assert_allclose(
            [result.column("mean_sd") ** 2, result.column("poly_sd") ** 2], answer["exact_equal_weights"], rtol=1e-4
        )


def test_the_coal_field_holds_its_truth_and_the_report_can_repeat_the_run():
    layers = {"INPUT": COAL + "boreholes", "POLYGONS": COAL + "parcels", "EXCLUSIONS": COAL + "pillars"}
    result = run("reserves", layers, FIELD="thickness", DENSITY=1.35, GRADE_FIELD="ash", REPORT="TEMPORARY_OUTPUT")
    truth = result.column("true_t")
    assert abs(result["TOTAL_TONNES"] - truth.sum()) < 2 * result["TOTAL_STDDEV"]
    assert (np.abs(result.column("tonnes") - truth) < 1.645 * result.column("tonnes_sd")).mean() >= 0.8
    page = result.text()
    for part in ("By class", "P20", "Cross-validation of thickness", result["MODEL"], "SHA-256", "QGIS ", "Signature"):
        assert part in page
    assert all(f"({name})</th>" in page for name in ("DENSITY", "MIN_SAMPLES", "EXCLUSIONS", "CLASS_SCHEME"))
    assert page.count("<img") == 5 and 'src="http' not in page
