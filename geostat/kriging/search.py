"""Which samples each target is estimated from."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array, slices
from ..errors import GeostatError
from ..layout import thinned, thinning_sizes
from ..limits import MAX_SYSTEM_SAMPLES
from ..models.model import Model
from ..samples import Samples, point_tree
from ..support.outline import Outline
from .neighbourhood import Neighbourhood

ALL_SAMPLES_UP_TO = 1_000
AUTOMATIC_COUNT = 32
_AUTOMATIC_HOLES = 4
MOST_FOR_A_POLYGON = 2_000
#: Sectors are filled from this many nearest samples; an empty one would otherwise be searched to the end of the data.
_SECTOR_CANDIDATES = 320
#: The same for a cap per hole, where most of the nearest samples lie in a few holes.
_HOLE_CANDIDATES = 2_000
_CANDIDATES_AT_ONCE = 1 << 20
#: Among lines and clusters, an automatic search takes so many of all samples, of each thinning, and of the coarsest.
_OF_ALL, _OF_A_THINNING, _OF_THE_COARSEST = 12, 10, 40


class Tapers(NamedTuple):
    """A sample with the share s is treated as if it had noise with the variance `level` x (1 - s^2) / s^2."""

    shares: Array
    level: Array

    def take(self, rows: int, which: Array) -> Tapers:
        return Tapers(self.shares[:rows, which], self.level[which])


class Search:
    """Finds neighbours as index arrays of shape (rows, targets), with -1 after the last one of a target."""

    def __init__(self, samples: Samples, model: Model, neighbourhood: Neighbourhood) -> None:
        self.neighbourhood, self._total = neighbourhood, len(samples)
        count, self._cap, self._holes = neighbourhood.max_samples, neighbourhood.max_per_hole, samples.holes
        if self._cap and samples.holes is None:
            raise GeostatError(tr("A cap per hole needs the hole of each sample. Choose the hole field."))
        if count is None:
            wants_all = self._total <= ALL_SAMPLES_UP_TO and neighbourhood.sector_count == 1 and not self._cap
            count = 0 if wants_all else max(AUTOMATIC_COUNT, neighbourhood.min_samples)
            # Otherwise the nearest samples all lie in one or two holes.
            if count and samples.has_many_holes and not (self._cap or neighbourhood.smooth):
                self._cap = math.ceil(count / _AUTOMATIC_HOLES)
        self.sectors = neighbourhood.sector_count if count else 1
        self.per_sector = math.ceil(count / self.sectors)
        #: The most samples that one point gets.
        self.count = min(count or self._total, self._total)
        if self._cap and self._holes is not None:
            self.count = min(self.count, int(np.minimum(np.bincount(self._holes), self._cap).sum()))
        self._sector_candidates = max(_SECTOR_CANDIDATES, 4 * self.count)
        self.takes_all = self.count == self._total and neighbourhood.radius is None and self.sectors == 1
        self.is_smooth = neighbourhood.smooth and not self.takes_all
        self.can_bundle = not (self.is_smooth or self._cap or neighbourhood.octants)
        #: A smooth search looks one sample further: its distance is the edge, and it gets no weight.
        self._has_edge_sample = self.is_smooth and self.count < self._total
        self.count += self._has_edge_sample
        if neighbourhood.radius is None or count:
            check_system_size(self.count)
        # The tree's bound is exclusive; a sample exactly on the radius counts.
        self.radius = (neighbourhood.radius or np.inf) * (1 + 1e-12)
        metric = neighbourhood.metric(model, samples.dimension)
        self._metric = None if np.array_equal(metric, np.eye(len(metric))) else metric
        self._origin = samples.coordinates[0]
        self.tree = samples.tree if self._metric is None else point_tree(self.mapped(samples.coordinates))
        is_automatic = neighbourhood.max_samples is None and neighbourhood.min_samples <= _OF_THE_COARSEST
        reaches_round = is_automatic or self.sectors > 1
        #: Ever fewer of the samples, with their trees. The nearest of all would lie in one line or cluster.
        self._thinnings: list[tuple[Array, Any]] = []
        if reaches_round and count and not (self.takes_all or self.is_smooth or self._cap) and samples.are_bunched:
            self._thin(samples if self._metric is None else Samples(self.tree.data, samples.values))

    def _thin(self, mapped: Samples) -> None:
        """A strong anisotropy may bring the lines so close together that there is no need."""
        if not mapped.are_bunched:
            return
        kept = [thinned(self.tree.data, size) for size in thinning_sizes(mapped.spacing, mapped.gap)]
        self._thinnings = [(own, point_tree(self.tree.data[own])) for own in kept]
        self.can_bundle = False
        if self.sectors == 1:
            self.count = min(_OF_ALL + _OF_A_THINNING * (len(kept) - 1) + _OF_THE_COARSEST, self._total)

    @cached_property
    def typical_count(self) -> int:
        """How many samples a point among the samples gets."""
        if self.radius == np.inf or self.count <= 64:
            return self.count
        probes = self.tree.data[:: len(self.tree.data) // 32 + 1]
        return int(min(np.median(self.tree.query_ball_point(probes, self.radius, return_length=True)), self.count))

    def __str__(self) -> str:
        if self.takes_all:
            return tr("all {:,} samples", self._total)
        limited = self.count - self._has_edge_sample < self._total or self.sectors > 1
        words = tr("the nearest {:,} samples", self.count - self._has_edge_sample) if limited else tr("all samples")
        if self._thinnings and self.sectors == 1:
            words = tr(
                "up to {:,} samples from near by and from all round, as they lie in lines or clusters", self.count
            )
        words += tr(" within {:g}", self.neighbourhood.radius) if self.neighbourhood.radius else ""
        kind = tr("octants") if self.neighbourhood.octants else tr("sectors")
        words += tr(", at most {} in each of {} {}", self.per_sector, self.sectors, kind) if self.sectors > 1 else ""
        words += tr(", at most {} from one hole", self._cap) if self._cap else ""
        words += tr(", faded out towards the edge") if self.is_smooth else ""
        return words + (
            tr(", searched in an {}", tr("ellipse") if self.tree.m == 2 else tr("ellipsoid"))
            if self._metric is not None
            else ""
        )

    def mapped(self, points: Array) -> Array:
        """Points in the space of `tree`, where the search ellipse is a circle."""
        return points if self._metric is None else np.einsum("ij,nj->ni", self._metric, points - self._origin)

    def around_points(self, points: Array, groups: tuple[Array, Array] | None = None) -> Array:
        """Neighbours of `points` (count, dimension), nearest first.

        `groups` holds a label for each sample and one for each point; a point gets no sample with its own label.
        """
        points = self.mapped(points)
        if self._thinnings:
            return self._all_round(points, groups)
        if self.sectors == 1 and groups is None and not self._cap and (self.count <= 64 or self.radius == np.inf):
            found = self._nearest(points, self.count)
            return np.ascontiguousarray(np.where(found < self._total, found, -1).T)
        results, open_points = [], np.arange(len(points))
        candidates = min(self.count, 64) * (5 if self._cap else 3 if self.sectors > 1 else 1) + (groups is not None)
        while len(open_points):
            candidates = min(candidates, self._total)
            unfinished = []
            for part in slices(len(open_points), _CANDIDATES_AT_ONCE // candidates):
                which = open_points[part]
                labels = None if groups is None else (groups[0], groups[1][which])
                found, finished = self._select(points[which], candidates, labels)
                results.append((which[finished], found[finished]))
                unfinished.append(which[~finished])
            enough = self._sector_candidates if self.sectors > 1 and candidates < self._sector_candidates else np.inf
            open_points, candidates = np.concatenate(unfinished), int(min(candidates * 5, enough))
        neighbours = np.full((max(found.shape[1] for _, found in results), len(points)), -1)
        for which, found in results:
            neighbours[: found.shape[1], which] = found.T
        return neighbours

    def _all_round(self, points: Array, groups: tuple[Array, Array] | None) -> Array:
        """The nearest of all samples and of each thinning. Sectors choose among more of them."""
        levels = [(np.arange(self._total), self.tree), *self._thinnings]
        counts = [_OF_ALL, *[_OF_A_THINNING] * (len(levels) - 2), _OF_THE_COARSEST]
        counts = counts if self.sectors == 1 else [2 * max(self.count, 16)] * len(levels)
        neighbours = np.full((self.count, len(points)), -1)
        for part in slices(len(points), _CANDIDATES_AT_ONCE // sum(counts)):
            labels = None if groups is None else (groups[0], groups[1][part])
            each = (self._nearest_in(*level, points[part], count, labels) for level, count in zip(levels, counts))
            found = np.sort(np.hstack(list(each)), axis=1)
            gaps = np.linalg.norm(self.tree.data[found] - points[part, None], axis=2)
            gaps[(found < 0) | (np.diff(found, axis=1, prepend=-1) == 0)] = np.inf
            order = np.argsort(gaps, axis=1, kind="stable")
            found, keep = np.take_along_axis(found, order, 1), np.take_along_axis(gaps, order, 1) < np.inf
            if self.sectors > 1:
                keep &= self._within_sector_share(points[part], found, keep)
            rank = np.cumsum(keep, axis=1)
            keep &= rank <= self.count
            neighbours[rank[keep] - 1, part.start + np.nonzero(keep)[0]] = found[keep]
        return neighbours[: max(int((neighbours >= 0).sum(axis=0).max(initial=0)), 1)]

    def _nearest_in(
        self, members: Array, tree: Any, points: Array, count: int, groups: tuple[Array, Array] | None
    ) -> Array:
        """Shape (points, count): the nearest `members` in reach and of another group, or -1."""
        chosen, waiting, candidates = np.full((len(points), count), -1), np.arange(len(points)), count
        while len(waiting):
            candidates, unfinished = min(candidates, len(members)), []
            for which in (waiting[part] for part in slices(len(waiting), _CANDIDATES_AT_ONCE // candidates)):
                found = tree.query(points[which], candidates, distance_upper_bound=self.radius)[1]
                keep = found.reshape(len(which), -1) < len(members)
                is_exhausted = ~keep[:, -1] | (candidates == len(members))
                found = members[np.minimum(found.reshape(keep.shape), len(members) - 1)]
                if groups is not None:
                    keep &= groups[0][found] != groups[1][which, None]
                rank = np.cumsum(keep, axis=1)
                keep &= rank <= count
                chosen[which[np.nonzero(keep)[0]], rank[keep] - 1] = found[keep]
                unfinished.append(which[~is_exhausted & (rank[:, -1] < count)])
            waiting, candidates = np.concatenate(unfinished), 4 * candidates
        return chosen

    def tapers(self, points: Array, neighbours: Array, model: Model) -> Tapers:
        """For a smooth search: how far each neighbour counts, from 1 within half the reach to 0 at the edge."""
        gaps = np.linalg.norm(self.tree.data[neighbours] - self.mapped(points), axis=2)
        gaps[neighbours < 0] = np.inf
        edge = np.full(len(points), self.radius)
        if self._has_edge_sample and len(gaps) == self.count:
            edge = np.minimum(edge, gaps[-1])
        # Only in cross-validation can too few samples be left to have an edge.
        edge = np.where(edge < np.inf, edge, 2 * np.where(neighbours < 0, 0, gaps).max(axis=0, initial=0))
        outwards = (2 * gaps / edge - 1).clip(0, 1)
        return Tapers((1 - outwards**2) ** 2, model.gamma(edge[:, None] * self._long_axis))

    @property
    def _long_axis(self) -> Array:
        return np.eye(self.tree.m)[0] if self._metric is None else np.linalg.inv(self._metric)[:, 0]

    def _nearest(self, points: Array, count: int) -> Array:
        return self.tree.query(points, count, distance_upper_bound=self.radius)[1].reshape(len(points), count)

    def _select(self, points: Array, candidates: int, groups: tuple[Array, Array] | None) -> tuple[Array, Array]:
        """The choice among each point's nearest `candidates`, and whether more candidates could not change it."""
        found = self._nearest(points, candidates)
        keep = found < self._total
        exhausted = ~keep[:, -1] | (candidates == self._total)
        found = np.minimum(found, self._total - 1)
        if groups is not None:
            keep &= groups[0][found] != groups[1][:, None]
        if self._cap and self._holes is not None:
            keep &= _ranks(np.where(keep, self._holes[found], -1)) < self._cap
            exhausted |= candidates >= max(_HOLE_CANDIDATES, 10 * self.count) and groups is None
        if self.sectors > 1:
            place = np.cumsum(keep, axis=1, dtype=np.int32)
            exhausted |= place[:, -1] >= self._sector_candidates
            keep &= place <= self._sector_candidates
            keep &= self._within_sector_share(points, found, keep)
        rank = np.cumsum(keep, axis=1, dtype=np.int32)
        keep &= rank <= self.count
        width = min(int(rank[:, -1].max()), self.count)
        check_system_size(width)
        chosen = np.full((len(points), max(width, 1)), -1)
        chosen[np.nonzero(keep)[0], rank[keep] - 1] = found[keep]
        return chosen, exhausted | (rank[:, -1] >= self.count)

    def _within_sector_share(self, points: Array, found: Array, eligible: Array) -> Array:
        data = self.tree.data
        if self.neighbourhood.octants:
            sector = sum((data[:, axis][found] > points[:, axis, None]) * np.int8(1 << axis) for axis in range(3))
        else:
            angle = np.arctan2(data[:, 0][found] - points[:, :1], data[:, 1][found] - points[:, 1:2])
            sector = (angle * (self.sectors / (2 * np.pi)) + self.sectors).astype(np.int8) % self.sectors
        within = np.zeros(found.shape, dtype=bool)
        for number in range(self.sectors):
            member = (sector == number) & eligible
            within |= member & (np.cumsum(member, axis=1, dtype=np.int32) <= self.per_sector)
        return within

    def around_outline(self, outline: Outline) -> Array:
        """Neighbours of a whole polygon.

        Points spread over the polygon each search as usual. Samples are ranked by how much of the polygon they
        are among the nearest to, so every part and arm is served. An automatic search keeps them all.
        """
        corners = self.mapped(outline.starts.T + outline.centre)
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        nearby = self.tree.query_ball_point(middle, np.ptp(corners, axis=0).max() / 2, p=np.inf, return_length=True)
        inner = outline.inner_points(int(np.clip(2 * nearby, 21, 2 * MOST_FOR_A_POLYGON))).T
        # With a radius, samples in reach of the rim alone count too.
        probes = inner if self.radius == np.inf else np.vstack([inner, _rim_points(outline)])
        found = self.around_points(probes)
        shares = np.where(np.arange(len(probes)) < len(inner), 1.0, 1e-3) / np.arange(1, len(found) + 1)[:, None] ** 2
        candidates, place = np.unique(found[found >= 0], return_inverse=True)
        ranking = np.argsort(-np.bincount(place, shares[found >= 0], len(candidates)), kind="stable")
        most = MOST_FOR_A_POLYGON if self.neighbourhood.max_samples is None else self.count - self._has_edge_sample
        check_system_size(min(most, len(candidates)))
        return candidates[ranking[:most]]


def _ranks(labels: Array) -> Array:
    """How many entries before each one in its row have the same label."""
    width = labels.shape[1]
    # One sort of label and place together is several times faster than a stable argsort.
    labels, order = np.divmod(np.sort((labels + 1) * width + np.arange(width), axis=1), width)
    firsts = np.maximum.accumulate((np.diff(labels, axis=1, prepend=-1) != 0) * np.arange(width), axis=1)
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, np.arange(width) - firsts, axis=1)
    return ranks


def _rim_points(outline: Outline) -> Array:
    steps = outline.ends - outline.starts
    reached = np.cumsum(np.hypot(*steps))
    wanted = (np.arange(64) + 0.5) / 64 * reached[-1]
    edge = np.searchsorted(reached, wanted)
    spread = outline.ends[:, edge] - steps[:, edge] * (reached[edge] - wanted) / np.hypot(*steps[:, edge])
    return np.hstack([spread, outline.starts[:, :: steps.shape[1] // 64 + 1]]).T + outline.centre


def check_system_size(count: int) -> None:
    if count > MAX_SYSTEM_SAMPLES:
        raise GeostatError(
            tr(
                "One estimate would use {:,} samples; the limit is {:,}. Leave the maximum number of samples empty or "
                "set it to about 32: far samples get almost no weight.",
                count,
                MAX_SYSTEM_SAMPLES,
            )
        )
