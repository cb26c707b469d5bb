"""The error with which the grade of one period's production is known, from place to place.

A panel is the counted ground of one domain that lies nearest to a place and has the production's volume. So it
follows a thin lode as mining would, and ends at a barrier. Panels are kriged at evenly spread places, and their errors
interpolated.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, distances, mapped
from ..execution import Execution
from ..kriging.estimator import Kriging
from ..models.model import Model
from ..samples import point_tree
from ..support.blocks import Blocks
from ..support.targets import Points

_CELLS_IN_A_PANEL = 120
_MOST_SAMPLES, _FEWEST_SAMPLES = 240, 32
_MOST_PANELS = 1_500
_PANELS_AT_ONCE = 20
_PANELS_FOR_A_BLOCK = 8


def pooled(centres: Array, volumes: Array, sides: Array | float) -> tuple[Array, Array]:
    """The centre of gravity (count, 3) and the volume of the ground in each box with these sides."""
    cubes = np.floor((centres - centres.min(axis=0)) / sides + 1e-6).astype(np.int64)
    cube = np.unique(np.ravel_multi_index(tuple(cubes.T), cubes.max(axis=0) + 1), return_inverse=True)[1]
    total = np.bincount(cube, volumes)
    return np.column_stack([np.bincount(cube, axis * volumes) for axis in centres.T]) / total[:, None], total


class PanelErrors:
    """For one domain, whose ground has these `centres` (count, 3) and `volumes`, in blocks of this `size`.

    `volume` is that of a panel. All are in the unit of the coordinates.
    """

    def __init__(
        self,
        kriging: Kriging,
        centres: Array,
        volumes: Array,
        size: tuple[float, ...],
        volume: float,
        execution: Execution,
    ) -> None:
        self._kriging, self._volume = kriging, min(volume, volumes.sum())
        self._model, self._space = kriging.model.with_nugget(0.0), kriging.samples.space
        side = (self._volume / _CELLS_IN_A_PANEL) ** (1 / 3)
        while True:
            # Cells of whole blocks are all alike.
            self._cell_size = np.round(side / np.array(size)).clip(1) * size
            self._cells, self._volumes = pooled(centres, volumes, self._cell_size)
            if self._volume / self._volumes.mean() <= 2 * _CELLS_IN_A_PANEL:
                break
            side *= 1.2
        self._tree = point_tree(self._cells)
        step = max(0.4 * self._volume ** (1 / 3), min(size))
        while len(places := pooled(self._cells, self._volumes, step)[0]) > _MOST_PANELS:
            step *= 1.15
        batches = np.array_split(places, len(places) // _PANELS_AT_ONCE + 1)
        self._errors = np.concatenate([*execution.map(self._errors_at, batches, len(batches))])
        self._places, self._step = point_tree(places), step

    def at(self, centres: Array) -> Array:
        """The standard deviation over the grade, for production around each of the `centres` (count, 3)."""
        ranks = list(range(1, min(_PANELS_FOR_A_BLOCK, len(self._errors)) + 1))
        gaps, near = self._places.query(centres, ranks)
        if not self._space.is_open:
            is_seen = self._space.are_in_sight(centres, self._places.data[near])
            # A sliver between barriers may have no panel of its own. Its class then rests on the holes that it sees.
            gaps[~is_seen & is_seen.any(axis=1, keepdims=True)] = np.inf
        weights = np.exp(-2 * (gaps**2 - gaps.min(axis=1, keepdims=True) ** 2) / self._step**2)
        return np.asarray(np.exp(np.average(np.log(self._errors[near].clip(1e-9, 1e3)), axis=1, weights=weights)))

    def _errors_at(self, places: Array) -> Array:
        estimates, variances = np.transpose([self._kriged(place) for place in places])
        kriging, samples = self._kriging, self._kriging.samples
        variances = variances * kriging.error_factors(Points(places.T))
        if samples.transform is not None:
            # On the scale of a transform, the error is in proportion to the local grade.
            grades = samples.transform.moments(estimates, np.full(len(places), kriging.model.nugget))[0]
            stddevs = samples.transform.slope(grades) * np.sqrt(variances)
        else:
            # One variance for rich and poor ground alike belongs to the mean grade.
            grades = estimates if kriging.model.description.is_local else np.full(len(places), samples.values.mean())
            stddevs = np.sqrt(variances)
        is_known = (grades > 0) & np.isfinite(stddevs)
        return np.divide(stddevs, grades, out=np.full(len(places), np.inf), where=is_known)

    def _kriged(self, place: Array) -> tuple[float, float]:
        """The estimate and the variance of the panel around a place, by ordinary kriging; NaN without samples."""
        nodes, shares, size = self._panel(place)
        within_node = float(Blocks(nodes[:, :1], tuple(size)).inner_gamma(self._model)[0])
        samples, gamma = self._kriging.samples, partial(_between, self._model)
        used, chances = self._samples_for(place, nodes)
        if not len(used):
            return np.nan, np.nan
        noise = 0.0 if samples.noise is None else samples.noise[used]
        # A sample that stands for its neighbours has their nuggets averaged out.
        nuggets = (self._kriging.model.nugget + noise) * chances + 1e-9 * within_node
        sites = samples.coordinates[used].T
        system = np.ones((len(used) + 1,) * 2)
        system[:-1, :-1], system[-1, -1] = (
            gamma(sites, sites, 0 * size) - np.diag(nuggets if nuggets.any() else chances),
            0.0,
        )
        towards = np.r_[gamma(sites, nodes, size) @ shares, 1.0]
        weights = np.linalg.solve(system, towards)
        among_nodes = gamma(nodes, nodes, 2**0.5 * size)
        np.fill_diagonal(among_nodes, within_node)
        variance = weights @ towards - shares @ among_nodes @ shares
        return float(weights[:-1] @ samples.values[used]), max(float(variance), 0.0) * bool(nuggets.any())

    def _samples_for(self, place: Array, nodes: Array) -> tuple[Array, Array]:
        """The samples in and around a panel, and the chance that each had to be chosen among very many."""
        samples = self._kriging.samples
        radius = distances(nodes, place[:, None]).max() + samples.ground_spacing
        near = np.array(samples.tree.query_ball_point(place, radius, return_sorted=True), dtype=int)
        near = near[self._sees(place, samples.coordinates[near])]
        if len(near) < _FEWEST_SAMPLES:
            near = self._nearest_in_sight(samples.tree, place, _FEWEST_SAMPLES)
        if len(near) <= _MOST_SAMPLES:
            return near, np.ones(len(near))
        gaps = point_tree(nodes.T).query(samples.coordinates[near])[0]
        chances = 1 / (1 + (gaps / (gaps.min() + samples.ground_spacing / 3)) ** 2)
        chances = np.minimum(chances * _MOST_SAMPLES / chances.sum(), 1.0)
        # Samples follow each other down the holes, so even steps through them spread the choice.
        is_chosen = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
        return near[is_chosen], chances[is_chosen]

    def _sees(self, place: Array, points: Array) -> Array:
        return np.asarray(self._space.are_in_sight(place[None], points[None])[0])

    def _nearest_in_sight(self, tree: cKDTree, place: Array, count: int) -> Array:
        """Up to `count` of the points in the tree, the nearest first."""
        candidates = count
        while True:
            near = tree.query(place, list(range(1, min(candidates, tree.n) + 1)))[1]
            near = near[self._sees(place, tree.data[near])]
            if len(near) >= count or candidates >= tree.n:
                return np.asarray(near[:count])
            candidates *= 4

    def _panel(self, place: Array) -> tuple[Array, Array, Array]:
        """Nodes (3, count) with their shares of the panel, and the sides of the ground that one stands for."""
        near = self._nearest_in_sight(self._tree, place, 4 * _CELLS_IN_A_PANEL)
        near = near if len(near) else self._tree.query(place, [1])[1]
        volumes = np.diff(np.minimum(np.cumsum(self._volumes[near]), self._volume), prepend=0)
        cells, volumes = self._cells[near[volumes > 0]], volumes[volumes > 0]
        # A panel of a few blocks needs several nodes in each.
        count = max(int((1.5 * _CELLS_IN_A_PANEL / len(cells)) ** (1 / 3)), 1)
        offsets = (np.indices((count,) * 3).reshape(3, -1).T + 0.5) / count - 0.5
        nodes = (cells[:, None] + offsets * self._cell_size).reshape(-1, 3).T
        return nodes, np.repeat(volumes, count**3) / (volumes.sum() * count**3), self._cell_size / count


def _between(model: Model, first: Array, second: Array, size: Array) -> Array:
    """About the mean variogram between two sets of points (3, count), if one set is spread over boxes of this size."""
    total = np.zeros((first.shape[1], second.shape[1]))
    for part in model.continuous:
        matrix = part.transform(3)
        # Spreading a point lengthens its mean distance by its variance across the line of sight.
        spread = ((matrix * size) ** 2).sum() / 18
        lags = distances(mapped(matrix, first)[:, :, None], mapped(matrix, second)[:, None])
        total += part.sill * part.family.curve(np.sqrt(lags**2 + spread), part.unit_shape)
    return total
