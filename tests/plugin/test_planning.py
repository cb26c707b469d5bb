"""The global estimate, the spacing study, infill and the support calculator, mostly against the books."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapely.geometry import Point, box

from qgeostat.geostat import Model

from driver import COAL, point_layer, polygon_layer, refusal, run, shapes
from helpers import book, rectangle

REPORT = {"REPORT": "TEMPORARY_OUTPUT"}


def by_quantity(result, column):
    return dict(zip(result.cells("quantity"), result.cells(column)))


def napperby_holes(azimuth):
    """31 cells with 32 and 28 outline edges in barren ground, and values with the book's means and correlation."""
    cells = napperby_cells()
    rng = np.random.default_rng(0)
    first, second = np.linalg.qr(np.column_stack([np.ones(31), rng.normal(size=(31, 2))]))[0].T[1:]
    thickness, accumulation = 1.31 + first, 544 + 300 * (0.8 * first + 0.6 * second)
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    points = np.array([*cells, (-3, -3)]) * [300, 400] @ [[cosine, -sine], [sine, cosine]] + 1234.5
    return point_layer(points, None, m=np.r_[thickness, 0], g=np.r_[accumulation / thickness, np.nan])


def napperby_cells():
    """Grows random bodies until one has the book's edge counts; the book's own map is not available."""
    rng = np.random.default_rng(0)
    while True:
        cells = {(0, 0)}
        while len(cells) < 31:
            x, y = sorted(cells)[rng.integers(len(cells))]
            step = [(1, 0), (-1, 0), (0, 1), (0, -1)][rng.integers(4)]
            cells.add((x + step[0] * rng.integers(1, 3), y + step[1]))
        edges = [2 * sum((x + dx, y + dy) not in cells for x, y in cells) for dx, dy in ((1, 0), (0, 1))]
        if sorted(edges) == [28, 32] and (-3, -3) not in cells:
            return sorted(cells)


@pytest.mark.parametrize("azimuth", [0, 25])
def test_napperby(azimuth):
    inputs, expected = book("global_reserves_napperby")
    models = {"MODEL": inputs["relative_model_thickness"], "ACCUM_MODEL": inputs["relative_model_accumulation"]}
    layout = {"LAYOUT": 1, "SPACING": "300, 400", "GRID_AZIMUTH": azimuth, "RELATIVE": True, "AREA_COEFFICIENT": 0.06}
    grade = {"GRADE_FIELD": "g", "GRADE_UNIT": 1, "DENSITY": inputs["density"]}
    result = run("globalestimate", models | layout | grade | REPORT, INPUT=napperby_holes(azimuth), FIELD="m")
    estimate, stddev = by_quantity(result, "estimate"), by_quantity(result, "stddev")
    found = [estimate["area"], estimate["grade"], result["TOTAL_TONNES"] / 1e6, estimate["metal"]]
    assert_allclose(found, [expected[name] for name in ("area_m2", "grade_ppm", "ore_Mt", "metal_t")], rtol=1e-7)
    for name in estimate:
        relative_variance = expected[f"relvar_{'ore' if name == 'tonnes' else name}"]
        assert (stddev[name] / estimate[name]) ** 2 == pytest.approx(relative_variance, rel=1e-6), name
    assert by_quantity(result, "class")["metal"] == expected["gdmb_class_on_metal"]


def thickness_variance(points, model, outline, **settings):
    layer = point_layer(points, None, m=np.ones(len(points)), line=[int(y) for _, y in points])
    result = run(
        "globalestimate", settings, INPUT=layer, FIELD="m", MODEL=model, POLYGONS=polygon_layer([outline], None)
    )
    return by_quantity(result, "stddev")["thickness"] ** 2


def test_direct_composition_matches_armstrong_for_grids_and_polygons_of_influence():
    inputs, expected = book("global_50_holes")
    holes = [(x, y) for x in range(-400, 401, 200) for y in range(-900, 901, 200)]
    for model, answer in zip(inputs["models"], expected):
        for layout in (0, 1):
            found = thickness_variance(holes, model, rectangle(inputs["block"]), LAYOUT=layout)
            assert found == pytest.approx(answer["direct_composition"], rel=1e-4)


def test_a_stratified_random_grid_has_the_dispersion_variance_of_its_cell():
    inputs, expected = book("gbar_square")
    holes = 100 * (np.array(list(np.ndindex(6, 6))) + np.random.default_rng(0).uniform(0.05, 0.95, (36, 2)))
    found = thickness_variance(holes, inputs["model"], box(0, 0, 600, 600), LAYOUT=2, SPACING="100")
    assert found == pytest.approx(expected["gbar_VV"] / 36, rel=1e-6)
    layer = point_layer(holes, None, m=np.ones(36))
    assert "irregular layout" in refusal(
        "globalestimate", INPUT=layer, FIELD="m", MODEL="1 nug", LAYOUT=1, SPACING="100"
    )


def test_line_and_slice_terms_match_armstrong():
    inputs, expected = book("line_and_slice")
    samples = [(x, y) for y in range(500, 4000, 1000) for x in range(5, 4000, 10)]
    found = thickness_variance(samples, inputs["model"], box(0, 0, 4000, 4000), LAYOUT=3, LINE_FIELD="line")
    assert found == pytest.approx(expected["total"], rel=1e-5)


def test_irregular_holes_outline_the_positive_ground():
    holes = np.random.default_rng(0).uniform(0, 1000, (400, 2))
    layer = point_layer(holes, None, m=2.0 * (np.hypot(*(holes - 500).T) < 350))
    result = run("globalestimate", INPUT=layer, FIELD="m", MODEL="0.1 nug", OUTPUT_OUTLINE="TEMPORARY_OUTPUT")
    area, stddev = by_quantity(result, "estimate")["area"], by_quantity(result, "stddev")["area"]
    assert abs(area - np.pi * 350**2) < 2.5 * stddev < 0.06 * area
    assert shapes(result, "OUTPUT_OUTLINE")[0].contains(Point(500, 500).buffer(280))


@pytest.mark.parametrize("name", ["grid_thickness", "grid_sulphur"])
def test_the_spacing_study_matches_armstrong(name):
    inputs, expected = book(name)
    area = polygon_layer([box(0, 0, *inputs["area"])], None)
    result = run("drillspacing", REPORT, POLYGONS=area, MODEL=inputs["model"], EXPECTED_MEAN=0.5, SPACINGS="1000,500")
    assert result.cells("holes") == inputs["holes"] and "Widest spacing" in result.text()
    assert_allclose(result.column("stddev") ** 2, [expected["global_1000"], expected["global_500"]], rtol=1e-6)
    assert_allclose(result.column("err_pct"), 164.48536 * result.column("stddev") / 0.5, rtol=1e-6)
    assert "expected mean" in refusal("drillspacing", POLYGONS=area, MODEL=inputs["model"])


def test_infill_holes_go_where_drilling_is_sparse():
    coal = {"INPUT": COAL + "boreholes", "FIELD": "thickness", "POLYGONS": COAL + "parcels"}
    result, now = run("infill", coal | REPORT, COUNT=6), run("reserves", coal).column("err_pct")
    assert result.cells("rank") == [1, 2, 3, 4, 5, 6] and (result.column("gain_pct") > 0).all()
    assert result.column("err_pct")[0] + result.column("gain_pct")[0] == pytest.approx(np.mean(now**2) ** 0.5, rel=1e-6)
    assert all(hole.x > 499_800 or hole.y > 5_563_800 for hole in shapes(result))
    sites = point_layer([(497_000, 5_562_000), (503_000, 5_564_900)], "EPSG:25834")
    assert shapes(run("infill", coal, COUNT=1, CANDIDATES=sites))[0].x == 503_000


def sides(size):
    return ", ".join(map(str, size))


def test_the_calculator_matches_the_books():
    inputs, expected = book("coal_blending")
    result = run("supportcalculator", REPORT, MODEL=inputs["model"], SMALL=sides(inputs["v"]), LARGE=sides(inputs["V"]))
    found = [result[name] for name in ("GAMMA_SMALL", "GAMMA_LARGE", "DISPERSION_VARIANCE")]
    assert_allclose(found, [expected[name] for name in ("gbar_vv", "gbar_VV", "dispersion")], rtol=1e-6)
    inputs, expected = book("dispersion_anisotropic")
    result = run("supportcalculator", MODEL=inputs["model"], LARGE="15, 50")
    assert result["DISPERSION_VARIANCE"] == pytest.approx(expected["variance"], rel=1e-6)
    inputs, expected = book("extension_centre")
    result = run("supportcalculator", MODEL=inputs["model"], LARGE="10, 20")
    assert result["EXTENSION_VARIANCE"] == pytest.approx(expected["variance"], rel=1e-6)
    inputs, expected = book("dispersion_3d")
    for block, inside, between in zip(inputs["blocks"], expected["point_in_block"], expected["block_in_deposit"]):
        values = run("supportcalculator", MODEL=inputs["model"], LARGE=sides(block)).column("value")
        assert_allclose(values[-3:], [inside, between, inside + between], rtol=1e-6)


def test_regularisation_and_its_inverse_match_akin_and_siemes():
    expected = book("regularisation")[1]
    result = run("supportcalculator", MODEL="2 nug + 7.5 sph(25)", CORE_LENGTH=5, NEW_LENGTH=10)
    point, core = (Model.parse(result[name]) for name in ("MODEL", "REGULARISED_MODEL"))
    found = [point.continuous[0].sill, *point.continuous[0].ranges, core.continuous[0].sill, *core.continuous[0].ranges]
    assert_allclose(
        found, [expected[name] for name in ("point_sill", "point_range", "new_sill", "new_range")], rtol=1e-6
    )
    assert core.nugget == 1


def test_de_wijs_serves_between_supports_with_a_size():
    result = run("supportcalculator", MODEL="0.3 wijs", SMALL="10, 10", LARGE="100, 100")
    assert result["DISPERSION_VARIANCE"] == pytest.approx(0.3 * np.log(10), rel=1e-6)
    assert "de Wijs" in refusal("supportcalculator", MODEL="0.3 wijs")
