"""Domains from polygons, from a field of the samples, or from both."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from shapely.ops import unary_union

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.execution import Execution
from ..geostat.prediction.domains import NO_DOMAIN, Domains
from ..geostat.reserves.parcels import without_overlaps
from ..geostat.samples import Samples
from ..geostat.solids.solid import solid_numbers
from ..language import tr
from .features import FeatureTable
from .journal import Journal
from .points import SampleLayer
from .polygons import PolygonLayer
from .sources import VectorSource

_MOST_LABELS = 200


class DomainLayers:
    """`field`, if not empty, labels the samples, and any other features that have a field of that name.

    `polygons`, if given, draw the domains. Without them, unlabelled ground goes with the nearest sample. Without
    either, each of the layer's solids is a domain, or its whole body is one.

    `groups` gives the domain of each label that has one, by the label in lower case. The other labels are then waste.
    """

    def __init__(
        self,
        layer: SampleLayer,
        field: str,
        polygons: VectorSource | None,
        journal: Journal,
        groups: Mapping[str, str] | None = None,
    ) -> None:
        self._layer, self._field, self._journal, self._groups = layer, field, journal, groups
        if not field and polygons is None:
            self._follow_body()
            return
        written = np.full(len(layer.points), None)
        if field:
            written[layer.is_counted] = np.array(layer.labels(field), dtype=object)[layer.rows][layer.is_counted]
        labels = self._grouped(written.tolist())
        is_waste = np.array([bool(before and not after) for before, after in zip(written, labels)])
        if field and polygons is None and layer.hole_field and layer.points.shape[1] == 3:
            is_waste |= (
                _passed_over(written, np.array(layer.labels(layer.hole_field), dtype=object)[layer.rows])
                & layer.is_counted
            )
        self._set_waste_aside(written, is_waste)
        names = sorted(set(filter(None, labels)))
        if field and not 1 <= len(names) <= _MOST_LABELS:
            raise GeostatError(
                tr(
                    "'{}' has {:,} different values; domains need 1 to {}. Choose a field of labels.",
                    field,
                    len(names),
                    _MOST_LABELS,
                ),
                about="DOMAIN_FIELD",
            )
        if polygons is None:
            self._numbers = _numbered(labels, names)
            placed = np.isfinite(layer.points).all(axis=1)
            self.domains = Domains.nearest(names, layer.points[placed], self._numbers[placed])
            self.domains = self.domains.beside_waste(layer.points[placed & is_waste])
            return
        grounds = self._drawn(polygons, labels)
        names = list(dict.fromkeys([*grounds, *names]))
        self.domains = Domains(names, [unary_union(grounds[name]) if name in grounds else None for name in names])
        self._numbers = self.domains.of_points(layer.points)
        if field:
            self._follow_labels(_numbered(labels, names))

    def _follow_body(self) -> None:
        solids, points = self._layer.body.solids, self._layer.points
        placed = np.isfinite(points).all(axis=1)
        names = [solid.name for solid in solids] or [tr("between the surfaces")]
        numbers = solid_numbers(solids, points) if len(solids) > 1 else np.where(placed, 0, NO_DOMAIN)
        if (numbers == NO_DOMAIN).all():
            raise GeostatError(
                tr("No sample lies in any of the solids. Check that they have the same coordinates."), about="SOLID"
            )
        self.domains = Domains.nearest(names, points, numbers)
        self.domains.solids = solids if len(solids) > 1 else ()
        # Samples beyond a soft boundary serve the domain that they are nearest to.
        self._numbers = self.domains.of_points(points)

    def _grouped(self, labels: list[str | None]) -> list[str | None]:
        return labels if self._groups is None else [self._groups.get((own or "").casefold()) for own in labels]

    def _set_waste_aside(self, labels: Array, is_waste: Array) -> None:
        known = {label.casefold(): label for label in labels if label}
        if unknown := [label for label in self._groups or () if label not in known]:
            raise GeostatError(
                tr("No sample has the label '{}'. The labels are: {}.", unknown[0], ", ".join(sorted(known.values()))),
                about="DOMAIN_GROUPS",
            )
        self._layer.is_counted = self._layer.is_counted & ~is_waste
        if is_waste.any():
            self._journal.note(
                tr(
                    "{:,} sample(s) have another label or none. Their ground is waste, and is not estimated.",
                    is_waste.sum(),
                )
            )

    def _drawn(self, source: VectorSource, labels: list[str | None]) -> dict[str, list[Any]]:
        """The polygons of each domain, without overlaps."""
        has_labels = bool(self._field) and source.has_field(self._field)
        naming = [self._field] if has_labels else [one.name() for one in source.fields if not one.isNumeric()][:1]
        polygons = PolygonLayer(source, self._layer.plane, self._journal, naming)
        rows = polygons.usable_rows()
        trimmed = without_overlaps(
            [polygons.geometries[row] for row in rows], Execution(progress=lambda _: self._journal.progress())
        )
        if trimmed.cut_by:
            self._journal.warn(
                tr("{:,} domain(s) overlap earlier ones; that ground belongs to the earlier.", len(trimmed.cut_by))
            )
        texts = polygons.labels(naming[0]) if naming else [None] * len(polygons)
        names = [texts[row] for row in rows]
        if has_labels and self._groups is not None:
            names = self._grouped(names)
            trimmed.geometries[:] = [ground if name else None for ground, name in zip(trimmed.geometries, names)]
        if self._field and not has_labels:
            names = self._commonest_labels(trimmed.geometries, labels)
        elif not has_labels and len(set(filter(None, names))) < len(rows):
            names = [None] * len(rows)  # Each polygon is a domain, so names that repeat cannot serve.
        grounds: dict[str, list[Any]] = {}
        for row, name, ground in zip(rows, names, trimmed.geometries):
            if ground is not None:
                grounds.setdefault(name or tr("row {}", row + 1), []).append(ground)
        return grounds

    def _commonest_labels(self, grounds: list[Any], labels: list[str | None]) -> list[str | None]:
        self._journal.note(
            tr("The domain polygons have no field '{}', so each takes its samples' commonest label.", self._field)
        )
        counts: list[Counter[str]] = [Counter() for _ in grounds]
        for number, label in zip(Domains([""] * len(grounds), grounds).of_points(self._layer.points).tolist(), labels):
            if number != NO_DOMAIN and label:
                counts[number][label] += 1
        return [own.most_common(1)[0][0] if own else None for own in counts]

    def _follow_labels(self, labelled: Array) -> None:
        elsewhere = int(((labelled != self._numbers) & (labelled != NO_DOMAIN)).sum())
        if elsewhere:
            self._journal.note(
                tr("{:,} sample(s) lie outside the polygons of their label; the label counts.", elsewhere)
            )
        self._numbers = np.where(labelled == NO_DOMAIN, self._numbers, labelled)

    def labelled(self, samples: Samples) -> Samples:
        """Samples of the layer, with the domain of each location's first row."""
        return samples.carrying(domains=self._numbers[samples.rows])

    def fields_in(self, source: VectorSource) -> list[str]:
        """What must be read from a layer for `of_features`."""
        return [self._field] if self._field and source.has_field(self._field) else []

    def of_features(self, layer: FeatureTable) -> Array | None:
        """The domain that each entry of a layer names; None if they go by their places."""
        is_drawn = self.domains.drawn is not None
        if self.fields_in(layer.source) and not (is_drawn and isinstance(layer, PolygonLayer)):
            return _numbered(self._grouped(layer.labels(self._field)), self.domains.names)[layer.rows_of(None)]
        if self._field and not is_drawn:
            self._journal.warn(
                tr(
                    "'{}' has no field '{}', so each place in it is taken to be in the domain of the nearest sample. "
                    "Add that field, or give domain polygons.",
                    layer.name,
                    self._field,
                )
            )
        return None

    def note_unlabelled_ground(self) -> None:
        """For cells and blocks, which have no fields."""
        if self._field and self.domains.drawn is None:
            self._journal.note(
                tr("Ground is in the domain of its nearest sample. The errors take those boundaries as certain.")
            )


def _passed_over(labels: Array, holes: Array) -> Array:
    """The samples without a label in holes that have labels elsewhere. Geologists often log only the ore."""
    logged = {hole for hole, label in zip(holes, labels) if label}
    return np.array([not label and hole in logged for hole, label in zip(holes, labels)])


def _numbered(labels: list[str | None], names: list[str]) -> Array:
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(names)}
    return np.array([numbers.get(label, NO_DOMAIN) for label in labels], dtype=int)
