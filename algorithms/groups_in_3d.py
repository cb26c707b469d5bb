"""Groups of parameters for work in three dimensions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .parameters import widgets as p


def heights(switch: bool = True) -> Iterator[Any]:
    """Without the `switch`, the work is always in 3D."""
    if switch:
        yield p.flag(
            "USE_Z", "Work in 3D", "Distances then include heights, in the same unit. Otherwise Z values are ignored."
        )
    yield from p.advanced(
        p.field("Z_FIELD", "Height field", "For work in 3D. Empty: the points' Z values.", optional=True),
        p.field(
            "HOLE_FIELD",
            "Hole field",
            "Names the drillhole of each sample. Empty, in 3D: the field 'hole', if there is one.",
            optional=True,
        ),
    )


def search() -> tuple[Any, ...]:
    return p.advanced(
        p.number(
            "SEARCH_THIRD_RATIO",
            "Search ellipsoid: third axis / long axis",
            "In 3D. Empty: as the short axis, or as the model if that is empty too.",
        ),
        p.number("SEARCH_DIP", "Search ellipsoid: dip", "Of the long axis, in degrees down from horizontal."),
        p.number(
            "SEARCH_RAKE",
            "Search ellipsoid: rake",
            "Degrees by which the short axis, to the right of the long one, is turned down.",
        ),
        p.flag(
            "OCTANTS",
            "Search in octants",
            "In 3D, each of the ellipsoid's eight octants gives at most its share of the samples.",
        ),
        p.integer(
            "MAX_PER_HOLE",
            "Most samples from one hole",
            "Makes an estimate rest on several holes. Empty: 8 in an automatic search in 3D, else no limit.",
            None,
            1,
        ),
    )


def directions() -> tuple[Any, ...]:
    return p.advanced(
        p.text("DIPS", "Dips", "In 3D: one for each direction, or one for all, in degrees down from horizontal."),
        p.number(
            "SLAB",
            "Slab",
            "In 3D: the furthest a pair may lie apart across the layering, such as one bench. It does not apply to "
            "directions that cross the layering.",
        ),
        p.number("SLAB_AZIMUTH", "Layering: dip direction", "Of the slab, in degrees clockwise from north.", 0),
        p.number("SLAB_DIP", "Layering: dip", "Of the slab, in degrees down from horizontal.", 0),
        p.number(
            "HOLE_LAG",
            "Lag down the holes",
            "With a hole field, a variogram down the holes is added. Empty: the spacing of the samples.",
        ),
    )


def bench_height() -> Any:
    return p.number("BENCH_HEIGHT", "Bench height", "Of the blocks in 3D. Empty: about 15 benches.")


def surfaces() -> Iterator[Any]:
    yield p.raster(
        "TOP",
        "Top surface",
        "In 3D, only ground below it counts, such as the terrain or a hanging wall. Where it has no value, none does.",
        True,
    )
    yield p.raster(
        "BOTTOM", "Bottom surface", "In 3D, only ground above it counts, such as a pit floor or a footwall.", True
    )


def levels() -> tuple[Any, ...]:
    return p.advanced(
        p.number(
            "HIGHEST_LEVEL",
            "Highest level",
            "The top of the first bench. Empty: a multiple of the bench height above the top surface, or the samples.",
        ),
        p.number(
            "LOWEST_LEVEL", "Lowest level", "Benches reach down to it. Empty: to the bottom surface, or the samples."
        ),
    )
