"""Polygons of influence: the ground nearer to one sample than to any other."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import Voronoi
from shapely.geometry import MultiPoint, Polygon
from shapely.ops import triangulate, unary_union
from shapely.prepared import prep

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..samples import point_tree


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


class Influence:
    """Thiessen polygons of `sites` (count, 2) that are exact throughout `bounds` (left, bottom, right, top)."""

    def __init__(self, sites: Array, bounds: tuple[float, ...]) -> None:
        covered = np.vstack([sites, np.reshape(bounds, (2, 2))])
        centre, size = (covered.min(axis=0) + covered.max(axis=0)) / 2, np.ptp(covered, axis=0).max()
        # Four far points close every polygon, even if the sites lie on a line, and claim none of the ground.
        far = 4 * size * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        diagram = Voronoi(np.vstack([sites - centre, far]))
        self._sites, self._vertices = sites, diagram.vertices + centre
        self._regions = [diagram.regions[region] for region in diagram.point_region[: len(sites)]]
        # Sites too close for Qhull to tell apart share one region; the first keeps it.
        self._owners = np.sort(np.unique(diagram.point_region[: len(sites)], return_index=True)[1])
        corners = self._vertices[np.concatenate([self._regions[site] for site in self._owners])]
        starts = np.cumsum([0] + [len(self._regions[site]) for site in self._owners[:-1]])
        self._low, self._high = np.minimum.reduceat(corners, starts).T, np.maximum.reduceat(corners, starts).T
        self._polygons: dict[int, Polygon] = {}

    def polygon(self, site: int) -> Polygon:
        if site not in self._polygons:
            corners = self._vertices[self._regions[site]]
            self._polygons[site] = Polygon(corners[np.argsort(np.arctan2(*(corners - self._sites[site]).T))])
        return self._polygons[site]

    def pieces(self, geometry: Any) -> Iterator[tuple[int, Any]]:
        """Each site whose polygon shares ground with `geometry`, and that ground."""
        left, bottom, right, top = geometry.bounds
        near = (self._low[0] < right) & (self._high[0] > left) & (self._low[1] < top) & (self._high[1] > bottom)
        prepared = prep(geometry)
        for site in self._owners[near].tolist():
            polygon = self.polygon(site)
            if prepared.intersects(polygon):
                piece = polygon if prepared.contains(polygon) else polygon.intersection(geometry)
                if piece.area > 0:
                    yield site, piece

    def shares(self, geometry: Any) -> tuple[Array, Array]:
        """The sites that have a share of `geometry`, and their shares of its area."""
        sites, areas = map(np.array, zip(*((site, piece.area) for site, piece in self.pieces(geometry))))
        return sites, areas / areas.sum()
