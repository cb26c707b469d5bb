"""numpy 1 on Windows makes 32-bit integers unless it is told otherwise. That changes no result."""

import sys
from types import SimpleNamespace

import numpy as np
from numpy.testing import assert_array_equal
from shapely.geometry import box

from qgeostat.geostat import Model, Neighbourhood, Samples, Trend
from qgeostat.geostat.kriging.search import Search
from qgeostat.geostat.support.outline import Outline
from qgeostat.geostat.variography.likelihood import Likelihood

from helpers import OBLIQUE


def as_on_windows(monkeypatch):
    def narrow(make):
        def made(*arguments, **options):
            array = make(*arguments, **options)
            return array.astype(np.int32) if array.dtype == np.int64 and "dtype" not in options else array

        return made

    windows = SimpleNamespace(**vars(np) | {name: narrow(getattr(np, name)) for name in ("arange", "full", "indices")})
    for name, module in list(sys.modules.items()):
        if name.startswith("qgeostat.geostat") and hasattr(module, "np"):
            monkeypatch.setattr(module, "np", windows)


def samples(count):
    rng = np.random.default_rng(0)
    return Samples(rng.uniform(0, 5000, (count, 2)), rng.normal(size=count))


def test_the_likelihood_of_sixty_thousand_samples(monkeypatch):
    survey, model = samples(60_000), Model.parse(OBLIQUE)
    expected = Likelihood(survey, Trend()).score(model)
    as_on_windows(monkeypatch)
    monkeypatch.setattr(sys.modules[Likelihood.__module__], "int", np.int32, raising=False)
    assert Likelihood(survey, Trend()).score(model) == expected


def test_the_neighbours_of_many_polygons_among_millions_of_samples(monkeypatch):
    search = Search(samples(2_000), Model.parse(OBLIQUE), Neighbourhood(8))
    outlines = [Outline.of(box(x, 100, x + 9, 109)) for x in range(0, 5000, 10)]
    expected = np.concatenate(search.around_outlines(outlines))
    as_on_windows(monkeypatch)
    # Their number alone enters the product, so the samples themselves need not be there.
    monkeypatch.setattr(
        search, "around_points", Search(samples(2_000), Model.parse(OBLIQUE), Neighbourhood(8)).around_points
    )
    search._total = 10_000_000
    assert_array_equal(np.concatenate(search.around_outlines(outlines)), expected)
