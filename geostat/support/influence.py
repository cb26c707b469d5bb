"""Polygons of influence: the ground nearer to one sample than to any other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import Voronoi
from shapely.geometry import MultiPoint, Polygon
from shapely.ops import triangulate, unary_union
from shapely.prepared import prep

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..samples import point_tree
from ..shapes import contains
from .outline import Outline, padded_edges
from .overlaps import MOST_EDGES, are_covered, meeting_boxes, shared_areas


def ground_around(sites: Array) -> Polygon:
    """The convex hull of the sites, widened by half their spacing."""
    hull, probes = MultiPoint(sites[:: len(sites) // 20_000 + 1]).convex_hull, sites[:: len(sites) // 5_000 + 1]
    nearest = np.median(point_tree(sites).query(probes, k=[2])[0])
    if not np.isfinite(nearest):
        raise GeostatError(
            tr("A single location stands for no particular ground. Give a boundary, or more samples."), about="POLYGONS"
        )
    return hull.buffer(max(nearest, (hull.area / len(sites)) ** 0.5) / 2, cap_style=3, join_style=2)


def ground_among(sites: Array) -> Any:
    """The sites' triangles without the long ones that span bays and gaps: the ground that was really sampled."""
    thinned = sites[:: len(sites) // 5_000 + 1]
    triangles = triangulate(MultiPoint(thinned))
    longest = 2 * np.quantile([triangle.length for triangle in triangles] or [0.0], 0.75)
    return unary_union([triangle for triangle in triangles if triangle.length <= longest])


class Shares(NamedTuple):
    """An entry for each polygon and each site that has a share of its area, and whether that site lies in it."""

    owners: Array
    sites: Array
    shares: Array
    is_inside: Array


class Influence:
    """Thiessen polygons of `sites` (count, 2) that are exact throughout `bounds` (left, bottom, right, top)."""

    def __init__(self, sites: Array, bounds: tuple[float, ...]) -> None:
        covered = np.vstack([sites, np.reshape(bounds, (2, 2))])
        centre, size = (covered.min(axis=0) + covered.max(axis=0)) / 2, np.ptp(covered, axis=0).max()
        # Four far points close every polygon, even if the sites lie on a line, and claim none of the ground.
        far = 4 * size * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        diagram = Voronoi(np.vstack([sites - centre, far]))
        regions = diagram.point_region[: len(sites)]
        # Sites too close for Qhull to tell apart share one region; the first keeps it.
        self._sites, self._owners = sites, np.sort(np.unique(regions, return_index=True)[1])
        own = [diagram.regions[region] for region in regions[self._owners].tolist()]
        self._counts = np.array([*map(len, own)])
        self._firsts, cells = np.cumsum(self._counts) - self._counts, np.repeat(np.arange(len(own)), self._counts)
        corners = diagram.vertices[np.fromiter(chain.from_iterable(own), np.intp)] + centre
        east, north = (corners - sites[self._owners][cells]).T
        #: Those of each polygon in turn, anticlockwise.
        self._corners = corners[np.lexsort([np.arctan2(north, east), cells])]
        self._boxes = np.hstack([extreme.reduceat(corners, self._firsts) for extreme in (np.minimum, np.maximum)])
        self._polygons: dict[int, Polygon] = {}

    def _polygon(self, cell: int) -> Polygon:
        if cell not in self._polygons:
            self._polygons[cell] = Polygon(self._corners[self._firsts[cell] :][: self._counts[cell]])
        return self._polygons[cell]

    def pieces(self, geometry: Any) -> Iterator[tuple[int, Any]]:
        """Each site whose polygon shares ground with `geometry`, and that ground."""
        prepared = prep(geometry)
        for cell in meeting_boxes(np.array([geometry.bounds]), self._boxes)[1].tolist():
            polygon = self._polygon(cell)
            if prepared.intersects(polygon):
                piece = polygon if prepared.contains(polygon) else polygon.intersection(geometry)
                if piece.area > 0:
                    yield int(self._owners[cell]), piece

    def shares(self, outlines: Sequence[Outline]) -> Shares:
        """The sites that have a share of each of the `outlines`."""
        is_simple = np.array([outline.starts.shape[1] <= MOST_EDGES for outline in outlines])
        found = [self._simple_shares(outlines, np.flatnonzero(is_simple))] if is_simple.any() else []
        for index in np.flatnonzero(~is_simple).tolist():
            geometry = outlines[index].geometry
            sites, areas = map(np.array, zip(*((site, piece.area) for site, piece in self.pieces(geometry))))
            found.append(Shares(np.full(len(sites), index), sites, areas, contains(geometry, self._sites[sites])))
        owners, sites, areas, is_inside = map(np.concatenate, zip(*found))
        order = np.argsort(owners, kind="stable")
        return Shares(*(own[order] for own in (owners, sites, areas / np.bincount(owners, areas)[owners], is_inside)))

    def _simple_shares(self, outlines: Sequence[Outline], chosen: Array) -> Shares:
        """With areas for shares."""
        own = [outlines[index] for index in chosen.tolist()]
        rows, cells = meeting_boxes(np.array([outline.bounds for outline in own]), self._boxes)
        starts, ends = (side[:, rows] for side in padded_edges(own))
        centres = np.array([outline.centre for outline in own])[rows]
        counts = self._counts[cells, None]
        # Past its last corner, a cell stays at its first.
        steps = np.arange(counts.max() + 1)
        ring = (self._corners[self._firsts[cells, None] + steps * (steps < counts)] - centres[:, None]).transpose(
            2, 0, 1
        )
        areas = shared_areas((starts, ends), (ring[:, :, :-1], ring[:, :, 1:]))
        kept = np.flatnonzero(areas > 1e-9 * np.bincount(rows, np.abs(areas))[rows])
        sites = self._owners[cells[kept]]
        is_inside = are_covered(starts[:, kept], ends[:, kept], (self._sites[sites] - centres[kept]).T)
        return Shares(chosen[rows[kept]], sites, areas[kept], is_inside)
