"""Domains: ground that is estimated from its own samples alone."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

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
    )


def field_of_samples(run: Run) -> str:
    """What must be read from the samples' layer; empty if nothing."""
    return run.text("DOMAIN_FIELD") if run.has("DOMAIN_FIELD") else ""


def read_domains(run: Run, layer: SampleLayer) -> DomainLayers | None:
    """None if all samples belong together."""
    if not (run.offers("DOMAINS") or run.offers("DOMAIN_FIELD")):
        return None
    from ...layers.domains import DomainLayers

    polygons = run.source("DOMAINS") if run.is_given("DOMAINS") else None
    return DomainLayers(layer, field_of_samples(run), polygons, run.journal)
