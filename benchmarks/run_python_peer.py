"""Times krigekit or PyKrige on arrays in memory: run_python_peer.py PEER SAMPLES_CSV CELLS NEAREST RESULT."""

from __future__ import annotations

import importlib
import json
import sys
import time

import numpy as np


def main(peer: str, samples: str, cells: str, nearest: str, result: str) -> None:
    x, y, z = np.loadtxt(samples, delimiter=",", skiprows=1).T
    steps = (np.arange(int(cells)) + 0.5) * 10_000 / int(cells)
    east, north = (grid.ravel() for grid in np.meshgrid(495_000 + steps, 5_510_000 - steps))
    library = importlib.import_module(peer.lower())
    start = time.perf_counter()
    if peer == "krigekit":
        model = {"vtype": "sph", "nugget": 0.1, "sill": 0.9, "a_major": 2000.0}
        found = library.ordinary_kriging(
            np.column_stack([x, y]), z, np.column_stack([east, north]), model, int(nearest)
        )
    else:
        kriging = library.OrdinaryKriging(x, y, z, "spherical", {"nugget": 0.1, "psill": 0.9, "range": 2000.0})
        found = kriging.execute("points", east, north, backend="vectorized")
    seconds = time.perf_counter() - start
    np.array(found, dtype=float).tofile(result)
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
