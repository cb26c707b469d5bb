"""The neighbours of a batch of targets. Several fields with one search find them once."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from ..arrays import Array
from .bundles import Bundles, Listed, find_bundles
from .search import Search

_known: ContextVar[dict[Hashable, list[Bundles | Listed]] | None] = ContextVar("known", default=None)


@contextmanager
def sharing_searches(is_worthwhile: bool = True) -> Iterator[None]:
    """Within this block, and in this thread, equal searches around the same targets are made once."""
    token = _known.set({} if is_worthwhile else None)
    try:
        yield
    finally:
        _known.reset(token)


def plan(search: Search, points: Array, may_bundle: bool) -> list[Bundles | Listed]:
    """Every one of the `points` (count, dimension) with its neighbours."""
    known = _known.get()
    if known is None:
        return _searched(search, points, may_bundle)
    key = search.signature, may_bundle, points.tobytes()
    if key not in known:
        known[key] = _searched(search, points, may_bundle)
    return known[key]


def _searched(search: Search, points: Array, may_bundle: bool) -> list[Bundles | Listed]:
    found = list(find_bundles(search, points)) if may_bundle and search.can_bundle else []
    is_left = np.ones(len(points), dtype=bool)
    for batch in found:
        is_left[batch.targets] = False
    rest = np.flatnonzero(is_left)
    return [*found, Listed(rest, search.around_points(points[rest]))] if len(rest) else found
