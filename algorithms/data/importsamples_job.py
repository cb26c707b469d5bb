"""A file of samples as a point layer."""

from __future__ import annotations

from ...geostat import GeostatError
from ...geostat.inputs.sample_tables import names_coordinates, sample_table
from ...geostat.inputs.text_files import WHITESPACE, Sheet, read_sheet
from ...language import tr
from ...layers.crs import crs_from
from ...layers.plane import check_degrees, misplacement
from ...layers.spreadsheets import SIGNATURES, read_sheets
from ...layers.table_files import file_bytes
from ...layers.tables import Table
from ..parameters.samples import read_number_rules
from ..run import Run


def execute(run: Run) -> None:
    given = [run.text(name).strip() for name in ("X_FIELD", "Y_FIELD", "Z_FIELD")]
    crs = run.crs("CRS")
    table = sample_table(_sheet(run, given), given, read_number_rules(run), crs.isGeographic(), run.execution(0.3, 0.8))
    run.journal.note(*table.notes, tr("{:,} row(s) were read.", len(table.points)))
    run.journal.warn(*table.warnings)
    if not crs.isValid() and table.named_as_degrees:
        crs = crs_from("EPSG:4326")
        run.journal.note(tr("The columns are longitude and latitude, so WGS 84 is assumed."))
    if not crs.isValid():
        run.journal.note(tr("No CRS is given, so the coordinates will count as metres on a plane."))
    elif crs.isGeographic():
        check_degrees(table.points[:, :2], crs)
    elif table.named_as_degrees:
        run.journal.warn(
            tr("The columns are named as longitude and latitude, but {} is projected. Check it.", crs.authid())
        )
    if crs.isValid():
        run.journal.warn(*filter(None, [misplacement(table.points[:, :2], crs, run.context.transformContext())]))
    run.outputs.table("OUTPUT", Table.of_points(table.points, crs, table.columns))


def _sheet(run: Run, given: list[str]) -> Sheet:
    path = run.path("INPUT")
    data = file_bytes(path)
    if not data.startswith(SIGNATURES):
        separator = run.choice("SEPARATOR", (None, ",", ";", "\t", WHITESPACE, "|"))
        return read_sheet(data, run.text("ENCODING").strip() or None, separator, run.execution(0, 0.3))
    sheets = {name: sheet for name, sheet in read_sheets(path, run.journal).items() if sheet.rows}
    suitable = [name for name, sheet in sheets.items() if names_coordinates(sheet, given)]
    name = run.text("SHEET") or [*suitable, *sheets][0]
    if name not in sheets:
        raise GeostatError(
            tr("There is no sheet '{}' with data. The sheets are: {}.", name, ", ".join(sheets)), about="SHEET"
        )
    run.journal.note(tr("The sheet '{}' is read.", name))
    if len(suitable) > 1 and not run.is_given("SHEET"):
        run.journal.warn(tr("These sheets have coordinates too and were not read: {}.", ", ".join(suitable[1:])))
    return sheets[name]
