"""The ground of each parcel that counts: without exclusions, and without what an earlier parcel has."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import MultiPolygon
from shapely.ops import unary_union

from ..arrays import Array
from ..execution import DEFAULT_EXECUTION, Execution
from ..shapes import polygon_parts

#: Less than this share of a parcel is rounding along a common edge, not ground.
_NEGLIGIBLE = 1e-9


class Trimmed(NamedTuple):
    """The geometries that remain (None if nothing does), the area each lost, and to which cutters."""

    geometries: list[Any]
    lost: Array
    cut_by: dict[int, list[int]]


def without(geometries: Sequence[Any], cutters: Sequence[Any], execution: Execution = DEFAULT_EXECUTION) -> Trimmed:
    """Each geometry less all `cutters`."""
    return _trimmed(geometries, cutters, False, execution)


def without_overlaps(geometries: Sequence[Any], execution: Execution = DEFAULT_EXECUTION) -> Trimmed:
    """Each geometry less those before it."""
    return _trimmed(geometries, geometries, True, execution)


def _trimmed(geometries: Sequence[Any], cutters: Sequence[Any], earlier_only: bool, execution: Execution) -> Trimmed:
    boxes = np.array([[np.nan] * 4 if cutter is None else cutter.bounds for cutter in cutters]).reshape(-1, 4).T
    result = Trimmed(list(geometries), np.zeros(len(geometries)), {})
    for index, geometry in enumerate(geometries):
        execution.report(index / len(geometries))
        if geometry is None:
            continue
        left, bottom, right, top = boxes[:, index] if earlier_only else geometry.bounds
        near = np.flatnonzero((boxes[0] < right) & (boxes[2] > left) & (boxes[1] < top) & (boxes[3] > bottom))
        smallest = _NEGLIGIBLE * geometry.area
        cutting = [
            other
            for other in (near[near < index] if earlier_only else near).tolist()
            if geometry.intersection(cutters[other]).area > smallest
        ]
        if cutting:
            rest = geometry.difference(unary_union([cutters[other] for other in cutting]))
            parts = [part for part in polygon_parts(rest) if part.area > smallest]
            result.geometries[index] = MultiPolygon(parts) if parts else None
            result.lost[index] = geometry.area - sum(part.area for part in parts)
            result.cut_by[index] = cutting
    return result
