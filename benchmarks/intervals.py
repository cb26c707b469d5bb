"""How often the 90 % intervals of reserves hold the truth of simulated deposits: intervals.py [DEPOSITS]."""

from __future__ import annotations

import sys
from typing import Any

import harness
import numpy as np
from headless import import_checkout
from shapely.geometry import Point, box
from synthetic import random_field

TRUE_MODEL = "0.05 nug + 0.4 sph(2000, 1000, azimuth=60)"
CELL, SHAPE, HOLES = 25.0, (160, 200), 120


def main(deposits: int) -> None:
    from qgeostat.geostat import Kriging, Model, Neighbourhood, ParcelMeans, Samples, automatic_fit
    from qgeostat.geostat.shapes import contains

    model, pillar = Model.parse(TRUE_MODEL), Point(2000, 2000).buffer(400)
    parcels = [
        box(x, y, x + 1250, y + 1000).difference(pillar) for x in range(0, 5000, 1250) for y in range(0, 4000, 1000)
    ]
    areas = np.array([parcel.area for parcel in parcels])
    axes = (np.arange(SHAPE[1]) + 0.5) * CELL, (SHAPE[0] - 0.5 - np.arange(SHAPE[0])) * CELL
    centres = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    inside = [contains(parcel, centres) for parcel in parcels]
    held: dict[str, list[Any]] = {}
    for seed in range(deposits):
        rng = np.random.default_rng(seed)
        thickness = 3 + random_field(model, SHAPE, CELL, rng).ravel()
        truth, drilled = np.array([thickness[cells].mean() for cells in inside]), rng.choice(len(centres), HOLES, False)
        samples = Samples(centres[drilled], thickness[drilled] + rng.normal(0, model.nugget**0.5, HOLES))
        for title, kriging in {
            "True model, all samples": Kriging(samples, model),
            "True model, nearest 16": Kriging(samples, model, Neighbourhood(16)),
            "Automatic model, all samples": Kriging(samples, automatic_fit(samples).model),
        }.items():
            means = ParcelMeans(kriging, parcels)
            total, stddev = means.total(areas)
            of_parcels = np.abs(means.estimates.estimate - truth) <= 1.6449 * means.estimates.stddev
            held.setdefault(title, []).append([of_parcels.mean(), abs(total - areas @ truth) <= 1.6449 * stddev])
    print(f"{deposits} deposits, {HOLES} random holes and {len(parcels)} parcels each; truth {TRUE_MODEL}")
    harness.table_head("Estimated with", "Parcels (%)", "Total (%)")
    for title, shares in held.items():
        errors = np.std(shares, axis=0) / deposits**0.5
        harness.table_row(title, *(f"{100 * a:.1f} ± {100 * b:.1f}" for a, b in zip(np.mean(shares, axis=0), errors)))


if __name__ == "__main__":
    import_checkout()
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
