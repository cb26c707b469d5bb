"""Which samples serve each target."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ... import geostat
from . import widgets as p

if TYPE_CHECKING:
    from ..run import Run


def widgets() -> tuple[Any, ...]:
    """The search in 2D."""
    return p.advanced(
        p.integer(
            "MAX_SAMPLES",
            "Most samples for one estimate (empty: automatic, 0: all)",
            "Automatic uses all of up to 1,000 samples, else the 32 nearest to a point or to each part of a polygon. "
            "Among lines or clusters it also takes some from all round.",
        ),
        p.integer("MIN_SAMPLES", "Fewest samples for one estimate", "With fewer in reach there is no estimate.", 1, 1),
        p.number("RADIUS", "Search radius (map units)", "The long half-axis of the search ellipse. Empty: no limit."),
        p.integer(
            "SECTORS",
            "Search sectors",
            "4 or 8 take samples evenly from all sides, which helps where they lie in lines or clusters.",
            1,
            1,
        ),
        p.number(
            "SEARCH_RATIO",
            "Search ellipse: short axis / long axis",
            "1 is a circle. Empty: the ellipse follows the model's anisotropy.",
        ),
        p.number(
            "SEARCH_AZIMUTH", "Search ellipse: azimuth (degrees)", "Of the long axis, in degrees clockwise from north."
        ),
        p.flag(
            "SMOOTH",
            "Smooth search",
            "Fades samples out towards the edge of the search, which removes the steps that it leaves in contours. "
            "Slower, and without effect on polygons.",
        ),
    )


def in_3d() -> tuple[Any, ...]:
    """What the third dimension adds."""
    return p.advanced(
        p.number(
            "SEARCH_THIRD_RATIO",
            "Search ellipsoid: third axis / long axis",
            "In 3D. Empty: as the short axis, or as the model if that is empty too.",
        ),
        p.number("SEARCH_DIP", "Search ellipsoid: dip (degrees)", "Of the long axis, in degrees down from horizontal."),
        p.number(
            "SEARCH_RAKE",
            "Search ellipsoid: rake (degrees)",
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


def read_search(run: Run) -> geostat.Neighbourhood:
    """What the dialog lacks stays automatic."""
    readers: dict[str, tuple[str, Any]] = {
        "max_samples": ("MAX_SAMPLES", run.integer),
        "min_samples": ("MIN_SAMPLES", run.integer),
        "radius": ("RADIUS", run.number),
        "sectors": ("SECTORS", run.integer),
        "ratio": ("SEARCH_RATIO", run.number),
        "azimuth": ("SEARCH_AZIMUTH", run.number),
        "smooth": ("SMOOTH", run.flag),
        "third_ratio": ("SEARCH_THIRD_RATIO", run.number),
        "dip": ("SEARCH_DIP", run.number),
        "rake": ("SEARCH_RAKE", run.number),
        "octants": ("OCTANTS", run.flag),
        "max_per_hole": ("MAX_PER_HOLE", run.integer),
    }
    return geostat.Neighbourhood(**{key: read(name) for key, (name, read) in readers.items() if run.offers(name)})


def record_selection(run: Run, takes_all: bool) -> None:
    """The shape of a search means nothing if that takes all samples."""
    shape = ("SEARCH_RATIO", "SEARCH_AZIMUTH", "SEARCH_THIRD_RATIO", "SEARCH_DIP", "SEARCH_RAKE", "SMOOTH")
    run.record_effect(shape, not takes_all)
