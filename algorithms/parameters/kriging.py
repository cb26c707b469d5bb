"""All the options of an estimator together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from . import classes, domains, knowledge, model, samples, search
from . import widgets as p


def knowledge_and_domains() -> Iterator[Any]:
    """The options that work wherever samples are kriged."""
    yield from domains.widgets()
    yield from p.advanced(*knowledge.external_drifts(), *knowledge.covariables(), knowledge.covariable_means())
    yield from p.advanced(*knowledge.noise())


def bounds() -> tuple[Any, ...]:
    """What is physically possible."""
    help = "No estimate and no end of an interval lies {} it. Empty: no limit{}."
    floor = "; but without a model, maps, points and blocks of a quantity that comes near 0 are not negative"
    return p.advanced(
        p.number("LOWEST_VALUE", "Lowest possible value (data units)", help.format("below", floor)),
        p.number("HIGHEST_VALUE", "Highest possible value (data units)", help.format("above", "")),
    )


def confidence() -> tuple[Any, ...]:
    """Of the columns or rasters `lower` and `upper`."""
    return p.advanced(p.optional(classes.confidence("The interval from lower to upper holds the truth this often.")))


def widgets(without: Sequence[str] = (), for_maps: bool = False) -> Iterator[Any]:
    """The model and all else that an estimator needs besides its samples and targets, but for those named.

    `for_maps` leaves the transform to be chosen automatically.
    """
    groups = [
        *model.widgets(),
        *model.transform(default=None if for_maps else 0),
        *search.widgets(),
        *p.advanced(model.known_mean(), model.drift_order(), model.local_errors()),
        *knowledge_and_domains(),
        *samples.barriers(),
        *samples.number_rules(),
    ]
    return (item for item in groups if not p.is_among(item, without))
