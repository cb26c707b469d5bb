"""What the steps of the guided window are built from."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox, QgsMapLayerComboBox, QgsSpinBox
from qgis.PyQt.QtCore import QRect, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPalette
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from ..language import tr


def text_label(text: str = "", lines: int = 0) -> QLabel:
    """Plain, wrapped text. With so many `lines` it keeps its height, and so moves nothing under the mouse."""
    label = QLabel(text, wordWrap=True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    if lines:
        label.setFixedHeight(lines * label.fontMetrics().lineSpacing() + 4)
    return label


def button(title: str, tip: str, action: Callable[[], None] | None = None) -> QPushButton:
    """One that calls `action` without arguments."""
    made = QPushButton(title, toolTip=tip)
    if action is not None:
        made.clicked.connect(lambda: action())
    return made


def optional_number(empty: str, whole: bool = False) -> Any:
    """A box in which 0 reads as the text `empty`. It reports a number only once it is typed to the end."""
    box = QgsSpinBox() if whole else QgsDoubleSpinBox(decimals=3)
    box.setRange(0, 10**9)
    box.setClearValue(0, empty)
    box.setKeyboardTracking(False)
    return box


def veil(painter: QPainter, widget: QWidget, area: QRect) -> None:
    """Fade a picture that no longer shows the present settings."""
    paper = QColor(widget.window().palette().color(QPalette.ColorRole.Window))
    painter.setPen(QColor("white" if paper.lightness() < 128 else "black"))
    paper.setAlpha(170)
    painter.fillRect(area, paper)
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, tr("Updating…"))


#: For each kind of input, the most special first: its signal, and the methods that get and set its value.
_ACCESS = (
    (QgsMapLayerComboBox, "layerChanged", "currentLayer", "setLayer"),
    (QgsFieldComboBox, "fieldChanged", "currentField", "setField"),
    (QComboBox, "currentIndexChanged", "currentIndex", "setCurrentIndex"),
    (QCheckBox, "toggled", "isChecked", "setChecked"),
    (QWidget, "valueChanged", "value", "setValue"),
)


class Step(QWidget):
    """A page that opens with a `guide`, and whose inputs can be saved and put back."""

    changed = pyqtSignal()

    def __init__(self, guide: str) -> None:
        super().__init__()
        self._inputs: list[tuple[Callable[[], Any], Callable[[Any], None]]] = []
        self.column, self.form = QVBoxLayout(self), QFormLayout()
        self.guide = text_label(guide)
        self.column.addWidget(self.guide)
        self.column.addLayout(self.form)

    def watch(self, widget: Any) -> Any:
        """Make the widget one of the step's inputs."""
        signal, get, put = next(names for kind, *names in _ACCESS if isinstance(widget, kind))
        getattr(widget, signal).connect(lambda *_: self.changed.emit())
        self._inputs.append((getattr(widget, get), getattr(widget, put)))
        return widget

    def row(self, title: str, widget: Any, tip: str = "") -> Any:
        """Add an input to the form."""
        widget.setToolTip(tip)
        self.form.addRow(title, widget)
        return self.watch(widget)

    def values(self) -> tuple[Any, ...]:
        """Of all inputs."""
        return tuple(get() for get, _ in self._inputs)

    def restore(self, values: tuple[Any, ...]) -> None:
        """Put back earlier `values`, without reporting a change."""
        self.blockSignals(True)
        for (_, put), value in zip(self._inputs, values):
            put(value)
        self.blockSignals(False)
