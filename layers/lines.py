"""Lines from a layer of lines or polygons: barriers, and the courses of sections."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes
from shapely.geometry import LineString

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.inputs.numbers import NumberRules
from ..language import tr
from .features import FeatureTable
from .journal import Journal
from .plane import Plane
from .sources import VectorSource


class LineLayer(FeatureTable):
    """`lines` are its lines and the rings of its polygons, in the plane; `titles` names each after its feature."""

    def __init__(self, source: VectorSource, plane: Plane, journal: Journal) -> None:
        texts = [field.name() for field in source.fields if not field.isNumeric()][:1]
        super().__init__(source, texts, journal, NumberRules())
        if QgsWkbTypes.geometryType(source.wkb_type) == QgsWkbTypes.GeometryType.PointGeometry:
            raise GeostatError(tr("'{}' holds points. Choose a layer of lines or polygons.", self.name))
        transform, rows = plane.transform_from(source.crs, self.name), []
        self.lines: list[LineString] = []
        for row, feature in enumerate(self._read()):
            own = _lines_of(feature.geometry(), is_bent=plane.globe is not None)
            own = [plane.from_map(line if transform is None else transform.forward(line)) for line in own]
            usable = [LineString(line) for line in own if len(line) > 1 and np.isfinite(line).all()]
            self.lines += usable
            rows += [row] * len(usable)
        if skipped := len(self) - len(set(rows)):
            journal.note(tr("{:,} feature(s) of '{}' have no usable line and were skipped.", skipped, self.name))
        labels = self.labels(texts[0]) if texts else [None] * len(self)
        self.titles = [labels[row] or str(row + 1) for row in rows]


def _lines_of(geometry: QgsGeometry, is_bent: bool) -> list[Array]:
    if geometry.isEmpty():
        return []
    geometry.convertToStraightSegment()
    if is_bent:
        geometry = geometry.densifyByDistance(geometry.length() / 200)
    rings = (ring for part in geometry.constGet().coordinateSequence() for ring in part)
    return [np.array([(point.x(), point.y()) for point in ring]).reshape(-1, 2) for ring in rings]
