"""The dialog of `neighbourhoodanalysis`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import ground, kriging, samples, search
from ..parameters import widgets as p


class NeighbourhoodAnalysis(Algorithm):
    about = About(
        "neighbourhoodanalysis",
        "Neighbourhood analysis",
        Group.CHECKS,
        "kriging",
        "KNA, QKNA, search, slope of regression, kriging efficiency, negative weights, block size",
        (
            "Finds how many samples, how wide a search and how large a block kriging needs here.",
            "Blocks spread over the area are kriged with each setting in turn. Slope and efficiency should be high and "
            "level; negative weights should stay small.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.layer("POLYGONS", "Area", "Where the blocks lie. Empty: among the samples.", p.POLYGONS, True)
        yield p.number(
            "BLOCK_SIZE", "Block size (map units)", "The side of the blocks you plan. Empty: about the sample spacing."
        )
        yield from (
            item for item in kriging.widgets() if item.name() not in ("MAX_SAMPLES", "RADIUS", "SMOOTH", "LOCAL_ERRORS")
        )
        yield from samples.heights()
        yield from p.advanced(ground.bench_height(), *search.in_3d())
        yield p.layer_output("OUTPUT", "Trials", "One row per setting, with the means over its blocks.", p.TABLE)
        yield p.report("The curves and the recommendation.")
        yield p.number_output("MAX_SAMPLES", "Recommended number of samples")
        yield p.number_output("RADIUS", "Recommended radius")
        yield p.number_output("BLOCK_SIZE", "Smallest sound block size")
