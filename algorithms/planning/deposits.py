"""For `projectrisk`: the tonnes and the product of a deposit, typed or from any table of reserves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...geostat import GeostatError
from ...geostat.arrays import Array
from ...geostat.economics.risk import Errors
from ...geostat.reserves.grades import GRADE_UNITS, GradeUnit
from ...language import tr
from ...layers.features import PlainTable
from ..parameters.units import read_grade_unit
from ..run import Run

_NUMBERS = ("cutoff", "polygon", "bench", "simulation", "tonnes", "tonnes_pct", "grade", "metal")
_NUMBERS_OF_ERRORS = ("tonnes_sd", "err_pct", "grade_sd", "grade_err", "metal_err", "tonnes_p10")


class Deposit(NamedTuple):
    """`tonnes`, `metal` and `grade` have the shape (cutoffs, cases). Without a grade the last two are NaN."""

    cutoffs: Array
    tonnes: Array
    metal: Array
    grade: Array
    metal_unit: str
    errors: Errors = Errors()
    #: The tonnes of ore and waste together, if the table tells.
    ground: float | None = None


def deposit_of(run: Run) -> Deposit:
    """From TONNES or from the table INPUT. One without grades takes GRADE, if that is given."""
    if run.is_given("INPUT") == run.is_given("TONNES"):
        raise GeostatError(
            tr("Give either a table of reserves or the tonnes, not both or neither."), about="INPUT TONNES"
        )
    if run.is_given("TONNES"):
        tonnes = np.array([[run.within("TONNES", 0, open_ends=True)]])
        deposit = Deposit(np.array([np.nan]), tonnes, tonnes * np.nan, tonnes * np.nan, "")
    else:
        deposit = _from_table(run)
    if run.flag("SELL_ORE"):
        return deposit
    if np.isnan(deposit.grade).all() and np.isnan(deposit.metal).all():
        if not run.is_given("GRADE"):
            return deposit
        unit = read_grade_unit(run)
        grade = run.within("GRADE", 0, 100 if unit.name == "%" else np.inf)
        return _in_unit(deposit._replace(grade=np.full(deposit.tonnes.shape, grade)), unit)
    if deposit.metal_unit != GRADE_UNITS[-1].metal_unit and not np.isnan(deposit.metal).all():
        return deposit
    highest = np.nanmax(deposit.grade, initial=0)
    if run.is_set("GRADE_UNIT"):
        return _in_unit(deposit, read_grade_unit(run, highest=highest))
    unit = GRADE_UNITS[0 if highest <= 100 else -1]
    run.journal.warn(
        tr(
            "The table names no grade unit, so {}. All money hangs on that. Set the grade unit here, or in the "
            "algorithm that made the table.",
            tr("its grades are taken to be per cent") if highest <= 100 else tr("the price is that of 1 t x grade"),
        )
    )
    return _in_unit(deposit, unit)


def _in_unit(deposit: Deposit, unit: GradeUnit) -> Deposit:
    metal = deposit.tonnes * np.nan_to_num(deposit.grade) * unit.metal_per_tonne
    return deposit._replace(metal=metal, metal_unit=unit.metal_unit)


def _from_table(run: Run) -> Deposit:
    source = run.source("INPUT")
    numeric = *_NUMBERS, *_NUMBERS_OF_ERRORS
    present = [name for name in (*numeric, "total_by", "grade_unit", "metal_unit") if source.has_field(name)]
    if "tonnes" not in present or not {"cutoff", "total_by"} & {*present}:
        raise GeostatError(
            tr(
                "'{}' is no table of reserves. Choose the totals of 'Reserves', a grade-tonnage table, or the totals "
                "of each realisation.",
                source.name,
            ),
            about="INPUT",
        )
    table = PlainTable(source, present, run.journal)
    numbers = {name: table.numbers(name) if name in present else np.full(len(table), np.nan) for name in numeric}
    is_whole = (
        np.array(table.labels("total_by")) == "deposit"
        if "total_by" in present
        else np.isnan(numbers["polygon"]) & np.isnan(numbers["bench"])
    )
    # A table filtered to one polygon or class is that part's project.
    rows = np.flatnonzero(is_whole if is_whole.any() else np.ones(len(table)))
    if "tonnes_p10" in present:
        run.journal.warn(
            tr(
                "This table holds only the means of the realisations. For their risk give the totals of each "
                "realisation."
            )
        )
    metal_unit = next(filter(None, table.labels("metal_unit")), "unit") if "metal_unit" in present else "unit"
    own_unit = next(filter(None, table.labels("grade_unit")), None) if "grade_unit" in present else None
    if run.is_set("GRADE_UNIT") and own_unit == GRADE_UNITS[int(run.peek("GRADE_UNIT"))].name:
        read_grade_unit(run)  # It repeats what the table says, which needs no warning.
    return _arranged(table.name, {name: column[rows] for name, column in numbers.items()}, metal_unit)


def _arranged(name: str, numbers: dict[str, Array], unit: str) -> Deposit:
    (_, row), (cases, case) = (
        np.unique(np.nan_to_num(numbers[key]), return_inverse=True) for key in ("cutoff", "simulation")
    )
    order = np.argsort(row * len(cases) + case)
    if (
        not np.array_equal((row * len(cases) + case)[order], np.arange((row.max() + 1) * len(cases)))
        or not (numbers["tonnes"] >= 0).all()
    ):
        raise GeostatError(
            tr(
                "'{}' must have tonnes exactly once for each cut-off and realisation. Use the whole table, or filter "
                "it to one polygon or class.",
                name,
            ),
            about="INPUT",
        )
    cutoffs, tonnes, share, metal, grade = (
        numbers[key][order].reshape(-1, len(cases)) for key in ("cutoff", "tonnes", "tonnes_pct", "metal", "grade")
    )
    has_ore = tonnes.any(axis=1)
    if not has_ore.any():
        raise GeostatError(tr("'{}' has no tonnes at any cut-off. Use lower cut-offs.", name), about="INPUT")
    errors = _errors({key: float(np.nan_to_num(column[order[0]])) for key, column in numbers.items()})
    ground = float(100 * tonnes[0].sum() / share[0].sum()) if share[0].sum() > 0 else None
    return Deposit(cutoffs[has_ore, 0], tonnes[has_ore], metal[has_ore], grade[has_ore], unit, errors, ground)


def _errors(first: dict[str, float]) -> Errors:
    """From the table's first row.

    Reserves state the errors of grade and metal at the confidence of that of the tonnes.
    """
    tonnes = first["tonnes_sd"] / (first["tonnes"] or 1.0)
    if not first["err_pct"] or not tonnes:
        return Errors(tonnes, first["grade_sd"] / (first["grade"] or 1.0))
    grade, metal = (first[key] * tonnes / first["err_pct"] for key in ("grade_err", "metal_err"))
    correlation = (metal**2 - tonnes**2 - grade**2) / (2 * tonnes * grade) if grade else 0.0
    return Errors(tonnes, grade, float(np.clip(correlation, -1, 1)))
