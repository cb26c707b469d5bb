import re

import numpy as np
import pytest

from qgeostat.language import as_known, digits, tr


@pytest.mark.parametrize("seed", range(5))
def test_rounding_moves_a_figure_by_a_tenth_of_its_error_at_most(seed):
    rng = np.random.default_rng(seed)
    for value, share in zip(10 ** rng.uniform(-4, 10, 200), rng.uniform(0.005, 1, 200)):
        text = as_known(value, value * share)
        assert abs(float(text.replace(",", "")) - value) <= value * share / 10 * 1.001
        assert len(re.sub(r"\D", "", text).strip("0")) <= 4


@pytest.mark.parametrize("value", [np.nan, np.float32("nan"), np.inf])
def test_a_figure_that_does_not_exist_is_a_dash(value):
    assert tr("{:.3g}, {:,.0f}, {:.1%}", *[value] * 3) == "–, –, –" and digits(value) == as_known(value, 1.0) == "–"
