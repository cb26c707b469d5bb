"""Draws the pictures of docs/basics.md from synthetic samples. Run it with QGIS's Python."""

from __future__ import annotations

import numpy as np
from headless import ROOT, load_plugin

MODEL = "0.15 nug + 0.85 sph(400)"


def main() -> None:
    """Write docs/variogram.png and docs/profile.png."""
    load_plugin()
    from qgeostat.geostat import Kriging, Lags, Model, Samples, Simulation, Trend, experimental_variogram
    from qgeostat.reports.plots import COLOURS, label, new_figure

    model, rng = Model.parse(MODEL), np.random.default_rng(3)
    far_away = Kriging(Samples([[-9_000, -9_000]], [0.0]), model, trend=Trend(mean=0.0))
    field = Simulation(far_away, 1, [[0, 0], [3_000, 3_000]], seed=4)
    places = rng.uniform(0, 3_000, (900, 2))
    found = experimental_variogram(Samples(places, field.points(places)[:, 0]), Lags(50, 14))
    figure, (axes,) = new_figure(height=3.6, width=7.5)
    distances = np.linspace(1e-6, 700, 200)
    axes.plot(found.distance, found.gamma, "o", color=COLOURS[0], label="the samples, in classes of distance")
    axes.plot(distances, model.gamma_along(distances, 0), color=COLOURS[1], label="the model")
    arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0}
    for text, start, end, place in (
        ("nugget", (12, 0), (12, 0.15), (22, 0.05)),
        ("range", (0, 1.12), (400, 1.12), (180, 1.15)),
        ("sill", (670, 0), (670, 1), (635, 0.5)),
    ):
        axes.annotate("", start, end, arrowprops=arrow)
        axes.text(*place, text, fontsize=12)
    axes.set(xlim=(0, 700), ylim=(0, 1.3))
    axes.legend(loc="lower center", frameon=False)
    label(axes, "distance between two samples (m)", "how much they differ")
    figure.savefig(ROOT / "docs" / "variogram.png", dpi=100)

    along = np.array([40.0, 110, 190, 240, 330, 420, 1_050, 1_130, 1_260, 1_420])
    holes, line = (np.column_stack([x, np.full(len(x), 500.0)]) for x in (along, np.linspace(1, 1_499, 300)))
    values = 5 + field.points(holes)[:, 0]
    kriged = Kriging(Samples(holes, values), model).points(line)
    figure, (axes,) = new_figure(height=3.2, width=7.5)
    band = kriged.estimate - 1.64 * kriged.stddev, kriged.estimate + 1.64 * kriged.stddev
    axes.fill_between(line[:, 0], *band, color=COLOURS[5], alpha=0.3, label="holds the truth 9 times in 10")
    axes.plot(line[:, 0], kriged.estimate, color=COLOURS[0], label="estimate")
    axes.plot(along, values, "ko", label="samples")
    axes.legend(loc="upper center", ncol=3, frameon=False, bbox_to_anchor=(0.5, 1.15))
    label(axes, "distance along a line (m)", "value")
    figure.savefig(ROOT / "docs" / "profile.png", dpi=100)


if __name__ == "__main__":
    main()
