"""Reference data, and slow but obvious computations to compare the product with."""

import json
import os
import re
from functools import cache
from pathlib import Path

import numpy as np
from shapely.geometry import box, shape

from qgeostat.geostat import Model, Samples

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
MODEL_A = "0.05 nug + 0.59 sph(897)"
TILTED = "0.4 nug + 1 exp(90) + 3 sph(120, 80, 25, azimuth=40, dip=25, rake=15)"
OBLIQUE = "0.1 nug + 0.3 exp(200) + 0.6 sph(700, 300, azimuth=35)"


@cache
def table(name):
    return np.genfromtxt(DATA / f"{name}.csv", delimiter=",", names=True, deletechars='"')


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def places(rows):
    return np.column_stack([rows["x"], rows["y"]])


def meuse(field="lzinc"):
    return Samples(places(table("meuse")), table("meuse")[field])


@cache
def _books():
    return {
        name: case
        for book in ("armstrong", "akin_siemes")
        for name, case in json.loads((DATA / f"{book}.json").read_text()).items()
    }


def book(name):
    """Inputs and expected values of a worked example."""
    return _books()[name]["inputs"], _books()[name]["expected"]


def reference_polygons():
    content = json.loads((DATA / "meuse_polygons.geojson").read_text())
    features = content["features"]
    values = {
        key: np.array([one["properties"][key] for one in features]) for key in ("ref_est", "ref_var", "ref_gamma")
    }
    return [shape(one["geometry"]) for one in features], values | content["totals"]


def rectangle(block):
    (x, y), (width, height) = block.get("centre", (0, 0)), block.get("size") or (block["dx"], block["dy"])
    return box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)


def gamma_matrix(model, first, second):
    return model.gamma(first[:, None] - second[None])


def gaussian_field(model, points, rng, count=None):
    """Exact realisations with mean 0, by Cholesky; shape (points,) or (points, count)."""
    model = Model.parse(model) if isinstance(model, str) else model
    covariance = model.sill * (1 + 1e-10 * np.eye(len(points))) - gamma_matrix(model, points, points)
    return np.linalg.cholesky(covariance) @ rng.normal(size=len(points) if count is None else (len(points), count))


def synthetic(count=80, seed=0, model=OBLIQUE, side=1000.0):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, side, (count, 2))
    return Samples(points, 5 + gaussian_field(model, points, rng))


def textbook_kriging(points, values, model, target):
    """Ordinary kriging by the bordered variogram matrix: estimate, variance and weights."""
    matrix = np.pad(gamma_matrix(model, points, points), (0, 1), constant_values=1.0)
    matrix[-1, -1] = 0
    right = np.append(model.gamma(points - target), 1.0)
    solution = np.linalg.solve(matrix, right)
    return solution[:-1] @ values, solution @ right, solution[:-1]


def holes_3d():
    rows = table("holes_3d")
    return Samples(np.column_stack([rows["x"], rows["y"], rows["z"]]), rows["grade"]).with_holes(rows["hole"])


def _lost(released, current, path=""):
    """What `current` lacks or has changed. It may have more keys, and more at the end of a list."""
    if isinstance(released, dict) and isinstance(current, dict):
        return [place for key, own in released.items() for place in _lost(own, current.get(key, ...), f"{path}/{key}")]
    kept = current[: len(released)] if isinstance(released, list) and isinstance(current, list) else current
    return [] if kept == released else [f"{path}: {released} became {current}"]


def assert_released(snapshot, name, current):
    """Returns what was released under this name. With QGEOSTAT_PIN=1, additions are written to the snapshot."""
    path = ROOT / "tests" / "released" / f"{snapshot}.json"
    everything = json.loads(path.read_text("utf-8")) if path.exists() else {}
    assert _lost(everything.get(name, {}), current, name) == []
    if os.environ.get("QGEOSTAT_PIN"):
        everything[name] = current
        entries = (
            f"{json.dumps(key)}: {{\n"
            + ",\n".join(f"  {json.dumps(part)}: {json.dumps(own, ensure_ascii=False)}" for part, own in entry.items())
            + "\n}"
            for key, entry in sorted(everything.items())
        )
        path.write_text("{\n" + ",\n".join(entries) + "\n}\n", "utf-8")
    assert name in everything, f"{name} is new. Pin it by running the tests with QGEOSTAT_PIN=1."
    return everything[name]


def down_holes(count, spacing, samples, step):
    plan = spacing * (np.indices((count, count)).reshape(2, -1).T + 0.5)
    places = np.array([(x, y, -step * (number + 0.5)) for x, y in plan for number in range(samples)])
    return places, [f"H{number // samples}" for number in range(len(places))]
