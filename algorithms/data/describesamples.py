"""The dialog of `describesamples`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import samples
from ..parameters import widgets as p


class DescribeSamples(Algorithm):
    about = About(
        "describesamples",
        "Describe samples",
        Group.DATA,
        "kriging",
        "statistics, histogram, probability plot, outliers, lognormal, Sichel, correlation, exploratory",
        (
            "Shows what the samples are like before you krige them, and advises on what to do about it.",
            "The report has statistics, histogram, probability plot, lognormal fits with Sichel's mean, correlations, "
            "outliers, spacing, trend and the proportional effect.",
            "Confidence limits assume independent samples, so they are too narrow where neighbours are alike.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.field("GROUP_FIELD", "Group field", "Adds statistics for each of its values.", optional=True)
        yield p.field("OTHER_FIELDS", "Correlate with", "Other variables to compare with.", optional=True, several=True)
        yield from p.advanced(
            p.field(
                "WEIGHT_FIELD",
                "Weight field",
                "Declustering weights or core lengths, for the statistics.",
                optional=True,
            ),
            p.number("CONFIDENCE", "Confidence (%)", "Of the limits of means and correlations.", 90),
        )
        yield from samples.number_rules()
        yield p.layer_output("OUTPUT", "Statistics", "One row for all samples, then one per category.", p.TABLE)
        yield p.layer_output(
            "OUTPUT_OUTLIERS",
            "Outliers",
            "Samples to check, with the reason and their neighbours' median.",
            p.POINTS,
            True,
        )
        yield p.report("Plots, tables and advice.")
        yield p.number_output("MEAN", "Mean")
        yield p.number_output("SICHEL_MEAN", "Sichel's mean")
