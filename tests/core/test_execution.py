import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapely.geometry import box

from qgeostat.geostat import Execution, Grid, Kriging, Model, Neighbourhood, cross_validate, experimental_variogram

from helpers import OBLIQUE, synthetic


def test_tiles_are_drawn_lazily_and_come_back_in_order():
    drawn = []
    results = Execution(workers=2).map(lambda tile: -tile, (drawn.append(n) or n for n in range(1000)), 1000)
    assert [next(results) for _ in range(5)] == [0, -1, -2, -3, -4] and len(drawn) < 10


def test_a_cancel_does_not_wait_for_a_running_tile():
    started, release = threading.Event(), threading.Event()

    def cancel(_):
        if started.is_set():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Execution(progress=cancel).call(lambda: (started.set(), release.wait()))
    release.set()


def test_the_same_results_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    samples, grid = synthetic(300), Grid.covering((0, 0, 1000, 1000), 10, box(0, 0, 700, 1000))

    def everything(execution):
        results = [experimental_variogram(samples, execution=execution).gamma]
        for search in (Neighbourhood(), Neighbourhood(16)):
            kriging = Kriging(samples, Model.parse(OBLIQUE), search)
            results += [*kriging.grid(grid, execution=execution), cross_validate(kriging, None, execution).error]
            results.append(kriging.polygons([box(0, 0, 200, 300)], execution=execution).variance)
        return np.concatenate([result.ravel() for result in results])

    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_allclose(everything(Execution(client.get_executor(), 2)), everything(Execution()), rtol=1e-11)
