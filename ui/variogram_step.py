"""The step of the guided window in which the model is shaped."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLabel, QSpinBox, QTabWidget

from ..geostat import Directions, Lags, Model
from ..geostat.models import editing
from ..geostat.models.words import in_plain_words
from ..geostat.variography.lags import DEFAULT_LAG_COUNT
from ..language import tr
from .canvases import CloudPlot, CurvePlot, MapPlot
from .forms import Step, button, optional_number, text_label
from .structures import StructureTable
from .study import Data, Views

_DIRECTION_COUNTS = {tr("All directions"): 0, tr("2 directions"): 2, tr("4 directions"): 4, tr("6 directions"): 6}
_HINTS = (
    tr("Dots show how much samples differ by distance. Drag the yellow handles to fit the line to the nearer dots."),
    tr("A dark trough shows where samples stay alike longest. Drag the tips of the ellipse to follow it."),
    tr("Each dot is a pair of samples. Drag a rectangle to see those pairs on QGIS's map."),
)


class VariogramStep(Step):
    """`changed` reports the lags and the directions, and `edited` a new model."""

    edited = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__(_HINTS[0])
        self._data: Data | None = None
        self._views: Views | None = None
        self._model: Model | None = None
        self.table, self.words = StructureTable(), text_label(lines=2)
        self.curves, self.surface, self.cloud, self.tabs = CurvePlot(), MapPlot(), CloudPlot(), QTabWidget()
        for plot, title in ((self.curves, tr("Curve")), (self.surface, tr("By direction")), (self.cloud, tr("Pairs"))):
            self.tabs.addTab(plot, title)
        self.guide.setFixedHeight(self.words.height())
        self.tabs.currentChanged.connect(lambda tab: self.guide.setText(_HINTS[tab]))
        self.buttons = {
            "add": button(tr("Add"), tr("Add a structure."), self._add),
            "remove": button(tr("Remove"), tr("Remove the current structure, or else the last."), self._remove),
            "fit": button(tr("Fit"), tr("Fit the structures that are not locked to the variograms shown.")),
            "automatic": button(tr("Automatic"), tr("Start again from the automatic model.")),
            "load": button(tr("Load…"), tr("Load a model file.")),
            "save": button(tr("Save…"), tr("Save the model as a file.")),
        }
        actions = QHBoxLayout()
        for one in self.buttons.values():
            actions.addWidget(one)
        self.column.addLayout(self._lag_row())
        self.column.addWidget(self.tabs, 1)
        self.column.addWidget(self.words)
        self.column.addWidget(self.table)
        self.column.addLayout(actions)
        for signal in (self.table.edited, self.curves.dragged, self.surface.dragged):
            signal.connect(self.edited)
        self.table.locks_changed.connect(lambda: self.show_state(self._data, self._views, self._model))

    def _lag_row(self) -> QHBoxLayout:
        self.lag = optional_number(tr("automatic"))
        self.lag.setToolTip(tr("The width of a distance class."))
        self.lag_count = QSpinBox(minimum=2, maximum=100, value=DEFAULT_LAG_COUNT, keyboardTracking=False)
        self.direction_count = QComboBox()
        self.direction_count.addItems(list(_DIRECTION_COUNTS))
        self.azimuth = QSpinBox(maximum=179, singleStep=5, wrapping=True, suffix="°", keyboardTracking=False)
        row = QHBoxLayout()
        for title, widget in (
            (tr("Lag"), self.lag),
            (tr("Lags"), self.lag_count),
            ("", self.direction_count),
            (tr("from"), self.azimuth),
        ):
            row.addWidget(QLabel(title))
            row.addWidget(self.watch(widget), 1)
        return row

    def lags(self) -> Lags:
        """Those of the plots."""
        return Lags(self.lag.value() or None, self.lag_count.value())

    def directions(self) -> Directions:
        """Those of the plots in 2D."""
        count = list(_DIRECTION_COUNTS.values())[self.direction_count.currentIndex()]
        azimuths = tuple((self.azimuth.value() + 180 * step / count) % 180 for step in range(count))
        return Directions(azimuths, 22.5 if count == 2 else None)

    def show_state(self, data: Data | None, views: Views | None, model: Model | None) -> None:
        """Show these, and offer only what suits them."""
        self._data, self._views, self._model = data, views, model
        unit, is_flat = data.layer.plane.unit_label if data else "", data is None or data.raw.dimension == 2
        self.table.set_dimension(2 if is_flat else 3)
        self.tabs.setTabEnabled(self.tabs.indexOf(self.surface), is_flat)
        for box in (self.direction_count, self.azimuth):
            box.setEnabled(is_flat)
        self.curves.locked = self.surface.locked = self.table.locked
        for plot in (self.curves, self.surface, self.cloud):
            plot.show_state(views, model, unit)
        self.table.show_model(model, views.longest if views else 1.0)
        total = tr(" The total sill is {:.3g}.", model.sill) if model and model.is_bounded else ""
        self.words.setText(in_plain_words(model, unit) + total if model else "")
        for name, one in self.buttons.items():
            one.setEnabled(bool(views and (model or name in ("add", "automatic", "load"))))

    def mark_stale(self, is_stale: bool) -> None:
        """While new variograms are on their way."""
        for plot in (self.curves, self.surface, self.cloud):
            plot.mark_stale(is_stale)

    def _add(self) -> None:
        if self._views is not None and self._data is not None:
            model = self._model or Model.parse("0 nug")
            self.edited.emit(editing.with_new_structure(model, self._views.longest, self._data.samples.variance))

    def _remove(self) -> None:
        if self._model is not None and len(self._model.structures) > 1:
            row = self.table.currentRow() if self.table.currentRow() > 0 else len(self._model.structures) - 1
            self.table.locked = {index - (index > row) for index in self.table.locked if index != row}
            self.edited.emit(editing.replaced(self._model, row))
