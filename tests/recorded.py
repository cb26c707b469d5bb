"""Runs of every algorithm on the examples with typed models, and fingerprints of what they give."""

import zlib

import numpy as np

from driver import COAL, HOLES, JURA, PARCELS, algorithm, run
from examples import examples
from helpers import MODEL_A, ROOT

MODELS = {
    "lzinc": "0.05 nug + 0.59 sph(1100, 700, azimuth=35)",
    "Cd": "0.3 nug + 0.3 sph(200) + 0.25 sph(1300)",
    "thickness": "0.02 nug + 0.25 sph(1800, 1100, azimuth=60)",
    "cu": "0.02 nug + 0.1 sph(120, 80, 40, azimuth=40, dip=20, rake=0)",
    "rock": "0.02 nug + 0.2 sph(900)",
}
SCORES = {"MODEL": "0.3 nug + 0.7 sph(900)"}
IN_LOGS = {"FIELD": "zinc", "TRANSFORM": 1, "MODEL": MODEL_A}
COARSE = {"CELL_SIZE": 100}
#: Settings beyond the example's. A name is the algorithm's, and then what is special about the run.
RUNS = {
    **dict.fromkeys(["importsamples", "composite", "describesamples", "decluster", "topcut", "variogram"], {}),
    **dict.fromkeys(["variogrammap", "variogramcloud", "supportcalculator", "krigepoints", "krigepolygons"], {}),
    **dict.fromkeys(["crossvalidate", "neighbourhoodanalysis", "explainestimate", "reconcile", "swathplot"], {}),
    **dict.fromkeys(["drillspacing", "infill", "gradetonnage", "projectrisk", "krigeblocks"], {}),
    **dict.fromkeys(["krigegrid", "simplegrid", "krigeextended", "krigecategories", "cutoffoutline"], COARSE),
    "fitvariogram": {"STRUCTURES": "nug + sph"},
    "fitcoregionalisation": {"STRUCTURES": "nug + sph(900)"},
    "errorcurves": {"BACKFIT": False},
    "comparemethods": {"MODELS": MODEL_A, "LOCAL_ERRORS": 1},
    "krigegrid of cell means": COARSE | {"BLOCK": True, "MAX_SAMPLES": 20, "DRIFT_ORDER": 1},
    "krigegrid of logarithms": COARSE | IN_LOGS | {"BLOCK": True},
    "krigepoints of logarithms": {"TRANSFORM": 1, "LOG_SHIFT": 0.1, "MAX_SAMPLES": 16, "SECTORS": 4},
    "krigepolygons of logarithms": IN_LOGS,
    "crossvalidate in folds": IN_LOGS | {"FOLDS": 5},
    "krigeextended with a drift": {"PRIOR": None, "DRIFT_FIELDS": ["dist"], "POLYGONS": None, "rasters": False},
    "krigeextended with noise and domains": COARSE | {"PRIOR": None, "NOISE": 0.1, "DOMAINS": PARCELS, "PARTS": True},
    "krigeextended with a kernel": COARSE | {"PRIOR": None, "KERNEL": 1, "rasters": ["OUTPUT", "OUTPUT_GAIN"]},
    "krigeextended with a co-variable": COARSE
    | {
        "PRIOR": None,
        "CO_FIELDS": ["lcopper"],
        "MODEL": f"lzinc: {MODEL_A}; lcopper: 0.07 nug + 0.25 sph(897); lzinc x lcopper: 0.04 nug + 0.35 sph(897)",
    },
    "localdistribution": COARSE | SCORES,
    **{f"localdistribution by method {n}": COARSE | {"METHOD": n, "MODEL": MODELS["rock"]} for n in (1, 2, 3)},
    "localdistribution by method 5": COARSE | SCORES | {"METHOD": 5},
    "simulate": COARSE | SCORES,
    "simulate of logarithms": COARSE | {"TRANSFORM": 1},
    "reserves": {"GRADE_FIELD": None, "EXCLUSIONS": COAL + "pillars", "GROUP_FIELD": ["licence"]},
    "reserves with a grade": {},
    "reserves of logarithms": IN_LOGS | {"GRADE_FIELD": None, "INPUT": PARCELS[:-7] + "samples", "POLYGONS": PARCELS},
    "globalestimate": {"ACCUM_MODEL": "20 nug + 80 sph(1500)"},
    "gradetonnage of a raster": {"INPUT": None, "FIELD": None, "RASTER": str(ROOT / "data" / "coal.gpkg")},
    "variogram of residuals": {"INPUT": JURA + "samples", "FIELD": "Cd", "DRIFT_ORDER": 1, "AZIMUTHS": "0,90"},
}


def fingerprint(cells):
    """The count, and three sums of which one depends on the order. For text, a checksum."""
    if any(isinstance(cell, str) for cell in cells):
        return zlib.crc32(repr(cells).encode())
    numbers = np.array(cells, dtype=float)
    known = np.nan_to_num(numbers, posinf=0)
    waves = 2 + np.sin(np.arange(len(known)))
    return [
        int(np.isfinite(numbers).sum()),
        *(float(f"{x:.10g}") for x in (abs(known).sum(), known @ known, abs(known) @ waves)),
    ]


def fingerprints(name, inputs, feedback=None, with_texts=False, **changes):
    dialog = algorithm(name.split()[0])
    settings = inputs[dialog.name()] | RUNS[name]
    if dialog.parameterDefinition("MODEL") and settings.get("FIELD"):
        settings = {"MODEL": MODELS.get(settings["FIELD"])} | settings
    settings |= changes
    rasters = settings.pop("rasters", None)
    kinds = {one.name(): one.type() for one in dialog.destinationParameterDefinitions()}
    if rasters is not None or "PRIOR" in RUNS[name]:
        wanted = ["OUTPUT", "OUTPUT_STDDEV", "OUTPUT_TREND"] if rasters is None else rasters or []
        kinds = {output: kind for output, kind in kinds.items() if kind != "rasterDestination" or output in wanted}
    kinds.pop("REPORT", None)
    result = run(dialog.name(), settings | dict.fromkeys(kinds, "TEMPORARY_OUTPUT"), feedback)
    found = {}
    for output, value in result.outputs.items():
        if kinds.get(output) == "sink":
            fields = result.layer(output).fields().names()
            # The last digits of an automatic model's text depend on the version of scipy.
            fields = [field for field in fields if field != "model"]
            found |= {f"{output}.{field}": fingerprint(result.cells(field, output)) for field in fields}
        elif kinds.get(output) == "rasterDestination":
            found[output] = fingerprint(result.bands(output).ravel())
        elif isinstance(value, (int, float)):
            found[output] = fingerprint([value])
        elif with_texts and output not in kinds:
            found[output] = value
    return found


def example_inputs(folder):
    """Those of every algorithm. The composites are made in the `folder`."""
    composites = run("composite", HOLES, LENGTH=10, OUTPUT=folder / "composites.gpkg")["OUTPUT"]
    return examples(ROOT / "data", composites)
