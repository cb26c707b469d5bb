"""Drillhole tables as they come, geology, solids and seams, against answers worked out by hand."""

import csv

import numpy as np
import pytest
from meshes import box_triangles, corners, write_dxf, write_obj, write_stl
from numpy.testing import assert_allclose
from osgeo import ogr
from shapely.geometry import box

from driver import memory_layer, plain_table, point_layer, polygon_layer, refusal, run, xyz
from scene import CRS, write_raster

T = "TEMPORARY_OUTPUT"
WHOLE = {"METHOD": 2, "MIN_ASSAYED": 0}


def rows(header, *cells):
    return plain_table(**dict(zip(header.split(), zip(*cells))))


def one_hole(intervals, header="hole from to cu", crs=CRS, **parameters):
    table = intervals if not isinstance(intervals, list) else rows(header, *(("A", *own) for own in intervals))
    return run("composite", COLLARS=point_layer([[0, 0, 100]], crs, hole=["A"]), INTERVALS=table, **parameters)


@pytest.mark.parametrize(
    "name, text, encoding",
    [
        ("a.csv", "hole,from,to,cu\nA,0,4,1\nA,4,10,2\n", "utf-16"),
        ("b.csv", "Synthetic assays,,,\nBatch 7,,,\nhole,from,to,cu\n,m,m,%\nA,0,4,1\nA,4,10,2\n", "utf-8"),
        ("c.csv", "Bohrung;von;bis;cu\nA;0;4,0;1,0\nA;4,0;10;2\n", "cp1252"),
        ("e.csv", "hole,from,to,cu\nA,0,4,1%\nA,4,10,2.0 %\n", "utf-8"),
        ("f.csv", "hole,from,to,cu,zn\nA,0,4,1,50\n\nzn,hole,to,from,cu\n70,A,10,4,2\n", "utf-8"),
        ("g.csv", "hole,from,to,cu\nA,0,4,1\nA,4,10,2\nMoyenne,,,1.5\nÉcart type,,,0.71\n", "utf-8"),
        ("h.csv", "hole,from,to,tag,cu\nA,0,4,21E001,1\nA,4,10,21E002,2\n", "utf-8"),
        ("d.log", "BHID  FROM  TO  cu\nA  0  4  1\nA  4  10  2\n", "ascii"),
    ],
)
def test_text_files_are_read_as_import_samples_reads_them(name, text, encoding, tmp_path):
    (tmp_path / name).write_text(text, encoding)
    for fields in (["cu"], None):
        found = one_hole(tmp_path / name, FIELDS=fields, **WHOLE)
        assert found.cells("cu") == [1.6] and not found.warnings and "tag" not in found.layer().fields().names()


def test_one_workbook_may_hold_all_tables_below_title_rows(tmp_path):
    sheets = {
        "assays": [("Laboratory", "", "", ""), ("Sondage", "De", "A", "cu"), ("S1", "0", "20", "3")],
        "collars": [("Sondage", "MGA_East", "MGA_North", "RL_AHD"), ("S1", "500", "700", "100")],
        "surveys": [("Sondage", "Depth", "Azimuth", "Inclination"), ("S1", "0", "90", "-30")],
    }
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(tmp_path / "holes.xlsx"))
    for title, cells in sheets.items():
        sheet = book.CreateLayer(title)
        for number in range(4):
            sheet.CreateField(ogr.FieldDefn(f"Field{number + 1}"))
        for row in cells:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for number, cell in enumerate(row):
                feature.SetField(number, cell)
            sheet.CreateFeature(feature)
    book = sheet = None
    found = run("composite", dict.fromkeys(("COLLARS", "SURVEYS", "INTERVALS"), tmp_path / "holes.xlsx"))
    assert found.cells("cu") == [3] and xyz(found.layer())[0] == pytest.approx([500 + 75**0.5, 700, 95])


def test_the_one_column_that_all_tables_share_names_the_holes():
    collars = rows("Pozo Easting_NAD83 Northing_NAD83 Elevation_masl", ("P", 1, 2, 100))
    found = run("composite", COLLARS=collars, INTERVALS=rows("Pozo SampFrom SampTo cu", ("P", 0, 10, 1)))
    assert xyz(found.layer())[0] == pytest.approx([1, 2, 95])


@pytest.mark.parametrize("angle, drop", [(10, np.cos(np.radians(10))), (80, np.sin(np.radians(80))), (90.000002, 1)])
def test_an_inclination_counts_from_whichever_direction_makes_the_holes_steep(angle, drop):
    found = one_hole([(0, 20, 1)], SURVEYS=rows("hole depth azimuth incl", ("A", 0, 90, angle)))
    assert found.column("z") == pytest.approx(100 - 10 * drop) and not found.warnings


def test_lengths_in_feet_or_metres_whatever_the_crs():
    surveys = rows("hole Depth_m azimuth dip", ("A", 0, 90, 90), ("A", 30.48, 90, 70))
    named = one_hole([(90, 110, 1)], "hole From_ft To_ft cu", SURVEYS=surveys)
    radius = 30.48 / np.radians(20)
    assert xyz(named.layer())[0] == pytest.approx(
        [radius * (1 - np.cos(np.radians(20))), 0, 100 - radius * np.sin(np.radians(20))]
    )
    chosen = one_hole([(100, 110, 1)], DEPTH_UNIT=2, HEIGHT_UNIT=2, **WHOLE)
    assert [*chosen.column("thickness"), *chosen.column("z"), *chosen.column("length")] == pytest.approx(
        [3.048, -1.524, 10]
    )
    collars = point_layer([[2_296_000, 414_000, 100]], "EPSG:26791", hole=["A"])
    on_feet = run("composite", WHOLE, COLLARS=collars, INTERVALS=rows("hole From_m To_m cu", ("A", 0, 6, 1)))
    assert [*on_feet.column("thickness"), *on_feet.column("z")] == pytest.approx([6, 100 - 3 / 0.3048], rel=1e-5)
    assert "no CRS" in one_hole([(0, 9, 1)], crs=None, DEPTH_UNIT=2).warnings


@pytest.mark.parametrize(
    "assays, mean",
    [
        ([-0.01] * 6 + [1] * 4, 0.403),
        ([-99] * 3 + [-999] * 3 + [2] * 4, 2),
        ([-5, -99, 20, 40], 62.5 / 3),
        ([-1, 0.2, 0.4], 0.3),
        ([-3.2, -1.7, -999, 0.4], -1.5),
    ],
)
def test_negative_assays_are_limits_codes_or_signed_values_and_are_reported_once(assays, mean):
    found = one_hole([(depth, depth + 1, float(assay)) for depth, assay in enumerate(assays)], **WHOLE)
    assert found.column("cu") == pytest.approx(mean) and "no-data code but" not in found.warnings


def test_elements_on_rows_of_their_own_are_no_overlap():
    wide = one_hole([(0, 12, None, 5.0), (2, 6, 3.0, None)], "hole from to cu au", **WHOLE)
    long = one_hole([(0, 12, "au", 5), (2, 6, "cu", 3)], "hole from to element value", **WHOLE)
    for found in (wide, long):
        assert [found.cells(name)[0] for name in ("cu", "len_cu", "au", "len_au")] == [3, 4, 5, 12]
        assert "overlap" not in found.log


def test_the_rule_for_unassayed_core_covers_gaps_spares_densities_and_gives_both_means():
    intervals = [(0, 2, 2.0, 3.0), (2, 4, None, None), (8, 10, 1.0, 3.0)]
    left, zero = (
        one_hole(intervals, "hole from to cu SG", LENGTH=10, MIN_ASSAYED=0, UNASSAYED=n, OUTPUT_PROBLEMS=T)
        for n in (0, 1)
    )
    assert (left.cells("cu"), zero.cells("cu"), zero.cells("SG")) == ([1.5], [0.6], [3])
    assert all(words in own.warnings for own in (left, zero) for words in ("60%", "1.5 with", "0.6 with"))
    assert left.cells("field", "OUTPUT_PROBLEMS") == [None, "cu, SG", None]
    assert not one_hole([(50, 52, 1), (52, 54, 2)]).warnings


def test_geology_with_depths_of_its_own_labels_and_splits_the_composites():
    geology = rows("hole_ID depth_from to_depth lith", ("a", 0, 3, "shale"), ("A", 3, 7, "Lode"), ("A", 7, 12, "lode"))
    found = one_hole([(0, 4, 1), (4, 10, 3)], GEOLOGY=geology, LENGTH=9, OUTPUT_TRACES=T)
    assert found.cells("zone") == ["shale", "Lode"] and found.column("cu") == pytest.approx([1, 19 / 7])
    (trace,) = found.layer("OUTPUT_TRACES").getFeatures()
    assert [point.z() for point in trace.geometry().vertices()] == [100, 88]
    assert one_hole([(0, 4, 1), (4, 10, 3)], GEOLOGY=geology, ROCKS="LODE", LENGTH=9).cells("zone") == ["Lode"]


@pytest.mark.parametrize(
    "kind", ["binary.stl", "text.stl", "box.obj", "faces.dxf", "polyface.dxf", "mesh.dxf", "grid.dxf"]
)
def test_composites_end_at_a_solid_of_any_format(kind, tmp_path):
    extent, path = ((-9, -9, 83), (9, 9, 96.5)), tmp_path / kind
    if kind.endswith("stl"):
        write_stl(path, box_triangles(*extent), kind == "binary.stl")
    elif kind.endswith("obj"):
        write_obj(path, ore=corners(*extent))
    else:
        write_dxf(path, corners(*extent), path.stem)
    found = one_hole([(0, 10, 1), (10, 30, 2)], SOLID=path, LENGTH=20)
    assert_allclose([found.column(name)[0] for name in ("depth_from", "depth_to", "cu")], [3.5, 17, 20.5 / 13.5], 1e-4)


def test_a_mesh_in_a_block_is_placed_and_scaled_and_keeps_its_name(tmp_path):
    path = write_dxf(tmp_path / "a.dxf", corners((-1, -1, 0), (1, 1, 2)), "mesh")
    mesh = path.read_text().partition("ENTITIES\n")[2].partition("0\nENDSEC")[0].replace("ore", "Süd")
    block = f"0 SECTION 2 HEADER 9 $ACADVER 1 AC1024 0 ENDSEC 0 SECTION 2 BLOCKS 0 BLOCK 2 B {mesh} 0 ENDBLK 0 ENDSEC"
    placed = "0 SECTION 2 ENTITIES 0 INSERT 8 0 2 B 10 0 20 0 30 83 41 9 42 3 43 5 50 30 0 ENDSEC 0 EOF"
    placed = placed.replace("ENTITIES", f"ENTITIES {mesh.replace('Süd', 'Nord')}")
    path.write_text("\n".join(f"{block} {placed}".split()) + "\n", "utf-8")
    found = one_hole([(0, 30, 1)], SOLID=path, LENGTH=20)
    assert found.cells("depth_from") == [7] and "'Süd' has 12 faces and holds 1,080 m³" in found.log


def test_a_body_that_cannot_be_read_is_named(tmp_path):
    box, closed = corners((-9, -9, 83), (9, 9, 96.5)), [0, "3DSOLID", 8, "east", 100, "AcDbModelerGeometry", 70, 1]
    found = one_hole([(0, 30, 1)], SOLID=write_dxf(tmp_path / "a.dxf", box, "mesh", closed))
    assert "'east' of the drawing has 1 of the kind 3DSOLID" in found.warnings
    with pytest.raises(Exception, match="mesh on its layer 'west' is damaged"):
        one_hole([(0, 30, 1)], SOLID=write_dxf(tmp_path / "b.dxf", box, "mesh", [0, "MESH", 8, "west", 92, 3]))


def test_an_open_or_distant_solid_is_refused(tmp_path):
    settings = {"COLLARS": point_layer([[0, 0, 100]], hole=["A"]), "INTERVALS": rows("hole from to cu", ("A", 0, 9, 1))}
    triangles = box_triangles((30, 0, 0), (60, 30, 30))
    assert "x = 30.0, y = 10.0, z = 20.0" in refusal(
        "composite", settings, SOLID=write_stl(tmp_path / "a.stl", triangles[1:])
    )
    assert "No hole enters" in refusal("composite", settings, SOLID=write_stl(tmp_path / "b.stl", triangles))


def test_points_in_csv_carry_their_coordinates(tmp_path):
    with open(one_hole([(0, 10, 1)], OUTPUT=tmp_path / "c.csv")["OUTPUT"]) as file:
        (row,) = csv.DictReader(file)
    assert [float(row[axis]) for axis in "xyz"] == pytest.approx([0, 0, 95])


PLAN = np.array([(x, y) for x in np.arange(50.0, 600, 100) for y in np.arange(50.0, 600, 100)])
NAMES = [f"H{number}" for number in range(len(PLAN))]


def test_holes_that_passed_a_seam_count_as_zero_but_not_those_that_stopped_above_or_in_it():
    beds = []
    for name, (x, _) in zip(NAMES, PLAN):
        roof = 30 + x / 10
        if name in ("H0", "H35"):
            beds += (
                [(name, 0, roof - 5, None, "shale")]
                if name == "H35"
                else [(name, 0, roof, None, "shale"), (name, roof, roof + 1, "A", "coal")]
            )
        elif x < 300:
            beds += [
                (name, 0, roof, None, "shale"),
                (name, roof, roof + 1.5, "A", "coal"),
                (name, roof + 1.5, roof + 2, "A", "clay"),
            ]
            beds += [(name, roof + 2, roof + 3, "A", "coal"), (name, roof + 3, roof + 9, None, "sand")]
        else:
            beds += [(name, 0, roof + 9, None, "shale")]
    collars = point_layer(np.column_stack([PLAN, np.full(36, 100)]), CRS, hole=NAMES)
    log = rows("hole from to seam rock", *beds)
    found = run("composite", WHOLE, COLLARS=collars, INTERVALS=log, ZONE_FIELD="seam", ROCK_FIELD="rock", ROCKS="coal")
    by_hole = {own["hole"]: own for own in found.layer().getFeatures()}
    assert "H35" not in by_hole and not by_hole["H0"]["thickness"] and by_hole["H0"]["thickness"] != 0
    assert [by_hole["H1"][name] for name in ("thickness", "partings", "roof", "floor")] == pytest.approx(
        [2.5, 0.5, 65, 62]
    )
    assert [by_hole[name]["thickness"] for name in NAMES[18:35]] == [0] * 17 and not found.warnings


@pytest.mark.parametrize("azimuth, dip", [(215, 60), (35, 75), (125, 50), (0, 90)])
def test_thickness_is_vertical_for_any_hole_through_a_dipping_seam(azimuth, dip):
    turn, fall, slope = (
        np.radians(azimuth),
        np.radians(dip),
        np.tan(np.radians(30)) * np.array([np.sin(np.radians(35)), np.cos(np.radians(35))]),
    )
    # How fast the hole closes in on a seam that falls by 30 degrees towards 35.
    rate = np.sin(fall) - np.cos(fall) * slope @ [np.sin(turn), np.cos(turn)]
    roofs = (50 + PLAN @ slope) / rate
    collars = point_layer(
        np.column_stack([PLAN, np.zeros(36)]), CRS, hole=NAMES, azimuth=[azimuth] * 36, dip=[dip] * 36
    )
    intercepts = [(name, roof, roof + 3 / rate) for name, roof in zip(NAMES, roofs.tolist())]
    found = run("composite", WHOLE, COLLARS=collars, INTERVALS=rows("hole from to", *intercepts))
    assert_allclose(
        [found.column(name) for name in ("thickness", "true_thick", "seam_dip")],
        np.tile([[3], [3 * 0.75**0.5], [30]], 36),
    )
    assert_allclose(found.column("roof"), -50 - xyz(found.layer())[:, :2] @ slope)
    lone = {"COLLARS": collars, "INTERVALS": rows("hole from to", intercepts[0])} | WHOLE
    assert run("composite", lone, SEAM_DIP=30, SEAM_DIP_DIRECTION=35).column("thickness") == pytest.approx(3)
    assert ("flat seam" in run("composite", lone).warnings) == (dip < 90)


def test_a_sparse_seam_is_named_and_the_others_are_stated():
    thickness = np.r_[2 + 0.3 * np.sin(PLAN[:, 0] / 150), 0.6, 0.8, 0.7]
    holes = point_layer(np.vstack([PLAN, PLAN[[0, 14, 30]]]), CRS, thick=thickness, seam=["Main"] * 36 + ["Rider"] * 3)
    found = run(
        "reserves", INPUT=holes, FIELD="thick", SEAM_FIELD="seam", POLYGONS=polygon_layer([box(0, 0, 600, 600)], CRS)
    )
    assert found["TOTAL_TONNES"] == pytest.approx(36e4 * 1.3 * thickness[:36].mean(), rel=0.01)
    assert "'Rider' is not stated" in found.warnings


def test_mining_takes_thin_ground_losses_and_dilution_and_overburden_counts_once(tmp_path):
    x = PLAN[:, 0]
    columns = {"thick": np.r_[x / 200, np.full(36, 2.0)], "roof": np.r_[80 - x / 100, 50 - x / 100], "ash": [10.0] * 72}
    holes = point_layer(np.vstack([PLAN, PLAN]), CRS, seam=["Upper"] * 36 + ["Lower"] * 36, **columns)
    settings = {"INPUT": holes, "FIELD": "thick", "SEAM_FIELD": "seam", "GRADE_FIELD": "ash", "DENSITY": 1}
    settings |= {
        "MODEL": "0.001 nug + 0.1 sph(400)",
        "DRIFT_ORDER": 1,
        "POLYGONS": polygon_layer([box(0, 0, 600, 600)], CRS),
    }
    settings |= {
        "MIN_THICKNESS": 1,
        "RECOVERY": 90,
        "DILUTION": 25,
        "DILUTION_GRADE": 85,
        "OUTPUT_TOTALS": T,
        "REPORT": T,
    }
    found = run("reserves", settings, TERRAIN=write_raster(tmp_path / "t.tif", np.full((6, 6), 100), 0, 600, 100))
    # The upper seam is a wedge of 540,000 t whose first 200 m are too thin.
    upper = [found.column(name)[0] for name in ("tonnes", "thin_t", "loss_t", "dilution_t", "mined_t", "mined_grd")]
    assert upper == pytest.approx([540e3, 60e3, 48e3, 108e3, 540e3, 25], rel=0.005)
    assert found.column("overburden")[0] == pytest.approx(400 * 600 * 24, rel=0.005)
    assert found["OVERBURDEN"] == pytest.approx(36e4 * 53 - 480e3, rel=0.001)
    assert found["STRIP_RATIO"] == pytest.approx(found["OVERBURDEN"] / (540e3 + 810e3), rel=0.005)
    assert all(
        line in found.text() for line in ("too thin to work", "losses in mining", "Plus dilution", "Strip ratio")
    )
    bare = memory_layer("Point", ["Point (0 0)"], CRS, thick=[1.0], seam=["A"], ash=[1.0])
    assert "Roof field" in refusal("reserves", settings, INPUT=bare, TERRAIN=tmp_path / "t.tif")
