"""Composites of drillholes."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ...geostat import GeostatError
from ...geostat.arrays import Array
from ...geostat.drillholes.composites import Composites, Cutter, by_bench, by_length, composite
from ...geostat.drillholes.tables import Drillholes, Fault, Problem
from ...language import tr
from ...layers import styles
from ...layers.tables import Table, free_name
from ..results.reporting import report
from ..run import Run
from .drillhole_tables import drillholes

_METHODS = ("length", "bench", "hole")
_EXAMPLES = 5
_USUAL_BENCH = 10.0
_MOST_REPORT_ROWS = 500


def execute(run: Run) -> None:
    assays, method = list(dict.fromkeys(run.fields("FIELDS"))), run.choice("METHOD", _METHODS)
    if not assays:
        raise GeostatError(tr("No assay field is chosen. Tick at least one."))
    holes, plane = drillholes(run, assays, method != "hole")
    _log_problems(run, holes.problems)
    found = composite(holes.holes, _cutter(run, method, holes), run.execution(0.4, 0.8))
    # Between two runs of one seam lies other rock, which is no lack of assays.
    lengths = found.length if method == "hole" else found.end - found.start
    grades = found.grades(run.within("MIN_ASSAYED", 0, 100) / 100 * lengths)
    balance = _balance(run, holes, found, grades, assays)
    points = np.column_stack([plane.to_map(found.points[:, :2]), found.points[:, 2]])
    columns = _columns(run, found, grades, assays, method == "hole", plane.metres_per_unit)
    shown = list(columns)[-len(assays) * (3 if method == "hole" else 2)]
    run.outputs.table("OUTPUT", Table.of_points(points, plane.crs, columns), styles.graduated(shown, grades[:, 0]))
    problems = _problem_columns(holes.problems)
    run.outputs.table("OUTPUT_PROBLEMS", Table(problems))
    if run.outputs.wants("REPORT"):
        from ...reports.blocks import drillhole_figure

        with report(run, tr("Composites of {}", ", ".join(assays))) as document:
            document.figure(
                drillhole_figure(found.points, grades[:, 0], assays[0]), tr("Composites from above and from the south.")
            )
            document.heading(tr("Balance"))
            document.table(balance)
            document.paragraph(tr("Metal is length x grade. Grades are length-weighted means in the data's units."))
            if holes.problems:
                document.heading(tr("Problems"))
                document.table(
                    dict(zip((tr("Hole"), tr("From"), tr("To"), tr("Field"), tr("Problem")), problems.values())),
                    _MOST_REPORT_ROWS,
                )


def _cutter(run: Run, method: str, found: Drillholes) -> Cutter | None:
    if method == "hole":
        return None
    usual = float(f"{np.median(np.concatenate([hole.ends - hole.starts for hole in found.holes])):.2g}")
    length = (
        run.within("LENGTH", 0, open_ends=True)
        if run.is_given("LENGTH")
        else usual
        if method == "length"
        else _USUAL_BENCH
    )
    run.journal.note(
        tr("Composites are {:g} long.", length) if method == "length" else tr("Benches are {:g} high.", length)
    )
    if length < 0.75 * usual:
        run.journal.warn(
            tr(
                "Most intervals are about {:g} long. Shorter composites repeat their assays, which hides the nugget.",
                usual,
            )
        )
    return (
        by_length(length, found.holes)
        if method == "length"
        else by_bench(length, run.within("BENCH_LEVEL", -1e9, 1e9), found.holes)
    )


def _place(problem: Problem) -> str:
    depths = " to ".join(f"{depth:g}" for depth in (problem.start, problem.end) if np.isfinite(depth))
    return " ".join(
        filter(None, [problem.hole or "?", depths and f"at {depths}", problem.field and f"({problem.field})"])
    )


def _log_problems(run: Run, problems: list[Problem]) -> None:
    for fault, count in Counter(problem.fault for problem in problems).items():
        examples = [_place(problem) for problem in problems if problem.fault is fault][:_EXAMPLES]
        is_expected = fault is Fault.NO_SURVEY and not run.is_given("SURVEYS")
        say = run.journal.note if is_expected else run.journal.warn
        say(f"{count:,} x {fault.value}. {'; '.join(examples)}{'; ...' * (count > _EXAMPLES)}")


def _problem_columns(problems: list[Problem]) -> dict[str, Any]:
    return {
        "hole": [problem.hole for problem in problems],
        "depth_from": np.array([problem.start for problem in problems], dtype=float),
        "depth_to": np.array([problem.end for problem in problems], dtype=float),
        "field": [problem.field for problem in problems],
        "problem": [problem.fault.value for problem in problems],
    }


def _balance(run: Run, holes: Drillholes, found: Composites, grades: Array, assays: list[str]) -> dict[str, Any]:
    lengths = np.concatenate([hole.ends - hole.starts for hole in holes.holes])
    values, graded = np.vstack([hole.values for hole in holes.holes]), np.isfinite(grades)
    run.journal.note(
        tr(
            "{:,} hole(s) with a logged length of {:,.2f} give {:,} composite(s).",
            len(holes.holes),
            lengths.sum(),
            len(grades),
        )
    )
    kept, left = ((found.metal * own).sum(axis=0) for own in (graded, ~graded))
    for name, own, lost, lacking in zip(assays, kept, left, (~graded & (found.assayed > 0)).sum(axis=0)):
        if lacking:
            run.journal.note(
                tr(
                    "{:,} composite(s) are assayed too little for a grade of '{}'. They hold {:.2%} of its metal.",
                    lacking,
                    name,
                    lost / (own + lost or 1.0),
                )
            )
    return {
        tr("Field"): assays,
        tr("Length assayed"): lengths @ np.isfinite(values),
        tr("Length in composites"): found.assayed.sum(axis=0),
        tr("Metal in intervals"): lengths @ np.nan_to_num(values),
        tr("Metal in grades"): kept,
        tr("Metal left without a grade"): left,
    }


def _columns(
    run: Run, found: Composites, grades: Array, assays: list[str], whole: bool, metres: float
) -> dict[str, Any]:
    columns: dict[str, Any] = {
        "hole": found.hole.tolist(),
        **({"zone": found.zone.tolist()} if run.is_given("ZONE_FIELD") else {}),
    }
    columns |= {"depth_from": found.start, "depth_to": found.end, "length": found.length, "z": found.points[:, 2]}
    columns |= {"thickness": found.thickness * metres} if whole else {}
    for name, grade, assayed in zip(assays, grades.T, found.assayed.T):
        own = {name: grade, f"len_{name}"[:10]: assayed} | (
            {f"acc_{name}"[:10]: grade * found.thickness * metres} if whole else {}
        )
        for wanted, column in own.items():
            free = wanted if wanted not in columns else free_name(wanted, list(columns))
            if free != wanted:
                run.journal.note(tr("The field name '{}' is taken, so that column is written as '{}'.", wanted, free))
            columns[free] = column
    return columns
