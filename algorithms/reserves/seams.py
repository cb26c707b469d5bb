"""For `reserves`: from the layers to kriged parcels, seam by seam."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...geostat import Execution, GeostatError, Models, ParcelMeans, Samples
from ...geostat.arrays import Array
from ...geostat.inputs.headers import is_bookkeeping
from ...geostat.reserves.assays import Assays, estimate_assays
from ...geostat.reserves.grades import unit_named
from ...geostat.reserves.parcels import without, without_overlaps
from ...geostat.reserves.statement import Seam
from ...language import tr
from ...layers.polygons import PolygonLayer, centres_of, true_areas
from ..estimation import Setup, Study
from ..parameters.units import DENSITY_BOUNDS, read_grade_unit
from ..results.estimates import note_limits, review
from ..run import Run

_MOST_NAME_FIELDS = 6
_BAND_FIELDS = ("band", "lower", "workable")


@dataclass(frozen=True)
class SeamRun:
    """`rows` are the parcels' rows in their layer. `excluded` and `overlap` are the square metres found."""

    name: str | None
    rows: Array
    seam: Seam
    excluded: Array
    overlap: Array
    setups: list[Setup]
    #: Which of the boreholes' points are of this seam.
    among: Array


class Deposit:
    """The input layers of a run, read once."""

    def __init__(self, run: Run) -> None:
        self._run, self._seam_field = run, run.text("SEAM_FIELD")
        self._roof_field = _roof_field(run)
        self._study = Study(run, run.text("GRADE_FIELD"), self._seam_field, self._roof_field)
        self.layer = self._study.layer
        source = run.source("POLYGONS")
        self._name_fields = [field.name() for field in source.fields if _may_name_parcels(field)][:_MOST_NAME_FIELDS]
        self._band_fields = _BAND_FIELDS if all(map(source.has_field, _BAND_FIELDS)) else ()
        fields = [run.text("DENSITY_FIELD"), run.text("DIP_FIELD"), *run.fields("GROUP_FIELD")]
        fields += [*self._name_fields, *self._band_fields, *self._seam_field_of("POLYGONS")]
        self.parcels, self._targets = self._study.polygons(*dict.fromkeys(fields))
        self._exclusions = None
        if run.is_given("EXCLUSIONS"):
            seam = self._seam_field_of("EXCLUSIONS")
            self._exclusions = PolygonLayer(run.source("EXCLUSIONS"), self.layer.plane, run.journal, seam)
        self._thickness = self.layer.values(run.text("FIELD"))
        self._grades = self.layer.values(run.text("GRADE_FIELD")) if run.is_given("GRADE_FIELD") else None
        self._densities = self._per_parcel("DENSITY", *DENSITY_BOUNDS)
        self._dips = self._per_parcel("DIP", -90, 90)
        if (self._thickness < 0).any():
            run.journal.warn(
                tr("{:,} thickness value(s) are negative and were used. Check them.", (self._thickness < 0).sum())
            )
        #: None without a grade.
        self.unit = None
        if self._grades is not None:
            named = unit_named(run.text("GRADE_FIELD"))
            self.unit = read_grade_unit(run, named.name if named else None, np.nanmax(self._grades, initial=0))
        self._sampled: list[str] = []

    def parcel_names(self) -> list[str]:
        """From the field that tells the parcels apart best; else their row numbers."""
        rows = [str(row + 1) for row in range(len(self.parcels))]
        labels = max(map(self.parcels.labels, self._name_fields), key=lambda own: len({*own} - {None}), default=rows)
        is_telling = len({*labels} - {None}) >= min(2, len(rows))
        return [label or tr("row {}", row) for label, row in zip(labels, rows)] if is_telling else rows

    def bands(self) -> tuple[Array, Array] | None:
        """For pieces from 'Cut-off outline': the lower limit of each one's band, and whether it is workable."""
        if not self._band_fields:
            return None
        return self.parcels.numbers("lower"), self.parcels.numbers("workable") == 1

    def _seam_field_of(self, parameter: str) -> list[str]:
        return (
            [self._seam_field] if self._seam_field and self._run.source(parameter).has_field(self._seam_field) else []
        )

    def _per_parcel(self, name: str, low: float, high: float) -> Array:
        """The parameter `name` for each parcel: from its field where that has a value, else the number."""
        run, field = self._run, self._run.text(name + "_FIELD")
        number = run.within(name, low, high, open_ends=True)
        if not field:
            return np.full(len(self.parcels), number)
        values = self.parcels.numbers(field)
        wrong = np.flatnonzero((values <= low) | (values >= high))
        if wrong.size:
            raise GeostatError(
                tr(
                    "'{}' is {:g} in {} of '{}'; a {} lies between {:g} and {:g}. Correct the value or its unit.",
                    field,
                    values[wrong[0]],
                    self.parcels.row_name(wrong[0]),
                    self.parcels.name,
                    name.lower(),
                    low,
                    high,
                )
            )
        if np.isnan(values).any():
            run.journal.warn(
                tr("{:,} parcel(s) have no '{}' and use {:g} instead.", np.isnan(values).sum(), field, number)
            )
        return np.where(np.isnan(values), number, values)

    def seams(self, execution: Execution) -> list[SeamRun]:
        """Each seam kriged on its own; one without a name if there is no seam field."""
        if not self._seam_field:
            return [self._seam(None, np.ones(len(self._thickness), bool), execution)]
        labels = np.array(self.layer.labels(self._seam_field), dtype=object)[self.layer.rows]
        sampled = self._sampled = list(dict.fromkeys(filter(None, labels)))
        wanted = self._seams_of(self.parcels)
        if None in labels.tolist():
            self._run.journal.warn(tr("{:,} sample(s) have no seam and were skipped.", labels.tolist().count(None)))
        _require_known([name for name in wanted if name], sampled)
        names = [name for name in sampled if name in wanted or None in wanted]
        if not names:
            raise GeostatError(
                tr("No sample has a value in the seam field '{}'. Choose another field.", self._seam_field),
                about="SEAM_FIELD",
            )
        if None in wanted and any(wanted):
            self._run.journal.warn(
                tr("{:,} parcel(s) name no seam and are estimated for every seam.", wanted.count(None))
            )
        seams, failures = [], []
        for number, name in enumerate(names):
            try:
                with self._run.journal.about(name if len(names) > 1 else ""):
                    seams.append(
                        self._seam(name, labels == name, execution.part(number / len(names), (number + 1) / len(names)))
                    )
            except GeostatError as error:
                failures.append((name, error))
        if not seams:
            raise failures[0][1]
        for name, failure in failures:
            self._run.journal.warn(tr("The seam '{}' is not stated, and is missing from the totals. {}", name, failure))
        return seams

    def brought_along(self, part: SeamRun) -> tuple[Array | None, Array | None]:
        """The drifts and the domains that the fields of a seam's parcels give them, if any."""
        targets = self._targets.take(part.rows)
        return targets.drift, targets.domain

    def roofs(self, part: SeamRun) -> Samples:
        """The levels of a seam's roof in its holes."""
        samples = self.layer.samples(self._roof_field, among=part.among)
        return self._study.domains.labelled(samples) if self._study.domains else samples

    @staticmethod
    def checksum(seams: list[SeamRun]) -> str:
        """SHA-256 of the counted polygons as WKB, with their densities and dips."""
        digest = hashlib.sha256()
        for part in seams:
            digest.update(b"".join(polygon.wkb for polygon in part.seam.thickness.geometries if polygon is not None))
            digest.update(np.array([part.seam.densities, part.seam.dips], "<f8").tobytes())
        return digest.hexdigest()

    def _seams_of(self, polygons: PolygonLayer) -> list[str | None]:
        """The seam of each polygon; None means every seam."""
        named = self._seam_field and polygons.source.has_field(self._seam_field)
        return polygons.labels(self._seam_field) if named else [None] * len(polygons)

    def _rows_in(self, polygons: PolygonLayer, seam: str | None) -> Array:
        return np.flatnonzero([label in (None, seam) for label in self._seams_of(polygons)])

    def _seam(self, name: str | None, among: Array, execution: Execution) -> SeamRun:
        run, layer, field = self._run, self.layer, self._run.text("FIELD")
        title = field if name is None else tr("{} of seam {}", field, name)
        rows = self._rows_in(self.parcels, name)
        geometries, excluded, overlap = self._net_ground(rows, name, execution.part(0, 0.1))
        samples = self._study.samples(title, self._thickness, among)
        settings = self._study.settings(field, self._models(field, "MODEL", name), among)
        setups = [self._study.set_up_with(title, samples, settings, execution.part(0.1, 0.2))]
        predictor, targets = setups[0].predictor, self._targets.take(rows)
        step = execution.part(0.2, 0.6 if self._grades is not None else 1)
        thickness = ParcelMeans(predictor, geometries, step, targets.drift, targets.domain)
        # A parcel that is wholly excluded is no fault to warn of.
        placed = np.flatnonzero(
            [net is not None or self.parcels.geometries[row] is None for net, row in zip(geometries, rows)]
        )
        shown = thickness.estimates.take(placed)
        review(run, predictor, shown, centres_of(thickness.outlines)[placed], tr("parcels"))
        note_limits(run, predictor, thickness.estimates, thickness.outlines)
        # Ground in no domain has no estimate, so it holds no tonnes.
        areas = true_areas(thickness.outlines, layer.plane) * np.where(thickness.covered > 0, thickness.covered, 1)
        seam = Seam(thickness, areas, self._densities[rows], self._dips[rows])
        if self._grades is not None:
            setup, assays = self._assays(name, among, setups[0], thickness, execution.part(0.6, 1))
            setups, seam = [*setups, setup], replace(seam, assays=assays)
        return SeamRun(name, rows, seam, excluded, overlap, setups, among)

    def _net_ground(self, rows: Array, seam: str | None, execution: Execution) -> tuple[list[Any], Array, Array]:
        run, plane = self._run, self.layer.plane
        geometries, excluded = [self.parcels.geometries[row] for row in rows], np.zeros(len(rows))
        centres = centres_of(self.parcels.outlines)[rows]
        if self._exclusions is not None:
            cutters = [self._exclusions.geometries[row] for row in self._rows_in(self._exclusions, seam)]
            geometries, lost, _ = without(geometries, cutters, execution.part(0, 0.5))
            excluded = plane.square_metres(lost, centres)
            say = run.journal.note if excluded.any() else run.journal.warn
            say(tr("Exclusions take {:,.0f} m² from {:,} parcel(s).", excluded.sum(), (excluded > 0).sum()))
        trimmed = without_overlaps(geometries, execution.part(0.5, 1))
        overlap, count_once = plane.square_metres(trimmed.lost, centres), run.choice("OVERLAPS", (True, False))
        if trimmed.cut_by:
            later, earlier = next(iter(trimmed.cut_by.items()))
            outcome = (
                tr("counted once, in the earlier parcel")
                if count_once
                else tr("counted in each, so totals are too high")
            )
            run.journal.warn(
                tr(
                    "{:,} parcel(s) overlap earlier ones by {:,.3g} m² in all; for one, {} overlaps {}. That ground "
                    "is {}.",
                    len(trimmed.cut_by),
                    overlap.sum(),
                    self.parcels.row_name(rows[later]),
                    self.parcels.row_name(rows[earlier[0]]),
                    outcome,
                )
            )
        geometries = trimmed.geometries if count_once else geometries
        if all(geometry is None for geometry in geometries):
            raise GeostatError(
                tr("No parcel has any area left. Check the parcels' geometry and the exclusions."),
                about="POLYGONS EXCLUSIONS",
            )
        return geometries, excluded, overlap

    def _assays(
        self, seam: str | None, among: Array, thickness: Setup, means: ParcelMeans, execution: Execution
    ) -> tuple[Setup, Assays]:
        run, study = self._run, self._study
        if thickness.prediction.settings.trend.mean is not None:
            raise GeostatError(
                tr("A known mean is that of the thickness and cannot serve the grade. Leave it empty."), about="MEAN"
            )
        title = "accumulation" if seam is None else tr("accumulation of seam {}", seam)
        # A hole that missed the seam has no assay, but its accumulation is known to be zero.
        samples = study.samples(title, np.where(self._thickness == 0, 0.0, self._thickness * self._grades), among)
        assayed, models = samples.per_location(self._thickness), self._models("", "ACCUM_MODEL", seam)
        assays, prediction, notes = estimate_assays(thickness.prediction, means, samples, assayed, models, execution)
        run.journal.note(*notes)
        graded = np.isfinite(assays.accumulation.estimates.estimate) & (assays.thickness.estimates.estimate > 0)
        if lacking := (np.isfinite(means.estimates.estimate) & ~graded).sum():
            run.journal.warn(
                tr("{:,} parcel(s) have tonnes but no grade, so the total content and grade are too low.", lacking)
            )
        return study.logged(title, prediction), assays

    def _models(self, field: str, parameter: str, seam: str | None) -> Models:
        models = self._study.models(field, self._sampled, parameter)
        return models if seam is None else models.within(seam, self._sampled)


def _may_name_parcels(field: Any) -> bool:
    is_own_key = is_bookkeeping(field.name()) and not field.name().lower().endswith("fid")
    return (is_own_key or not field.isNumeric()) and field.name() not in (*_BAND_FIELDS, "status", "class")


def _roof_field(run: Run) -> str:
    """Empty if there is no terrain to measure the overburden to."""
    if not run.is_given("TERRAIN"):
        return ""
    if not (run.is_given("ROOF_FIELD") or run.source("INPUT").has_field("roof")):
        raise GeostatError(
            tr("Overburden needs the level of the seam's roof. Choose the '{}'.", run.label("ROOF_FIELD"))
        )
    return run.text("ROOF_FIELD") or "roof"


def _require_known(names: list[str], sampled: list[str]) -> None:
    unknown = [name for name in names if name not in sampled]
    if unknown:
        raise GeostatError(
            tr(
                "A parcel names the seam '{}', which has no samples. The samples' seams are: {}.",
                unknown[0],
                ", ".join(sampled),
            ),
            about="SEAM_FIELD",
        )
