"""What the workbench computes, as calls into the core that can run in any thread."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from qgis.core import QgsCoordinateTransformContext

from ..geostat import (
    Directions,
    Execution,
    Fit,
    Histogram,
    Kriging,
    Lags,
    Model,
    Origin,
    Samples,
    Validation,
    Variogram,
    automatic_fit,
    experimental_variogram,
    fit_variogram,
)
from ..geostat.exploration.declustering import weights_if_needed
from ..geostat.inputs.numbers import NumberRules
from ..geostat.kriging.validation import judged_samples, validate_some
from ..geostat.models.scores import with_unit_sill
from ..geostat.variography.axial import axial_variogram
from ..geostat.variography.surface import Cloud, VariogramMap, variogram_cloud, variogram_map
from ..layers.journal import Journal
from ..layers.points import SampleLayer
from ..layers.sources import VectorSource

#: Fewer pairs than the toolbox would use, so that the plots answer at once.
_MOST_PAIRS = 2e7
_MOST_CLOUD_PAIRS = 10_000


class Data(NamedTuple):
    layer: SampleLayer
    samples: Samples
    origin: Origin
    messages: list[str]


class Views(NamedTuple):
    variogram: Variogram
    surface: VariogramMap | None
    cloud: Cloud
    lag: float
    longest: float


class Choice(NamedTuple):
    """What the user chose to study. `transform` is one of `TRANSFORMS`."""

    field: str
    transform: str
    in_3d: bool
    hole_field: str


def read(source: VectorSource, choice: Choice, context: QgsCoordinateTransformContext, journal: Journal) -> Data:
    layer = SampleLayer(source, [choice.field, choice.hole_field], journal, NumberRules(), context)
    if choice.in_3d:
        layer.points, layer.hole_field = layer.with_heights(layer.points, ""), choice.hole_field
        layer.plane.warn_if_wide()
    else:
        layer.globe = layer.plane.globe
    samples = layer.samples(choice.field)
    if choice.transform == "normal scores":
        weights, _ = weights_if_needed(samples, Execution(progress=journal.progress))
        samples = samples.with_values(Histogram.of(samples, weights).scores)
    samples = samples.logarithm() if choice.transform == "logarithm" else samples
    return Data(
        layer, samples, Origin(choice.field, choice.transform, layer.plane.units), journal.warnings + journal.notes
    )


def views(
    samples: Samples, lags: Lags, directions: Directions, angles: tuple[float, float, float], journal: Journal
) -> Views:
    """In 3D, the axes with these `angles` take the place of the `directions`."""
    execution, classes = Execution(progress=journal.progress), lags.classes(samples)
    longest = float(classes.limits[-1])
    if samples.dimension == 3:
        variogram, surface, directions = (
            axial_variogram(samples, lags, angles, execution, _MOST_PAIRS),
            None,
            Directions(),
        )
    else:
        variogram = experimental_variogram(samples, lags, directions, execution=execution, most_pairs=_MOST_PAIRS)
        surface = variogram_map(samples, Lags(longest / 8.5, 8), execution)
    cloud = execution.call(lambda: variogram_cloud(samples, longest, directions, _MOST_CLOUD_PAIRS))
    return Views(variogram, surface, cloud, classes.width, longest)


def automatic(data: Data, journal: Journal) -> Fit:
    found = automatic_fit(data.samples, execution=Execution(progress=journal.progress))
    return replace(found, model=with_unit_sill(found.model)) if data.origin.transform == "normal scores" else found


def fit(variogram: Variogram, structures: str, journal: Journal) -> Fit:
    return fit_variogram(variogram, structures, Execution(progress=journal.progress))


def validation(samples: Samples, model: Model, journal: Journal) -> tuple[Validation, list[str]]:
    execution = Execution(progress=journal.progress)
    kriging = execution.call(lambda: Kriging(samples, model))
    return validate_some(kriging, samples.validation_groups, judged_samples(samples), execution), kriging.warnings
