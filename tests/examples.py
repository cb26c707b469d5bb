"""The inputs with which each algorithm runs on the example data. Everything else keeps its default."""

import re
import shlex
from pathlib import Path

TESTS = Path(__file__).resolve().parent


def commands(page):
    """The algorithm and the parameters of each `qgis_process run` on a page of the manual."""
    lines = re.findall(
        r"^qgis_process run qgeostat:(.*)", (TESTS.parent / "docs" / page).read_text("utf-8"), re.MULTILINE
    )
    return {name: dict(pair.split("=", 1) for pair in pairs) for name, _, *pairs in map(shlex.split, lines)}


def examples(data, composites):
    """`data` is the plugin's folder of examples, and `composites` a file that the `composite` example has made."""
    meuse, coal, jura, ore = (f"{data}/{name}.gpkg|layername=" for name in ("meuse", "coal", "jura", "orebody"))
    zinc, cadmium = {"INPUT": meuse + "samples", "FIELD": "lzinc"}, {"INPUT": jura + "samples", "FIELD": "Cd"}
    seam, sites = {"INPUT": coal + "boreholes", "FIELD": "thickness"}, {"TARGETS": jura + "validation"}
    parcels, plots = seam | {"POLYGONS": coal + "parcels"}, {"POLYGONS": meuse + "parcels"}
    surfaces = {"TOP": f"{data}/orebody_terrain.tif", "BOTTOM": f"{data}/orebody_footwall.tif"}
    return {
        "importsamples": {"INPUT": str(TESTS / "data" / "meuse.csv"), "CRS": "EPSG:28992"},
        "composite": {
            "COLLARS": ore + "collars",
            "SURVEYS": ore + "surveys",
            "INTERVALS": ore + "assays",
            "FIELDS": ["cu"],
            "LENGTH": 10,
        },
        **dict.fromkeys(
            ("describesamples", "decluster", "variogram", "fitvariogram", "variogrammap", "variogramcloud"), zinc
        ),
        **dict.fromkeys(
            ("simplegrid", "crossvalidate", "comparemethods", "neighbourhoodanalysis", "errorcurves"), zinc
        ),
        "topcut": cadmium,
        "fitcoregionalisation": cadmium | {"CO_FIELDS": ["Zn"]},
        "supportcalculator": {"MODEL": "0.05 nug + 0.59 sph(897)", "LARGE": "100, 100"},
        "krigegrid": zinc | {"MASK": meuse + "flood_plain"},
        "krigepoints": cadmium | sites,
        "krigepolygons": zinc | plots,
        "krigeblocks": {"INPUT": str(composites), "FIELD": "cu", "POLYGONS": ore + "pits", **surfaces},
        "krigeextended": zinc | plots | {"TARGETS": meuse + "samples", "PRIOR": "6 0.5", "CELL_SIZE": 40},
        "explainestimate": zinc | {"POINT": "179500,331000 [EPSG:28992]"},
        "swathplot": seam | {"RASTER": f"{data}/coal.gpkg"},
        "reconcile": {"INPUT": meuse + "samples", "FIELD": "copper", "TRUE_FIELD": "lead"},
        "localdistribution": cadmium | sites | {"LIMIT": 0.8},
        "krigecategories": cadmium | sites | {"FIELD": "rock"},
        "simulate": cadmium | sites | {"REALISATIONS": 10},
        **dict.fromkeys(("cutoffoutline", "drillspacing", "infill"), parcels),
        **dict.fromkeys(("reserves", "globalestimate"), parcels | {"GRADE_FIELD": "ash"}),
        "gradetonnage": cadmium | {"UNIT_SIZE": "100"},
        "projectrisk": {"TONNES": 5e6, "TONNES_STDDEV": 1e6, "PRICE": 60, "COST": 40, "INVESTMENT": 5e7},
        "variogramtomap": zinc,
        "boreholestoreserves": parcels,
        "contaminationstudy": cadmium | sites | {"LIMIT": 0.8, "CELL_SIZE": 100},
    }
