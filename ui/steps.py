"""The steps of the guided window, but for that of the variogram."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsMapLayerProxyModel, QgsProcessingFeatureSourceDefinition
from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QMenu,
    QTableWidget,
    QTableWidgetItem,
)

from ..algorithms.parameters.model import TRANSFORM_TITLES
from ..geostat import Neighbourhood, Validation
from ..geostat.inputs.headers import hole_field
from ..geostat.kriging.verdict import honesty
from ..geostat.models.description import TRANSFORMS
from ..language import digits, tr
from ..reports.plots import COLOURS, label
from ..reports.validation import draw_observed
from .canvases import StillPlot
from .fields import plausible_fields
from .forms import Step, button, optional_number, text_label
from .study import Choice, Data, Explanation

_MOST_LISTED = 8


class DataStep(Step):
    """Which samples, which field, and on which scale."""

    def __init__(self, active_layer: Any) -> None:
        super().__init__(
            tr("Choose the samples and what was measured. A model is fitted at once; the next steps let you refine it.")
        )
        self.layer, self.field, self.hole = QgsMapLayerComboBox(), QgsFieldComboBox(), QgsFieldComboBox()
        self.layer.setFilters(QgsMapLayerProxyModel.Filter.PointLayer)
        if self.layer.findText(active_layer.name() if active_layer else "") >= 0:
            self.layer.setLayer(active_layer)
        self.hole.setAllowEmptyFieldName(True)
        # Connected first, so that the fields are those of the new layer by the time the change is reported.
        self.layer.layerChanged.connect(self._layer_chosen)
        self._layer_chosen()
        self.row(tr("Samples"), self.layer)
        self.row(tr("Value field"), self.field)
        self.selected = self.row("", QCheckBox(tr("Selected samples only")))
        self.mask = QgsMapLayerComboBox()
        self.mask.setFilters(QgsMapLayerProxyModel.Filter.PolygonLayer)
        self.mask.setAllowEmptyLayer(True)
        self.mask.setLayer(None)
        self.row(tr("Area to map"), self.mask, tr("Polygons. Empty: a rectangle around the samples."))
        self.transform = QComboBox()
        self.transform.addItems([tr("Automatic"), *map(tr, TRANSFORM_TITLES)])
        self.row(
            tr("Transform"), self.transform, tr("Skewed values are often mapped better by way of their logarithm.")
        )
        self.in_3d = self.row("", QCheckBox(tr("Work in 3D")))
        self.row(tr("Hole field"), self.hole)
        self.hole.setEnabled(False)
        self.in_3d.toggled.connect(self.hole.setEnabled)
        self.summary, self.histogram = text_label(lines=3), StillPlot()
        self.column.addWidget(self.summary)
        self.column.addWidget(self.histogram, 1)

    def _layer_chosen(self) -> None:
        layer, was_blocked = self.layer.currentLayer(), self.blockSignals(True)
        for box in (self.field, self.hole):
            box.setLayer(layer)
        self.field.setField(next(iter(plausible_fields(layer) if layer else ()), ""))
        self.hole.setField(hole_field(self.hole.fields().names()))
        self.blockSignals(was_blocked)

    def choice(self) -> Choice:
        """What is to be read from the layer."""
        in_3d, transform = self.in_3d.isChecked(), ("", *TRANSFORMS)[self.transform.currentIndex()]
        return Choice(self.field.currentField(), transform, in_3d, self.hole.currentField() if in_3d else "")

    def parameters(self) -> dict[str, Any]:
        """The same as an algorithm takes it."""
        layer, mask, choice = self.layer.currentLayer().id(), self.mask.currentLayer(), self.choice()
        source = QgsProcessingFeatureSourceDefinition(layer, True) if self.selected.isChecked() else layer
        found = {"INPUT": source, "FIELD": choice.field, "USE_Z": choice.in_3d, "HOLE_FIELD": choice.hole_field or None}
        return found | {"POLYGONS" if choice.in_3d else "MASK": mask.id() if mask else None}

    def show_data(self, data: Data | None) -> None:
        """None clears the page."""
        self.histogram.show_drawing(data and partial(_draw_histogram, data))
        self.summary.clear()
        if data is not None:
            values = data.raw.values
            figures = len(values), values.min(), values.max(), values.mean()
            self.summary.setText(
                tr("{:,} samples run from {:.4g} to {:.4g}, with a mean of {:.4g}. ", *figures)
                + tr("The model describes {}.", data.settings.subject)
            )


def _draw_histogram(data: Data, axes: Any) -> None:
    axes.hist(data.raw.values, 30, color=COLOURS[0])
    label(axes, data.field, tr("samples"))


class SearchStep(Step):
    """Which samples serve each estimate, and those behind a clicked place."""

    def __init__(self) -> None:
        super().__init__(
            tr(
                "Each estimate is a weighted mean of the samples around it. The automatic search suits most data. "
                "Click the map to see which samples a place rests on."
            )
        )
        self.most = self.row(tr("Most samples"), optional_number(tr("automatic"), whole=True))
        self.radius = self.row(
            tr("Search radius"),
            optional_number(tr("no limit")),
            tr("Places with no sample in it stay empty."),
        )
        self.sectors = QComboBox()
        self.sectors.addItems([tr("The nearest, wherever they lie"), tr("From 4 sides"), tr("From 8 sides")])
        self.row(tr("Take samples"), self.sectors)
        self.smooth = self.row("", QCheckBox(tr("Smooth search")), tr("Removes steps from contours."))
        self.method, self.weights = text_label(lines=2), QTableWidget(0, 4)
        self.weights.setHorizontalHeaderLabels([tr("Row"), tr("Value"), tr("Distance"), tr("Weight")])
        self.weights.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.weights.verticalHeader().hide()
        self.weights.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.weights.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.column.addWidget(self.method)
        self.column.addWidget(self.weights, 1)

    def parameters(self, in_3d: bool) -> dict[str, Any]:
        """As an algorithm takes them."""
        sectors = (1, 4, 8)[self.sectors.currentIndex()]
        in_octants = in_3d and sectors == 8
        return {
            "MAX_SAMPLES": self.most.value() or None,
            "RADIUS": self.radius.value() or None,
            "SECTORS": 1 if in_octants else sectors,
            "OCTANTS": in_octants,
            "SMOOTH": self.smooth.isChecked(),
        }

    def search(self, in_3d: bool) -> Neighbourhood:
        """Raises `GeostatError` if the choices contradict each other."""
        return Neighbourhood(**{name.lower(): value for name, value in self.parameters(in_3d).items()})

    def show_weights(self, data: Data | None, found: Explanation | None) -> None:
        """List the heaviest samples of an estimate."""
        self.weights.setRowCount(0 if data is None or found is None else min(len(found.samples), _MOST_LISTED))
        if data is None or found is None:
            return
        samples, used = data.raw, found.samples[:_MOST_LISTED]
        gaps = samples.space.distances(samples.coordinates[used], found.place)
        rows = zip(data.layer.rows[samples.rows[used]] + 1, samples.values[used], gaps, found.weights)
        for line, (row, value, gap, weight) in enumerate(rows):
            for column, text in enumerate((str(row), digits(value), digits(gap, 3), f"{weight:.1%}")):
                self.weights.setItem(line, column, QTableWidgetItem(text))


class CheckStep(Step):
    """The cross-validation."""

    def __init__(self) -> None:
        super().__init__(
            tr(
                "Each sample is left out in turn and estimated from the others. The closer the dots lie to the line, "
                "the better the map."
            )
        )
        self.plot, self.findings = StillPlot(), text_label(lines=6)
        self.column.addWidget(self.plot, 1)
        self.column.addWidget(self.findings)

    def show_validation(self, found: Validation | None, name: str = "", automatic_rmse: float = np.nan) -> None:
        """`automatic_rmse` is the typical error of the automatic model, if that is known."""
        self.plot.show_drawing(None if found is None else partial(draw_observed, validation=found, name=name))
        self.findings.clear()
        if found is None or not np.isfinite(found.rmse):
            return
        side = tr("too high") if found.mean_error > 0 else tr("too low")
        lines = [
            tr(
                "On average the estimates are {:.2g} {}, beside a typical miss of {:.3g}.",
                abs(found.mean_error),
                side,
                found.rmse,
            ),
            tr("{:.0%} of the samples lie within their 90 % interval.", found.coverage()),
            honesty(found),
        ]
        if abs(change := found.rmse / automatic_rmse - 1) >= 0.005:
            how = tr("larger") if change > 0 else tr("smaller")
            lines.append(tr("The typical miss is {:.0%} {} than with the automatic settings.", abs(change), how))
        self.findings.setText("\n".join(lines))


class ResultStep(Step):
    """What is to be made, and where it goes."""

    def __init__(self) -> None:
        super().__init__(
            tr(
                "The preview is coarse. This runs the toolbox's algorithm with your settings, and adds its maps to the "
                "project. Processing's history can repeat the run."
            )
        )
        self.cell_size = self.row(tr("Cell size"), optional_number(tr("automatic")))
        self.file = QgsFileWidget()
        self.file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.file.setConfirmOverwrite(False)  # "Make the map" asks, each time.
        self.file.setFilter("GeoTIFF (*.tif)")
        self.file.lineEdit().setPlaceholderText(tr("a temporary file"))
        self.form.addRow(tr("Save as"), self.file)
        self.recipe = text_label(lines=8)
        self.recipe.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.make = button(tr("Make the map"), tr("Run the algorithm."))
        self.others = button(tr("Use in"), tr("Open another dialog with these samples, this model and this search."))
        self.uses = QMenu(self)
        self.others.setMenu(self.uses)
        buttons = QHBoxLayout()
        buttons.addWidget(self.make, 2)
        buttons.addWidget(self.others, 1)
        self.column.addWidget(self.recipe)
        self.column.addLayout(buttons)
        self.column.addStretch(1)
