"""The ground that a raster's tonnes are counted in."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from shapely.geometry import box
from shapely.ops import unary_union

from ...geostat import Grid, Prediction
from ...geostat.arrays import Array
from ...geostat.blocks.ground import Benches, Ground
from ...geostat.solids.body import Body
from ...geostat.support.outline import Outline
from ...language import tr
from ...layers.plane import Plane
from ...layers.polygons import moved
from ...layers.zones import Zones
from ..run import Run


def counted_ground(
    run: Run,
    plane: Plane,
    grid: Grid,
    zones: Zones,
    benches: Benches | None,
    body: Body,
    corners: Array | None = None,
    floor: float | None = None,
    prediction: Prediction | None = None,
) -> Ground:
    """The `zones`, on the map, in the `body`, within an extent's `corners` and above a `floor`.

    With the drawn domains of a `prediction`, only those that are estimated count.
    """
    left, bottom, right, top = grid.bounds
    area = plane.square_metres(np.ones(1), plane.from_map(np.array([[left + right, bottom + top]]) / 2))[0]
    height = run.within("THICKNESS", 0, open_ends=True) if benches is None else benches.height * plane.metres_per_unit
    frame = box(*grid.bounds)
    extent = frame if corners is None else frame.intersection(box(*corners.ravel()))
    wider = extent.buffer(1e-6 * grid.cell_size)
    if beyond := sum(not wider.contains(one) for one in zones.geometries if one is not None):
        run.journal.warn(tr("{:,} polygon(s) reach beyond the raster; only the ground within it is counted.", beyond))
    within = _in_domains(run, plane, extent, zones, prediction) if prediction else []
    if not within and not wider.contains(frame):
        within = [(None, extent)]
    outlines = [Outline.of(geometry) for geometry in zones.geometries]
    domains = prediction.settings.domains if prediction else None
    solids_are_domains = domains is not None and bool(domains.solids)
    floor = -math.inf if floor is None else floor
    return Ground(grid, outlines, benches, body, float(area * height), within, floor, solids_are_domains)


def _in_domains(
    run: Run, plane: Plane, extent: Any, zones: Zones, prediction: Prediction
) -> list[tuple[int | None, Any]]:
    domains = prediction.settings.domains
    if domains is None or domains.drawn is None:
        return []
    drawn: dict[int, Any] = {own.domain: domains.drawn[own.domain] for own in prediction.predictor.describe()}
    on_map: dict[int, Any] = {
        number: moved(own, plane.to_map) if plane.is_local else own for number, own in drawn.items() if own
    }
    wanted = extent.intersection(zones.union()) if zones.geometries else extent
    lost = wanted.difference(unary_union([*on_map.values()])).area / (wanted.area or math.inf)
    log_ground_in_no_domain(run, lost, bool(zones.geometries))
    return [(number, own.intersection(extent)) for number, own in on_map.items()]


def log_ground_in_no_domain(run: Run, lost: float, is_in_polygons: bool) -> None:
    """`lost` is its share of the area. It is a warning only where the user has drawn the ground to count."""
    if lost > 1e-6:
        say = run.journal.warn if is_in_polygons else run.journal.note
        say(tr("{:.2%} of the area lies in no domain that has samples, and is missing from the tonnes.", lost))


def warn_of_small_blocks(run: Run, side: float, spacing: float) -> None:
    """If blocks of this side are too small to be told apart by samples of this spacing."""
    if side < spacing / 2:
        run.journal.warn(
            tr(
                "Blocks of {:.4g} are too small for samples about {:.3g} apart. Their estimates are far smoother than "
                "true blocks, so tonnes and grade above a cut-off mislead. Use blocks of at least half the spacing, a "
                "change of support from the samples, or simulation.",
                side,
                spacing,
            )
        )
