"""The dialog of `krigecategories`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import domains, model, raster, samples, search
from ..parameters import widgets as p


class KrigeCategories(Algorithm):
    about = About(
        "krigecategories",
        "Probability of categories",
        Group.UNCERTAINTY,
        "probability",
        "indicator kriging, categorical, classes, rock type, lithology, soil type, land use, facies",
        (
            "Maps the most likely category, such as a rock or soil type, and the probability of each.",
            "Each category's indicator is kriged. Probabilities are then made to lie from 0 to 1 and add up to 1, "
            "and the log counts the corrections.",
            "Give one model for all categories, or one each: 'clay: 0.02 nug + 0.2 sph(300); sand: ...'.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets("Category field", "Text or codes, with up to 50 different values.")
        yield from raster.layout()
        yield raster.template()
        yield samples.targets()
        yield from model.widgets()
        yield from search.widgets()
        yield from domains.widgets()
        yield from samples.barriers()
        yield p.raster_output(
            "OUTPUT", "Most likely category", "Numbered from 1; the legend, the log and the metadata name them.", True
        )
        yield p.raster_output("OUTPUT_PROBABILITIES", "Probabilities", "One band for each category, from 0 to 1.", True)
        yield p.layer_output(
            "OUTPUT_POINTS",
            "Estimated points",
            "With category, its probability p_max, p_1 and so on for each category, and status.",
            p.POINTS,
            True,
        )
        yield p.report("The maps and the models.")
        yield p.number_output("CORRECTED", "Probabilities corrected")
