"""Whether triangles enclose a body, and mending the pinholes that modelling programs leave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, pair_codes
from ..samples import first_at_location

#: Corners closer than this share of the body's size are one.
_SAME_CORNER = 1e-8
#: A hole up to this share of the surface cannot change a volume by anything that counts.
_LARGEST_PINHOLE = 2e-5


class Opening(NamedTuple):
    """A hole in a surface: its middle, and the triangles (count, corner, axis) that would close it."""

    middle: Array
    patch: Array

    def is_pinhole_in(self, triangles: Array) -> bool:
        """Whether it is too small to matter in this surface."""
        return area(self.patch) <= _LARGEST_PINHOLE * area(triangles)


def area(triangles: Array) -> float:
    """Of triangles (count, corner, axis) together."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return float(np.linalg.norm(normals, axis=1).sum() / 2)


def welded(triangles: Array) -> tuple[Array, Array]:
    """Points (count, axis), and each triangle as three of their numbers. Triangles with no extent are dropped."""
    points = triangles.reshape(-1, 3)
    faces = first_at_location(points, _SAME_CORNER * np.ptp(points, axis=0).max()).reshape(-1, 3)
    return points, faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]


def openings(points: Array, faces: Array) -> list[Opening]:
    """The holes, largest first. In a closed surface an even number of triangles meets at every edge."""
    ends = np.sort(np.stack([faces, np.roll(faces, 1, axis=1)], axis=-1).reshape(-1, 2), axis=1)
    keys, counts = np.unique(pair_codes(ends[:, 0], ends[:, 1], len(points)), return_counts=True)
    rims = np.column_stack(np.divmod(keys[counts % 2 == 1], len(points)))
    if not len(rims):
        return []
    links = coo_matrix((np.ones(len(rims)), tuple(rims.T)), shape=(len(points),) * 2)
    rim_numbers = connected_components(links, directed=False)[1][rims[:, 0]]
    order = np.argsort(rim_numbers, kind="stable")
    found = []
    for edges in np.split(points[rims[order]], np.flatnonzero(np.diff(rim_numbers[order])) + 1):
        middle = edges.mean(axis=(0, 1))
        patch = np.concatenate([edges, np.broadcast_to(middle, (len(edges), 1, 3))], axis=1)
        found.append(Opening(middle, patch))
    return sorted(found, key=lambda opening: -area(opening.patch))
