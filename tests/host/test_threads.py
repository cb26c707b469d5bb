"""A run gives the same whichever threads come and go, and whatever happens to its layers meanwhile."""

import gc
import subprocess
import sys
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from shapely.geometry import box

from qgeostat.geostat import Model

from driver import point_layer, polygon_layer, refusal, run
from helpers import OBLIQUE, synthetic, textbook_kriging
from hosts import Worker, at_progress, saved

Crs = QgsCoordinateReferenceSystem
HOLES = synthetic(30)
TARGET = np.array([400.0, 550.0])
ESTIMATE, VARIANCE, _ = textbook_kriging(HOLES.coordinates, HOLES.values, Model.parse(OBLIQUE), TARGET)
KRIGING = {"FIELD": "z", "MODEL": OBLIQUE}
_grids = count(1)


@pytest.fixture
def workers():
    """Two, in a QGIS that has no CRS in its caches."""
    Crs.invalidateCache()
    QgsCoordinateTransform.invalidateCache()
    pair = Worker(), Worker()
    yield pair
    for worker in pair:
        worker.end()
    Crs.invalidateCache()
    QgsCoordinateTransform.invalidateCache()
    QgsProject.instance().clear()


def degrees(metres):
    """Around 9 E, 50 N, where a degree has these lengths on GRS 80 and WGS 84."""
    return (np.asarray(metres) - 500) / [71_695.8, 111_229.1] + [9, 50]


def mine_grid():
    """A CRS without a code, which the plugin has not met yet."""
    return (
        f'WKT:PROJCS["Mine grid {next(_grids)}",GEOGCS["g",DATUM["d",SPHEROID["GRS 1980",6378137,298.257222101]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],'
        'PARAMETER["latitude_of_origin",50],PARAMETER["central_meridian",9],PARAMETER["scale_factor",1],'
        'PARAMETER["false_easting",500],PARAMETER["false_northing",500],UNIT["metre",1]]'
    )


def mortal(workers, definition):
    """Has the first worker make the CRS and the second use it, so that QGIS hands it out even after its death."""
    crs = workers[0].call(Crs, definition)
    workers[1].call(crs.toWkt)
    return crs


def assert_right(result):
    assert_allclose([result.column("estimate")[0], result.column("stddev")[0] ** 2], [ESTIMATE, VARIANCE], rtol=1e-3)
    assert not result.warnings


@pytest.mark.parametrize("ends", ["before", "once prepared", "midway"])
@pytest.mark.parametrize("system", ["EPSG:4258", "EPSG:25832", "custom"])
def test_the_maker_of_a_crs_may_end_at_any_time(workers, tmp_path, system, ends):
    system = mine_grid() if system == "custom" else system
    place = {"EPSG:4258": degrees, "EPSG:25832": lambda metres: metres + [499_500, 5_538_130.7]}.get(system, np.array)
    source = saved(point_layer(place(HOLES.coordinates), system, z=HOLES.values), tmp_path / "samples.gpkg")
    Crs.invalidateCache()
    crs = workers[0].call(lambda: QgsVectorLayer(source).crs())
    workers[1].call(crs.toWkt)
    samples, targets = QgsVectorLayer(source), point_layer(degrees([TARGET]), "EPSG:4326")
    if ends == "before":
        workers[0].end()
        assert samples.crs().isValid() and not samples.crs().toWkt(), "this QGIS no longer has the fault"
    result = workers[1].run(
        "krigepoints",
        KRIGING | {"INPUT": samples, "TARGETS": targets},
        at_progress(1, workers[0].end) if ends == "midway" else None,
        workers[0].end if ends == "once prepared" else lambda: None,
    )
    assert_right(result)


def test_a_dead_transform_in_qgis_cache_is_not_used(workers):
    source, target = mortal(workers, "EPSG:4326"), mortal(workers, "EPSG:25832")
    transform = workers[0].call(QgsCoordinateTransform, source, target, QgsCoordinateTransformContext())
    workers[1].call(transform.transform, QgsPointXY(9, 50))
    samples = point_layer(HOLES.coordinates + [499_500, 5_538_130.7], "EPSG:25832", z=HOLES.values)
    layers = {"INPUT": samples, "TARGETS": point_layer(degrees([TARGET]), "EPSG:4326")}
    assert_right(workers[1].run("krigepoints", KRIGING | layers, meanwhile=workers[0].end))


def test_rasters_masks_extents_and_points_after_their_crs_has_died(workers):
    def mapped(runner, after_loading=lambda: None):
        samples = point_layer(degrees(HOLES.coordinates), "EPSG:4258", z=HOLES.values)
        mask = polygon_layer([box(499_600, 5_538_200, 500_300, 5_538_900)], "EPSG:25832")
        after_loading()
        shared = KRIGING | {"INPUT": samples, "CELL_SIZE": 5e-4, "MASK": mask}
        result = runner("krigegrid", shared | {"EXTENT": "499500,500500,5538100,5539100 [EPSG:25832]"})
        place = {"INPUT": samples, "POINT": f"{499_500 + TARGET[0]},{5_538_130.7 + TARGET[1]} [EPSG:25832]"}
        assert runner("explainestimate", KRIGING | place)["ESTIMATE"] == pytest.approx(ESTIMATE, rel=1e-3)
        assert gdal.Open(result["OUTPUT"]).GetSpatialRef().GetAuthorityCode(None) == "4258"
        return result.raster()

    for definition in ("EPSG:4258", "EPSG:25832"):
        mortal(workers, definition)
    found = mapped(workers[1].run, workers[0].end)
    assert_allclose(found, mapped(run))
    assert 0.3 < np.isfinite(found).mean() < 0.6


@pytest.mark.parametrize("maker", ["qgeostat:topcut", "native:centroids"])
@pytest.mark.parametrize("system", ["EPSG:4258", "custom"])
def test_temporary_layers_outlive_their_worker(workers, tmp_path, system, maker):
    system, place = (mine_grid(), np.array) if system == "custom" else (system, degrees)
    source = saved(point_layer(place(HOLES.coordinates), system, z=HOLES.values), tmp_path / "samples.gpkg")
    Crs.invalidateCache()
    made = workers[0].run(maker, {"INPUT": source, "FIELD": "z"})["OUTPUT"]
    workers[0].end()
    assert made.crs().toWkt() or maker.startswith("native")
    targets = point_layer(degrees([TARGET]), "EPSG:4326")
    assert_right(workers[1].run("krigepoints", KRIGING | {"INPUT": made, "TARGETS": targets}))


def test_a_crs_that_nothing_can_bring_back_is_refused(workers):
    samples = point_layer(HOLES.coordinates, None, z=HOLES.values)
    samples.setCrs(mortal(workers, mine_grid()))
    workers[0].end()
    if not samples.crs().toProj():
        assert "Assign it to the layer again" in refusal("crossvalidate", KRIGING, INPUT=samples)
    samples.setCrs(Crs())
    assert run("crossvalidate", KRIGING, INPUT=samples)["RMSE"] > 0


@pytest.mark.parametrize("direction", [1, -1])
def test_the_projects_choice_of_datum_shift_counts(workers, direction):
    pair, context = (Crs("EPSG:25832"), Crs("EPSG:32632"))[::direction], QgsCoordinateTransformContext()
    context.addCoordinateOperation(*pair, f"+proj=affine +xoff={200 * direction}")
    QgsProject.instance().setTransformContext(context)
    corner = np.array([499_500, 5_538_000])
    layers = {
        "INPUT": point_layer(HOLES.coordinates + corner, "EPSG:32632", z=HOLES.values),
        "TARGETS": point_layer([TARGET + corner - [200, 0]], "EPSG:25832"),
    }
    assert_right(workers[0].run("krigepoints", KRIGING | layers))


def test_layers_may_be_edited_or_removed_during_a_run(workers):
    project = QgsProject.instance()
    samples = project.addMapLayer(point_layer(HOLES.coordinates, None, z=HOLES.values))
    targets = project.addMapLayer(point_layer([TARGET, TARGET + 9], None))

    def interfere():
        targets.dataProvider().deleteFeatures([1])
        project.removeAllMapLayers()
        gc.collect()

    layers = {"INPUT": samples.id(), "TARGETS": targets.id(), "REPORT": "TEMPORARY_OUTPUT"}
    assert_right(workers[0].run("krigepoints", KRIGING | layers, meanwhile=interfere))


def soak(*arguments):
    script = Path(__file__).with_name("soak_script.py")
    done = subprocess.run([sys.executable, script, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr[-6000:]
    return done.stdout


@pytest.mark.release
def test_a_short_soak_in_the_task_manager():
    assert "60 runs" in soak(60, 1)


@pytest.mark.release
def test_a_long_soak_in_the_task_manager():
    assert "600 runs" in soak(600, 2)
