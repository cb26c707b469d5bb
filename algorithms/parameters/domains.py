"""Domains: ground that is estimated from its own samples alone."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...geostat.errors import GeostatError
from ...language import tr
from . import widgets as p

if TYPE_CHECKING:
    from ...layers.domains import DomainLayers
    from ...layers.points import SampleLayer
    from ..run import Run


def widgets() -> tuple[Any, ...]:
    """As polygons, as a field, or both."""
    return p.advanced(
        p.layer(
            "DOMAINS",
            "Domains",
            "Polygons, such as fault blocks, that are each estimated from the data within them only. One with 30 "
            "samples or more gets an automatic model of its own. In 3D they reach straight down.",
            p.POLYGONS,
            True,
        ),
        p.field(
            "DOMAIN_FIELD",
            "Domain field",
            "Labels the domain of each sample, and of targets and domain polygons with a field of this name. Other "
            "ground goes by the domain polygons, or else by the nearest sample.",
            optional=True,
        ),
        p.text(
            "DOMAIN_GROUPS",
            "Domains from labels (empty: one for each)",
            "Joins labels of the domain field, and drops the rest as waste: 'lode: MS, SMS; halo: STR'. Joined labels "
            "share their samples, as across a soft boundary.",
        ),
    )


def field_of_samples(run: Run) -> str:
    """What must be read from the samples' layer; empty if nothing."""
    return run.text("DOMAIN_FIELD") if run.has("DOMAIN_FIELD") else ""


def read_domains(run: Run, layer: SampleLayer) -> DomainLayers | None:
    """None if all samples belong together, and all ground with them."""
    # Blocks are cut by the body itself, but points outside it need a domain to lie outside of.
    follows_body = len(layer.body.solids) > 1 or (bool(layer.body) and run.offers("TARGETS"))
    if not (run.offers("DOMAINS") or run.offers("DOMAIN_FIELD") or follows_body):
        return None
    from ...layers.domains import DomainLayers

    polygons = run.source("DOMAINS") if run.offers("DOMAINS") else None
    groups = _read_groups(run) if field_of_samples(run) and run.offers("DOMAIN_GROUPS") else None
    return DomainLayers(layer, field_of_samples(run), polygons, run.journal, groups)


def _read_groups(run: Run) -> dict[str, str]:
    """The domain of each label, by the label in lower case."""
    groups: dict[str, str] = {}
    for entry in run.text("DOMAIN_GROUPS").split(";"):
        name, _, listed = entry.rpartition(":")
        labels = [label.strip() for label in listed.split(",") if label.strip()]
        for label in labels:
            if label.casefold() in groups:
                raise GeostatError(tr("The label '{}' is in two domains. Name it once.", label), about="DOMAIN_GROUPS")
            groups[label.casefold()] = name.strip() or " + ".join(labels)
    return groups
