"""Lines that no sample is seen through, such as a fault that dies out, a shore or a spit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiLineString
from shapely.ops import polygonize, unary_union

from ..language import tr
from .arrays import Array, counting_within, slices
from .errors import GeostatError
from .shapes import contains
from .space import Space

_POINTS_AT_ONCE = 128
_PAIRS_AT_ONCE = 1 << 19
#: Long edges are cut into at most so many pieces in all, so that each is found by its middle.
_MORE_PIECES = 2_000
#: Keeps the bearings of each point's samples, from -pi to pi, apart from those of the next point.
_BEARINGS_STEP = 8.0
_BEARING_SLACK = 1e-9


class Barriers:
    """Lines that hide samples from the targets behind them. In 3D they reach straight down.

    A sample that lies on a line serves both sides.

    Args:
        geometries: Shapely lines or polygons, in the samples' coordinates. A polygon counts by its boundary.

    >>> from shapely.geometry import LineString
    >>> samples = Samples([[0, 0], [100, 0]], [1.0, 3.0]).with_barriers(Barriers([LineString([(60, -9), (60, 9)])]))
    >>> Kriging(samples, Model.parse("1 sph(200)")).points([[50, 0], [50, 90]]).estimate.round(6).tolist()
    [1.0, 2.0]
    """

    def __init__(self, geometries: Sequence[Any]) -> None:
        self._lines = [vertices for geometry in geometries for vertices in _lines_of(geometry) if len(vertices) > 1]
        if not any(np.ptp(vertices, axis=0).any() for vertices in self._lines):
            raise GeostatError(
                tr("The barriers hold no line or polygon. Choose another layer, or leave them out."), about="BARRIERS"
            )
        starts = np.vstack([vertices[:-1] for vertices in self._lines])
        steps = np.vstack([np.diff(vertices, axis=0) for vertices in self._lines])
        lengths = np.hypot(*steps.T)
        longest = max(np.median(lengths) if len(lengths) > _MORE_PIECES else 0.0, lengths.sum() / _MORE_PIECES)
        counts = np.ceil(lengths / longest).astype(int)
        self._starts, self._steps, self._half_piece = starts, steps, longest / 2
        #: The edge of each piece.
        self._edges = np.repeat(np.arange(len(counts)), counts)
        along = (counting_within(counts) + 0.5) / counts[self._edges]
        self._middles = cKDTree(starts[self._edges] + along[:, None] * steps[self._edges])
        self._tolerance = 1e-9 * np.ptp(np.vstack(self._lines), axis=0).max() + 64 * np.spacing(np.abs(starts).max())

    def are_near(self, points: Array, distances: Array | float) -> Array:
        """True at least for all `points` (count, 2 or 3) that have a barrier within their distance, in plan."""
        return np.asarray(self._middles.query(points[:, :2])[0] <= distances + self._half_piece)

    def are_in_sight(self, points: Array, others: Array) -> Array:
        """Whether each of `points` (count, 2 or 3) sees each of its `others` (count or 1, any, 2 or 3)."""
        points = points[:, :2]
        sights = others[:, :, :2] - points[:, None]
        seen = np.ones(sights.shape[:2], dtype=bool)
        reaches = np.sqrt((sights**2).sum(axis=2).max(axis=1, initial=0.0))
        near = np.flatnonzero(self.are_near(points, reaches))
        for which in (near[part] for part in slices(len(near), _POINTS_AT_ONCE)):
            centre = points[which].mean(axis=0)
            radius = (np.hypot(*(points[which] - centre).T) + reaches[which]).max() + self._half_piece
            edges = np.unique(self._edges[self._middles.query_ball_point(centre, radius)])
            seen[which] = ~self._are_hidden(points[which], sights[which], edges)
        return seen

    def _are_hidden(self, points: Array, sights: Array, edges: Array) -> Array:
        """Only the sights whose bearing lies between an edge's ends are tested against it."""
        keys = np.arctan2(sights[..., 1], sights[..., 0]) + _BEARINGS_STEP * np.arange(len(points))[:, None]
        order = np.argsort(keys, axis=None)
        keys, flat_sights = keys.ravel()[order], sights.reshape(-1, 2)
        hidden = np.zeros(len(keys), dtype=bool)
        at_once = _PAIRS_AT_ONCE * 8 // (len(points) * max(sights.shape[1], 8))
        for some in (edges[part] for part in slices(len(edges), at_once)):
            starts, steps = self._starts[some] - points[:, None], self._steps[some]
            # Twice the area between the point and the edge: 0 if the point lies on its line.
            areas = starts[..., 0] * steps[:, 1] - starts[..., 1] * steps[:, 0]
            slack = self._tolerance * np.hypot(*steps.T)
            point, edge, low, high = _spans(starts, starts + steps, np.abs(areas) > slack)
            first = np.searchsorted(keys, low + _BEARINGS_STEP * point - _BEARING_SLACK)
            counts = np.searchsorted(keys, high + _BEARINGS_STEP * point + _BEARING_SLACK) - first
            tested = order[np.repeat(first, counts) + counting_within(counts)]
            area, edge = np.repeat(areas[point, edge], counts), np.repeat(edge, counts)
            reached = flat_sights[tested, 0] * steps[edge, 1] - flat_sights[tested, 1] * steps[edge, 0]
            hidden[tested[(reached - area) * np.sign(area) > slack[edge]]] = True
        return hidden.reshape(sights.shape[:2])

    @cached_property
    def _enclosures(self) -> list[Any]:
        return list(polygonize(unary_union(MultiLineString([*map(np.ndarray.tolist, self._lines)]))))

    def empty_enclosures(self, sites: Array) -> Any:
        """The ground that barriers shut in with none of the `sites` (count, 2 or 3); None if there is none."""
        empty = []
        for ground in self._enclosures:
            low, high = np.reshape(ground.bounds, (2, 2))
            nearby = sites[((sites[:, :2] >= low) & (sites[:, :2] <= high)).all(axis=1), :2]
            if not (len(nearby) and contains(ground, nearby).any()):
                empty.append(ground)
        return unary_union(empty).buffer(-self._tolerance, 1) if empty else None


@dataclass(frozen=True)
class AmongBarriers(Space):
    """A space with the distances of the `open_space`, in which `barriers` hide samples."""

    open_space: Space
    barriers: Barriers

    @property
    def is_flat(self) -> bool:
        """Whether the open space is."""
        return self.open_space.is_flat

    @property
    def is_open(self) -> bool:
        """It is not."""
        return False

    @property
    def geometry(self) -> Space:
        """The space without its barriers."""
        return self.open_space

    def lifted(self, columns: Array) -> Array:
        """Lift places as the open space does."""
        return self.open_space.lifted(columns)

    def flattened(self, columns: Array) -> Array:
        """Move them back as the open space does."""
        return self.open_space.flattened(columns)

    def lifted_box(self, corners: Array) -> Array:
        """Lift a box as the open space does."""
        return self.open_space.lifted_box(corners)

    def along_the_ground(self, origins: Array, ends: Array) -> Array:
        """Take steps as in the open space."""
        return self.open_space.along_the_ground(origins, ends)

    def are_in_sight(self, points: Array, others: Array) -> Array:
        """Whether no barrier lies between each point and each of its others."""
        return self.barriers.are_in_sight(points, others)

    def may_divide(self, points: Array, radii: Array | float) -> Array:
        """True at least for all points that have a barrier within their radius."""
        return self.barriers.are_near(points, radii)

    def shut_off_from(self, sites: Array) -> Any:
        """The ground that the barriers shut in with none of the sites, such as an island in a lake."""
        return self.barriers.empty_enclosures(sites)


def _lines_of(geometry: Any) -> Iterator[Array]:
    if geometry is None or geometry.is_empty:
        return
    if geometry.geom_type == "Polygon":
        yield from _lines_of(geometry.boundary)
    elif hasattr(geometry, "geoms"):
        yield from (vertices for part in geometry.geoms for vertices in _lines_of(part))
    else:
        yield np.asarray(geometry.coords)[:, :2]


def _spans(starts: Array, ends: Array, counts: Array) -> tuple[Array, Array, Array, Array]:
    """For each point and edge that `counts`: both their numbers, and the lowest and highest bearing of the edge."""
    point, edge = np.nonzero(counts)
    one, other = (np.arctan2(end[point, edge, 1], end[point, edge, 0]) for end in (starts, ends))
    low, high = np.minimum(one, other), np.maximum(one, other)
    # An edge across the bearing of 180 degrees has a span at either end.
    wraps = high - low > np.pi
    half_turns = np.full(wraps.sum(), np.pi)
    lows = np.r_[np.where(wraps, -np.pi, low), high[wraps]]
    highs = np.r_[np.where(wraps, low, high), half_turns]
    return np.r_[point, point[wraps]], np.r_[edge, edge[wraps]], lows, highs
