"""What the guided window computes, as calls into the core that can run in any thread."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransformContext

from ..geostat import (
    Detail,
    Directions,
    Execution,
    Fit,
    Grid,
    KrigingSettings,
    Lags,
    Model,
    Models,
    Neighbourhood,
    Origin,
    Predictor,
    Purpose,
    Samples,
    Validation,
    Variogram,
    build_predictor,
    experimental_variogram,
    fit_variogram,
)
from ..geostat.arrays import Array
from ..geostat.exploration.declustering import weights_if_needed
from ..geostat.inputs.numbers import NumberRules
from ..geostat.kriging.validation import judged_samples, validate_some
from ..geostat.prediction.build import modelled_samples
from ..geostat.prediction.defaults import choose
from ..geostat.support.targets import Points
from ..geostat.variography.axial import axial_variogram
from ..geostat.variography.surface import Cloud, VariogramMap, variogram_cloud, variogram_map
from ..layers.journal import Journal
from ..layers.points import SampleLayer
from ..layers.polygons import PolygonLayer
from ..layers.sources import VectorSource

#: Fewer pairs, cells and samples than the toolbox would use, so that the plots answer at once.
_MOST_PAIRS = 2e7
_MOST_CLOUD_PAIRS = 10_000
_PREVIEW_CELLS = 6_400
_MOST_VALIDATED = 1_500


class Choice(NamedTuple):
    """What the user chose to study. `transform` is one of `TRANSFORMS`, or empty for the automatic one."""

    field: str
    transform: str
    in_3d: bool
    hole_field: str


class Data(NamedTuple):
    """`raw` are the samples in data units, and `samples` those that the model describes under the `settings`.

    `mask` is a shapely geometry in their plane, or None.
    """

    layer: SampleLayer
    field: str
    raw: Samples
    samples: Samples
    settings: KrigingSettings
    mask: Any
    messages: list[str]

    @property
    def origin(self) -> Origin:
        """What a model of these data describes."""
        return Origin(self.field, self.settings.transform or "none", self.layer.plane.units, self.settings.log_shift)

    def transformed(self, transform: str, shift: float) -> Data:
        """The same data on another scale."""
        settings = replace(self.settings, transform=transform, log_shift=shift)
        return self._replace(samples=modelled_samples(self.raw, settings), settings=settings)


class Views(NamedTuple):
    """The variogram in its three forms. `longest` is the distance that they reach."""

    variogram: Variogram
    surface: VariogramMap | None
    cloud: Cloud
    lag: float
    longest: float


class Map(NamedTuple):
    """An image over the `grid`; in 3D, at this `level`."""

    grid: Grid
    image: Array
    level: float | None


class Check(NamedTuple):
    """The map of the errors and the cross-validation, with the `predictor` behind them."""

    predictor: Predictor
    errors: Map
    validation: Validation
    warnings: list[str]


class Explanation(NamedTuple):
    """One estimate, and the places of its `samples` among all, with their `weights`, the heaviest first."""

    place: Array
    estimate: float
    stddev: float
    samples: Array
    weights: Array


def read(
    source: VectorSource,
    mask: VectorSource | None,
    choice: Choice,
    context: QgsCoordinateTransformContext,
    journal: Journal,
) -> Data:
    """The samples, with what the toolbox would choose for a map of them, but for an automatic transform."""
    layer = SampleLayer(source, [choice.field, choice.hole_field], journal, NumberRules(), context)
    if choice.in_3d:
        layer.points, layer.hole_field = layer.with_heights(layer.points, ""), choice.hole_field
        layer.plane.warn_if_wide()
    else:
        layer.space = layer.plane.globe or layer.space
    raw = layer.samples(choice.field)
    if choice.transform == "normal scores":
        raw = raw.carrying(weights=weights_if_needed(raw, _execution(journal))[0])
    purpose = Purpose.BLOCKS if choice.in_3d else Purpose.MAP
    settings, _ = choose(raw, KrigingSettings(transform=choice.transform or None, purpose=purpose))
    ground = None if mask is None else PolygonLayer(mask, layer.plane, journal).union()
    data = Data(layer, choice.field, raw, raw, settings, ground, journal.warnings + journal.notes)
    return data.transformed(choice.transform or "none", 0.0)


def _execution(journal: Journal) -> Execution:
    return Execution(progress=journal.progress)


def automatic(data: Data, chooses_transform: bool, journal: Journal) -> tuple[Data, Model, list[str]]:
    """The data on the scale of the automatic model, that model, and what the user should know about it."""
    settings = replace(data.settings, transform=None, log_shift=0.0) if chooses_transform else data.settings
    prediction = build_predictor(data.raw, settings, _execution(journal))
    if chooses_transform:
        data = data.transformed(prediction.settings.transform or "none", prediction.settings.log_shift)
    model = Model(prediction.predictor.describe_main().model.structures)
    return data, model, [*prediction.warnings, *prediction.notes]


def views(
    samples: Samples, lags: Lags, directions: Directions, angles: tuple[float, float, float], journal: Journal
) -> Views:
    """In 3D, the axes with these `angles` take the place of the `directions`."""
    execution, classes = _execution(journal), lags.classes(samples)
    longest, surface = float(classes.limits[-1]), None
    if samples.dimension == 3:
        variogram, directions = axial_variogram(samples, lags, angles, execution, _MOST_PAIRS), Directions()
    else:
        variogram = experimental_variogram(samples, lags, directions, execution=execution, most_pairs=_MOST_PAIRS)
        surface = variogram_map(samples, Lags(longest / 8.5, 8), execution)
    cloud = execution.call(lambda: variogram_cloud(samples, longest, directions, _MOST_CLOUD_PAIRS))
    return Views(variogram, surface, cloud, classes.width, longest)


def fit(variogram: Variogram, structures: str, journal: Journal) -> Fit:
    """These structures, fitted to the variogram that is shown."""
    return fit_variogram(variogram, structures, _execution(journal))


def estimates(data: Data, model: Model, search: Neighbourhood, journal: Journal) -> Map:
    """The map alone, which needs no cross-validation and so comes first."""
    settings = replace(data.settings, models=Models.of(model), search=search, local_errors=False)
    execution = _execution(journal)
    return _map(data, build_predictor(data.raw, settings, execution).predictor, Detail.ESTIMATE, execution)


def check(data: Data, model: Model, search: Neighbourhood, journal: Journal) -> Check:
    """The errors as the algorithm will state them, and how they compare with the real ones."""
    execution, samples = _execution(journal), data.samples
    prediction = build_predictor(data.raw, replace(data.settings, models=Models.of(model), search=search), execution)
    predictor = prediction.predictor
    errors = _map(data, predictor, Detail.VARIANCE, execution)
    found = validate_some(predictor, samples.validation_groups, judged_samples(samples, _MOST_VALIDATED), execution)
    return Check(predictor, errors, found, prediction.warnings)


def _map(data: Data, predictor: Predictor, detail: Detail, execution: Execution) -> Map:
    places = data.raw.coordinates
    covered = places[:, :2] if data.mask is None else np.reshape(data.mask.bounds, (2, 2))
    sides = np.ptp(covered, axis=0)
    grid = Grid.around(covered, float(max(sides.prod() / _PREVIEW_CELLS, (sides.max() / 200) ** 2) ** 0.5), data.mask)
    window = next(grid.windows(max(grid.rows, grid.columns)))
    cells = grid.wanted_cells(window)
    centres = grid.centres(window, *cells)
    level = float(np.median(places[:, 2])) if places.shape[1] == 3 else None
    centres = centres if level is None else np.vstack([centres, np.full(centres.shape[1], level)])
    found, image = predictor.at(Points(centres), detail, execution), np.full(window.shape, np.nan)
    image[cells] = found.stddev if detail == Detail.VARIANCE else found.estimate
    return Map(grid, image, level)


def explain(found: Check, place: tuple[float, float], journal: Journal) -> Explanation:
    """The estimate at a place on the map."""
    point = np.array([*place] if found.errors.level is None else [*place, found.errors.level])
    result = found.predictor.points([point], Detail.WEIGHTS, _execution(journal))
    used, weights = result.samples_of(0)
    order = np.argsort(-np.abs(weights))
    return Explanation(point, float(result.estimate[0]), float(result.stddev[0]), used[order], weights[order])
