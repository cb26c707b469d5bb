"""Names, further headers and rows of statistics are told from samples by the whole column."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from qgeostat.geostat.inputs.sample_tables import sample_table
from qgeostat.geostat.inputs.text_files import read_sheet

from helpers import table

MEUSE = np.column_stack([table("meuse")[name] for name in ("x", "y", "zinc", "cadmium")])[:30]
CODES = [f"S{number}" for number in range(30)]
TOWNS = [
    f"{first}{second}"
    for first in ("Ober", "Neu", "Alt", "Max", "Sum")
    for second in ["dorf", "tal", "au", "feld", "ing", "ach"]
]
STATISTICS = {
    "Minimum": MEUSE.min(axis=0),
    "Máximo": MEUSE.max(axis=0),
    "Mittelwert": MEUSE.mean(axis=0).round(2),
    "Médiane": np.median(MEUSE, axis=0),
    "Std dev": MEUSE.std(axis=0).round(1),
    "Ст. откл.": MEUSE.std(axis=0, ddof=1).round(3),
    "合計": MEUSE.sum(axis=0).round(1),
    "Q3": np.percentile(MEUSE, 75, axis=0).round(3),
}


def imported(*rows, separator=","):
    lines = [row if isinstance(row, str) else separator.join(map(str, row)) for row in rows]
    return sample_table(read_sheet("\n".join(lines).encode()))


def named(names, numbers=MEUSE):
    return [(name, *row) for name, row in zip(names, np.asarray(numbers).tolist())]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("HoleID", ["21E001", "21E002", "22E010"]),
        ("tag", ["5E3", "5e4", "77"]),
        ("tag", ["21E001", "21E002", "21W001"]),
        ("tag", ["3.1", "3.9", "3.10"]),
        ("Sample", ["1.10", "1.20", "2.10"]),
        ("Bohrung", ["101", "102", "102A"]),
        ("hole", ["1,001", "1 002", "+3"]),
    ],
)
def test_names_stay_as_they_are_written(header, names):
    found = imported((header, "x", "y", "zinc", "cd"), *named(names), separator=";")
    assert found.columns[header] == names and not found.warnings


def test_measurements_and_plain_keys_stay_numbers():
    found = imported("id,x,y,a,b,NO", "1,0,0,2e3,1.5,0.5", "2,9,1,1.5E-2,1.50,1.25", "3,4,7,12,2.0,3")
    assert [found.columns[name].tolist() for name in ("id", "a", "b", "NO")] == [
        [1, 2, 3],
        [2000, 0.015, 12],
        [1.5, 1.5, 2],
        [0.5, 1.25, 3],
    ]


@pytest.mark.parametrize("separator", ",; ")
def test_below_another_header_cells_go_by_its_names(separator):
    rows = [
        ("x", "y", "cu", "zn", "2020"),
        (0, 0, 1, 100, 7),
        ("Y", "x", "ZN", "2020", "cu", "pb"),
        (5, 9, 200, 8, 2, 30),
    ]
    found = imported(*rows, separator=separator)
    assert_array_equal(found.points, [[0, 0], [9, 5]])
    assert_array_equal(
        [found.columns[name] for name in ("cu", "zn", "2020", "pb")], [[1, 2], [100, 200], [7, 8], [np.nan, 30]]
    )
    assert not found.warnings and any("Line 3 is another header" in note for note in found.notes)


@pytest.mark.parametrize(
    "lines",
    [
        ("x,y,cu (ppm)", "0,0,900", "x,y,cu (%)", "5,9,0.1"),
        ("x,y,cu", "m,m,ppm", "0,0,900", "x,y,cu", "m,m,%", "5,9,0.1"),
        ("x,y,cu", "m,m,ppm", "0,0,900", "m,m,%", "5,9,0.1"),
    ],
)
def test_batches_in_other_units_are_never_one_column(lines):
    found = imported(*lines)
    assert_array_equal(list(found.columns.values())[2:], [[900, np.nan], [np.nan, 0.1]])
    assert "'cu (%)' in place of" in found.warnings[0]


@pytest.mark.parametrize("names", [CODES, TOWNS, range(1, 31)], ids=["codes", "towns", "numbers"])
@pytest.mark.parametrize("labels", [*([label] for label in STATISTICS), list(STATISTICS)], ids="+".join)
def test_a_statistic_is_no_sample_whatever_it_is_called(names, labels):
    summaries = named(labels, [STATISTICS[label] for label in labels])
    for rows in ([*named(names), *summaries], [*summaries, *named(names)]):
        found = imported("id,x,y,zinc,cd", *rows)
        assert_array_equal(found.points, MEUSE[:, :2])
        assert not found.warnings and any(f"{len(labels)} row(s) hold totals" in note for note in found.notes)


def test_footers_without_a_label_without_coordinates_or_with_unknown_statistics():
    mean = STATISTICS["Mittelwert"].tolist()
    assert len(imported("x,y,zinc,cd", *MEUSE.tolist(), mean).points) == 30
    assert len(imported("x,y,zinc,cd", *MEUSE.tolist(), ["Mean", "", *mean[2:]]).points) == 30
    footer = [("Skewness", 0.3, -0.2, 1.4, 1.1), ("Mean", *mean), ("Kurtosis", 2.1, 2.2, 4, 3.5)]
    assert len(imported("id,x,y,zinc,cd", *named(CODES), *footer).points) == 30


def test_subtotals_between_groups_and_the_footers_of_batches():
    rows = []
    for part in np.split(np.arange(30), [8, 9, 20]):
        rows += [*named([CODES[row] for row in part], MEUSE[part]), ("Zwischensumme", "", "", MEUSE[part, 2].sum(), "")]
    assert_array_equal(imported("id,x,y,zinc,cd", *rows, ("Summe", "", "", MEUSE[:, 2].sum(), "")).points, MEUSE[:, :2])
    batches = (["id,x,y,zinc,cd", *named(CODES, own), ("Low", *own.min(axis=0))] for own in np.split(MEUSE, 2))
    assert_array_equal(imported(*(row for batch in batches for row in batch)).points, MEUSE[:, :2])


def test_samples_may_be_called_like_statistics():
    for names in ([*CODES[:27], "Max", "Total", "Mean"], ["Min", *TOWNS[1:29], "Sum"]):
        assert imported("id,x,y,zinc,cd", *named(names)).columns["id"] == names


@pytest.mark.parametrize("names", [CODES, TOWNS, None], ids=["codes", "towns", "none"])
def test_no_sample_of_a_regular_design_is_taken_for_a_statistic(names):
    rng = np.random.default_rng(0)
    designs = [np.indices(shape).reshape(2, -1).T for shape in ((2, 2), (3, 3), (1, 9), (5, 6))]
    designs += [np.vstack([designs[0], [0.5, 0.5]]), np.vstack([designs[2], designs[2][-1]])]
    designs += [rng.integers(0, 10, (count, 2)) for count in rng.integers(3, 30, 40)]
    for design in designs:
        places = design * rng.choice([1, 10, 12.345]) + rng.choice([0, 500_003.25])
        for values in (np.full(len(places), 1.5), design.sum(axis=1), rng.integers(0, 3, len(places))):
            numbers = np.column_stack([places, values]).round(3)
            rows = ["id,x,y,v", *named(names, numbers)] if names else ["x,y,v", *numbers.tolist()]
            assert_array_equal(imported(*rows).points, numbers[:, :2])
