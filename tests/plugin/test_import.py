import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal, ogr

from driver import LZINC_A, MEUSE, refusal, run, shapes
from helpers import DATA, meuse


def test_an_imported_file_kriges_like_the_layer(tmp_path):
    german = tmp_path / "Böden €.txt"
    text = (
        (DATA / "meuse.csv").read_text().replace(",", ";").replace(".", ",").replace('"x";"y"', "RECHTSWERT;hochwert")
    )
    german.write_bytes(("Maas-Aue\r\n\r\n" + text.replace("landuse", "Fläche")).encode("cp1252"))
    result = run("importsamples", INPUT=german, CRS="EPSG:28992", OUTPUT=tmp_path / "out.gpkg")
    assert "cp1252" in result.warnings and result.cells("Fläche")[0] == "Ah" and result.cells("om").count(None) == 2
    assert run("crossvalidate", LZINC_A, INPUT=result["OUTPUT"])["RMSE"] == pytest.approx(
        run("crossvalidate", LZINC_A)["RMSE"]
    )


@pytest.mark.parametrize("driver", ["XLSX", "ODS"])
def test_spreadsheets(tmp_path, driver):
    path = tmp_path / f"samples.{driver.lower()}"
    gdal.VectorTranslate(
        str(path),
        MEUSE.partition("|")[0],
        format=driver,
        SQLDialect="SQLite",
        SQLStatement="SELECT ST_X(geom) AS Easting, ST_Y(geom) AS Northing, lzinc, landuse FROM samples",
    )
    result = run("importsamples", INPUT=path)
    assert_allclose([point.coords[0] for point in shapes(result)], meuse().coordinates)
    assert_allclose(result.column("lzinc"), meuse().values, rtol=1e-12)


@pytest.mark.parametrize("driver", ["XLSX", "ODS"])
def test_a_sheet_with_title_units_and_mixed_cells(tmp_path, driver):
    path = tmp_path / f"lab.{driver.lower()}"
    book = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    sheets = {
        "Read me": [["Nothing here"]],
        "Data": [[], ["x", "y", "Cd"], ["m", "m", "ppm"], ["1", "2", "<0,5"], ["3", "4", "1.234"]],
    }
    for name, rows in sheets.items():
        sheet = book.CreateLayer(name)
        for title in ("Laboratory report", " ", "  "):
            sheet.CreateField(ogr.FieldDefn(title))
        for cells in rows:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for index, cell in enumerate(cells):
                feature.SetField(index, cell)
            sheet.CreateFeature(feature)
    book = None
    result = run("importsamples", INPUT=path, BELOW_LIMIT=1)
    assert result.cells("Cd") == [0.5, 1.234] and "'Data' is read" in result.log
    assert "Read me, Data" in refusal("importsamples", INPUT=path, SHEET="Other")
    path.write_bytes(path.read_bytes()[:200])
    assert "cannot be read as a spreadsheet" in refusal("importsamples", INPUT=path)


def test_the_crs_is_assumed_only_for_degrees_and_checked_against_the_points(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("fid,Lat,Lon,x,y,z\nA,50.97,5.74,333611,181072,7\nA,50.98,5.75,333558,181025,\n")
    plain = run("importsamples", INPUT=path, OUTPUT=tmp_path / "plain.gpkg")
    assert not plain.layer().crs().authid().startswith("EPSG") and plain.cells("fid_2") == ["A", "A"]
    degrees = run("importsamples", INPUT=path, X_FIELD="lon", Y_FIELD="lat")
    assert degrees.layer().crs().authid() == "EPSG:4326" and shapes(degrees)[0].coords[0] == (5.74, 50.97, 7)
    assert np.isnan(list(degrees.layer().getFeatures())[1].geometry().constGet().z())
    assert "swapped" in run("importsamples", INPUT=path, CRS="EPSG:28992").warnings
    assert "longitude and latitude" in refusal("importsamples", INPUT=path, CRS="EPSG:4326", X_FIELD="x", Y_FIELD="y")
    assert "cannot be opened" in refusal("importsamples", INPUT=tmp_path / "missing.csv")


def test_a_file_without_crs_kriges_as_a_plane_after_saving(tmp_path):
    for name in ("plain.gpkg", "plain.shp"):
        saved = run("importsamples", INPUT=DATA / "meuse.csv", OUTPUT=tmp_path / name)["OUTPUT"]
        assert run("crossvalidate", LZINC_A, INPUT=saved)["RMSE"] == pytest.approx(
            run("crossvalidate", LZINC_A)["RMSE"]
        )
