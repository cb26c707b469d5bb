import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from qgeostat.geostat.economics.cashflow import Project, internal_rate, net_present_value, payback
from qgeostat.geostat.economics.risk import per_cent_change

from helpers import book


def test_the_sensitivity_example_of_akin_and_siemes():
    inputs, expected = book("sensitivity")
    for given_, wanted in (("grade", "grade_change_pct"), ("irr_pct", "irr_change_pct")):
        assert_allclose(per_cent_change(np.array(inputs[given_]), inputs["base_index"]), expected[wanted], rtol=1e-7)


def test_a_cash_flow_worked_by_hand():
    project = Project(10, 2, 600, 100, recovery=0.8, tax=0.25, royalty=0.1, closure=50, building_years=2)
    # A full year: revenue 100 x 8 x 0.9 = 720, cost 200, write-off 240, tax 70. The last is half a year.
    assert_allclose(project.flows(250, 250), [[-300, -300, 450, 450, 225 - 50]])
    assert payback(project.flows(250, 250)) == pytest.approx(2 + 150 / 450)


def test_rates_and_payback_in_odd_cases():
    flows = np.array([[-100, 230, -132], [-100, -1, -1], [-100, 50, 0], [0, 5, 5]], dtype=float)
    assert_allclose(internal_rate(flows), [0.2, np.nan, -0.5, np.nan])
    assert_allclose(payback(flows), [100 / 230, np.nan, np.nan, 0])


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.floats(10, 300), min_size=1, max_size=30))
def test_the_internal_rate_is_the_root_of_the_polynomial(returns):
    flows = np.array([[-200.0, *returns]])
    roots = np.roots(flows[0])
    assert internal_rate(flows) + 1 == pytest.approx(roots[np.abs(roots.imag) < 1e-9].real.max(), rel=1e-6)
    assert net_present_value(flows, internal_rate(flows)) == pytest.approx(0, abs=1e-4)
