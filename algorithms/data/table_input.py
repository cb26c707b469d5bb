"""For `composite`: one of its tables, from a layer or straight from its file, and which column plays which role."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...geostat import GeostatError
from ...geostat.arrays import Array
from ...geostat.inputs.headers import column_named, drillhole_column
from ...language import tr
from ...layers.features import CellTable, PlainTable
from ...layers.table_files import FileTable
from ..parameters.samples import read_number_rules
from ..run import Run


class TableInput:
    """The table of a `parameter`. In a file, the header is the first row that names two of the `roles`."""

    def __init__(self, run: Run, parameter: str, roles: Sequence[str]) -> None:
        self._run, self._label = run, run.label(parameter)
        self.source = run.source(parameter)
        self._file: FileTable | None = None

        def is_header(cells: list[str]) -> bool:
            return sum(drillhole_column(cells, role) is not None for role in roles) >= 2

        if self.source.table_file is not None:
            self._file = FileTable(self.source.table_file, is_header, run.journal, read_number_rules(run))
        self.header: list[str] = self._file.header if self._file else self.source.fields.names()
        #: The columns that have got a role.
        self.taken: list[str] = []
        self._recognised: list[str] = []

    def named(self, name: str) -> str:
        """The column that the user means. Below title rows, QGIS offers other names for the same columns."""
        place = None if name.isdecimal() and name not in self.header else column_named(self.header, name)
        if place is None and 0 <= self.source.fields.lookupField(name) < len(self.header):
            place = self.source.fields.lookupField(name)
        if place is None:
            raise GeostatError(
                tr("The layer '{}' has no field '{}'. Its fields are: {}.", self.source.name, name, self._listing)
            )
        self.taken.append(self.header[place])
        return self.header[place]

    def optional(self, role: str, parameter: str = "", otherwise: str = "") -> str:
        """The column that the `parameter` names, or else the one recognised, or `otherwise`; empty if none."""
        if parameter and self._run.is_given(parameter):
            return self.named(self._run.text(parameter))
        found = drillhole_column([name for name in self.header if name not in self.taken], role) or otherwise
        if found:
            self._recognised.append(tr("'{}' is read as {}", found, role))
        return found and self.named(found)

    def needed(self, role: str, parameter: str, otherwise: str = "") -> str:
        """As `optional`, but there must be one."""
        found = self.optional(role, parameter, otherwise)
        if not found:
            raise GeostatError(
                tr(
                    "In '{}', no single field was recognised as '{}'. Choose it as '{}'. The fields are: {}.",
                    self.source.name,
                    role,
                    self._run.label(parameter),
                    self._listing,
                )
            )
        return found

    @property
    def _listing(self) -> str:
        return ", ".join(self.header) or tr("none")

    def log_roles(self) -> None:
        """Say which columns were recognised as what."""
        if self._recognised:
            self._run.journal.note(f"{self._label}: {', '.join(self._recognised)}.")

    def read(self, fields: Sequence[str]) -> CellTable:
        """The table with at least these columns."""
        self.log_roles()
        return self._file or PlainTable(self.source, fields, self._run.journal, read_number_rules(self._run))


def number_columns(table: CellTable, fields: Sequence[str]) -> Array:
    """Shape (rows, fields); NaN for a field whose name is empty."""
    return np.column_stack([table.numbers(field) if field else np.full(len(table), np.nan) for field in fields])


def hole_column(tables: Sequence[TableInput]) -> str:
    """The column that names the holes if no header says so: the only one that all tables have."""
    common = set.intersection(*({name.casefold() for name in table.header} for table in tables))
    roles = ("from", "to", "depth", "azimuth", "dip", "x", "y", "z")
    left = [name for name in common - {"fid", "ogc_fid"} if not any(drillhole_column([name], own) for own in roles)]
    return left[0] if len(left) == 1 else ""
