"""Point layers as arrays: samples and targets."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Sequence

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsWkbTypes,
)

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.inputs.numbers import NumberRules
from ..geostat.samples import Samples
from ..geostat.solids.body import Body
from ..geostat.space import Space
from ..language import tr
from .bulk import read_in_bulk
from .features import FeatureTable
from .journal import Journal
from .plane import Plane
from .sources import VectorSource


class PointLayer(FeatureTable):
    """One entry per point: a multipoint has one for each part, and a feature without geometry one with NaN."""

    def __init__(
        self,
        source: VectorSource,
        fields: Sequence[str],
        journal: Journal,
        rules: NumberRules = NumberRules(),
    ) -> None:
        super().__init__(source, fields, journal, rules)
        kinds = QgsWkbTypes.GeometryType
        if QgsWkbTypes.geometryType(source.wkb_type) not in (kinds.PointGeometry, kinds.UnknownGeometry):
            raise GeostatError(
                tr(
                    "'{}' is not a point layer. Turn a table into points with 'Import samples', or lines and polygons "
                    "with 'Centroids'.",
                    self.name,
                )
            )
        names = [source.fields.at(index).name() for index in self._indices.values()]
        bulk = None if source.file is None else read_in_bulk(source.file, names, journal)
        if bulk is None:
            places, counts = self._read_points()
        else:
            places, counts = bulk.points, np.ones(len(bulk.ids), dtype=int)
            self._ids, self._cells = bulk.ids, dict(zip(self._indices, bulk.columns))
        #: In the layer's CRS.
        self.map_points: Array = places[:, :2]
        self.heights: Array = places[:, 2]
        #: The row of each point.
        self.rows: Array = np.repeat(np.arange(len(counts)), counts)
        self._first_points: Array = np.cumsum(counts) - counts
        several = int((counts > 1).sum())
        if several:
            journal.note(
                tr("{:,} feature(s) of '{}' hold several points; each point is used on its own.", several, self.name)
            )

    def _read_points(self) -> tuple[Array, Array]:
        """x, y and z of every point, and the number of points in each feature."""
        places, counts = [], []
        for batch in self._read_batches():
            geometries = list(map(QgsFeature.geometry, batch))
            points = list(map(QgsGeometry.constGet, geometries))
            if set(map(type, points)) == {QgsPoint}:
                counts += [1] * len(points)
            else:
                parts = [*map(_points_in, geometries)]
                points = [point for own in parts for point in own]
                counts += map(len, parts)
            places.append(np.array([list(map(axis, points)) for axis in (QgsPoint.x, QgsPoint.y, QgsPoint.z)]).T)
        return np.vstack(places), np.array(counts)

    def in_plane(self, plane: Plane) -> Array:
        transform = plane.transform_from(self.source.crs, self.name)
        return plane.from_map(self.map_points if transform is None else transform.forward(self.map_points))

    def with_heights(self, points: Array, field: str) -> Array:
        """`points` in the plane with a third column: the field, or without one the geometry's Z."""
        heights = self.numbers(field)[self.rows] if field else self.heights
        if not np.isfinite(heights).any():
            raise GeostatError(
                tr(
                    "Work in 3D needs heights, and '{}' has none. Give it Z values, or choose a height field.",
                    self.name,
                ),
                about="Z_FIELD",
            )
        return np.column_stack([points, heights])

    def rows_of(self, entries: Sequence[int] | Array | None) -> list[int]:
        """The row behind each of these points, or of all."""
        return list((self.rows if entries is None else self.rows[entries]).tolist())

    def features(self, entries: Sequence[int] | Array | None = None) -> Iterator[QgsFeature]:
        """The feature of each of these points, or of all, with that point alone as its geometry."""
        points = np.arange(len(self.rows)) if entries is None else np.asarray(entries, dtype=int)
        rows = self.rows[points]
        parts = (points - self._first_points[rows]).tolist()
        is_split = (np.bincount(self.rows)[rows] > 1).tolist()
        for feature, part, split in zip(super().features(entries), parts, is_split):
            if split:
                geometry = QgsGeometry(feature.geometry().vertexAt(part).clone())
                geometry.convertToMultiType()
                feature.setGeometry(geometry)
            yield feature

    def _is_unchanged(self, row: int, feature: QgsFeature) -> bool:
        x, y = self.map_points[self._first_points[row]].tolist()
        point = feature.geometry().vertexAt(0)
        is_in_place = math.isnan(x + y) or (point.x() == x and point.y() == y)
        return is_in_place and super()._is_unchanged(row, feature)


def _points_in(geometry: QgsGeometry) -> list[QgsPoint]:
    """At least one, be it without a place."""
    parts = list(geometry.vertices()) if geometry.type() == QgsWkbTypes.GeometryType.PointGeometry else []
    return parts or [QgsPoint()]


class SampleLayer(PointLayer):
    """The point layer that fixes the plane of a run. The first of the `fields` is the variable."""

    def __init__(
        self,
        source: VectorSource,
        fields: Sequence[str],
        journal: Journal,
        rules: NumberRules,
        context: QgsCoordinateTransformContext,
    ) -> None:
        super().__init__(source, fields, journal, rules)
        # Rows without any value, such as notes below a table, are no samples and may lie anywhere.
        filled = np.array(self.has_cell(fields[0]) if fields[0] else [])
        sampled = self.map_points[filled[self.rows]] if filled.any() else self.map_points
        self.plane = Plane(source.crs, sampled, context, journal)
        self.points = self.plane.from_map(self.map_points)
        #: Names the drillhole of each sample, if set.
        self.hole_field = ""
        #: What its samples lie among and on, if set.
        #: That of all samples read from it.
        self.space = Space()
        #: The ground that counts in 3D, and which points may serve as samples.
        self.body = Body()
        self.is_counted: Array = np.ones(len(self.points), dtype=bool)

    def values(self, field: str) -> Array:
        """One number per point."""
        return self.numbers(field)[self.rows]

    def located(self, values: Array) -> Samples:
        """Samples of one value per point, without a word in the log."""
        samples = Samples(self.points, np.where(self.is_counted, values, np.nan))
        samples = samples.placed_in(self.space)
        return samples.with_holes(self.site_groups(self.hole_field, samples)) if self.hole_field else samples

    def samples(self, name: str, values: Array | None = None, among: Array | None = None) -> Samples:
        """The samples of the field `name`, or of `values` so named, at the points where `among` is true.

        What is skipped or merged is counted in the log.
        """
        values = self.values(name) if values is None else values
        among = self.is_counted if among is None else among & self.is_counted
        placed = np.isfinite(self.points).all(axis=1)
        unplaced, empty = int((among & ~placed).sum()), int((among & placed & np.isnan(values)).sum())
        if unplaced + empty == among.sum():
            raise GeostatError(
                tr(
                    "'{}' has no usable sample of '{}': {:,} have no value (NULL) and {:,} no location. Choose "
                    "another field or selection.",
                    self.name,
                    name,
                    empty,
                    unplaced,
                ),
                about="FIELD",
            )
        samples = self.located(np.where(among, values, np.nan))
        self._journal.note(tr("{:,} sample location(s) of '{}' from '{}' are used.", len(samples), name, self.name))
        if empty:
            self._journal.note(
                tr("{:,} sample(s) were skipped because '{}' is NULL, missing or not finite.", empty, name)
            )
        if unplaced:
            self._journal.note(tr("{:,} sample(s) were skipped because their geometry is empty or unusable.", unplaced))
        if samples.merged:
            self._journal.note(
                tr("{:,} coincident sample(s) were merged: values at the same location are averaged.", samples.merged)
            )
        if samples.merged > len(samples) and samples.dimension == 2 and np.isfinite(self.heights).any():
            self._journal.note(tr("The layer has Z values, which are not used. To keep them apart, work in 3D."))
        zeros = float((samples.values == 0).mean())
        if 0.5 < zeros < 1 and len(np.unique(samples.values)) > 2:
            self._journal.warn(
                tr(
                    "{:.0%} of the values of '{}' are zero, so errors are far from normal and the variogram rests on "
                    "the few others. If 0 means missing, list it under the no-data codes; else outline the barren "
                    "ground and estimate the rest alone.",
                    zeros,
                    name,
                )
            )
        return samples

    def site_labels(self, field: str, samples: Samples) -> list[str | None]:
        """For each sample location, the label of its first row."""
        labels = self.labels(field)
        return [labels[row] for row in self.rows[samples.rows]]

    def site_groups(self, field: str, samples: Samples) -> Array:
        """A number from 0 for each location's label; one without a label is a group of its own."""
        numbers: dict[object, int] = {}
        return np.array(
            [
                numbers.setdefault(label or site, len(numbers))
                for site, label in enumerate(self.site_labels(field, samples))
            ]
        )

    def weights(self, field: str, samples: Samples) -> Array | None:
        """For each sample location, the sum of its rows' weights; None without a field."""
        if not field:
            return None
        per_point, shares = self.values(field), samples.shared_among_rows(np.ones(len(samples)))
        wrong = np.flatnonzero(np.isfinite(shares) & ~(per_point >= 0))
        if wrong.size or not np.nansum(per_point * shares):
            place = f" in {self.row_name(self.rows[wrong[0]])}" if wrong.size else ""
            raise GeostatError(
                tr("The weight '{}' is missing or negative{}, or all are 0. Give each sample one.", field, place),
                about="WEIGHT_FIELD",
            )
        return samples.per_location(per_point) / samples.per_location(shares)

    def checksum(self, samples: Samples) -> str:
        """SHA-256 of x, y, in 3D z, and value of the samples used, sorted, as little-endian doubles."""
        table = np.column_stack([self.map_points[samples.rows], samples.coordinates[:, 2:], samples.values])
        return hashlib.sha256(table[np.lexsort(table.T[::-1])].astype("<f8").tobytes()).hexdigest()
