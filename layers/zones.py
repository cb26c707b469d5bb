"""Polygons that tonnes are added up in."""

from __future__ import annotations

from typing import Any

from shapely.ops import unary_union

from ..geostat.execution import Execution
from ..geostat.reserves.parcels import without_overlaps
from ..language import tr
from .journal import Journal
from .plane import Plane
from .polygons import PolygonLayer
from .sources import VectorSource


class Zones:
    """The `geometries` without their overlaps, and their `names`; none without a source.

    They lie in the plane, or in the samples' CRS if `on_map`.
    """

    def __init__(self, source: VectorSource | None, plane: Plane, journal: Journal, on_map: bool) -> None:
        self.geometries: list[Any] = []
        self.names: list[str] = []
        if source is None:
            return
        texts = [field.name() for field in source.fields if not field.isNumeric()][:1]
        polygons = PolygonLayer(source, plane, journal, texts, on_map=on_map)
        polygons.usable_rows()
        trimmed = without_overlaps(polygons.geometries, Execution(progress=lambda _: journal.progress()))
        if trimmed.cut_by:
            journal.warn(
                tr(
                    "{:,} polygon(s) overlap earlier ones; that ground counts once, in the earlier.",
                    len(trimmed.cut_by),
                )
            )
        labels = polygons.labels(texts[0]) if texts else [None] * len(polygons)
        self.geometries = trimmed.geometries
        self.names = [label or f"row {row}" for row, label in enumerate(labels, 1)]

    def union(self) -> Any:
        """All of them as one geometry, or None."""
        return unary_union([one for one in self.geometries if one is not None]) if self.geometries else None
