"""For `composite`: reading the collar, survey, interval and geology tables, in whatever units they come."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import QgsWkbTypes

from ...geostat import GeostatError
from ...geostat.arrays import Array
from ...geostat.drillholes.assays import by_element, negative_assays
from ...geostat.drillholes.holes import are_named
from ...geostat.drillholes.tables import NO_ROWS, Drillholes, Rows
from ...geostat.inputs.headers import is_inclination, metres_named
from ...geostat.inputs.numbers import SHARE_OF_LIMIT
from ...language import tr
from ...layers.features import CellTable
from ...layers.plane import Plane
from ...layers.points import PointLayer
from ..parameters.samples import read_number_rules
from ..run import Run
from .table_input import TableInput, hole_column, number_columns

#: The roles by which the header of each table is found.
_ROLES = {
    "COLLARS": ("x", "y"),
    "SURVEYS": ("depth", "azimuth", "dip"),
    "INTERVALS": ("from", "to"),
    "GEOLOGY": ("from", "to"),
}
_METRES = (None, 1.0, 0.3048)
_FROM_THE_VERTICAL = 0
#: Columns of numbers that are no assays.
_BOOKKEEPING = re.compile(
    r"(?i)(ogc_)?fid|id|(object|samp(le)?|batch|row)[ _]?(id|no|nr|number)?|length|interval|thick(ness)?"
)


class DrillholeTables:
    """Reads the tables of a run into `holes`, which lie in `plane`. Depths keep the unit of the intervals."""

    def __init__(self, run: Run, needs_heights: bool, keeps_unlogged: bool) -> None:
        self._run = run
        self._tables = {name: TableInput(run, name, roles) for name, roles in _ROLES.items() if run.is_given(name)}
        self._common = hole_column(list(self._tables.values()))
        #: The length in metres of each table's unit of depth, where its header names one.
        self._units: dict[str, float | None] = {}
        self._dip_fields: list[str] = []
        if run.is_given("ZONE_FIELD") and run.is_given("GEOLOGY"):
            raise GeostatError(
                tr("Zones come from a field of the intervals or from the geology. Clear one of the two."),
                about="ZONE_FIELD GEOLOGY",
            )
        intervals, fields = self._intervals()
        geology = self._geology()
        collars, self.plane = self._collars([*intervals.holes, *geology.holes], needs_heights, keeps_unlogged)
        surveys = self._surveys()
        #: Whether the core is divided into zones.
        self.has_zones = intervals.zones is not None or geology.zones is not None
        metres = self._to_one_unit(
            {"COLLARS": collars.numbers[:, 5:], "SURVEYS": surveys.numbers[:, :1], "GEOLOGY": geology.numbers[:, :2]}
        )
        sign = self._dip_sign(collars.numbers[:, 4], surveys.numbers[:, 2])
        scale = _ratio(metres, self.plane.metres_per_unit)
        self.holes = run.execution(0.2, 0.3).call(
            lambda: Drillholes(collars, surveys, intervals, fields, geology, sign, scale, keeps_unlogged)
        )
        if np.isfinite(np.r_[collars.numbers[:, 4], surveys.numbers[:, 2]]).any():
            run.journal.note(tr("{} dips point down.", tr("Positive") if self.holes.downwards > 0 else tr("Negative")))

    def _hole(self, name: str, parameter: str) -> str:
        return self._tables[name].needed("hole", parameter, self._common)

    def _intervals(self) -> tuple[Rows, list[str]]:
        run, source = self._run, self._tables["INTERVALS"]
        hole = self._hole("INTERVALS", "HOLE_FIELD")
        depths = [source.needed("from", "FROM_FIELD"), source.needed("to", "TO_FIELD")]
        self._units["INTERVALS"] = metres_named(" ".join(depths))
        zone = source.named(run.text("ZONE_FIELD")) if run.is_given("ZONE_FIELD") else ""
        rock = source.named(run.text("ROCK_FIELD")) if zone and run.is_given("ROCK_FIELD") else ""
        element = source.optional("element", "ELEMENT_FIELD")
        fields = list(dict.fromkeys(map(source.named, run.fields("FIELDS"))))
        others = [name for name in source.header if name not in source.taken and not _BOOKKEEPING.fullmatch(name)]
        table = source.read([hole, *depths, zone, rock, element, *(fields or others)])
        if not fields:
            fields = [name for name in others if table.holds_numbers(name)]
            run.journal.note(tr("The assay fields are: {}.", ", ".join(fields) or tr("none")))
        columns = {name: table.numbers(name, expects_negative_codes=True) for name in fields}
        if element and len(fields) != 1:
            raise GeostatError(
                tr("'{}' names the element of each row, so tick the one field that holds the values.", element),
                about="FIELDS",
            )
        if element:
            columns = by_element(table.labels(element), columns[fields[0]])
            run.journal.note(tr("Each element has rows of its own: {}.", ", ".join(columns)))
        assays = [self._without_negatives(name, values) for name, values in columns.items()]
        numbers = np.column_stack([number_columns(table, depths), *assays])
        return Rows(table.labels(hole), numbers, *self._zones(table, zone, rock)), list(columns)

    def _without_negatives(self, name: str, values: Array) -> Array:
        are_codes, are_limits = negative_assays(values)
        rule = read_number_rules(self._run).below_limit
        if are_limits.any():
            examples = ", ".join(f"{value:g}" for value in np.unique(values[are_limits])[::-1][:4])
            self._run.journal.note(
                tr(
                    "{:,} negative assay(s) of '{}' ({}) are read as below a detection limit and count as {}. If they "
                    "mean 'not assayed', list them under the no-data codes.",
                    are_limits.sum(),
                    name,
                    examples,
                    rule.value,
                )
            )
        return np.select([are_codes, are_limits], [-np.inf, -values * SHARE_OF_LIMIT[rule]], values)

    def _zones(self, table: CellTable, zone: str, rock: str) -> tuple[Array | None, Array | None]:
        """The zone of each row, and whether it is of none of the ROCKS."""
        if not zone:
            return None, None
        zones = _in_one_spelling(table.labels(zone))
        wanted = [name.strip() for name in re.split("[,;]", self._run.text("ROCKS")) if name.strip()]
        if rock and not wanted:
            raise GeostatError(tr("A rock field needs '{}', such as coal. Give them.", self._run.label("ROCKS")))
        rocks = _in_one_spelling(table.labels(rock)) if rock else zones
        for name in wanted:
            if not are_named(rocks, [name]).any():
                known = ", ".join(sorted(set(filter(None, rocks)))[:30])
                raise GeostatError(tr("No interval is of the rock '{}'. There are: {}.", name, known), about="ROCKS")
        return zones, ~are_named(rocks, wanted) if wanted else None

    def _geology(self) -> Rows:
        if "GEOLOGY" not in self._tables:
            return NO_ROWS
        source, hole = self._tables["GEOLOGY"], self._hole("GEOLOGY", "GEOLOGY_HOLE_FIELD")
        depths = [source.needed("from", "GEOLOGY_FROM_FIELD"), source.needed("to", "GEOLOGY_TO_FIELD")]
        self._units["GEOLOGY"] = metres_named(" ".join(depths))
        rock = source.named(self._run.text("GEOLOGY_ROCK_FIELD")) if self._run.is_given("GEOLOGY_ROCK_FIELD") else ""
        left = [name for name in source.header if name not in source.taken and not _BOOKKEEPING.fullmatch(name)]
        zone = source.needed("zone", "GEOLOGY_FIELD", left[0] if len(left) == 1 else "")
        table = source.read([hole, *depths, zone, rock])
        return Rows(table.labels(hole), number_columns(table, depths), *self._zones(table, zone, rock))

    def _collars(self, logged: list[str | None], needs_heights: bool, keeps_unlogged: bool) -> tuple[Rows, Plane]:
        run, source = self._run, self._tables["COLLARS"]
        hole, crs = self._hole("COLLARS", "COLLAR_HOLE_FIELD"), source.source.crs
        has_points = source.source.wkb_type != QgsWkbTypes.Type.NoGeometry
        has_points = has_points and not (run.is_given("X_FIELD") or run.is_given("Y_FIELD"))
        places = ["", ""] if has_points else [source.needed("x", "X_FIELD"), source.needed("y", "Y_FIELD")]
        height = source.optional("z", "Z_FIELD")
        azimuth, dip, bottom = (source.optional(role) for role in ("azimuth", "dip", "total depth"))
        self._units["COLLARS"] = metres_named(bottom)
        self._dip_fields.append(dip)
        fields = [*places, height, azimuth, dip, bottom]
        if has_points:
            source.log_roles()
            points = PointLayer(source.source, [hole, *fields], run.journal, read_number_rules(run))
            names = np.array(points.labels(hole), dtype=object)[points.rows].tolist()
            numbers = number_columns(points, fields)[points.rows]
            numbers[:, :2], numbers[:, 2] = points.map_points, numbers[:, 2] if height else points.heights
        else:
            table = source.read([hole, *fields])
            names, numbers = table.labels(hole), number_columns(table, fields)
            crs = run.crs("CRS") if run.is_given("CRS") else crs
        # A collar without intervals may be a row of totals, so its numbers must decide nothing.
        is_used = are_named(names, list(set(filter(None, logged)))) | (keeps_unlogged & (numbers[:, 5] > 0))
        if is_used.any():
            numbers[~is_used] = np.nan
        if np.isnan(numbers[:, 2]).all():
            if needs_heights:
                raise GeostatError(
                    tr(
                        "The collars in '{}' have no heights. Give them Z values, or choose their z field.",
                        source.source.name,
                    ),
                    about="Z_FIELD",
                )
            numbers[:, 2] = 0.0
            run.journal.note(tr("The collars have no heights, so z counts from each collar."))
        plane = Plane(crs, numbers[:, :2], run.context.transformContext(), run.journal)
        numbers[:, :2] = plane.from_map(numbers[:, :2])
        self._check_plan_unit(places[0], plane)
        metres = run.choice("HEIGHT_UNIT", _METRES) or metres_named(height) or plane.metres_per_unit
        if (ratio := _ratio(metres, plane.metres_per_unit)) != 1:
            numbers[:, 2] *= ratio
            run.journal.note(
                tr("The collars' heights are converted from {} to {}.", _unit_name(metres), plane.unit_label)
            )
        return Rows(names, numbers), plane

    def _check_plan_unit(self, x_field: str, plane: Plane) -> None:
        named = metres_named(x_field)
        if named and not plane.crs.isGeographic() and _ratio(named, plane.metres_per_map_unit) != 1:
            raise GeostatError(
                tr(
                    "'{}' is in {}, but the CRS is not; without one, coordinates count as metres. Choose a '{}' in "
                    "that unit.",
                    x_field,
                    _unit_name(named),
                    self._run.label("CRS"),
                )
            )

    def _surveys(self) -> Rows:
        if "SURVEYS" not in self._tables:
            return NO_ROWS
        source, hole = self._tables["SURVEYS"], self._hole("SURVEYS", "SURVEY_HOLE_FIELD")
        fields = [source.needed(role, f"{role.upper()}_FIELD") for role in ("depth", "azimuth", "dip")]
        self._units["SURVEYS"] = metres_named(fields[0])
        self._dip_fields.append(fields[2])
        table = source.read([hole, *fields])
        return Rows(table.labels(hole), number_columns(table, fields))

    def _to_one_unit(self, depths: dict[str, Array]) -> float:
        """Convert the other tables' `depths` in place to the unit of the intervals. Returns its length in metres."""
        run, units = self._run, self._units
        chosen = run.choice("DEPTH_UNIT", _METRES)
        metres = chosen or next(filter(None, units.values()), self.plane.metres_per_unit)
        for name, own in depths.items():
            own *= 1.0 if chosen else _ratio(units.get(name) or metres, metres)
        if _ratio(metres, self.plane.metres_per_unit) != 1:
            run.journal.note(
                tr(
                    "Depths and lengths are in {}, and coordinates and heights in {}.",
                    _unit_name(metres),
                    self.plane.unit_label,
                )
            )
            if not self.plane.crs.isValid():
                run.journal.warn(
                    tr(
                        "The depths are in feet, but the collars have no CRS and so count as metres. If they are in "
                        "feet too, choose a '{}' in feet.",
                        run.label("CRS"),
                    )
                )
        return metres

    def _dip_sign(self, *dips: Array) -> int | None:
        """The sign of a dip that points down, if known. Angles from the vertical are turned into dips in place."""
        sign = self._run.choice("DIP_SIGN", (None, 1, -1, _FROM_THE_VERTICAL))
        angles = np.concatenate(dips)
        angles = angles[np.isfinite(angles)]
        if sign is None and any(map(is_inclination, self._dip_fields)) and angles.size and angles.min() >= 0:
            # Most holes are steep, whichever way their angle is counted.
            sign = _FROM_THE_VERTICAL if np.median(angles) < 45 else 1
            is_clear = not 35 < np.median(angles) < 55
            (self._run.journal.note if is_clear else self._run.journal.warn)(
                tr(
                    "The inclinations are taken to count from the {}. If they do not, set '{}'.",
                    tr("horizontal") if sign else tr("vertical"),
                    self._run.label("DIP_SIGN"),
                )
            )
        if sign != _FROM_THE_VERTICAL:
            return sign
        for own in dips:
            own[:] = 90 - own
        return 1


def _ratio(metres: float, other: float) -> float:
    """Of two units of length. The several kinds of foot count as one."""
    return 1.0 if abs(metres / other - 1) < 1e-4 else metres / other


def _unit_name(metres: float) -> str:
    return tr("metres") if metres == 1 else tr("feet")


def _in_one_spelling(labels: list[str | None]) -> Array:
    """With `coal` and `Coal` both as whichever comes first."""
    first: dict[str, str] = {}
    return np.array([label and first.setdefault(label.casefold(), label) for label in labels], dtype=object)
