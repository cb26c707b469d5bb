"""The variogram workbench: see the data, shape a model by hand, and take it to kriging."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsWkbTypes,
)
from qgis.gui import QgsDockWidget, QgsRubberBand
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..algorithms.parameters.widgets import MODEL_FILES
from ..geostat import Fit, GeostatError, Model, ModelFile, Validation
from ..geostat.arrays import Array
from ..geostat.models import editing
from ..language import tr
from ..layers.model_files import fitting_model, save_model
from ..layers.sources import VectorSource
from . import handover, study
from .background import Background
from .canvases import CloudPlot, CurvePlot, MapPlot
from .controls import Controls
from .dialogs import open_dialog
from .structures import StructureTable

_QUIET_MILLISECONDS = 200
_HINTS = (
    tr("Drag the yellow handles to set nugget, sills and ranges."),
    tr("Drag the tips of an ellipse to turn and stretch it."),
    tr("Drag a rectangle to see those pairs on the map."),
)


class Workbench(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Variogram workbench"), iface.mainWindow())
        self.setObjectName("QGeostatWorkbench")
        self._iface = iface
        self.data: study.Data | None = None
        self.views: study.Views | None = None
        self.model: Model | None = None
        self.validation: Validation | None = None
        self.background, self.controls, self.table = Background(), Controls(), StructureTable()
        self.curves, self.surface, self.cloud = CurvePlot(), MapPlot(), CloudPlot()
        self.highlight = QgsRubberBand(iface.mapCanvas(), QgsWkbTypes.GeometryType.LineGeometry)
        self.highlight.setColor(QColor("#d55e00"))
        self.highlight.setWidth(2)
        # Dragging changes the model many times a second; it is cross-validated once the hand rests.
        self._quiet = QTimer(self, singleShot=True, interval=_QUIET_MILLISECONDS, timeout=self._validate)
        #: Those of the three axes shown in 3D.
        self._angles = editing.main_angles(None)
        self.buttons: dict[str, QPushButton] = {}
        self._lay_out()
        self._connect()
        self._read()

    def _lay_out(self) -> None:
        self.tabs, self.text, self.progress = QTabWidget(), QLineEdit(readOnly=True), QProgressBar(maximum=0)
        self.hint, self.sills, self.figures, self.message = (QLabel(wordWrap=True) for _ in range(4))
        self.message.setTextFormat(Qt.TextFormat.PlainText)
        self.progress.setFixedHeight(4)
        self.progress.setTextVisible(False)
        # Texts that grew and shrank would resize the plot under the mouse.
        for text, lines in ((self.hint, 1), (self.sills, 2), (self.figures, 2), (self.message, 3)):
            text.setFixedHeight(lines * text.fontMetrics().lineSpacing() + 10)
            text.setAlignment(Qt.AlignmentFlag.AlignTop)
        for plot, title in ((self.curves, tr("Variogram")), (self.surface, tr("Map")), (self.cloud, tr("Cloud"))):
            self.tabs.addTab(plot, title)
        self.tabs.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.tabs.setMinimumHeight(self.tabs.minimumSizeHint().height())
        changing = self._button_row(
            (tr("Add"), tr("Add a structure."), self._add),
            (tr("Remove"), tr("Remove the current structure, or else the last."), self._remove),
            (tr("Fit"), tr("Fit the structures that are not locked to the variograms shown."), self._fit),
            (tr("Automatic"), tr("Start again from the automatic model."), self._fit_automatically),
        )
        using = self._button_row(
            (tr("Load…"), tr("Load a model file."), self._load),
            (tr("Save…"), tr("Save the model as a file."), self._save),
            (tr("Use in"), tr("Open a dialog with these samples and this model filled in."), None),
        )
        self.uses = QMenu(self)
        self.buttons[tr("Use in")].setMenu(self.uses)
        # Without scrolling, the dock would push QGIS's window beyond a small screen.
        scrolling = QScrollArea(widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
        scrolling.setWidget(QWidget())
        self.setWidget(scrolling)
        column = QVBoxLayout(scrolling.widget())
        for part in (self.controls, self.tabs, self.hint, self.table, changing, self.text, self.sills, self.figures):
            column.addWidget(part, part is self.tabs)
        for part in (self.message, using, self.progress):
            column.addWidget(part)
        scrolling.setMinimumWidth(column.minimumSize().width() + scrolling.verticalScrollBar().sizeHint().width())

    def _button_row(self, *buttons: tuple[str, str, Callable[[], None] | None]) -> QWidget:
        widget = QWidget()
        row = QHBoxLayout(widget)
        row.setContentsMargins(0, 0, 0, 0)
        for title, tip, action in buttons:
            self.buttons[title] = QPushButton(title, toolTip=tip)
            row.addWidget(self.buttons[title])
            if action is not None:
                self.buttons[title].clicked.connect(partial(self._guarded, action))
        return widget

    def _connect(self) -> None:
        self.controls.data_changed.connect(self._read)
        self.controls.lags_changed.connect(self._compute_views)
        self.background.failed.connect(self._say)
        self.background.busy_changed.connect(lambda busy: self.progress.setMaximum(0 if busy else 1))
        self.table.rejected.connect(self._say)
        self.table.locks_changed.connect(self._show)
        for signal in (self.table.edited, self.curves.dragged, self.surface.dragged):
            signal.connect(self._edited)
        self.cloud.brushed.connect(self._highlight)
        self.tabs.currentChanged.connect(self._show)
        self.closed.connect(lambda: self._highlight(self.cloud.chosen[:0]))

    def _say(self, message: str) -> None:
        self.message.setText(message)
        self.message.setToolTip(f"<p>{escape(message)}</p>" if message else "")

    def _guarded(self, action: Callable[[], None], *_: object) -> None:
        try:
            action()
        except GeostatError as error:
            self._say(str(error))

    @property
    def is_idle(self) -> bool:
        return not (self.background.is_busy or self._quiet.isActive())

    def _read(self) -> None:
        self.background.cancel()
        self.data = self.model = self.validation = None
        self.table.locked.clear()
        self._set_views(None)
        layer, choice = self.controls.layer.currentLayer(), self.controls.choice()
        self._offer(choice)
        self._say("" if layer and choice.field else tr("Choose a point layer and a field."))
        if layer and choice.field:
            self._guarded(partial(self._start_reading, layer, choice))

    def _start_reading(self, layer: Any, choice: study.Choice) -> None:
        source = VectorSource(layer, self.controls.selected.isChecked())
        work = partial(study.read, source, choice, QgsProject.instance().transformContext())
        self.background.start("data", work, self._set_data)

    def _offer(self, choice: study.Choice) -> None:
        """Only what suits this choice of data."""
        self.table.set_dimension(3 if choice.in_3d else 2)
        self.tabs.setTabEnabled(self.tabs.indexOf(self.surface), not choice.in_3d)
        self.uses.clear()
        for algorithm in sorted(
            QgsApplication.processingRegistry().providerById("qgeostat").algorithms(), key=lambda one: one.group()
        ):
            if handover.takes(algorithm, choice):
                self.uses.addAction(algorithm.displayName() + "…", partial(self._use_in, algorithm.id()))

    def _set_data(self, data: study.Data) -> None:
        self.data = data
        self._say(" ".join(data.messages))
        self._compute_views()
        self._fit_automatically()

    def _compute_views(self) -> None:
        if self.data is not None:
            self._angles = editing.main_angles(self.model)
            work = partial(
                study.views, self.data.samples, self.controls.lags(), self.controls.directions(), self._angles
            )
            self.background.start("views", work, self._set_views)

    def _set_views(self, views: study.Views | None) -> None:
        self.views, self.cloud.chosen = views, self.cloud.chosen[:0]
        self._highlight(self.cloud.chosen)
        self._show()

    def _edited(self, model: Model) -> None:
        self.background.cancel("fit", "validation")
        self.model = model
        self._say("")
        self._show()
        self._quiet.start()
        if self.controls.choice().in_3d and editing.main_angles(model) != self._angles:
            self._compute_views()

    def _show(self) -> None:
        unit = self.data.layer.plane.unit_label if self.data else ""
        self.curves.locked = self.surface.locked = self.table.locked
        for plot in (self.curves, self.surface, self.cloud):
            plot.show_state(self.views, self.model, unit)
        self.table.show_model(self.model, self.views.longest if self.views else 1.0)
        self.hint.setText(_HINTS[self.tabs.currentIndex()] if self.views else "")
        self.text.setText(str(self.model or ""))
        self.text.setCursorPosition(0)
        self.sills.setText(self.model.summary() if self.model else "")
        if self.model is None:
            self.figures.clear()
        for title, button in self.buttons.items():
            button.setEnabled(bool(self.views and (self.model or title in (tr("Add"), tr("Automatic"), tr("Load…")))))

    def _validate(self) -> None:
        if self.data is not None and self.model is not None:
            self.figures.setEnabled(False)
            self.background.start(
                "validation", partial(study.validation, self.data.samples, self.model), self._validated
            )

    def _validated(self, result: tuple[Validation, list[str]]) -> None:
        self.validation = found = result[0]
        figures = found.mean_error, found.rmse, found.msdr, found.coverage
        self.figures.setText(
            tr(
                "Cross-validation: ME {:.3g}, <b>RMSE {:.4g}</b>, MSDR {:.2f} (best 1), {:.0%} within their 90% "
                "interval",
                *figures,
            )
        )
        self.figures.setEnabled(True)
        if result[1]:
            self._say(" ".join(result[1]))

    def _add(self) -> None:
        if self.views is not None and self.data is not None:
            model = self.model or Model.parse("0 nug")
            self._edited(editing.with_new_structure(model, self.views.longest, self.data.samples.variance))

    def _remove(self) -> None:
        if self.model is not None and len(self.model.structures) > 1:
            row = self.table.currentRow() if self.table.currentRow() > 0 else len(self.model.structures) - 1
            self.table.locked = {index - (index > row) for index in self.table.locked if index != row}
            self._edited(editing.replaced(self.model, row))

    def _fit(self) -> None:
        if self.views is not None and self.model is not None:
            structures = editing.fit_text(self.model, self.table.locked, self.views.variogram.azimuths)
            self.background.start("fit", partial(study.fit, self.views.variogram, structures), self._fitted)

    def _fit_automatically(self) -> None:
        if self.data is not None:
            self.table.locked.clear()
            self.background.start("fit", partial(study.automatic, self.data), self._fitted)

    def _fitted(self, fit: Fit) -> None:
        earlier = self.data.messages if self.data and self.model is None else []
        self._edited(fit.model)
        self._say(" ".join([*fit.warnings, *earlier]))

    def _load(self) -> None:
        path = QFileDialog.getOpenFileName(self, tr("Load a model"), "", tr(MODEL_FILES))[0]
        if path and self.data is not None:
            model, warnings = fitting_model(ModelFile.read(path), self.data.origin)
            for part in model.continuous:
                part.transform(self.data.samples.dimension)  # Refuses two ranges in 3D.
            self.table.locked.clear()
            self._edited(editing.with_nugget_first(model))
            self._say(" ".join(warnings))

    def _save(self) -> None:
        path = QFileDialog.getSaveFileName(self, tr("Save the model"), "", tr(MODEL_FILES))[0]
        if path and self.data is not None and self.model is not None:
            path += "" if Path(path).suffix else ".json"
            save_model(ModelFile(self.model, self.data.origin, {"structures": "by hand"}), path)
            self._say(tr("Saved as {}", path))

    def _use_in(self, algorithm: str) -> None:
        layer = self.controls.layer.currentLayer()
        source = (
            QgsProcessingFeatureSourceDefinition(layer.id(), True) if self.controls.selected.isChecked() else layer.id()
        )
        self.dialog = open_dialog(
            algorithm, {"INPUT": source, "MODEL": str(self.model), **handover.parameters(self.controls.choice())}
        )

    def _highlight(self, pairs: Array) -> None:
        self.highlight.reset(QgsWkbTypes.GeometryType.LineGeometry)
        if len(pairs) and self.data is not None and self.views is not None:
            layer, cloud = self.data.layer, self.views.cloud
            places = layer.map_points[self.data.samples.rows]
            ends = zip(places[cloud.tail[pairs]].tolist(), places[cloud.head[pairs]].tolist())
            lines = QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*tail), QgsPointXY(*head)] for tail, head in ends])
            self.highlight.setToGeometry(lines, layer.plane.crs)

    def shut_down(self) -> None:
        self._quiet.stop()
        self.controls.blockSignals(True)
        self.background.shut_down()
        self._iface.mapCanvas().scene().removeItem(self.highlight)
