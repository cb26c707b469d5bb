"""Files saved with a released version open whole. Never rewrite those in tests/released; add new ones."""

import json

import processing
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingModelAlgorithm

from qgeostat.geostat import Model, ModelFile, Origin

from driver import COAL, LZINC, MEUSE, Log, point_layer, run
from helpers import MODEL_A, ROOT, TILTED, holes_3d

RELEASED = ROOT / "tests" / "released"
T = "TEMPORARY_OUTPUT"
ZINC = {"INPUT": MEUSE, "FIELD": "zinc"}
PLAIN = Origin("lzinc", "none", "meters")
COKRIGING = (
    "lzinc: 0.0425961 nug + 0.174456 sph(620.76) + 0.431337 sph(1036.6); "
    "lzinc x copper: 1.94869 nug + 6.70514 sph(620.76) + 8.83547 sph(1036.6); "
    "copper: 182.431 nug + 258.226 sph(620.76) + 181.347 sph(1036.6)"
)
MODELS = {
    "plain": (MODEL_A, PLAIN, "krigepoints", LZINC),
    "nested": (
        "0.05 nug + 0.2 mat(500, 300, azimuth=30, nu=1.5) + 0.1 hole(scale=150) + 0.3 sph(inf, 900, azimuth=40)",
        PLAIN,
        "krigepoints",
        LZINC,
    ),
    "unbounded": ("0.05 nug + 0.004 pow(exponent=0.75)", PLAIN, "krigepoints", LZINC),
    "intrinsic": ("0.02175462 nug + 0.2175462 lin(scale=215)", PLAIN, "krigepoints", LZINC),
    "logarithm": (
        "0.05 nug + 0.5 exp(1200)",
        Origin("zinc", "logarithm", "meters", 25),
        "krigepoints",
        ZINC | {"TRANSFORM": 1, "LOG_SHIFT": 25},
    ),
    "normal_scores": ("0.1 nug + 0.9 sph(800)", Origin("zinc", "normal scores", "meters"), "localdistribution", ZINC),
    "coregionalisation": (COKRIGING, PLAIN, "krigeextended", LZINC | {"CO_FIELDS": ["copper"]}),
    "three_dimensions": (TILTED, Origin("grade", "none", "meters"), "krigepoints", {"FIELD": "grade", "USE_Z": True}),
}


def test_every_stored_model_file_is_opened():
    assert {path.stem for path in (RELEASED / "models").iterdir()} == MODELS.keys()


@pytest.mark.parametrize("name", MODELS)
def test_a_stored_model_file_estimates_as_its_text_does(name):
    (text, origin, algorithm, settings), path = MODELS[name], RELEASED / "models" / f"{name}.json"
    stored = ModelFile.read(path)
    assert stored.origin == origin and stored.fit == json.loads(path.read_text())["fit"]
    assert stored.model == Model.parse(text.split(";")[0].rpartition(":")[2])
    targets = point_layer([(179500, 331000), (180500, 332500)])
    if name == "three_dimensions":
        samples, targets = holes_3d(), point_layer([(60, 70, 75)], None)
        settings = settings | {"INPUT": point_layer(samples.coordinates, None, grade=samples.values)}
    output = "OUTPUT" if algorithm == "krigepoints" else "OUTPUT_POINTS"
    filed, typed = (
        run(algorithm, settings | {output: T} | model, TARGETS=targets)
        for model in ({"MODEL_FILE": path}, {"MODEL": text})
    )
    assert filed["MODEL"] == typed["MODEL"] and filed.warnings == typed.warnings
    assert_allclose(filed.column("stddev", output), typed.column("stddev", output), equal_nan=False)


def test_a_stored_workflow_finds_its_algorithms_and_gives_the_true_tonnes():
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(RELEASED / "workflow.model3")) and model.validate() == (True, [])
    for child in model.childAlgorithms().values():
        assert child.parameterSources().keys() <= {one.name() for one in child.algorithm().parameterDefinitions()}
    inputs = {
        "INPUT": COAL + "boreholes",
        "FIELD": "thickness",
        "POLYGONS": COAL + "parcels",
        "EXCLUSIONS": COAL + "pillars",
    }
    outputs = {one.name(): T for one in model.destinationParameterDefinitions()}
    result = processing.run(model, inputs | outputs | {"CUTOFFS": "0", "DENSITY": 1.35}, feedback=Log())
    total = next(result["reserves:Totals"].getFeatures())
    truth = {row["parcel"]: row["true_t"] for row in result["reserves:Reserves"].getFeatures()}
    assert total["tonnes"] == pytest.approx(sum(truth.values()), abs=2 * total["tonnes_sd"])
