"""Writes or updates i18n/qgeostat_LOCALE.ts for Qt Linguist: make_translation.py LOCALE. Run it with QGIS's Python."""

from __future__ import annotations

import ast
import sys
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from headless import ROOT, load_plugin

_FOLDERS = ("algorithms", "geostat", "layers", "reports", "ui")


class _Recorder(dict[str, str]):
    def get(self, text: str, _: Any = None) -> Any:
        return self.setdefault(text, text)


def source_texts() -> list[str]:
    """Those written inside `tr(...)`, and those that the dialogs ask for as they are built."""
    load_plugin()
    from qgeostat import language
    from qgeostat.algorithms.provider import ALGORITHMS
    from qgeostat.algorithms.workflows import WORKFLOW_FILES, Workflow
    from qgeostat.geostat.models.families import FAMILIES

    catalogue, asked = language.catalogue, _Recorder()
    language.catalogue = asked
    try:
        for algorithm in [*(kind() for kind in ALGORITHMS), *map(Workflow, WORKFLOW_FILES)]:
            algorithm.initAlgorithm()
            algorithm.displayName(), algorithm.group(), algorithm.tags(), algorithm.shortHelpString()
    finally:
        language.catalogue = catalogue
    paths = [ROOT / "packages.py", *(path for folder in _FOLDERS for path in sorted((ROOT / folder).rglob("*.py")))]
    trees = (ast.parse(path.read_text("utf-8")) for path in paths)
    calls = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call))
    marked = [call.args[0] for call in calls if getattr(call.func, "id", "") == "tr"]
    written = [str(text.value) for text in marked if isinstance(text, ast.Constant)]
    return list(dict.fromkeys(filter(None, [*asked, *written, *(family.title for family in FAMILIES.values())])))


def write(path: Path, locale: str) -> None:
    """Keeps the translations that the file already has."""
    texts = source_texts()
    from qgeostat.algorithms.translations import read_translation

    known = read_translation(path) if path.exists() else {}
    lines = ['<?xml version="1.0" encoding="utf-8"?>', f'<TS version="2.1" language="{locale}">']
    lines.append("<context><name>QGeostat</name>")
    for text in texts:
        state = "" if text in known else ' type="unfinished"'
        translation = f"<translation{state}>{escape(known.get(text, ''))}</translation>"
        lines.append(f"<message><source>{escape(text)}</source>{translation}</message>")
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([*lines, "</context>", "</TS>", ""]), "utf-8")


if __name__ == "__main__":
    write(ROOT / "i18n" / f"qgeostat_{sys.argv[1]}.ts", sys.argv[1])
