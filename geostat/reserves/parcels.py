"""The ground of each parcel that counts: without exclusions, and without what an earlier parcel has."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import MultiPolygon
from shapely.ops import unary_union

from ..arrays import Array, slices
from ..execution import DEFAULT_EXECUTION, Execution
from ..shapes import polygon_parts
from ..support.outline import Outline, padded_edges
from ..support.overlaps import MOST_EDGES, meeting_boxes, shared_areas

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
    result = Trimmed(list(geometries), np.zeros(len(geometries)), {})
    suspects = execution.part(0, 0).call(partial(_suspects, geometries, cutters, earlier_only))
    for index, near in suspects.items():
        execution.report(index / len(geometries))
        geometry = geometries[index]
        smallest = _NEGLIGIBLE * geometry.area
        cutting = [other for other in near if geometry.intersection(cutters[other]).area > smallest]
        if cutting:
            rest = geometry.difference(unary_union([cutters[other] for other in cutting]))
            parts = [part for part in polygon_parts(rest) if part.area > smallest]
            result.geometries[index] = MultiPolygon(parts) if parts else None
            result.lost[index] = geometry.area - sum(part.area for part in parts)
            result.cut_by[index] = cutting
    return result


def _suspects(geometries: Sequence[Any], cutters: Sequence[Any], earlier_only: bool) -> dict[int, list[int]]:
    """For each geometry, the cutters that may share ground with it. Most of those near it only share an edge."""
    sides = [[*map(Outline.of, own)] for own in (geometries, cutters)]
    boxes = [np.array([one.bounds if one else [np.nan] * 4 for one in own]).reshape(-1, 4) for own in sides]
    pairs = [
        pair for pair in zip(*(own.tolist() for own in meeting_boxes(*boxes))) if pair[1] < pair[0] or not earlier_only
    ]
    suspects: dict[int, list[int]] = defaultdict(list)
    for part in slices(len(pairs), 2_000):
        outlines = [(sides[0][index], sides[1][other]) for index, other in pairs[part]]
        for (index, other), may_share in zip(pairs[part], _may_share(outlines)):
            if may_share:
                suspects[index].append(other)
    return suspects


def _may_share(pairs: list[tuple[Any, Any]]) -> Array:
    """True also where the outlines are too long to tell quickly."""
    found = np.array([max(one.starts.shape[1], other.starts.shape[1]) > MOST_EDGES for one, other in pairs])
    if not found.all():
        first, second = zip(*compress(pairs, ~found))
        shifts = np.array([other.centre - one.centre for one, other in zip(first, second)]).T[:, :, None]
        starts, ends = padded_edges(second)
        areas = shared_areas(padded_edges(first), (starts + shifts, ends + shifts))
        found[~found] = areas > _NEGLIGIBLE / 2 * np.array([one.area for one in first])
    return found
