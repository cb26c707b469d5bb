"""No output harms an input or another output, and a run ends with all its results or none."""

import errno
import os
import shutil
import sqlite3
import stat
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import processing
import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsProviderRegistry,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)
from shapely.geometry import box

from driver import LZINC_A, MEUSE, algorithm, point_layer, polygon_layer, refusal, reprojected, run
from hosts import at_progress, refusing_moves, saved, sql, table_in, tables_of

CAPPING = {"INPUT": MEUSE, "FIELD": "zinc", "CAP": 1000, "DECLUSTER": False}
GRID = LZINC_A | {"CELL_SIZE": 200}
DISK_FAULT = OSError(errno.EIO, "Input/output error")


@pytest.fixture
def package(tmp_path):
    """A GeoPackage with the samples and an earlier result of three rows."""
    path = tmp_path / "project.gpkg"
    saved(QgsVectorLayer(MEUSE), path, "samples")
    saved(point_layer([(1, 2)] * 3, old=[1, 2, 3]), path, "result")
    return path


def files_in(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.endswith(("-wal", "-shm")))


def test_an_inputs_table_is_guarded_however_either_is_named(package, tmp_path):
    os.symlink(package, tmp_path / "link.gpkg")
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{package}|layername=samples", "samples"))
    layer.selectAll()
    query = QgsVectorLayer(f"?layer_ref={layer.id()}:samples&query=SELECT * FROM samples", "query", "virtual")
    inputs = [str(package), f"{package}|layerid=0", QgsProcessingFeatureSourceDefinition(layer.id(), True), query]
    outputs = [table_in(package, "SAMPLES"), table_in(tmp_path / "link.gpkg", "samples"), package]
    outputs += [f"{package}|layername=samples", str(package)[:-5], table_in(package, "samples").replace(":", "://", 1)]
    for source, output in [(one, outputs[0]) for one in inputs] + [(layer, one) for one in outputs]:
        assert "also an input" in refusal("topcut", CAPPING, INPUT=source, OUTPUT=output)
    assert "also an input" in refusal("krigegrid", GRID, INPUT=layer, OUTPUT=package)
    QgsProject.instance().clear()
    assert tables_of(package) == {"samples": 155, "result": 3}


def test_the_parts_of_an_input_are_guarded(tmp_path):
    shapes = run("topcut", CAPPING, OUTPUT=tmp_path / "a.shp")["OUTPUT"]
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "also an input" in refusal("variogram", LZINC_A, INPUT=shapes, OUTPUT=tmp_path / "a.dbf")
    run("variogram", LZINC_A, INPUT=shapes, OUTPUT=tmp_path / "a.csv")
    result = run("krigegrid", GRID, INPUT=reprojected(MEUSE, "EPSG:32631"), OUTPUT=tmp_path / "b.tif")
    gdal.BuildVRT(str(tmp_path / "b.vrt"), [result["OUTPUT"]]).FlushCache()
    assert "also an input" in refusal(
        "krigeextended", GRID, DRIFT_RASTERS=[str(tmp_path / "b.vrt")], OUTPUT=result["OUTPUT"]
    )
    assert {path: path.read_bytes() for path in before} == before


def test_outputs_cannot_erase_each_other(package):
    for first, second in [(table_in(package, "a"), package), (table_in(package, "a"), table_in(package, "A"))]:
        assert "Two outputs" in refusal("topcut", CAPPING, OUTPUT=first, OUTPUT_CAPS=second)
    assert tables_of(package) == {"samples": 155, "result": 3}


def test_tables_join_an_open_geopackage_beside_the_input(package):
    project = QgsProject.instance()
    samples, earlier = (
        project.addMapLayer(QgsVectorLayer(f"{package}|layername={name}")) for name in tables_of(package)
    )
    context = QgsProcessingContext()
    context.setProject(project)
    outputs = {"OUTPUT": table_in(package, "result"), "OUTPUT_CAPS": table_in(package, "caps")}
    with refusing_moves([package]):
        results, _ = algorithm("topcut").run(CAPPING | outputs | {"INPUT": samples}, context, at_progress(0, int))
    assert results["OUTPUT"] == f"{package}|layername=result" and files_in(package.parent) == ["project.gpkg"]
    assert tables_of(package).keys() == {"samples", "result", "caps"}
    assert [one["capped"] for one in earlier.getFeatures()] == [min(one["zinc"], 1000) for one in samples.getFeatures()]
    assert earlier.crs() == samples.crs() and len(list(earlier.getFeatures(samples.extent().buffered(1)))) == 155
    project.clear()


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize("ending", ["gpkg", "sqlite", "xlsx", "ods"])
def test_several_tables_go_into_one_file(tmp_path, ending, exists):
    path = tmp_path / f"a.{ending}"
    if exists:
        run("topcut", CAPPING, OUTPUT=table_in(path, "other"), OUTPUT_CAPS=table_in(path, "Capped"))
    result = run("topcut", CAPPING, OUTPUT=table_in(path, "Capped"), OUTPUT_CAPS=table_in(path, "caps"))
    assert tables_of(path).keys() == {"Capped", "caps", *["other"] * exists} and files_in(tmp_path) == [path.name]
    assert result.cells("capped") == run("topcut", CAPPING).cells("capped") and not result.warnings
    assert result.layer().crs().authid() == "EPSG:28992" or not result.layer().isSpatial()


def test_a_spatialite_table(tmp_path):
    path = tmp_path / "a.db"
    gdal.VectorTranslate(str(path), MEUSE.partition("|")[0], options="-f SQLite -dsco SPATIALITE=YES")
    samples = QgsVectorLayer(table_in(path, "samples").partition(":")[2], "samples", "spatialite")
    assert "also an input" in refusal("topcut", CAPPING, INPUT=samples, OUTPUT=table_in(path, "samples", "spatialite"))
    for _ in range(2):
        run("topcut", CAPPING, INPUT=samples, OUTPUT=table_in(path, "capped", "spatialite"))
    made = QgsVectorLayer(table_in(path, "capped").partition(":")[2], "capped", "spatialite")
    assert made.featureCount() == 155 and made.crs() == samples.crs() and made.extent() == samples.extent()


@pytest.mark.parametrize("fault", ["cancel", "disk"])
def test_a_failed_run_leaves_the_tables_as_they_were(package, fault):
    outputs = {"OUTPUT": table_in(package, "result"), "OUTPUT_CAPS": table_in(package, "caps")}
    outputs["REPORT"] = package.with_name("report.html")
    if fault == "cancel":
        feedback = at_progress(100, lambda: feedback.cancel())
        assert run("topcut", CAPPING | outputs, feedback=feedback).outputs == {}
    else:
        with refusing_moves([outputs["REPORT"]], DISK_FAULT):
            assert "Input/output error" in refusal("topcut", CAPPING | outputs)
    assert tables_of(package) == {"samples": 155, "result": 3} and files_in(package.parent) == ["project.gpkg"]


def test_a_locked_geopackage_is_found_first_or_the_result_kept_beside_it(package):
    sql(package, "PRAGMA journal_mode = DELETE")
    with closing(sqlite3.connect(package, isolation_level=None)) as other_program:
        feedback = at_progress(100, lambda: other_program.execute("BEGIN IMMEDIATE"))
        result = run("topcut", CAPPING, OUTPUT=table_in(package, "result"), feedback=feedback)
        assert "in use" in refusal("topcut", CAPPING, OUTPUT=table_in(package, "result"))
    assert (
        result["OUTPUT"] == f"{package.with_name('project_2.gpkg')}|layername=result"
        and len(result.cells("zinc")) == 155
    )
    assert "project_2.gpkg" in result.warnings and tables_of(package)["result"] == 3


def appending(address):
    mapping = QgsRemappingSinkDefinition()
    mapping.addMappedField("old", QgsProperty.fromField("capped"))
    definition = QgsProcessingOutputLayerDefinition(address)
    definition.setRemappingDefinition(mapping)
    return definition


def test_appended_rows_are_mapped_transformed_and_added_only_on_success(package):
    settings = CAPPING | {"INPUT": reprojected(MEUSE, "EPSG:4326"), "OUTPUT": appending(table_in(package, "result"))}
    with refusing_moves([package.with_name("report.html")], DISK_FAULT):
        refusal("topcut", settings, REPORT=package.with_name("report.html"))
    assert tables_of(package)["result"] == 3
    result = run("topcut", settings)
    assert result.cells("old") == [1, 2, 3, *run("topcut", CAPPING).cells("capped")]
    assert list(result.layer().getFeatures())[3].geometry().asPoint().distance(181_072, 333_611) < 0.01
    assert "no such layer" in refusal("topcut", CAPPING, OUTPUT=appending(table_in(package, "missing")))


def test_a_geodatabase_and_gdals_memory_get_their_results(tmp_path):
    for path in (tmp_path / "a.gdb", tmp_path / "a.gdb", "/vsimem/a.gpkg"):
        assert len(run("topcut", CAPPING, OUTPUT=path).cells("capped")) == 155
    assert np.isfinite(run("krigegrid", GRID, OUTPUT="/vsimem/a.tif").raster()).all()


@pytest.mark.parametrize(("file", "held"), [("a.shp", "a.dbf"), ("a.gpkg", "a.gpkg"), ("a.csv", "a.csv")])
def test_an_open_file_is_found_before_the_work(tmp_path, file, held):
    run("crossvalidate", LZINC_A, OUTPUT=tmp_path / file)
    feedback = at_progress(1, lambda: pytest.fail("the work was started"))
    with refusing_moves([tmp_path / held]), pytest.raises(Exception, match=f"{held}.*in use"):
        run("crossvalidate", LZINC_A, OUTPUT=tmp_path / file, feedback=feedback)
    assert feedback.progress() == 0


def test_a_file_opened_during_the_run_stays_and_the_result_is_loaded_under_another_name(tmp_path):
    run("topcut", CAPPING, CAP=200, OUTPUT=tmp_path / "a.shp")
    earlier, held = {path: path.read_bytes() for path in tmp_path.iterdir()}, []
    feedback = at_progress(100, lambda: held.append(tmp_path / "a.shx"))
    with refusing_moves(held):
        outputs = {"OUTPUT": str(tmp_path / "a.shp"), "OUTPUT_CAPS": str(tmp_path / "caps.csv")}
        results = processing.runAndLoadResults("qgeostat:topcut", CAPPING | outputs, feedback=feedback)
    assert {path: path.read_bytes() for path in earlier} == earlier and "a_2.shp" in "".join(feedback.warnings)
    (loaded,) = (one for one in QgsProject.instance().mapLayers().values() if one.isSpatial())
    assert loaded.source() == results["OUTPUT"] == str(tmp_path / "a_2.shp") and loaded.crs().authid() == "EPSG:28992"
    assert max(one["capped"] for one in loaded.getFeatures()) == 1000 and (tmp_path / "caps.csv").exists()
    QgsProject.instance().clear()


@pytest.mark.parametrize("number", [0, 1, 2**64 - 1])
def test_a_drive_that_gives_all_files_one_number_still_guards_its_inputs_and_replaces_outputs(
    package, monkeypatch, number
):
    def stat_without_numbers(*path, real=os.stat, **options):
        found = real(*path, **options)
        return os.stat_result((found[0], number, *found[2:]))

    monkeypatch.setattr(os, "stat", stat_without_numbers)
    given = GRID | {"INPUT": f"{package}|layername=samples", "OUTPUT": package.with_name("a.tif")}
    assert run("krigegrid", given).raster().shape != run("krigegrid", given, CELL_SIZE=100).raster().shape
    assert "also an input" in refusal("krigegrid", given, OUTPUT=package.parent / "." / package.name)


def test_a_workflow_ends_with_all_its_outputs_or_none(package, tmp_path):
    sites = np.random.default_rng(0).uniform(0, 1000, (30, 2))
    ground = polygon_layer([box(0, 0, 1000, 1000)])
    given = {"INPUT": point_layer(sites, t=1 + sites[:, 0] / 500), "FIELD": "t", "POLYGONS": ground, "CUTOFFS": "1.5"}
    given |= {"outline:Bands": table_in(package, "bands"), "reserves:Reserves": table_in(package, "reserves")}
    given |= {"reserves:Totals": tmp_path / "totals.csv"}
    first = run("boreholestoreserves", given)
    assert first["outline:Bands"] == f"{package}|layername=bands" and tables_of(package)["reserves"] == 1
    bands, files = first.column("area", "outline:Bands"), sorted(tmp_path.iterdir())
    clash = {"reserves:Totals": table_in(package, "bands")}
    for fault in ({"EXCLUSIONS": ground}, {"EXCLUSIONS": f"{package}|layername=bands"}, clash):
        refusal("boreholestoreserves", given | fault, CUTOFFS="2.5")
        assert first.column("area", "outline:Bands") == pytest.approx(bands) and sorted(tmp_path.iterdir()) == files
    feedback = at_progress(85, lambda: feedback.cancel())
    run("boreholestoreserves", given, CUTOFFS="2.5", feedback=feedback)
    assert first.column("area", "outline:Bands") == pytest.approx(bands) and "Nothing was written" in str(feedback)


def test_a_workflows_later_step_reads_the_new_model_and_only_a_whole_run_is_loaded(tmp_path):
    given = {"INPUT": MEUSE, "CELL_SIZE": 200, "fit:Model": str(tmp_path / "model.json")}
    given |= {"map:Estimate": str(tmp_path / "map.tif"), "map:Error": "TEMPORARY_OUTPUT"}
    for field in ("zinc", "lzinc"):
        found = run("variogramtomap", given, FIELD=field)
    assert found.raster("map:Error").max() < 1 and found["fit:Model"] == given["fit:Model"]
    model = (tmp_path / "model.json").read_bytes()
    with pytest.raises(Exception, match="rror"):
        processing.runAndLoadResults("qgeostat:variogramtomap", given | {"FIELD": "zinc", "CELL_SIZE": 1e-4})
    assert (tmp_path / "model.json").read_bytes() == model and not QgsProject.instance().count()
    processing.runAndLoadResults("qgeostat:variogramtomap", given | {"FIELD": "zinc"})
    assert [own.renderer().type() for own in QgsProject.instance().mapLayers().values()] == [
        "singlebandpseudocolor"
    ] * 2
    QgsProject.instance().clear()


def test_a_closed_folder_is_tried_once(tmp_path, monkeypatch):
    attempts, make_folder = [], os.mkdir

    def closed(path, *arguments, **options):
        if Path(path).parent == tmp_path:
            attempts.append(path)
            raise PermissionError(13, "Access is denied")
        make_folder(path, *arguments, **options)

    monkeypatch.setattr(os, "mkdir", closed)
    assert "Access is denied" in refusal("krigegrid", GRID, OUTPUT=tmp_path / "a.tif") and len(attempts) == 1


def test_results_are_made_in_a_folder_with_the_usual_rights(tmp_path):
    (tmp_path / "usual").mkdir()
    modes = []
    feedback = at_progress(100, lambda: modes.extend(stat.S_IMODE(one.stat().st_mode) for one in tmp_path.iterdir()))
    run("krigegrid", GRID, OUTPUT=tmp_path / "a.tif", feedback=feedback)
    assert len(modes) == 2 and modes[0] == modes[1]


@pytest.fixture(scope="module")
def server():
    """The address of a PostGIS database of this test's own, on a socket in a temporary folder."""
    programs = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))
    if not programs or not list(Path("/usr/share/postgresql").glob("*/extension/postgis.control")):
        pytest.skip("PostGIS is not installed")
    folder, user = Path(tempfile.mkdtemp()), "postgres" if os.geteuid() == 0 else None
    folder.chmod(0o777)

    def control(*arguments):
        subprocess.run([programs[-1], "-sD", folder / "data", *arguments], user=user, cwd=folder, check=True)

    control("init", "-o", "-U tester --auth=trust --no-sync -E UTF8")
    control("start", "-l", folder / "log", "-o", f"-F -k {folder} -c listen_addresses=''")
    try:
        client = [programs[-1].with_name("psql"), "-qh", folder, "-U", "tester", "postgres"]
        subprocess.run([*client, "-c", "CREATE EXTENSION postgis"], check=True)
        yield f"dbname='postgres' host='{folder}' user='tester'"
    finally:
        control("stop", "-m", "immediate")
        shutil.rmtree(folder)


def test_postgis_tables_are_guarded_and_replaced_whole_or_not_at_all(server, tmp_path):
    database = QgsProviderRegistry.instance().providerMetadata("postgres").createConnection(server, {})

    def table(name, schema='"public".'):
        return f'postgres://{server} table={schema}"{name}" (geom)'

    def contents():
        names = database.executeSql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        made = (name for (name,) in names if name != "spatial_ref_sys")
        return {name: database.executeSql(f'SELECT max(capped), count(*) FROM "{name}"')[0] for name in made}

    run("topcut", CAPPING, OUTPUT=table("samples"))
    samples = QgsVectorLayer(table("samples").removeprefix("postgres://"), "samples", "postgres")
    assert samples.crs().authid() == "EPSG:28992" and contents() == {"samples": [1000, 155]}
    alias = table("samples", "").replace("' user", "/.' port=5432 user")
    assert "also an input" in refusal("topcut", CAPPING, INPUT=samples, OUTPUT=alias)
    assert "Two outputs" in refusal("topcut", CAPPING, OUTPUT=table("a"), OUTPUT_CAPS=table("a"))
    assert "database table 'a'" in refusal("topcut", CAPPING, OUTPUT=table("a", '"missing".'))
    with refusing_moves([tmp_path / "report.html"], DISK_FAULT):
        refusal("topcut", CAPPING, CAP=500, OUTPUT=table("samples"), REPORT=tmp_path / "report.html")
    assert contents() == {"samples": [1000, 155]}
    result = run("topcut", CAPPING, INPUT=samples, CAP=500)
    assert result.cells("capped_2") == np.minimum(result.column("zinc"), 500).tolist()
    assert not run("topcut", CAPPING, CAP=500, OUTPUT=table("samples")).warnings
    assert contents() == {"samples": [500, 155]}
