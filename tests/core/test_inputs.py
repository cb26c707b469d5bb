import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from qgeostat.geostat import GeostatError, Samples
from qgeostat.geostat.inputs.numbers import BelowLimit, NumberRules, parse_numbers
from qgeostat.geostat.inputs.sample_tables import sample_table
from qgeostat.geostat.inputs.text_files import read_sheet

NAN = np.nan


def numbers(cells, **rules):
    return parse_numbers(cells, "zn", lambda row: f"row {row + 1}", NumberRules(**rules))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", " 2,25 ", "-3", "1,234"], [1.5, 2.25, -3, 1.234]),
        (["1.234,5", "1.234", "12"], [1234.5, 1234, 12]),
        (["1,234.5", "1,234", "1,234,567"], [1234.5, 1234, 1234567]),
        (["1 234,5", "1\u00a0234", "1\u202f234 567", "1'234.5"], [1234.5, 1234, 1234567, 1234.5]),
        (["−1.5", "+2", ".5", "1e-3", "1.5D+02", "0,125"], [-1.5, 2, 0.5, 1e-3, 150, 0.125]),
        (["", "NA", "n/a", "-", None, "NaN", float("inf"), "1e999", 0], [NAN] * 8 + [0]),
        (["<0,5", "< 2", "≤4", ">100"], [0.25, 1, 2, 100]),
    ],
)
def test_numbers_in_text(cells, expected):
    assert_array_equal(numbers(cells).values, expected)


@pytest.mark.parametrize("cell", ["abc", "1,2,3", "12 34", "1.2.3", "5 mg", "n.d.", "1_000", "10²", "(5)", "1-2"])
def test_other_text_is_an_error_that_names_row_and_value(cell):
    with pytest.raises(GeostatError) as raised:
        numbers(["1", cell])
    assert f"'{cell}' in row 2 of 'zn'" in str(raised.value)


def test_ambiguous_marks_are_never_guessed_in_silence():
    for cells in (["1,234", "12"], ["1.5", "2,5", "1.234"]):
        with pytest.raises(GeostatError, match="ambiguous: it may mean 1.234 or 1234"):
            numbers(cells)
    assert [numbers(["1,234"], decimal=mark).values[0] for mark in ",."] == [1.234, 1234]
    assert "'1.234' in row 2" in numbers(["2,5", "1.234"]).warnings[0]
    assert "decimal point" in numbers(["1.234"]).notes[-1]
    with pytest.raises(GeostatError, match="chosen decimal mark"):
        numbers(["2,5"], decimal=".")


def test_detection_limits_and_codes_follow_their_rules():
    assert_array_equal([numbers(["<4"], below_limit=rule).values[0] for rule in BelowLimit], [2, 4, 0, NAN])
    codes = NumberRules.codes("-999; n.s., -999,25 -99.9")
    found = numbers([-999, "N.S.", -999.25, float(np.float32(-99.9)), 25.0], no_data=codes)
    assert_array_equal(found.values, [NAN] * 4 + [25])
    assert "4 value(s)" in found.notes[0] and not found.warnings


def test_only_codes_that_stand_apart_are_suspected():
    assert "-999 occurs 2 time(s) in 'zn', first in row 2" in numbers([5.0, -999, 7, -999]).warnings[0]
    assert not numbers([-1200.0, -999, -800]).warnings and not numbers([-1, 0.5, -2.0]).warnings


def test_near_and_repeated_locations_are_merged_in_input_order():
    samples = Samples([[5e6, 1], [0, 0], [5e6 + 1e-4, 1], [5e6, 1.5]] + [[0, 0]] * 50_000, [1, 2, 3, 4] + [2] * 50_000)
    assert samples.values.tolist() == [2, 2, 4] and samples.rows.tolist() == [0, 1, 3]


ROWS = [
    ["B 1", 181072.5, 333611.25, 1022.5, "Löß; nass"],
    ["B2", 181025, 333558, 0.125, ""],
    ["B3", 1.5, -2, None, "a, b"],
]


def imported(text, encoding="utf-8", given=("", "", "")):
    return sample_table(read_sheet(text.encode(encoding)), given)


@settings(max_examples=300)
@given(
    st.sampled_from(",;\t| "),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(
        [("x", "y"), ("EASTING", "Northing"), ("Rechtswert", "Hochwert"), ("X_coord", "Y_coord"), ("E (m)", "N (m)")]
    ),
    st.sets(st.sampled_from(["title", "units", "blank", "total", "remark", "trailing"])),
)
def test_a_file_as_people_save_it_gives_the_clean_result(separator, decimal, encoding, newline, axes, extras):
    def line(cells):
        texts = ["NA" if c is None else c if isinstance(c, str) else str(c).replace(".", decimal) for c in cells]
        quoted = [f'"{text}"' if separator in text or (separator == " " and not text) else text for text in texts]
        return separator.join(quoted) + (separator if "trailing" in extras else "")

    lines = ["Survey 2020, sheet 3 of 4", line(["Year", 2020, 12])] if "title" in extras else []
    lines += [line(["hole", *axes, "zinc", "note"])] + [line(["-", "m", "m", "mg/kg", "-"])] * ("units" in extras)
    for row in ROWS:
        lines += [line(row)] + ["", line([""] * 5)] * ("blank" in extras) + ["# checked"] * ("remark" in extras)
    lines += [line(["Total", 362099, 667167.25, 1022.625, ""])] * ("total" in extras)
    table = imported(newline.join(lines) + newline, encoding)
    assert_array_equal(table.points, [row[1:3] for row in ROWS])
    assert list(table.columns) == ["hole", *axes, "zinc", "note"]
    assert_array_equal(table.columns["zinc"], [1022.5, 0.125, NAN])
    assert table.columns["note"] == ["Löß; nass", None, "a, b"]


def test_gslib_files():
    table = imported(
        "Walker Lake, 2 of 470\n4 1 1\nXlocation in m\nYlocation\nV ppm\nZ\n 11  8 0.5 3\n\n8,30,1.0E31,4\n"
    )
    assert_array_equal(table.points, [[11, 8, 3], [8, 30, 4]])
    assert_array_equal(table.columns["V ppm"], [0.5, NAN])


def test_columns_keep_what_was_written():
    table = imported("id;x;y;cu;cu;pb\n007;1;2;<0,5;1,234;1\n012;3;;2;2,345;trace\n013;5;6;3;3,456;3\n")
    assert table.columns["id"] == ["007", "012", "013"] and table.columns["cu_raw"] == ["<0,5", "2", "3"]
    assert_allclose([table.columns["cu"], table.columns["cu_2"]], [[0.25, 2, 3], [1.234, 2.345, 3.456]])
    assert table.columns["pb"] == ["1", "trace", "3"] and "'trace' in line 3" in table.warnings[0]
    assert "without geometry, the first in line 3" in table.warnings[1]


def test_columns_can_be_named_or_numbered():
    assert_array_equal(imported("a,b,c\n1,2,3\n", given=("B", "c", "a")).points, [[2, 3, 1]])
    assert_array_equal(imported("1 2 3\n4 5 6\n", given=("1", "2", "")).points, [[1, 2], [4, 5]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no samples"),
        ("x,y,v\n", "no samples"),
        ("a,b,c\n1,2,3\n", "No coordinate columns were recognised among 'a', 'b', 'c'"),
        ("x,y,v\n1,2,3\n4,5,6,5\n", "Line 3 has 4 cells"),
        ("x y v w\n1 2 3 4\n4 5 6\n", "Line 3 has 3 cells"),
        ('x,y,v\n1,2,"3\n4,5,6\n7,8,9\n', "quotation mark"),
        ("x;y;v\n1,234;2,345;3\n", "ambiguous"),
        ("x,y,v\n1,2,3\n#DIV/0!,2,3\n", "in line 3 of 'x'"),
        ("x,X_utm,y\n1,2,3\n", "ambiguous: 'x', 'X_utm'"),
        ("\x89PNG\0\0\0\x01abcdefghijklmnopqrstuvwxyz", "not text"),
    ],
)
def test_what_cannot_be_read_names_the_cause(text, message):
    with pytest.raises(GeostatError, match=message):
        imported(text)


@settings(max_examples=500)
@given(
    st.binary(max_size=40) | st.lists(st.sampled_from([*'xyz,;\t \n"#.-<', "1", "2.5", "x,y\n", "1,2\n"])).map("".join)
)
def test_any_file_gives_a_table_or_our_error(content):
    try:
        table = sample_table(read_sheet(content if isinstance(content, bytes) else content.encode()))
    except GeostatError as error:
        assert str(error)
    else:
        assert {len(column) for column in table.columns.values()} == {len(table.points)}


def test_a_unit_after_the_numbers_is_read_if_all_have_the_same():
    found = parse_numbers(["1,5 µg/L", "<1µg/l", "0", "n/a", "-99"], "As", str, NumberRules(no_data=("-99",)))
    assert_array_equal(found.values, [1.5, 0.5, 0, NAN, NAN])
    for other in ("300 ppm", "0.004", 0.004):
        with pytest.raises(GeostatError, match=f"'0.5%' in 0 of 'Cu' and '{other}' in 1 .* one unit"):
            parse_numbers(["0.5%", other], "Cu", str)
