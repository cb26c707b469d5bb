"""The ground that tonnes are counted in: polygons, benches and surfaces, and the cut-offs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ... import geostat
from ...geostat.errors import GeostatError
from ...language import tr
from . import units
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.arrays import Array
    from ...geostat.blocks.ground import Benches
    from ...layers.plane import Plane
    from ...layers.points import SampleLayer
    from ...layers.zones import Zones
    from ..run import Run


_MOST_CUTOFFS = 200


TONNAGE_HELP = (
    "One row for each polygon, bench and cut-off, with tonnes, tonnes_pct, the mean grade, and metal. An empty polygon "
    "or bench means all together. Realisations give means, and percentiles such as tonnes_p10, the low case."
)


def bench_height() -> Any:
    """In 3D."""
    return p.number(
        "BENCH_HEIGHT",
        "Bench height (map units)",
        "Of the blocks in 3D. Empty: about 15 benches, but none higher than half the holes' spacing.",
    )


def sections() -> Any:
    """Lines for the report."""
    help = "The report shows blocks and holes in a vertical section along each. Empty: along and across the body."
    return p.layer("SECTIONS", "Section lines", help, p.LINES, True)


def levels() -> tuple[Any, ...]:
    """The top and the bottom of the benches."""
    return p.advanced(
        p.number(
            "HIGHEST_LEVEL",
            "Highest level (map units)",
            "The top of the first bench. Empty: a multiple of the bench height above the top surface, or the samples.",
        ),
        p.number(
            "LOWEST_LEVEL",
            "Lowest level (map units)",
            "No ground below it counts. Empty: to the bottom surface, or the samples.",
        ),
    )


def tonnage(polygons: str, thickness: bool = True) -> Iterator[Any]:
    """What turns grades into a grade-tonnage table."""
    yield p.layer("POLYGONS", "Polygons", polygons, p.POLYGONS, True)
    yield p.text(
        "CUTOFFS",
        "Cut-offs (data units; empty: automatic)",
        "Separated by commas. Ore is what lies at or above a cut-off.",
    )
    if thickness:
        yield p.number("THICKNESS", "Thickness (metres)", "Of the layer that a map in 2D stands for.", 1)
    yield units.density(2.7)
    yield units.grade_unit(3)


def cases_output() -> Any:
    """The table that carries realisations on to a study of risk."""
    help = "Total tonnes, grade and metal of each realisation at each cut-off: the input of 'Project risk'."
    return p.layer_output("OUTPUT_CASES", "Totals of each realisation", help, p.TABLE, True, False)


def read_zones(run: Run, plane: Plane, on_map: bool) -> Zones:
    """POLYGONS, in the plane or, `on_map`, in the samples' CRS."""
    from ...layers.zones import Zones

    return Zones(run.source("POLYGONS") if run.is_given("POLYGONS") else None, plane, run.journal, on_map)


def read_benches(run: Run, layer: SampleLayer, samples: geostat.Samples) -> Benches | None:
    """None in 2D. Levels that are not given are those of the solid, the surfaces, or else the samples."""
    from ...geostat.blocks.ground import Benches
    from ...geostat.kriging.grid import round_length
    from ...layers.raster_input import RasterInput

    if samples.dimension == 2:
        return None
    levels = []
    for name, surface, extreme in (("LOWEST_LEVEL", "BOTTOM", min), ("HIGHEST_LEVEL", "TOP", max)):
        heights = samples.coordinates[:, 2]
        if layer.body.solids:
            heights = layer.body.corners[:, 2]
        elif run.offers(surface) and not run.offers(name):
            heights = RasterInput(run.raster(surface), layer.plane, run.journal).spread_cells()[1]
            if not len(heights):
                raise GeostatError(tr("'{}' has no cell with a value. Choose another raster.", run.label(surface)))
        level = run.number(name) if run.has(name) else None
        levels.append(float(extreme(heights.min(), heights.max())) if level is None else level)
    height = run.number("BENCH_HEIGHT")
    if height is None:
        span = abs(levels[1] - levels[0])
        height = round_length(min(span / 15, max(samples.ground_spacing / 2, span / 200)) or 1.0)
    benches = Benches.between(levels[0], levels[1], height, run.offers("HIGHEST_LEVEL"))
    run.journal.note(tr("There are {:,} benches of {:g}, from {:g} downwards.", benches.count, height, benches.top))
    return benches


def ground_in_plan(layer: SampleLayer, zones: Zones) -> Any:
    """What a grid of blocks must cover, on the map: the polygons, else the box of the solids; None if neither."""
    from shapely.geometry import box

    if zones.geometries or not layer.body.solids:
        return zones.union()
    return box(*layer.plane.to_map(layer.body.corners[:, :2]).ravel())


def usual_block(samples: geostat.Samples) -> float | None:
    """In 3D, the next round size from half the spacing of the holes."""
    if samples.dimension == 2:
        return None
    half = samples.ground_spacing / 2 or 1.0
    return next(
        size
        for step in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10)
        if (size := float(f"{step}e{math.floor(math.log10(half))}")) >= half
    )


def read_cutoffs(run: Run, values: Array) -> Array:
    """CUTOFFS, or round ones for grades like these."""
    import numpy as np

    from ...geostat.nonlinear.recovery import usual_cutoffs

    given = np.unique(run.numbers("CUTOFFS"))
    if len(given) > _MOST_CUTOFFS:
        raise GeostatError(tr("Give at most {} cut-offs. About a dozen draw a curve.", _MOST_CUTOFFS), about="CUTOFFS")
    return given if len(given) else usual_cutoffs(float(values.min()), float(np.quantile(values, 0.97)))
