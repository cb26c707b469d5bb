"""Polygon layers as valid shapely geometries."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely.wkb
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union
from shapely.validation import make_valid

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.inputs.numbers import NumberRules
from ..geostat.support.outline import Outline, polygon_parts
from .features import FeatureTable, each_feature
from .journal import Journal
from .plane import Plane, transformed

Move = Callable[[Array], Array]


class PolygonLayer(FeatureTable):
    """`geometries` holds a valid polygon for each feature, or None where nothing is left of it.

    They lie in the plane, or in the samples' CRS if `on_map`.
    """

    def __init__(
        self,
        source: QgsProcessingFeatureSource,
        plane: Plane,
        journal: Journal,
        fields: Sequence[str] = (),
        rules: NumberRules = NumberRules(),
        on_map: bool = False,
    ) -> None:
        super().__init__(source, fields, journal, rules)
        kinds = QgsWkbTypes.GeometryType
        if QgsWkbTypes.geometryType(source.wkbType()) not in (kinds.PolygonGeometry, kinds.UnknownGeometry):
            raise GeostatError(f"'{self.name}' is not a polygon layer. Choose one, or use 'Lines to polygons'.")
        self._plane = plane
        self._transform = plane.transform_from(source.sourceCrs(), self.name)
        moves: list[Move] = [] if self._transform is None else [lambda points: transformed(points, self._transform)]
        moves += [] if not plane.is_local else [plane.unwrapped if on_map else plane.from_map]
        self.geometries: list[Any] = []
        repaired, curved = [], 0
        for feature in self._read():
            geometry = feature.geometry()
            curved += not geometry.isNull() and geometry.constGet().hasCurvedSegments()
            polygon, was_repaired = _valid_polygon(geometry, moves)
            self.geometries.append(polygon)
            repaired.append(was_repaired and polygon is not None)
        self.repaired = np.array(repaired)
        if curved:
            journal.note(f"{curved:,} curved polygon(s) of '{self.name}' were approximated by short straight edges.")
        if self.repaired.any():
            journal.warn(
                f"{self.repaired.sum():,} invalid polygon(s) of '{self.name}' were repaired for the computation, the "
                f"first in {self.row_name(int(self.repaired.argmax()))}. Check them with 'Check validity'."
            )

    @cached_property
    def outlines(self) -> list[Outline | None]:
        return [Outline.of(geometry) for geometry in self.geometries]

    def features(self) -> Iterator[QgsFeature]:
        return each_feature(self.source, self._journal)

    def union(self) -> Any:
        parts = [geometry for geometry in self.geometries if geometry is not None]
        if not parts:
            raise GeostatError(f"'{self.name}' has no polygon with an area. Mend it or choose another layer.")
        if len(parts) < len(self):
            self._journal.note(f"{len(self) - len(parts):,} feature(s) of '{self.name}' have no area and were skipped.")
        return unary_union(parts)

    def to_layer(self, points: Array) -> Array:
        """Points in the plane as points in this layer's CRS."""
        on_map = self._plane.to_map(points)
        return on_map if self._transform is None else transformed(on_map, self._transform, reverse=True)


def centres_of(outlines: Sequence[Outline | None]) -> Array:
    return np.array([(np.nan, np.nan) if outline is None else outline.centre for outline in outlines])


def true_areas(outlines: Sequence[Outline | None], plane: Plane) -> Array:
    """Square metres; NaN where there is no polygon."""
    areas = np.array([np.nan if outline is None else outline.area for outline in outlines])
    return plane.square_metres(areas, centres_of(outlines))


def moved(geometry: Any, move: Move) -> MultiPolygon | None:
    """The polygons of a shapely geometry with every vertex moved; None if one cannot be."""
    parts = [
        [move(np.asarray(ring.coords)[:, :2]) for ring in (part.exterior, *part.interiors)]
        for part in polygon_parts(geometry)
    ]
    if not all(np.isfinite(ring).all() for rings in parts for ring in rings):
        return None
    return MultiPolygon([Polygon(rings[0], rings[1:]) for rings in parts])


def qgis_geometry(geometry: Any) -> QgsGeometry:
    result = QgsGeometry()
    if geometry is not None and not geometry.is_empty:
        result.fromWkb(geometry.wkb)
    return result


def _shapely(geometry: QgsGeometry) -> Any:
    return None if geometry.isEmpty() else shapely.wkb.loads(bytes(geometry.asWkb()))


def _valid_polygon(geometry: QgsGeometry, moves: list[Move]) -> tuple[Any, bool]:
    """The polygon after all moves, and whether it had to be repaired."""
    if geometry.isEmpty():
        return None, False
    geometry.convertToStraightSegment()
    geometry.get().dropZValue()
    geometry.get().dropMValue()
    if not np.isfinite(geometry.constGet().area()):
        return None, False
    repaired = not geometry.isGeosValid()
    if not repaired and not moves:
        polygon = _shapely(geometry)
        return (polygon if polygon.area > 0 else None), False
    # Repair comes after moving: a ring across the 180th meridian is only whole in the plane.
    polygon = _closed_rings(geometry) if repaired else _shapely(geometry)
    for move in moves:
        polygon = moved(polygon, move)
    if polygon is None or polygon.is_empty:
        return None, False
    if not polygon.is_valid:
        # Part by part, so that ground in two overlapping parts is kept once rather than cut out.
        pieces = [piece for part in polygon_parts(polygon) for piece in polygon_parts(make_valid(part))]
        polygon, repaired = unary_union(pieces), True
    return (polygon if polygon.area > 0 else None), repaired


def _closed_rings(geometry: QgsGeometry) -> MultiPolygon:
    """The rings that shapely can hold at all, closed."""
    parts = []
    for part in geometry.asGeometryCollection():
        if part.type() == QgsWkbTypes.GeometryType.PolygonGeometry and not part.isMultipart():
            rings = [[(point.x(), point.y()) for point in ring] for ring in part.asPolygon()]
            if rings and len(set(rings[0])) >= 3:
                parts.append(Polygon(rings[0], [ring for ring in rings[1:] if len(set(ring)) >= 3]))
    return MultiPolygon(parts)
