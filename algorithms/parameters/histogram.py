"""The histogram of the samples: its declustering, its tails, and a limit on it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ... import geostat
from ...language import tr
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.arrays import Array
    from ...layers.points import SampleLayer
    from ..run import Run


def declustering() -> Iterator[Any]:
    """Weights from a field, or automatic ones."""
    yield p.field(
        "WEIGHT_FIELD",
        "Weight field",
        "Declustering weights for the histogram, from 'Decluster samples'.",
        optional=True,
    )
    yield from p.advanced(
        p.flag(
            "DECLUSTER",
            "Decluster if there is no weight field",
            "By cells, and only if rich or poor ground was clearly sampled more densely. The log says what was done.",
            True,
        )
    )


def tails() -> Iterator[Any]:
    """The ends of what is possible."""
    yield p.number(
        "LOWEST_VALUE",
        "Lowest possible value",
        "No value lies below it, and the histogram's tail ends there. Empty: at the lowest sample.",
    )
    yield p.number(
        "HIGHEST_VALUE",
        "Highest possible value",
        "No value lies above it, and the histogram's tail ends there. Empty: at the highest sample.",
    )


def read_weights(run: Run, layer: SampleLayer, samples: geostat.Samples) -> Array | None:
    """Those of WEIGHT_FIELD, or automatic ones; None if all samples count alike."""
    from ...geostat.exploration.declustering import weights_if_needed

    weights, how = layer.weights(run.text("WEIGHT_FIELD"), samples), tr("with '{}'", run.text("WEIGHT_FIELD"))
    if weights is None and run.flag("DECLUSTER"):
        weights, size = run.execution(0, 0).call(lambda: weights_if_needed(samples, run.execution(0, 0)))
        how = tr("by cells of {:.4g}, since sampling was denser in rich or in poor ground", size)
    if weights is None:
        run.journal.note(tr("All samples count alike in the histogram."))
    else:
        plain, mean = samples.values.mean(), weights @ samples.values / weights.sum()
        run.journal.note(
            tr("The histogram is declustered {}. That takes the mean from {:.4g} to {:.4g}.", how, plain, mean)
        )
    return weights


def read_tails(run: Run) -> tuple[float | None, float | None]:
    """The lowest and the highest possible value."""
    return (run.number("LOWEST_VALUE"), run.number("HIGHEST_VALUE")) if run.has("LOWEST_VALUE") else (None, None)


def read_histogram(run: Run, samples: geostat.Samples) -> geostat.Histogram:
    """Of samples that carry their weights."""
    histogram = geostat.Histogram.of(samples, samples.weights, *read_tails(run))
    histogram.require_spread()
    return histogram


def read_limit(run: Run, histogram: geostat.Histogram) -> float:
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


def hectares() -> tuple[Any, ...]:
    """The number outputs that come with a map of probabilities."""
    return (
        p.number_output("HECTARES", "Hectares above the limit"),
        p.number_output("HECTARES_LOW", "Low end of their 90 % range"),
        p.number_output("HECTARES_HIGH", "High end of their 90 % range"),
    )
