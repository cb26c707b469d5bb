import os
import signal
import threading
from concurrent.futures import Executor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapely.geometry import box

from qgeostat.geostat import (
    Detail,
    Domains,
    Execution,
    Grid,
    Kriging,
    KrigingSettings,
    Model,
    Models,
    Neighbourhood,
    ParcelMeans,
    Simulation,
    automatic_fit,
    build_predictor,
    cross_validate,
    experimental_variogram,
)
from qgeostat.geostat.blocks.estimator import BlockKriging
from qgeostat.geostat.blocks.ground import Benches, Ground
from qgeostat.geostat.kriging import plans
from qgeostat.geostat.solids.body import Body

from helpers import OBLIQUE, holes_3d, synthetic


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


def every_kind_of_target(execution):
    samples, grid = synthetic(300), Grid.covering((0, 0, 1000, 1000), 10, box(0, 0, 700, 1000))
    parcels = [box(x, y, x + 90, y + 70) for x in range(0, 900, 100) for y in range(0, 900, 100)]
    halves = Domains(["west", "east"], [box(0, 0, 450, 1000), box(450, 0, 1000, 1000)])
    results = [experimental_variogram(samples, execution=execution).gamma]
    results.append(automatic_fit(samples, execution=execution).model.gamma_along([10, 100]))
    for settings in (
        KrigingSettings(Models.parse(OBLIQUE)),
        KrigingSettings(Models.parse(OBLIQUE + " [local]"), search=Neighbourhood(16, sectors=4), domains=halves),
    ):
        kriging = build_predictor(samples, settings, execution).predictor
        results += [*kriging.grid(grid, execution=execution), cross_validate(kriging, None, execution).error]
        results += kriging.grid(Grid.covering((0, 0, 1000, 1000), 50), True, execution)
        results.append(kriging.points(samples.coordinates + 3, execution=execution).variance)
        means = ParcelMeans(kriging, parcels, execution)
        results += [means.estimates.variance, np.array(means.total(np.ones(len(parcels)), execution))]
        simulation = Simulation(kriging, 3, [[0, 0], [1000, 1000]], execution=execution)
        results.append(simulation.points(samples.coordinates[:50] / 2, execution))
    holes = Kriging(holes_3d(), Model.parse("1 nug + 3 sph(120, 80, 15, azimuth=40, dip=10)"), Neighbourhood(16))
    low, high = holes.samples.coordinates.min(axis=0), holes.samples.coordinates.max(axis=0)
    plan, benches = Grid.covering((*low[:2], *high[:2]), np.ptp([low, high], axis=0)[0] / 10), Benches(high[2], 10, 3)
    ground = Ground(plan, [], benches, Body(), 1.0, [], -np.inf, False)
    results += [tile.estimates.variance for tile in BlockKriging(holes, ground, Detail.VARIANCE).tiles(execution)]
    return np.concatenate([result.ravel() for result in results])


def test_every_kind_of_target_on_a_dask_cluster_that_loses_a_worker():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim, sent = next(iter(client.run(os.getpid).values())), []
        executor = client.get_executor()

        class Losing(Executor):
            def submit(self, work, tile):
                sent.append(executor.submit(work, tile))
                if len(sent) == 12:
                    os.kill(victim, signal.SIGKILL)
                return sent[-1]

        found = every_kind_of_target(Execution(Losing(), 2, progress=lambda _: None))
        assert len(sent) > 24 and victim not in client.run(os.getpid).values()
    assert_allclose(found, every_kind_of_target(Execution()), rtol=1e-11)


def test_fields_with_one_search_share_it_and_keep_their_own_results(monkeypatch):
    first, grid, searches = synthetic(400), Grid(0, 1000, 10, 64, 64), []
    second, fewer = first.with_values(first.values**2), first.subset(np.arange(399))
    krigings = [Kriging(own, Model.parse(OBLIQUE), Neighbourhood(16)) for own in (first, second, fewer)]
    alone = [own.grid_tile(grid, False, Detail.VARIANCE, next(grid.windows(64))).estimates.estimate for own in krigings]
    original = plans.find_bundles
    monkeypatch.setattr(plans, "find_bundles", lambda *given: searches.append(1) or original(*given))
    with plans.sharing_searches():
        tiles = [own.grid_tile(grid, False, Detail.VARIANCE, next(grid.windows(64))) for own in krigings]
    assert len(searches) == 2
    assert_allclose([tile.estimates.estimate for tile in tiles], alone, rtol=1e-12)
