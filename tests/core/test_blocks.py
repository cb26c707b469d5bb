import numpy as np
import pytest
from scipy.special import ndtri

from qgeostat.geostat import Detail, Execution, Kriging, Model, Samples, automatic_fit
from qgeostat.geostat.blocks.panels import PanelErrors
from qgeostat.geostat.support.blocks import Blocks
from qgeostat.geostat.variography.skewed import on_data_scale

from helpers import down_holes, gaussian_field

MODEL = "0.01 nug + 0.02 sph(120, 80, 30, azimuth=35, dip=10, rake=0)"


@pytest.mark.parametrize("size, step", [((120, 120, 40), 10), ((20, 20, 10), 10), ((200, 200, 10), 10)])
def test_the_error_of_a_panel_is_that_of_block_kriging(size, step):
    places, _ = down_holes(6, 40, 20, 4)
    kriging = Kriging(Samples(places, np.ones(len(places))), Model.parse(MODEL))
    centre = np.array([115, 125, -40.0])
    cells = centre + (np.indices(np.array(size) // step).reshape(3, -1).T + 0.5) * step - np.array(size) / 2
    panels = PanelErrors(kriging, cells, np.full(len(cells), step**3), (step,) * 3, np.prod(size), Execution())
    exact = kriging.predict(Blocks(centre[:, None], size), Detail.VARIANCE).stddev
    assert panels.at(centre[None]) == pytest.approx(exact, rel=0.1)


SCORES = Model.parse("0.15 nug + 0.85 exp(90, 60, 20, azimuth=35, dip=10, rake=0)")


def test_a_model_of_scores_turns_into_that_of_lognormal_grades():
    grades = np.exp(1.2 * ndtri((np.arange(200_000) + 0.5) / 200_000))
    lags = np.random.default_rng(0).normal(0, (20, 20, 4), (50, 3))
    true = 1 - np.expm1(1.44 * (1 - SCORES.gamma(lags))) / np.expm1(1.44)
    assert on_data_scale(SCORES, grades).gamma(lags) == pytest.approx(true, abs=0.02)


@pytest.mark.slow
def test_the_automatic_model_of_skewed_grades_has_their_variance_and_their_layering():
    places, holes = down_holes(9, 25, 25, 2)
    grades = np.exp(1.5 * gaussian_field(SCORES, places, np.random.default_rng(0)))
    model = automatic_fit(Samples(places, grades).with_holes(holes)).model
    assert model.sill == pytest.approx(grades.var(), rel=0.25) and model.nugget < 0.6 * model.sill
    assert model.gamma(np.array([[0, 0, 8.0]])) > model.gamma(np.array([[8, 12, -2.0]]))
