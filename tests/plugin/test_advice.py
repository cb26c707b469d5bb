"""A fault in the data is named with its remedy, and sound data draw no warning."""

import re

import numpy as np
import pytest

from driver import COAL, JURA, MEUSE, point_layer, run
from helpers import gaussian_field

SITES = np.random.default_rng(1).uniform(0, 1000, (200, 2))
SMOOTH = gaussian_field("0.01 nug + 1 cub(600, 400, azimuth=35)", SITES, np.random.default_rng(2))


def warnings(sites, values, crs=None):
    layer = point_layer(sites, crs, value=values)
    return run("crossvalidate", INPUT=layer, FIELD="value").warnings


@pytest.mark.parametrize(
    "sites, values, crs, words",
    [
        (np.vstack([SITES[2:] + 3e6, [[0, 0], [3e6, 3e5]]]), SMOOTH, None, "2 stray sample(s)"),
        (SITES, (40 * SMOOTH - 10) % 360, None, "compass directions"),
        (SITES, np.where(np.arange(200) % 70 == 0, 63, 20 + SMOOTH), None, "3 spike(s), such as 63"),
        (SITES, np.random.default_rng(3).normal(size=200), None, "Check for outliers"),
        (SITES / 2000 + (-71, 42), SMOOTH, "EPSG:32619", "look like degrees"),
        (SITES, (SITES // 500) @ [1.0, 2.0] + 1, None, "class codes"),
        (SITES[:20], SMOOTH[:20], None, "only 20 samples"),
    ],
)
def test_a_fault_is_named_and_nothing_else_is_blamed(sites, values, crs, words):
    said = [
        text
        for text in warnings(sites, values, crs).splitlines()
        if not text.startswith("The result is flat") and "outside the data's range" not in text
    ]
    assert len(said) == 1 and words in said[0]


def test_a_pumping_well_among_exact_heads_is_named():
    sites = np.vstack([[500, 500], SITES[:60]])
    heads = 100 + sites[:, 0] / 500 + np.log(np.hypot(*(sites - 500).T) + 0.2)
    assert re.search(r"(One sample,|spike\(s\), such as) 99.39", warnings(sites, heads))


def test_back_fitting_keeps_the_true_model():
    truth = "0.1 nug + 1 sph(500, 300, azimuth=35)"
    layer = point_layer(SITES, value=gaussian_field(truth, SITES, np.random.default_rng(5)))
    assert "so this one is kept" in run("errorcurves", INPUT=layer, FIELD="value", MODEL=truth).log


@pytest.mark.parametrize(
    "values", [SMOOTH, np.exp(0.7 * SMOOTH), SITES[:, 0] / 100 + SMOOTH, 180 + 170 * np.tanh(SMOOTH)]
)
def test_smooth_skewed_and_drifting_fields_are_sound(values):
    assert warnings(SITES, values) == ""


@pytest.mark.parametrize(
    "layer, field", [(MEUSE, "zinc"), (MEUSE, "elev"), (JURA + "samples", "Cd"), (COAL + "boreholes", "thickness")]
)
def test_the_examples_are_sound(layer, field):
    assert run("fitvariogram", INPUT=layer, FIELD=field).warnings == ""


@pytest.mark.parametrize("count, words", [(25, "as far as so many samples can tell"), (600, "too optimistic")])
def test_the_verdict_on_the_errors_allows_for_the_number_of_samples(count, words):
    rng = np.random.default_rng(4)
    values = rng.normal(size=count)
    layer = point_layer(rng.uniform(0, 1000, (count, 2)), value=1.4**0.5 * values / values.std(ddof=1))
    found = run("crossvalidate", INPUT=layer, FIELD="value", MODEL="1 nug", REPORT="TEMPORARY_OUTPUT")
    assert found["MSDR"] == pytest.approx(1.4) and words in found.text()
