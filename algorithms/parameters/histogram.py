"""The declustered histogram of a run."""

from __future__ import annotations

from ...geostat import Samples
from ...geostat.arrays import Array
from ...geostat.exploration.declustering import weights_if_needed
from ...geostat.histogram import Histogram
from ...language import tr
from ...layers.points import SampleLayer
from ..run import Run


def declustering_weights(run: Run, layer: SampleLayer, samples: Samples) -> Array | None:
    """Those of WEIGHT_FIELD, or automatic ones; None if all samples count alike."""
    weights, how = layer.weights(run.text("WEIGHT_FIELD"), samples), tr("with '{}'", run.text("WEIGHT_FIELD"))
    if weights is None and run.flag("DECLUSTER"):
        weights, size = run.execution(0, 0).call(lambda: weights_if_needed(samples, run.execution(0, 0)))
        how = tr("by cells of {:.4g}, since sampling was denser in rich or in poor ground", size)
    if weights is None:
        run.journal.note(tr("All samples count alike in the histogram."))
    else:
        plain, mean = samples.values.mean(), weights @ samples.values / weights.sum()
        run.journal.note(
            tr("The histogram is declustered {}. That takes the mean from {:.5g} to {:.5g}.", how, plain, mean)
        )
    return weights


def histogram_of(run: Run, layer: SampleLayer, samples: Samples) -> Histogram:
    return weighted_histogram(run, samples, declustering_weights(run, layer, samples))


def weighted_histogram(run: Run, samples: Samples, weights: Array | None) -> Histogram:
    histogram = Histogram.of(samples, weights, run.number("LOWEST_VALUE"), run.number("HIGHEST_VALUE"))
    histogram.require_spread()
    return histogram


def limit(run: Run, histogram: Histogram) -> float:
    """LIMIT, or else the median."""
    given = run.number("LIMIT")
    if given is None:
        given = float(f"{histogram.quantile(0.5):.4g}")
        run.journal.note(tr("The limit is the median, {:g}.", given))
    elif not histogram.values[0] <= given < histogram.values[-1]:
        run.journal.warn(
            tr(
                "The limit, {:g}, lies outside the data's range of {:g} to {:g}, so the samples say little about "
                "exceeding it. Check its unit.",
                given,
                histogram.values[0],
                histogram.values[-1],
            )
        )
    return given
