"""The dialog of `swathplot`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import domains, samples
from ..parameters import widgets as p


class SwathPlot(Algorithm):
    about = About(
        "swathplot",
        "Swath plots",
        Group.CHECKS,
        "kriging",
        "drift plot, validation, local bias, smoothing, profile",
        (
            "Compares an estimated raster with the samples, strip by strip, to reveal local bias.",
            "The estimate should follow the samples smoothly without lying always above or below. Where sampling is "
            "clustered, judge it by the nearest-sample curve.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.raster("RASTER", "Estimate", "A raster of the same variable, in any CRS. Its first band is used.")
        yield p.text("AZIMUTHS", "Directions", "Along which strips follow each other; degrees from north.", "90, 0")
        yield p.number("WIDTH", "Width of a strip", "In the samples' units. Empty: about fifteen strips.")
        yield from domains.widgets()
        yield from samples.number_rules()
        yield p.layer_output(
            "OUTPUT",
            "Swaths",
            "azimuth, position, n_samples, observed, nearest, n_cells and estimate; with domains, for each domain.",
            p.TABLE,
        )
        yield p.report("One plot per direction.")
