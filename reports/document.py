"""A printable HTML file with its pictures inside. Everything given to it is text, never markup."""

from __future__ import annotations

import base64
import io
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from numbers import Integral, Real
from pathlib import Path

from matplotlib.figure import Figure

from ..language import tr

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 62em; margin: 2em auto;
       padding: 0 1em }
h1 { font-size: 1.6em; margin-bottom: .3em } h2 { font-size: 1.15em; margin-top: 1.6em; border-bottom: 1px solid #ccd }
table { border-collapse: collapse; margin: .6em 0; font-size: .9em }
th, td { padding: .2em .6em; border-bottom: 1px solid #e3e6ea }
th { text-align: left; vertical-align: top } .number { text-align: right; white-space: nowrap }
.facts td { overflow-wrap: anywhere } .facts th { font-weight: 500; color: #556 }
img { max-width: 100% } figure { margin: 1em 0 } figcaption { color: #556; font-size: .9em }
pre { background: #f2f4f7; padding: .6em .8em; white-space: pre-wrap; overflow-wrap: anywhere }
.warnings { background: #fff6e0; border-left: 4px solid #e0a000; padding: .6em 1em .6em 2em }
@media print { body { font-size: 9.5pt; margin: 0; max-width: none } th, td { padding: .15em .4em }
               figure, tr, pre { break-inside: avoid } h2 { break-after: avoid } }
"""


def shown(value: object) -> str:
    """A value as a table shows it: four significant digits, whole numbers in full, a dash if missing."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return "–" if value is None else str(value)
    number = float(value)
    if not math.isfinite(number):
        return "–"
    if isinstance(value, Fixed):
        return f"{number:,.{value.decimals}f}"
    if isinstance(value, Integral) or 1000 <= abs(number) < 1e15:
        return f"{number:,.0f}"
    return f"{number:.4g}"


class Fixed(float):
    """A number that a table shows with so many decimals."""

    decimals = 0

    @classmethod
    def column(cls, values: Iterable[float], decimals: int) -> list[Fixed]:
        cells = [cls(value) for value in values]
        for cell in cells:
            cell.decimals = decimals
        return cells


class Document:
    def __init__(self, title: str) -> None:
        self._title = title
        self._parts = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def code(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def items(self, texts: Sequence[str], warning: bool = False) -> None:
        if texts:
            entries = "".join(f"<li>{escape(text)}</li>" for text in texts)
            self._parts.append(f'<ul class="{"warnings" if warning else "notes"}">{entries}</ul>')

    def facts(self, facts: Mapping[str, object]) -> None:
        rows = (f"<tr><th>{escape(name)}</th><td>{escape(shown(value))}</td></tr>" for name, value in facts.items())
        self._parts.append(f'<table class="facts">{"".join(rows)}</table>')

    def table(self, columns: Mapping[str, Iterable[object]], most_rows: int | None = None) -> None:
        rows = list(zip(*columns.values()))
        aligned = [' class="number"' if any(isinstance(cell, Real) for cell in cells) else "" for cells in zip(*rows)]

        def line(tag: str, cells: Iterable[object]) -> str:
            return "".join(f"<{tag}{align}>{escape(shown(cell))}</{tag}>" for align, cell in zip(aligned, cells))

        body = "\n".join(f"<tr>{line('td', cells)}</tr>" for cells in rows[:most_rows])
        self._parts.append(f"<table><thead><tr>{line('th', columns)}</tr></thead>\n{body}</table>")
        if most_rows is not None and len(rows) > most_rows:
            self.paragraph(
                tr("These are the first {:,} of {:,} rows; the output layer holds all.", most_rows, len(rows))
            )

    def figure(self, figure: Figure, caption: str) -> None:
        picture = io.BytesIO()
        with warnings.catch_warnings():
            # Field names may use scripts that matplotlib's font lacks; the text around the figure shows them.
            warnings.filterwarnings("ignore", tr("Glyph|Matplotlib currently does not support"))
            figure.savefig(picture, format="png", dpi=110, bbox_inches="tight")
        source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
        text = escape(caption)
        self._parts.append(f'<figure><img alt="{text}" src="{source}"><figcaption>{text}</figcaption></figure>')

    def write(self, path: str) -> None:
        head = f'<meta charset="utf-8"><title>{escape(self._title)}</title><style>{_STYLE}</style>'
        body = "\n".join(self._parts)
        page = f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
        Path(path).write_text(page, "utf-8", "replace")
