"""Writes docs/algorithms.md from the dialogs. Run it with QGIS's Python."""

from __future__ import annotations

from collections import Counter
from typing import Any

from headless import ROOT, load_plugin
from qgis.core import QgsApplication

#: A parameter that so many algorithms have alike is explained once.
_SHARED_BY = 5


def _identity(definition: Any) -> tuple[str, ...]:
    options = definition.options() if definition.type() == "enum" else []
    return definition.name(), definition.description(), definition.help(), str(definition.defaultValue()), *options


def page() -> str:
    load_plugin()
    from qgeostat.algorithms.help import parameter_table, reference

    algorithms = QgsApplication.processingRegistry().providerById("qgeostat").algorithms()
    algorithms = sorted(algorithms, key=lambda one: (one.group(), one.displayName()))
    definitions = [own for one in algorithms for own in one.parameterDefinitions() if not own.isDestination()]
    usual: dict[str, tuple[str, ...]] = {}
    for identity, count in Counter(map(_identity, definitions)).most_common():
        if count >= _SHARED_BY:
            usual.setdefault(identity[0], identity)
    shared = {own.name(): own for own in definitions if _identity(own) == usual.get(own.name())}
    parts = [
        "# Algorithm reference",
        "Generated from the dialogs by `scripts/make_reference.py`. Ids start with `qgeostat:`.",
    ]
    groups = {
        group: [one for one in algorithms if one.group() == group]
        for group in sorted({one.group() for one in algorithms})
    }
    links = {group: ", ".join(f"[{one.displayName()}](#{one.name()})" for one in own) for group, own in groups.items()}
    parts.append(
        "\n".join(["| Group | Algorithms |", "|---|---|", *(f"| {group} | {own} |" for group, own in links.items())])
    )
    parts += ["## Shared parameters", parameter_table(shared.values())]
    for group, members in groups.items():
        parts.append(f"## {group}")
        for one in members:
            left_out = [own.name() for own in one.parameterDefinitions() if _identity(own) == usual.get(own.name())]
            parts += [f"### {one.name()}", f"*{one.displayName()}.* " + reference(one, left_out).rstrip()]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    (ROOT / "docs" / "algorithms.md").write_text(page(), "utf-8")
