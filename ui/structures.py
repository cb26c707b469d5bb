"""The model as a table: one row per structure."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from ..geostat import GeostatError, Model, Structure
from ..geostat.models import editing
from ..geostat.models.families import FAMILIES
from ..language import tr

COLUMNS = (
    tr("Structure"),
    tr("Partial sill"),
    tr("Range"),
    tr("Across"),
    tr("Third"),
    tr("Azimuth"),
    tr("Dip"),
    tr("Rake"),
    tr("Shape"),
    tr("Lock"),
)
_FAMILY, _SILL, _RANGE, _ACROSS, _THIRD, _AZIMUTH, _DIP, _RAKE, _SHAPE, _LOCK = range(len(COLUMNS))
_OFFERED = [
    family
    for family in FAMILIES.values()
    if family.name != "nug" and family.valid_for_points and not family.drift_order
]


class StructureTable(QTableWidget):
    edited = pyqtSignal(object)
    rejected = pyqtSignal(str)
    locks_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(0, len(COLUMNS))
        self.locked: set[int] = set()
        self._model: Model | None = None
        self._longest = 1.0
        self.setHorizontalHeaderLabels(COLUMNS)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(_FAMILY, QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.set_dimension(2)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setToolTip(
            tr("Ranges are practical ranges, or scales for families without one. 'inf' makes a structure zonal.")
        )
        self.setFixedHeight(
            self.horizontalHeader().sizeHint().height() + 3 * self.verticalHeader().defaultSectionSize() + 6
        )
        # Queued, since answering an edit rebuilds the very item that is reporting it.
        self.cellChanged.connect(self._cell_changed, Qt.ConnectionType.QueuedConnection)

    def set_dimension(self, dimension: int) -> None:
        self._dimension = dimension
        for column in (_THIRD, _DIP, _RAKE):
            self.setColumnHidden(column, dimension == 2)

    def show_model(self, model: Model | None, longest: float) -> None:
        self._model, self._longest = model, longest
        self.blockSignals(True)
        self.setRowCount(len(model.structures) if model else 0)
        for row, part in enumerate(model.structures if model else ()):
            self._show_family(row, part)
            has_ellipse = len(part.ranges) > 1
            angles = (part.azimuth, part.dip, part.rake) if has_ellipse else (None,) * 3
            numbers = (part.sill, *(*part.ranges, None, None, None)[:3], *angles, part.shape)
            editable = (True, *[not part.is_nugget] * 3, *[has_ellipse] * 3, part.shape is not None)
            for column, (number, can_edit) in enumerate(zip(numbers, editable), _SILL):
                item = QTableWidgetItem(
                    "" if number is None else f"{number:.4g}" if abs(number) < 1e4 else f"{number:.0f}"
                )
                item.setFlags(item.flags() if can_edit else Qt.ItemFlag.NoItemFlags)
                self.setItem(row, column, item)
            lock = QTableWidgetItem()
            lock.setFlags(Qt.ItemFlag.ItemIsUserCheckable | Qt.ItemFlag.ItemIsEnabled)
            lock.setCheckState(Qt.CheckState.Checked if row in self.locked else Qt.CheckState.Unchecked)
            self.setItem(row, _LOCK, lock)
        self.blockSignals(False)

    def _show_family(self, row: int, part: Structure) -> None:
        if part.is_nugget:
            self.setItem(row, _FAMILY, QTableWidgetItem(tr(part.family.title)))
            self.item(row, _FAMILY).setFlags(Qt.ItemFlag.ItemIsEnabled)
            return
        if self.cellWidget(row, _FAMILY) is None:
            chooser = QComboBox()
            for family in _OFFERED:
                chooser.addItem(tr(family.title), family.name)
            chooser.activated.connect(partial(self._family_chosen, row))
            self.setCellWidget(row, _FAMILY, chooser)
        self.cellWidget(row, _FAMILY).setCurrentIndex(self.cellWidget(row, _FAMILY).findData(part.kind))

    def _family_chosen(self, row: int, choice: int) -> None:
        if self._model is not None:
            part = editing.of_family(self._model.structures[row], _OFFERED[choice].name, self._longest)
            self.edited.emit(editing.replaced(self._model, row, part))

    def _cell_changed(self, row: int, column: int) -> None:
        if self._model is None or self.item(row, column) is None:
            return
        if column == _LOCK:
            (self.locked.add if self.item(row, column).checkState() == Qt.CheckState.Checked else self.locked.discard)(
                row
            )
            self.locks_changed.emit()
            return
        text = self.item(row, column).text().strip()
        try:
            part = _with_cell(self._model.structures[row], column, text, self._dimension)
            self.edited.emit(editing.replaced(self._model, row, part))
        except ValueError as error:
            self.rejected.emit(str(error) if isinstance(error, GeostatError) else tr("'{}' is not a number.", text))
            self.show_model(self._model, self._longest)


def _with_cell(part: Structure, column: int, text: str, dimension: int) -> Structure:
    if column in (_ACROSS, _THIRD) and not text:
        return replace(part, ranges=part.ranges[:1], azimuth=0.0, dip=0.0, rake=0.0)
    number = float(text.replace(",", "."))
    if column in (_RANGE, _ACROSS, _THIRD):
        ranges = list(part.ranges if len(part.ranges) > 1 or column == _RANGE else part.ranges * dimension)
        ranges[column - _RANGE] = number
        return replace(part, ranges=tuple(ranges))
    change: dict[str, Any] = {
        {_SILL: "sill", _AZIMUTH: "azimuth", _DIP: "dip", _RAKE: "rake", _SHAPE: "shape"}[column]: number
    }
    return replace(part, **change)
