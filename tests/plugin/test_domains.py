"""Domains mean the same in every algorithm: each is estimated as if it were alone."""

import numpy as np
import pytest
from shapely.geometry import box

from driver import plain_table, point_layer, polygon_layer, refusal, run
from helpers import gaussian_field
from scene import CRS, write_raster

T = "TEMPORARY_OUTPUT"
MODEL = "0.02 nug + 0.1 sph(500, 250, azimuth=35)"
RNG = np.random.default_rng(1)
SITES = RNG.uniform(0, 1000, (120, 2))
IS_EAST = SITES[:, 0] > 400
VALUES = 2 + 3 * IS_EAST + gaussian_field(MODEL, SITES, RNG)
GROUNDS = {"west": box(0, 0, 400, 1000), "east": box(400, 0, 1000, 1000)}
RASTER = {"EXTENT": f"0,1000,0,1000 [{CRS}]", "CELL_SIZE": 100}


def survey(chosen=slice(None)):
    columns = {"value": VALUES, "grade": 1 + VALUES**2 / 10, "rock": np.where(IS_EAST, "east", "west")}
    columns["facies"] = np.where(VALUES - 3 * IS_EAST > 2, "high", "low")
    return {"INPUT": point_layer(SITES[chosen], CRS, **{k: v[chosen] for k, v in columns.items()}), "FIELD": "value"}


def polygons(*shapes, **columns):
    return polygon_layer(shapes, CRS, **columns)


def domains():
    return {"DOMAINS": polygons(*GROUNDS.values(), rock=list(GROUNDS))}


@pytest.mark.parametrize(
    "name, settings, output",
    [
        ("krigegrid", {}, "OUTPUT"),
        ("krigegrid", {"TRANSFORM": 1, "BLOCK": True, "MODEL": MODEL}, "OUTPUT"),
        ("simplegrid", {}, "OUTPUT"),
        ("krigecategories", {"FIELD": "facies"}, "OUTPUT_PROBABILITIES"),
        *(
            ("localdistribution", {"METHOD": n, "LIMIT": 5, "THRESHOLDS": "4.8, 5.2"}, "OUTPUT")
            for n in (0, 1, 3, 4, 5)
        ),
    ],
)
def test_a_domain_is_mapped_as_if_it_were_alone(name, settings, output):
    settings = RASTER | settings | {output: T} | ({"DECLUSTER": False} if name == "localdistribution" else {})
    together, alone = run(name, survey() | domains() | settings), run(name, survey(IS_EAST) | settings)
    assert together.raster(output)[:, 4:] == pytest.approx(alone.raster(output)[:, 4:], abs=1e-5)


def test_each_domain_gets_its_own_model_if_it_has_the_samples_and_the_text_repeats_the_result():
    three = polygons(box(0, 0, 400, 1000), box(400, 0, 1000, 900), box(400, 900, 1000, 1000), rock=["a", "b", "c"])
    found = run("krigegrid", survey() | RASTER, DOMAINS=three)
    models = dict(entry.split(": ") for entry in found["MODEL"].split("; "))
    assert len(set(models.values())) == 3 and found.log.count("shares the model") == 1
    assert run("krigegrid", survey() | RASTER, DOMAINS=three, MODEL=found["MODEL"]).raster() == pytest.approx(
        found.raster()
    )
    assert "It has: value, a, b, c" in refusal("krigegrid", survey() | RASTER, DOMAINS=three, MODEL="d: 1 nug")


def test_a_field_labels_samples_and_targets():
    targets = point_layer([[390, 500]] * 3, CRS, rock=["west", "east", "moon"])
    found = run("krigepoints", survey(), MODEL=MODEL, DOMAIN_FIELD="rock", TARGETS=targets)
    alone = [
        run("krigepoints", survey(own), MODEL=MODEL, TARGETS=targets).column("estimate")[0]
        for own in (~IS_EAST, IS_EAST)
    ]
    assert found.column("estimate")[:2] == pytest.approx(alone) and found.cells("status") == ["ok", "ok", "no domain"]


@pytest.mark.parametrize("name", ["reserves", "globalestimate"])
def test_a_parcel_across_a_fault_is_the_sum_of_its_parts_with_independent_errors(name):
    settings = {"MODEL": MODEL, "GRADE_FIELD": "grade", "ACCUM_MODEL": "0.1 nug + 1 sph(400)"}
    found = run(name, survey() | domains() | settings, POLYGONS=polygons(box(0, 0, 1000, 1000)))
    parts = [
        run(name, survey(own) | settings, POLYGONS=polygons(ground))
        for own, ground in zip((~IS_EAST, IS_EAST), GROUNDS.values())
    ]
    assert found["TOTAL_TONNES"] == pytest.approx(sum(part["TOTAL_TONNES"] for part in parts))
    assert found["TOTAL_STDDEV"] == pytest.approx(np.hypot(*(part["TOTAL_STDDEV"] for part in parts)), rel=1e-3)
    assert not found.warnings


def test_ground_in_no_domain_holds_no_tonnes_and_is_never_ok():
    settings = survey() | {"MODEL": MODEL, "DOMAINS": polygons(GROUNDS["east"])}
    found = run("reserves", settings, POLYGONS=polygons(box(300, 0, 500, 500), box(0, 0, 100, 100)))
    inside = run("reserves", settings, POLYGONS=polygons(box(400, 0, 500, 500)))
    assert found.cells("status") == ["partly in no domain", "no domain"]
    assert [found["TOTAL_TONNES"], found["TOTAL_STDDEV"]] == pytest.approx(
        [inside["TOTAL_TONNES"], inside["TOTAL_STDDEV"]]
    )


def test_curves_from_samples_add_up_over_domains():
    settings = {"MODEL": MODEL, "CUTOFFS": "0, 2.1, 5", "UNIT_SIZE": "50", "DECLUSTER": False}
    found = run("gradetonnage", survey() | domains() | settings, POLYGONS=polygons(box(0, 0, 1000, 1000)))
    parts = [
        run("gradetonnage", survey(own) | settings, POLYGONS=polygons(ground)).column("metal")[:3]
        for own, ground in zip((~IS_EAST, IS_EAST), GROUNDS.values())
    ]
    assert found.column("metal")[:3] == pytest.approx(sum(parts))


def test_simulated_scores_keep_to_each_domains_own_histogram():
    cells = run("simulate", survey() | domains() | RASTER, REALISATIONS=5, OUTPUT=T).bands()
    for own, columns in ((~IS_EAST, slice(4)), (IS_EAST, slice(4, None))):
        assert (
            VALUES[own].min() - 1e-6
            <= cells[..., columns].min()
            < cells[..., columns].max()
            <= VALUES[own].max() + 1e-6
        )


def test_the_step_between_domains_enters_no_variogram_and_no_ranking():
    assert run("variogram", survey(), DOMAIN_FIELD="rock").column("gamma").max() < 0.25
    assert run("variogram", survey()).column("gamma").max() > 1
    assert run("comparemethods", survey() | domains()).column("rmse").max() < 0.45


def test_swaths_and_reconciliation_go_by_domain(tmp_path):
    raster = write_raster(tmp_path / "steps.tif", np.tile(np.where(np.arange(10) < 4, 2, 5), (10, 1)), 0, 1000, 100)
    swaths = run("swathplot", survey() | domains(), RASTER=raster, AZIMUTHS="0", WIDTH=1000, REPORT=T)
    assert swaths.cells("domain") == ["west", "east"] and swaths.cells("estimate") == [2, 5]
    assert swaths.column("observed") == pytest.approx([VALUES[~IS_EAST].mean(), VALUES[IS_EAST].mean()])
    rows = plain_table(model=[1.0, 2.0, 5.0, 7.0], true=[2.0, 3.0, 3.0, 5.0], rock=list("aabb"))
    found = run("reconcile", INPUT=rows, FIELD="model", TRUE_FIELD="true", DOMAIN_FIELD="rock", REPORT=T)
    assert "a: ME -1," in found.log and "b: ME 2," in found.log


def test_a_barren_domain_is_barren_in_every_algorithm():
    barren = {"INPUT": point_layer(SITES, CRS, value=np.exp(VALUES - 5) * IS_EAST), "FIELD": "value"} | domains()
    maps = {"krigegrid": "OUTPUT", "simulate": "OUTPUT_MEAN", "localdistribution": "OUTPUT_MEAN"}
    for name, output in maps.items():
        cells = run(name, barren | RASTER | {output: T, "REALISATIONS": 3}).raster(output)
        assert cells[:, :4] == pytest.approx(0, abs=1e-9) and cells[:, 4:].min() > 0
    curve = run("gradetonnage", barren, POLYGONS=polygons(box(0, 0, 1000, 1000)), CUTOFFS="0, 0.001", UNIT_SIZE="50")
    assert curve.column("tonnes_pct")[:2] == pytest.approx([100, 60])
