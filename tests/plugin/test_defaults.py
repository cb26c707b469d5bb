"""With neither a model nor a transform, maps choose their transform, keep to what is possible, and err locally."""

import re

import numpy as np
import pytest
from shapely.geometry import box

from qgeostat.geostat import Kriging, Model, Samples

from driver import CADMIUM, COAL, JURA, point_layer, polygon_layer, refusal, run
from helpers import gaussian_field

T = "TEMPORARY_OUTPUT"
MODEL = "0.1 nug + 0.9 sph(450, 250, azimuth=35)"


def survey(shape, seed=0, count=250):
    """Parameters, and the sites, their values, the targets and their truth. `shape` bends a Gaussian field."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 1000, (count + 600, 2))
    values = shape(gaussian_field(MODEL, places, rng), places)
    layers = {
        "INPUT": point_layer(places[:count], None, z=values[:count]),
        "TARGETS": point_layer(places[count:], None),
    }
    return layers | {"FIELD": "z"}, places[:count], values[:count], places[count:], values[count:]


def lognormal(field, _):
    return 40 * np.exp(1.2 * field)


def holds(found, truth):
    return (found.column("lower") <= truth) & (truth <= found.column("upper"))


def test_skewed_values_get_intervals_that_hold_in_rich_and_in_poor_ground():
    inside, is_rich = [], []
    for seed in range(3):
        settings, *_, truth = survey(lognormal, seed)
        found = run("krigepoints", settings)
        estimate, lower, upper = (found.column(name) for name in ("estimate", "lower", "upper"))
        assert (
            re.search("logarithm|root", found["MODEL"]) and "The values are skewed" in found.log and not found.warnings
        )
        assert lower.min() >= 0 and (upper - estimate > estimate - lower).all()
        assert estimate.mean() == pytest.approx(truth.mean(), rel=0.15)
        inside, is_rich = np.r_[inside, holds(found, truth)], np.r_[is_rich, estimate > np.median(estimate)]
    assert [inside[is_rich == 1].mean(), inside[is_rich == 0].mean()] == pytest.approx([0.9, 0.9], abs=0.04)


def test_errors_follow_rough_and_calm_ground_also_with_a_typed_model_and_in_totals():
    surveys = [survey(lambda field, places: field * np.where(places[:, 0] > 500, 3, 1), seed, 400) for seed in range(4)]
    typed, settings = {"MODEL": "0.5 nug + 4.5 sph(450, 250, azimuth=35)"}, surveys[0][0]
    is_rough = np.concatenate([targets[:, 0] > 500 for *_, targets, _ in surveys])

    def cover(more):
        inside = np.concatenate([holds(run("krigepoints", own | more), truth) for own, *_, truth in surveys])
        return [inside[is_rough].mean(), inside[~is_rough].mean()]

    rough, calm = cover(typed)
    assert rough < 0.82 and calm > 0.99
    for rough, calm in map(cover, ({}, typed | {"LOCAL_ERRORS": 0})):
        assert rough == pytest.approx(0.9, abs=0.05) and calm < 0.985
    parcels = {"POLYGONS": polygon_layer([box(0, 0, 300, 500), box(0, 500, 300, 1000)], None)}
    plain, local = (run("reserves", settings | typed | parcels, LOCAL_ERRORS=own)["TOTAL_STDDEV"] for own in (None, 0))
    assert 0.4 < local / plain < 0.75


def test_the_models_text_repeats_the_result_in_qgis_and_in_a_script():
    settings, sites, values, targets, _ = survey(lambda field, _: np.maximum(np.exp(field) - 0.6, 0))
    found = run("krigepoints", settings)
    again = run("krigepoints", settings, MODEL=found["MODEL"])
    scripted = Kriging(Samples(sites, values), Model.parse(found["MODEL"])).points(targets)
    assert "lowest=0, local" in found["MODEL"] and again["MODEL"] == found["MODEL"] and found.column("lower").min() == 0
    for name in ("estimate", "stddev"):
        assert found.column(name) == pytest.approx(again.column(name)) == getattr(scripted, name)


def test_a_model_of_roots_serves_polygons_totals_and_simulation_alike():
    settings = survey(lambda field, _: (3 + field) ** 2, count=60)[0] | {"MODEL": f"{MODEL} [root]"}
    nodes = np.stack(np.meshgrid(*[np.arange(210, 600, 20)] * 2), axis=-1).reshape(-1, 2)
    settings |= {"TARGETS": point_layer(nodes, None), "POLYGONS": polygon_layer([box(200, 200, 600, 600)], None)}
    whole = run("krigepolygons", settings)
    mean, stddev = whole.column("estimate")[0], whole.column("stddev")[0]
    assert mean == pytest.approx(run("krigepoints", settings).column("estimate").mean(), rel=0.005)
    halves = polygon_layer([box(200, 200, 400, 600), box(400, 200, 600, 600)], None)
    stated = run("reserves", settings, POLYGONS=halves, DENSITY=1)
    assert [stated["TOTAL_TONNES"], stated["TOTAL_STDDEV"]] == pytest.approx([16e4 * mean, 16e4 * stddev], rel=0.05)
    drawn = run("simulate", settings, REALISATIONS=200, OUTPUT_POINTS=T, POLYGONS=None)
    means = [drawn.column(f"sim_{number + 1}", "OUTPUT_POINTS").mean() for number in range(200)]
    assert np.mean(means) == pytest.approx(mean, abs=3 * stddev / 200**0.5)
    assert np.std(means) == pytest.approx(stddev, rel=0.15)


def test_an_explicit_transform_a_plain_model_and_polygons_stay_linear():
    settings, sites, values, targets, _ = survey(lognormal)
    assert not re.search("logarithm|root", run("krigepoints", settings, TRANSFORM=0)["MODEL"])
    assert "[" not in run("krigepolygons", settings, POLYGONS=polygon_layer([box(0, 0, 500, 500)], None))["MODEL"]
    plain = Kriging(Samples(sites, values), Model.parse("900 nug + 9000 sph(400)")).points(targets)
    found = run("krigepoints", settings, MODEL="900 nug + 9000 sph(400)", CONFIDENCE=95)
    assert found.column("lower") == pytest.approx(plain.estimate - 1.959964 * plain.stddev, abs=1e-3)


@pytest.mark.release
def test_thirty_samples_allow_for_the_doubt_about_their_model():
    surveys = (survey(lambda field, _: field, seed, 30) for seed in range(16))
    assert np.mean([holds(run("krigepoints", settings), truth) for settings, *_, truth in surveys]) > 0.865


def test_bounds_hold_for_estimates_and_intervals_in_rasters_too():
    settings = survey(lambda field, _: np.clip(50 + 60 * field, 0, 100))[0] | {"MODEL": "10 nug + 1500 gau(150)"}
    rasters = {"CELL_SIZE": 25, "OUTPUT_LOWER": T, "OUTPUT_UPPER": T}
    free, bound = (
        run("krigegrid", settings | rasters),
        run("krigegrid", settings | rasters, LOWEST_VALUE=0, HIGHEST_VALUE=100),
    )
    assert free.raster().max() > 100 and free.raster().min() < 0
    assert bound.raster() == pytest.approx(free.raster().clip(0, 100), abs=1e-4)
    assert bound.raster("OUTPUT_LOWER").min() == 0 and bound.raster("OUTPUT_UPPER").max() == 100
    assert "beyond the lowest or the highest" in refusal("krigegrid", settings, HIGHEST_VALUE=90)


def test_cadmium_at_the_held_out_sites():
    found = run("krigepoints", CADMIUM, TARGETS=JURA + "validation")
    assert 0.85 <= holds(found, found.column("Cd")).mean() <= 0.98 and found.column("lower").min() >= 0


def test_the_limits_of_a_thickness_are_not_those_of_its_accumulation():
    seam = {"INPUT": COAL + "boreholes", "FIELD": "thickness", "POLYGONS": COAL + "parcels", "GRADE_FIELD": "ash"}
    free, bound = (
        run("reserves", seam, MODEL=f"0.01 nug + 0.7 exp(4000) {tag}") for tag in ("", "[lowest=0, highest=9]")
    )
    assert bound.column("metal_err") == pytest.approx(free.column("metal_err"))
