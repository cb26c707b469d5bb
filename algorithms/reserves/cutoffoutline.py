"""The dialog of `cutoffoutline`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import classes, kriging, raster, samples
from ..parameters import widgets as p


class CutoffOutline(Algorithm):
    about = About(
        "cutoffoutline",
        "Cut-off outline and isolines",
        Group.RESERVES,
        "reserves",
        "contour, isopach, workable, thickness bands, threshold, limit, split parcels",
        (
            "Outlines the ground above and below cut-offs by point kriging, and draws isolines of estimate and error.",
            "The optimistic outline encloses all ground whose confidence interval reaches the cut-off; the pessimistic "
            "one only ground whose whole interval lies above it. Both hold point by point, not for the area as a "
            "whole.",
            "Parcels can be split along the outline. Pass the pieces with workable = 1 to 'Reserves'.",
        ),
    )
    rare = "CONFIDENCE EXTENT OUTPUT_STDDEV_ISOLINES"

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.text(
            "CUTOFFS",
            "Cut-offs (data units)",
            "One, or several for bands: 0.6, 0.8, 1.5. Ground from the lowest up is workable.",
            "0.8",
        )
        yield classes.confidence("Of the two-sided interval behind the optimistic and pessimistic outlines.")
        yield p.layer("POLYGONS", "Parcels to split", "They also set the default extent.", p.POLYGONS, True)
        yield from raster.layout()
        yield from kriging.widgets()
        yield from p.advanced(
            p.number("INTERVAL", "Isoline interval (data units)", "Of the estimate. Empty: about ten round levels.")
        )
        yield p.layer_output("OUTPUT", "Bands", "Polygons with band, lower, upper, workable and area.", p.POLYGONS)
        yield p.layer_output(
            "OUTPUT_PARCELS", "Split parcels", "The parcels' pieces with their attributes and band.", p.POLYGONS, True
        )
        yield p.layer_output(
            "OUTPUT_LIMITS",
            "Optimistic and pessimistic outlines",
            "For each cut-off the ground above it, with outline, cutoff and area.",
            p.POLYGONS,
            True,
        )
        yield p.layer_output("OUTPUT_ISOLINES", "Isolines", "Of the estimate, with their level.", p.LINES, True, False)
        yield p.layer_output(
            "OUTPUT_STDDEV_ISOLINES", "Isolines of the error", "Of the standard deviation.", p.LINES, True, False
        )
        yield p.report("The map of the bands and outlines, and their areas.", by_default=False)
