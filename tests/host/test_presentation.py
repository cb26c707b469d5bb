"""What a newcomer meets: short dialogs, refusals that name a label, and layers that say what they are."""

import re

import make_translation
import numpy as np
import processing
import pytest
from qgis.core import QgsApplication, QgsProcessingOutputLayerDefinition, QgsProject, QgsVectorLayer

from qgeostat.geostat import Kriging, Model, Samples, Simulation, Trend
from qgeostat.layers.styles import round_limits
from qgeostat.ui.fields import plausible_fields

from driver import COAL, JURA, LZINC_A, MEUSE, PARCELS, algorithm, point_layer, refusal, run

ALGORITHMS = QgsApplication.processingRegistry().providerById("qgeostat").algorithms()


@pytest.mark.parametrize("name", [one.name() for one in ALGORITHMS])
def test_a_dialog_is_short_and_its_lengths_and_angles_name_their_units(name):
    definitions = algorithm(name).parameterDefinitions()
    assert len([own for own in definitions if not own.flags() & own.Flag.FlagAdvanced]) <= 14
    measures = [
        own for own in definitions if re.search("(SIZE|RADIUS|LAG|LENGTH|HEIGHT|AZIMUTH|DIP|LEVEL)$", own.name())
    ]
    assert [own.name() for own in measures if "(" not in own.description()] == []


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        ({"RADIUS": -5}, ["'Search radius' (under Advanced)"]),
        ({"MEAN": 6, "DRIFT_ORDER": 1}, ["'Known mean' (under Advanced)", "'Drift order' (under Advanced)"]),
        ({"CELL_SIZE": 0.001}, ["'Cell size'"]),
        ({"MODEL": "1 sphere"}, ["'Variogram model'"]),
        ({"MODEL": "", "FIELD": "om", "TRANSFORM": 1, "LOG_SHIFT": -5}, ["'Shift before the logarithm'"]),
    ],
)
def test_a_refusal_names_the_labels_to_change(given, labels):
    message = refusal("krigegrid", LZINC_A | given)
    assert [label for label in labels if label not in message] == [], message


def test_what_a_message_quotes_can_be_found_on_the_screen():
    of_qgis = [own.displayName() for own in QgsApplication.processingRegistry().algorithms()]
    of_qgis += ["Selected features only", "Append to layer", "Warp (reproject)", "Lines to polygons", "Check validity"]
    definitions = [own for one in ALGORITHMS for own in algorithm(one.name()).parameterDefinitions()]
    labels = [own.description() for own in definitions]
    labels += [option for own in definitions if own.type() == "enum" for option in own.options()]
    texts = make_translation.source_texts()
    quoted = {name for text in texts for name in re.findall(r"(?<!\w)'([A-Z][a-z][^'{}]+)'(?!\w)", text)}
    assert len(quoted) > 20
    assert {name for name in quoted if not any(own.startswith(name) for own in of_qgis + labels)} == set()


def test_a_plausible_field_is_no_key_and_no_coordinate():
    places = np.random.default_rng(0).uniform(0, 1000, (20, 2))
    columns = {
        "fid": range(20),
        "counter": range(7, 27),
        "SampleID": (places[:, 0] * 7).astype(int),
        "RW": places[:, 0],
    }
    columns |= {"second": places[:, 1].round(), "elev": places.sum(axis=1), "soil": ["clay", "sand"] * 10}
    layer = point_layer(places, **columns, pH=[f"{own / 100:.1f}".replace(".", ",") for own in places[::-1, 0]])
    assert plausible_fields(layer) == ["pH", "elev"] and plausible_fields(layer, are_categories=True)[0] == "soil"
    assert plausible_fields(QgsVectorLayer(COAL + "boreholes"), "ash")[0] == "ash"
    assert plausible_fields(QgsVectorLayer(JURA + "samples"))[0] == "Cd"


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


def test_results_come_on_top_under_telling_names_with_aliases_and_round_limits(project):
    hidden = project.layerTreeRoot().addGroup("hidden")
    hidden.addLayer(project.addMapLayer(QgsVectorLayer(MEUSE, "samples"), False))
    hidden.setItemVisibilityChecked(False)
    given = {"INPUT": MEUSE, "FIELD": "zinc", "MODEL": "20000 nug + 130000 sph(900)", "OUTPUT": "TEMPORARY_OUTPUT"}
    processing.runAndLoadResults("qgeostat:krigepolygons", given | {"POLYGONS": PARCELS})
    processing.runAndLoadResults("qgeostat:krigegrid", given | {"CELL_SIZE": 100, "OUTPUT_STDDEV": "TEMPORARY_OUTPUT"})
    *nodes, _ = project.layerTreeRoot().children()
    assert [node.name() for node in nodes] == ["zinc, kriged", "zinc, kriging error", "zinc, kriged polygons"]
    assert all(node.isVisible() for node in nodes)
    polygons = nodes[2].layer()
    assert polygons.attributeDisplayName(polygons.fields().indexOf("stddev")) == "Standard deviation"
    labels = [own.label() for own in polygons.renderer().ranges()]
    assert all(re.fullmatch(r"[\d,]+ to [\d,]+", label) for label in labels), labels


@pytest.mark.parametrize("seed", range(20))
def test_round_limits_still_rise_and_hold_all_values(seed):
    rng = np.random.default_rng(seed)
    limits = np.sort(rng.lognormal(0, 2, 7)) * 10.0 ** rng.integers(-6, 7) - rng.choice([0, 1, 1000])
    rounded = round_limits(limits)
    assert rounded[0] <= limits[0] and rounded[-1] >= limits[-1] and (np.diff(rounded) > 0).all()


def test_the_hectares_above_a_limit_are_those_of_the_map_and_their_range_is_that_of_realisations():
    given = {
        "INPUT": MEUSE,
        "FIELD": "zinc",
        "LIMIT": 500,
        "CELL_SIZE": 50,
        "MODEL": "0.1 nug + 0.9 sph(1000, 700, azimuth=40)",
    }
    mapped = run("localdistribution", given, OUTPUT="TEMPORARY_OUTPUT")
    simulated = run("simulate", given, REALISATIONS=400, OUTPUT="TEMPORARY_OUTPUT")
    assert mapped["HECTARES"] == pytest.approx(np.nansum(mapped.raster()) / 4, rel=1e-5)
    assert simulated["HECTARES"] == pytest.approx((simulated.bands() > 500).sum() / 400 / 4, rel=1e-4)
    widths = [own["HECTARES_HIGH"] - own["HECTARES_LOW"] for own in (mapped, simulated)]
    assert mapped["HECTARES"] == pytest.approx(simulated["HECTARES"], rel=0.04)
    assert widths[0] == pytest.approx(widths[1], rel=0.2) and "Nine times in ten" in mapped.log


@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.slow
def test_hectares_are_true_ones_in_feet_and_in_degrees(method):
    rng = np.random.default_rng(1)
    places = rng.uniform(0, 1000, (80, 2))
    values = np.sin(places[:, 0] / 200) + rng.normal(0, 0.2, 80)
    layers = {
        1.0: point_layer(places + np.array([500_000, 5_540_000]), "EPSG:25832", v=values),
        1 / 0.3048006: point_layer(places / 0.3048006 + np.array([2_000_000, 400_000]), "EPSG:26791", v=values),
        1 / 111_229: point_layer(places / np.array([71_696, 111_229]) + np.array([9, 50]), "EPSG:4326", v=values),
    }
    given = {"FIELD": "v", "LIMIT": 0.2, "METHOD": method, "THRESHOLDS": "0", "OUTPUT": "TEMPORARY_OUTPUT"}
    found = [run("localdistribution", given, INPUT=layer, CELL_SIZE=10 * unit) for unit, layer in layers.items()]
    assert all(own["HECTARES"] == pytest.approx(found[0]["HECTARES"], rel=0.04) for own in found)
    assert all(own["HECTARES_LOW"] < own["HECTARES"] < own["HECTARES_HIGH"] for own in found)


@pytest.mark.release
@pytest.mark.parametrize("method", [0, 1])
def test_the_range_of_the_hectares_holds_the_truth_about_nine_times_in_ten(method):
    model, steps = Model.parse("0.15 nug + 0.85 sph(400, 200, azimuth=30)"), np.arange(10, 1000, 20)
    far_away, hits = Kriging(Samples([[-9000, -9000]], [0.0]), model, trend=Trend(mean=0.0)), 0
    given = {"FIELD": "v", "LIMIT": np.exp(0.7).item(), "METHOD": method, "THRESHOLDS": "1", "CELL_SIZE": 20}
    for seed in range(40):
        field = Simulation(far_away, 1, [[0, 0], [1000, 1000]], seed=seed)
        places = np.random.default_rng(seed).uniform(0, 1000, (120, 2))
        truth = 0.04 * (field.points(np.reshape(np.meshgrid(steps, steps), (2, -1)).T) > 0.7).sum()
        layer = point_layer(places, None, v=np.exp(field.points(places)[:, 0]))
        found = run("localdistribution", given, INPUT=layer, EXTENT="0,1000,0,1000", OUTPUT="TEMPORARY_OUTPUT")
        hits += found["HECTARES_LOW"] <= truth <= found["HECTARES_HIGH"]
    assert 32 <= hits <= 39


def test_a_loaded_map_gets_a_new_legend_when_its_file_gets_another_quantity(project, tmp_path):
    given = {"INPUT": MEUSE, "MODEL": "1 nug + 9 sph(900)", "CELL_SIZE": 200, "OUTPUT": str(tmp_path / "map.tif")}
    processing.runAndLoadResults("qgeostat:krigegrid", given | {"FIELD": "zinc"})
    (layer,) = project.mapLayers().values()
    layer.renderer().setOpacity(0.5)
    processing.run("qgeostat:krigegrid", given | {"FIELD": "zinc", "CELL_SIZE": 100})
    assert layer.renderer().opacity() == 0.5 and layer.renderer().classificationMax() > 1000
    processing.run("qgeostat:krigegrid", given | {"FIELD": "cadmium"})
    assert layer.renderer().classificationMax() < 25 and "zinc" not in layer.name()


def test_a_table_in_a_chosen_encoding_is_loaded_in_it(project, tmp_path):
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "sites.csv"))
    output.createOptions = {"fileEncoding": "windows-1250"}
    targets = point_layer([[179_500, 330_500]], site=["Łódź"])
    processing.runAndLoadResults("qgeostat:krigepoints", LZINC_A | {"TARGETS": targets, "OUTPUT": output})
    (layer,) = project.mapLayers().values()
    assert next(layer.getFeatures())["site"] == "Łódź"
