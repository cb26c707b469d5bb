"""Tonnes, errors and classes of parcels, and their totals."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...geostat import Estimates, Models, Status
from ...geostat.arrays import Array
from ...geostat.reserves.classes import Classes
from ...geostat.reserves.statement import Figures, Statement
from ...language import as_known, tr
from ...layers import styles
from ...layers.tables import Table
from ..parameters.classes import class_colours, read_classes, read_confidence, read_percent_factor, shares_in_words
from ..parameters.statement import is_wanted
from ..results.estimates import polygon_columns
from ..run import Run
from .mining import mining_columns, mining_lines, mining_totals, read_mining
from .seams import Deposit, SeamRun

Columns = dict[str, Any]


def execute(run: Run) -> None:
    scheme, to_percent = read_classes(run), read_percent_factor(run)
    errors = run.within("DENSITY_ERROR", 0, 100) / 100, run.within("AREA_ERROR", 0, 100) / 100
    mining, deposit = read_mining(run), Deposit(run)
    seams = deposit.seams(run.execution(0.02, 0.5))
    statement = Statement([part.seam for part in seams], *errors, deposit.unit, run.execution(0.5, 0.5))
    rows = np.concatenate([part.rows for part in seams])
    grade_counts = deposit.unit is not None and run.flag("GRADE_COUNTS")
    stating = _Stating(statement, scheme, to_percent, grade_counts)
    parcels = _parcel_columns(run, deposit, seams, rows, stating)
    if mining is not None:
        parcels |= mining_columns(run, mining, deposit, seams, parcels)
    totals = _totals(run, deposit, rows, parcels, stating)
    _announce(run, seams, parcels, totals)
    geometries = [geometry for part in seams for geometry in part.seam.thickness.geometries]
    # The map shows the ground that was counted; a parcel with none left keeps its shape.
    reshaped = {
        index: net
        for index, (net, row) in enumerate(zip(geometries, rows))
        if net is not None and net is not deposit.parcels.geometries[row]
    }
    colours = class_colours(scheme)
    table = deposit.parcels.table(rows.tolist(), parcels, reshaped)
    run.outputs.table("OUTPUT", table, styles.categorised("class", colours))
    run.outputs.table("OUTPUT_TOTALS", Table(totals))
    if is_wanted(run):
        from .reserve_statement import write_statement

        write_statement(run, deposit, seams, parcels, totals, scheme)


class _Stating:
    """Turns figures into columns at the chosen confidence."""

    def __init__(self, statement: Statement, scheme: Classes, to_percent: float, grade_counts: bool) -> None:
        self.statement, self.scheme = statement, scheme
        self._unit, self._to_percent = statement.unit, to_percent
        self._grade_counts = grade_counts

    def columns(self, figures: Figures) -> Columns:
        classes = self.scheme.of(figures.deciding_error if self._grade_counts else figures.tonnes_error)
        columns: Columns = {
            "volume": figures.volume,
            "tonnes": figures.tonnes,
            "tonnes_sd": figures.tonnes_stddev,
            "err_pct": self._to_percent * figures.tonnes_error,
            "class": [None if math.isnan(tonnes) else name for name, tonnes in zip(classes, figures.tonnes)],
        }
        if self._unit is None:
            return columns
        return columns | {
            "grade": figures.grade,
            "grade_unit": [self._unit.name] * len(classes),
            "grade_err": self._to_percent * figures.grade_error,
            "metal": figures.metal,
            "metal_unit": [self._unit.metal_unit] * len(classes),
            "metal_err": self._to_percent * figures.metal_error,
        }


def _parcel_columns(run: Run, deposit: Deposit, seams: list[SeamRun], rows: Array, stating: _Stating) -> Columns:
    places = np.split(np.arange(len(rows)), np.cumsum([len(part.rows) for part in seams])[:-1])
    parts = [(where, replace(part.seam.thickness.estimates, weights=None)) for where, part in zip(places, seams)]
    estimates, figures = Estimates.gathered(len(rows), parts, Status.OK), stating.statement.parcels()
    columns: Columns = {"seam": [part.name for part in seams for _ in part.rows]} if seams[0].name else {}
    columns |= polygon_columns(estimates, figures.area, deposit.parcels.repaired[rows]) | stating.columns(figures)
    excluded, overlap = (np.concatenate([getattr(part, name) for part in seams]) for name in ("excluded", "overlap"))
    for index in np.flatnonzero((estimates.status == Status.NO_GEOMETRY) & (excluded + overlap > 0)):
        columns["status"][index] = "no area left"
        columns["area"][index] = columns["volume"][index] = columns["tonnes"][index] = 0.0
    execution = run.execution(0.5, 0.7)
    simple = np.hstack([part.seam.thickness.conventional(execution) for part in seams])
    columns |= {"mean_est": simple[0], "mean_sd": simple[1] ** 0.5, "poly_est": simple[2], "poly_sd": simple[3] ** 0.5}
    return columns | {"excluded": excluded, "overlap": overlap}


def _totals(run: Run, deposit: Deposit, rows: Array, parcels: Columns, stating: _Stating) -> Columns:
    classes = np.array(parcels["class"], dtype=object)
    counted = np.array([name is not None for name in classes])
    members = [("deposit", "all parcels", counted)]
    members += [("class", name, classes == name) for name in stating.scheme.names]
    groupings = {"seam": parcels["seam"]} if "seam" in parcels else {}
    for field in run.fields("GROUP_FIELD"):
        labels = deposit.parcels.labels(field)
        groupings.setdefault(field, [labels[row] or "(empty)" for row in rows])
    for field, labels in groupings.items():
        names, place = np.unique(labels, return_inverse=True)
        members += [(field, str(name), counted & (place == number)) for number, name in enumerate(names)]
    members = [entry for entry in members if entry[2].any()]
    # A class or group that holds every parcel is the deposit again.
    known: dict[bytes, Figures] = {}
    for number, (_, _, chosen) in enumerate(members):
        if chosen.tobytes() not in known:
            share = 0.25 / len(members)
            known[chosen.tobytes()] = stating.statement.total(
                chosen, run.execution(0.7 + share * number, 0.7 + share * (number + 1))
            )
    figures = Figures.joined([known[chosen.tobytes()] for _, _, chosen in members])
    by, names_of_totals, selections = zip(*members)
    head = {"total_by": by, "name": names_of_totals, "parcels": np.sum(selections, axis=1), "area": figures.area}
    return head | stating.columns(figures) | mining_totals(parcels, list(selections))


def _announce(run: Run, seams: list[SeamRun], parcels: Columns, totals: Columns) -> None:
    missing, barren = int(np.isnan(parcels["tonnes"]).sum()), int((parcels["estimate"] <= 0).sum())
    if missing:
        run.journal.warn(tr("{:,} parcel(s) have no estimate and are missing from the totals.", missing))
    if barren:
        run.journal.warn(
            tr(
                "{:,} parcel(s) have a kriged thickness of zero or less. They count as computed, which keeps the "
                "total unbiased. Cut barren ground out with 'Cut-off outline and isolines'.",
                barren,
            )
        )
    if not run.is_given("DENSITY_FIELD"):
        run.journal.note(tr("Density: {:g} t/m³.", run.number("DENSITY")))
    tonnes, stddev = float(totals["tonnes"][0]), float(totals["tonnes_sd"][0])
    _conclude(run, totals)
    if "mined_t" in totals:
        run.journal.note(*(tr("{}: {:,.4g} t.", title, amount) for title, amount in mining_lines(totals).items()))
        run.give(MINED_TONNES=totals["mined_t"][0])
    if "overburden" in totals:
        run.journal.note(
            tr(
                "Overburden: {:,.4g} m³, or {:.3g} m³ for each tonne mined.",
                totals["overburden"][0],
                totals["strip"][0],
            )
        )
        run.give(OVERBURDEN=totals["overburden"][0], STRIP_RATIO=totals["strip"][0])
    models = Models.joined({part.name or "": part.setups[0].prediction.models for part in seams})
    run.outputs.results |= {"MODEL": str(models), "TOTAL_TONNES": tonnes}
    run.outputs.results["TOTAL_STDDEV"] = None if math.isnan(stddev) else stddev


def _conclude(run: Run, totals: Columns) -> None:
    tonnes, percent = totals["tonnes"][0], totals["err_pct"][0]
    error = tr("an unknown error") if math.isnan(percent) else tr("an error of ±{:.1f} %", percent)
    rows = zip(totals["total_by"], totals["name"], totals["tonnes"])
    run.journal.conclude(
        tr(
            "Total: {} t, with {} at {:g} % confidence.",
            as_known(tonnes, tonnes * percent / 100),
            error,
            read_confidence(run),
        ),
        tr("By class: {}.", shares_in_words({name: own for by, name, own in rows if by == "class"})),
    )
