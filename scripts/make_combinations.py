"""Writes docs/combinations.md from the dialogs and the core's list of conflicts. Run it with QGIS's Python."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from headless import ROOT, load_plugin
from qgis.core import QgsApplication

#: The algorithms that estimate, in the table's order, and why each lacks what it lacks.
_KRIGING = "krigegrid krigepoints krigepolygons krigeblocks krigeextended reserves cutoffoutline"
_CHECKS = "crossvalidate comparemethods explainestimate neighbourhoodanalysis infill simulate"
_LIMITS = {
    "localdistribution": "Its methods bring their own transform and mean. Only the multi-Gaussian one takes drifts, "
    "co-variables and measurement errors; the others would need a model of them for every threshold.",
    "krigecategories": "A category has no scale to transform, to follow a drift on, or to be measured with error.",
    "simplegrid": "Its methods have no model that could weigh other knowledge.",
    "gradetonnage": "Curves rest on a histogram. For the other options, krige or simulate a raster and give that.",
    "globalestimate": "It takes the plain mean of the holes. For the other options, use `reserves`.",
    "swathplot": "It compares a finished raster with the samples.",
    "reconcile": "It compares two finished columns of a table, so its domains come from a field.",
}


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in (head, ["---"] * len(head), *rows))


def page() -> str:
    """The text of the manual's page."""
    load_plugin()
    from qgeostat.geostat.knowledge.options import CONFLICTS, PARAMETERS, Option

    def row(name: str) -> list[str]:
        algorithm = QgsApplication.processingRegistry().algorithmById(f"qgeostat:{name}")
        return [f"`{name}`", *("yes" if algorithm.parameterDefinition(PARAMETERS[own]) else "" for own in Option)]

    pairs: dict[str, list[str]] = {}
    for pair, reason in CONFLICTS.items():
        pairs.setdefault(reason, []).append(" + ".join(own.value for own in Option if own in pair))
    parts = [
        "# What combines",
        "Generated from the code by `scripts/make_combinations.py`. [More knowledge](more-knowledge.md) explains the "
        "options.",
        _table(
            ["Algorithm", *(own.value for own in Option)], map(row, [*_KRIGING.split(), *_CHECKS.split(), *_LIMITS])
        ),
        "Maps and polygons are flat, so only points, blocks and simulations are estimated in 3D. Gradients, priors, "
        "uncertain positions and kernels serve the study of a single surface, and stay in `krigeextended`.",
        "\n".join(f"- `{name}`: {reason}" for name, reason in _LIMITS.items()),
        "## Pairs that are refused",
        "Any two options of an algorithm work together, except these.",
        _table(["Pair", "Why, and what to do"], (["; ".join(own), why] for why, own in pairs.items())),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    (ROOT / "docs" / "combinations.md").write_text(page(), "utf-8")
