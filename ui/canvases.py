"""The plots of the guided window, and what the mouse does on them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from qgis.PyQt.QtCore import QEvent, Qt, pyqtSignal
from qgis.PyQt.QtGui import QPainter, QPalette

from ..geostat import Model
from ..geostat.models import editing
from ..reports.pairs import draw_cloud, draw_variogram_map
from ..reports.plots import COLOURS
from ..reports.variograms import draw_directions
from .forms import veil
from .study import Views

try:
    from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
except ImportError:  # matplotlib before 3.5
    from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg

_GRAB_PIXELS = 14


class Plot(FigureCanvasQTAgg):
    """One pair of axes in the colours of QGIS's theme."""

    def __init__(self) -> None:
        super().__init__(Figure(constrained_layout=True))
        self.axes: Any = self.figure.add_subplot()
        self._drawing: Callable[[Any], None] | None = None
        self.is_stale = False
        self.setMinimumSize(320, 150)

    def mark_stale(self, is_stale: bool) -> None:
        """Whether it no longer shows the present settings."""
        self.is_stale = is_stale
        self.update()

    def paintEvent(self, event: Any) -> None:
        super().paintEvent(event)
        if self.is_stale:
            painter = QPainter(self)
            veil(painter, self, self.rect())
            painter.end()

    def refresh(self) -> None:
        """Draw anew, unless it is hidden."""
        if not self.isVisible():
            return
        self.axes.clear()
        self.axes.set_visible(self._drawing is not None)
        if self._drawing is not None:
            self._drawing(self.axes)
        # Themes are style sheets, which leave the palette's text colours unreliable.
        is_dark = self.window().palette().color(QPalette.ColorRole.Window).lightness() < 128
        paper, ink = ("#2b2b2b", "#e6e6e6") if is_dark else ("white", "black")
        self.figure.set_facecolor(paper)
        self.axes.set_facecolor(paper)
        self.axes.tick_params(colors=ink, labelsize=8)
        legend = self.axes.get_legend()
        for part in (
            self.axes.xaxis.label,
            self.axes.yaxis.label,
            *self.axes.spines.values(),
            *(legend.get_texts() if legend else ()),
        ):
            part.set_color(ink)
        self.draw_idle()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.PaletteChange) and hasattr(self, "is_stale"):
            self.refresh()
        return bool(super().event(event))


class StillPlot(Plot):
    """One that is only looked at."""

    def show_drawing(self, drawing: Callable[[Any], None] | None) -> None:
        """`drawing` fills the axes; None leaves the plot empty."""
        self._drawing, self.is_stale = drawing, False
        self.refresh()


class VariogramPlot(Plot):
    """One of the views of a variogram, which answers the mouse."""

    def __init__(self) -> None:
        super().__init__()
        self.views: Views | None = None
        self.model: Model | None = None
        self.unit = ""
        self.mpl_connect("button_press_event", self.pressed)
        self.mpl_connect("motion_notify_event", self.moved)
        self.mpl_connect("button_release_event", self.released)

    def show_state(self, views: Views | None, model: Model | None, unit: str) -> None:
        """Without `views` it is empty."""
        self.views, self.model, self.unit = views, model, unit
        self._drawing = None if views is None else lambda _: self.paint_views(views)
        self.refresh()

    def place(self, event: Any) -> tuple[float, float]:
        """The mouse in data coordinates, held within the axes."""
        x, y = self.axes.transData.inverted().transform((event.x, event.y))
        return float(np.clip(x, *self.axes.get_xlim())), float(np.clip(y, *self.axes.get_ylim()))

    def paint_views(self, views: Views) -> None:
        raise NotImplementedError

    def pressed(self, event: Any) -> None:
        raise NotImplementedError

    def moved(self, event: Any) -> None:
        raise NotImplementedError

    def released(self, event: Any) -> None:
        raise NotImplementedError


class HandlePlot(VariogramPlot):
    """A plot on which the model is changed by dragging handles. Locked structures have none."""

    dragged = pyqtSignal(object)
    let_go = pyqtSignal()

    def __init__(self) -> None:
        self.locked: set[int] = set()
        self.handles: list[editing.Handle] = []
        self._held: editing.Handle | None = None
        self._held_limits = (0.0, 1.0)
        super().__init__()

    @property
    def is_held(self) -> bool:
        """Whether a handle is being dragged."""
        return self._held is not None

    def paint_handles(self, handles: list[editing.Handle]) -> None:
        self.handles = [handle for handle in handles if handle.structure not in self.locked]
        for handle in self.handles:
            look = {"mfc": "#ffd92f", "mec": "black", "ms": 9, "clip_on": False, "zorder": 5}
            self.axes.plot(handle.x, handle.y, "sD^"[handle.axis], **look)[0].set_in_layout(False)
        if self._held is not None:
            # Rescaling under the mouse would make the handle run away from it.
            self.axes.set_ylim(self._held_limits)

    def _handle_under(self, event: Any) -> editing.Handle | None:
        gaps = {
            one: math.dist(self.axes.transData.transform((one.x, one.y)), (event.x, event.y)) for one in self.handles
        }
        nearest = min(gaps, key=gaps.__getitem__, default=None)
        return nearest if nearest is not None and gaps[nearest] <= _GRAB_PIXELS * self.devicePixelRatioF() else None

    def pressed(self, event: Any) -> None:
        self._held, self._held_limits = self._handle_under(event), self.axes.get_ylim()

    def moved(self, event: Any) -> None:
        if self._held is not None and self.model is not None and self.views is not None:
            self.dragged.emit(self.edited(self.model, self._held, *self.place(event), self.views))
        else:
            over = self._handle_under(event) is not None
            self.setCursor(Qt.CursorShape.SizeAllCursor if over else Qt.CursorShape.ArrowCursor)

    def released(self, event: Any) -> None:
        self._held = None
        self.refresh()
        self.let_go.emit()

    def edited(self, model: Model, handle: editing.Handle, x: float, y: float, views: Views) -> Model:
        raise NotImplementedError


class CurvePlot(HandlePlot):
    def paint_views(self, views: Views) -> None:
        draw_directions(self.axes, views.variogram, self.model, views.longest, self.unit)
        self.paint_handles(editing.curve_handles(self.model, views.longest) if self.model else [])

    def edited(self, model: Model, handle: editing.Handle, x: float, y: float, views: Views) -> Model:
        return editing.dragged_on_curve(model, handle, x, y, views.longest)


class MapPlot(HandlePlot):
    def paint_views(self, views: Views) -> None:
        if views.surface is None:
            return
        draw_variogram_map(self.axes, views.surface, self.model, self.unit)
        self.paint_handles(editing.ellipse_handles(self.model, views.surface.reach) if self.model else [])

    def edited(self, model: Model, handle: editing.Handle, x: float, y: float, views: Views) -> Model:
        return editing.dragged_on_map(model, handle, x, y, views.surface.reach) if views.surface else model


class CloudPlot(VariogramPlot):
    """Dragging a rectangle brushes the pairs in it; a click clears them."""

    brushed = pyqtSignal(object)

    def __init__(self) -> None:
        self._corner: tuple[float, float] | None = None
        self._frame: Any = None
        self.chosen = np.empty(0, dtype=int)
        super().__init__()

    def paint_views(self, views: Views) -> None:
        draw_cloud(self.axes, views.cloud, self.unit)
        self.axes.plot(views.cloud.distance[self.chosen], views.cloud.gamma[self.chosen], "o", color=COLOURS[1], ms=4)
        self._frame = self.axes.add_artist(Rectangle((0, 0), 0, 0, color=COLOURS[1], alpha=0.25))

    def pressed(self, event: Any) -> None:
        self._corner = self.place(event) if self.views else None

    def moved(self, event: Any) -> None:
        if self._corner is not None:
            self._frame.set_bounds(*self._corner, *np.subtract(self.place(event), self._corner))
            self.draw_idle()

    def released(self, event: Any) -> None:
        if self._corner is not None and self.views is not None:
            self.chosen = self.views.cloud.within(*zip(self._corner, self.place(event)))
            self.brushed.emit(self.chosen)
        self._corner = None
        self.refresh()
