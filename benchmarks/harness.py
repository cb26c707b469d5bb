"""What the benchmarks share: synthetic inputs, and running each contestant in a process of its own."""

from __future__ import annotations

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal, ogr, osr

HERE = Path(__file__).resolve().parent
SIDE = 10_000.0
MODEL = "0.1 nug + 0.9 sph(2000)"
#: The south-west corner of the synthetic square, in UTM zone 32.
ORIGIN = np.array([495_000.0, 5_500_000.0])
EXTENT = f"{ORIGIN[0]},{ORIGIN[0] + SIDE},{ORIGIN[1]},{ORIGIN[1] + SIDE} [EPSG:32632]"
Array = NDArray[Any]
#: As in a user's QGIS, Python may keep what it has compiled.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


class Timing(NamedTuple):
    """`seconds` are those of the fastest run, and `first` those of the fastest first run in a process."""

    seconds: float
    megabytes: float
    first: float


def hardware() -> str:
    model = next(line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name"))
    cores = len(os.sched_getaffinity(0))
    return f"{model.partition(': ')[2]}, {cores} cores; Python {platform.python_version()}, numpy {np.__version__}"


def write_layer(path: Path, shapes: Sequence[str], values: Array | None = None, epsg: int = 32632) -> str:
    """A GeoPackage of WKT shapes, with the field z."""
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    store = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = store.CreateLayer(
        path.stem, crs, ogr.CreateGeometryFromWkt(shapes[0]).GetGeometryType(), ["SPATIAL_INDEX=NO"]
    )
    layer.CreateField(ogr.FieldDefn("z", ogr.OFTReal))
    layer.StartTransaction()
    for row, shape in enumerate(shapes):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkt(shape))
        feature.SetField(0, 0.0 if values is None else float(values[row]))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(path)


def save_samples(path: Path, points: Array, values: Array, epsg: int = 32632) -> str:
    """As a GeoPackage for the plugin and as CSV for the peers."""
    np.savetxt(
        path.with_suffix(".csv"),
        np.column_stack([points, values]),
        "%.17g",
        ",",
        header="x,y," + "height," * (points.shape[1] - 2) + "z",
        comments="",
    )
    return write_layer(path, [f"POINT ({' '.join(map(repr, place))})" for place in points.tolist()], values, epsg)


def synthetic_samples(folder: Path, count: int) -> str:
    """Uniform random places in the square, with a wavy surface plus noise."""
    path = folder / f"samples_{count}.gpkg"
    if path.exists():
        return str(path)
    rng = np.random.default_rng(count)
    points = rng.uniform(0, SIDE, (count, 2))
    values = 10 + sum(np.cos(points @ rng.normal(0, 1 / 600, 2) + rng.uniform(0, 7)) for _ in range(20)) * 0.3
    return save_samples(path, points + ORIGIN, values + rng.normal(0, 0.3, count))


def synthetic_composites(folder: Path, lengths: int) -> str:
    """2,000 slightly inclined holes with 25 composites of 10 m in each of so many squares of 2 km in a row."""
    rng, count = np.random.default_rng(0), 2000 * lengths
    collars = np.column_stack([rng.uniform(0, 2000, (count, 2)) * [lengths, 1], np.full(count, 250.0)])
    directions = np.column_stack([rng.normal(0, 0.1, (count, 2)), -np.ones(count)])
    points = (collars[:, None] + np.arange(5, 250, 10)[:, None] * directions[:, None]).reshape(-1, 3)
    values = 10 + sum(np.cos(points @ rng.normal(0, 1 / 80, 3) + rng.uniform(0, 7)) for _ in range(20)) * 0.3
    return save_samples(folder / "composites.gpkg", points + [*ORIGIN, 0], values + rng.normal(0, 0.3, len(points)))


def block_model(folder: Path, lengths: int = 1) -> dict[str, Any]:
    """The settings of 200 x 200 x 25 blocks in each square of those composites."""
    extent = f"{ORIGIN[0]},{ORIGIN[0] + 2000 * lengths},{ORIGIN[1]},{ORIGIN[1] + 2000} [EPSG:32632]"
    settings = {"INPUT": synthetic_composites(folder, lengths), "FIELD": "z", "MAX_SAMPLES": 24, "EXTENT": extent}
    settings |= {"MODEL": "0.1 nug + 0.9 sph(300, 200, 100, azimuth=40, dip=10, rake=15)"}
    settings |= {"OUTPUT": str(folder / "z.tif"), "OUTPUT_STDDEV": str(folder / "sd.tif")}
    return settings | {"CELL_SIZE": 10, "BENCH_HEIGHT": 10, "HIGHEST_LEVEL": 250, "LOWEST_LEVEL": 0}


def ring(points: Array) -> str:
    return "POLYGON ((" + ", ".join(f"{x!r} {y!r}" for x, y in [*points.tolist(), points[0].tolist()]) + "))"


def measure(command: Sequence[str], repeats: int = 5) -> Timing:
    """The fastest of a few runs, since other work on the machine only ever adds time; fewer if they take long.

    A contestant that prints JSON as its last line times itself and may name memory that is not its own. Otherwise
    the whole process counts.
    """
    runs: list[Timing] = []
    while len(runs) < repeats and sum(run.seconds for run in runs) < 8:
        start = time.perf_counter()
        # A small launcher reads the peak, since a child inherits the peak memory of the process that forks it.
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, *command], capture_output=True, text=True, env=_ENVIRONMENT
        )
        elapsed, lines = time.perf_counter() - start, done.stdout.splitlines()
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}")
        own = json.loads(lines[-2]) if len(lines) > 2 and lines[-2].startswith("{") else {}
        seconds = own.get("seconds", elapsed)
        runs.append(Timing(seconds, float(lines[-1]) / 1024 - own.get("baseline", 0.0), own.get("first", seconds)))
    return Timing(min(run.seconds for run in runs), max(run.megabytes for run in runs), min(run.first for run in runs))


_LAUNCHER = """import resource, subprocess, sys
print(flush=True)
code = subprocess.run(sys.argv[1:]).returncode
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)"""


def plugin(algorithm: str, parameters: dict[str, Any], repeats: int = 5, **options: Any) -> Timing:
    job = json.dumps({"algorithm": algorithm, "parameters": parameters, **options})
    return measure([sys.executable, str(HERE / "run_plugin.py"), job], repeats)


def raster(path: str | Path) -> Array:
    dataset = gdal.Open(str(path))
    return np.asarray(dataset.ReadAsArray(), dtype=float)


def columns(path: str | Path, *names: str) -> Array:
    store = ogr.Open(str(path))
    return np.array([[feature[name] for name in names] for feature in store.GetLayer(0)], dtype=float).T


def table_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table_head(*titles: str) -> None:
    print()
    table_row(*titles)
    print("|" + "---|" * len(titles))
