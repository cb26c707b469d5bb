"""The dialog of `simulate`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import body, ground, histogram, kriging, model, raster, samples, search
from ..parameters import widgets as p


class Simulate(Algorithm):
    about = About(
        "simulate",
        "Conditional simulation",
        Group.UNCERTAINTY,
        "probability",
        "turning bands, Gaussian, realisations, stochastic, Monte Carlo, uncertainty, P10, P50, P90, recoverable",
        (
            "Makes many equally likely maps that pass through the samples and vary as much as the real ground.",
            "Use them for what a kriged map is too smooth to tell: how much lies above a cut-off, and how sure that "
            "is. The same seed gives the same maps.",
            "With normal scores, the default, the model describes the scores and has a sill of 1. Without a model, "
            "one is fitted.",
            "A cell is a point unless 'Simulate cell means' is ticked. For tonnes, tick it and make the cells the "
            "size of a mining unit.",
        ),
    )
    rare = (
        "EXTENT BLOCK POLYGONS CUTOFFS THICKNESS DENSITY GRADE_UNIT OUTPUT_STDDEV OUTPUT_PERCENTILES "
        "OUTPUT_TONNAGE OUTPUT_CASES OUTPUT_POINTS"
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.integer("REALISATIONS", "Realisations", "100 are enough for percentiles from 10 to 90.", 100, 1)
        yield from raster.layout()
        yield raster.template()
        yield p.flag("BLOCK", "Simulate cell means", "Each cell is the mean of points within it, as a mining unit is.")
        yield p.number(
            "LIMIT",
            "Limit (data units; empty: the median)",
            "For the probability of exceeding it, in the data's units.",
        )
        yield from ground.tonnage("Each gets its own tonnes and metal. Empty: the whole raster.")
        yield from model.widgets()
        yield from model.transform(scores=True, default=2)
        yield from search.widgets()
        yield from p.advanced(
            samples.targets(),
            p.integer(
                "BLOCK_POINTS",
                "Points along a cell's side",
                "For cell means; half as many are taken over a bench's height.",
                4,
                2,
            ),
            p.integer(
                "LINES",
                "Lines (empty: automatic)",
                "Of the turning bands: 300 in 2D and 1,000 in 3D. Fewer are faster and leave streaks.",
                None,
                1,
            ),
            *histogram.tails(),
            p.number(
                "MEAN",
                "Known mean (simple kriging)",
                "Of the transformed values. Empty: 0 for normal scores, else it is estimated.",
            ),
            model.drift_order(),
        )
        yield from samples.heights()
        yield from p.advanced(ground.bench_height(), body.boundary(), *ground.levels(), *search.in_3d())
        yield from kriging.knowledge_and_domains()
        yield from samples.barriers()
        yield from samples.number_rules()
        yield p.seed("The same seed and settings give the same realisations.")
        yield p.raster_output(
            "OUTPUT", "Realisations", "One band each, in the data's units; in 3D, one for each bench of each.", True
        )
        yield p.raster_output("OUTPUT_MEAN", "Mean", "Of the realisations, in the data's units.", True)
        yield p.raster_output(
            "OUTPUT_STDDEV", "Standard deviation", "Of the realisations, in the data's units.", True, False
        )
        yield p.raster_output(
            "OUTPUT_PERCENTILES", "Percentiles", "P10, the median and P90, in the data's units.", True, False
        )
        yield p.raster_output(
            "OUTPUT_PROBABILITY", "Probability", "The share of realisations that exceed the limit, from 0 to 1.", True
        )
        yield p.layer_output("OUTPUT_TONNAGE", "Grade-tonnage table", ground.TONNAGE_HELP, p.TABLE, True)
        yield ground.cases_output()
        yield p.layer_output(
            "OUTPUT_POINTS",
            "Simulated points",
            "With p_above, mean, stddev, p10, p50, p90, status, and the first 200 realisations from sim_1.",
            p.POINTS,
            True,
        )
        yield p.report("Maps, grade-tonnage curves, and how well histogram and variogram are reproduced.")
        yield from histogram.hectares()
