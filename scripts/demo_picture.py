"""Draws the demo's rasters as one picture: demo_picture.py RESULTS_FOLDER."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from headless import ROOT, import_checkout
from osgeo import gdal, ogr


def draw(results: Path) -> None:
    from qgeostat.layers.rasters import overview
    from qgeostat.reports.maps import raster_maps

    raster, meuse = gdal.Open(str(results / "zinc.tif")), ogr.Open(str(ROOT / "data" / "meuse.gpkg"))
    left, size, _, top, _, _ = raster.GetGeoTransform()
    bounds = (left, top - size * raster.RasterYSize, left + size * raster.RasterXSize, top)
    samples = np.array([feature.geometry().GetPoint_2D() for feature in meuse.GetLayerByName("samples")])
    images = {
        "Zinc in the Meuse flood plain (mg/kg)": overview(results / "zinc.tif"),
        "Its standard deviation (mg/kg)": overview(results / "zinc_stddev.tif"),
    }
    raster_maps(images, bounds, samples, logarithmic=True).savefig(str(results / "zinc_map.png"), dpi=100)


if __name__ == "__main__":
    import_checkout()
    draw(Path(sys.argv[1]))
