"""Where a raster's cells lie: on a template, to a mask's edge, and within the globe."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsDistanceArea, QgsGeometry, QgsProcessingException, QgsProject
from shapely.geometry import Polygon, box

from driver import LZINC, LZINC_A, point_layer, polygon_layer, run


def layout(path):
    dataset = gdal.Open(path)
    return (
        dataset.GetGeoTransform(),
        dataset.RasterXSize,
        dataset.RasterYSize,
        dataset.GetSpatialRef().GetAuthorityCode(None),
    )


TEMPLATES = [(28992, (179003, 333007), 170), (4326, (5.73, 50.99), 0.002), (3857, (638000, 6619000), 250)]


def template(crs, corner, size, folder):
    """The path of a raster of 9 x 14 cells, and a layer of their centres."""
    path = str(folder / "template.tif")
    dataset = gdal.GetDriverByName("GTiff").Create(path, 9, 14, 1)
    dataset.SetGeoTransform((corner[0], size, 0, corner[1], 0, -size))
    dataset.SetProjection(f"EPSG:{crs}")
    dataset = None
    row, column = np.indices((14, 9)).reshape(2, -1) + 0.5
    return path, point_layer(np.column_stack([corner[0] + size * column, corner[1] - size * row]), f"EPSG:{crs}")


@pytest.mark.parametrize("crs, corner, size", TEMPLATES)
def test_the_result_lies_on_its_template_and_holds_the_estimates_there(crs, corner, size, tmp_path):
    path, centres = template(crs, corner, size, tmp_path)
    found = run("krigegrid", LZINC_A, TEMPLATE=path, REPORT="TEMPORARY_OUTPUT")
    assert layout(found["OUTPUT"]) == layout(path) and found.raster().std() > 0.2
    assert found.raster().ravel() == pytest.approx(
        run("krigepoints", LZINC_A, TARGETS=centres).column("estimate"), rel=1e-6
    )
    assert "'Cell size' has no effect" in run("krigegrid", LZINC_A, TEMPLATE=path, CELL_SIZE=5).warnings


@pytest.mark.parametrize("crs, corner, size", TEMPLATES)
@pytest.mark.parametrize(
    "algorithm, given, output, column",
    [
        ("krigeextended", LZINC_A, "OUTPUT", "estimate"),
        ("localdistribution", LZINC | {"LIMIT": 6}, "OUTPUT", "p_above"),
        ("krigecategories", LZINC | {"FIELD": "soil"}, "OUTPUT_PROBABILITIES", "p_1"),
    ],
)
def test_other_maps_lie_on_a_template_too(algorithm, given, output, column, crs, corner, size, tmp_path):
    path, centres = template(crs, corner, size, tmp_path)
    wanted = dict.fromkeys([output, "OUTPUT_POINTS", "REPORT"], "TEMPORARY_OUTPUT")
    found = run(algorithm, given, TEMPLATE=path, TARGETS=centres, **wanted)
    cells = gdal.Open(found[output]).ReadAsArray().ravel()[: 9 * 14]
    assert layout(found[output]) == layout(path) and cells.std() > 0.1
    assert cells == pytest.approx(found.column(column, "OUTPUT_POINTS"), abs=1e-5)


@pytest.mark.parametrize("crs, corner, size", TEMPLATES)
def test_a_template_gets_the_nearest_samples_and_its_true_hectares(crs, corner, size, tmp_path):
    path, centres = template(crs, corner, size, tmp_path)
    found = run("simplegrid", LZINC, METHOD=0, TEMPLATE=path)
    nearest = run("krigepoints", LZINC_A, TARGETS=centres, MAX_SAMPLES=1).column("estimate")
    assert layout(found["OUTPUT"]) == layout(path) and found.raster().ravel() == pytest.approx(nearest, rel=1e-6)
    frame = box(corner[0], corner[1] - 14 * size, corner[0] + 9 * size, corner[1])
    on_ellipsoid = QgsDistanceArea()
    on_ellipsoid.setSourceCrs(centres.crs(), QgsProject.instance().transformContext())
    on_ellipsoid.setEllipsoid("WGS84")
    hectares = on_ellipsoid.measureArea(QgsGeometry.fromWkt(frame.wkt)) / 1e4
    chances = run("localdistribution", LZINC, LIMIT=6, TEMPLATE=path, OUTPUT="TEMPORARY_OUTPUT")
    assert chances["HECTARES"] == pytest.approx(hectares * chances.raster().mean(), rel=1e-3)


def test_a_simulation_takes_a_template_in_the_crs_of_its_samples(tmp_path):
    path, _ = template(*TEMPLATES[0], tmp_path)
    given = LZINC | {"REALISATIONS": 3, "SEED": 1, "OUTPUT": "TEMPORARY_OUTPUT"}
    found = run("simulate", given, TEMPLATE=path, EXTENT="179000,179500,331000,331500")
    typed = run("simulate", given, EXTENT="179003,180533,330627,333007", CELL_SIZE=170)
    assert layout(found["OUTPUT"]) == layout(path) and "'Extent' has no effect" in found.warnings
    assert np.array_equal(found.raster(), typed.raster()) and found["HECTARES"] == typed["HECTARES"]
    with pytest.raises(QgsProcessingException, match="Reproject the samples"):
        run("simulate", given, TEMPLATE=template(*TEMPLATES[1], tmp_path)[0])


def test_a_covered_mask_has_just_the_cells_that_it_reaches_into():
    shape = Polygon([(179210, 330330), (180370, 331110), (180130, 331520), (179720, 330860), (179050, 330700)])
    found = run("krigegrid", LZINC_A, MASK=polygon_layer([shape]), CELL_SIZE=100, COVER_MASK=True)
    (left, _, _, top, _, _), columns, rows, _ = layout(found["OUTPUT"])
    cells = [
        [box(left + 100 * x, top - 100 * (y + 1), left + 100 * (x + 1), top - 100 * y) for x in range(columns)]
        for y in range(rows)
    ]
    assert np.isfinite(found.raster()).tolist() == [
        [cell.intersection(shape).area > 0.01 for cell in row] for row in cells
    ]


@pytest.mark.parametrize("lowest", [-88, 72])
def test_a_raster_all_round_the_globe_stays_on_it_and_takes_its_cells_in_metres(lowest):
    rng = np.random.default_rng(1)
    stations = point_layer(rng.uniform((-180, lowest), (180, 89.9), (120, 2)), "EPSG:4326", value=rng.normal(size=120))
    found = run(
        "krigegrid", INPUT=stations, FIELD="value", MODEL="1 exp(900000)", CELL_SIZE=333_585, CELL_IN_METRES=True
    )
    (left, size, _, top, _, _), columns, rows, _ = layout(found["OUTPUT"])
    assert size == pytest.approx(3)
    assert left >= -180.001 and left + columns * size <= 180.001 and top <= 90.001 and top - rows * size >= -90.001
