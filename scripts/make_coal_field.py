"""Writes data/coal.gpkg, a synthetic coal field with known truth. Run it with QGIS's Python."""

from __future__ import annotations

import numpy as np
from headless import ROOT, import_checkout
from osgeo import gdal, osr
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import polygonize, unary_union
from synthetic import add_layer, random_field

SEED = 1988
THICKNESS, MEAN_THICKNESS = "0.03 nug + 0.5 sph(3000, 1800, azimuth=60)", 1.6
ASH, MEAN_ASH = "0.01 nug + 0.06 exp(2500)", 12.0
DENSITY = 1.35
LEFT, TOP, CELL, SHAPE = 496_000.0, 5_566_000.0, 25.0, (240, 320)
EPSG = 25834


def at(*places: tuple[float, float]) -> list[tuple[float, float]]:
    """Kilometres from the south-west corner as map coordinates."""
    return [(LEFT + 1000 * x, TOP - CELL * SHAPE[0] + 1000 * y) for x, y in places]


def ground() -> tuple[list[Polygon], list[Polygon]]:
    """Parcels bounded by a licence, faults and levels; and the pillars under a shaft, a town and a river."""
    licence = Polygon(at((0.3, 0.6), (4.5, 0.2), (7.7, 0.9), (7.6, 5.3), (3.6, 5.8), (0.5, 5.0)))
    faults = [((x, 0.0), (x + 0.4, 2.9), (x + 0.5, 6.0)) for x in (1.5, 2.9, 4.4, 5.9)]
    levels = [((0.0, y), (8.0, y + 0.3)) for y in (1.7, 2.9, 4.1)]
    pieces = polygonize(unary_union([licence.exterior, *(LineString(at(*line)) for line in faults + levels)]))
    parcels = [piece for piece in pieces if licence.contains(piece.representative_point())]
    river = LineString(at((0.0, 4.6), (2.2, 4.0), (3.4, 4.9), (5.6, 5.0), (6.6, 6.0))).buffer(70, 4)
    town = Polygon(at((5.4, 1.0), (6.7, 1.1), (6.6, 1.8), (5.5, 1.6)))
    parcels.sort(key=lambda piece: (round(-piece.centroid.y / 1200), piece.centroid.x))
    return parcels, [Point(at((2.6, 2.4))[0]).buffer(280, 8), town, river]


def main() -> None:
    from qgeostat.geostat import Model
    from qgeostat.geostat.shapes import contains

    rng, thickness_model, ash_model = np.random.default_rng(SEED), Model.parse(THICKNESS), Model.parse(ASH)
    thickness = (MEAN_THICKNESS + random_field(thickness_model, SHAPE, CELL, rng)).clip(0).round(2)
    ash = MEAN_ASH * np.exp(random_field(ash_model, SHAPE, CELL, rng))
    # A wide exploration grid, and a close one where mining is to begin.
    planned = [(r, c) for r in range(20, 240, 40) for c in range(20, 320, 40)]
    planned += [(r, c) for r in range(90, 220, 14) for c in range(30, 150, 14)]
    row, column = np.unique(np.array(planned) + rng.integers(-6, 7, (len(planned), 2)), axis=0).T
    measured = (thickness[row, column] + rng.normal(0, thickness_model.nugget**0.5, len(row))).clip(0).round(2)
    assayed = (ash[row, column] * np.exp(rng.normal(0, ash_model.nugget**0.5, len(row)))).round(1)
    centres = np.stack(
        np.meshgrid(LEFT + CELL * (np.arange(SHAPE[1]) + 0.5), TOP - CELL * (np.arange(SHAPE[0]) + 0.5)), -1
    )
    parcels, pillars = ground()
    net = [parcel.difference(unary_union(pillars)) for parcel in parcels]
    truth = [thickness.ravel()[contains(piece, centres.reshape(-1, 2))].mean() * piece.area * DENSITY for piece in net]

    crs, path = osr.SpatialReference(), ROOT / "data" / "coal.gpkg"
    crs.ImportFromEPSG(EPSG)
    path.unlink(missing_ok=True)
    gdal.SetConfigOption("OGR_CURRENT_DATE", "2000-01-01T00:00:00.000Z")  # So that the same seed gives the same bytes.
    raster = gdal.GetDriverByName("GPKG").Create(
        str(path), *SHAPE[::-1], 1, gdal.GDT_Float32, ["RASTER_TABLE=true_thickness"]
    )
    raster.SetGeoTransform((LEFT, CELL, 0, TOP, 0, -CELL))
    raster.SetSpatialRef(crs)
    raster.GetRasterBand(1).WriteArray(thickness)
    holes = {
        "hole": [f"B{number + 1}" for number in range(len(row))],
        "thickness": measured.tolist(),
        "ash": assayed.tolist(),
    }
    add_layer(raster, "boreholes", crs, [Point(place) for place in centres[row, column]], **holes)
    names = [f"P{number + 1}" for number in range(len(parcels))]
    licences = ["West" if parcel.centroid.x < LEFT + 3300 else "East" for parcel in parcels]
    add_layer(raster, "parcels", crs, parcels, parcel=names, licence=licences, true_t=np.round(truth).tolist())
    add_layer(raster, "pillars", crs, pillars, protects=["shaft", "town", "river"])


if __name__ == "__main__":
    import_checkout()
    main()
