"""Barriers from a layer of lines or polygons."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes
from shapely.geometry import LineString

from ..geostat.arrays import Array
from ..geostat.barriers import Barriers
from ..geostat.errors import GeostatError
from ..geostat.inputs.numbers import NumberRules
from ..language import tr
from .features import FeatureTable
from .journal import Journal
from .plane import Plane
from .sources import VectorSource


class BarrierLayer(FeatureTable):
    """`barriers` are its lines and the rings of its polygons, in the plane."""

    def __init__(self, source: VectorSource, plane: Plane, journal: Journal) -> None:
        super().__init__(source, (), journal, NumberRules())
        if QgsWkbTypes.geometryType(source.wkb_type) == QgsWkbTypes.GeometryType.PointGeometry:
            raise GeostatError(tr("'{}' holds points. Barriers are lines or polygons.", self.name))
        transform, lines, skipped = plane.transform_from(source.crs, self.name), [], 0
        for feature in self._read():
            own = _lines_of(feature.geometry(), is_bent=plane.globe is not None)
            own = [plane.from_map(line if transform is None else transform.forward(line)) for line in own]
            usable = [LineString(line) for line in own if len(line) > 1 and np.isfinite(line).all()]
            lines += usable
            skipped += not usable
        if skipped:
            journal.note(tr("{:,} feature(s) of '{}' have no usable line and were skipped.", skipped, self.name))
        self.barriers = Barriers(lines)
        journal.note(tr("No sample is seen through the {:,} line(s) of '{}'.", len(lines), self.name))


def _lines_of(geometry: QgsGeometry, is_bent: bool) -> list[Array]:
    if geometry.isEmpty():
        return []
    geometry.convertToStraightSegment()
    if is_bent:
        geometry = geometry.densifyByDistance(geometry.length() / 200)
    rings = (ring for part in geometry.constGet().coordinateSequence() for ring in part)
    return [np.array([(point.x(), point.y()) for point in ring]).reshape(-1, 2) for ring in rings]
