"""The plugin beside its open peers on the same work: speed.py [NAME ...]. Fails if the answers disagree."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import harness
import numpy as np
from harness import EXTENT, HERE, MODEL, ORIGIN, SIDE, Array, Timing, columns, measure, plugin, raster
from osgeo import gdal

#: A peer may break a tie for the last neighbour another way, or miss a neighbour now and then.
_AGREEING_SHARE = 0.9999


class Entry(NamedTuple):
    """`answers` are arrays to compare with the plugin's, and `tolerances` the relative difference allowed in each."""

    name: str
    timing: Timing
    answers: Array
    tolerances: tuple[float, ...] = (1e-5, 1e-5)


def gstat(folder: Path, task: str, samples: str, *more: object) -> Entry:
    command = ["Rscript", HERE / "run_gstat.R", task, Path(samples).with_suffix(".csv"), folder / "peer.bin", *more]
    return Entry("gstat", measure(list(map(str, command))), np.fromfile(folder / "peer.bin").reshape(2, -1))


def python_peer(folder: Path, peer: str, samples: str, cells: int, nearest: int) -> Entry:
    script = [HERE.parent / ".venv-peers" / "bin" / "python", HERE / "run_python_peer.py"]
    command = [*script, peer, Path(samples).with_suffix(".csv"), cells, nearest, folder / "peer.bin"]
    return Entry(peer, measure(list(map(str, command))), np.fromfile(folder / "peer.bin").reshape(2, -1))


def saga(folder: Path, samples: str, cells: int, nearest: int) -> Entry:
    gdal.VectorTranslate(str(folder / "saga.shp"), samples, format="ESRI Shapefile")
    low, high = ORIGIN + SIDE / cells / 2, ORIGIN + SIDE - SIDE / cells / 2
    settings = {"POINTS": folder / "saga.shp", "FIELD": "z", "TARGET_USER_SIZE": SIDE / cells, "TQUALITY": 1}
    settings |= {"TARGET_USER_XMIN": low[0], "TARGET_USER_XMAX": high[0], "TARGET_USER_YMIN": low[1]}
    settings |= {"TARGET_USER_YMAX": high[1], "PREDICTION": folder / "z.sdat", "VARIANCE": folder / "variance.sdat"}
    settings |= {"SEARCH_RANGE": 1, "SEARCH_POINTS_ALL": 0, "SEARCH_POINTS_MAX": nearest}
    settings["VAR_MODEL"] = "0.1+0.9*ifelse(x>2000,1,1.5*x/2000-0.5*(x/2000)^3)"
    timing = measure(["saga_cmd", "-f=s", "statistics_kriging", "0", *(f"-{k}={v}" for k, v in settings.items())])
    answers = np.array([raster(folder / name).ravel() for name in ("z.sdat", "variance.sdat")])
    # SAGA's variance differs by some per cent from that of gstat, krigekit and the plugin, so only estimates count.
    return Entry("SAGA (whole process)", timing, answers, (1e-5, np.inf))


def grid(folder: Path, count: int, cells: int, nearest: int, peers: str) -> Iterator[Entry]:
    samples, outputs = harness.synthetic_samples(folder, count), [str(folder / name) for name in ("z.tif", "sd.tif")]
    settings = {"INPUT": samples, "FIELD": "z", "MODEL": MODEL, "MAX_SAMPLES": nearest, "EXTENT": EXTENT}
    timing = plugin(
        "krigegrid", settings | {"CELL_SIZE": SIDE / cells, "OUTPUT": outputs[0], "OUTPUT_STDDEV": outputs[1]}
    )
    yield Entry("QGeostat", timing, np.array([raster(outputs[0]).ravel(), raster(outputs[1]).ravel() ** 2]))
    for peer in peers.split():
        if peer == "gstat":
            yield gstat(folder, "grid", samples, cells, nearest)
        else:
            yield (
                saga(folder, samples, cells, nearest)
                if peer == "SAGA"
                else python_peer(folder, peer, samples, cells, nearest)
            )


def variogram(folder: Path) -> Iterator[Entry]:
    samples, output = harness.synthetic_samples(folder, 20_000), str(folder / "variogram.csv")
    timing = plugin("variogram", {"INPUT": samples, "FIELD": "z", "LAG": 200, "LAG_COUNT": 15, "OUTPUT": output})
    yield Entry("QGeostat", timing, columns(output, "pairs", "gamma"))
    yield gstat(folder, "variogram", samples)


def validation(folder: Path) -> Iterator[Entry]:
    samples, output = harness.synthetic_samples(folder, 500), str(folder / "validation.gpkg")
    timing = plugin("crossvalidate", {"INPUT": samples, "FIELD": "z", "MODEL": MODEL, "OUTPUT": output})
    yield Entry("QGeostat", timing, columns(output, "estimate", "stddev") ** [[1], [2]])
    yield gstat(folder, "validation", samples)


def polygons(folder: Path) -> Iterator[Entry]:
    """Irregular hexagons about 100 m across, among the meuse samples."""
    meuse = np.genfromtxt(HERE.parent / "tests" / "data" / "meuse.csv", delimiter=",", names=True, deletechars='"')
    sites, rng = np.column_stack([meuse["x"], meuse["y"]]), np.random.default_rng(0)
    samples, output = (
        harness.save_samples(folder / "meuse.gpkg", sites, meuse["lzinc"], 28992),
        str(folder / "out.gpkg"),
    )
    corners = np.exp(2j * np.pi * (np.arange(6) + rng.uniform(0, 0.6, (1000, 6))) / 6) * rng.uniform(30, 70, (1000, 6))
    centres = sites[rng.integers(155, size=1000)] + rng.normal(0, 80, (1000, 2))
    rings = [harness.ring(centre + np.column_stack([ends.real, ends.imag])) for centre, ends in zip(centres, corners)]
    parcels = harness.write_layer(folder / "parcels.gpkg", rings, epsg=28992)
    settings = {"INPUT": samples, "FIELD": "z", "MODEL": "0.05 nug + 0.59 sph(897)", "MAX_SAMPLES": 24}
    timing = plugin("krigepolygons", settings | {"POLYGONS": parcels, "OUTPUT": output})
    yield Entry("QGeostat", timing, columns(output, "estimate", "stddev") ** [[1], [2]])
    # gstat averages over about 500 points and searches from the centroid, so it can agree only roughly.
    yield gstat(folder, "polygons", samples, parcels)._replace(tolerances=(0.02, 0.02))


def simulation(folder: Path) -> Iterator[Entry]:
    """Realisations differ, so their overall mean and their mean variance in a cell are compared."""
    samples, output = harness.synthetic_samples(folder, 10_000), str(folder / "fields.tif")
    settings = {"INPUT": samples, "FIELD": "z", "MODEL": MODEL, "MAX_SAMPLES": 24, "EXTENT": EXTENT, "CELL_SIZE": 20}
    timing = plugin("simulate", settings | {"TRANSFORM": 0, "MEAN": 10, "REALISATIONS": 100, "OUTPUT": output})
    fields = raster(output)
    yield Entry("QGeostat", timing, np.array([[fields.mean()], [fields.var(axis=0).mean()]]))
    yield gstat(folder, "simulation", samples)._replace(tolerances=(0.002, 0.05))


def blocks(folder: Path) -> Iterator[Entry]:
    """gstat searches in a sphere, so the plugin does too. gstat integrates over 4 x 4 x 4 points only."""
    settings = harness.block_model(folder)
    timing = plugin("krigeblocks", settings | {"SEARCH_RATIO": 1})
    yield Entry(
        "QGeostat",
        timing,
        np.array([raster(settings["OUTPUT"]).ravel(), raster(settings["OUTPUT_STDDEV"]).ravel() ** 2]),
    )
    yield gstat(folder, "blocks", settings["INPUT"])._replace(tolerances=(1e-3, 0.05))


WORK: dict[str, tuple[str, Callable[[Path], Iterator[Entry]]]] = {
    "grid": ("10,000 samples, 500 x 500 cells, nearest 24", lambda f: grid(f, 10_000, 500, 24, "krigekit gstat SAGA")),
    "many": ("100,000 samples, same grid", lambda f: grid(f, 100_000, 500, 24, "krigekit gstat")),
    "all": ("2,000 samples, all used, 200 x 200 cells", lambda f: grid(f, 2_000, 200, 0, "PyKrige")),
    "variogram": ("Variogram of 20,000 samples", variogram),
    "validation": ("Leave-one-out, 500 samples", validation),
    "polygons": ("1,000 polygons, nearest 24", polygons),
    "simulation": ("100 realisations of 500 x 500 cells, 10,000 samples, nearest 24", simulation),
    "blocks": ("50,000 composites, 1,000,000 blocks, nearest 24", blocks),
}


def main(names: list[str]) -> None:
    print(harness.hardware())
    harness.table_head(
        "Work", "Program", "Seconds", "First run", "Times ours", "Times our first", "Peak MB", "Answers that agree"
    )
    disagreeing = []
    with tempfile.TemporaryDirectory() as folder:
        for title, contest in (WORK[name] for name in names or WORK):
            ours, *peers = contest(Path(folder))
            seconds, megabytes, first = ours.timing
            harness.table_row(title, ours.name, f"{seconds:.2f}", f"{first:.2f}", "", "", f"{megabytes:.0f}", "")
            for name, timing, answers, tolerances in peers:
                differences = np.abs(answers / ours.answers - 1)
                share = (differences <= np.array(tolerances)[:, None]).all(axis=0).mean()
                disagreeing += [] if share >= _AGREEING_SHARE else [f"{name} on {title}"]
                times = f"{timing.seconds:.2f}", "", f"{timing.seconds / seconds:.1f}", f"{timing.seconds / first:.1f}"
                harness.table_row("", name, *times, f"{timing.megabytes:.0f}", f"{share:.3%}")
    if disagreeing:
        raise SystemExit("The answers disagree: " + "; ".join(disagreeing))


if __name__ == "__main__":
    main(sys.argv[1:])
