"""The dialog of `decluster`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import samples
from ..parameters import widgets as p


class Decluster(Algorithm):
    about = About(
        "decluster",
        "Decluster samples",
        Group.DATA,
        "kriging",
        "declustering, weights, clustered, preferential sampling, Thiessen, Voronoi, cell",
        (
            "Gives samples weights that undo uneven sampling, so that means and histograms stand for the whole area.",
            "Cells suit data with a regular first campaign and later infill. Polygons of influence suit any layout, "
            "but the weights at the rim depend on the boundary. Kriging needs neither: it declusters by itself.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.choice(
            "METHOD", "Method", "How ground is shared among the samples.", ["Cells", "Polygons of influence"]
        )
        yield p.number(
            "CELL_SIZE",
            "Cell size (map units)",
            "Best is the spacing of the widest sampling. Empty: the size with the lowest mean if rich ground was "
            "sampled more densely, else the highest.",
        )
        yield p.layer(
            "POLYGONS",
            "Boundary",
            "For polygons of influence. Empty: half a spacing around the samples.",
            p.POLYGONS,
            True,
        )
        yield from (item for item in samples.heights() if item.name() != "HOLE_FIELD")
        yield from samples.number_rules()
        yield p.layer_output("OUTPUT", "Declustered samples", "With a weight field that averages 1.", p.POINTS)
        yield p.report("The scan of cell sizes, and the histogram with and without weights.")
        yield p.number_output("MEAN", "Declustered mean")
