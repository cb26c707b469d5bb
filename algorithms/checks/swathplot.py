"""The dialog of `swathplot`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import domains, ground, samples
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
        yield p.raster(
            "RASTER",
            "Estimate",
            "A raster of the same variable, in any CRS. Its first band is used, or all benches of a block model.",
        )
        yield p.text(
            "AZIMUTHS", "Directions (degrees)", "Along which strips follow each other; degrees from north.", "90, 0"
        )
        yield p.number("WIDTH", "Width of a strip (map units)", "In the samples' units. Empty: about fifteen strips.")
        use_z, *heights = samples.heights()
        yield from p.advanced(p.optional(use_z), *heights, ground.sections())
        yield from domains.widgets()
        yield from samples.number_rules()
        yield p.layer_output(
            "OUTPUT",
            "Swaths",
            "azimuth, position, n_samples, observed, nearest, n_cells and estimate; with domains, for each domain. A "
            "block "
            "model also gets swaths by level, which have no azimuth.",
            p.TABLE,
        )
        yield p.report("One plot per direction; for a block model also a plan and sections.")
