"""The dialog of `variogramcloud`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import lags, model, samples
from ..parameters import widgets as p


class VariogramCloud(Algorithm):
    about = About(
        "variogramcloud",
        "Variogram cloud and h-scattergrams",
        Group.VARIOGRAMS,
        "models",
        "pairs, outliers, lagged scatter plot, hscat",
        (
            "Draws each pair of samples as a line with its half squared difference, to find the samples behind a "
            "spike.",
            "Short lines with large values that meet in one sample mark it as suspect. The report has the cloud and, "
            "for each lag, the h-scattergram of the value at one end against that at the other.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        for item in lags.widgets():
            if item.name() not in ("LAG_TOLERANCE", "ESTIMATOR"):
                yield item
        yield from model.transform(scores=True)
        yield from p.advanced(p.integer("MAX_PAIRS", "Most pairs", "More are thinned at random.", 20_000, 1))
        yield from samples.number_rules()
        yield p.seed(lags.SAMPLED_PAIRS_HELP)
        yield p.layer_output(
            "OUTPUT",
            "Pairs",
            "Lines with tail_row, head_row, tail, head (the values), distance, azimuth, lag and gamma.",
            p.LINES,
        )
        yield p.report("The cloud and the h-scattergrams.")
