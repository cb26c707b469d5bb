"""Whether a given model can be that of the samples at all."""

from __future__ import annotations

import numpy as np

from ...language import tr
from ..models.description import Description
from ..models.model import Model
from ..samples import Samples
from ..trend import Trend

#: Chance alone rarely takes samples this far from their true model, both near and far.
_FAR_OFF = 5.0
_FEWEST_SAMPLES = 10
_PROBES = 2_000


def scale_warnings(samples: Samples, model: Model, trend: Trend) -> list[str]:
    """A warning if the samples vary far more, or far less, than the model says, between neighbours and overall."""
    if len(samples) < _FEWEST_SAMPLES or model.drift_order or not samples.variance:
        return []
    probes = np.arange(0, len(samples), len(samples) // _PROBES + 1)
    values, places = trend.residuals(samples).values, samples.coordinates
    nearest = samples.tree.query(places[probes], k=[2])[1][:, 0]
    anywhere = np.random.default_rng(0).integers(len(samples), size=len(probes))
    found, expected = np.zeros((2, 2))
    for kind, others in enumerate((nearest, anywhere)):
        found[kind] = np.mean((values[probes] - values[others]) ** 2) / 2
        expected[kind] = model.gamma(places[probes] - places[others]).mean()
    if not ((found > _FAR_OFF * expected).all() or (expected > _FAR_OFF * found).all()) or not found[1]:
        return []
    return [
        tr(
            "The model's sill does not suit the samples: they have a variance of {:.3g}, where the model expects "
            "{:.3g}. The stated errors are then far too {}. Was the model fitted to another field, unit or transform?",
            found[1],
            expected[1],
            tr("small") if found[1] > expected[1] else tr("large"),
        )
    ]


def drift_warnings(said: Description, trend: Trend, external_drifts: int) -> list[str]:
    """Warnings if the model describes residuals from a drift that the kriging lacks."""
    warnings = []
    if said.drift_order > trend.order:
        warnings.append(
            tr(
                "The model was fitted for a drift order of {}. Use that order, or the errors will be wrong.",
                said.drift_order,
            )
        )
    if said.external_drifts > external_drifts:
        warnings.append(
            tr(
                "The model describes what is left after {} external drift(s), but this run has {}. Give the same "
                "drifts, or the errors will be too small.",
                said.external_drifts,
                external_drifts,
            )
        )
    return warnings
