"""Writes data/orebody*, a synthetic copper ore body with known truth. Run it with QGIS's Python."""

from __future__ import annotations

from typing import Any

import numpy as np
from headless import ROOT, import_checkout
from numpy.typing import NDArray
from osgeo import gdal, ogr, osr
from shapely.geometry import Point, Polygon
from synthetic import add_layer, random_field

Array = NDArray[Any]
SEED = 1998
#: Of the logarithm of copper in per cent.
MODEL, MEDIAN = "0.06 nug + 0.3 sph(220, 120, 50, azimuth=40, dip=20, rake=10)", 0.5
DENSITY = 2.7
LEFT, TOP, ROOF, CELL, SHAPE = 412_000.0, 6_240_500.0, 520.0, 4.0, (50, 125, 150)
EPSG = 25833
PITS = {
    "West": [(70, 110), (290, 60), (320, 400), (150, 440), (60, 300)],
    "East": [(290, 60), (480, 90), (540, 270), (470, 430), (320, 400)],
}


def terrain(x: Array, y: Array) -> Array:
    return np.asarray(495 + 0.02 * (x - LEFT) + 6 * np.sin((y - TOP) / 90))


def footwall(x: Array, y: Array) -> Array:
    return np.asarray(345 + ((x - LEFT - 300) ** 2 + (y - TOP + 250) ** 2) / 1200)


def drilled(
    grades: Array, nugget: float, rng: np.random.Generator
) -> tuple[list[Point], dict[str, Any], dict[str, Any]]:
    """Holes on a rough 55 m grid. A third are inclined and flatten with depth."""
    collars: list[Point] = []
    surveys, assays = [], []
    for east in range(55, 560, 55):
        for south in range(55, 460, 55):
            x, y = np.round(np.array([LEFT + east, TOP - south]) + rng.uniform(-12, 12, 2), 1)
            name, z = f"DH{len(collars) + 1:03}", round(float(terrain(x, y)), 1)
            collars.append(Point(x, y, z))
            azimuth, dip = (round(rng.uniform(200, 240)), 75.0) if rng.random() < 1 / 3 else (0, 90.0)
            depths = np.arange(0, 170.01, 0.25)
            dips = dip - depths / 25 * (dip < 90)
            surveys += [(name, depth, float(azimuth), -own) for depth, own in zip(depths[::200], dips[::200])]
            turn, falls = np.radians(azimuth), np.radians(dips)
            path = [x, y, z] + np.cumsum(
                0.25 * np.column_stack([np.sin(turn) * np.cos(falls), np.cos(turn) * np.cos(falls), -np.sin(falls)]),
                axis=0,
            )
            cells = (
                ((np.array([ROOF, TOP, LEFT]) - path[:, ::-1]) * [1, 1, -1] / CELL)
                .astype(int)
                .clip(0, np.subtract(SHAPE, 1))
            )
            means = grades[tuple(cells[:-1].T)].reshape(-1, 8).mean(axis=1)
            for start, mean in enumerate(
                means[: int(np.argmax(np.r_[path[:-1, 2] < footwall(*path[:-1, :2].T) - 6, True])) // 8]
            ):
                value = mean * np.exp(rng.normal(-nugget / 2, nugget**0.5))
                assays.append((name, 2.0 * start, 2.0 * start + 2, round(value, 3) if rng.random() > 0.003 else None))
    tables = ("hole", "depth", "azimuth", "dip"), ("hole", "from", "to", "cu")
    return collars, dict(zip(tables[0], zip(*surveys))), dict(zip(tables[1], zip(*assays)))


def main() -> None:
    from qgeostat.geostat import Model
    from qgeostat.geostat.shapes import contains

    rng, model = np.random.default_rng(SEED), Model.parse(MODEL)
    grades = MEDIAN * np.exp(random_field(model, SHAPE, CELL, rng))
    level, row, column = np.indices(SHAPE) + 0.5
    x, y, z = LEFT + CELL * column, TOP - CELL * row, ROOF - CELL * level
    share = ((np.minimum(terrain(x, y), z + CELL / 2) - np.maximum(footwall(x, y), z - CELL / 2)) / CELL).clip(0)
    pits = [Polygon([(LEFT + east, TOP - south) for east, south in corners]) for corners in PITS.values()]
    inside = [share * contains(pit, np.column_stack([x[0].ravel(), y[0].ravel()])).reshape(SHAPE[1:]) for pit in pits]
    crs, path = osr.SpatialReference(), ROOT / "data" / "orebody.gpkg"
    crs.ImportFromEPSG(EPSG)
    path.unlink(missing_ok=True)
    gdal.SetConfigOption("OGR_CURRENT_DATE", "2000-01-01T00:00:00.000Z")  # So that the same seed gives the same bytes.
    for name, surface in (("terrain", terrain), ("footwall", footwall)):
        store = gdal.GetDriverByName("GTiff").Create(
            str(path.with_name(f"orebody_{name}.tif")), 60, 50, 1, gdal.GDT_Float32
        )
        store.SetMetadata({"DESCRIPTION": f"Synthetic {name}; no real deposit"})
        store.SetGeoTransform((LEFT, 10, 0, TOP, 0, -10))
        store.SetSpatialRef(crs)
        store.GetRasterBand(1).WriteArray(
            surface(*np.meshgrid(LEFT + 10 * np.arange(60) + 5, TOP - 10 * np.arange(50) - 5))
        )
        store = None
    store = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    collars, surveys, assays = drilled(grades, model.nugget, rng)
    add_layer(store, "collars", crs, collars, hole=list(dict.fromkeys(surveys["hole"])))
    add_layer(store, "surveys", crs, [], **surveys)
    add_layer(store, "assays", crs, [], **assays)
    tonnes, means = (
        [round(own.sum() * CELL**3 * DENSITY, -3) for own in inside],
        [round(np.average(grades, weights=own), 4) for own in inside],
    )
    add_layer(store, "pits", crs, pits, pit=list(PITS), true_t=tonnes, true_cu=means)

    def in_blocks(cells: Array) -> Array:
        return np.asarray(cells.reshape(10, 5, 25, 5, 30, 5).mean(axis=(1, 3, 5)))

    full = in_blocks(np.sum(inside, axis=0)) > 0.99
    centres = [Point(*place) for place in zip(*(in_blocks(axis)[full] for axis in (x, y, z)))]
    add_layer(store, "true_blocks", crs, centres, true_cu=in_blocks(grades)[full].round(4).tolist())


if __name__ == "__main__":
    import_checkout()
    main()
