"""With typed models, every algorithm still gives the numbers that it gave when it was released.

`tests/released/values.json` has a fingerprint of each number, column and band. A value may change only where it was
wrong: then delete that run's entry, run the tests with QGEOSTAT_PIN=1, and say why in the commit.
"""

import json
import os

import pytest

from helpers import ROOT
from recorded import RUNS, example_inputs, fingerprints

RECORD = ROOT / "tests" / "released" / "values.json"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return example_inputs(tmp_path_factory.mktemp("ore"))


@pytest.mark.parametrize("name", RUNS)
def test_the_values_are_the_released_ones(name, inputs):
    record, found = json.loads(RECORD.read_text()), fingerprints(name, inputs)
    if os.environ.get("QGEOSTAT_PIN"):
        record[name] = found | record.get(name, {})
        runs = (
            f'"{run}": {{\n' + ",\n".join(f'  "{key}": {value}' for key, value in own.items()) + "\n}"
            for run, own in sorted(record.items())
        )
        RECORD.write_text("{\n" + ",\n".join(runs) + "\n}\n")
    # Rasters are stored in single precision.
    # So are the centres from which a block total's error is summed, and numpy's versions round those differently.
    tolerances = dict.fromkeys(("OUTPUT_TOTALS.grade_sd", "OUTPUT_TOTALS.grade_err") * (name == "krigeblocks"), 1e-5)
    changed = {
        key: (value, found.get(key))
        for key, value in record[name].items()
        if found.get(key)
        != (value if isinstance(value, int) else pytest.approx(value, rel=tolerances.get(key, 1e-6), abs=1e-9))
    }
    assert changed == {}
