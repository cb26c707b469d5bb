"""The same ground gives the same estimate and tonnes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsDistanceArea, QgsVectorLayer
from shapely.geometry import Polygon, box

from driver import (
    LZINC,
    MEUSE,
    PARCELS,
    gstat_targets,
    plain_table,
    point_layer,
    polygon_layer,
    refusal,
    reprojected,
    run,
    shapes,
)
from helpers import OBLIQUE, synthetic

MODEL = "0.05 nug + 0.59 sph(897)"
FEET = "+proj=tmerc +lat_0=51 +lon_0=5.7 +ellps=GRS80 +towgs84=0,0,0 +units=ft +no_defs"
SYSTEMS = ["EPSG:4326", "EPSG:3857", "EPSG:32631", f"PROJ4:{FEET}"]


def model_for(crs):
    return f"0.05 nug + 0.59 sph({897 / 0.3048})" if "ft" in crs else MODEL


@pytest.mark.parametrize("parcels_crs", ["EPSG:28992", "EPSG:4326"])
@pytest.mark.parametrize("crs", SYSTEMS)
def test_reserves(crs, parcels_crs):
    expected = run("reserves", LZINC, MODEL=MODEL, POLYGONS=PARCELS)
    layers = {"INPUT": reprojected(MEUSE, crs), "POLYGONS": reprojected(PARCELS, parcels_crs)}
    result = run("reserves", LZINC | layers, MODEL=model_for(crs))
    for name in ("estimate", "stddev", "tonnes"):
        assert_allclose(result.column(name), expected.column(name), rtol=1e-3)
    assert result["TOTAL_STDDEV"] == pytest.approx(expected["TOTAL_STDDEV"], rel=1e-3)
    assert result.layer().crs().authid() == parcels_crs and "overlap" not in result.warnings
    assert ("local equal-area projection" in result.log) == (crs in SYSTEMS[:2])


@pytest.mark.parametrize("block", [False, True])
@pytest.mark.parametrize(("crs", "size"), [("EPSG:4326", 0.002), ("EPSG:3857", 250)])
def test_rasters_keep_the_samples_crs_with_mask_and_extent_in_others(crs, size, block):
    grid = {"CELL_SIZE": size, "EXTENT": "179000,181000,330000,333000 [EPSG:28992]", "BLOCK": block}
    shared = LZINC | {"MODEL": MODEL, "OUTPUT_STDDEV": "TEMPORARY_OUTPUT"}
    result = run("krigegrid", shared | grid, INPUT=reprojected(MEUSE, crs), MASK=reprojected(PARCELS, "EPSG:32631"))
    dataset, estimate = gdal.Open(result["OUTPUT"]), result.raster()
    left, step, _, top, _, _ = dataset.GetGeoTransform()
    assert step == size and f"EPSG:{dataset.GetSpatialRef().GetAuthorityCode(None)}" == crs
    row, column = np.nonzero(np.isfinite(estimate))
    assert 0.3 < len(row) / estimate.size < 0.7
    cells = [
        box(left + c * size, top - (r + 1) * size, left + (c + 1) * size, top - r * size) for r, c in zip(row, column)
    ]
    if block:
        expected = run("krigepolygons", LZINC, MODEL=MODEL, POLYGONS=polygon_layer(cells, crs))
    else:
        expected = run(
            "krigepoints", LZINC, MODEL=MODEL, TARGETS=point_layer([c.centroid.coords[0] for c in cells], crs)
        )
    assert_allclose(estimate[row, column], expected.column("estimate"), rtol=1e-4)
    assert_allclose(result.raster("OUTPUT_STDDEV")[row, column], expected.column("stddev"), rtol=1e-3)


def test_the_180th_meridian_is_no_boundary():
    holes, results = synthetic(), []
    for east in (20.0, 179.995):

        def place(points, east=east):
            degrees = np.array(points) * 1e-5 + [east, -17]
            return degrees - [360, 0] * (degrees[:, :1] > 180)

        shared = {
            "INPUT": point_layer(place(holes.coordinates), "EPSG:4326", m=holes.values),
            "FIELD": "m",
            "MODEL": OBLIQUE,
        }
        parcel = polygon_layer(
            [Polygon(place([(100, 100), (900, 200), (800, 900), (700, 400), (200, 800)]))], "EPSG:4326"
        )
        reserves, grid = run("reserves", shared, POLYGONS=parcel), run("krigegrid", shared, MASK=parcel, CELL_SIZE=2e-4)
        assert "repaired" not in reserves.warnings
        plain = run("krigegrid", shared, CELL_SIZE=1e-3)
        results.append(
            [reserves["TOTAL_TONNES"], reserves["TOTAL_STDDEV"], np.nanmean(grid.raster()), plain.raster().mean()]
        )
    assert_allclose(results[1], results[0], rtol=1e-3)


def test_tonnes_come_from_true_square_metres_when_the_scale_is_slightly_off():
    holes, parcel = synthetic(), box(-200_000, 1_000_000, -199_000, 1_001_000)
    samples = point_layer(holes.coordinates + parcel.bounds[:2], "EPSG:32633", m=holes.values)
    parcels = polygon_layer([parcel], "EPSG:32633")
    result, geodesy = run("reserves", INPUT=samples, FIELD="m", MODEL=OBLIQUE, POLYGONS=parcels), QgsDistanceArea()
    geodesy.setEllipsoid("WGS84")
    geodesy.setSourceCrs(parcels.crs(), parcels.transformContext())
    true_area = geodesy.measureArea(next(parcels.getFeatures()).geometry())
    assert true_area < 0.99e6 and result.column("area")[0] == pytest.approx(true_area, rel=1e-4)
    assert "local" not in result.log and "Areas were corrected" in result.log


def test_a_model_file_in_other_units_or_of_another_field_is_flagged():
    fitted, expected = run("fitvariogram", LZINC)["OUTPUT"], run("krigepoints", LZINC, TARGETS=gstat_targets())
    result = run("krigepoints", LZINC, INPUT=reprojected(MEUSE, SYSTEMS[3]), MODEL_FILE=fitted, TARGETS=gstat_targets())
    assert "units are meters, but the data's are feet" in result.warnings
    assert_allclose(result.column("estimate"), expected.column("estimate"), rtol=1e-4)
    assert "field 'lzinc'" in run("crossvalidate", LZINC, FIELD="lcopper", MODEL_FILE=fitted).warnings


def test_doubtful_geography_is_named():
    world = point_layer(np.random.default_rng(0).uniform(-60, 60, (30, 2)), "EPSG:4326", m=np.arange(30.0))
    assert "too much of the globe" in run("decluster", INPUT=world, FIELD="m").warnings
    far = run("krigepoints", LZINC, MODEL=MODEL, TARGETS=point_layer([(180_000, 331_000), (80_000, 431_000)]))
    assert "50% of the points lie far from all samples" in far.warnings
    assert (
        "has a CRS" in run("krigepoints", LZINC, MODEL=MODEL, TARGETS=point_layer([(180_000, 331_000)], None)).warnings
    )
    mislabelled = QgsVectorLayer(MEUSE)
    mislabelled.setCrs(world.crs())
    assert "Assign the CRS" in refusal("variogram", LZINC, INPUT=mislabelled)
    beyond = run("krigepoints", LZINC, MODEL=MODEL, TARGETS=point_layer([(5.74, 50.97), (5, 500)], "EPSG:4326"))
    assert beyond.cells("status") == ["ok", "no geometry"] and shapes(beyond)[1].y == 500


def test_a_collar_without_intervals_decides_nothing():
    east, north = [500_100, 500_300, 500_500], [4_500_300, 4_500_100, 4_500_700]
    collars = plain_table(
        hole=["A", "B", "C", "Total", "planned", None],
        x=[*east, sum(east), 0, 1],
        y=[*north, sum(north), 0, 1],
        z=[300] * 6,
        azimuth=[90] * 6,
        dip=[-60, -90, None, 60, 60, 60],
    )
    intervals = plain_table(hole=["a", "B", "C"], depth_from=[99] * 3, depth_to=[101] * 3, grade=[1.0, 2.0, 3.0])
    result = run("composite", COLLARS=collars, INTERVALS=intervals, FIELDS=["grade"], METHOD=2, CRS="EPSG:26917")
    assert_allclose(shapes(result)[0].coords[0], [500_150, 4_500_300, 300 - 50 * 3**0.5], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("crs", "corner", "unit"), [("EPSG:26917", (500_000, 4_500_000), 1), ("EPSG:4326", (9, 50), 1e-5)]
)
def test_a_row_without_a_value_does_not_decide_the_projection(crs, corner, unit):
    holes = synthetic(30)
    places = holes.coordinates * unit + corner
    plain = point_layer(places, crs, z=holes.values)
    with_sums = point_layer([*places, places[:3].sum(axis=0)], crs, z=[*holes.values.tolist(), None])
    expected, result = (run("crossvalidate", INPUT=one, FIELD="z", MODEL=OBLIQUE) for one in (plain, with_sums))
    assert result.cells("estimate") == expected.cells("estimate") and result.warnings == expected.warnings
