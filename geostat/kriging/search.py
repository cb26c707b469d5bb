"""Which samples each target is estimated from."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from ...language import tr
from ..arrays import Array, mapped, pair_codes, slices
from ..errors import GeostatError
from ..limits import MAX_SYSTEM_SAMPLES
from ..models.model import Model
from ..samples import Samples, point_tree
from ..shapes import contains
from ..support.outline import Outline, inner_points_of
from .candidates import CANDIDATES_AT_ONCE, Eligible, first_kept, nearest, widened
from .neighbourhood import Neighbourhood
from .thinnings import OF_THE_COARSEST, Thinnings

ALL_SAMPLES_UP_TO = 1_000
#: Among barriers each target has a system of its own, so all samples are affordable only if they are few.
_ALL_IN_SIGHT_UP_TO = 80
AUTOMATIC_COUNT = 32
_AUTOMATIC_HOLES = 4
MOST_FOR_A_POLYGON = 2_000
#: Sectors are filled from this many nearest samples; an empty one would otherwise be searched to the end of the data.
_SECTOR_CANDIDATES = 320
#: The same for a cap per hole, where most of the nearest samples lie in a few holes.
_HOLE_CANDIDATES = 2_000


class Tapers(NamedTuple):
    """A sample with the share s is treated as if it had noise with the variance `level` x (1 - s^2) / s^2."""

    shares: Array
    level: Array

    def take(self, rows: int, which: Array) -> Tapers:
        return Tapers(self.shares[:rows, which], self.level[which])


def automatic_cap(neighbourhood: Neighbourhood) -> int:
    """The most samples that an automatic search takes from one hole."""
    return math.ceil(max(AUTOMATIC_COUNT, neighbourhood.min_samples) / _AUTOMATIC_HOLES)


class Search:
    """Finds neighbours as index arrays of shape (rows, targets), with -1 after the last one of a target."""

    def __init__(self, samples: Samples, model: Model, neighbourhood: Neighbourhood) -> None:
        self.neighbourhood, self._samples, self._total = neighbourhood, samples, len(samples)
        count, self._cap, self._holes = neighbourhood.max_samples, neighbourhood.max_per_hole, samples.holes
        if self._cap and samples.holes is None:
            raise GeostatError(
                tr("A cap per hole needs the hole of each sample. Choose the hole field."), about="HOLE_FIELD"
            )
        if count is None:
            are_few = self._total <= (ALL_SAMPLES_UP_TO if samples.space.is_open else _ALL_IN_SIGHT_UP_TO)
            wants_all = are_few and neighbourhood.sector_count == 1 and not self._cap
            count = 0 if wants_all else max(AUTOMATIC_COUNT, neighbourhood.min_samples)
            # Otherwise the nearest samples all lie in one or two holes.
            if count and samples.has_many_holes and not (self._cap or neighbourhood.smooth):
                self._cap = automatic_cap(neighbourhood)
        self.sectors = neighbourhood.sector_count if count else 1
        self.per_sector = math.ceil(count / self.sectors)
        #: The most samples that one point gets.
        self.count = min(count or self._total, self._total)
        if self._cap and self._holes is not None:
            self.count = min(self.count, int(np.minimum(np.bincount(self._holes), self._cap).sum()))
        self.sector_candidates = max(_SECTOR_CANDIDATES, 4 * self.count)
        is_unlimited = self.count == self._total and neighbourhood.radius is None and self.sectors == 1
        self.takes_all = is_unlimited and samples.space.is_open
        self.is_smooth = neighbourhood.smooth and not is_unlimited
        self.can_bundle = not (self.is_smooth or self._cap or neighbourhood.octants) and samples.space.is_open
        self.can_bundle &= samples.space.is_flat or self.sectors == 1
        #: A smooth search looks one sample further: its distance is the edge, and it gets no weight.
        self._has_edge_sample = self.is_smooth and self.count < self._total
        self.count += self._has_edge_sample
        if neighbourhood.radius is None or count:
            check_system_size(self.count)
        # The tree's bound is exclusive; a sample exactly on the radius counts.
        self.radius = (neighbourhood.radius or np.inf) * (1 + 1e-12)
        metric = neighbourhood.metric(model, samples.dimension)
        #: The matrix that makes the search ellipse a circle; None if it is one.
        self._metric = None if np.array_equal(metric, np.eye(len(metric))) else metric
        self._origin = samples.coordinates[0]
        is_plain = self._metric is None and samples.space.is_flat
        self.tree = samples.tree if is_plain else point_tree(self.mapped(samples.coordinates))
        is_automatic = neighbourhood.max_samples is None and neighbourhood.min_samples <= OF_THE_COARSEST
        reaches_round = is_automatic or self.sectors > 1
        self._thinnings: Thinnings | None = None
        #: Whether targets that lie together share their samples; see `around_patches`.
        self.has_patches = False
        if reaches_round and count and not (is_unlimited or self.is_smooth or self._cap) and samples.are_bunched:
            self._thin(
                samples if self._metric is None else Samples(self._stretched(samples.coordinates), samples.values)
            )

    def _thin(self, plan: Samples) -> None:
        """A strong anisotropy may bring the lines so close together that there is no need."""
        if not plan.are_bunched:
            return
        self._thinnings, self.can_bundle = Thinnings(plan, self.tree), False
        if self.sectors == 1:
            self.has_patches = self.radius == np.inf and self._samples.space.is_open
            counts = self._thinnings.patch_counts if self.has_patches else self._thinnings.counts
            self.count = min(sum(counts), self._total)

    @cached_property
    def columns(self) -> Array:
        """The points of `tree`, axis by axis."""
        return np.ascontiguousarray(self.tree.data.T)

    @cached_property
    def signature(self) -> Hashable:
        """Equal for searches that find the same samples, as those of several fields of one layer mostly do."""
        arrays = (self.tree.data, self._metric, self._holes if self._cap else None)
        digests = (None if own is None else hashlib.sha256(own.tobytes()).digest() for own in arrays)
        return self.neighbourhood, self.count, self._samples.space, *digests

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
        words += tr(", not behind a barrier") if not self._samples.space.is_open else ""
        words += tr(", faded out towards the edge") if self.is_smooth else ""
        return words + (
            tr(", searched in an {}", tr("ellipse") if len(self._metric) == 2 else tr("ellipsoid"))
            if self._metric is not None
            else ""
        )

    def mapped(self, points: Array) -> Array:
        """Points in the space of `tree`, where the search ellipse is a circle."""
        if self._samples.space.is_flat:
            return self._stretched(points)
        lifted = self._samples.space.lifted_points(points)
        if self._metric is None:
            return lifted
        return np.column_stack([self._stretched(lifted[:, :2]), lifted[:, 2] * abs(np.linalg.det(self._metric)) ** 0.5])

    def _stretched(self, points: Array) -> Array:
        return points if self._metric is None else np.einsum("ij,nj->ni", self._metric, points - self._origin)

    @cached_property
    def _shut_out(self) -> Any:
        return self._samples.space.shut_off_from(self._samples.coordinates)

    def are_shut_out(self, points: Array) -> Array:
        """Which `points` (count, dimension) lie in ground that barriers enclose with no sample, such as land."""
        return np.zeros(len(points), dtype=bool) if self._shut_out is None else contains(self._shut_out, points[:, :2])

    def around_points(self, points: Array, groups: tuple[Array, Array] | None = None) -> Array:
        """Neighbours of `points` (count, dimension), nearest first.

        `groups` holds a label for each sample and one for each point; a point gets no sample with its own label.
        """
        eligible = Eligible(self._samples, points, groups)
        if self._shut_out is None:
            return np.ascontiguousarray(self._chosen(eligible).T)
        in_reach = np.flatnonzero(~self.are_shut_out(points))
        chosen = self._chosen(eligible.take(in_reach))
        neighbours = np.full((chosen.shape[1], len(points)), -1)
        neighbours[:, in_reach] = chosen.T
        return neighbours

    def around_patches(self, points: Array) -> tuple[Array, Array]:
        """The neighbours (rows, patches) of small squares, and the square that each of the `points` lies in."""
        thinnings = cast("Thinnings", self._thinnings)
        centres, place = thinnings.patches(self.mapped(points))
        found, keep = thinnings.around(centres, thinnings.patch_counts, np.inf, Eligible(self._samples, centres))
        return np.ascontiguousarray(first_kept(found, keep, self.count)[0].T), place

    def _chosen(self, eligible: Eligible) -> Array:
        """Shape (points, most chosen)."""
        points = self.mapped(eligible.points)
        if self._thinnings:
            return self._all_round(self._thinnings, points, eligible)
        if self.sectors == 1 and eligible.are_all and not self._cap and (self.count <= 64 or self.radius == np.inf):
            found = self.tree.query(points, self.count, distance_upper_bound=self.radius)[1].reshape(-1, self.count)
            return np.where(found < self._total, found, -1)

        def select(which: Array, candidates: int) -> tuple[Array, Array]:
            return self._select(points[which], candidates, eligible.take(which))

        def wider(candidates: int) -> int:
            is_first_round = self.sectors > 1 and candidates < self.sector_candidates
            return min(candidates * 5, self.sector_candidates if is_first_round else self._total, self._total)

        first = min(self.count, 64) * (5 if self._cap else 3 if self.sectors > 1 else 1) + (eligible.groups is not None)
        return widened(select, len(points), min(first, self._total), wider)

    def _all_round(self, thinnings: Thinnings, points: Array, eligible: Eligible) -> Array:
        """The nearest of all samples and of each thinning. Sectors choose among more of them."""
        counts = thinnings.counts if self.sectors == 1 else [2 * max(self.count, 16)] * len(thinnings.counts)
        neighbours = np.full((len(points), self.count), -1)
        for part in slices(len(points), CANDIDATES_AT_ONCE // sum(counts)):
            found, keep = thinnings.around(points[part], counts, self.radius, eligible.take(part))
            if self.sectors > 1:
                keep &= self._within_sector_share(eligible.points[part], found, keep)
            chosen, _ = first_kept(found, keep, self.count)
            neighbours[part, : chosen.shape[1]] = chosen
        return neighbours[:, : max(int((neighbours >= 0).sum(axis=1).max(initial=0)), 1)]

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
        return np.eye(self._samples.dimension)[0] if self._metric is None else np.linalg.inv(self._metric)[:, 0]

    def _select(self, points: Array, candidates: int, eligible: Eligible) -> tuple[Array, Array]:
        """The choice among each point's nearest `candidates`, and whether more candidates could not change it."""
        found, keep = nearest(self.tree, points, candidates, self.radius)
        exhausted = ~keep[:, -1] | (candidates == self._total)
        keep &= eligible.among(found)
        if self._cap and self._holes is not None:
            keep &= _ranks(np.where(keep, self._holes[found], -1)) < self._cap
            exhausted |= candidates >= max(_HOLE_CANDIDATES, 10 * self.count) and eligible.groups is None
        if self.sectors > 1:
            place = np.cumsum(keep, axis=1, dtype=np.int32)
            exhausted |= place[:, -1] >= self.sector_candidates
            keep &= place <= self.sector_candidates
            keep &= self._within_sector_share(eligible.points, found, keep)
        chosen, counts = first_kept(found, keep, self.count)
        check_system_size(chosen.shape[1])
        if self.count < self._total:
            exhausted |= eligible.must_do_with(counts, candidates)
        return chosen, exhausted | (counts >= self.count)

    def _steps_to(self, points: Array, found: Array) -> Any:
        """From `points` to the samples `found` for each, axis by axis, where the search ellipse is a circle."""
        samples = self._samples
        if samples.space.is_flat:
            return [axis[found] - origins[:, None] for axis, origins in zip(self.tree.data.T, self.mapped(points).T)]
        origins = samples.space.lifted(points.T[:, :, None])
        ends = samples.space.lifted(samples.coordinates.T[:, found])
        steps = samples.space.along_the_ground(origins, ends)
        return steps if self._metric is None else mapped(self._metric, steps)

    def _within_sector_share(self, points: Array, found: Array, eligible: Array) -> Array:
        steps = self._steps_to(points, found)
        if self.neighbourhood.octants:
            sector = sum((steps[axis] > 0) * np.int8(1 << axis) for axis in range(3))
        else:
            angle = np.arctan2(steps[0], steps[1])
            sector = (angle * (self.sectors / (2 * np.pi)) + self.sectors).astype(np.int8) % self.sectors
        within = np.zeros(found.shape, dtype=bool)
        for number in range(self.sectors):
            member = (sector == number) & eligible
            within |= member & (np.cumsum(member, axis=1, dtype=np.int32) <= self.per_sector)
        return within

    def around_outline(self, outline: Outline) -> Array:
        """Neighbours of a whole polygon."""
        return self.around_outlines([outline])[0]

    def around_outlines(self, outlines: Sequence[Outline]) -> list[Array]:
        """The neighbours of each.

        Points spread over a polygon each search as usual. Samples are ranked by how much of the polygon they
        are among the nearest to, so every part and arm is served. An automatic search keeps them all.
        """
        sizes = np.array([outline.starts.shape[1] for outline in outlines])
        corners = self.mapped(np.vstack([outline.starts.T + outline.centre for outline in outlines]))
        low, high = (extreme.reduceat(corners, np.cumsum(sizes) - sizes) for extreme in (np.minimum, np.maximum))
        nearby = self.tree.query_ball_point((low + high) / 2, (high - low).max(axis=1) / 2, np.inf, return_length=True)
        probes = inner_points_of(outlines, np.clip(2 * nearby, 21, 2 * MOST_FOR_A_POLYGON).tolist())
        # With a radius, samples in reach of the rim alone count too.
        probes += [] if self.radius == np.inf else [_rim_points(outline).T for outline in outlines]
        sets = np.repeat(np.arange(len(probes)), [own.shape[1] for own in probes])
        found = self.around_points(np.hstack(probes).T)
        shares = np.where(sets < len(outlines), 1.0, 1e-3) / np.arange(1, len(found) + 1)[:, None] ** 2
        keys, place = np.unique(pair_codes(sets % len(outlines), found, self._total)[found >= 0], return_inverse=True)
        owners, candidates = np.divmod(keys, self._total)
        ranked = candidates[np.lexsort([-np.bincount(place, shares[found >= 0], len(keys)), owners])]
        counts = np.bincount(owners, minlength=len(outlines))
        most = MOST_FOR_A_POLYGON if self.neighbourhood.max_samples is None else self.count - self._has_edge_sample
        check_system_size(min(most, counts.max()))
        return [own[:most] for own in np.split(ranked, np.cumsum(counts)[:-1])]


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
            ),
            about="MAX_SAMPLES",
        )
