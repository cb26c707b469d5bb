"""Polygon layers as valid shapely geometries."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely.wkb
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsWkbTypes
from shapely.errors import ShapelyError
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.inputs.numbers import NumberRules
from ..geostat.shapes import polygon_parts
from ..geostat.support.outline import Outline
from ..language import tr
from .features import FeatureTable
from .journal import Journal
from .plane import Plane
from .sources import VectorSource
from .tables import Column, Table

Move = Callable[[Array], Array]


class PolygonLayer(FeatureTable):
    """`geometries` holds a valid polygon for each feature, or None where nothing is left of it.

    They lie in the plane, or in the samples' CRS if `on_map`.
    """

    def __init__(
        self,
        source: VectorSource,
        plane: Plane,
        journal: Journal,
        fields: Sequence[str] = (),
        rules: NumberRules = NumberRules(),
        on_map: bool = False,
    ) -> None:
        super().__init__(source, fields, journal, rules)
        kinds = QgsWkbTypes.GeometryType
        if QgsWkbTypes.geometryType(source.wkb_type) not in (kinds.PolygonGeometry, kinds.UnknownGeometry):
            raise GeostatError(tr("'{}' is not a polygon layer. Choose one, or use 'Lines to polygons'.", self.name))
        self._plane, self._on_map = plane, on_map
        self._transform = plane.transform_from(source.crs, self.name)
        moves: list[Move] = [] if self._transform is None else [self._transform.forward]
        moves += [] if not plane.is_local else [plane.unwrapped if on_map else plane.from_map]
        self.geometries: list[Any] = []
        self._fingerprints: list[int] = []
        repaired, curved = [], 0
        for feature in self._read():
            geometry = feature.geometry()
            self._fingerprints.append(_fingerprint(geometry))
            curved += not geometry.isNull() and geometry.constGet().hasCurvedSegments()
            is_on_globe = plane.globe is not None and not on_map
            polygon, was_repaired = self._on_globe(geometry, moves) if is_on_globe else _valid_polygon(geometry, moves)
            self.geometries.append(polygon)
            repaired.append(was_repaired and polygon is not None)
        self.repaired = np.array(repaired)
        if curved:
            journal.note(
                tr("{:,} curved polygon(s) of '{}' were approximated by short straight edges.", curved, self.name)
            )
        if self.repaired.any():
            journal.warn(
                tr(
                    "{:,} invalid polygon(s) of '{}' were repaired for the computation, the first in {}. Check them "
                    "with 'Check validity'.",
                    self.repaired.sum(),
                    self.name,
                    self.row_name(int(self.repaired.argmax())),
                )
            )

    def _on_globe(self, geometry: QgsGeometry, moves: list[Move]) -> tuple[Any, bool]:
        """Long edges bend in the plane, and ground around the antipode lies outside its ring there."""
        if geometry.isEmpty() or self._plane.globe is None:
            return None, False
        _flatten(geometry)
        box = geometry.boundingBox()
        size, antipode = max(box.width(), box.height()), self._plane.antipode
        x, y = (antipode if self._transform is None else self._transform.backward(antipode))[0]
        if self.source.crs.isGeographic():
            x += 360 * round((box.center().x() - x) / 360)
        is_near = np.hypot(x - box.center().x(), y - box.center().y()) < 5 * size
        polygon, _ = _valid_polygon(geometry.densifyByDistance(size / (400 if is_near else 32)), moves)
        if is_near and geometry.contains(QgsGeometry.fromPointXY(QgsPointXY(x, y))):
            world = Polygon(self._plane.globe.rim())
            polygon = world if polygon is None else world.difference(polygon)
        return polygon, not geometry.isGeosValid()

    @cached_property
    def outlines(self) -> list[Outline | None]:
        return [Outline.of(geometry) for geometry in self.geometries]

    def _is_unchanged(self, row: int, feature: QgsFeature) -> bool:
        return _fingerprint(feature.geometry()) == self._fingerprints[row] and super()._is_unchanged(row, feature)

    def table(self, rows: Sequence[int], columns: Mapping[str, Column], reshaped: Mapping[int, Any]) -> Table:
        """The features in `rows` with new columns. `reshaped` gives some of these another polygon."""

        def features() -> Iterator[QgsFeature]:
            for index, feature in enumerate(self.features(rows)):
                if index in reshaped:
                    feature.setGeometry(qgis_geometry(moved(reshaped[index], self.to_layer)))
                yield _as_flat_multipolygon(feature) if reshaped else feature

        table = Table.extending(self, columns, rows)
        table.features = features()
        table.wkb_type = QgsWkbTypes.Type.MultiPolygon if reshaped else table.wkb_type
        return table

    def usable_rows(self) -> list[int]:
        """The rows that have a polygon. The others are counted in the log."""
        rows = [row for row, geometry in enumerate(self.geometries) if geometry is not None]
        if not rows:
            raise GeostatError(tr("'{}' has no polygon with an area. Mend it or choose another layer.", self.name))
        if len(rows) < len(self):
            self._journal.note(
                tr("{:,} feature(s) of '{}' have no area and were skipped.", len(self) - len(rows), self.name)
            )
        return rows

    def union(self) -> Any:
        return unary_union([self.geometries[row] for row in self.usable_rows()])

    def to_layer(self, points: Array) -> Array:
        """Points from where `geometries` lie, as points in this layer's CRS."""
        on_map = points if self._on_map else self._plane.to_map(points)
        return on_map if self._transform is None else self._transform.backward(on_map)


def centres_of(outlines: Sequence[Outline | None]) -> Array:
    return np.array([(np.nan, np.nan) if outline is None else outline.centre for outline in outlines])


def true_areas(outlines: Sequence[Outline | None], plane: Plane) -> Array:
    """Square metres; NaN where there is no polygon."""
    areas = np.array([np.nan if outline is None else outline.area for outline in outlines])
    return plane.square_metres(areas, centres_of(outlines))


def moved(geometry: Any, move: Move) -> MultiPolygon | None:
    """The polygons of a shapely geometry with every vertex moved; None if one cannot be."""
    parts = [
        [np.asarray(ring.coords)[:, :2] for ring in (part.exterior, *part.interiors)]
        for part in polygon_parts(geometry)
    ]
    rings = [ring for part in parts for ring in part]
    if not rings:
        return MultiPolygon()
    vertices = move(np.vstack(rings))
    if not np.isfinite(vertices).all():
        return None
    new_rings = iter(np.split(vertices, np.cumsum([len(ring) for ring in rings])))
    return MultiPolygon([Polygon(next(new_rings), [next(new_rings) for _ in part[1:]]) for part in parts])


def qgis_geometry(geometry: Any) -> QgsGeometry:
    result = QgsGeometry()
    if geometry is not None and not geometry.is_empty:
        result.fromWkb(geometry.wkb)
    return result


def made_valid(geometry: Any) -> Any:
    """A valid shapely geometry with the same ground. QGIS repairs it, since shapely can only from 1.8 on."""
    repaired = qgis_geometry(geometry).makeValid()
    return MultiPolygon() if repaired.isEmpty() else shapely.wkb.loads(bytes(repaired.asWkb()))


def shapes_table(geometries: Sequence[Any], kind: Any, crs: Any, columns: Mapping[str, Column]) -> Table:
    """A new layer of shapely geometries."""
    return Table.of_geometries(map(qgis_geometry, geometries), kind, crs, columns)


def _fingerprint(geometry: QgsGeometry) -> int:
    return hash(bytes(geometry.asWkb()))


def _flatten(geometry: QgsGeometry) -> None:
    geometry.convertToStraightSegment()
    geometry.get().dropZValue()
    geometry.get().dropMValue()


def _as_flat_multipolygon(feature: QgsFeature) -> QgsFeature:
    geometry = feature.geometry()
    if not geometry.isNull():
        _flatten(geometry)
        geometry.convertToMultiType()
        feature.setGeometry(geometry)
    return feature


def _valid_polygon(geometry: QgsGeometry, moves: list[Move]) -> tuple[Any, bool]:
    """The polygon after all moves, and whether it had to be repaired."""
    if geometry.isEmpty():
        return None, False
    _flatten(geometry)
    if not np.isfinite(geometry.constGet().area()):
        return None, False
    try:
        polygon, repaired = shapely.wkb.loads(bytes(geometry.asWkb())), False
    except (ShapelyError, ValueError):
        polygon, repaired = _closed_rings(geometry), True
    # Validity is judged after moving: a ring across the 180th meridian is only whole in the plane.
    for move in moves:
        polygon = moved(polygon, move)
    if polygon is None or polygon.is_empty:
        return None, False
    if not polygon.is_valid:
        # Part by part, so that ground in two overlapping parts is kept once rather than cut out.
        pieces = [piece for part in polygon_parts(polygon) for piece in polygon_parts(made_valid(part))]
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
