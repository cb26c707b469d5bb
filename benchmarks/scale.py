"""The plugin alone at its largest sizes, the cost of its options, its start and its cancelling: scale.py [NAME ...]."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import harness
import numpy as np
from harness import EXTENT, MODEL, ORIGIN, SIDE, Timing, plugin, synthetic_samples
from osgeo import gdal

Rows = Iterator[tuple[str, Timing]]


def grid_of(folder: Path, samples: int, cells: int) -> dict[str, Any]:
    outputs = {"OUTPUT": str(folder / "z.tif"), "OUTPUT_STDDEV": str(folder / "sd.tif")}
    return {
        "INPUT": synthetic_samples(folder, samples),
        "FIELD": "z",
        "EXTENT": EXTENT,
        "CELL_SIZE": SIDE / cells,
    } | outputs


def million(folder: Path) -> Rows:
    yield (
        "1,000,000 samples, all defaults, 1,265 x 1,265 cells",
        plugin("krigegrid", grid_of(folder, 1_000_000, 1265), 1),
    )


def options(folder: Path) -> Rows:
    base = grid_of(folder, 10_000, 500) | {"MODEL": MODEL, "MAX_SAMPLES": 24}
    tenth = harness.write_layer(
        folder / "mask.gpkg", [harness.ring(ORIGIN + SIDE * np.array([[0, 0], [1, 0], [0, 0.2]]))]
    )
    gdal.VectorTranslate(str(folder / "samples.shp"), base["INPUT"], format="ESRI Shapefile")
    for title, change in {
        "10,000 samples, 500 x 500 cells, nearest 24": {},
        "The same from a Shapefile": {"INPUT": str(folder / "samples.shp")},
        "The same with nine tenths masked": {"MASK": tenth},
        "The same with 4 sectors": {"SECTORS": 4},
        "The same with 8 sectors": {"SECTORS": 8},
        "The same with two anisotropic structures": {
            "MODEL": "0.1 nug + 0.3 exp(600, 300, azimuth=100) + 0.6 sph(3000, 1500, azimuth=30)"
        },
        "The same with a linear drift": {"DRIFT_ORDER": 1},
        "The same as cell means": {"BLOCK": True},
        "The same with all defaults": {"MODEL": None, "MAX_SAMPLES": None},
    }.items():
        yield title, plugin("krigegrid", base | change, 3)
    yield "The plain grid from a temporary layer", plugin("krigegrid", base, 3, in_memory=True)


def parcels_of(folder: Path, columns: int = 100, rows: int = 50) -> dict[str, Any]:
    """Quadrangles that tile the square, among twice as many samples. Their densities differ, so no edge cancels."""
    rng, path = np.random.default_rng(0), folder / f"parcels_{columns}.gpkg"
    corners = np.stack(
        np.meshgrid(np.linspace(0, SIDE, columns + 1), np.linspace(0, SIDE, rows + 1), indexing="ij"), axis=-1
    )
    corners = corners + rng.uniform(-30, 30, corners.shape) * 100 / columns + ORIGIN
    if not path.exists():
        rings = [
            harness.ring(corners[[i, i + 1, i + 1, i], [j, j, j + 1, j + 1]]) for i, j in np.ndindex(columns, rows)
        ]
        harness.write_layer(path, rings, rng.uniform(1.3, 1.5, len(rings)))
    inputs = {"INPUT": synthetic_samples(folder, 2 * rows * columns), "FIELD": "z", "MODEL": MODEL, "MAX_SAMPLES": 24}
    return inputs | {"POLYGONS": str(path), "DENSITY_FIELD": "z", "OUTPUT": str(folder / "reserves.gpkg")}


def parcels(folder: Path) -> Rows:
    angles = np.linspace(0, 2 * np.pi, 10_000, endpoint=False)
    radii = 1500 + 300 * np.sin(7 * angles) + 40 * np.sin(190 * angles)
    outline = ORIGIN + SIDE / 2 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    winding = {"POLYGONS": harness.write_layer(folder / "winding.gpkg", [harness.ring(outline)]), "MAX_SAMPLES": None}
    yield "One parcel with 10,000 vertices, 10,000 samples", plugin("krigepolygons", parcels_of(folder) | winding)
    yield "Reserves and totals of 5,000 parcels, 10,000 samples", plugin("reserves", parcels_of(folder))


def tenfold(folder: Path) -> Rows:
    """Ten times the samples, and ten times the cells, blocks or parcels."""
    nearest = {"MODEL": MODEL, "MAX_SAMPLES": 24}
    title, grid = "100,000 samples, 1,581 x 1,581 cells", grid_of(folder, 100_000, 1581)
    yield f"{title}, nearest 24", plugin("krigegrid", grid | nearest, 1)
    yield f"{title}, 8 sectors", plugin("krigegrid", grid | nearest | {"SECTORS": 8}, 1)
    yield f"{title}, all defaults", plugin("krigegrid", grid, 1)
    yield (
        "1,000,000 samples, the same cells, nearest 24",
        plugin("krigegrid", grid_of(folder, 1_000_000, 1581) | nearest, 1),
    )
    pairs = {"INPUT": synthetic_samples(folder, 200_000), "FIELD": "z", "LAG": 200, "OUTPUT": str(folder / "lags.csv")}
    yield "Variogram of 200,000 samples", plugin("variogram", pairs, 1)
    yield "Reserves and totals of 50,000 parcels", plugin("reserves", parcels_of(folder, 316, 158), 1)
    blocks = harness.block_model(folder, 10) | {"SEARCH_RATIO": 1}
    yield "500,000 composites, 10,000,000 blocks", plugin("krigeblocks", blocks, 1)


def ten_million(folder: Path) -> Rows:
    yield "10,000,000 samples, all defaults, 4,000 x 4,000 cells", plugin("krigegrid", grid_of(folder, 10**7, 4000), 1)


def start(_: Path) -> Rows:
    yield "Loading the plugin", plugin("", {}, 5)


def cancel(folder: Path) -> Rows:
    for title, algorithm, settings, moments in (
        (
            "a grid from 1,000,000 samples",
            "krigegrid",
            grid_of(folder, 1_000_000, 4000),
            (1, 2, 3, 4, 5, 6, 7, 9),
        ),
        (
            "a grid from all of 10,000 samples",
            "krigegrid",
            grid_of(folder, 10_000, 500) | {"MAX_SAMPLES": 0},
            (2, 6, 12, 20),
        ),
        ("reserves of 5,000 parcels", "reserves", parcels_of(folder), (1, 2, 3, 4, 4.5)),
    ):
        yield (
            f"Slowest answer to a cancel of {title}",
            max(plugin(algorithm, settings, 1, cancel_after=m) for m in moments),
        )


def main(names: list[str]) -> None:
    parts = {part.__name__: part for part in (options, parcels, million, start, cancel, tenfold, ten_million)}
    print(harness.hardware())
    harness.table_head("Work", "Seconds", "First run", "Peak MB above QGIS")
    with tempfile.TemporaryDirectory() as folder:
        for name in names or parts:
            for title, timing in parts[name](Path(folder)):
                harness.table_row(title, f"{timing.seconds:.2f}", f"{timing.first:.2f}", f"{timing.megabytes:.0f}")


if __name__ == "__main__":
    main(sys.argv[1:])
