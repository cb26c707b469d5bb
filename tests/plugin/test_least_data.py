"""With next to no data, every algorithm gives a result or a plain message, and shows no figure that does not exist."""

import re

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingException
from shapely.geometry import box

from driver import Log, algorithm, plain_table, point_layer, polygon_layer, run
from scene import CRS, write_raster

NAMES = sorted(one.name() for one in QgsApplication.processingRegistry().providerById("qgeostat").algorithms())
KINDS = ("one sample", "one location", "one value", "a domain of one", "all zero", "two samples", "one hole")
WITH_GROUPS = (
    "composite",
    "describesamples",
    "crossvalidate",
    "krigeblocks",
    "krigecategories",
    "reconcile",
    "reserves",
)
NO_FIGURE = re.compile(r"\b(?:nan|inf)\b", re.IGNORECASE)


def survey(kind, rng):
    """Places in 3D, their values and their domains."""
    count = {"one sample": 1, "two samples": 2, "one location": 12}.get(kind, 24)
    places, values = rng.uniform(0, (100, 100, 20), (count, 3)), rng.lognormal(0, 0.4, count)
    places[:] = places[0] if kind == "one location" else places
    places[:, :2] = 40 if kind == "one hole" else places[:, :2]
    values[:] = {"one value": 2.5, "all zero": 0.0}.get(kind, values)
    return places, values, ["north"] * (count - 1) + ["south" if kind == "a domain of one" else "north"]


def inputs(name, kind, is_typed, folder):
    """Whichever of these the algorithm takes."""
    rng = np.random.default_rng(KINDS.index(kind))
    places, values, domains = survey(kind, rng)
    holes = [f"H{number}" for number in range(len(places))]
    columns = {"v": values, "w": values * rng.uniform(1, 1.2 if np.ptp(values) else 1, len(values)), "pit": domains}
    (folder / "samples.csv").write_text("x,y,v\n" + "".join(f"{x},{y},{v}\n" for (x, y, _), v in zip(places, values)))
    given = {
        "INPUT": point_layer(places[:, : 3 if name == "krigeblocks" else 2], CRS, **columns),
        "FIELD": "pit" if name == "krigecategories" else "v",
        "TRUE_FIELD": "w",
        "TARGETS": point_layer([[50, 50], places[-1, :2]], CRS, v=[1.0, 2.0]),
        "POLYGONS": polygon_layer([box(0, 0, 100, 100)], CRS),
        "POINT": f"50,50 [{CRS}]",
        "LIMIT": 1.0,
        "CUTOFFS": "1",
        "REALISATIONS": 3,
        "COUNT": 1,
        "CELL_SIZE": 25,
        "EXTENT": f"0,100,0,100 [{CRS}]" if is_typed else None,
        "DOMAIN_FIELD": "pit" if kind == "a domain of one" else None,
        "MODEL": "0.2 nug + 0.8 sph(60)" if is_typed else None,
    }
    depths = {"from": [0.0] * len(holes), "to": [5.0] * len(holes)}
    special = {
        "importsamples": {"INPUT": folder / "samples.csv"},
        "composite": {
            "COLLARS": point_layer(places, CRS, hole=holes),
            "INTERVALS": plain_table(hole=holes, **depths, v=values, pit=domains),
            "ZONE_FIELD": "pit",
        },
        "fitcoregionalisation": {"CO_FIELDS": ["w"]},
        "describesamples": {"CATEGORY_FIELD": "pit"},
        "swathplot": {"RASTER": write_raster(folder / "map.tif", np.full((4, 4), values[0]), 0, 100, 25)},
        "supportcalculator": {"MODEL": "1 nug" if is_typed else "0 nug", "LARGE": "10, 10"},
        "projectrisk": {"INPUT": None, "TONNES": values[0], "TONNES_STDDEV": 0, "PRICE": 1, "COST": 1, "INVESTMENT": 0},
        **dict.fromkeys(("reserves", "globalestimate"), {"GRADE_FIELD": "w"}),
    }
    given |= special.get(name, {})
    return {key: value for key, value in given.items() if algorithm(name).parameterDefinition(key)}


def cases():
    for name in NAMES:
        has_model = algorithm(name).parameterDefinition("MODEL") is not None
        # The samples at one location become one sample. That kind and the rarer ones are left to a release.
        telling = ["one location", "one value", *["a domain of one"] * (name in WITH_GROUPS)]
        for kind in KINDS:
            for is_typed in (False, True)[: 1 + has_model]:
                # With one location a run gets furthest with a typed model; with more, the fit has most to go wrong.
                is_telling = kind in telling and is_typed == (has_model and kind == "one location")
                yield pytest.param(name, kind, is_typed, marks=() if is_telling else pytest.mark.release)


@pytest.mark.parametrize(("name", "kind", "is_typed"), list(cases()))
def test_it_gives_a_result_or_a_plain_message(name, kind, is_typed, tmp_path):
    outputs = {one.name(): "TEMPORARY_OUTPUT" for one in algorithm(name).destinationParameterDefinitions()}
    outputs.pop("OUTPUT_CONTACTS", None)  # Only drillholes have any.
    log, texts = Log(), []
    try:
        result = run(name, inputs(name, kind, is_typed, tmp_path) | outputs, feedback=log)
    except QgsProcessingException as error:
        assert len(str(error)) > 25
        texts.append(str(error))
    else:
        assert [
            key for key, value in result.outputs.items() if isinstance(value, float) and not np.isfinite(value)
        ] == []
        reports = [result.text(key) for key, value in result.outputs.items() if str(value).endswith(".html")]
        texts += [re.sub(r"<style.*?</style>|<[^>]+>", " ", text, flags=re.DOTALL) for text in reports]
    said = "\n".join([*texts, *(line for line in log.lines if not line.startswith("Results: "))])
    assert "Traceback" not in said, said
    assert [line for line in said.splitlines() if NO_FIGURE.search(line)] == []
