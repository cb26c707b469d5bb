"""What all figures share."""

from __future__ import annotations

from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

#: Distinguishable with any common colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
#: More points than this only darken a plot and slow it down.
MOST_POINTS = 20_000


def literal(text: str) -> str:
    """A user's text as matplotlib must show it: not as a formula, and not hidden for a leading underscore."""
    text = text.replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def new_figure(columns: int = 1, rows: int = 1, height: float = 4.0, width: float = 9.0) -> tuple[Figure, list[Any]]:
    """A figure and its axes, row after row. It never touches pyplot, which is not safe outside the main thread."""
    figure = Figure(figsize=(width, height * rows), constrained_layout=True)
    FigureCanvasAgg(figure)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def label(axes: Any, x: str, y: str, title: str = "") -> None:
    axes.set_xlabel(literal(x))
    axes.set_ylabel(literal(y))
    axes.set_title(literal(title), fontsize=11)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)


def in_thousands(*axes: Any) -> None:
    """Large numbers on these axes as 20k or 1.5M."""

    def text(value: float, _: int) -> str:
        size, mark = next(((s, m) for s, m in ((1e9, "bn"), (1e6, "M"), (1e4, "k")) if abs(value) >= s), (1.0, ""))
        return f"{value / (1e3 if mark == 'k' else size):g}{mark}"

    for axis in axes:
        axis.set_major_formatter(FuncFormatter(text))


def thinned(count: int) -> slice:
    return slice(None, None, count // MOST_POINTS + 1)
