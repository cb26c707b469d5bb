"""How far ground lies from the drilling, and from how many holes."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, slices
from ..kriging.predictor import Predictor
from ..prediction.by_domain import ByDomain
from ..samples import Samples, point_tree

#: In spacings of the holes: ground this near is always within reach, and ground beyond the second never.
_ALWAYS, _AT_MOST = 1.5, 3.0
_CANDIDATES_FOR_A_HOLE = 12
_RUN = 8


class Reach:
    """Ground within `distance` of a sample. `margin` is added, so that a block counts if a corner of it does.

    Without a distance, it is the ground between the holes and as far beyond as the model's range, within limits.
    """

    def __init__(self, predictor: Predictor, margin: float, distance: float | None = None) -> None:
        samples, self._margin = predictor.samples, margin
        self._tree = samples.tree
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
                self._ellipsoids.append((matrix, point_tree(method.samples.coordinates @ matrix.T)))

    def holds(self, centres: Array) -> Array:
        """For each of the `centres` (count, 3), whether it is within reach."""
        # Among the holes, one look settles a whole run of neighbouring blocks.
        runs = centres[: len(centres) // _RUN * _RUN].reshape(-1, _RUN, centres.shape[1])
        middles = runs.mean(axis=1)
        farthest = self._tree.query(middles)[0] + np.linalg.norm(runs - middles[:, None], axis=2).max(axis=1, initial=0)
        is_open = np.r_[np.repeat(farthest > self.least + self._margin, _RUN), np.ones(len(centres) % _RUN, bool)]
        gaps = np.zeros(len(centres))
        gaps[is_open] = self._tree.query(centres[is_open], distance_upper_bound=self.most + self._margin)[0]
        is_near = gaps <= self.least + self._margin
        for matrix, tree in self._ellipsoids:
            undecided = np.flatnonzero(np.isfinite(gaps) & ~is_near)
            is_near[undecided] = (
                not matrix.any() or tree.query(centres[undecided] @ matrix.T, distance_upper_bound=1)[0] < 1
            )
        return np.asarray(is_near)


class NearestHoles:
    """Distances to the nearest holes of some samples. Holes that the samples do not name are found as strings."""

    def __init__(self, samples: Samples, spacing: float) -> None:
        holes = _strings(samples) if samples.holes is None else samples.holes
        # A few samples for each spacing along a hole place it well enough, and leave room for the next holes.
        cells = np.floor(samples.coordinates / (spacing / 4))
        kept = np.unique(np.column_stack([cells, holes]), axis=0, return_index=True)[1]
        self._all, self._tree = samples.tree, point_tree(samples.coordinates[kept])
        self._holes = np.r_[holes[kept], -1]

    def distances(self, points: Array, count: int, limit: float) -> Array:
        """From `points` (points, 3) to each of their `count` nearest holes; beyond the first, infinite past `limit`."""
        found = np.full((len(points), count), np.inf)
        for part in slices(len(points), 20_000):
            gaps, near = self._tree.query(points[part], _CANDIDATES_FOR_A_HOLE * count, distance_upper_bound=limit)
            holes, rows = self._holes[near], np.arange(len(near))
            for rank in range(count):
                nearest = gaps.argmin(axis=1)
                found[part, rank] = gaps[rows, nearest]
                gaps[holes == holes[rows, nearest][:, None]] = np.inf
        found[:, 0] = self._all.query(points)[0]
        return found


def _strings(samples: Samples) -> Array:
    """A number for each run of samples that follow each other closely; for each sample, if they lie in no such runs."""
    if samples.spacing > samples.ground_spacing / 2:
        return np.arange(len(samples))
    pairs = samples.tree.query_pairs(min(2.5 * samples.spacing, samples.ground_spacing / 2), output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(samples),) * 2)
    return np.asarray(connected_components(links, directed=False)[1])
