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
    for cells in (1265, 4000):
        title = f"1,000,000 samples, automatic model and search, {cells:,} x {cells:,} cells"
        yield title, plugin("krigegrid", grid_of(folder, 1_000_000, cells), 1)


def options(folder: Path) -> Rows:
    base = grid_of(folder, 10_000, 500) | {"MODEL": MODEL, "MAX_SAMPLES": 24}
    tenth = harness.write_layer(
        folder / "mask.gpkg", [harness.ring(ORIGIN + SIDE * np.array([[0, 0], [1, 0], [0, 0.2]]))]
    )
    for title, change in {
        "10,000 samples, 500 x 500 cells, nearest 24": {},
        "The same without the standard deviation": {"OUTPUT_STDDEV": None},
        "The same with nine tenths masked": {"MASK": tenth},
        "The same with 4 sectors": {"SECTORS": 4},
        "The same with 8 sectors": {"SECTORS": 8},
        "The same with two anisotropic structures": {
            "MODEL": "0.1 nug + 0.3 exp(600, 300, azimuth=100) + 0.6 sph(3000, 1500, azimuth=30)"
        },
        "The same with a linear drift": {"DRIFT_ORDER": 1},
        "The same as cell means": {"BLOCK": True},
    }.items():
        yield title, plugin("krigegrid", base | change)


def parcels_of(folder: Path) -> dict[str, Any]:
    """5,000 quadrangles that tile the square, with densities that differ, so that no shared edge cancels."""
    rng, path = np.random.default_rng(0), folder / "parcels.gpkg"
    corners = np.stack(np.meshgrid(np.linspace(0, SIDE, 101), np.linspace(0, SIDE, 51), indexing="ij"), axis=-1)
    corners = corners + rng.uniform(-30, 30, corners.shape) + ORIGIN
    if not path.exists():
        rings = [harness.ring(corners[[i, i + 1, i + 1, i], [j, j, j + 1, j + 1]]) for i, j in np.ndindex(100, 50)]
        harness.write_layer(path, rings, rng.uniform(1.3, 1.5, 5000))
    inputs = {"INPUT": synthetic_samples(folder, 10_000), "FIELD": "z", "MODEL": MODEL, "MAX_SAMPLES": 24}
    return inputs | {"POLYGONS": str(path), "DENSITY_FIELD": "z", "OUTPUT": str(folder / "reserves.gpkg")}


def parcels(folder: Path) -> Rows:
    angles = np.linspace(0, 2 * np.pi, 10_000, endpoint=False)
    radii = 1500 + 300 * np.sin(7 * angles) + 40 * np.sin(190 * angles)
    outline = ORIGIN + SIDE / 2 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    winding = {"POLYGONS": harness.write_layer(folder / "winding.gpkg", [harness.ring(outline)]), "MAX_SAMPLES": None}
    yield "One parcel with 10,000 vertices, 10,000 samples", plugin("krigepolygons", parcels_of(folder) | winding)
    yield "Reserves and totals of 5,000 parcels, 10,000 samples", plugin("reserves", parcels_of(folder))


def start(_: Path) -> Rows:
    yield "Loading the plugin", plugin("", {}, 5)


def cancel(folder: Path) -> Rows:
    for title, algorithm, settings, moments in (
        (
            "a grid from 1,000,000 samples",
            "krigegrid",
            grid_of(folder, 1_000_000, 4000),
            (2, 5, 6, 7, 8, 9, 10, 12, 16),
        ),
        (
            "a grid from all of 10,000 samples",
            "krigegrid",
            grid_of(folder, 10_000, 500) | {"MAX_SAMPLES": 0},
            (2, 6, 12, 20),
        ),
        ("reserves of 5,000 parcels", "reserves", parcels_of(folder), (1, 3, 5, 7, 8)),
    ):
        yield (
            f"Slowest answer to a cancel of {title}",
            max(plugin(algorithm, settings, 1, cancel_after=m) for m in moments),
        )


def main(names: list[str]) -> None:
    parts = {part.__name__: part for part in (million, options, parcels, start, cancel)}
    print(harness.hardware())
    harness.table_head("Work", "Seconds", "Peak MB above QGIS")
    with tempfile.TemporaryDirectory() as folder:
        for name in names or parts:
            for title, timing in parts[name](Path(folder)):
                harness.table_row(title, f"{timing.seconds:.2f}", f"{timing.megabytes:.0f}")


if __name__ == "__main__":
    main(sys.argv[1:])
