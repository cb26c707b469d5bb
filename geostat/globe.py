"""Data that span much of the Earth. Their places lie in a plane, but distances are straight lines through the globe."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .space import Space


@dataclass(frozen=True)
class Globe(Space):
    """The sphere behind Lambert's azimuthal equal-area projection, whose centre is the plane's origin.

    Every model that is valid in 3D is valid for such chords, while few are for distances along the surface. For an
    ellipsoid, the projection multiplies x by `stretch` and divides y by it.
    """

    radius: float
    stretch: float = 1.0

    @classmethod
    def of_ellipsoid(cls, major: float, minor: float, latitude: float) -> Globe:
        """For an ellipsoid with these half-axes, projected about this `latitude` in degrees (Snyder 1987, ch. 24)."""
        eccentricity = np.sqrt(1 - (minor / major) ** 2)
        if eccentricity < 1e-6:
            return cls(major)
        sines = np.array([np.sin(np.radians(latitude)), 1.0])
        bends = 1 - (eccentricity * sines) ** 2
        own, polar = (1 - eccentricity**2) * (sines / bends + np.arctanh(eccentricity * sines) / eccentricity)
        radius = major * np.sqrt(polar / 2)
        parallel = major * np.cos(np.radians(latitude)) / np.sqrt(bends[0])
        stretch = parallel / (radius * np.sqrt(1 - (own / polar) ** 2)) if abs(latitude) < 89.9 else 1.0
        return cls(float(radius), float(stretch))

    @property
    def is_flat(self) -> bool:
        """It is not."""
        return False

    def lifted_box(self, corners: Array) -> Array:
        """The lowest and the highest corner of the box around the whole globe."""
        return self.radius * np.array([[-1.0, -1.0, -2.0], [1.0, 1.0, 0.0]])

    def lifted(self, columns: Array) -> Array:
        """Points (2, ...) of the plane in space: east, north and up as at the origin. Points in space stay."""
        if len(columns) == 3:
            return columns
        x, y = columns[0] / self.stretch, columns[1] * self.stretch
        depth = np.minimum((x * x + y * y) / (2 * self.radius) ** 2, 1.0)
        shrinking = np.sqrt(1 - depth)
        return np.stack([shrinking * x, shrinking * y, -2 * self.radius * depth])

    def flattened(self, columns: Array) -> Array:
        """The points of the plane below or above some points (3, ...) in space."""
        x, y, z = columns[0], columns[1], columns[2] + self.radius
        distances = 2 * self.radius * np.sin(np.arctan2(np.hypot(x, y), z) / 2)
        bearings = np.arctan2(x, y)
        return np.stack([distances * np.sin(bearings) * self.stretch, distances * np.cos(bearings) / self.stretch])

    def along_the_ground(self, origins: Array, ends: Array) -> Array:
        """The steps between points in space, to the right and forwards, where forwards is the origin's north."""
        up = np.stack([origins[0], origins[1], origins[2] + self.radius]) / self.radius
        right = np.stack([up[2], 0 * up[1], -up[0]]) / np.hypot(up[0], up[2]).clip(1e-12)
        steps = ends - origins
        return np.stack([(steps * axis).sum(axis=0) for axis in (right, np.cross(up, right, axis=0))])

    def rim(self) -> Array:
        """The edge of the plane, (count, 2), all of which is the one point opposite the origin."""
        angles = np.linspace(0, 2 * np.pi, 4096, endpoint=False)
        return 2 * self.radius * np.column_stack([np.cos(angles) * self.stretch, np.sin(angles) / self.stretch])
