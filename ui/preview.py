"""The live maps of the guided window. They are painted by Qt, since matplotlib would take longer than the kriging."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QLinearGradient, QPainter, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ..geostat.arrays import Array
from ..language import digits
from .forms import veil
from .study import Explanation, Map

_MOST_DOTS, _MOST_RAYS = 1_500, 16
_BAR = 10


class Preview(QWidget):
    """One map under a title and above its colour bar. A click reports the place in the samples' plane."""

    clicked = pyqtSignal(float, float)

    def __init__(self, colours: Sequence[str]) -> None:
        super().__init__()
        self._colours = [QColor(colour) for colour in colours]
        self.map: Map | None = None
        self.title, self.is_stale = "", False
        self._image, self._ends = QImage(), (0.0, 1.0)
        self._samples: Array = np.empty((0, 2))
        self._explanation: Explanation | None = None
        self.setMinimumSize(170, 170)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def show_map(self, found: Map | None, samples: Array | None = None, title: str = "") -> None:
        """None leaves it empty."""
        self.map, self.title, self.is_stale = found, title, False
        self._samples = np.empty((0, 2)) if samples is None else samples[:, :2]
        if found is not None:
            known = np.isfinite(found.image)
            low, high = np.percentile(found.image[known], [0.5, 99.5]) if known.any() else (0.0, 1.0)
            shares = (np.where(known, found.image, low) - low) / (high - low or 1.0)
            stops = np.linspace(0, 1, len(self._colours))
            channels = [np.interp(shares, stops, own) for own in zip(*(hue.getRgb()[:3] for hue in self._colours))]
            pixels = np.dstack([*channels, 255 * known]).astype(np.uint8)
            self._image = QImage(pixels.tobytes(), *pixels.shape[1::-1], QImage.Format.Format_RGBA8888).copy()
            self._ends = low, high
        self.update()

    def show_weights(self, explanation: Explanation | None) -> None:
        """Draw rays to the samples of one estimate."""
        self._explanation = explanation
        self.update()

    def mark_stale(self) -> None:
        """Until the next map is shown."""
        self.is_stale, self._explanation = True, None
        self.update()

    def frame(self) -> QRectF:
        """Where the map is painted."""
        line = self.fontMetrics().height()
        room = QRectF(4, line + 6, self.width() - 8, self.height() - 2 * line - _BAR - 16)
        scale = min(room.width() / max(self._image.width(), 1), room.height() / max(self._image.height(), 1))
        frame = QRectF(0, 0, scale * self._image.width(), scale * self._image.height())
        frame.moveCenter(room.center())
        return frame

    def _pixels(self, found: Map, places: Array) -> list[QPointF]:
        frame, grid = self.frame(), found.grid
        scale = frame.width() / (grid.columns * grid.cell_size)
        across, down = (
            frame.left() + scale * (places[:, 0] - grid.left),
            frame.top() + scale * (grid.top - places[:, 1]),
        )
        return [QPointF(*pair) for pair in zip(across.tolist(), down.tolist())]

    def mousePressEvent(self, event: Any) -> None:
        frame, pixel = self.frame(), QPointF(event.pos())
        if self.map is not None and frame.contains(pixel):
            grid = self.map.grid
            scale = grid.columns * grid.cell_size / frame.width()
            self.clicked.emit(
                grid.left + scale * (pixel.x() - frame.left()), grid.top - scale * (pixel.y() - frame.top())
            )

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if self.map is not None:
            painter.drawImage(self.frame(), self._image)
            self._paint_legend(painter)
            painter.setClipRect(self.frame().adjusted(-4, -4, 4, 4))
            if len(self._samples) <= _MOST_DOTS:
                painter.setPen(QPen(QColor("black"), 2.5, cap=Qt.PenCapStyle.RoundCap))
                painter.drawPoints(QPolygonF(self._pixels(self.map, self._samples)))
            if self._explanation is not None:
                self._paint_weights(painter, self.map, self._explanation)
            painter.setClipping(False)
        if self.is_stale:
            veil(painter, self, self.rect())
        painter.end()

    def _paint_legend(self, painter: QPainter) -> None:
        frame, line = self.frame(), self.fontMetrics().height()
        # Themes are style sheets, which leave the palette's text colours unreliable.
        is_dark = self.window().palette().color(QPalette.ColorRole.Window).lightness() < 128
        painter.setPen(QColor("white" if is_dark else "black"))
        painter.drawText(
            QRectF(0, frame.top() - line - 4, self.width(), line), Qt.AlignmentFlag.AlignCenter, self.title
        )
        bar = QRectF(self.width() / 2 - 80, frame.bottom() + 6, 160, _BAR)
        ramp = QLinearGradient(bar.topLeft(), bar.topRight())
        for stop, colour in zip(np.linspace(0, 1, len(self._colours)).tolist(), self._colours):
            ramp.setColorAt(stop, colour)
        painter.fillRect(bar, ramp)
        for end, side in zip(self._ends, (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight)):
            painter.drawText(QRectF(bar.left(), bar.bottom(), bar.width(), line + 2), side, digits(end, 3))

    def _paint_weights(self, painter: QPainter, found: Map, explanation: Explanation) -> None:
        (centre,) = self._pixels(found, explanation.place[None])
        ends = self._pixels(found, self._samples[explanation.samples[:_MOST_RAYS]])
        for end, weight in zip(ends, explanation.weights.tolist()):
            if abs(weight) >= 0.005:
                painter.setPen(QPen(QColor("white" if weight > 0 else "#d55e00"), 0.6 + 8 * min(abs(weight), 0.5)))
                painter.drawLine(centre, end)
        painter.setPen(QPen(QColor("black"), 1.5))
        painter.setBrush(QColor("#ffd92f"))
        painter.drawEllipse(centre, 4, 4)
