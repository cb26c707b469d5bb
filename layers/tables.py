"""Writing features: the input's attributes, untouched, followed by result columns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import Path
from typing import Any, Union

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ..geostat.arrays import Array, slices
from ..language import tr
from . import gdal_errors
from .features import CHECK_EVERY, each_feature
from .journal import Journal
from .staging import unwritable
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
    source: QgsProcessingFeatureSource | None = None
    repeats_features: bool = False

    @classmethod
    def extending(
        cls, source: QgsProcessingFeatureSource, features: Iterable[QgsFeature], columns: Mapping[str, Column]
    ) -> Table:
        table = cls(columns, features, source.fields(), source.wkbType(), source.sourceCrs(), source)
        table.repeats_features = table.row_count > source.featureCount()
        return table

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

    @property
    def row_count(self) -> int:
        return len(next(iter(self.columns.values())))

    def fields(self, journal: Journal, is_geopackage: bool) -> tuple[QgsFields, dict[str, str]]:
        """All output fields, and the name that each result column got."""
        fields, names = QgsFields(), {}
        taken = [*self.kept_fields.names()]
        for kept in self.kept_fields:
            renamed = QgsField(kept)
            if is_geopackage and kept.name().lower() == "fid" and not self._is_key(kept.name(), journal):
                renamed.setName(free_name(kept.name(), taken))
                taken.append(renamed.name())
                journal.note(
                    tr("The field '{}' cannot be a GeoPackage key and is kept as '{}'.", kept.name(), renamed.name())
                )
            fields.append(renamed)
        for name, column in self.columns.items():
            # Among a table's own columns only a real clash counts; GDAL shortens long names for a Shapefile itself.
            reserved = [*taken, "fid"] if is_geopackage else taken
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
        keys = [python_value(feature[index]) for feature in each_feature(self.source, journal, [index])]
        return all(type(key) is int and key >= 0 for key in keys) and len(set(keys)) == len(keys)

    def write_to(self, sink: QgsFeatureSink, fields: QgsFields, journal: Journal, destination: str) -> None:
        rows = zip(*map(_cells, self.columns.values()))
        features = repeat(QgsFeature()) if self.features is None else self.features
        for count, (cells, original) in enumerate(zip(rows, features)):
            if count % CHECK_EVERY == 0:
                journal.progress()
            feature = QgsFeature(fields)
            feature.setGeometry(original.geometry())
            feature.setAttributes([*original.attributes(), *cells])
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise unwritable(destination, sink.lastError() or tr("row {} was rejected", count + 1))

    def write_file(
        self, path: str, fields: QgsFields, context: QgsCoordinateTransformContext, journal: Journal, destination: str
    ) -> None:
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = QgsVectorFileWriter.driverForExtension(Path(path).suffix)
        options.fileEncoding = "UTF-8"
        options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
        options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
        with gdal_errors.raising(lambda message: unwritable(destination, message)):
            writer = QgsVectorFileWriter.create(path, fields, self.wkb_type, self.crs, context, options)
            try:
                if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
                    raise unwritable(destination, writer.errorMessage())
                self.write_to(writer, fields, journal, destination)
            finally:
                # Deleting the writer is what closes the file; a traceback must not keep it open.
                sip.delete(writer)
        _check_complete(path, self.row_count, destination)


def _check_complete(path: str, rows: int, destination: str) -> None:
    """Some drivers lose their last rows on a full disk without a word."""
    with gdal_errors.raising(lambda message: unwritable(destination, message)):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        found = dataset.GetLayer(0).GetFeatureCount() if dataset and dataset.GetLayerCount() else 0
    is_cut = Path(path).suffix.lower() == ".csv" and not path.startswith("/vsi") and not _ends_with_line_break(path)
    if found < rows or is_cut:
        raise unwritable(destination, tr("it is incomplete"))


def _ends_with_line_break(path: str) -> bool:
    with open(path, "rb") as file:
        file.seek(max(file.seek(0, 2) - 1, 0))
        return file.read() == b"\n"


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
