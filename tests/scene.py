"""A synthetic survey that has what every option needs, and the parameters that switch each option on."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from osgeo import gdal, osr
from shapely.geometry import LineString, Polygon

from qgeostat.geostat.knowledge.options import Option

from driver import memory_layer, point_layer, polygon_layer
from helpers import gaussian_field

#: True to scale at the origin, so that areas on the map are those on the ground.
CRS = "EPSG:31255"
#: Smooth at the origin but for its nugget, so that it serves gradients too.
_MODEL = "{} nug + {} cub({}, {}, azimuth={})"


def write_raster(path, values, left, top, size):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *np.shape(values)[::-1], 1, gdal.GDT_Float64)
    reference = osr.SpatialReference()
    reference.SetFromUserInput(CRS)
    dataset.SetGeoTransform((left, size, 0, top, 0, -size))
    dataset.SetProjection(reference.ExportToWkt())
    dataset.GetRasterBand(1).WriteArray(np.asarray(values, float))
    return str(path)


@dataclass(frozen=True)
class Scene:
    """70 samples on a square kilometre with a fault. It may be turned by 90°, moved and scaled, as may its values."""

    folder: Path
    options: frozenset
    is_turned: bool = False
    length: float = 1.0
    shift: float = 0.0
    unit: float = 1.0

    def moved(self, places):
        places = np.array(places, float)
        plan = np.column_stack([places[:, 1], 1000 - places[:, 0]]) if self.is_turned else places[:, :2]
        return np.column_stack([self.length * plan + self.shift, self.length * places[:, 2:]])

    def points(self, places, **columns):
        return point_layer(self.moved(places), CRS, **columns)

    def polygons(self, *rings):
        return polygon_layer([Polygon(self.moved(ring)) for ring in rings], CRS)

    def boxes(self, *bounds):
        return self.polygons(*([(a, b), (c, b), (c, d), (a, d)] for a, b, c, d in bounds))

    def extent(self, *bounds):
        (left, bottom), (right, top) = np.sort(self.moved(np.reshape(bounds, (2, 2))), axis=0)
        return f"{left},{right},{bottom},{top} [{CRS}]"

    @staticmethod
    def _drift(places):
        return np.sin(places[:, 0] / 330) * places[:, 1] / 1000

    @cached_property
    def sites(self):
        sites = np.random.default_rng(3).uniform(0, (1000, 1000, 60), (70, 3))
        return sites if Option.THREE_DIMENSIONS in self.options else sites[:, :2]

    @cached_property
    def columns(self):
        plan, rng = self.sites[:, :2], np.random.default_rng(4)
        first, second = gaussian_field(_MODEL.format(0.03, 0.1, 700, 400, 35), plan, rng, 2).T
        level = 0.5 * self._drift(plan) + 0.4 * (plan[:, 0] > 400 + 0.2 * plan[:, 1]) + first
        values = np.exp(level) if Option.LOGARITHM in self.options else 3 + level
        return {"value": self.unit * values, "other": 5 + 0.6 * first + 0.8 * second}

    def samples(self, without=None):
        """`without` is a row whose main value is missing."""
        values = [None if row == without else own for row, own in enumerate(self.columns["value"].tolist())]
        # The last sites have only the co-variable.
        values[-5:] = [None] * 5
        return self.points(self.sites, **self.columns | {"value": values, "twin": values})

    @property
    def _scale(self):
        """Of the values that the model describes."""
        return 1.0 if Option.LOGARITHM in self.options else self.unit

    def _model(self, nugget, sill):
        if Option.THREE_DIMENSIONS in self.options:
            ranges = 700 * self.length, f"{400 * self.length}, {150 * self.length}"
        else:
            ranges = 700 * self.length, 400 * self.length
        return _MODEL.format(nugget, sill, *ranges, 35 + 90 * self.is_turned)

    @property
    def model(self):
        main = self._model(0.03 * self._scale**2, 0.1 * self._scale**2)
        if Option.COVARIABLES not in self.options:
            return main
        cross = self._model(0.01 * self._scale, 0.06 * self._scale)
        fields = ["value", "twin"] if Option.SEVERAL_FIELDS in self.options else ["value"]
        entries = [f"{field}: {main}; {field} x other: {cross}" for field in fields]
        return "; ".join([*entries, f"other: {self._model(0.03, 0.1)}"])

    def _drift_raster(self):
        centres = np.stack(np.meshgrid(np.arange(-95, 1100, 10), np.arange(1095, -100, -10)), -1).reshape(-1, 2)
        values = self._drift(centres).reshape(120, 120)
        corner = self.shift - 100 * self.length, self.shift + 1100 * self.length
        path = self.folder / f"drift_{self.is_turned}.tif"
        return write_raster(path, np.rot90(values, -1) if self.is_turned else values, *corner, 10 * self.length)

    def _gradients(self):
        slopes = np.array([[4e-4, -6e-4], [-3e-4, 2e-4]]) * self.unit / self.length
        east, north = (slopes[:, 1], -slopes[:, 0]) if self.is_turned else slopes.T
        layer = self.points([(300, 520), (720, 410)], east=east, north=north)
        return {"GRADIENTS": layer, "GRADIENT_FIELD_1": "east", "GRADIENT_FIELD_2": "north", "GRADIENT_FORM": 1}

    def _prior(self):
        terms = 2 * (Option.POLYNOMIAL_DRIFT in self.options) + (Option.EXTERNAL_DRIFT in self.options)
        return "; ".join([f"{3.2 * self.unit} {0.1 * self.unit}", *"?" * terms])

    def switches(self):
        """For each option, a function that gives its parameters."""
        fault = [(380, -100), (620, 1100)]
        mean = 0.3 + np.log(self.unit) if Option.LOGARITHM in self.options else 3.3 * self.unit
        return {
            Option.DOMAINS: lambda: {
                "DOMAINS": self.polygons([(-100, 1100), (-100, -100), *fault], [(1100, 1100), (1100, -100), *fault])
            },
            Option.BARRIERS: lambda: {
                "BARRIERS": memory_layer("LineString", [LineString(self.moved([(410, -100), (540, 640)]))], CRS)
            },
            Option.EXTERNAL_DRIFT: lambda: {"DRIFT_RASTERS": [self._drift_raster()]},
            Option.COVARIABLES: lambda: {"CO_FIELDS": ["other"]},
            Option.NOISE: lambda: {"NOISE": 0.12 * self._scale},
            Option.LOGARITHM: lambda: {"TRANSFORM": 1},
            Option.POLYNOMIAL_DRIFT: lambda: {"DRIFT_ORDER": 1},
            Option.KNOWN_MEAN: lambda: {"MEAN": float(mean)},
            Option.SMOOTH_SEARCH: lambda: {"SMOOTH": True, "MAX_SAMPLES": 30},
            Option.THREE_DIMENSIONS: lambda: {"USE_Z": True},
            Option.SEVERAL_FIELDS: lambda: {"MORE_FIELDS": ["twin"]},
            Option.LOCAL_ERRORS: lambda: {"LOCAL_ERRORS": 0},
            Option.GRADIENTS: self._gradients,
            Option.PRIOR: lambda: {"PRIOR": self._prior()},
            Option.POSITIONS: lambda: {"POSITION_CELL": 40 * self.length},
            Option.KERNEL: lambda: {"KERNEL": 2, "KERNEL_LENGTH": 30 * self.length},
        }

    @cached_property
    def parameters(self):
        switches = self.switches()
        chosen = {name: value for option in self.options for name, value in switches[option]().items()}
        return {"INPUT": self.samples(), "FIELD": "value", "MODEL": self.model, **chosen}
