"""What the workbench computes, as calls into the core that can run in any thread."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransformContext

from ..geostat import (
    Directions,
    Execution,
    Fit,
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
from ..geostat.exploration.ranking import judged_samples
from ..geostat.inputs.numbers import NumberRules
from ..geostat.kriging.validation import validate_some
from ..geostat.models.file import TRANSFORMS
from ..geostat.variography.surface import Cloud, VariogramMap, variogram_cloud, variogram_map
from ..layers.journal import Journal
from ..layers.points import SampleLayer
from ..layers.snapshot import Snapshot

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
    surface: VariogramMap
    cloud: Cloud
    lag: float
    longest: float


def read(
    snapshot: Snapshot, field: str, in_logs: bool, context: QgsCoordinateTransformContext, journal: Journal
) -> Data:
    layer = SampleLayer(snapshot, [field], journal, NumberRules(), context)
    samples = layer.samples(field)
    origin = Origin(field, TRANSFORMS[in_logs], layer.plane.units)
    return Data(layer, samples.logarithm() if in_logs else samples, origin, journal.warnings + journal.notes)


def views(samples: Samples, lags: Lags, directions: Directions, journal: Journal) -> Views:
    execution, classes = Execution(progress=journal.progress), lags.classes(samples)
    longest = float(classes.limits[-1])
    return Views(
        experimental_variogram(samples, lags, directions, execution=execution, most_pairs=_MOST_PAIRS),
        variogram_map(samples, Lags(longest / 8.5, 8), execution),
        execution.call(lambda: variogram_cloud(samples, longest, directions, _MOST_CLOUD_PAIRS)),
        classes.width,
        longest,
    )


def automatic(samples: Samples, journal: Journal) -> Fit:
    return automatic_fit(samples, execution=Execution(progress=journal.progress))


def fit(variogram: Variogram, structures: str, journal: Journal) -> Fit:
    return fit_variogram(variogram, structures, Execution(progress=journal.progress))


def validation(samples: Samples, model: Model, journal: Journal) -> tuple[Validation, list[str]]:
    execution = Execution(progress=journal.progress)
    kriging = execution.call(lambda: Kriging(samples, model))
    return validate_some(kriging, np.arange(len(samples)), judged_samples(samples), execution), kriging.warnings
