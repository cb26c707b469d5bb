"""How far the plain grid is from what this machine can do, and where its time goes: limit.py."""

from __future__ import annotations

import cProfile
import os
import pstats
import time
from collections.abc import Callable
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import harness
import headless
import numpy as np

NEIGHBOURS, SIDE = 24, 256
#: One system: its covariances at about twelve operations each, the factorisation, and three triangular solves.
OPERATIONS = 12 * NEIGHBOURS * (NEIGHBOURS + 1) / 2 + NEIGHBOURS**3 / 3 + 3 * NEIGHBOURS**2
#: The functions whose time counts for each step. The last one calls the one before it.
STEPS = {"Searching": "plan", "Covariances among samples": "packed_matrices", "Factorising": "_stacked_factor"}


def fastest(work: Callable[[], object], repeats: int = 7) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    headless.import_checkout()
    from qgeostat.geostat import Detail, Grid, Kriging, Model, Neighbourhood, Samples

    rng = np.random.default_rng(0)
    matrix, vector = rng.normal(size=(1000, 1000)), rng.normal(size=30_000)
    peak = 2e9 / fastest(lambda: matrix @ matrix)
    plain = 100 * len(vector) / fastest(lambda: [np.multiply(vector, 1.0, out=vector) for _ in range(100)])
    print(harness.hardware())
    print(f"One core: {peak / 1e9:.0f} billion operations a second in a matrix product, {plain / 1e9:.1f} in numpy's.")
    print(f"A cell needs {OPERATIONS:,.0f}: {1e6 * OPERATIONS / peak:.2f} or {1e6 * OPERATIONS / plain:.2f} µs.")
    harness.table_head(
        "Samples", "µs a cell on one core", *(f"{step} (%)" for step in (*STEPS, "Solving and the rest"))
    )
    for count in (10_000, 100_000):
        samples = Samples(rng.uniform(0, harness.SIDE, (count, 2)), rng.normal(size=count))
        kriging = Kriging(samples, Model.parse(harness.MODEL), Neighbourhood(NEIGHBOURS))
        grid, profile = Grid(0, harness.SIDE, 20, SIDE, SIDE), cProfile.Profile()
        kriging.grid(grid)
        tile = partial(kriging.grid_tile, grid, False, Detail.VARIANCE, next(grid.windows(SIDE)))
        seconds = fastest(tile)
        profile.runcall(tile)
        calls = pstats.Stats(profile).stats.items()  # type: ignore[attr-defined]
        spent = [sum(own[3] for key, own in calls if key[2] == name) for name in (*STEPS.values(), "grid_tile")]
        search, covariances, systems, whole = spent
        shares = np.array([search, covariances, systems - covariances, whole - search - systems]) / whole
        harness.table_row(f"{count:,}", f"{1e6 * seconds / SIDE**2:.1f}", *(f"{100 * share:.0f}" for share in shares))


if __name__ == "__main__":
    main()
