"""A block model in the text formats of other programs: GSLIB and VTK."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TextIO

import numpy as np

from ..arrays import Array, slices
from .estimator import block_size
from .ground import Ground

_GSLIB_MISSING = -999.0
_ROWS_AT_ONCE = 50_000
_VTK_VOXEL = 11


def write_gslib(file: TextIO, ground: Ground, centres: Array, columns: Mapping[str, Array]) -> None:
    """Every block of the grid, x fastest and from the bottom up, with -999 where there is no value.

    `centres` (count, 3) are those of the blocks that the `columns` describe.
    """
    low, size, counts = _lattice(ground)
    definition = "; ".join(
        f"n{axis} {axis}mn {axis}siz = {count} {start:.10g} {side:.10g}"
        for axis, count, start, side in zip("xyz", counts, low + size / 2, size)
    )
    file.write("\n".join([f"Block model: {definition}", str(3 + len(columns)), *"xyz", *map(_word, columns), ""]))
    numbers = np.ravel_multi_index(tuple(np.floor((centres - low) / size).astype(int).T[::-1]), counts[::-1])
    order, values = np.argsort(numbers), np.column_stack(list(columns.values()))
    for part in slices(int(counts.prod()), _ROWS_AT_ONCE):
        steps = np.column_stack(np.unravel_index(np.arange(part.start, part.stop), counts[::-1])[::-1])
        rows = np.full((len(steps), len(columns)), _GSLIB_MISSING)
        own = order[slice(*np.searchsorted(numbers, [part.start, part.stop], sorter=order))]
        rows[numbers[own] - part.start] = np.nan_to_num(values[own], nan=_GSLIB_MISSING)
        np.savetxt(file, np.hstack([low + (steps + 0.5) * size, rows]), ["%.10g"] * 3 + ["%.7g"] * len(columns))


def write_vtk(file: TextIO, ground: Ground, centres: Array, columns: Mapping[str, Array]) -> None:
    """The blocks with these `centres` (count, 3) as an unstructured grid, with -999 where there is no value."""
    low, size, counts = _lattice(ground)
    # A cell lists its corners with x changing fastest.
    steps = np.floor((centres - low) / size).astype(int)[:, None] + np.indices((2, 2, 2)).reshape(3, -1).T[:, ::-1]
    corners, cells = np.unique(np.ravel_multi_index(tuple(steps.reshape(-1, 3).T), counts + 1), return_inverse=True)
    file.write("# vtk DataFile Version 3.0\nQGeostat\nASCII\nDATASET UNSTRUCTURED_GRID\n")
    file.write(f"POINTS {len(corners)} double\n")
    np.savetxt(file, low + np.column_stack(np.unravel_index(corners, counts + 1)) * size, "%.10g")
    file.write(f"CELLS {len(centres)} {9 * len(centres)}\n")
    np.savetxt(file, np.column_stack([np.full(len(centres), 8), cells.reshape(-1, 8)]), "%d")
    file.write(f"CELL_TYPES {len(centres)}\n" + f"{_VTK_VOXEL}\n" * len(centres) + f"CELL_DATA {len(centres)}\n")
    for name, values in columns.items():
        file.write(f"SCALARS {_word(name)} double 1\nLOOKUP_TABLE default\n")
        np.savetxt(file, np.nan_to_num(values, nan=_GSLIB_MISSING), "%.7g")


def _lattice(ground: Ground) -> tuple[Array, Array, Array]:
    """The lowest corner, the size of a block, and the number of blocks along x, y and z."""
    counts = np.array([ground.grid.columns, ground.grid.rows, ground.bench_count])
    return ground.bounds.min(axis=0), np.array(block_size(ground)), counts


def _word(name: str) -> str:
    return re.sub(r"\s+", "_", name)
