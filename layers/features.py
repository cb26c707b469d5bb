"""Reading any feature source: its rows, and its fields as numbers or labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any
from unicodedata import normalize

from qgis.core import QgsFeature, QgsFeatureRequest, QgsProcessingFeatureSource

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.inputs.numbers import NumberRules, parse_numbers
from ..language import tr
from .journal import Journal
from .versions import python_value

CHECK_EVERY = 2_000


def each_feature(
    source: QgsProcessingFeatureSource, journal: Journal, only: list[int] | None = None
) -> Iterator[QgsFeature]:
    """Every feature, also those with invalid geometry, which Processing would abort on or drop."""
    request = QgsFeatureRequest() if only is None else QgsFeatureRequest().setSubsetOfAttributes(only)
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    features = source.getFeatures(request, unchecked)
    # An iterator left open keeps one of the file's few connections, and a later run would wait for it forever.
    journal.resources.callback(features.close)
    for count, feature in enumerate(features):
        if count % CHECK_EVERY == 0:
            journal.progress()
        yield feature


class FeatureTable:
    """The chosen fields of a source. A subclass fills it by calling `_read` and adds the geometry."""

    def __init__(
        self, source: QgsProcessingFeatureSource, fields: Sequence[str], journal: Journal, rules: NumberRules
    ) -> None:
        self.source, self.name = source, str(source.sourceName())
        self._journal, self._rules = journal, rules
        self._indices = {name: source.fields().lookupField(name) for name in fields if name}
        for name, index in self._indices.items():
            if index < 0:
                names = ", ".join(source.fields().names()) or tr("none")
                raise GeostatError(tr("The layer '{}' has no field '{}'. Its fields are: {}.", self.name, name, names))
        self._cells: dict[str, list[Any]] = {name: [] for name in self._indices}
        self._ids: list[int] = []

    def __len__(self) -> int:
        return len(self._ids)

    def _read(self) -> Iterator[QgsFeature]:
        columns = [(index, self._cells[name].append) for name, index in self._indices.items()]
        for feature in each_feature(self.source, self._journal, list(self._indices.values())):
            self._ids.append(feature.id())
            for index, append in columns:
                cell = feature.attribute(index)
                append(cell if type(cell) is float else python_value(cell))
            yield feature
        if not self._ids:
            raise GeostatError(
                tr("The layer '{}' has no features. Check its filter and 'selected features only'.", self.name)
            )

    def row_name(self, row: int) -> str:
        return tr("row {}", row + 1) + ("" if self._ids[row] == row + 1 else tr(" (feature id {})", self._ids[row]))

    def numbers(self, field: str) -> Array:
        """One number per feature, NaN where missing."""
        parsed = parse_numbers(self._cells[field], field, self.row_name, self._rules)
        self._journal.note(*parsed.notes)
        self._journal.warn(*parsed.warnings)
        return parsed.values

    def labels(self, field: str) -> list[str | None]:
        """One text per feature, None where missing."""
        texts = (
            str(int(cell)) if isinstance(cell, float) and cell.is_integer() else cell for cell in self._cells[field]
        )
        # An accent can be stored in two ways, which must not make two names.
        labels = [
            None if text is None or text != text else normalize("NFC", str(text).strip()) or None for text in texts
        ]
        if garbled := next((label for label in labels if label and "\ufffd" in label), None):
            self._journal.warn(
                tr(
                    "'{}' in '{}' has unreadable letters, so names may not match. Set the encoding in the layer's "
                    "Source properties.",
                    garbled,
                    self.name,
                )
            )
        return labels


class PlainTable(FeatureTable):
    """A table whose geometry, if any, is of no interest."""

    def __init__(
        self,
        source: QgsProcessingFeatureSource,
        fields: Sequence[str],
        journal: Journal,
        rules: NumberRules = NumberRules(),
    ) -> None:
        super().__init__(source, fields, journal, rules)
        for _ in self._read():
            continue
