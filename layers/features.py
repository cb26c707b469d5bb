"""Reading any feature source: its rows, and its fields as numbers or labels."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, repeat
from typing import Any
from unicodedata import normalize

from qgis.core import QgsFeature

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.inputs.names import holds_names
from ..geostat.inputs.numbers import MISSING_WORDS, NumberRules, parse_numbers, plain, read_text, split_unit
from ..language import tr
from .journal import Journal
from .sources import VectorSource
from .versions import python_value

_FEATURES_AT_ONCE = 100


class CellTable:
    """Columns of cells, to be read as numbers or as labels. A subclass fills `_cells` and the rows' `_ids`."""

    def __init__(self, name: str, journal: Journal, rules: NumberRules) -> None:
        self.name, self._journal, self._rules = name, journal, rules
        self._cells: dict[str, list[Any]] = {}
        self._ids: list[int] = []

    def __len__(self) -> int:
        return len(self._ids)

    def holds_numbers(self, field: str) -> bool:
        """Whether most of what is entered in the field is numbers, rather than names."""
        entries = [cell for cell in self._cells[field] if not _is_blank(cell)]
        probes = [str(cell) for cell in entries[:: len(entries) // 500 + 1] if plain(str(cell)) not in MISSING_WORDS]
        if holds_names(field, probes):
            return False
        return sum(read_text(split_unit(cell)[0]) is not None for cell in probes) > len(probes) / 2

    def has_cell(self, field: str) -> list[bool]:
        """For each feature, whether anything at all is entered in the field."""
        return [cell is not None and cell == cell and cell != "" for cell in self._cells[field]]

    def row_name(self, row: int) -> str:
        return tr("row {}", row + 1) + ("" if self._ids[row] == row + 1 else tr(" (feature id {})", self._ids[row]))

    def numbers(self, field: str, expects_negative_codes: bool = False) -> Array:
        """One number per row, NaN where missing. Negative codes for that are warned of, unless they are expected."""
        rules = replace(self._rules, expects_negative_codes=expects_negative_codes)
        parsed = parse_numbers(self._cells[field], field, self.row_name, rules)
        self._journal.note(*self._worth_noting(parsed.notes))
        self._journal.warn(*parsed.warnings)
        return parsed.values

    def _worth_noting(self, notes: list[str]) -> list[str]:
        return notes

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


class FeatureTable(CellTable):
    """The chosen fields of a source. A subclass fills it by calling `_read` and adds the geometry."""

    def __init__(self, source: VectorSource, fields: Sequence[str], journal: Journal, rules: NumberRules) -> None:
        super().__init__(source.name, journal, rules)
        self.source = source
        self._indices = {name: source.fields.lookupField(name) for name in fields if name}
        for name, index in self._indices.items():
            if index < 0:
                names = ", ".join(source.fields.names()) or tr("none")
                raise GeostatError(tr("The layer '{}' has no field '{}'. Its fields are: {}.", self.name, name, names))
        self._cells = {name: [] for name in self._indices}

    def _read(self) -> Iterator[QgsFeature]:
        for batch in self._read_batches():
            yield from batch

    def _read_batches(self) -> Iterator[list[QgsFeature]]:
        """Mapping over many features at once is quicker than a loop over each."""
        stream = self.source.features(self._journal, list(self._indices.values()))
        while batch := list(islice(stream, _FEATURES_AT_ONCE)):
            self._ids += map(QgsFeature.id, batch)
            for name, index in self._indices.items():
                cells = list(map(QgsFeature.attribute, batch, repeat(index)))
                self._cells[name] += cells if set(map(type, cells)) == {float} else map(python_value, cells)
            yield batch
        if not self._ids:
            raise GeostatError(
                tr("The layer '{}' has no features. Check its filter and 'selected features only'.", self.name)
            )

    def rows_of(self, entries: Sequence[int] | Array | None) -> list[int]:
        """The row behind each of the `entries`, or of all. An entry is a row, unless a subclass splits features."""
        return list(range(len(self)) if entries is None else map(int, entries))

    def features(self, entries: Sequence[int] | Array | None = None) -> Iterator[QgsFeature]:
        """The whole feature of each of the `entries`, in their order, or of all.

        The source is read again and matched by feature id. If it has changed meanwhile, `GeostatError` is raised.
        """
        rows = self.rows_of(entries)
        uses = Counter(rows)
        arrived: dict[int, QgsFeature] = {}
        stream = self._read_again()
        for row in rows:
            while row not in arrived:
                found, feature = next(stream, (row, None))
                if feature is None or not self._is_unchanged(found, feature):
                    raise GeostatError(
                        tr("'{}' was changed during the run, in {}. Run it again.", self.name, self.row_name(found))
                    )
                if found in uses:
                    arrived[found] = feature
            uses[row] -= 1
            yield QgsFeature(arrived[row]) if uses[row] else arrived.pop(row)

    def _read_again(self) -> Iterator[tuple[int, QgsFeature]]:
        """Each feature with the row that it had in the first reading."""
        rows_by_id: dict[int, deque[int]] | None = None
        for position, feature in enumerate(self.source.features(self._journal)):
            # Mostly the order is the same, and no index is needed.
            if rows_by_id is None and position < len(self) and feature.id() == self._ids[position]:
                yield position, feature
                continue
            if rows_by_id is None:
                rows_by_id = {}
                for row in range(position, len(self)):
                    rows_by_id.setdefault(self._ids[row], deque()).append(row)
            if rows_by_id.get(feature.id()):
                yield rows_by_id[feature.id()].popleft(), feature

    def _is_unchanged(self, row: int, feature: QgsFeature) -> bool:
        for name, index in self._indices.items():
            then, now = self._cells[name][row], feature.attribute(index)
            if type(now) is not float:
                now = python_value(now)
            if then != now and not (_is_blank(then) and _is_blank(now)):
                return False
        return True


def _is_blank(cell: Any) -> bool:
    return cell is None or cell != cell or cell == ""


class PlainTable(FeatureTable):
    """A table whose geometry, if any, is of no interest."""

    def __init__(
        self,
        source: VectorSource,
        fields: Sequence[str],
        journal: Journal,
        rules: NumberRules = NumberRules(),
    ) -> None:
        super().__init__(source, fields, journal, rules)
        for _ in self._read():
            continue
