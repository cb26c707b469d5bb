"""All defaults against gstat's fit.variogram on held-out points: automatic.py [SEED]."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import harness
import numpy as np
from harness import HERE, Array
from headless import import_checkout
from synthetic import random_field

FIELDS = {
    "plain": "0.2 nug + 0.8 sph(250)",
    "smooth": "0.02 nug + 1 gau(200)",
    "nested": "0.1 nug + 0.4 sph(60) + 0.5 exp(600)",
    "anisotropic": "0.1 nug + 0.9 exp(500, 130, azimuth=35)",
    "clustered": "0.15 nug + 0.85 exp(300)",
    "skewed": "0.1 nug + 0.7 sph(300)",
}


class Case(NamedTuple):
    """Rows of x, y and z to estimate from, and to be judged on. The cases of one `name` are pooled."""

    name: str
    known: Array
    held_out: Array


def real_cases(folder: Path, rng: np.random.Generator) -> Iterator[Case]:
    subprocess.run(["Rscript", str(HERE / "fit_gstat.R"), str(folder), "export"], check=True)

    def read(path: Path, *names: str) -> Array:
        table = np.genfromtxt(path, delimiter=",", names=True, deletechars='"')
        return np.column_stack([table[name] for name in names])

    for metal in ("Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"):
        yield Case("Jura, 7 metals", *(read(folder / f, "Xloc", "Yloc", metal) for f in ("jura.txt", "jura_test.txt")))
    walker = [read(folder / file, "X", "Y", "V") for file in ("walker.txt", "walker_test.txt")]
    yield Case("Walker Lake", walker[0], walker[1][rng.choice(78_000, 3000, False)])
    for field in ("zinc", "lzinc", "cadmium", "lcopper", "elev"):
        meuse = read(HERE.parent / "tests" / "data" / "meuse.csv", "x", "y", field)
        for _ in range(5):
            yield Case("Meuse, 5 fields in 5 splits", *np.split(rng.permutation(meuse), [105]))


def simulated_cases(rng: np.random.Generator) -> Iterator[Case]:
    from qgeostat.geostat import Model

    for name, text in FIELDS.items():
        model = Model.parse(text)
        for count, repeats in ((30, 8), (100, 4), (500, 2), (5000, 1)):
            for _ in range(repeats):
                field = random_field(model, (400, 400), 2.5, rng).ravel()
                field = field + rng.normal(0, model.nugget**0.5, field.size)
                places = np.column_stack(np.divmod(np.arange(field.size), 400)[::-1]) * [2.5, -2.5]
                chance = np.ones(field.size)
                if name == "clustered":
                    centres = places[rng.choice(field.size, 8)]
                    chance += 30 * (np.linalg.norm(places[:, None] - centres, axis=2).min(axis=1) < 45)
                rows = np.column_stack([places, np.exp(field) if name == "skewed" else field])
                known = rng.choice(field.size, count, False, chance / chance.sum())
                others = rng.choice(np.setdiff1d(np.arange(field.size), known), 1000, False)
                yield Case(f"Synthetic, {count:,} samples", rows[known], rows[others])


def judged(case: Case, predictor: Any) -> Array:
    """The root mean squared error, the score of the 90 % intervals, and the share of held-out values within them."""
    from qgeostat.geostat.kriging.intervals import interval

    result, truth = predictor.points(case.held_out[:, :2]), case.held_out[:, 2]
    lower, upper = interval(predictor, result.estimate, result.stddev, 90)
    misses = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    rmse = np.mean((result.estimate - truth) ** 2) ** 0.5
    return np.array([rmse, np.mean(upper - lower + 20 * misses), np.mean(misses == 0)])


def compared(case: Case, gstat_model: str) -> list[float]:
    """The logarithms of the ratios of both scores, and the two covers."""
    from qgeostat.geostat import Kriging, Model, Samples, build_predictor

    samples = Samples(case.known[:, :2], case.known[:, 2])
    ours = judged(case, build_predictor(samples).predictor)
    # Both are kriged by the plugin, whose kriging equals gstat's. Where gstat finds no model, the case is a tie.
    theirs = ours if gstat_model == "failed" else judged(case, Kriging(samples, Model.parse(gstat_model)))
    return [*np.log(ours / theirs)[:2], ours[2], theirs[2]]


def main(seed: int) -> None:
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        cases = [*real_cases(Path(folder), rng), *simulated_cases(rng)]
        for number, case in enumerate(cases):
            np.savetxt(f"{folder}/{number}.csv", case.known, delimiter=",", header="x,y,z", comments="")
        fits = subprocess.run(
            ["Rscript", str(HERE / "fit_gstat.R"), folder], capture_output=True, text=True, check=True
        )
    gstat = dict(cells[:2] for line in fits.stdout.splitlines() if len(cells := line.split("\t")) > 1)
    rows: dict[str, list[list[float]]] = {}
    for number, case in enumerate(cases):
        rows.setdefault(case.name, []).append(compared(case, gstat[f"{number}.csv"]))
    harness.table_head("Data", "RMSE / gstat's", "Interval score / gstat's", "Within 90 % interval (%)", "gstat's (%)")
    for name, values in rows.items():
        means = np.mean(values, axis=0)
        harness.table_row(name, *(f"{np.exp(v):.2f}" for v in means[:2]), *(f"{100 * v:.0f}" for v in means[2:]))


if __name__ == "__main__":
    import_checkout()
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 0)
