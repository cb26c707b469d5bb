"""What co-variables add to Jura cadmium, and dips to a synthetic seam floor, on held-out points."""

from __future__ import annotations

import subprocess
import tempfile
from typing import Any

import harness
import numpy as np
from harness import HERE, Array
from headless import import_checkout
from synthetic import random_field


def scores(result: Any, truth: Array) -> list[float]:
    errors = result.estimate - truth
    return [np.mean(errors**2) ** 0.5, np.mean(np.abs(errors)), 100 * np.mean(np.abs(errors) <= 1.6449 * result.stddev)]


def show(rows: dict[str, Any], unit: str) -> None:
    harness.table_head("Estimated from", f"RMSE ({unit})", f"Mean absolute error ({unit})", "Within 90 % interval (%)")
    for title, (rmse, absolute, coverage) in rows.items():
        harness.table_row(title, f"{rmse:.3f}", f"{absolute:.3f}", f"{coverage:.0f}")


def jura() -> None:
    from qgeostat.geostat import Knowledge, Kriging, RichKriging, Samples, automatic_fit
    from qgeostat.geostat.variography.joint_fitting import fit_coregionalisation

    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", str(HERE / "fit_gstat.R"), folder, "export"], check=True)
        known, held_out = (
            np.genfromtxt(f"{folder}/{name}.txt", delimiter=",", names=True, deletechars='"')
            for name in ("jura", "jura_test")
        )

    def samples(rows: Array, metal: str) -> Samples:
        return Samples(np.column_stack([rows["Xloc"], rows["Yloc"]]), rows[metal])

    cadmium, truth, everywhere = samples(known, "Cd"), samples(held_out, "Cd"), np.concatenate([known, held_out])
    krigings = {"Cd at 259 sites": Kriging(cadmium, automatic_fit(cadmium).model)}
    for title, rows, metals in (
        ("and Ni and Zn at the same 259", known, ("Ni", "Zn")),
        ("and Ni at all 359", everywhere, ("Ni",)),
        ("and Zn at all 359", everywhere, ("Zn",)),
        ("and Ni and Zn at all 359", everywhere, ("Ni", "Zn")),
    ):
        others = {metal: samples(rows, metal) for metal in metals}
        shares = fit_coregionalisation({"Cd": cadmium, **others}).shares
        krigings[title] = RichKriging(cadmium, shares.model(), knowledge=Knowledge(tuple(others.values()), shares))
    show(
        {title: scores(kriging.points(truth.coordinates), truth.values) for title, kriging in krigings.items()}, "mg/kg"
    )


def seam_floor() -> None:
    """40 holes in 2 x 2 km; heights good to 0.1 m and dips to 0.5 degrees; the mean of 20 floors."""
    from qgeostat.geostat import Gradients, Knowledge, Model, RichKriging, Samples, automatic_fit

    found: dict[str, list[list[float]]] = {}
    for seed in range(20):
        rng = np.random.default_rng(seed)
        floor = random_field(Model.parse("100 mat(900, 600, azimuth=35, nu=2.5)"), (400, 400), 5.0, rng)
        south, east = np.gradient(floor, 5.0)
        row, column = np.divmod(rng.choice(floor.size, 1140, False), 400)
        places, heights = 5.0 * np.column_stack([column, -row]), floor[row, column]
        slopes = np.column_stack([east[row, column], -south[row, column]]) + rng.normal(0, 0.0087, (1140, 2))
        holes = Samples(places[:40], heights[:40] + rng.normal(0, 0.1, 40))
        model = automatic_fit(holes, smooth=True).model
        for title, count in (
            ("Heights at 40 holes", 0),
            ("and dips at the same 40", 40),
            ("and dips at 100 more places", 140),
        ):
            known = Knowledge(gradients=Gradients(places[:count], slopes[:count], 0.0087) if count else None)
            found.setdefault(title, []).append(
                scores(RichKriging(holes, model, knowledge=known).points(places[140:]), heights[140:])
            )
    show({title: np.mean(rows, axis=0) for title, rows in found.items()}, "m")


if __name__ == "__main__":
    import_checkout()
    jura()
    seam_floor()
