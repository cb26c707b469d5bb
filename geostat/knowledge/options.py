"""The options of a kriging, and the pairs of them that have no answer. Every other pair works.

The manual's table of combinations and the tests of combinations are made from this file.
"""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum

from ...language import tr
from ..errors import GeostatError


class Option(Enum):
    """Each has its title."""

    DOMAINS = tr("Domains")
    BARRIERS = tr("Barriers")
    EXTERNAL_DRIFT = tr("External drift")
    COVARIABLES = tr("Co-variables")
    NOISE = tr("Measurement error")
    LOGARITHM = tr("Logarithm")
    POLYNOMIAL_DRIFT = tr("Drift order")
    KNOWN_MEAN = tr("Known mean")
    SMOOTH_SEARCH = tr("Smooth search")
    THREE_DIMENSIONS = tr("3D")
    SEVERAL_FIELDS = tr("More fields")
    LOCAL_ERRORS = tr("Local errors")
    GRADIENTS = tr("Gradients")
    PRIOR = tr("Prior")
    POSITIONS = tr("Uncertain positions")
    KERNEL = tr("Kernel")


#: The parameter by which a dialog offers each option.
PARAMETERS = {
    Option.DOMAINS: "DOMAIN_FIELD",
    Option.BARRIERS: "BARRIERS",
    Option.EXTERNAL_DRIFT: "DRIFT_RASTERS",
    Option.COVARIABLES: "CO_FIELDS",
    Option.NOISE: "NOISE",
    Option.LOGARITHM: "TRANSFORM",
    Option.POLYNOMIAL_DRIFT: "DRIFT_ORDER",
    Option.KNOWN_MEAN: "MEAN",
    Option.SMOOTH_SEARCH: "SMOOTH",
    Option.THREE_DIMENSIONS: "Z_FIELD",
    Option.SEVERAL_FIELDS: "MORE_FIELDS",
    Option.LOCAL_ERRORS: "LOCAL_ERRORS",
    Option.GRADIENTS: "GRADIENTS",
    Option.PRIOR: "PRIOR",
    Option.POSITIONS: "POSITION_CELL",
    Option.KERNEL: "KERNEL",
}


def _against(first: Option, reason: str, *others: Option) -> dict[frozenset[Option], str]:
    return {frozenset((first, other)): reason for other in others}


#: For each pair that is refused: why, and what to do.
CONFLICTS = {
    **_against(
        Option.KNOWN_MEAN,
        tr("A known mean excludes a drift. Leave the mean empty or set the drift order to 0."),
        Option.POLYNOMIAL_DRIFT,
    ),
    **_against(
        Option.KNOWN_MEAN,
        tr("A known mean excludes external drifts and priors. Leave it empty."),
        *(Option.EXTERNAL_DRIFT, Option.PRIOR),
    ),
    **_against(
        Option.GRADIENTS,
        tr("Gradients cannot be combined with an external drift, whose own slope is unknown. Leave out one."),
        Option.EXTERNAL_DRIFT,
    ),
    **_against(
        Option.LOGARITHM,
        tr("A transform cannot be combined with gradients, priors or residual kriging, which are in data units."),
        *(Option.GRADIENTS, Option.PRIOR),
    ),
    **_against(
        Option.POSITIONS,
        tr("Uncertain positions cannot be combined with gradients or co-variables, whose sites would move too."),
        *(Option.GRADIENTS, Option.COVARIABLES),
    ),
    **_against(
        Option.SMOOTH_SEARCH,
        tr("A smooth search cannot be combined with gradients or co-variables, which have searches of their own."),
        *(Option.GRADIENTS, Option.COVARIABLES),
    ),
    **_against(
        Option.THREE_DIMENSIONS,
        tr("Gradients and uncertain positions describe a surface, so they work in 2D only."),
        *(Option.GRADIENTS, Option.POSITIONS),
    ),
    **_against(
        Option.KERNEL,
        tr(
            "A kernel takes a polynomial drift, dips, co-variables and domains, but none of the other additions, no "
            "transform and no smooth search, since it has no model behind it. Clear those, or krige."
        ),
        *(Option.EXTERNAL_DRIFT, Option.NOISE, Option.LOGARITHM, Option.SMOOTH_SEARCH, Option.PRIOR, Option.POSITIONS),
        Option.LOCAL_ERRORS,
    ),
    **_against(
        Option.BARRIERS,
        tr("A prior or a residual drift is one for all the ground, which barriers divide. Leave out one of the two."),
        Option.PRIOR,
    ),
    **_against(
        Option.SEVERAL_FIELDS,
        tr("A known mean or a measurement error belongs to one field. Clear it, or run each field on its own."),
        *(Option.KNOWN_MEAN, Option.NOISE),
    ),
}


def refuse_conflicts(is_used: Mapping[Option, object]) -> None:
    """Raise `GeostatError` for the first pair of used options that has no answer."""
    used = {option for option, value in is_used.items() if value}
    for pair, reason in CONFLICTS.items():
        if pair <= used:
            raise GeostatError(reason, " ".join(PARAMETERS[option] for option in Option if option in pair))
