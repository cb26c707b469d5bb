"""The classes of distance and direction of a variogram."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ... import geostat
from . import widgets as p

if TYPE_CHECKING:
    from ..run import Run


SAMPLED_PAIRS_HELP = "Used only when there are so many pairs that they are sampled."


def widgets(more_estimators: Sequence[str] = ()) -> Iterator[Any]:
    """Distances, directions and the estimator."""
    yield p.number(
        "LAG",
        "Lag (map units; empty: automatic)",
        "The width of a distance class, in the samples' units; metres for longitude and latitude. About the spacing "
        "of the samples is a good choice.",
    )
    yield p.integer("LAG_COUNT", "Number of lags", "Empty: enough to reach a third of the data's diagonal.", None, 1)
    yield p.text(
        "AZIMUTHS",
        "Directions (degrees; empty: all together)",
        "Degrees clockwise from north, separated by commas. 0,45,90,135 reveals anisotropy.",
    )
    yield from p.advanced(
        p.number(
            "LAG_TOLERANCE",
            "Lag tolerance (map units)",
            "If given, classes are centred on multiples of the lag and reach this far to either side, which suits "
            "regular grids. Empty: they run from 0 to one lag, from one to two, and so on.",
        ),
        p.number(
            "ANGLE_TOLERANCE",
            "Angle tolerance (degrees)",
            "To either side of a direction. Empty: the directions share the half circle; 22.5 for a single one.",
        ),
        p.number(
            "BANDWIDTH", "Bandwidth (map units)", "The furthest a pair may lie to either side of a direction's line."
        ),
        p.choice(
            "ESTIMATOR",
            "Estimator",
            "Cressie-Hawkins is less swayed by outliers, but understates the sill of skewed data.",
            ["Classical", "Cressie-Hawkins", *more_estimators],
        ),
    )


def in_3d() -> tuple[Any, ...]:
    """What the third dimension adds."""
    return p.advanced(
        p.text(
            "DIPS", "Dips (degrees)", "In 3D: one for each direction, or one for all, in degrees down from horizontal."
        ),
        p.number(
            "SLAB",
            "Slab (map units)",
            "In 3D: the furthest a pair may lie apart across the layering, such as one bench. It does not apply to "
            "directions that cross the layering.",
        ),
        p.number(
            "SLAB_AZIMUTH", "Layering: dip direction (degrees)", "Of the slab, in degrees clockwise from north.", 0
        ),
        p.number("SLAB_DIP", "Layering: dip (degrees)", "Of the slab, in degrees down from horizontal.", 0),
        p.number(
            "HOLE_LAG",
            "Lag down the holes (map units)",
            "With a hole field, a variogram down the holes is added. Empty: the spacing of the samples.",
        ),
    )


def read_lags(run: Run) -> geostat.Lags:
    """The classes of distance."""
    tolerance = run.number("LAG_TOLERANCE") if run.has("LAG_TOLERANCE") else None
    return geostat.Lags(run.number("LAG"), run.integer("LAG_COUNT"), tolerance)


def read_directions(run: Run, otherwise: geostat.Directions | None = None) -> geostat.Directions:
    """With the azimuths and dips of `otherwise` if the run has none."""
    azimuths, dips = run.numbers("AZIMUTHS"), run.numbers("DIPS") if run.has("DIPS") else ()
    if otherwise is not None and not (azimuths or dips):
        azimuths, dips = otherwise.azimuths, otherwise.dips
    tolerance, bandwidth = (run.number(name) if azimuths or dips else None for name in ("ANGLE_TOLERANCE", "BANDWIDTH"))
    if not run.offers("SLAB"):
        return geostat.Directions(azimuths, tolerance, bandwidth, dips)
    layering = run.number("SLAB_AZIMUTH") or 0.0, run.number("SLAB_DIP") or 0.0
    return geostat.Directions(azimuths, tolerance, bandwidth, dips, run.number("SLAB"), layering)
