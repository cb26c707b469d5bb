"""A result as features: the input's attributes, untouched, followed by result columns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any, Union

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsWkbTypes,
)

from ..geostat.arrays import Array, slices
from ..language import tr
from .crs import Transform
from .features import FeatureTable
from .journal import CHECK_EVERY, Journal
from .sources import VectorSource
from .versions import make_field, python_value

#: A float or integer array, or a list of texts. NaN and None become NULL.
Column = Union[Array, Sequence[Union[str, None]]]

_SHAPEFILE_NAME_LENGTH = 10


@dataclass
class Table:
    """Result columns with one entry for each of `features`; without features, a table of its own."""

    columns: Mapping[str, Column]
    features: Iterable[QgsFeature] | None = None
    kept_fields: QgsFields = field(default_factory=QgsFields)
    wkb_type: Any = QgsWkbTypes.Type.NoGeometry
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    source: VectorSource | None = None
    repeats_features: bool = False

    @classmethod
    def extending(
        cls, layer: FeatureTable, columns: Mapping[str, Column], entries: Sequence[int] | Array | None = None
    ) -> Table:
        """The layer's features with more columns, which have one cell for each of its `entries`, or for all."""
        source, rows = layer.source, layer.rows_of(entries)
        return cls(
            columns,
            layer.features(entries),
            kept_fields=source.fields,
            wkb_type=source.wkb_type,
            crs=source.crs,
            source=source,
            repeats_features=len(set(rows)) < len(rows),
        )

    @classmethod
    def of_geometries(
        cls,
        geometries: Iterable[QgsGeometry],
        wkb_type: Any,
        crs: QgsCoordinateReferenceSystem,
        columns: Mapping[str, Column],
    ) -> Table:
        return cls(columns, map(_feature_with, geometries), wkb_type=wkb_type, crs=crs)

    @classmethod
    def of_points(cls, points: Array, crs: QgsCoordinateReferenceSystem, columns: Mapping[str, Column]) -> Table:
        """Points (count, 2 or 3); a row with NaN gets no geometry."""
        geometries = (
            QgsGeometry(QgsPoint(*place)) if all(map(math.isfinite, place[:2])) else QgsGeometry()
            for part in slices(len(points), 10_000)
            for place in points[part].tolist()
        )
        kind = QgsWkbTypes.Type.PointZ if points.shape[1] == 3 else QgsWkbTypes.Type.Point
        return cls.of_geometries(geometries, kind, crs, columns)

    @classmethod
    def of_lines(
        cls, lines: Iterable[Array], crs: QgsCoordinateReferenceSystem, columns: Mapping[str, Column]
    ) -> Table:
        """Lines in 3D, each of points (count, 3)."""
        geometries = (QgsGeometry(QgsLineString(*line.T.tolist())) for line in lines)
        return cls.of_geometries(geometries, QgsWkbTypes.Type.LineStringZ, crs, columns)

    @property
    def row_count(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def has_geometry(self) -> bool:
        return bool(self.wkb_type != QgsWkbTypes.Type.NoGeometry)

    def fields(self, journal: Journal, key: str | None = None) -> tuple[QgsFields, dict[str, str]]:
        """All output fields, and the name that each result column got. `key` is the format's name for row numbers."""
        fields, names = QgsFields(), {}
        taken = [*self.kept_fields.names()]
        for kept in self.kept_fields:
            renamed = QgsField(kept)
            if kept.name().lower() == key and not self._is_key(kept.name(), journal):
                renamed.setName(free_name(kept.name(), taken))
                taken.append(renamed.name())
                journal.note(
                    tr("The field '{}' cannot be a GeoPackage key and is kept as '{}'.", kept.name(), renamed.name())
                )
            fields.append(renamed)
        for name, column in self.columns.items():
            # Among a table's own columns only a real clash counts; GDAL shortens long names for a Shapefile itself.
            reserved = [*taken, key] if key else taken
            clashes = name.lower() in {other.lower()[: max(len(name), _SHAPEFILE_NAME_LENGTH)] for other in reserved}
            names[name] = free_name(name, [*reserved, *self.columns]) if clashes else name
            if clashes:
                journal.note(tr("The field name '{}' is taken, so that column is written as '{}'.", name, names[name]))
            taken.append(names[name])
            fields.append(make_field(names[name], _kind(column)))
        return fields, names

    def _is_key(self, name: str, journal: Journal) -> bool:
        if self.source is None or self.repeats_features:
            return False
        index = self.kept_fields.lookupField(name)
        keys = [python_value(feature[index]) for feature in self.source.features(journal, [index])]
        return all(type(key) is int and key >= 0 for key in keys) and len(set(keys)) == len(keys)

    def transformed(self, transform: Transform) -> Table:
        """The same table with its geometries in another CRS."""

        def moved(feature: QgsFeature) -> QgsFeature:
            feature.setGeometry(transform.geometry(feature.geometry()))
            return feature

        return replace(self, features=None if self.features is None else map(moved, self.features))

    def rows(self, fields: QgsFields, journal: Journal) -> Iterator[QgsFeature]:
        """The finished features. They can be had only once."""
        results = zip(*map(_cells, self.columns.values()))
        features = repeat(QgsFeature()) if self.features is None else self.features
        for count, (cells, original) in enumerate(zip(results, features)):
            if count % CHECK_EVERY == 0:
                journal.progress()
            feature = QgsFeature(fields)
            feature.setGeometry(original.geometry())
            feature.setAttributes([*original.attributes(), *cells])
            yield feature


def add_all(sink: QgsFeatureSink, features: Iterable[QgsFeature], failure: Callable[[str], Exception]) -> None:
    """Add the features, and raise `failure(reason)` for the first that is rejected."""
    for count, feature in enumerate(features, 1):
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise failure(sink.lastError() or tr("row {} was rejected", count))


def _feature_with(geometry: QgsGeometry) -> QgsFeature:
    feature = QgsFeature()
    feature.setGeometry(geometry)
    return feature


def _kind(column: Column) -> type:
    if not isinstance(column, np.ndarray):
        return str
    return float if column.dtype.kind == "f" else int


def _cells(column: Column) -> Iterator[Any]:
    if not isinstance(column, np.ndarray):
        return iter(column)
    cells = (cell for part in slices(len(column), 10_000) for cell in column[part].tolist())
    return (cell if cell is not None and math.isfinite(cell) else None for cell in cells)


def free_name(name: str, taken: Sequence[str]) -> str:
    shortened = {other.lower()[:_SHAPEFILE_NAME_LENGTH] for other in taken}
    number = 2
    while (free := f"{name[: _SHAPEFILE_NAME_LENGTH - 1 - len(str(number))]}_{number}").lower() in shortened:
        number += 1
    return free
