"""Running algorithms in real QGIS as a script would, and reading what they made."""

from dataclasses import dataclass

import numpy as np
import processing
import shapely.wkb
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from qgeostat.layers.versions import make_field, python_value

from helpers import MODEL_A, ROOT, places, table

MEUSE = f"{ROOT / 'data' / 'meuse.gpkg'}|layername=samples"
PARCELS = f"{ROOT / 'data' / 'meuse.gpkg'}|layername=parcels"
COAL = f"{ROOT / 'data' / 'coal.gpkg'}|layername="
ORE = f"{ROOT / 'data' / 'orebody.gpkg'}|layername="
SURFACES = {"TOP": str(ROOT / "data" / "orebody_terrain.tif"), "BOTTOM": str(ROOT / "data" / "orebody_footwall.tif")}
HOLES = {"COLLARS": ORE + "collars", "SURVEYS": ORE + "surveys", "INTERVALS": ORE + "assays", "FIELDS": ["cu"]}
LODE = ROOT / "data" / "lode"
LODE_TABLES = {name.upper(): LODE / f"{name}.csv" for name in ("collars", "surveys", "geology")}
LODE_TABLES |= {"INTERVALS": LODE / "assays.csv", "CRS": "EPSG:25833"}
JURA = f"{ROOT / 'data' / 'jura.gpkg'}|layername="
CADMIUM = {"INPUT": JURA + "samples", "FIELD": "Cd"}
LZINC = {"INPUT": MEUSE, "FIELD": "lzinc"}
LZINC_A = LZINC | {"MODEL": MODEL_A}


class Log(QgsProcessingFeedback):
    """Real feedback that also keeps what it is told."""

    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.lines.append(text)

    def __str__(self):
        return "\n".join(self.lines)


@dataclass
class Result:
    outputs: dict
    feedback: Log

    def __getitem__(self, name):
        return self.outputs[name]

    @property
    def log(self):
        return str(self.feedback)

    @property
    def warnings(self):
        return "\n".join(self.feedback.warnings)

    def layer(self, output="OUTPUT"):
        found = self.outputs[output]
        return QgsVectorLayer(found) if isinstance(found, str) else found

    def cells(self, name, output="OUTPUT"):
        layer = self.layer(output)
        return [python_value(feature[name]) for feature in layer.getFeatures()]

    def column(self, name, output="OUTPUT"):
        return np.array(self.cells(name, output), dtype=float)

    def raster(self, output="OUTPUT", band=1):
        dataset = gdal.Open(self.outputs[output])
        source = dataset.GetRasterBand(band)
        values = source.ReadAsArray().astype(float)
        return np.where(values == source.GetNoDataValue(), np.nan, values)

    def bands(self, output="OUTPUT"):
        return np.array([self.raster(output, band + 1) for band in range(gdal.Open(self.outputs[output]).RasterCount)])

    def text(self, output="REPORT"):
        with open(self.outputs[output], encoding="utf-8") as file:
            return file.read()


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"qgeostat:{name}")


def run(name, base=None, /, feedback=None, **parameters):
    """Outputs that are not optional go to temporary places unless given."""
    needed = {
        one.name(): "TEMPORARY_OUTPUT"
        for one in algorithm(name).destinationParameterDefinitions()
        if not one.flags() & one.Flag.FlagOptional
    }
    given = needed | (base or {}) | parameters
    given = {key: str(value) if hasattr(value, "__fspath__") else value for key, value in given.items()}
    feedback = feedback or Log()
    return Result(processing.run(f"qgeostat:{name}", given, feedback=feedback), feedback)


def refusal(name, base=None, /, **parameters):
    """The message of a run that must fail without a traceback."""
    feedback = Log()
    try:
        run(name, base, feedback=feedback, **parameters)
    except QgsProcessingException as error:
        assert "Traceback" not in f"{error}{feedback}", f"{error}\n{feedback}"
        return str(error)
    raise AssertionError(f"{name} did not fail:\n{feedback}")


def memory_layer(kind, geometries, crs="EPSG:28992", name="layer", **columns):
    """`geometries` are WKT, shapely objects or None."""
    layer = QgsVectorLayer(kind, name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs or ""))
    columns = {
        key: [own.item() if isinstance(own, np.generic) else own for own in cells] for key, cells in columns.items()
    }
    kinds = {
        key: next(k for k in (str, float, int) if k is int or k in map(type, cells)) for key, cells in columns.items()
    }
    layer.dataProvider().addAttributes([make_field(key, kind) for key, kind in kinds.items()])
    layer.updateFields()
    features = []
    for row, geometry in enumerate(geometries):
        features.append(QgsFeature(layer.fields()))
        features[-1].setGeometry(QgsGeometry.fromWkt(getattr(geometry, "wkt", geometry) or ""))
        features[-1].setAttributes([cells[row] for cells in columns.values()])
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def point_layer(points, crs="EPSG:28992", name="points", **columns):
    kind = "PointZ" if np.shape(points)[1:] == (3,) else "Point"
    wkts = [f"{kind} ({' '.join(map(repr, place))})" for place in np.asarray(points, dtype=float).tolist()]
    return memory_layer(kind, wkts, crs, name, **columns)


def plain_table(**columns):
    return memory_layer("None", [None] * len(next(iter(columns.values()))), None, **columns)


def polygon_layer(geometries, crs="EPSG:28992", name="polygons", **columns):
    return memory_layer("MultiPolygon", geometries, crs, name, **columns)


def gstat_targets(name="gstat_meuse_kriging"):
    return point_layer(places(table(name)))


def reprojected(layer, crs):
    return processing.run("native:reprojectlayer", {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": "memory:"})["OUTPUT"]


def shapes(result, output="OUTPUT"):
    layer = result.layer(output)
    return [shapely.wkb.loads(bytes(feature.geometry().asWkb())) for feature in layer.getFeatures()]


def walker():
    """The 470 samples of Walker Lake, moved so that the true 10 x 10 blocks start at 0."""
    rows = table("walker_470")
    return {"INPUT": point_layer(np.column_stack([rows["X"], rows["Y"]]) - 0.5, None, V=rows["V"]), "FIELD": "V"}


def xyz(layer):
    return np.array(
        [[(point := feature.geometry().constGet()).x(), point.y(), point.z()] for feature in layer.getFeatures()]
    )
