"""The one place where defaults are chosen. Dialogs, the guided window and scripts all come here."""

from __future__ import annotations

from dataclasses import replace

from ...language import tr
from ..execution import DEFAULT_EXECUTION, Execution
from ..samples import Samples
from .best import best_prediction
from .build import Prediction, assemble
from .settings import KrigingSettings, Purpose


def build_predictor(
    samples: Samples, settings: KrigingSettings = KrigingSettings(), execution: Execution = DEFAULT_EXECUTION
) -> Prediction:
    """Choose what the settings leave open, fit what has no model, and set up the kriging of each domain.

    Args:
        samples: In data units. They may carry external drifts, measurement errors, domains and declustering weights.
        settings: Everything else. Pairs that have no answer raise `GeostatError` with the reason.
        execution: Where fitting runs.

    >>> from shapely.geometry import box
    >>> blocks = Domains(["west", "east"], [box(0, 0, 50, 100), box(50, 0, 100, 100)])
    >>> settings = KrigingSettings(Models.parse("1 sph(200)"), domains=blocks)
    >>> predictor = build_predictor(Samples([[10, 50], [90, 50]], [1.0, 3.0]), settings).predictor
    >>> predictor.points([[49, 50], [51, 50]]).estimate.tolist()
    [1.0, 3.0]
    """
    settings, notes = choose(samples, settings)
    if settings.models or settings.transform is not None:
        prediction = assemble(samples, settings, execution)
    else:
        prediction = best_prediction(samples, settings, execution)
    return replace(prediction, notes=[*notes, *prediction.notes])


def choose(samples: Samples, given: KrigingSettings) -> tuple[KrigingSettings, list[str]]:
    """Complete the settings to suit the samples and the purpose, and say why. What is given stays.

    A given model brings its own transform, limits and local errors. Without one, the transform is left as None only
    where cross-validation is to decide it.
    """
    if given.models:
        return given, []
    if given.purpose is Purpose.SUM or given.transform == "normal scores":
        return replace(given, transform=given.transform or "none"), []
    settings, notes = given, []
    lowest, highest = given.tails
    if lowest is None and _comes_near_zero(samples):
        settings = replace(settings, tails=(0.0, highest))
        notes.append(tr("No value of '{}' is negative, so estimates and intervals stop at 0.", given.variables[0]))
    if given.purpose is Purpose.MAP and given.local_errors is None:
        settings = replace(settings, local_errors=True)
    if given.transform is None and not _may_transform(samples, given):
        settings = replace(settings, transform="none")
    return settings, notes


def _comes_near_zero(samples: Samples) -> bool:
    """Whether the quantity is never negative, but so near 0 that kriging could carry it below."""
    values = samples.data_values
    return bool(0 <= values.min() < values.std())


def _may_transform(samples: Samples, settings: KrigingSettings) -> bool:
    # In 3D, points and cross-validation serve to check a block model, which stays linear.
    is_map = settings.purpose is Purpose.MAP and samples.dimension == 2
    # A known mean, measurement errors, priors and slopes are given on one scale, and co-variables are fitted on it.
    has_scale = settings.trend.mean is not None or samples.noise is not None or not settings.knowledge.is_empty
    # A drift of logarithms would grow without bounds beyond the samples.
    has_drift = settings.trend.order or samples.drifts.size or settings.is_residual
    return is_map and not (has_scale or has_drift or samples.transform)
