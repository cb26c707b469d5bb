"""How far ground lies from the drilling, and from how many holes."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...language import tr
from ..arrays import Array, slices
from ..kriging.predictor import Predictor
from ..prediction.by_domain import ByDomain
from ..samples import Samples, point_tree

#: In spacings of the holes: ground this near is always within reach, and ground beyond the second never.
_ALWAYS, _AT_MOST = 1.5, 3.0
_CANDIDATES_FOR_A_HOLE = 12
_CANDIDATES_AT_ONCE = 1 << 20
_RUN = 8


class Reach:
    """Ground within `distance` of a sample in sight. `margin` is added, so that a block counts if its corner does.

    Without a distance, it is the ground between the holes and as far beyond as the model's range, within limits.
    """

    def __init__(self, predictor: Predictor, margin: float, distance: float | None = None) -> None:
        samples, self._margin = predictor.samples, margin
        self._samples = samples
        self._ellipsoids = []
        if distance is not None:
            self.least = self.most = distance
            return
        # A single hole has no spacing, and its model alone says how far it tells anything.
        spacing = (
            samples.ground_spacing if np.ptp(samples.coordinates[:, :2], axis=0).max() > samples.tolerance else 0.0
        )
        longest = max(method.model.longest_range for method in predictor.describe())
        #: Ground within the first distance is in reach, and up to the second if it is within a range.
        self.least = _ALWAYS * spacing
        self.most = max(min(longest, _AT_MOST * spacing or np.inf), self.least)
        if isinstance(predictor, ByDomain) and predictor.domains.has_waste:
            # The range says how far grades carry within the ore, not how far the ore does.
            self.most, self._margin = self.least, 0.0 if self.least else margin
        for method in predictor.describe():
            for part in method.model.continuous:
                # A structure without a range relates ground at any distance.
                in_scales = part.family.range_in_scales
                matrix = part.transform(3) / (in_scales(part.unit_shape) if in_scales else np.inf)
                sites = method.samples.coordinates
                self._ellipsoids.append((matrix, sites, point_tree(sites @ matrix.T)))

    def beyond(self, unit: str) -> str:
        """Describe the ground that is out of reach, with distances in this unit."""
        always, at_most = self.least + self._margin, self.most + self._margin
        outer = tr("more than {:.4g} {} from all samples", at_most, unit)
        if at_most == always:
            return outer
        return tr("{} (more than {:.4g} {} where no sample is within the model's range)", outer, always, unit)

    def holds(self, centres: Array) -> Array:
        """For each of the `centres` (count, 3), whether it is within reach."""
        # Among the holes, one look settles a whole run of neighbouring blocks.
        samples, always = self._samples, self.least + self._margin
        runs = centres[: len(centres) // _RUN * _RUN].reshape(-1, _RUN, centres.shape[1])
        middles = runs.mean(axis=1)
        half_lengths = np.linalg.norm(runs - middles[:, None], axis=2).max(axis=1, initial=0)
        farthest = samples.tree.query(middles)[0] + half_lengths
        is_doubtful = (farthest > always) | samples.space.may_divide(middles, farthest)
        needs_a_look = np.r_[np.repeat(is_doubtful, _RUN), np.ones(len(centres) % _RUN, bool)]
        gaps = np.zeros(len(centres))
        gaps[needs_a_look] = samples.gaps(centres[needs_a_look], self.most + self._margin)
        is_near = gaps <= always
        for matrix, sites, tree in self._ellipsoids:
            undecided = np.flatnonzero(np.isfinite(gaps) & ~is_near)
            points = centres[undecided]
            is_near[undecided] = not matrix.any() or samples.space.gaps(points, sites, tree, points @ matrix.T, 1) < 1
        return np.asarray(is_near)


class NearestHoles:
    """Distances to the nearest holes in sight. Holes that the samples do not name are found as strings."""

    def __init__(self, samples: Samples, spacing: float) -> None:
        holes = _strings(samples) if samples.holes is None else samples.holes
        # A few samples for each spacing along a hole place it well enough, and leave room for the next holes.
        cells = np.floor(samples.coordinates / (spacing / 4))
        kept = np.unique(np.column_stack([cells, holes]), axis=0, return_index=True)[1]
        self._samples, self._tree = samples, point_tree(samples.coordinates[kept])
        self._holes = np.r_[holes[kept], -1]

    def distances(self, points: Array, count: int, limit: float) -> Array:
        """From `points` (points, 3) to each of their `count` nearest holes; beyond the first, infinite past `limit`."""
        found = np.full((len(points), count), np.inf)
        is_divided = self._samples.space.may_divide(points, limit)
        for rows in (np.flatnonzero(~is_divided), np.flatnonzero(is_divided)):
            for part in slices(len(rows), 20_000):
                own = rows[part]
                found[own] = self._to_holes(points[own], count, limit, is_divided[own[0]])
        found[:, 0] = self._samples.gaps(points)
        return found

    def _to_holes(self, points: Array, count: int, limit: float, is_divided: bool) -> Array:
        candidates = _CANDIDATES_FOR_A_HOLE * count
        if is_divided:
            # Any number of hidden samples may lie nearer than those in sight.
            candidates = max(candidates, self._tree.query_ball_point(points, limit, return_length=True).max())
        found = np.empty((len(points), count))
        for part in slices(len(points), max(_CANDIDATES_AT_ONCE // candidates, 1)):
            gaps, near = self._tree.query(points[part], candidates, distance_upper_bound=limit)
            if is_divided:
                sites = self._tree.data[near.clip(max=self._tree.n - 1)]
                gaps[~self._samples.space.are_in_sight(points[part], sites)] = np.inf
            holes, rows = self._holes[near], np.arange(len(near))
            for rank in range(count):
                nearest = gaps.argmin(axis=1)
                found[part, rank] = gaps[rows, nearest]
                gaps[holes == holes[rows, nearest][:, None]] = np.inf
        return found


def _strings(samples: Samples) -> Array:
    """A number for each run of samples that follow each other closely; for each sample, if they lie in no such runs."""
    if samples.spacing > samples.ground_spacing / 2:
        return np.arange(len(samples))
    pairs = samples.tree.query_pairs(min(2.5 * samples.spacing, samples.ground_spacing / 2), output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(samples),) * 2)
    return np.asarray(connected_components(links, directed=False)[1])
