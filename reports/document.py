"""A printable HTML file with its pictures inside. Everything given to it is text, never markup."""

from __future__ import annotations

import base64
import io
import math
import re
import struct
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from html import escape
from numbers import Integral, Real
from pathlib import Path

from matplotlib.figure import Figure

from ..language import DASH, known_decimals, tr

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 62em; margin: 2em auto;
       padding: 0 1em }
h1 { font-size: 1.6em; margin-bottom: .3em } h2 { font-size: 1.15em; margin-top: 1.6em; border-bottom: 1px solid #ccd }
h3 { font-size: 1em; margin-top: 1.4em } .conclusion { font-size: 1.1em; font-weight: 600 }
table { border-collapse: collapse; margin: .6em 0; font-size: .9em }
th, td { padding: .2em .6em; border-bottom: 1px solid #e3e6ea }
th { text-align: left; vertical-align: top } .number { text-align: right } td.number { white-space: nowrap }
.facts td { overflow-wrap: anywhere } .facts th { font-weight: 500; color: #556 } .sum td { font-weight: 600 }
.signature td { padding: 2.6em 2em 0 0; border: none; color: #556 }
img { max-width: 100%; height: auto } figure { margin: 1em 0 } figcaption { color: #556; font-size: .9em }
pre { background: #f2f4f7; padding: .6em .8em; white-space: pre-wrap; overflow-wrap: anywhere }
.warnings { background: #fff6e0; border-left: 4px solid #e0a000; padding: .6em 1em .6em 2em }
@page { size: A4; margin: 18mm; @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif } }
@media print { body { font-size: 9.5pt; margin: 0; max-width: none } th, td { padding: .15em .4em }
               figure, tr, pre { break-inside: avoid } h2, h3 { break-after: avoid } .page { break-before: page } }
"""
#: For Qt's text layout, which knows only a part of CSS.
_PAPER_STYLE = """
body { font-size: 9pt; color: #1c2430 } h1 { font-size: 16pt } h2 { font-size: 11pt; margin-top: 14px }
h3 { font-size: 9.5pt; margin-top: 10px } .conclusion { font-size: 10pt; font-weight: 600 }
table { border-collapse: collapse; margin-top: 4px; margin-bottom: 6px }
th, td { font-size: 8pt; padding: 2px 4px; border-bottom: 1px solid #d5d9de } th { text-align: left }
.number { text-align: right } td.number { white-space: nowrap } .facts th { font-weight: 400; color: #555566 }
.sum td { font-weight: 600 } .signature td { padding-top: 34px; border-bottom: 0px solid white; color: #555566 }
.caption { color: #555566; font-size: 8pt } pre { font-size: 8pt; white-space: pre-wrap }
.warnings { background-color: #fff6e0 } .page { page-break-before: always } li { font-size: 8pt }
"""
BLANK = "_" * 28


def shown(value: object) -> str:
    """A value as a table shows it: four significant digits, whole numbers in full, a dash if missing."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return DASH if value is None else str(value)
    number = float(value)
    if not math.isfinite(number):
        return DASH
    if isinstance(value, Fixed):
        return f"{round(number, value.decimals):,.{max(value.decimals, 0)}f}"
    if isinstance(value, Integral) or 1000 <= abs(number) < 1e5:
        return f"{number:,.0f}"
    return tr("{:.4g}", number)


class Fixed(float):
    """A number that a table shows with so many decimals; negative ones round to tens, hundreds and so on."""

    decimals = 0

    @classmethod
    def column(cls, values: Iterable[float], decimals: int) -> list[Fixed]:
        """All with the same decimals."""
        cells = [cls(value) for value in values]
        for cell in cells:
            cell.decimals = decimals
        return cells

    @classmethod
    def as_known(cls, values: Iterable[float], percents: Iterable[float]) -> list[Fixed]:
        """Each rounded to the precision that its error, in per cent, allows."""
        cells = [cls(value) for value in values]
        for cell, percent in zip(cells, percents):
            cell.decimals = known_decimals(cell, abs(cell) * percent / 100)
        return cells


class Document:
    """Filled from top to bottom. `sheets` gathers the tables that a workbook is to hold, with all their digits."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.sheets: dict[str, dict[str, list[object]]] = {}
        self._parts = [f"<h1>{escape(title)}</h1>"]
        self._heading = "h2"

    def conclusion(self, text: str) -> None:
        """What a reader in a hurry must see."""
        if text:
            self._parts.append(f'<p class="conclusion">{escape(text)}</p>')

    def chapter(self, text: str) -> None:
        """A heading that starts a new page. The headings after it rank below it."""
        self._parts.append(f'<h2 class="page">{escape(text)}</h2>')
        self._heading = "h3"

    def heading(self, text: str) -> None:
        """Of a section."""
        self._parts.append(f"<{self._heading}>{escape(text)}</{self._heading}>")

    def paragraph(self, text: str) -> None:
        """Plain text."""
        self._parts.append(f"<p>{escape(text)}</p>")

    def code(self, text: str) -> None:
        """Text that is meant to be copied."""
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def items(self, texts: Sequence[str], warning: bool = False) -> None:
        """A list, if there are any."""
        if texts:
            entries = "".join(f"<li>{escape(text)}</li>" for text in texts)
            self._parts.append(f'<ul class="{"warnings" if warning else "notes"}">{entries}</ul>')

    def facts(self, facts: Mapping[str, object]) -> None:
        """Names beside their values."""
        rows = (f"<tr><th>{escape(name)}</th><td>{escape(shown(value))}</td></tr>" for name, value in facts.items())
        self._parts.append(f'<table class="facts">{"".join(rows)}</table>')

    def signature(self, *titles: str) -> None:
        """Lines to write on, side by side."""
        cells = "".join(f"<td>{BLANK}<br>{escape(title)}</td>" for title in titles)
        self._parts.append(f'<table class="signature"><tr>{cells}</tr></table>')

    def table(
        self,
        columns: Mapping[str, Iterable[object]],
        most_rows: int | None = None,
        sheet: str = "",
        ends_in_sum: bool = False,
    ) -> None:
        """With the name of a `sheet`, the table also goes into the workbook."""
        whole = {title: list(column) for title, column in columns.items()}
        if sheet:
            self.sheets[sheet] = whole
        rows = list(zip(*whole.values()))
        aligned = [' class="number"' if any(isinstance(cell, Real) for cell in cells) else "" for cells in zip(*rows)]

        def line(tag: str, cells: Iterable[object]) -> str:
            return "".join(f"<{tag}{align}>{escape(shown(cell))}</{tag}>" for align, cell in zip(aligned, cells))

        lines = [f"<tr>{line('td', cells)}</tr>" for cells in rows[:most_rows]]
        if ends_in_sum and lines:
            lines[-1] = lines[-1].replace("<tr>", '<tr class="sum">')
        body = "\n".join(lines)
        self._parts.append(f"<table><thead><tr>{line('th', columns)}</tr></thead>\n{body}</table>")
        if most_rows is not None and len(rows) > most_rows:
            self.paragraph(
                tr("These are the first {:,} of {:,} rows; the output layer holds all.", most_rows, len(rows))
            )

    def figure(self, figure: Figure, caption: str, dots_per_inch: int = 110) -> None:
        """As a picture within the file."""
        picture = io.BytesIO()
        with warnings.catch_warnings():
            # Field names may use scripts that matplotlib's font lacks; the text around the figure shows them.
            warnings.filterwarnings("ignore", tr("Glyph|Matplotlib currently does not support"))
            figure.savefig(picture, format="png", dpi=dots_per_inch, bbox_inches="tight")
        source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
        # A PNG states its size in these bytes.
        width, height = (size * 110 // dots_per_inch for size in struct.unpack(">II", picture.getvalue()[16:24]))
        text = escape(caption)
        image = f'<img alt="{text}" width="{width}" height="{height}" src="{source}">'
        self._parts.append(f"<figure>{image}<figcaption>{text}</figcaption></figure>")

    def for_paper(self, width: int) -> str:
        """HTML that Qt can lay out on pages of this width in pixels."""
        body = "\n".join(self._parts).replace("<figure>", "<p>").replace("</figure>", "")
        body = body.replace("<figcaption>", '</p><p class="caption">').replace("</figcaption>", "</p>")
        body = re.sub(r'<img [^>]*width="(\d+)" height="(\d+)"', partial(_fitted, width), body)
        body = body.replace("<table", '<table width="100%"')
        return f"<html><head><style>{_PAPER_STYLE}</style></head><body>{body}</body></html>"

    def write(self, path: str) -> None:
        """As HTML."""
        head = f'<meta charset="utf-8"><title>{escape(self.title)}</title><style>{_STYLE}</style>'
        body = "\n".join(self._parts)
        page = f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
        Path(path).write_text(page, "utf-8", "replace")


def _fitted(room: int, image: re.Match[str]) -> str:
    """The start of an image's tag, with a size that fits a page of this width and leaves room for text."""
    width, height = int(image[1]), int(image[2])
    scale = min(0.8, room / width, 0.85 * room / height)
    return f'<img width="{scale * width:.0f}" height="{scale * height:.0f}"'
