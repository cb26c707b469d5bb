"""The statements of `reserves` and `krigeblocks`: what a reader who is to sign them must find there."""

import html
import re
import subprocess
import zipfile
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import ogr
from shapely.geometry import box

from driver import COAL, LODE, LODE_TABLES, point_layer, polygon_layer, run

SEAM = {"INPUT": COAL + "boreholes", "FIELD": "thickness", "POLYGONS": COAL + "parcels", "DENSITY": 1.35}
MODEL = {"MODEL": "0.02 nug + 0.6 sph(3000, 2000, azimuth=60)"}


def words(page):
    return " ".join(html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)).split())


def first_page(result):
    return words(result.text().partition('<h2 class="page">')[0])


def sheet(path, name):
    book = ogr.Open(str(path))
    return [list(row.items().values()) for row in book.GetLayerByName(name)]


def printed(path):
    return subprocess.run(["pdftotext", "-layout", path, "-"], capture_output=True, text=True, check=True).stdout


@pytest.fixture(scope="module")
def coal(tmp_path_factory):
    folder = tmp_path_factory.mktemp("statement")
    given = {"EXCLUSIONS": COAL + "pillars", "GRADE_FIELD": "ash", "GRADE_COUNTS": False, "GROUP_FIELD": "licence"}
    given |= {"DEPOSIT": "North <Field> & Co", "AUTHOR": "=Chief geologist", "REMARKS": "Drilled to 300 m."}
    files = {"REPORT": folder / "r.html", "OUTPUT_PDF": folder / "r.pdf", "OUTPUT_WORKBOOK": folder / "r.xlsx"}
    return run("reserves", SEAM | MODEL | given | files, OUTPUT_TOTALS="memory:")


def test_the_first_page_has_the_classes_the_assumptions_and_a_place_to_sign(coal):
    text, total = first_page(coal), coal["TOTAL_TONNES"]
    assert "Reserve statement: North <Field> & Co" in text and "=Chief geologist" in text and str(date.today()) in text
    assert f"{round(total, -5):,.0f} t" in text and f"{total:,.0f}" not in words(coal.text())
    classes, tonnes = np.array(coal.cells("class")), coal.column("tonnes")
    assert f"{tonnes[classes == 'proven'].sum() / total:.0%} proven".replace("%", " %") in text
    for phrase in (
        "1.35 t/m³",
        "ha in 'pillars' are left out",
        "Cut-off None",
        "±10 %",
        "Signature",
        "Drilled to 300 m",
    ):
        assert phrase in text
    assert "ash (%)" in text and "metal" not in words(coal.text()).lower()


def test_the_rest_has_one_table_of_named_parcels_appendices_and_no_addresses(coal):
    page = coal.text()
    assert page.count("<td>P17</td>") == 1 and "EPSG:25834" in page and ".gpkg" not in page
    assert re.findall("Appendix (.): ", page) == ["A", "B", "C"]


def test_the_pdf_is_a4_with_numbered_pages_and_is_signed_on_the_first(coal):
    pages = printed(coal["OUTPUT_PDF"]).split("\f")[:-1]
    assert all(f"Page {number} of {len(pages)}" in page for number, page in enumerate(pages, 1)) and len(pages) > 4
    assert "Signature" in pages[0] and "All classes" in pages[0] and "North <Field> & Co" in pages[0]
    with open(coal["OUTPUT_PDF"], "rb") as file:
        assert re.search(rb"/MediaBox \[0 0 595(\.\d+)? 842(\.\d+)?\]", file.read())


def test_the_workbook_has_all_digits_and_no_formulas(coal):
    path = coal["OUTPUT_WORKBOOK"]
    assert_allclose([row[4] for row in sheet(path, "Parcels")], coal.column("tonnes"))
    assert sheet(path, "By class")[-1][4] == pytest.approx(coal["TOTAL_TONNES"])
    with zipfile.ZipFile(path) as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
        assert b"=Chief geologist" in book.read("xl/sharedStrings.xml")


def test_a_quality_need_not_count_for_the_class(coal):
    given = SEAM | MODEL | {"EXCLUSIONS": COAL + "pillars"}
    assert coal.cells("class") == run("reserves", given).cells("class")
    assert coal.cells("class") != run("reserves", given, GRADE_FIELD="ash").cells("class")


def test_the_workflow_states_its_cutoff():
    result = run("boreholestoreserves", SEAM, CUTOFFS="0.8", **{"reserves:Report": "TEMPORARY_OUTPUT"})
    text = words(result.text("reserves:Report"))
    assert "Cut-off 0.8. The parcels were trimmed" in text and "Extracted" not in text and " P17 " in text


def test_a_grade_is_in_the_unit_that_its_name_says():
    holes = point_layer([[0, 0], [100, 0], [0, 100], [100, 100]], thickness=[2.0, 2.1, 1.9, 2], Au_gpt=[5.0] * 4)
    given = {"INPUT": holes, "FIELD": "thickness", "POLYGONS": polygon_layer([box(0, 0, 100, 100)])}
    result = run("reserves", given, MODEL="0.01 sph(300)", GRADE_FIELD="Au_gpt")
    assert result.cells("metal_unit") == ["kg"] and result.column("metal") == pytest.approx(
        result["TOTAL_TONNES"] / 200
    )


@pytest.mark.slow
def test_a_block_model_is_stated_at_its_cutoff(tmp_path):
    solid = {"SOLID": LODE / "lode.obj"}
    composites = run("composite", LODE_TABLES | solid, FIELDS=["Cu_pct"], LENGTH=8, UNASSAYED=1).layer()
    given = {"INPUT": composites, "FIELD": "Cu_pct", "MODEL": "0.02 nug + 0.2 exp(140)", "GRADE_UNIT": 0, **solid}
    files = {"OUTPUT_PDF": tmp_path / "b.pdf", "OUTPUT_WORKBOOK": tmp_path / "b.xlsx", "OUTPUT_BLOCKS": "memory:"}
    result = run("krigeblocks", given | files, CUTOFF=0.55, DEPOSIT="Lode", CELL_SIZE=40, BENCH_HEIGHT=20)
    tonnes, grade = (result.column(name, "OUTPUT_BLOCKS") for name in ("tonnes", "estimate"))
    *classes, whole = sheet(tmp_path / "b.xlsx", "By class")
    assert whole[2] == pytest.approx(tonnes[grade >= 0.55].sum()) == pytest.approx(sum(row[2] for row in classes))
    page = " ".join(printed(tmp_path / "b.pdf").split("\f")[0].split())
    for phrase in (
        "Resource statement: Lode",
        "at least 0.55",
        "outside the solid 'lode.obj'",
        "2.7 t/m³",
        "Signature",
    ):
        assert phrase in page
