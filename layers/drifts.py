"""External drifts: variables in rasters or fields that the mean follows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geostat.arrays import Array
from ..geostat.errors import GeostatError
from ..geostat.samples import Samples
from ..geostat.support.targets import DriftAt
from ..language import tr
from .features import FeatureTable
from .journal import Journal
from .points import SampleLayer
from .raster_input import RasterInput


class Drifts:
    """The `rasters` come first, then the `fields`. It is false if there is none of either."""

    def __init__(self, rasters: Sequence[RasterInput], fields: Sequence[str], journal: Journal) -> None:
        self._rasters, self.fields, self._journal = rasters, list(fields), journal

    def __len__(self) -> int:
        return len(self._rasters) + len(self.fields)

    def _rasters_at(self, points: Array) -> Array:
        return np.array([raster.at(points[:, :2]) for raster in self._rasters]).reshape(-1, len(points))

    @property
    def everywhere(self) -> DriftAt | None:
        """The rasters' values at any points."""
        return self._rasters_at if self._rasters else None

    def require_rasters(self) -> None:
        """For targets that have no fields."""
        if self.fields:
            raise GeostatError(
                tr(
                    "A raster cannot take its drift from fields, and nor can other targets without attributes. Give "
                    "the drift as rasters, or skip those outputs."
                ),
                about="DRIFT_RASTERS DRIFT_FIELDS",
            )

    def of_features(self, layer: FeatureTable) -> Array | None:
        """The fields' values (fields, entries) in a layer that has read them."""
        rows = layer.rows_of(None)
        return np.array([layer.numbers(field)[rows] for field in self.fields]) if self.fields else None

    def samples(self, layer: SampleLayer, name: str, values: Array, among: Array | None) -> Samples:
        """As the layer's `samples`, but only those that have every drift, and carrying them."""
        if not self:
            return layer.samples(name, values, among)
        drifts = np.vstack([self._rasters_at(layer.points), *(layer.values(field) for field in self.fields)])
        wanted = np.isfinite(values) if among is None else np.isfinite(values) & among
        known = np.isfinite(drifts.sum(axis=0))
        if wanted.any() and not (known & wanted).any():
            raise GeostatError(
                tr("No sample has a value of every external drift. Check that the rasters cover them, and their CRS."),
                about="DRIFT_RASTERS DRIFT_FIELDS",
            )
        if lacking := int((wanted & ~known).sum()):
            self._journal.warn(tr("{:,} sample(s) were skipped because an external drift has no value there.", lacking))
        samples = layer.samples(name, values, known if among is None else known & among)
        return samples.with_drifts(np.column_stack([samples.per_location(drift) for drift in drifts]))
