"""Every option, and every pair of them, obeys the same laws. A new option is covered by being listed."""

from itertools import combinations

import make_combinations
import numpy as np
import pytest

from qgeostat.geostat.knowledge.options import CONFLICTS, PARAMETERS, Option

from driver import algorithm, refusal, run
from helpers import ROOT
from scene import CRS, Scene

TEMPORARY = "TEMPORARY_OUTPUT"
CHOICES = [frozenset(chosen) for count in (1, 2) for chosen in combinations(Option, count)]
PLACES = np.array([[130, 210, 20], [470, 520, 35], [520, 470, 10], [880, 760, 50]])


def offers(name, options):
    return all(algorithm(name).parameterDefinition(PARAMETERS[option]) for option in options)


def choices(*names, without=(), pairs=()):
    """Those that any of the algorithms offers, with the first that does. Pairs of options get the marks `pairs`."""
    found = [
        pytest.param(
            next(name for name in names if offers(name, own)),
            own,
            id="+".join(sorted(o.name for o in own)),
            marks=pairs if len(own) > 1 else (),
        )
        for own in CHOICES
        if own not in CONFLICTS and not own & {*without} and any(offers(name, own) for name in names)
    ]
    return pytest.mark.parametrize("name, options", found)


def kriged(name, scene, **targets):
    """Estimates and standard deviations of TARGETS or POLYGONS."""
    output = "OUTPUT" if name != "krigeextended" else "OUTPUT_POINTS" if "TARGETS" in targets else "OUTPUT_POLYGONS"
    result = run(name, scene.parameters | {"OUTPUT": None} | {output: TEMPORARY}, **targets)
    assert set(result.cells("status", output)) == {"ok"}
    if Option.SEVERAL_FIELDS in scene.options and "INPUT" not in targets:
        assert result.column("twin_est") == pytest.approx(result.column("estimate"))
    return result.column("estimate", output), result.column("stddev", output)


def places_of(scene):
    return scene.points(PLACES[:, : scene.sites.shape[1]])


def test_every_option_has_its_parameter_its_switch_and_its_row_in_the_manual(tmp_path):
    assert set(Option) == set(PARAMETERS) == set(Scene(tmp_path, frozenset()).switches())
    assert (ROOT / "docs" / "combinations.md").read_text("utf-8") == make_combinations.page(), (
        "Run make_combinations.py"
    )


@pytest.mark.parametrize("options", CONFLICTS, ids=lambda own: "+".join(sorted(option.name for option in own)))
def test_a_pair_without_an_answer_is_refused_with_its_reason_wherever_it_is_offered(options, tmp_path):
    scene = Scene(tmp_path, options)
    more = {"TARGETS": places_of(scene), "POLYGONS": scene.boxes((0, 0, 500, 500)), "CELL_SIZE": 250}
    names = [name for name in ("krigepoints", "krigegrid", "krigeextended", "reserves") if offers(name, options)]
    said = {refusal(name, scene.parameters | more, OUTPUT=TEMPORARY) for name in names}
    reasons = {message.partition(" In the dialog, see '")[:2] for message in said}
    assert reasons == ({(CONFLICTS[options], " In the dialog, see '")} if names else set())


@choices("krigepolygons", "krigeextended", without=[Option.SMOOTH_SEARCH], pairs=pytest.mark.release)
def test_a_polygon_is_the_mean_of_its_parts_and_of_its_cells(name, options, tmp_path):
    scene, bounds = Scene(tmp_path, options), (300, 300, 700, 600)
    estimate, stddev = kriged(name, scene, POLYGONS=scene.boxes(bounds, (300, 300, 400, 600), (400, 300, 700, 600)))
    grid = "krigegrid" if name == "krigepolygons" else name
    raster = scene.parameters | {"EXTENT": scene.extent(*bounds), "OUTPUT": TEMPORARY}
    # Logarithms are transformed back at nodes, which differ between a polygon and its parts.
    tolerance = 1e-3 if Option.LOGARITHM in options else 1e-4
    # So do the points that stand for ground with steps in it; a whole cell has the samples that its centre sees.
    tolerance = 1e-2 if Option.BARRIERS in options else tolerance
    assert estimate[0] == pytest.approx(estimate[1:] @ [0.25, 0.75], rel=tolerance)
    assert stddev[0] <= stddev[1:] @ [0.25, 0.75]
    assert run(grid, raster, CELL_SIZE=100, BLOCK=True).raster().mean() == pytest.approx(estimate[0], rel=tolerance)
    assert run(grid, raster, CELL_SIZE=5).raster().mean() == pytest.approx(estimate[0], rel=max(tolerance, 1e-3))


@choices("reserves", without=[Option.SMOOTH_SEARCH])
def test_parcels_add_up_to_the_whole_with_its_error(name, options, tmp_path):
    scene = Scene(tmp_path, options)
    parts = scene.boxes((200, 200, 450, 800), (450, 200, 800, 500), (450, 500, 800, 800))
    found = run(name, scene.parameters, POLYGONS=parts, DENSITY=1)
    estimate, stddev = kriged("krigepolygons", scene, POLYGONS=scene.boxes((200, 200, 800, 800)))
    in_logs = Option.LOGARITHM in options
    at_nodes = in_logs or Option.BARRIERS in options
    assert found["TOTAL_TONNES"] == pytest.approx(600**2 * estimate[0], rel=1e-3 if at_nodes else 1e-4)
    assert found["TOTAL_STDDEV"] == pytest.approx(600**2 * stddev[0], rel=0.05 if in_logs else 0.005)


@choices("krigepoints", "krigeextended")
def test_units_shifts_and_rotations_change_nothing(name, options, tmp_path):
    plain = Scene(tmp_path, options)
    other = Scene(tmp_path, options, is_turned=True, length=1 / 0.3048, shift=20_000.0, unit=1_000.0)
    expected, found = (np.array(kriged(name, scene, TARGETS=places_of(scene))) for scene in (plain, other))
    assert found == pytest.approx(1_000 * expected, rel=1e-5)


# Cross-validation predicts a measurement with its noise; and local errors rest on the other samples' own validation.
@choices("crossvalidate", without=[Option.NOISE, Option.LOCAL_ERRORS])
def test_cross_validation_is_kriging_without_the_sample(name, options, tmp_path):
    scene, row = Scene(tmp_path, options), 7
    found = run(name, scene.parameters)
    estimate, stddev = kriged("krigepoints", scene, INPUT=scene.samples(row), TARGETS=scene.points(scene.sites[[row]]))
    assert [found.column("estimate")[row], found.column("stddev")[row]] == pytest.approx([*estimate, *stddev], rel=1e-6)


@choices("simulate")
def test_simulations_average_to_the_kriging_and_spread_as_it_says(name, options, tmp_path):
    scene, count = Scene(tmp_path, options), 600
    places = scene.points(np.random.default_rng(5).uniform(0, (1000, 1000, 60), (40, 3))[:, : scene.sites.shape[1]])
    estimate, stddev = kriged("krigepoints", scene, TARGETS=places)
    outputs = {"TARGETS": places, "OUTPUT_POINTS": TEMPORARY, "REALISATIONS": count, "LINES": 100}
    found = run(name, {"TRANSFORM": 0} | scene.parameters | outputs)
    mean, spread = (found.column(column, "OUTPUT_POINTS") for column in ("mean", "stddev"))
    # With an unknown mean of the logarithms, the unbiased estimate lies a little below the realisations' mean.
    bias = 0.02 * estimate * (Option.LOGARITHM in options)
    assert (np.abs(mean - estimate) < 4 * stddev / count**0.5 + bias).all()
    assert np.mean(spread / stddev) == pytest.approx(1, abs=0.03)


@choices("krigepoints", "krigeextended", without=[Option.SEVERAL_FIELDS, Option.THREE_DIMENSIONS, Option.LOGARITHM])
def test_each_option_of_a_pair_changes_the_result(name, options, tmp_path):
    scene = Scene(tmp_path, options)
    both = np.array(kriged(name, scene, TARGETS=places_of(scene)))
    for option in options:
        fewer = Scene(tmp_path, options - {option})
        assert np.abs(both - kriged(name, fewer, TARGETS=places_of(fewer))).max() > 1e-5, option


@choices("krigeblocks", without=[Option.SMOOTH_SEARCH, Option.THREE_DIMENSIONS], pairs=pytest.mark.release)
def test_small_and_large_blocks_give_one_total_with_one_error(name, options, tmp_path):
    scene = Scene(tmp_path, options | {Option.THREE_DIMENSIONS})
    ground = {"EXTENT": scene.extent(300, 300, 700, 700), "HIGHEST_LEVEL": 60, "LOWEST_LEVEL": 0, "BENCH_HEIGHT": 60}
    large, small = (run(name, scene.parameters | ground, CELL_SIZE=size, OUTPUT_TOTALS=TEMPORARY) for size in (100, 50))
    assert large["TOTAL_TONNES"] == pytest.approx(400**2 * 60 * 2.7) == small["TOTAL_TONNES"]
    assert large["GRADE"] == pytest.approx(small["GRADE"], rel=3e-3)
    assert large["GRADE_STDDEV"] == pytest.approx(small["GRADE_STDDEV"], rel=0.05)


#: The other algorithms with these options, and an output's column that each option must change.
OTHERS = {
    "cutoffoutline": ({"CUTOFFS": "1.3, 3.3", "CELL_SIZE": 50}, "OUTPUT_LIMITS", "area"),
    "comparemethods": ({}, "OUTPUT", "msdr"),
    "explainestimate": ({"POINT": f"480,510 [{CRS}]", "POLYGONS": None}, "OUTPUT", "weight"),
    "neighbourhoodanalysis": ({}, "OUTPUT", "efficiency"),
    "infill": ({"COUNT": 2}, "OUTPUT", "err_pct"),
    "localdistribution": ({"OUTPUT": TEMPORARY, "CELL_SIZE": 250, "MODEL": None}, "OUTPUT_POINTS", "p_above"),
}
SLOWEST = ("neighbourhoodanalysis", "comparemethods")


@pytest.mark.parametrize("count", [1, pytest.param(2, marks=pytest.mark.release)])
@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=pytest.mark.release) if name in SLOWEST else name for name in OTHERS],
)
def test_the_other_algorithms_follow_every_option_that_they_offer(name, count, tmp_path):
    settings, output, column = OTHERS[name]

    def found(options):
        scene = Scene(tmp_path, options)
        targets = {"POLYGONS": scene.boxes((200, 200, 800, 800)), "TARGETS": places_of(scene), "MODELS": scene.model}
        # One report for each algorithm is enough, and that with domains has the most to show.
        outputs = {output: TEMPORARY, "REPORT": TEMPORARY if options == {Option.DOMAINS} else None}
        return repr(run(name, scene.parameters | targets | settings | outputs).cells(column, output))

    plain = found(frozenset())
    wanted = [own for own in CHOICES if len(own) == count and own not in CONFLICTS and offers(name, own)]
    # These alone leave the weights and the diagnostics as they are.
    assert [own for own in wanted if found(own) == plain and not own <= {Option.LOGARITHM, Option.LOCAL_ERRORS}] == []
