"""The fast path for dense targets: neighbouring targets share most of their samples.

A bundle is a few targets that lie close together. One query finds candidates for all of them, and the samples they
have in common are factorised once. Each target then only eliminates the handful that are its own. The neighbours and
the results are those of the plain path, which takes over wherever a bundle cannot prove that.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..trend import Frame
from .candidates import first_kept
from .factors import Factor, StackedFactor, packed_indices
from .local import LocalSystem
from .observations import Observations
from .picking import Picks, pick
from .search import Search

_SIZES = (64, 16, 8, 4)
#: A bundle pays while its radius is below this share of the search's.
_WIDEST = 0.22
_FEWEST_IN_A_BATCH = 24
_ELEMENTS_IN_A_BATCH = 2_000_000


class Bundles(NamedTuple):
    """`members` (samples, bundles) starts with the `common` ones. `own` (rest, size, bundles) indexes the others."""

    targets: Array
    members: Array
    common: int
    own: Array


class Listed(NamedTuple):
    """Targets that each need a system of their own, with their `neighbours` (rows, targets), padded with -1."""

    targets: Array
    neighbours: Array


def find_bundles(search: Search, points: Array) -> Iterator[Bundles | Listed]:
    """Batches among `points` (count, dimension), which must come in a spatially compact order. Some may be in none."""
    if not 8 <= search.count <= 96 or search.count != search.per_sector * search.sectors:
        return
    points = search.mapped(points)
    size, enough = bundle_size(search.tree, search.count, points)
    if not size:
        return
    grouped = points[: len(points) // size * size].reshape(-1, size, points.shape[1])
    numbers = np.arange(len(grouped))
    found = pick(search, grouped, enough if search.sectors == 1 else 4 * search.count)
    if found.is_short.sum() >= _FEWEST_IN_A_BATCH and (search.sectors > 1 or search.radius == np.inf):
        # At the rim of the data, a sector is searched to the end of its candidates.
        short, more = (
            numbers[found.is_short],
            2 * enough if search.sectors == 1 else int(1.25 * search.sector_candidates),
        )
        yield from _batches(search, short, pick(search, grouped[short], more))
        found.is_certain[short] = False
    yield from _batches(search, numbers, found)


def _batches(search: Search, numbers: Array, found: Picks) -> Iterator[Bundles | Listed]:
    """`numbers` are those of the bundles that were `found`."""
    candidates, picked, is_left = found.candidates, found.picked, found.is_certain.copy()
    size = picked.shape[1]
    votes = np.einsum("bsk->bk", picked.view(np.int8))
    is_whole = found.is_certain.all(axis=1) & (votes.sum(axis=1) == size * search.count)
    shared = np.where(is_whole, np.minimum((votes == size).sum(axis=1), search.count - 1), -1)
    enough, waiting = max(is_whole.sum() // 5, _FEWEST_IN_A_BATCH), np.empty(0, dtype=np.intp)
    most = max(_ELEMENTS_IN_A_BATCH // (search.count * max(2 * search.count, 4 * size)), _FEWEST_IN_A_BATCH)
    # Bundles with equally many common samples form a batch; too few of a kind join the next.
    for common in range(search.count - 1, search.count // 4, -1):
        waiting = np.r_[waiting, np.flatnonzero(shared == common)]
        is_last = common == search.count // 4 + 1 or (is_whole & (shared < common)).sum() < 8
        if len(waiting) >= (_FEWEST_IN_A_BATCH if is_last else enough):
            for part in np.array_split(waiting, -(-len(waiting) // most)):
                yield _arranged(numbers[part], candidates[part], picked[part], votes[part], common, search.count)
            is_left[waiting] = False
            waiting = waiting[:0]
    bundle, place = np.nonzero(is_left)
    if len(bundle):
        neighbours, _ = first_kept(candidates[bundle], picked[bundle, place], search.count)
        yield Listed(numbers[bundle] * size + place, np.ascontiguousarray(neighbours.T))


def bundle_size(tree: Any, neighbours: int, points: Array) -> tuple[int, int]:
    """How many of the `points` in a row lie close enough together to share most of so many `neighbours`, or 0.

    Also how many samples around the centre of such a bundle hold the neighbours of all its points, nearly always.
    """
    for size in _SIZES:
        count = len(points) // size
        if count >= 2 * _FEWEST_IN_A_BATCH:
            probes = points[: count * size].reshape(count, size, -1)[:: count // 32]
            centres = probes.mean(axis=1)
            reach = tree.query(centres, [neighbours])[0][:, 0]
            radii = np.linalg.norm(probes - centres[:, None], axis=2).max(axis=1)
            if np.median(radii / reach) <= _WIDEST:
                within = tree.query_ball_point(centres, reach + 1.8 * radii, return_length=True)
                return size, int(min(np.quantile(within, 0.9) + 2, 3 * neighbours))
    return 0, 0


def _arranged(which: Array, candidates: Array, picked: Array, votes: Array, common: int, count: int) -> Bundles:
    size = picked.shape[1]
    order = np.argsort(-votes, axis=1, kind="stable")[:, : (votes > 0).sum(axis=1).max()]
    # Fancy indexing puts the bundle and member axes first: (bundles, others, size).
    others = picked[np.arange(len(which))[:, None], :, order[:, common:]].transpose(2, 0, 1)
    own = (np.flatnonzero(others) % others.shape[2]).reshape(size, len(which), count - common).transpose(2, 0, 1)
    members = np.ascontiguousarray(np.take_along_axis(candidates, order, axis=1).T)
    return Bundles((which * size + np.arange(size)[:, None]).ravel(), members, common, np.ascontiguousarray(own))


class BundledFactor:
    """The factors of all targets of a batch of bundles; targets run bundle by bundle within each place in a bundle."""

    def __init__(self, packed: Array, bundles: Bundles) -> None:
        self._common = common = bundles.common
        rest, self._size, self._count = bundles.own.shape
        self._shared = StackedFactor(packed, len(bundles.members), eliminate=common)
        #: The rows of L for the other members, (bundles, others, common), and each target's own among them.
        self._links = np.ascontiguousarray(self._shared.upper[:, common:].T)
        others = self._links.shape[1]
        self._own = bundles.own + others * np.arange(self._count)
        explained = self._links @ (self._links * self._shared.pivots.T[:, None]).transpose(0, 2, 1).copy()
        rows, columns = packed_indices(others)
        remainder = explained.reshape(self._count, -1).take(rows * others + columns, axis=1)
        np.subtract(packed[-len(rows) :].T, remainder, out=remainder)
        # In a packed triangle, entry (i, j) lies i places after this one for column j.
        starts = bundles.own * (2 * others - 1 - bundles.own) // 2 + len(rows) * np.arange(self._count)
        own = np.concatenate([remainder.take(starts[j] + bundles.own[j:]) for j in range(rest)])
        scale = np.tile(self._shared.scale, self._size)
        self._private = StackedFactor(own.reshape(len(own), -1), rest, scale=scale)
        self.singular = np.tile(self._shared.singular, self._size) | self._private.singular
        shared_pivots = np.tile(self._shared.inverse_pivots, self._size)
        self.inverse_pivots = np.concatenate([shared_pivots, self._private.inverse_pivots])

    def _places(self, columns: int, size: int) -> Array:
        """Where own rows lie in an array (bundles, others, columns, size); as (rest, columns, targets)."""
        within = np.arange(columns * size).reshape(columns, size, 1)
        return (self._own[:, None] * (columns * size) + within).reshape(len(self._own), columns, -1)

    def forward(self, right: Array, same_data: bool = False) -> Array:
        common, columns = self._common, right.shape[1]
        right = np.ascontiguousarray(right)
        shared_rows = right[:common].reshape(common, columns, self._size, self._count)
        # Trend terms and values of the common samples are the same for every target of a bundle.
        first = shared_rows[:, :, :1] if same_data else shared_rows
        white = self._shared.forward(first.reshape(common, -1, self._count))
        effect = self._links @ np.ascontiguousarray(white.transpose(2, 0, 1))
        right[common:] -= effect.take(self._places(columns, first.shape[2]))
        if same_data:
            shared_rows[:] = white.reshape(first.shape).copy()
        self._private.forward(right[common:])
        return right

    def backward(self, right: Array) -> Array:
        common, columns = self._common, right.shape[1]
        spread = np.zeros((*self._links.shape[:2], columns * self._size))
        spread.put(self._places(columns, self._size), self._private.backward(right[common:]))
        effect = (self._links.transpose(0, 2, 1).copy() @ spread).transpose(1, 2, 0)
        first = right[:common].reshape(effect.shape) - effect
        right[:common] = self._shared.backward(first).reshape(common, columns, -1)
        return right


class BundledSystem(LocalSystem):
    def __init__(self, observations: Observations, bundles: Bundles) -> None:
        self._bundles, (_, size, count) = bundles, bundles.own.shape
        chosen = np.empty((bundles.common + len(bundles.own), size, count), dtype=np.intp)
        chosen[: bundles.common] = bundles.members[: bundles.common, None]
        chosen[bundles.common :] = bundles.members[bundles.common :].take(bundles.own * count + np.arange(count))
        self._member_sites = observations.sites.take(bundles.members, axis=1)
        super().__init__(observations, chosen.reshape(len(chosen), -1))

    def _framed(self) -> Frame:
        origin, size = Frame.around(self._member_sites)
        return Frame(np.tile(origin, self._bundles.own.shape[1]), np.tile(size, self._bundles.own.shape[1]))

    def _stacked_factor(self, index: Array) -> Factor:
        packed = self._observations.packed_matrices(self._bundles.members)
        if not self._observations.model.is_bounded:
            design = self._observations.trend.design(self._member_sites, Frame.around(self._member_sites))
            self._shift = np.tile(self._shift_in_place(packed, design), self._bundles.own.shape[1])
        return BundledFactor(packed, self._bundles)
