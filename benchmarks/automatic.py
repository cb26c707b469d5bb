"""The automatic model against gstat's fit.variogram on held-out points: automatic.py [SEED]."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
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
        yield Case(f"Jura {metal}", *(read(folder / f, "Xloc", "Yloc", metal) for f in ("jura.txt", "jura_test.txt")))
    walker = [read(folder / file, "X", "Y", "V") for file in ("walker.txt", "walker_test.txt")]
    yield Case("Walker Lake V", walker[0], walker[1][rng.choice(78_000, 3000, False)])
    for field in ("zinc", "lzinc", "cadmium", "lcopper", "elev"):
        meuse = read(HERE.parent / "tests" / "data" / "meuse.csv", "x", "y", field)
        for _ in range(5):
            yield Case(f"meuse {field}, 5 splits", *np.split(rng.permutation(meuse), [105]))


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
                yield Case(f"synthetic {name}, {count:,}", rows[known], rows[others])


def judged(case: Case, model: Any) -> tuple[float, float]:
    """The root mean squared error, and the share of held-out values within their 90 % interval."""
    from qgeostat.geostat import Kriging, Samples

    result = Kriging(Samples(case.known[:, :2], case.known[:, 2]), model).points(case.held_out[:, :2])
    errors = result.estimate - case.held_out[:, 2]
    return float(np.mean(errors**2) ** 0.5), float(np.mean(np.abs(errors) <= 1.6449 * result.stddev))


def main(seed: int) -> None:
    from qgeostat.geostat import Model, Samples, automatic_fit

    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        cases = [*real_cases(Path(folder), rng), *simulated_cases(rng)]
        for number, case in enumerate(cases):
            np.savetxt(f"{folder}/{number}.csv", case.known, delimiter=",", header="x,y,z", comments="")
        fits = subprocess.run(
            ["Rscript", str(HERE / "fit_gstat.R"), folder], capture_output=True, text=True, check=True
        )
    gstat = {tuple(cells[:2]): cells[2] for line in fits.stdout.splitlines() if len(cells := line.split("\t")) > 2}
    rows: dict[str, list[list[float]]] = {}
    for number, case in enumerate(cases):
        start = time.perf_counter()
        model = automatic_fit(Samples(case.known[:, :2], case.known[:, 2])).model
        seconds, (rmse, coverage) = time.perf_counter() - start, judged(case, model)
        # Both are kriged by the plugin, whose kriging equals gstat's. Where gstat finds no model, the case is a tie.
        texts = [gstat[f"{number}.csv", kappa] for kappa in ("FALSE", "TRUE")]
        theirs = [(rmse, np.nan) if text == "failed" else judged(case, Model.parse(text)) for text in texts]
        rows.setdefault(case.name, []).append([*(np.log(rmse / e) for e, _ in theirs), coverage, theirs[0][1], seconds])
    titles = "RMSE / gstat's", "RMSE / gstat's with `fit.kappa`", "Within 90 % interval (%)", "gstat's (%)", "Seconds"
    harness.table_head("Data", *titles)
    means = {name: np.nanmean(np.array(values), axis=0) for name, values in rows.items()}
    for name, row in (
        means | {"**All (geometric means of ratios)**": np.nanmean(list(means.values()), axis=0)}
    ).items():
        harness.table_row(
            name, *(f"{np.exp(v):.3f}" for v in row[:2]), *(f"{100 * v:.0f}" for v in row[2:4]), f"{row[4]:.1f}"
        )


if __name__ == "__main__":
    import_checkout()
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 0)
