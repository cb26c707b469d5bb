"""The dialog of `describesamples`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import domains, samples
from ..parameters import widgets as p


class DescribeSamples(Algorithm):
    about = About(
        "describesamples",
        "Describe samples",
        Group.DATA,
        "kriging",
        "statistics, histogram, probability plot, outliers, lognormal, Sichel, correlation, exploratory, contact plot",
        (
            "Shows what the samples are like before you krige them, and advises on what to do about it.",
            "The report has statistics, histogram, probability plot, lognormal fits with Sichel's mean, correlations, "
            "outliers, spacing, trend and the proportional effect. For drillholes it also has contact plots.",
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
        use_z, *heights = samples.heights()
        yield p.optional(use_z)
        yield from heights
        help = "Adds statistics weighted by it, and by its classes. Empty, in 3D: the field 'length', if there is one."
        yield from p.advanced(p.field("LENGTH_FIELD", "Length field", help, optional=True))
        yield from domains.widgets()
        yield from samples.number_rules()
        yield p.layer_output(
            "OUTPUT",
            "Statistics",
            "One row for all samples, then one for each group, domain and class of length.",
            p.TABLE,
        )
        yield p.layer_output(
            "OUTPUT_OUTLIERS",
            "Outliers",
            "Samples to check, with the reason and their neighbours' median.",
            p.POINTS,
            True,
        )
        yield p.layer_output(
            "OUTPUT_CONTACTS",
            "Contacts",
            "For drillholes with domains or groups: the mean by distance from each contact, negative in the first.",
            p.TABLE,
            True,
            False,
        )
        yield p.report("Plots, tables and advice.")
        yield p.number_output("MEAN", "Mean")
        yield p.number_output("SICHEL_MEAN", "Sichel's mean")
