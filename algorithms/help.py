"""The reference of an algorithm, made from its dialog, and the offline pages that Help buttons open."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from html import escape, unescape
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtGui import QTextDocument

from ..language import tr

_PLUGIN = Path(__file__).resolve().parent.parent
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif !important; max-width: 62em; margin: 2em auto; padding: 0 1em }
p, li, span { font-size: inherit !important } h1, h2, h3 { margin-top: 1.2em !important } img { max-width: 100% }
table { border-collapse: collapse; border: 0; margin: .8em 0 !important }
td { border: 0; border-bottom: 1px solid #dde; vertical-align: top; padding: .2em 1em .2em 0 }
pre, span[style*="font-family"] { font-family: monospace !important; font-size: 14px !important; white-space: pre-wrap }
pre { background: #f2f4f7; padding: .2em .8em }
"""


def _plain(text: str) -> str:
    """Text that Markdown must leave alone."""
    return re.sub(r"([|<*]|(?<!\w)_|_(?!\w))", r"\\\1", unescape(text))


def parameter_table(definitions: Iterable[Any]) -> str:
    rows = [f"| {tr('Name')} | {tr('Label')} | {tr('Default')} | {tr('Meaning')} |", "|---|---|---|---|"]
    for one in definitions:
        is_optional, default = one.flags() & one.Flag.FlagOptional, one.defaultValue()
        default = f"`{default}`" if isinstance(default, (str, int, float)) else "" if is_optional else tr("required")
        options = (
            "; ".join(f"{n} {option}" for n, option in enumerate(one.options())) + ". " if one.type() == "enum" else ""
        )
        rows.append(f"| `{one.name()}` | {_plain(one.description())} | {default} | {_plain(options + one.help())} |")
    return "\n".join(rows)


def reference(algorithm: Any, left_out: Iterable[str] = ()) -> str:
    """As Markdown, without a title. Parameters that are `left_out` are only named."""
    definitions = [one for one in algorithm.parameterDefinitions() if one.name() not in left_out]
    parts = [_plain(paragraph) for paragraph in algorithm.shortHelpString().split("\n")]
    for title, is_output, is_advanced in (
        (tr("Parameters"), False, False),
        (tr("Advanced"), False, True),
        (tr("Outputs"), True, False),
    ):
        if chosen := [
            one
            for one in definitions
            if one.isDestination() == is_output
            and (is_output or bool(one.flags() & one.Flag.FlagAdvanced) == is_advanced)
        ]:
            parts += [f"**{title}**", parameter_table(chosen)]
    if left_out:
        parts.append(tr("Shared parameters: {}.", ", ".join(f"`{name}`" for name in left_out)))
    destinations = {one.name() for one in algorithm.destinationParameterDefinitions()}
    values = [
        one
        for one in algorithm.outputDefinitions()
        if one.name() not in destinations and not one.name().startswith("CHILD_")
    ]
    if values:
        parts.append(tr("It also returns {}.", ", ".join(f"`{one.name()}` ({one.description()})" for one in values)))
    return "\n\n".join(parts) + "\n"


def _anchored(heading: re.Match[str]) -> str:
    """With the id that links in Markdown expect."""
    words = re.sub(r"<[^>]*>|[^\w -]", "", heading[0]).lower()
    return f'<{heading[1]} id="{words.replace(" ", "-")}" {heading[2]}'


def _write_page(path: Path, markdown: str, images: Path) -> None:
    document = QTextDocument()
    if hasattr(document, "setMarkdown"):
        document.setMarkdown(re.sub(r"(\]\([\w./-]+)\.md\b", r"\1.html", markdown))
        page = document.toHtml().replace('<img src="', f'<img src="{images.as_uri()}/')
        page = re.sub(r"<(h\d) ([^>]*>.*?</h\d>)", _anchored, page)
    else:  # Qt before 5.14
        page = f"<html><head></head><body><pre>{escape(markdown)}</pre></body></html>"
    title = escape(markdown.partition("\n")[0].lstrip("# "))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        page.replace("</head>", f'<meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style></head>', 1),
        "utf-8",
    )


@cache
def _manual() -> Path:
    """The manual as HTML in Processing's temporary folder, since browsers do not show Markdown."""
    folder = Path(QgsProcessingUtils.tempFolder()) / "qgeostat"
    for source in (_PLUGIN / "README.md", _PLUGIN / "data" / "README.md", *(_PLUGIN / "docs").glob("*.md")):
        _write_page(folder / source.relative_to(_PLUGIN).with_suffix(".html"), source.read_text("utf-8"), source.parent)
    return folder


def manual_url() -> str:
    return (_manual() / "README.html").as_uri()


def help_url(algorithm: Any, page: str) -> str:
    """The algorithm's own page, which links to this `page` of the manual; empty if it cannot be written."""
    links = tr("[The method in the manual]({}) · [Contents]({})", f"../docs/{page}.md", "../README.md")
    try:
        path = _manual() / "algorithms" / f"{algorithm.name()}.html"
        _write_page(
            path,
            f"# {algorithm.displayName()}\n\n`qgeostat:{algorithm.name()}` · {links}\n\n{reference(algorithm)}",
            _PLUGIN,
        )
    except OSError:
        return ""
    return path.as_uri()
