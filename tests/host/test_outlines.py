import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapely.geometry import Point, box

from driver import COAL, point_layer, polygon_layer, refusal, reprojected, run, shapes
from helpers import OBLIQUE, synthetic

ALL = {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in ("LIMITS", "PARCELS", "ISOLINES", "STDDEV_ISOLINES")}
GRID = {"EXTENT": "0,1000,0,1000", "CELL_SIZE": 5}
HOLES = synthetic().coordinates


def bowl(**more):
    """A quadratic drift reproduces this surface exactly, so its isolines are circles."""
    layer = point_layer(HOLES, None, m=((HOLES - 500) ** 2).sum(axis=1) / 1e4)
    return GRID | {"INPUT": layer, "FIELD": "m", "MODEL": OBLIQUE, "DRIFT_ORDER": 2} | more


def test_bands_and_isolines_of_a_known_surface():
    result = run("cutoffoutline", bowl() | ALL, CUTOFFS="9, 4", INTERVAL=8, REPORT="TEMPORARY_OUTPUT")
    assert result.cells("band") == ["below 4", "4 to 9", "9 and above"] and result.cells("workable") == [0, 1, 1]
    assert_allclose(result.column("area"), [np.pi * 4e4, np.pi * 5e4, 1e6 - np.pi * 9e4], rtol=3e-4)
    assert result.column("area").sum() == pytest.approx(1e6) and "OUTPUT_PARCELS" not in result.outputs
    assert result.cells("level", "OUTPUT_ISOLINES") == [8, 16, 24, 32, 40, 48]
    assert shapes(result, "OUTPUT_ISOLINES")[1].length == pytest.approx(2 * np.pi * 400, rel=1e-3)
    assert len(shapes(result, "OUTPUT_STDDEV_ISOLINES")) > 3


@pytest.mark.parametrize("transform", [0, 1])
def test_limits_run_where_the_interval_meets_the_cutoff(transform):
    shared = {"INPUT": point_layer(HOLES, None, m=synthetic().values), "FIELD": "m", "TRANSFORM": transform}
    shared["MODEL"] = "0.02 sph(700, 300, azimuth=35)" if transform else OBLIQUE
    result = run("cutoffoutline", shared | GRID | ALL, CUTOFFS="5", CONFIDENCE=80)
    optimistic, pessimistic = shapes(result, "OUTPUT_LIMITS")
    assert pessimistic.area < shapes(result)[1].area < optimistic.area and pessimistic.difference(optimistic).area == 0
    for outline, sign in ((optimistic, 1), (pessimistic, -1)):
        vertices = np.vstack([ring.coords for part in outline.geoms for ring in (part.exterior, *part.interiors)])
        there = run("krigepoints", shared, TARGETS=point_layer(vertices[(abs(vertices - 500) < 495).all(axis=1)], None))
        mean, stddev = there.column("estimate"), there.column("stddev")
        spread = np.log1p((stddev / mean) ** 2) ** 0.5
        end = mean * np.exp(sign * 1.28155 * spread - spread**2 / 2) if transform else mean + sign * 1.28155 * stddev
        assert np.median(np.abs(end - 5)) < 1e-3


def test_a_mask_is_followed_exactly_and_unsampled_ground_is_left_out():
    mask = Point(433, 510).buffer(321)
    masked = run("cutoffoutline", bowl(MASK=polygon_layer([mask], None)), CUTOFFS="4")
    assert masked.column("area").sum() == pytest.approx(mask.area)
    lonely = {"INPUT": point_layer([(500, 500)], None, m=[2.0]), "FIELD": "m", "MODEL": "1 sph(50)", "RADIUS": 200}
    assert run("cutoffoutline", lonely | GRID).column("area") == pytest.approx([np.pi * 200**2], rel=0.01)


def test_split_parcels_keep_attributes_crs_and_all_their_ground(tmp_path):
    parcels = reprojected(COAL + "parcels", "EPSG:4326")
    inputs = {"INPUT": COAL + "boreholes", "FIELD": "thickness", "POLYGONS": parcels, "CUTOFFS": "0.8, 1.5"}
    result = run(
        "cutoffoutline",
        inputs,
        OUTPUT_PARCELS=tmp_path / "split.gpkg",
        EXTENT="496000,503000,5560000,5566000 [EPSG:25834]",
    )
    pieces, names = shapes(result, "OUTPUT_PARCELS"), np.array(result.cells("parcel", "OUTPUT_PARCELS"))
    assert result.layer("OUTPUT_PARCELS").crs().authid() == "EPSG:4326" and len(pieces) > 30
    for feature in parcels.getFeatures():
        own = np.flatnonzero(names == feature["parcel"])
        assert sum(pieces[index].area for index in own) == pytest.approx(feature.geometry().area(), rel=2e-4)
    assert None in result.cells("band", "OUTPUT_PARCELS") and "kept without a band" in result.warnings


def test_the_bundled_workflow_goes_from_boreholes_to_classified_reserves():
    inputs = {"INPUT": COAL + "boreholes", "FIELD": "thickness", "POLYGONS": COAL + "parcels", "DENSITY": 1.35}
    result = run("boreholestoreserves", inputs | {"reserves:Totals": "TEMPORARY_OUTPUT"}, EXCLUSIONS=COAL + "pillars")
    whole = run("reserves", inputs, EXCLUSIONS=COAL + "pillars")["TOTAL_TONNES"]
    assert 0.95 * whole < result.column("tonnes", "reserves:Totals")[0] < 0.999 * whole
    assert np.nanmin(result.column("estimate", "reserves:Reserves")) >= 0.8
    assert {"proven", "probable"} <= set(result.cells("class", "reserves:Reserves"))


def test_bad_settings_are_refused():
    assert "separated by commas" in refusal("cutoffoutline", bowl(), CUTOFFS="thick")
    assert "isolines" in refusal("cutoffoutline", bowl() | ALL, INTERVAL=1e-6)
    assert "outside the extent" in refusal("cutoffoutline", bowl(MASK=polygon_layer([box(5e3, 0, 6e3, 9)], None)))
