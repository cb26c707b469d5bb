"""What a file format cannot hold is refused or named, and nothing of an earlier file outlives it."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsProcessingOutputLayerDefinition

from qgeostat.layers import gdal_errors

from driver import COAL, LZINC_A, MEUSE, PARCELS, Log, point_layer, refusal, run
from helpers import synthetic

GRID = LZINC_A | {"CELL_SIZE": 100}
HOLES = synthetic(12)


@pytest.mark.parametrize("ending", ["png", "jpg", "pdf", "mbtiles", "bmp", "gif", "pgm", "vrt"])
def test_formats_for_pictures_are_refused_before_the_work(tmp_path, ending):
    feedback = Log()
    with pytest.raises(Exception, match="Use .tif"):
        run("krigegrid", GRID, OUTPUT_STDDEV=tmp_path / f"a.{ending}", feedback=feedback)
    assert not feedback.lines and not list(tmp_path.iterdir())


@pytest.mark.parametrize("ending", ["asc", "img", "gpkg", "sdat", "nc", "bil", "rst"])
def test_formats_for_numbers_hold_values_gaps_and_place(tmp_path, ending):
    expected = run("krigegrid", GRID, MASK=PARCELS)
    result = run("krigegrid", GRID, MASK=PARCELS, OUTPUT=tmp_path / f"a.{ending}")
    dataset = gdal.Open(result["OUTPUT"])
    is_known = dataset.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0
    assert_allclose(np.where(is_known, dataset.ReadAsArray(), np.nan), expected.raster(), rtol=1e-6)
    assert_allclose(dataset.GetGeoTransform(), gdal.Open(expected["OUTPUT"]).GetGeoTransform())
    # netCDF's conventions lack the Dutch projection.
    assert "not part of the CF standard" in result.warnings if ending == "nc" else not result.warnings


def test_a_format_with_too_few_bands_or_digits_is_refused(tmp_path):
    assert "4 bands" in refusal("simulate", GRID, REALISATIONS=4, TRANSFORM=0, OUTPUT=tmp_path / "a.asc")
    levels = {"INPUT": point_layer(HOLES.coordinates, z=1e6 + HOLES.values), "FIELD": "z"}
    assert "double precision" in refusal("krigegrid", GRID | levels, OUTPUT=tmp_path / "a.rst")


def test_a_format_without_nodata_is_named(tmp_path):
    assert "not marked as NoData" in run("krigegrid", GRID, MASK=PARCELS, OUTPUT=tmp_path / "a.xyz").warnings


@pytest.mark.parametrize("setting", [{"USE_RRD": "YES"}, {"GDAL_TIFF_INTERNAL_MASK": "NO"}])
def test_pyramids_and_masks_go_with_the_earlier_raster(tmp_path, setting):
    path = run("krigegrid", GRID, OUTPUT=tmp_path / "a.tif")["OUTPUT"]
    with gdal_errors.options(setting):
        earlier = gdal.Open(path)
        if "USE_RRD" not in setting:
            earlier.CreateMaskBand(gdal.GMF_PER_DATASET)
        earlier.BuildOverviews("AVERAGE", [2])
        del earlier
    (tmp_path / "a.qml").write_text("the user's style")
    assert len(list(tmp_path.iterdir())) > 2
    run("krigegrid", GRID, OUTPUT=path)
    assert sorted(one.name for one in tmp_path.iterdir()) == ["a.qml", "a.tif"]


def test_another_rasters_pyramids_stay(tmp_path):
    with gdal_errors.options({"USE_RRD": "YES"}):
        gdal.Open(run("krigegrid", GRID, OUTPUT=tmp_path / "a.asc")["OUTPUT"]).BuildOverviews("AVERAGE", [2])
    run("krigegrid", GRID, OUTPUT=tmp_path / "a.tif")
    assert (tmp_path / "a.aux").exists()


def test_an_earlier_crs_and_earlier_column_types_go(tmp_path):
    run("krigegrid", GRID, OUTPUT=tmp_path / "a.asc")
    unplaced = {"INPUT": point_layer(HOLES.coordinates, None, z=HOLES.values), "FIELD": "z"}
    assert not gdal.Open(run("krigegrid", GRID | unplaced, OUTPUT=tmp_path / "a.asc")["OUTPUT"]).GetProjection()
    (tmp_path / "b.csvt").write_text("Integer,Integer,Integer,Integer,Integer")
    run("variogram", LZINC_A, OUTPUT=tmp_path / "b.csv")
    assert not (tmp_path / "b.csvt").exists()


def test_a_shapefile_names_what_it_cuts_and_holds_large_results(tmp_path):
    samples = point_layer(HOLES.coordinates, z=HOLES.values, remark=["x" * 300] * 12)
    assert "truncated" in run("topcut", INPUT=samples, FIELD="z", OUTPUT=tmp_path / "a.shp").warnings
    tiny = point_layer(HOLES.coordinates, z=HOLES.values * 1e-7)
    assert "'gamma' are too small" in run("variogram", INPUT=tiny, FIELD="z", OUTPUT=tmp_path / "b.shp").warnings
    coal = {"INPUT": MEUSE, "FIELD": "zinc", "MODEL": "1e5 sph(900)", "POLYGONS": PARCELS}
    result, expected = run("reserves", coal, OUTPUT=tmp_path / "c.shp"), run("reserves", coal)
    assert expected.column("tonnes").max() > 1e8 and result.warnings == expected.warnings
    assert_allclose(result.column("tonnes"), expected.column("tonnes"), rtol=1e-14)


def test_text_that_a_spreadsheet_would_run_is_named_and_kept(tmp_path):
    harmless = ["-5", "+1,5e-3", "-", "<0.5", "a=b", "-2 %", None, "-30 to 0"]
    texts = [*harmless, "=1+1", "@SUM(A1)", "-2+3", "+cmd"]
    settings = {"INPUT": point_layer(HOLES.coordinates, z=HOLES.values, remark=texts), "FIELD": "z"}
    result = run("topcut", settings, OUTPUT=tmp_path / "a.csv")
    assert "4 text(s)" in result.warnings and "'=1+1'" in result.warnings and "XLSX" in result.warnings
    with open(tmp_path / "a.csv", encoding="utf-8-sig") as file:
        assert [row["remark"] or None for row in csv.DictReader(file)] == texts
    workbook = run("topcut", settings, OUTPUT=tmp_path / "a.xlsx")
    assert workbook.cells("remark") == texts and "formula" not in workbook.warnings


def test_our_own_tables_hold_no_such_text(tmp_path):
    seam = {"INPUT": COAL + "boreholes", "FIELD": "thickness", "POLYGONS": COAL + "parcels"}
    result = run("reserves", seam, OUTPUT=tmp_path / "a.csv", OUTPUT_TOTALS=tmp_path / "b.csv")
    assert "formula" not in result.warnings and np.isfinite(result["TOTAL_TONNES"])


def written(path, encoding=None, **columns):
    output = QgsProcessingOutputLayerDefinition(str(path))
    output.createOptions = {"fileEncoding": encoding} if encoding else {}
    targets = point_layer([[179_500, 330_500], [180_000, 331_500]], **columns)
    return run("krigepoints", LZINC_A, TARGETS=targets, OUTPUT=output)


@pytest.mark.parametrize("ending", ["tab", "mif", "dbf", "shp", "gdb", "gml", "geojson", "geojsonl", "ods", "sqlite"])
def test_a_format_that_holds_everything_gets_no_warning(tmp_path, ending):
    result = written(tmp_path / f"a.{ending}", site=["Müller", "Smith"], number=[1, 2])
    assert result.cells("site") == ["Müller", "Smith"] and result.cells("number") == [1, 2] and not result.warnings
    assert_allclose(result.column("estimate"), [5.174665, 5.048539], rtol=1e-6)


def test_mapinfo_names_what_it_really_loses(tmp_path):
    warnings = written(tmp_path / "a.tab", depth=[1.5, None], key=[1, 2**60 + 1]).warnings
    assert "1 of them became 0, the first in 'depth'" in warnings and f"such as {2**60 + 1} in 'key'" in warnings


@pytest.mark.parametrize(("ending", "part"), [("csv", "csv"), ("shp", "dbf"), ("tab", "dat")])
def test_the_chosen_encoding_is_followed_and_what_it_lacks_is_named(tmp_path, ending, part):
    assert not written(tmp_path / f"a.{ending}", "windows-1250", site=["Łódź", "Brno"]).warnings
    assert "Łódź".encode("cp1250") in (tmp_path / f"a.{part}").read_bytes()
    assert (
        "1 text(s), such as 'Łódź'" in written(tmp_path / f"b.{ending}", "ISO-8859-1", site=["Łódź", "Köln"]).warnings
    )


def test_text_is_utf_8_unless_another_encoding_is_chosen_and_can_be_had(tmp_path):
    for encoding, name in (("System", "a.csv"), ("UTF-16", "b.csv"), ("windows-1250", "c.geojson")):
        result = written(tmp_path / name, encoding, site=["Łódź", "Brno"])
        assert result.cells("site") == ["Łódź", "Brno"] and ("UTF-8 instead" in result.warnings) == (name == "b.csv")
