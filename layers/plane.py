"""The flat space in which distances are measured, and the way into it from any CRS."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsRectangle, QgsUnitTypes

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.globe import Globe
from ..language import tr
from .crs import Transform, crs_from, name_of, wkt_of
from .journal import Journal

_METRES_IN_A_DEGREE = 111_195.0
_LARGEST_SCALE_ERROR = 0.01
#: Within this, grid areas are kept, so that they agree with the surveyor's and the cadastre's.
_LARGEST_AREA_ERROR = 0.001
_WIDEST_SOUND_RADIUS = 1_000_000.0
#: Read from the WKT, which serves custom systems too and spares QGIS loading its whole table of ellipsoids.
_ELLIPSOID = re.compile(r'ELLIPSOID\["[^"]*",([\d.]+),([\d.]+)(?:,LENGTHUNIT\["[^"]*",([\d.]+))?')


def metres_in(units: str | None) -> float | None:
    """The length of a unit named as in model files; None if it is no known length."""
    unit, known = QgsUnitTypes.decodeDistanceUnit(units or "")
    if not known or unit in (QgsUnitTypes.DistanceUnit.DistanceDegrees, QgsUnitTypes.DistanceUnit.DistanceUnknownUnit):
        return None
    return float(QgsUnitTypes.fromUnitToUnitFactor(unit, QgsUnitTypes.DistanceUnit.DistanceMeters))


def unit_label(units: str | None) -> str:
    return {"meters": "m", "feet": "ft"}.get(units or "", units or tr("map units"))


class Plane:
    """The samples' own CRS if it is true to scale at the samples, else an equal-area projection centred on them.

    Every CRS given to it must be a lasting one, as sources have them.
    """

    def __init__(
        self, crs: QgsCoordinateReferenceSystem, points: Array, context: QgsCoordinateTransformContext, journal: Journal
    ) -> None:
        crs = _known(crs)
        self.crs, self._context, self._journal = crs, context, journal
        self.units = "meters"
        self._to_local: Transform | None = None
        self._to_degrees: Transform | None = None
        self._central_longitude = 0.0
        #: Set if the samples span too much of the Earth for distances in a plane.
        self.globe: Globe | None = None
        self._distortion = ""
        self._antipode = np.zeros((1, 2))
        points = points[np.isfinite(points).all(axis=1)]
        if not crs.isValid():
            journal.note(tr("The layer has no CRS, so its coordinates are taken as metres on a plane."))
            return
        if metres_in(QgsUnitTypes.encodeUnit(crs.mapUnits())):
            self.units = QgsUnitTypes.encodeUnit(crs.mapUnits())
        ellipsoid = _ELLIPSOID.search(wkt_of(crs))
        if ellipsoid is None or not len(points):
            return
        major, inverse_flattening = float(ellipsoid[1]) * float(ellipsoid[3] or 1), float(ellipsoid[2])
        self._axes = major, major * (1 - 1 / (inverse_flattening or np.inf))
        self._to_degrees = self._transform_to("+proj=longlat")
        if crs.isGeographic():
            check_degrees(points, crs)
            self._use_local_projection(points, tr("is in longitude and latitude"))
            return
        # Hardly any survey is a few metres across and lies just beside the origin.
        span = np.ptp(points, axis=0).max()
        if len(points) >= 10 and (np.abs(points) <= (180, 90)).all() and span < min(8, np.abs(points).max() / 3):
            journal.warn(
                tr(
                    "The coordinates look like degrees, but the layer's CRS is {}, in which the site is tiny. If "
                    "they are longitude and latitude, assign such a CRS to the layer, for instance EPSG:4326.",
                    name_of(crs),
                )
            )
        outermost = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
        jacobians = self._jacobians(np.vstack([outermost, outermost.mean(axis=0)]))
        if not np.isfinite(jacobians).all():
            journal.warn(tr("The samples lie outside the reach of {}. Check the layer's CRS.", name_of(crs)))
            self._to_degrees = None
            return
        error = np.abs(self.metres_per_unit / np.linalg.svd(jacobians, compute_uv=False).clip(1e-12) - 1).max()
        if error > _LARGEST_SCALE_ERROR:
            self._use_local_projection(
                points, tr("has a projection whose scale is off by {:.1%} at the samples", error)
            )

    @classmethod
    def over(
        cls,
        box: QgsRectangle,
        crs: QgsCoordinateReferenceSystem,
        context: QgsCoordinateTransformContext,
        journal: Journal,
    ) -> Plane:
        """The plane of a layer's extent, for work that has no samples."""
        corners = [[box.xMinimum(), box.yMinimum()], [box.xMaximum(), box.yMaximum()]]
        plane = cls(crs, np.empty((0, 2)) if box.isEmpty() else np.array(corners), context, journal)
        plane.warn_if_wide()
        return plane

    @property
    def is_local(self) -> bool:
        return self._to_local is not None

    @property
    def metres_per_unit(self) -> float:
        return metres_in(self.units) or 1.0

    @property
    def metres_per_map_unit(self) -> float:
        """Of a projected CRS itself, even if the plane is a local one."""
        return metres_in(QgsUnitTypes.encodeUnit(self.crs.mapUnits())) or 1.0

    @property
    def map_units_per_unit(self) -> float:
        """How many units of the samples' CRS a unit of the plane spans at their centre, from north to south."""
        if not self.is_local:
            return 1.0
        if self.crs.isGeographic():
            return 1 / _METRES_IN_A_DEGREE
        south, north = self.to_map(np.array([[0.0, -5.0], [0.0, 5.0]]))
        return float(np.linalg.norm(north - south) / 10)

    @property
    def unit_label(self) -> str:
        return unit_label(self.units)

    def _transform_to(self, projection: str) -> Transform:
        target = crs_from(f"PROJ:{projection} +a={self._axes[0]!r} +b={self._axes[1]!r} +no_defs")
        return Transform(self.crs, target, self._context)

    def _degrees(self, points: Array) -> Array:
        return np.full(points.shape, np.nan) if self._to_degrees is None else self._to_degrees.forward(points)

    def _jacobians(self, points: Array) -> Array:
        """Metres east and north on the ellipsoid for one map unit along x and along y, (count, 2, 2)."""
        step = 10 / self.metres_per_unit
        major, minor = self._axes
        latitude = np.radians(self._degrees(points)[:, 1])
        bend = 1 - (1 - (minor / major) ** 2) * np.sin(latitude) ** 2
        radii = np.column_stack([major / np.sqrt(bend) * np.cos(latitude), minor**2 / major / bend**1.5])
        changes = [self._degrees(points + move / 2) - self._degrees(points - move / 2) for move in step * np.eye(2)]
        return np.stack([np.radians((change + 180) % 360 - 180) * radii / step for change in changes], axis=2)

    def _use_local_projection(self, points: Array, reason: str) -> None:
        probes = points[:: len(points) // 10_000 + 1]
        longitude, latitude = np.radians(self._degrees(probes)).T
        # The mean direction from the globe's centre is right across the 180th meridian and at the poles.
        around = np.nanmean(np.cos(latitude) * np.exp(1j * longitude))
        east, north = np.degrees([np.angle(around), np.arctan2(np.nanmean(np.sin(latitude)), abs(around))])
        east, north = round(east, 4), round(north, 4)
        cosines = np.sin(latitude) * np.sin(np.radians(north))
        cosines += np.cos(latitude) * np.cos(np.radians(north)) * np.cos(longitude - np.radians(east))
        if np.isnan(cosines).all():
            raise GeostatError(
                tr("The samples cannot be projected from {}. Assign their true CRS.", name_of(self.crs)), about="INPUT"
            )
        radius = self._axes[0] * np.sqrt(2 * max(1 - np.nanmin(cosines), 0.0))
        if radius > _WIDEST_SOUND_RADIUS:
            # The point opposite the centre has no place in the plane, so it must not be a round one.
            east, north = round(east, 1) + 0.0137, float(np.clip(round(north, 1), -89.8, 89.8)) + 0.0137
            self._use_globe(east, north, radius)
        self._to_local = self._transform_to(f"+proj=laea +lon_0={east:.4f} +lat_0={north:.4f} +units=m")
        self._central_longitude = east if np.ptp(points[:, 0]) > 180 else float(np.median(points[:, 0]))
        self.units = "meters"
        self._journal.note(
            tr(
                "The layer {}, so it is mapped in a local equal-area projection centred at longitude {:.4f}, latitude "
                "{:.4f}. Ranges, lags and radii are in metres.",
                reason,
                east,
                north,
            )
        )

    def _use_globe(self, east: float, north: float, radius: float) -> None:
        self.globe = Globe.of_ellipsoid(*self._axes, north)
        self._antipode = np.array([[east % 360 - 180, -north]])
        self._distortion = tr(
            "The samples span too much of the globe for a plane, which this work needs: they reach {:,.0f} km from "
            "their centre, where distances are distorted by up to {:.1%}. Work region by region.",
            radius / 1000,
            1 / np.sqrt(max(1 - (radius / 2 / self._axes[0]) ** 2, 1e-4)) - 1,
        )

    def warn_if_wide(self) -> None:
        """For work that measures its distances in the plane."""
        if self.globe is not None:
            self._journal.warn(self._distortion)

    @property
    def antipode(self) -> Array:
        """With a globe: the point (1, 2) opposite the plane's origin, in the samples' CRS."""
        return self._antipode if self._to_degrees is None else self._to_degrees.backward(self._antipode)

    def from_map(self, points: Array) -> Array:
        """From the samples' CRS into the plane. Safe to call from several threads."""
        return points if self._to_local is None else self._to_local.forward(points)

    def to_map(self, points: Array) -> Array:
        """From the plane back into the samples' CRS."""
        return points if self._to_local is None else self.unwrapped(self._to_local.backward(points))

    def unwrapped(self, points: Array) -> Array:
        """Map coordinates with longitudes continued past 180 degrees where the samples lie across it."""
        if not self.crs.isGeographic():
            return points
        turns = np.round((points[:, 0] - self._central_longitude) / 360)
        return np.column_stack([points[:, 0] - 360 * turns, points[:, 1]])

    def transform_from(self, crs: QgsCoordinateReferenceSystem, layer: str) -> Transform | None:
        """The transform from another layer's CRS to the samples'; None if none is needed."""
        crs = _known(crs)
        if crs.isValid() != self.crs.isValid():
            self._journal.warn(
                tr(
                    "Only one of the samples and '{}' has a CRS, so their coordinates are taken to be in the same "
                    "system. Assign the missing CRS if they are not.",
                    layer,
                )
            )
        if not (crs.isValid() and self.crs.isValid()) or crs == self.crs:
            return None
        try:
            transform = Transform(crs, self.crs, self._context)
        except GeostatError:
            raise GeostatError(
                tr("'{}' cannot be transformed from {} to {}. Check both.", layer, name_of(crs), name_of(self.crs))
            ) from None
        self._journal.note(
            tr("'{}' was transformed from {} to {} for the computation.", layer, name_of(crs), name_of(self.crs))
        )
        return transform

    def square_metres(self, areas: Array, centres: Array) -> Array:
        """Areas in the plane, at `centres`, as true square metres."""
        nominal = self.metres_per_unit**2
        known = np.isfinite(centres).all(axis=1)
        if self.is_local or self._to_degrees is None or not known.any():
            return areas * nominal
        true = np.full(len(areas), nominal)
        with np.errstate(invalid="ignore"):
            true[known] = np.abs(np.linalg.det(self._jacobians(centres[known])))
        true = np.where(np.isfinite(true), true, nominal)
        error = np.abs(true / nominal - 1).max()
        if error <= _LARGEST_AREA_ERROR:
            return areas * nominal
        self._journal.note(tr("Areas were corrected by up to {:.2%} for the scale of {}.", error, name_of(self.crs)))
        return areas * true


def _known(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """A GeoPackage must name some CRS, so it stores none as "Undefined geographic SRS" or the like."""
    return QgsCoordinateReferenceSystem() if '["Undefined ' in wkt_of(crs)[:30] else crs


def misplacement(
    points: Array, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> str | None:
    """A warning if most points lie well outside the region that their CRS is meant for."""
    region = crs.bounds()
    if not region.width() > 0:
        return None
    try:
        to_degrees = Transform(crs, crs_from("EPSG:4326"), context)
    except GeostatError:  # Not every CRS lies on the Earth.
        return None
    probes = points[np.isfinite(points).all(axis=1)][:200]

    def fits(candidates: Array) -> bool:
        offsets = np.abs(to_degrees.forward(candidates) - (region.center().x(), region.center().y()))
        return bool((offsets <= (region.width() / 2 + 4, region.height() / 2 + 1)).all(axis=1).mean() > 0.5)

    if fits(probes):
        return None
    hint = tr("They would fit with x and y swapped.") if fits(probes[:, ::-1]) else tr("Check the CRS and the columns.")
    return tr("The points lie outside the region of {}. {}", name_of(crs), hint)


def check_degrees(points: Array, crs: QgsCoordinateReferenceSystem) -> None:
    beyond = (np.abs(points) > (360, 90)).any(axis=1)
    if beyond.any():
        x, y = points[np.argmax(beyond)]
        raise GeostatError(
            tr(
                "The layer's CRS, {}, is in longitude and latitude, but {:,} point(s) cannot be, such as ({:.10g}, "
                "{:.10g}). Assign the CRS that the coordinates are really in, or swap x and y.",
                name_of(crs),
                beyond.sum(),
                x,
                y,
            )
        )
