"""Grade-tonnage curves of 10 x 10 blocks from Walker Lake's 470 samples, against the truth. Draws docs/walker.png."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import harness
import numpy as np
from harness import HERE, Array
from headless import load_plugin
from matplotlib.figure import Figure

CUTOFFS = np.arange(0, 801, 50)
DRAWN = {
    "Truth": "k-",
    "Samples, declustered": "C1:",
    "Kriged blocks": "C3--",
    "Discrete Gaussian": "C0-",
    "Simulation": "C2-.",
}


def curves(folder: Path) -> dict[str, Array]:
    """Per cent of the tonnes, and their mean grade, at each cut-off."""
    import processing

    def run(name: str, settings: dict[str, Any], output: str = "OUTPUT") -> Any:
        return processing.run(f"qgeostat:{name}", settings | {output: "TEMPORARY_OUTPUT"})[output]

    def curve(settings: dict[str, Any], name: str = "gradetonnage", output: str = "OUTPUT") -> Array:
        table = run(name, settings | {"CUTOFFS": ",".join(map(str, CUTOFFS))}, output)
        return np.array([[row["tonnes_pct"], row["grade"] or np.nan] for row in table.getFeatures()])[: len(CUTOFFS)].T

    data = HERE.parent / "tests" / "data"
    rows, truth = (
        np.genfromtxt(data / "walker_470.csv", delimiter=",", names=True, deletechars='"'),
        np.loadtxt(data / "walker_blocks.csv", delimiter=","),
    )
    x, y = harness.ORIGIN
    places = np.column_stack([rows["X"], rows["Y"]]) - 0.5 + harness.ORIGIN
    samples = {"INPUT": harness.save_samples(folder / "walker.gpkg", places, rows["V"]), "FIELD": "z"}
    blocks = samples | {"EXTENT": f"{x},{x + 260},{y},{y + 300}", "CELL_SIZE": 10, "BLOCK": True}
    corners = np.array([[0, 0], [26, 0], [26, 30], [0, 30]]) + harness.ORIGIN
    rings = [harness.ring(corners + (left, low)) for left in range(0, 260, 26) for low in range(0, 300, 30)]
    units = samples | {"UNIT_SIZE": "10"}
    methods = ("Discrete Gaussian", "Affine", "Indirect", "Lognormal", "Normal")
    return {
        "Truth": np.array([[100 * (truth >= cutoff).mean(), truth[truth >= cutoff].mean()] for cutoff in CUTOFFS]).T,
        "Samples as they are": curve(samples | {"DECLUSTER": False}),
        "Samples, declustered": curve(samples),
        "Kriged blocks": curve({"RASTER": run("krigegrid", blocks)}),
        **{title: curve(units | {"METHOD": number}) for number, title in enumerate(methods)},
        "Discrete Gaussian in 100 panels": curve(
            units | {"POLYGONS": harness.write_layer(folder / "panels.gpkg", rings)}
        ),
        "Simulation": curve(blocks, "simulate", "OUTPUT_TONNAGE"),
    }


def main() -> None:
    load_plugin()
    with tempfile.TemporaryDirectory() as folder:
        found = curves(Path(folder))
    harness.table_head(
        "Curve", "% at 100", "% at 300", "% at 500", "% at 700", "Mean miss (points)", "Mean miss in grade"
    )
    for title, own in found.items():
        share, grade = np.nanmean(np.abs(own - found["Truth"]), axis=1)
        misses = ("", "") if title == "Truth" else (f"{share:.2f}", f"{grade:.0f}")
        harness.table_row(title, *(f"{value:.1f}" for value in own[0, 2::4]), *misses)
    figure = Figure((10, 3.2), layout="constrained")
    panels = figure.subplots(1, 3)
    for title, look in DRAWN.items():
        share, grade = found[title]
        for panel, values in zip(panels, (share, share - found["Truth"][0], grade)):
            panel.plot(CUTOFFS, values, look, label=title)
    for panel, name in zip(panels, ("tonnes (%)", "tonnes less the truth (points)", "mean grade (ppm)")):
        panel.set(xlabel="cut-off (ppm)", ylabel=name)
    panels[0].legend(fontsize=8)
    figure.savefig(HERE.parent / "docs" / "walker.png", dpi=90)


if __name__ == "__main__":
    main()
