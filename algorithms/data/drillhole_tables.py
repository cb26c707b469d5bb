"""For `composite`: reading the collar, survey and interval tables."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...geostat import GeostatError
from ...geostat.arrays import Array
from ...geostat.drillholes.tables import Drillholes, Rows
from ...geostat.inputs.headers import drillhole_column
from ...language import tr
from ...layers.features import FeatureTable, PlainTable
from ...layers.plane import Plane
from ...layers.points import PointLayer
from ..parameters.samples import read_number_rules
from ..run import Run


def _field(run: Run, table: str, role: str, parameter: str | None, needed: bool = True) -> str:
    """The field that the parameter names, or else the one recognised."""
    source, given = run.source(table), run.text(parameter) if parameter else ""
    found = given or drillhole_column(source.fields.names(), role)
    if found is None and needed:
        raise GeostatError(
            tr(
                "In '{}', no single field was recognised as '{}'. Choose it among the advanced parameters, or delete "
                "any lines above the header. The fields "
                "are: {}.",
                source.name,
                role,
                ", ".join(source.fields.names()) or tr("none"),
            )
        )
    if found and not given:
        run.journal.note(tr("{}: '{}' is read as {}.", run.label(table), found, role))
    return found or ""


def _numbers(table: FeatureTable, fields: list[str]) -> Array:
    return np.column_stack([table.numbers(field) if field else np.full(len(table), np.nan) for field in fields])


def _collars(run: Run, intervals: Rows, needs_heights: bool) -> tuple[Rows, Plane]:
    source, hole = run.source("COLLARS"), _field(run, "COLLARS", "hole", "COLLAR_HOLE_FIELD")
    has_points = source.wkb_type != QgsWkbTypes.Type.NoGeometry and not (
        run.is_given("X_FIELD") or run.is_given("Y_FIELD")
    )
    places = ["", ""] if has_points else [_field(run, "COLLARS", axis, f"{axis.upper()}_FIELD") for axis in "xy"]
    height = _field(run, "COLLARS", "z", "Z_FIELD", False)
    fields = [*places, height, *(_field(run, "COLLARS", role, None, False) for role in ("azimuth", "dip"))]
    kind: Any = PointLayer if has_points else PlainTable
    table = kind(source, [hole, *fields], run.journal, read_number_rules(run))
    names, numbers, crs = table.labels(hole), _numbers(table, fields), source.crs
    if has_points:
        names, numbers = [names[row] for row in table.rows], numbers[table.rows]
        numbers[:, :2], numbers[:, 2] = table.map_points, numbers[:, 2] if height else table.heights
    elif run.is_given("CRS"):
        crs = run.crs("CRS")
    # A collar without intervals makes no sample. It may be a row of totals, so its numbers must decide nothing.
    logged = {name.casefold() for name in intervals.holes if name}
    is_logged = np.array([name is not None and name.casefold() in logged for name in names])
    if is_logged.any():
        numbers[~is_logged] = np.nan
    if np.isnan(numbers[:, 2]).all():
        if needs_heights:
            raise GeostatError(
                tr("The collars in '{}' have no heights. Give them Z values, or choose their z field.", table.name)
            )
        numbers[:, 2] = 0.0
        run.journal.note(tr("The collars have no heights, so z counts from each collar."))
    plane = Plane(crs, numbers[:, :2], run.context.transformContext(), run.journal)
    numbers[:, :2] = plane.from_map(numbers[:, :2])
    return Rows(names, numbers), plane


def _surveys(run: Run) -> Rows:
    if not run.is_given("SURVEYS"):
        return Rows([], np.empty((0, 3)))
    hole = _field(run, "SURVEYS", "hole", "SURVEY_HOLE_FIELD")
    fields = [_field(run, "SURVEYS", role, f"{role.upper()}_FIELD") for role in ("depth", "azimuth", "dip")]
    table = PlainTable(run.source("SURVEYS"), [hole, *fields], run.journal, read_number_rules(run))
    return Rows(table.labels(hole), _numbers(table, fields))


def drillholes(run: Run, assays: list[str], needs_heights: bool) -> tuple[Drillholes, Plane]:
    hole, start, end = (_field(run, "INTERVALS", role, f"{role.upper()}_FIELD") for role in ("hole", "from", "to"))
    zone = run.text("ZONE_FIELD")
    table = PlainTable(run.source("INTERVALS"), [hole, start, end, zone, *assays], run.journal, read_number_rules(run))
    intervals = Rows(table.labels(hole), _numbers(table, [start, end, *assays]))
    collars, plane = _collars(run, intervals, needs_heights)
    surveys = _surveys(run)
    zones, sign = table.labels(zone) if zone else None, run.choice("DIP_SIGN", (None, 1, -1))
    found = run.execution(0.2, 0.4).call(lambda: Drillholes(collars, surveys, intervals, assays, zones, sign))
    if np.isfinite(np.r_[collars.numbers[:, 4], surveys.numbers[:, 2]]).any():
        run.journal.note(tr("{} dips point down.", tr("Positive") if found.downwards > 0 else tr("Negative")))
    return found, plane
