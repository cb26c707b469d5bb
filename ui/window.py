"""The layout of the guided window, and how it shows what has been computed."""

from __future__ import annotations

from html import escape
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsDockWidget, QgsRubberBand
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QColor, QKeySequence
from qgis.PyQt.QtWidgets import QBoxLayout, QHBoxLayout, QProgressBar, QTabWidget, QVBoxLayout, QWidget

from ..geostat.arrays import Array
from ..geostat.kriging.verdict import verdict
from ..language import tr
from ..layers import styles
from . import study
from .forms import Step, button, text_label
from .preview import Preview
from .steps import CheckStep, DataStep, ResultStep, SearchStep
from .variogram_step import VariogramStep

#: It must fit a screen of 1366 x 768, with a title bar and a task bar.
SIZE = (1240, 670)


class GuidedWindow(QgsDockWidget):
    """The steps on the left, the maps on the right, and messages and buttons below."""

    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Guided kriging"), iface.mainWindow())
        self.setObjectName("QGeostatWorkbench")
        self._iface = iface
        self.data_step, self.variogram_step = DataStep(iface.activeLayer()), VariogramStep()
        self.search_step, self.check_step, self.result_step = SearchStep(), CheckStep(), ResultStep()
        self.steps = QTabWidget()
        pages = (self.data_step, self.variogram_step, self.search_step, self.check_step, self.result_step)
        titles = tr("Data"), tr("Variogram"), tr("Search"), tr("Check"), tr("Result")
        for number, (page, title) in enumerate(zip(pages, titles), 1):
            self.steps.addTab(page, f"{number}  {title}")
        self.highlight = QgsRubberBand(iface.mapCanvas(), QgsWkbTypes.GeometryType.LineGeometry)
        self.highlight.setColor(QColor("#d55e00"))
        self.highlight.setWidth(2)
        self.closed.connect(lambda: self.highlight.reset(QgsWkbTypes.GeometryType.LineGeometry))
        halves = QHBoxLayout()
        halves.addWidget(self.steps, 1)
        halves.addLayout(self._maps(), 1)
        self.setWidget(QWidget())
        whole = QVBoxLayout(self.widget())
        whole.addLayout(halves, 1)
        whole.addLayout(self._foot())
        self.steps.currentChanged.connect(self._step_chosen)
        self._step_chosen(0)

    def _maps(self) -> QVBoxLayout:
        self.estimates, self.errors = Preview(styles.VALUES), Preview(styles.ERRORS)
        self._pair = QBoxLayout(QBoxLayout.Direction.LeftToRight)
        self._pair.addWidget(self.estimates)
        self._pair.addWidget(self.errors)
        self.place, self.verdict = text_label(lines=2), text_label(lines=3)
        column = QVBoxLayout()
        column.addLayout(self._pair, 1)
        column.addWidget(self.place)
        column.addWidget(self.verdict)
        return column

    def _foot(self) -> QHBoxLayout:
        self.undo = button(tr("Undo"), tr("Take back the last change."))
        self.redo = button(tr("Redo"), tr("Make it again."))
        self.back = button(tr("Back"), "", lambda: self.steps.setCurrentIndex(self.steps.currentIndex() - 1))
        self.next = button(tr("Next"), "", lambda: self.steps.setCurrentIndex(self.steps.currentIndex() + 1))
        self.message, self.progress = text_label(lines=2), QProgressBar(textVisible=False)
        self.progress.setFixedSize(60, 6)
        row = QHBoxLayout()
        for part in (self.undo, self.redo, self.message, self.progress, self.back, self.next):
            row.addWidget(part, part is self.message)
        for part in (self.undo, self.redo):
            part.setEnabled(False)
        return row

    def _step_chosen(self, step: int) -> None:
        self.back.setEnabled(step > 0)
        self.next.setEnabled(step < self.steps.count() - 1)

    def event(self, event: Any) -> bool:
        """While this window has the focus, the keys of undo and redo are its own and not those of QGIS's editing."""
        if event.type() in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
            for keys, target in (
                (QKeySequence.StandardKey.Undo, self.undo),
                (QKeySequence.StandardKey.Redo, self.redo),
            ):
                if event.matches(keys):
                    if event.type() == QEvent.Type.KeyPress:
                        target.click()
                    event.accept()
                    return True
        return bool(super().event(event))

    def say(self, message: str) -> None:
        """A long message is whole in the tooltip."""
        room = int(1.85 * max(self.message.width(), 600))
        self.message.setText(self.fontMetrics().elidedText(message, Qt.TextElideMode.ElideRight, room))
        self.message.setToolTip(f"<p>{escape(message)}</p>" if message else "")

    @property
    def _lengths(self) -> list[tuple[Step, Any]]:
        """The boxes that take a length, with their steps."""
        variogram, search, result = self.variogram_step, self.search_step, self.result_step
        return [(variogram, variogram.lag), (search, search.radius), (result, result.cell_size)]

    def show_unit(self, unit: str) -> None:
        """Name the unit in which lengths are typed."""
        for _, box in self._lengths:
            box.setSuffix(f" {unit}" if unit else "")

    def forget_lengths(self, *_: object) -> None:
        """Lengths that suited one layer are absurd for another."""
        for step, box in self._lengths:
            was_blocked = step.blockSignals(True)
            box.setValue(0)
            step.blockSignals(was_blocked)

    def show_busy(self, is_busy: bool) -> None:
        """Whether any work is under way."""
        self.progress.setMaximum(0 if is_busy else 1)

    def clear_maps(self) -> None:
        """And all that was said about them."""
        for preview in (self.estimates, self.errors):
            preview.show_map(None)
        self.check_step.show_validation(None)
        for text in (self.place, self.verdict, self.search_step.method, self.result_step.recipe):
            text.clear()
        self.search_step.show_weights(None, None)
        self.result_step.make.setEnabled(False)

    def mark_maps_stale(self) -> None:
        """Until new ones are shown."""
        for preview in (self.estimates, self.errors):
            preview.mark_stale()
        self.check_step.plot.mark_stale(True)
        for part in self._findings:
            part.setEnabled(False)

    @property
    def _findings(self) -> tuple[QWidget, ...]:
        search, result = self.search_step, self.result_step
        return self.place, self.verdict, search.method, search.weights, self.check_step.findings, result.recipe

    def show_estimates(self, data: study.Data, found: study.Map) -> None:
        """The two maps lie above each other if they are wide."""
        is_wide = found.grid.columns > 1.15 * found.grid.rows
        self._pair.setDirection(QBoxLayout.Direction.TopToBottom if is_wide else QBoxLayout.Direction.LeftToRight)
        name = tr("normal scores of {}", data.field) if data.settings.transform == "normal scores" else data.field
        level = "" if found.level is None else tr(" at level {:.4g}", found.level)
        self.estimates.show_map(found, data.raw.coordinates, tr("{}, kriged", name) + level)
        self.result_step.make.setEnabled(True)

    def show_check(self, data: study.Data, check: study.Check, automatic_rmse: float) -> None:
        """The map of the errors, and the cross-validation."""
        self.errors.show_map(check.errors, data.raw.coordinates, tr("its error (standard deviation)"))
        self.check_step.show_validation(check.validation, data.field, automatic_rmse)
        self.verdict.setText(verdict(check.validation))
        self.place.setText(tr("Click the map to see the samples and weights behind an estimate."))
        self.search_step.method.setText(tr("Each estimate is made from {}.", check.predictor.describe_main().search))
        self.search_step.show_weights(None, None)
        for part in self._findings:
            part.setEnabled(True)

    def show_recipe(self, algorithm: str, model: str, check: study.Check) -> None:
        """What the last step will run."""
        main = check.predictor.describe_main()
        lines = (
            tr("Algorithm: {}", algorithm),
            tr("Model: {}", model),
            tr("Method: {}, from {}.", main.trend, main.search),
        )
        self.result_step.recipe.setText("\n\n".join(lines))

    def show_explanation(self, data: study.Data, found: study.Explanation) -> None:
        """Of a clicked place."""
        self.estimates.show_weights(found)
        self.search_step.show_weights(data, found)
        if np.isnan(found.estimate):
            self.place.setText(tr("This place has no estimate, since the search finds too few samples."))
            return
        self.place.setText(
            tr(
                "Here the estimate is {:.3g} ± {:.2g}, from {:,} sample(s). The three heaviest weigh {:.0%}; the step "
                "Search lists them.",
                *(found.estimate, found.stddev, len(found.samples), found.weights[:3].sum()),
            )
        )

    def highlight_pairs(self, data: study.Data | None, views: study.Views | None, pairs: Array) -> None:
        """Draw these pairs of the cloud on QGIS's map."""
        self.highlight.reset(QgsWkbTypes.GeometryType.LineGeometry)
        if len(pairs) and data is not None and views is not None:
            places = data.layer.map_points[data.samples.rows]
            ends = zip(places[views.cloud.tail[pairs]].tolist(), places[views.cloud.head[pairs]].tolist())
            lines = QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*tail), QgsPointXY(*head)] for tail, head in ends])
            self.highlight.setToGeometry(lines, data.layer.plane.crs)

    def shut_down(self) -> None:
        """Before the plugin is unloaded."""
        self._iface.mapCanvas().scene().removeItem(self.highlight)
