import json
import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from qgeostat.geostat import GeostatError, Model, ModelFile, Origin, Structure
from qgeostat.geostat.models.families import FAMILIES

from helpers import book, gamma_matrix

UNIT_MODELS = {
    "spherical": "1 sph(1)",
    "exponential": "1 exp(scale=1)",
    "gaussian": "1 gau(scale=1)",
    "cubic": "1 cub(1)",
    "hole_2d": "1 hole2d(scale=1, wavelength=1)",
    "cardinal_sine": "1 hole(scale=1)",
    "magnetic": "1 mag(scale=1)",
    "gravimetric": "1 grav(scale=1)",
}


@pytest.mark.parametrize("name", UNIT_MODELS)
def test_curves_match_armstrong(name):
    inputs, expected = book("model_landmarks")
    assert_allclose(Model.parse(UNIT_MODELS[name]).gamma_along(inputs["h"]), expected["gamma"][name], rtol=1e-7)


@pytest.mark.parametrize("name", ["magnetic", "gravimetric"])
def test_prismatic_practical_ranges_match_armstrong(name):
    expected = book("model_landmarks")[1][f"{name}_practical_range"]
    assert Model.parse(UNIT_MODELS[name]).structures[0].ranges[0] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("text", ["exp(70)", "gau(70)", "sta(70, exponent=0.7)", "mat(70, nu=0.8)", "mat(70, nu=2.5)"])
def test_ranges_are_practical(text):
    assert Model.parse("1 " + text).gamma_along(70.0) == pytest.approx(1 - math.exp(-3))


@pytest.mark.parametrize("nu", [0.5, 1.5, 2.5])
def test_matern_closed_forms_continue_the_bessel_form(nu):
    closed, general = (Model.parse(f"1 mat(9, nu={value})").gamma_along([0.1, 3, 8, 1e6]) for value in (nu, nu + 1e-9))
    assert_allclose(closed, general, rtol=1e-6)


def test_spherical_tables_match_the_books():
    inputs, expected = book("spherical_values")
    assert_allclose(Model.parse(inputs["model"]).gamma_along(inputs["h"]), expected["gamma"], rtol=1e-7)
    inputs, expected = book("table_T4_spherical")
    assert_allclose(Model.parse("1 sph(1)").gamma_along(inputs["h_over_a"]), expected["gamma"], rtol=1e-7)
    inputs, expected = book("nested_model")
    nested = Model.parse(" + ".join(["2 nug", *inputs["structures"]]))
    assert_allclose(nested.gamma_along(inputs["h"]), expected["gamma"], rtol=1e-7)
    inputs, expected = book("iron_vertical_fit")
    for name in ("model", "alternative"):
        assert_allclose(Model.parse(inputs[name]).gamma_along(inputs["lags"]), expected[f"{name}_gamma"], rtol=1e-7)


def test_anisotropies_match_akin_and_siemes():
    inputs, expected = book("geometric_anisotropy")
    model = Model.parse(inputs["model"])
    found = [model.gamma_along(inputs["h"], 90 - angle) for angle in inputs["angle_from_major_deg"]]
    assert_allclose(found, expected["gamma"], rtol=1e-7)
    inputs, expected = book("zonal_anisotropy")
    model = Model.parse(inputs["model"] + " + 0.001 lin(scale=inf, 1, azimuth=90)")
    assert_allclose(model.gamma_along(inputs["table_h"], 0), expected["gamma_ns"], rtol=1e-7)
    found = [model.gamma_along(inputs["h"], 90 - angle) for angle in inputs["angle_from_east_deg"]]
    assert_allclose(found, expected["gamma_125"], rtol=1e-7)


def test_variances_of_combinations_match_armstrong():
    inputs, expected = book("variance_of_sum")
    points, models = np.array(inputs["points"], float), map(Model.parse, inputs["models"])
    assert_allclose([(m.sill - gamma_matrix(m, points, points)).sum() for m in models], expected["variance"])
    board = np.array([(i, j) for i in range(8) for j in range(6)], float)
    signs, model = (-1.0) ** board.sum(axis=1), Model.parse(f"1 blin({2**0.5})")
    variance = -signs @ gamma_matrix(model, board, board) @ signs
    assert variance == pytest.approx(book("bounded_linear_invalid_2d")[1]["variance"], rel=1e-7)
    assert "not valid in 2D" in model.validity_warnings(2)[0]


lengths = st.floats(1e-3, 1e6)
SHAPES = {"mat": st.floats(0.1, 8), "sta": st.floats(0.1, 2), "pow": st.floats(0.05, 1.99), "hole2d": lengths}


@st.composite
def structures(draw, kinds=tuple(FAMILIES), lengths=lengths):
    kind = draw(st.sampled_from(kinds))
    ranges = [] if kind == "nug" else [*draw(st.lists(lengths | st.just(math.inf), max_size=2)), draw(lengths)]
    angles = [draw(st.floats(-360, 360)) for _ in range({2: 1, 3: 3}.get(len(ranges), 0))]
    sill = draw(st.just(0.0) | st.floats(1e-20, 1e20))
    return Structure(kind, sill, tuple(ranges), *angles, shape=draw(SHAPES.get(kind, st.none())))


models = st.lists(structures(), min_size=1, max_size=4).map(Model)


@given(models)
def test_text_and_file_round_trip(tmp_path_factory, model):
    assert Model.parse(str(model)) == model == Model.parse(str(model).upper())
    path, stored = tmp_path_factory.getbasetemp() / "m.json", ModelFile(model, Origin("Mächtigkeit", "none", "feet"))
    stored.write(path)
    assert ModelFile.read(path) == stored


@given(structures(tuple(sorted(set(FAMILIES) - {"blin", "wijs", "tps", "gc3", "gc5"})), st.floats(0.1, 10)))
def test_valid_families_never_give_a_negative_variance(structure):
    points = np.random.default_rng(1).uniform(0, 3, (40, 2))
    gamma, centring = gamma_matrix(Model([structure]), points, points), np.eye(40) - 1 / 40
    assert np.linalg.eigvalsh(centring @ -gamma @ centring).min() >= -1e-10 * max(gamma.max(), structure.sill)


def test_text_is_forgiving_about_spelling():
    written = " 5e-2 * Nugget+.2 EXPONENTIAL( scale = 150 ) +\n1e+0 Matérn(3, NU=1) + 1 bounded linear(2) + 2 de Wijs"
    assert str(Model.parse(written)) == "0.05 nug + 0.2 exp(450) + 1 mat(3, nu=1) + 1 blin(2) + 2 wijs"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends where"),
        ("1 nug +", "ends where"),
        ("0,5 nug", "decimal points"),
        ("1 foo(3)", "'foo'"),
        ("sph(3)", "partial sill"),
        ("-1 sph(3)", "sill -1"),
        ("1 sph", "needs one, two or three"),
        ("1 sph(0)", "above 0"),
        ("1 sph(inf)", "finite"),
        ("1 sph(?)", "value is needed"),
        ("1 sph(3, azimuth=4)", "second range"),
        ("1 sph(3, 2, dip=4)", "third range"),
        ("1 sph(3, nu=4)", "unknown"),
        ("1 hole(30)", "scale="),
        ("1 lin(30)", "blin"),
        ("1 pow(exponent=2)", "below 2"),
        ("1 mat(3)", "nu="),
        ("1 nug(3)", "no range"),
        ("1 sph(__import__('os'))", "cannot be read"),
        ("1 nug + " * 30 + "1 nug", "1 to 20"),
        (" " * 5000, "limit"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_text_names_the_cause(text, message):
    with pytest.raises(GeostatError, match=message):
        Model.parse(text)


PIECES = [*FAMILIES, *"()+,=?* .-e", "0", "1", "7.5", "1e999", "1e-320", "inf", "nan", "scale=", "nu=", "exponent="]


@settings(max_examples=1000)
@given(st.text(max_size=30) | st.lists(st.sampled_from([*PIECES, "1 sph(", "1 mat(scale=1", ")"])).map("".join))
@example("ınf nug")
@example("1 sta(scale=1, exponent=1e-9)")
def test_any_text_gives_a_model_or_our_error(text):
    try:
        model = Model.parse(text)
    except GeostatError as error:
        assert str(error)
    else:
        assert Model.parse(str(model)) == model


junk = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers(-(10**400), 10**400) | st.sampled_from(["inf", "sph", ""]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)
entries = st.fixed_dictionaries(
    {"family": st.sampled_from(list(FAMILIES)) | junk, "sill": st.just(1) | junk},
    optional={"ranges": st.just([3]) | junk, "azimuth": junk, "nu": junk},
)
contents = st.fixed_dictionaries(
    {"format_version": st.just(1) | junk, "structures": st.lists(entries, max_size=2) | junk},
    optional={"field": junk, "transform": junk, "fit": junk},
)


@settings(max_examples=400)
@given(st.binary(max_size=40) | (contents | junk).map(lambda content: json.dumps(content).encode()))
@example(b"[" * 100_000)
def test_any_file_gives_a_model_or_our_error(data):
    try:
        stored = ModelFile.from_bytes(data)
    except GeostatError as error:
        assert "model file" in str(error)
    else:
        assert Model.parse(str(stored.model)) == stored.model


def test_model_files_from_editors_newer_versions_and_typos():
    content = {"format_version": 1, "structures": [{"family": "sph", "sill": 2, "ranges": [9, "inf"], "azimuth": 5}]}
    for encoding in ("utf-8-sig", "utf-16"):
        assert str(ModelFile.from_bytes(json.dumps(content).encode(encoding)).model) == "2 sph(9, inf, azimuth=5)"
    with pytest.raises(GeostatError, match="newer QGeostat"):
        ModelFile.from_bytes(json.dumps(content | {"format_version": 99}).encode())
    with pytest.raises(GeostatError, match="unknown entry 'azimut'"):
        ModelFile.from_bytes(json.dumps(content).replace("azimuth", "azimut").encode())


@given(models)
def test_a_model_in_other_units_describes_the_same_ground(model):
    lags = np.array([[3.0, 4.0], [-100.0, 20.0]])
    assert_allclose(
        model.in_other_unit(4).gamma(4 * lags), model.gamma(lags), rtol=1e-9, atol=1e-9 * model.bounded_sill
    )
