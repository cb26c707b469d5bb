"""The dialog of `localdistribution`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import histogram, kriging, model, raster, samples, search
from ..parameters import widgets as p


class LocalDistribution(Algorithm):
    about = About(
        "localdistribution",
        "Probability of exceeding a limit",
        Group.UNCERTAINTY,
        "probability",
        "local distribution, indicator kriging, multi-Gaussian, disjunctive, probability kriging, threshold, "
        "contamination, risk, quantile, misclassification, soft data",
        (
            "Maps the chance that a limit is exceeded, from the whole distribution of the value at each point.",
            "Multi-Gaussian kriging needs one model, of normal scores, and is the place to start. Indicator kriging "
            "assumes least, and takes intervals and soft data, but needs many samples.",
            "All results are for single points, in the data's units; probabilities run from 0 to 1. For statements "
            "about areas or mining units use 'Conditional simulation'.",
            "Indicator methods take one model for all thresholds, or one each: '0.8: 0.1 nug + 0.1 sph(300); 1.5: "
            "...'. Probability kriging takes 'indicator: ...; rank: ...; indicator x rank: ...'.",
        ),
    )
    rare = "WEIGHT_FIELD OUTPUT_STDDEV OUTPUT_PERCENTILES OUTPUT_BEST OUTPUT_RISKS OUTPUT_THRESHOLDS"

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.number(
            "LIMIT",
            "Limit (data units; empty: the median)",
            "In the data's units. A value equal to it does not exceed it.",
        )
        yield p.choice(
            "METHOD",
            "Method",
            "Median indicator kriging uses one model for all thresholds. Nested indicators are in order by "
            "construction.",
            [
                "Multi-Gaussian kriging",
                "Indicator kriging",
                "Median indicator kriging",
                "Nested indicator kriging",
                "Probability kriging",
                "Disjunctive kriging",
            ],
        )
        yield from histogram.declustering()
        yield from raster.layout()
        yield raster.template()
        yield samples.targets()
        yield from model.widgets()
        yield from p.advanced(
            p.text(
                "THRESHOLDS",
                "Thresholds (data units; empty: the deciles)",
                "Where indicator methods cut the distribution, besides the limit. Give the limit alone for a single "
                "indicator.",
            ),
            p.text(
                "PERCENTILES", "Percentiles", "Of each local distribution, in per cent. 50 is the median.", "10, 50, 90"
            ),
            p.number(
                "COST_RATIO",
                "Cost of underestimating / of overestimating",
                "Decides the best estimate: 1 gives the median, and 4, where a miss costs four times a false alarm, "
                "the 80th percentile.",
                1,
            ),
            p.flag(
                "SIMPLE",
                "Simple indicator kriging",
                "Far from samples, probabilities fall back to the declustered histogram instead of a local mean.",
            ),
            p.field(
                "LOW_FIELD",
                "Interval data: above",
                "For rows without a value: it is known to exceed this. Indicator methods only.",
                optional=True,
            ),
            p.field(
                "HIGH_FIELD",
                "Interval data: at most",
                "For rows without a value: it is known not to exceed this, such as a detection limit.",
                optional=True,
            ),
            p.field(
                "SOFT_FIELDS",
                "Soft data",
                "For rows without a value: probabilities of exceeding, from 0 to 1. One field for the limit, or one "
                "for each threshold and the limit, rising.",
                optional=True,
                several=True,
            ),
            *histogram.tails(),
        )
        yield from search.widgets()
        yield from kriging.knowledge_and_domains()
        yield from samples.barriers()
        yield from samples.number_rules()
        yield p.raster_output("OUTPUT", "Probability", "Of exceeding the limit, from 0 to 1.", True)
        yield p.raster_output("OUTPUT_MEAN", "Mean", "Of each local distribution, in the data's units.", True)
        yield p.raster_output(
            "OUTPUT_STDDEV", "Standard deviation", "Of each local distribution, in the data's units.", True, False
        )
        yield p.raster_output("OUTPUT_PERCENTILES", "Percentiles", "One band each, in the data's units.", True, False)
        yield p.raster_output(
            "OUTPUT_BEST",
            "Best estimate",
            "The percentile with the least expected loss under the cost ratio, in the data's units.",
            True,
            False,
        )
        yield p.raster_output(
            "OUTPUT_RISKS",
            "Misclassification risks",
            "Band 1: the chance of a false alarm, where the best estimate exceeds the limit. Band 2: of a miss, "
            "where it does not.",
            True,
            False,
        )
        yield p.raster_output(
            "OUTPUT_THRESHOLDS",
            "Probabilities at all thresholds",
            "One band for each threshold and the limit, rising.",
            True,
            False,
        )
        yield p.layer_output(
            "OUTPUT_POINTS",
            "Estimated points",
            "With p_above, mean, stddev, percentiles such as p50, best, false_high, false_low, above_1 and so on for "
            "the thresholds, and status.",
            p.POINTS,
            True,
        )
        yield p.report("The maps, the models and the corrections made.")
        yield p.number_output("CORRECTED", "Probabilities corrected for order")
        yield from histogram.hectares()
