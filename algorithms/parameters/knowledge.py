"""Reading what is known besides the samples' values."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...geostat import GeostatError, Gradients, Prior, Samples
from ...geostat.arrays import Array
from ...geostat.support.outline import Outline
from ...geostat.support.targets import DriftAt, Polygons, mean_drift
from ...language import tr
from ...layers.points import PointLayer, SampleLayer
from ...layers.raster_input import RasterInput
from ..run import Run

_POINTS_IN_A_POLYGON = 987


class Drifts:
    """The external drifts of a run: the rasters, then the fields."""

    def __init__(self, run: Run, layer: SampleLayer) -> None:
        self._run, self._layer, self.fields = run, layer, run.fields("DRIFT_FIELDS")
        self._rasters = [RasterInput(raster, layer.plane, run.journal) for raster in run.rasters("DRIFT_RASTERS")]

    def __bool__(self) -> bool:
        return bool(self._rasters or self.fields)

    def _rasters_at(self, points: Array) -> Array:
        return np.array([raster.at(points) for raster in self._rasters]).reshape(-1, len(points))

    def for_grid(self) -> DriftAt | None:
        if self.fields:
            raise GeostatError(
                tr("A raster cannot take its drift from fields. Give the drift as rasters, or skip the raster outputs.")
            )
        return self._rasters_at if self else None

    def at_points(self, points: Array, layer: PointLayer) -> Array | None:
        return (
            np.vstack([self._rasters_at(points), *(layer.numbers(field)[layer.rows] for field in self.fields)])
            if self
            else None
        )

    def over(self, outlines: list[Outline | None], columns: list[Array]) -> Array | None:
        """The means over polygons; `columns` are their drift fields."""
        means = np.full((len(self._rasters), len(outlines)), np.nan)
        for index, outline in enumerate(outlines if self._rasters else ()):
            self._run.journal.progress()
            if outline is not None:
                means[:, [index]] = mean_drift(self._rasters_at, *Polygons([outline]).inner_rule(_POINTS_IN_A_POLYGON))
        return np.vstack([means, *columns]) if self else None

    def samples(self, name: str) -> Samples:
        """The samples that have every drift, carrying them."""
        drifts, values = self.at_points(self._layer.points, self._layer), self._layer.values(name)
        if drifts is None:
            return self._layer.samples(name, values)
        known = np.isfinite(drifts.sum(axis=0))
        lacking = int((~known & np.isfinite(values)).sum())
        if not (known & np.isfinite(values)).any():
            raise GeostatError(
                tr("No sample has a value of every external drift. Check that the rasters cover them, and their CRS.")
            )
        if lacking:
            self._run.journal.warn(
                tr("{:,} sample(s) were skipped because an external drift has no value there.", lacking)
            )
        samples = self._layer.samples(name, values, known)
        return samples.with_drifts(np.column_stack([samples.per_location(drift) for drift in drifts]))


def covariables(run: Run, layer: SampleLayer) -> dict[str, Samples]:
    found = {field: layer.samples(field) for field in run.fields("CO_FIELDS")}
    fields = run.fields("CO_LAYER_FIELDS")
    if run.is_given("CO_LAYER") != bool(fields):
        raise GeostatError(tr("Co-variables at other sites need both their layer and their fields."))
    if fields:
        other = PointLayer(run.source("CO_LAYER"), fields, run.journal, run.number_rules())
        points = other.in_plane(layer.plane)
        for field in fields:
            samples = Samples(points, other.numbers(field)[other.rows])
            run.journal.note(tr("{:,} location(s) of '{}' are used; {}.", len(samples), field, _losses(samples)))
            found[f"{field} (2)" if field in (*found, run.text("FIELD")) else field] = samples
    if run.text("FIELD") in found:
        raise GeostatError(tr("'{}' cannot be its own co-variable. Untick it.", run.text("FIELD")))
    return found


def _losses(samples: Samples) -> str:
    return tr("{:,} row(s) were skipped as incomplete and {:,} merged as coincident", samples.skipped, samples.merged)


def gradients(run: Run, layer: SampleLayer) -> Gradients | None:
    if not run.is_given("GRADIENTS"):
        return None
    fields = [run.text("GRADIENT_FIELD_1"), run.text("GRADIENT_FIELD_2")]
    if not all(fields):
        raise GeostatError(tr("The layer of dips or gradients needs both its fields. Choose them."))
    source = PointLayer(run.source("GRADIENTS"), fields, run.journal, run.number_rules())
    points, (first, second) = source.in_plane(layer.plane), (source.numbers(field)[source.rows] for field in fields)
    error = run.within("GRADIENT_ERROR", 0)
    if run.choice("GRADIENT_FORM", (True, False)):
        found = Gradients.from_dips(points, first, second, error)
    else:
        found = Gradients(points, np.column_stack([first, second]), error)
    run.journal.note(tr("{:,} gradient(s) are used; {}.", len(found.sites), _losses(found.sites)))
    return found


def noise(run: Run, layer: SampleLayer, samples: Samples) -> Array | None:
    """The variance of each sample's measurement; averaging repeats lowers it."""
    if not (run.is_given("NOISE") or run.is_given("NOISE_FIELD")):
        return None
    general = run.within("NOISE", 0) if run.is_given("NOISE") else 0.0
    stddevs = (
        layer.values(run.text("NOISE_FIELD")) if run.is_given("NOISE_FIELD") else np.full(len(layer.rows), general)
    )
    if (stddevs < 0).any():
        raise GeostatError(
            tr(
                "The measurement error is negative in {}. Correct it.",
                layer.row_name(layer.rows[np.argmax(stddevs < 0)]),
            )
        )
    if np.isnan(stddevs).any():
        run.journal.note(
            tr("{:,} sample(s) have no measurement error of their own and get {:g}.", np.isnan(stddevs).sum(), general)
        )
    share = samples.per_location(samples.shared_among_rows(np.ones(len(samples))))
    return samples.per_location(np.where(np.isnan(stddevs), general, stddevs) ** 2) * share


def prior(run: Run) -> Prior | None:
    entries: list[Any] = [
        re.split(r"\s*(?:±|\+/?-|\s)\s*", entry.strip()) for entry in run.text("PRIOR").split(";") if entry.strip()
    ]
    try:
        pairs = np.array(
            [(0, np.inf) if entry == ["?"] else [text.replace(",", ".") for text in entry] for entry in entries],
            dtype=float,
        )
    except ValueError:
        pairs = np.full((1, 1), np.nan)
    if entries and (pairs.shape[1] != 2 or not np.isfinite(pairs[:, 0]).all()):
        raise GeostatError(
            tr("Write the prior as a mean and a standard deviation for each coefficient: 5.9 0.2; ?; 0 0.001.")
        )
    return Prior(*map(tuple, pairs.T.tolist())) if entries else None
