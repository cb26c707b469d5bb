"""All the options of an estimator together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ...geostat.knowledge.options import Option
from . import domains, knowledge, model, samples, search
from . import widgets as p

if TYPE_CHECKING:
    pass


#: The parameter by which a dialog offers each option.
PARAMETERS = {
    Option.DOMAINS: "DOMAIN_FIELD",
    Option.EXTERNAL_DRIFT: "DRIFT_RASTERS",
    Option.COVARIABLES: "CO_FIELDS",
    Option.NOISE: "NOISE",
    Option.LOGARITHM: "TRANSFORM",
    Option.POLYNOMIAL_DRIFT: "DRIFT_ORDER",
    Option.KNOWN_MEAN: "MEAN",
    Option.SMOOTH_SEARCH: "SMOOTH",
    Option.THREE_DIMENSIONS: "Z_FIELD",
    Option.SEVERAL_FIELDS: "MORE_FIELDS",
    Option.GRADIENTS: "GRADIENTS",
    Option.PRIOR: "PRIOR",
    Option.POSITIONS: "POSITION_CELL",
    Option.KERNEL: "KERNEL",
}


def knowledge_and_domains() -> Iterator[Any]:
    """The options that work wherever samples are kriged."""
    yield from domains.widgets()
    yield from p.advanced(*knowledge.external_drifts(), *knowledge.covariables(), knowledge.covariable_means())
    yield from p.advanced(*knowledge.noise())


def widgets(without: Sequence[str] = ()) -> Iterator[Any]:
    """The model and all else that an estimator needs besides its samples and targets, but for those named."""
    groups = [
        *model.widgets(),
        *model.transform(),
        *search.widgets(),
        *p.advanced(model.known_mean(), model.drift_order()),
        *knowledge_and_domains(),
        *samples.number_rules(),
    ]
    return (item for item in groups if not p.is_among(item, without))
