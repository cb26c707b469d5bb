"""The workbench's choice of data, lags and directions."""

from __future__ import annotations

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QSpinBox, QWidget

from ..algorithms.parameters.model import TRANSFORM_TITLES
from ..geostat import Directions, Lags
from ..geostat.inputs.headers import hole_field
from ..geostat.models.file import TRANSFORMS
from ..geostat.variography.lags import DEFAULT_LAG_COUNT
from ..language import tr
from .study import Choice

_DIRECTION_COUNTS = {tr("All together"): 0, tr("2 directions"): 2, tr("4 directions"): 4, tr("6 directions"): 6}


class Controls(QWidget):
    data_changed = pyqtSignal()
    lags_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.layer, self.field = QgsMapLayerComboBox(), QgsFieldComboBox()
        self.layer.setFilters(QgsMapLayerProxyModel.Filter.PointLayer)
        self.field.setAllowEmptyFieldName(True)
        self.in_3d, self.selected = QCheckBox(tr("Work in 3D")), QCheckBox(tr("Selected only"))
        self.transform, self.hole = QComboBox(), QgsFieldComboBox()
        self.transform.addItems([tr(title) for title in TRANSFORM_TITLES])
        self.hole.setAllowEmptyFieldName(True)
        self.lag, self.lag_count = QgsDoubleSpinBox(), QSpinBox()
        self.lag.setRange(0, 1e9)
        self.lag.setDecimals(3)
        self.lag.setClearValue(0, tr("automatic"))
        self.lag_count.setRange(2, 100)
        self.lag_count.setValue(DEFAULT_LAG_COUNT)
        self.direction_count, self.azimuth = QComboBox(), QSpinBox()
        self.direction_count.addItems(list(_DIRECTION_COUNTS))
        self.azimuth.setRange(0, 179)
        self.azimuth.setSingleStep(5)
        self.azimuth.setWrapping(True)
        self.azimuth.setSuffix("°")
        self._lay_out()
        self._layer_chosen()
        self.layer.layerChanged.connect(self._layer_chosen)
        for signal in (
            self.field.fieldChanged,
            self.transform.currentIndexChanged,
            self.selected.toggled,
            self.hole.fieldChanged,
        ):
            signal.connect(self.data_changed)
        self.in_3d.toggled.connect(self._dimension_chosen)
        for box in (self.lag, self.lag_count, self.azimuth):
            box.setKeyboardTracking(False)
            box.valueChanged.connect(self.lags_changed)
        self.direction_count.currentIndexChanged.connect(self.lags_changed)

    def _lay_out(self) -> None:
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        rows = (
            (tr("Layer"), self.layer, tr("Field"), self.field),
            ("", self.selected, tr("Transform"), self.transform),
            ("", self.in_3d, tr("Hole field"), self.hole),
            (tr("Lag"), self.lag, tr("Lags"), self.lag_count),
            (tr("Directions"), self.direction_count, tr("First azimuth"), self.azimuth),
        )
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                grid.addWidget(QLabel(cell) if isinstance(cell, str) else cell, row, column)
        grid.setColumnStretch(1, 1)
        grid.setColumnStretch(3, 1)

    def _layer_chosen(self) -> None:
        self.field.setLayer(self.layer.currentLayer())
        self.field.setField("")
        self.hole.setLayer(self.layer.currentLayer())
        self.hole.setField(hole_field(self.hole.fields().names()))
        self._dimension_chosen()

    def _dimension_chosen(self) -> None:
        self.hole.setEnabled(self.in_3d.isChecked())
        for box in (self.direction_count, self.azimuth):
            box.setEnabled(not self.in_3d.isChecked())
        self.data_changed.emit()

    def choice(self) -> Choice:
        in_3d = self.in_3d.isChecked()
        return Choice(
            self.field.currentField(),
            TRANSFORMS[self.transform.currentIndex()],
            in_3d,
            self.hole.currentField() if in_3d else "",
        )

    def lags(self) -> Lags:
        return Lags(self.lag.value() or None, self.lag_count.value())

    def directions(self) -> Directions:
        count = list(_DIRECTION_COUNTS.values())[self.direction_count.currentIndex()]
        azimuths = tuple((self.azimuth.value() + 180 * step / count) % 180 for step in range(count))
        return Directions(azimuths, 22.5 if count == 2 else None)
