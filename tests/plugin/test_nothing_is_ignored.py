"""A parameter that the user sets changes a result, or is named in a warning or a refusal."""

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException

from qgeostat.algorithms.inputs import Inputs
from qgeostat.algorithms.run import Run

from driver import LZINC_A, Log, algorithm, run
from recorded import RUNS, example_inputs, fingerprints

QUICK = ("krigegrid", "krigepolygons", "variogram", "simplegrid")
#: These are followed, but the examples hold nothing for them to act on: no numbers as text, no sampled pairs, ...
IDLE = {"BELOW_LIMIT", "DECIMAL_MARK", "SEPARATOR", "SEED", "DECLUSTER", "OVERLAPS", "SELL_ORE", "GRID_AZIMUTH"}
#: The example's model is sound, so back-fitting keeps it and says so.
IDLE |= {"BACKFIT"}
#: Values that are sure to matter, where a nudge might not.
VALUES = {"MIN_SAMPLES": 5_000, "MAX_SAMPLES": 5, "MAX_PER_HOLE": 1, "SEARCH_RATIO": 0.2, "MIN_ASSAYED": 100}
VALUES |= {
    "CELL_SIZE": 130,
    "BLOCK_SIZE": 130,
    "BENCH_HEIGHT": 40,
    "POSITION_CELL": 30,
    "MAX_PAIRS": 10,
    "DEPTH_UNIT": 2,
    "HEIGHT_UNIT": 2,
    "BOUNDARY": 1,
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return example_inputs(tmp_path_factory.mktemp("ore"))


def other_value(definition):
    default, kind = definition.defaultValue(), definition.type()
    if definition.name() in VALUES:
        return VALUES[definition.name()]
    if kind == "boolean":
        return not default
    if kind == "enum":
        return int(definition.name() == "TRANSFORM") if default is None else (default + 1) % len(definition.options())
    return 1.5 * default + 1 if default else 2


@pytest.mark.parametrize(
    "name",
    [name if name in QUICK else pytest.param(name, marks=pytest.mark.release) for name in RUNS if " " not in name],
)
def test_every_number_choice_and_box_counts_or_is_named(name, inputs):
    usual, ignored = Log(), []
    before = fingerprints(name, inputs, usual, with_texts=True)
    for definition in algorithm(name).parameterDefinitions():
        if definition.type() in ("number", "enum", "boolean") and definition.name() not in IDLE:
            log = Log()
            try:
                after = fingerprints(name, inputs, log, True, **{definition.name(): other_value(definition)})
            except QgsProcessingException as error:
                assert "Traceback" not in f"{error}{log}", (definition.name(), str(error))
                continue
            if after == before and set(log.warnings) <= set(usual.warnings):
                ignored.append(definition.name())
    assert ignored == []


def test_what_is_unused_is_named_in_the_report_too():
    found = run("krigegrid", LZINC_A, CELL_SIZE=200, LOG_SHIFT=3, REPORT="TEMPORARY_OUTPUT")
    assert "Shift before the logarithm' has no effect" in found.warnings and "has no effect" in found.text()


def test_reading_a_parameter_that_the_dialog_lacks_is_a_fault():
    dialog, context = algorithm("topcut"), QgsProcessingContext()
    with pytest.raises(LookupError, match="topcut:RADIUS"):
        Run(dialog, {}, context, Log(), Inputs(dialog, {}, context)).number("RADIUS")
