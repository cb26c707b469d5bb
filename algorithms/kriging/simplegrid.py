"""The dialog of `simplegrid`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import domains, raster, samples, search, validation
from ..parameters import widgets as p


class SimpleGrid(Algorithm):
    about = About(
        "simplegrid",
        "Grid by a simple method",
        Group.KRIGING,
        "kriging",
        "inverse distance, IDW, nearest neighbour, Thiessen, Delaunay, TIN, trend surface, polynomial",
        (
            "Makes a raster by nearest neighbour, inverse distance, Delaunay triangles or a trend surface.",
            "These need no model and give no error. Use them to compare with kriging on the same cells.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        methods = ["Nearest neighbour", "Inverse distance", "Delaunay linear", "Trend surface"]
        yield p.choice("METHOD", "Method", "Delaunay leaves NoData outside the samples' hull.", methods, 1)
        yield from raster.layout()
        yield raster.template()
        yield from p.advanced(*validation.simple_methods())
        yield from (item for item in search.widgets() if item.name() != "SMOOTH")
        yield from domains.widgets()
        yield from samples.barriers()
        yield from samples.number_rules()
        yield p.raster_output("OUTPUT", "Estimate", "A GeoTIFF in the samples' CRS.")
