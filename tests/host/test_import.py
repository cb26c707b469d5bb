import zipfile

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
    assert "thousands separator" in result.warnings
    assert result.cells("Cd") == [0.5, 1234] and "'Data' is read" in result.log
    assert "Read me, Data" in refusal("importsamples", INPUT=path, SHEET="Other")
    path.write_bytes(path.read_bytes()[:200])
    assert "cannot be read as a spreadsheet" in refusal("importsamples", INPUT=path)


@pytest.mark.parametrize("driver", ["XLSX", "ODS"])
def test_a_workbooks_text_is_read_as_in_a_text_file_and_its_numbers_as_they_are(tmp_path, driver):
    path = tmp_path / f"lab.{driver.lower()}"
    book = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    sheet = book.CreateLayer("samples")
    for title, kind in {"hole": ogr.OFTString, "x": ogr.OFTReal, "y": ogr.OFTReal, "zinc": ogr.OFTString}.items():
        sheet.CreateField(ogr.FieldDefn(title, kind))
    for cells in (("1.1", 1.141, 0, "1.022,5"), ("1.10", 9.5, 3, "1.141"), ("21E+01", 2.25, 7, "640,25")):
        feature = ogr.Feature(sheet.GetLayerDefn())
        for index, cell in enumerate(cells):
            feature.SetField(index, cell)
        sheet.CreateFeature(feature)
    del feature, sheet, book
    result = run("importsamples", INPUT=path)
    assert result.cells("zinc") == [1022.5, 1141, 640.25] and result.cells("x") == [1.141, 9.5, 2.25]
    assert result.cells("hole") == ["1.1", "1.10", "21E+01"]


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


@pytest.mark.parametrize(("system", "days"), [("", 43_845), ('date1904="1"', 42_383), ("date1904='true'", 42_383)])
def test_dates_of_both_systems_of_excel(tmp_path, system, days):
    main = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def row(number, *cells):
        parts = (
            f'<c r="{letter}{number}" t="inlineStr"><is><t>{cell}</t></is></c>'
            if isinstance(cell, str)
            else f'<c r="{letter}{number}" s="{cell[1]}"><v>{cell[0]}</v></c>'
            for letter, cell in zip("ABCDEF", cells)
        )
        return f'<row r="{number}">{"".join(parts)}</row>'

    rows = row(1, "x", "y", "day", "moment", "clock", "typed")
    rows += row(2, (1, 0), (2, 0), (days, 1), (days + 0.75, 2), (0.25, 3), "2001/02/03")
    formats = "".join(f'<xf numFmtId="{number}"/>' for number in (0, 14, 22, 21))
    sheet_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    files = {
        "[Content_Types].xml": f'<Types><Override PartName="/xl/worksheets/a.xml" ContentType="{sheet_type}"/></Types>',
        "xl/workbook.xml": f'<workbook {main} xmlns:r="{links}"><workbookPr {system}/>'
        '<sheets><sheet name="a" sheetId="1" r:id="a"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f'<Relationships><Relationship Id="a" Type="{links}/worksheet" '
        'Target="worksheets/a.xml"/></Relationships>',
        "xl/styles.xml": f"<styleSheet {main}><cellXfs>{formats}</cellXfs></styleSheet>",
        "xl/worksheets/a.xml": f"<worksheet {main}><sheetData>{rows}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as book:
        for name, text in files.items():
            book.writestr(name, text)
    result = run("importsamples", INPUT=tmp_path / "a.xlsx")
    found = [result.cells(name)[0] for name in ("day", "moment", "clock", "typed")]
    assert found == ["2020/01/15", "2020/01/15 18:00:00", "06:00:00", "2001/02/03"]
