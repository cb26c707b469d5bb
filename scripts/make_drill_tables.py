"""Writes data/lode: the synthetic ore body's holes as untidy tables, with a wireframe. Run it with QGIS's Python.

Only a dipping lens of that body is ore. Around it lies poor rock, of which little was assayed.
"""

from __future__ import annotations

import csv
from typing import Any

import numpy as np
from headless import ROOT, import_checkout
from make_ore_body import CELL, LEFT, MEDIAN, MODEL, ROOF, SEED, SHAPE, TOP, Array, drilled
from synthetic import random_field

CENTRE, HALF_AXES, ANGLES = np.array([LEFT + 300, TOP - 250, 425.0]), np.array([215, 150, 32.0]), (115, 0, 17)
LODE_DENSITY, ROCK_DENSITY = 3.1, 2.7
_AROUND, _RINGS = 36, 17


def lens() -> tuple[Array, Array]:
    """Points, and triangles as three of their numbers."""
    from qgeostat.geostat.models.structure import axes

    turn, fall = np.meshgrid(np.arange(_AROUND) * 2 * np.pi / _AROUND, np.arange(1, _RINGS + 1) * np.pi / (_RINGS + 1))
    width = np.sin(fall) * (1 + 0.08 * np.sin(3 * turn))
    rings = np.column_stack([own.ravel() for own in (width * np.cos(turn), width * np.sin(turn), np.cos(fall))])
    points = np.vstack([rings, [0, 0, 1], [0, 0, -1]])
    own = np.arange(len(rings)).reshape(_RINGS, _AROUND)
    beside = np.roll(own, -1, axis=1)
    faces = [(own[:-1], own[1:], beside[1:]), (own[:-1], beside[1:], beside[:-1])]
    faces += [(own[0], beside[0], 0 * own[0] + len(rings)), (beside[-1], own[-1], 0 * own[0] + len(rings) + 1)]
    triangles = np.vstack([np.column_stack([corner.ravel() for corner in face]) for face in faces])
    return (CENTRE + (points * HALF_AXES) @ axes(*ANGLES)).round(2), triangles


def zoning(points: Array) -> Array:
    """What the grades are multiplied by: the lens is richest in its middle."""
    from qgeostat.geostat.models.structure import axes

    along, across, _ = ((points - CENTRE) @ axes(*ANGLES).T / HALF_AXES).T
    return np.asarray(0.6 + 2.2 * np.exp(-3 * (along**2 + across**2)))


def logs(
    name: str, middles: Array, copper: Array, is_lode: Array, rng: np.random.Generator
) -> tuple[list[Any], list[Any]]:
    """The rows of one hole in the assay table and in the geology table."""
    is_near = np.convolve(is_lode, np.ones(9), "same") > 0
    assays = []
    for depth, grade, inside in zip(middles[is_near], copper[is_near], is_lode[is_near]):
        if inside and grade < 0.22:
            continue  # It looked barren, and was not sent to the laboratory.
        grade = grade if inside else 0.03 * grade
        gold = 0.4 * grade * np.exp(rng.normal(0, 0.4))
        density = round(rng.normal(LODE_DENSITY if inside else ROCK_DENSITY, 0.08), 2) if rng.random() < 0.3 else ""
        coded = -99 if np.isnan(grade) else -0.01 if grade < 0.01 else round(grade, 3)
        assays.append(
            (
                name,
                depth - 1,
                depth + 1,
                coded,
                "" if np.isnan(gold) else -0.02 if gold < 0.02 else round(gold, 2),
                density,
            )
        )
    rocks = np.where(is_lode, "lode", np.where(middles < 8, "till", "andesite"))
    firsts = np.flatnonzero(np.r_[True, rocks[1:] != rocks[:-1]])
    ends = np.r_[middles[firsts[1:]] - 1, middles[-1] + 1]
    return assays, [(name, middles[first] - 1, end, rocks[first]) for first, end in zip(firsts, ends)]


def write(name: str, header: str, rows: list[Any]) -> None:
    with open(ROOT / "data" / "lode" / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def main() -> None:
    from qgeostat.geostat import Model
    from qgeostat.geostat.drillholes.trace import Trace
    from qgeostat.geostat.solids.solid import Solid

    rng, model = np.random.default_rng(SEED), Model.parse(MODEL)
    grades = MEDIAN * np.exp(random_field(model, SHAPE, CELL, rng))
    collars, surveys, assays = drilled(grades, model.nugget, rng)
    points, triangles = lens()
    lode = Solid(points[triangles])
    tables: dict[str, list[Any]] = {"collars": [], "assays": [], "geology": []}
    for name, collar in zip(dict.fromkeys(surveys["hole"]), collars):
        stations = [np.array(surveys[key])[np.array(surveys["hole"]) == name] for key in ("depth", "azimuth", "dip")]
        starts, copper = (np.array(assays[key], float)[np.array(assays["hole"]) == name] for key in ("from", "cu"))
        trace = Trace([collar.x, collar.y, collar.z], stations[0], stations[1], -stations[2])
        places = trace.at(starts + 1)
        own_assays, own_geology = logs(name, starts + 1, copper * zoning(places), lode.contains(places), rng)
        tables["collars"].append((name, collar.x, collar.y, collar.z, starts[-1] + 2))
        tables["assays"] += own_assays
        tables["geology"] += own_geology
    (ROOT / "data" / "lode").mkdir(exist_ok=True)
    write("collars", "HoleID East_UTM33 North_UTM33 RL Max_Depth", tables["collars"])
    write("surveys", "HoleID Depth Azimuth Inclination", list(zip(*surveys.values())))
    write("assays", "HoleID SampFrom SampTo Cu_pct Au_gpt SG", tables["assays"])
    write("geology", "HoleID From To Rock", tables["geology"])
    level, row, column = np.indices(SHAPE).reshape(3, -1) + 0.5
    cells = np.column_stack([LEFT + CELL * column, TOP - CELL * row, ROOF - CELL * level])
    true_copper = (grades.ravel() * zoning(cells))[lode.contains(cells)].mean()
    lines = [
        "# Synthetic lode; no real deposit. EPSG:25833.",
        f"# It holds {lode.volume * LODE_DENSITY:.0f} t at {true_copper:.4f} % Cu.",
    ]
    lines += ["v {:.2f} {:.2f} {:.2f}".format(*point) for point in points]
    lines += ["f {} {} {}".format(*(triangle + 1)) for triangle in triangles]
    (ROOT / "data" / "lode" / "lode.obj").write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    import_checkout()
    main()
