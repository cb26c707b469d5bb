"""The dialog of `gradetonnage`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import domains, ground, histogram, model, samples
from ..parameters import widgets as p


class GradeTonnage(Algorithm):
    about = About(
        "gradetonnage",
        "Grade-tonnage curves",
        Group.RESERVES,
        "recovery",
        "recoverable reserves, cut-off, change of support, SMU, selective mining unit, discrete Gaussian, Hermite, "
        "affine, lognormal, information effect, uniform conditioning",
        (
            "Gives tonnes, grade and metal above each cut-off for a mining unit, overall and for each polygon.",
            "Give one source. From samples, their histogram is narrowed to that of the unit with a variogram model. "
            "From a raster of estimates or of realisations, cells are averaged into units and counted. From an "
            "expected mean and a model alone, a normal or lognormal law is assumed.",
            "Samples as they stand promise too high a grade, and kriged blocks too many tonnes at low cut-offs. The "
            "corrected histogram and simulations avoid both.",
        ),
    )
    rare = "WEIGHT_FIELD OUTPUT_CASES"

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets("Grade field", optional=True)
        yield p.raster(
            "RASTER", "Or a raster", "One band of estimates, one band for each realisation, or a block model.", True
        )
        yield p.text(
            "UNIT_SIZE",
            "Mining unit (map units; empty: no correction)",
            "Its sides along x and y, and its height if the model holds vertically too: 10, 10 or 20, 20, 10. One "
            "number is a square.",
        )
        yield from ground.tonnage(
            "Each gets its own curves. Empty: the ground around the samples, or the whole raster."
        )
        yield from histogram.declustering()
        yield from model.widgets()
        yield from p.advanced(
            p.choice(
                "METHOD",
                "Change of support",
                "Discrete Gaussian suits any histogram. Affine and indirect hold only while the variance falls by "
                "less than 30 %.",
                ["Discrete Gaussian (Hermite)", "Affine", "Indirect", "Lognormal", "Normal"],
            ),
            p.number(
                "CONTROL_SPACING",
                "Spacing of grade control (map units)",
                "The information effect: units will be chosen on estimates from a square pattern of samples this far "
                "apart. Empty: on their true grades.",
            ),
            p.number(
                "EXPECTED_MEAN",
                "Or an expected mean (data units)",
                "With a model and no samples; the model's sill is then the variance of points.",
            ),
            p.number("TONNES", "Total tonnes", "Replaces area x thickness x density for samples or an expected mean."),
        )
        yield from p.advanced(*samples.heights())
        yield from domains.widgets()
        yield from samples.number_rules()
        yield p.layer_output("OUTPUT", "Grade-tonnage table", ground.TONNAGE_HELP, p.TABLE)
        yield ground.cases_output()
        yield p.report("The curves and the table.")
        yield p.number_output("UNIT_VARIANCE", "Variance of the units")
