"""Composites of drillholes."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ...geostat.arrays import Array
from ...geostat.drillholes.composites import Composites, Cutter, by_bench, by_length, composite
from ...geostat.drillholes.holes import Hole
from ...geostat.drillholes.problems import Fault, Problem, stated_once
from ...geostat.drillholes.seams import Seams, seams, slope_of
from ...geostat.inputs.headers import drillhole_column
from ...language import tr
from ...layers import styles
from ...layers.plane import Plane
from ...layers.tables import Table, free_name
from ..results.reporting import report
from ..run import Run
from .counted_core import counted_core
from .drillhole_tables import DrillholeTables

_METHODS = ("length", "bench", "hole")
_EXAMPLES = 5
_USUAL_BENCH = 10.0
_MOST_REPORT_ROWS = 500
_AS_ZERO = {Fault.GAP: Fault.ZERO_GAP, Fault.UNASSAYED: Fault.ZERO_UNASSAYED}


def execute(run: Run) -> None:
    method, counts_as_zero = run.choice("METHOD", _METHODS), run.choice("UNASSAYED", (False, True))
    is_whole = method == "hole"
    tables = DrillholeTables(run, needs_heights=not is_whole or run.is_given("SOLID"), keeps_unlogged=counts_as_zero)
    plane, assays, problems = tables.plane, tables.holes.fields, tables.holes.problems
    holes = counted_core(run, tables, is_whole, counts_as_zero)
    found = composite(holes, _cutter(run, method, holes, tables.holes.usual_length), run.execution(0.5, 0.8))
    layers = _seams(run, found, tables) if is_whole else None
    if layers is not None:
        found, problems = layers.composites, problems + layers.problems
    if counts_as_zero:
        problems = [*map(_as_zero, problems)]
    problems = stated_once(problems)
    _log_problems(run, problems)
    # Between two runs of one seam lies other rock, which is no lack of assays.
    lengths = found.length if is_whole else found.end - found.start
    grades = found.grades(run.within("MIN_ASSAYED", 0, 100) / 100 * lengths)
    balance = _balance(run, holes, found, grades, assays)
    columns, shown = _columns(run, found, layers, grades, tables)
    known = columns[shown][np.isfinite(columns[shown])]
    if len(known):
        run.journal.conclude(
            tr("{:,} of them have a value of {}, with a plain mean of {:.4g}.", len(known), shown, known.mean())
        )
    table = Table.of_points(_on_map(plane, found.points), plane.crs, columns)
    run.outputs.table("OUTPUT", table, styles.graduated(shown, columns[shown]))
    run.outputs.table("OUTPUT_PROBLEMS", Table(_problem_columns(problems)))
    _write_traces(run, tables.holes.holes, plane)
    if run.outputs.wants("REPORT"):
        _report(run, found, shown, columns[shown], balance, problems)


def _as_zero(problem: Problem) -> Problem:
    is_density = drillhole_column([problem.field or ""], "density") is not None
    return problem if is_density else problem._replace(fault=_AS_ZERO.get(problem.fault, problem.fault))


def _on_map(plane: Plane, points: Array) -> Array:
    return np.column_stack([plane.to_map(points[:, :2]), points[:, 2]])


def _write_traces(run: Run, holes: list[Hole], plane: Plane) -> None:
    lines = (_on_map(plane, hole.trace.line(hole.bottom)) for hole in holes)
    columns: dict[str, Any] = {
        "hole": [hole.name for hole in holes],
        "depth": np.array([hole.bottom for hole in holes]),
    }
    run.outputs.table("OUTPUT_TRACES", Table.of_lines(lines, plane.crs, columns))


def _report(
    run: Run, found: Composites, name: str, values: Array, balance: dict[str, Any], problems: list[Problem]
) -> None:
    from ...reports.blocks import drillhole_figure

    with report(run, tr("Composites of {}", name)) as document:
        document.figure(drillhole_figure(found.points, values, name), tr("Composites from above and from the south."))
        if balance[tr("Field")]:
            document.heading(tr("Balance"))
            document.table(balance)
            document.paragraph(tr("Metal is length x grade. Grades are length-weighted means in the data's units."))
        if problems:
            # What is routine comes last, where it cannot crowd out the rest.
            columns = _problem_columns(sorted(problems, key=lambda problem: problem.fault.is_routine))
            titles = tr("Hole"), tr("From"), tr("To"), tr("Field"), tr("Problem")
            document.heading(tr("Problems"))
            document.table(dict(zip(titles, columns.values())), _MOST_REPORT_ROWS)


def _cutter(run: Run, method: str, holes: list[Hole], usual: float) -> Cutter | None:
    """`usual` is the length of most intervals."""
    if method == "hole":
        return None
    is_by_length = method == "length"
    length = usual if is_by_length else _USUAL_BENCH
    if run.is_given("LENGTH"):
        length = run.within("LENGTH", 0, open_ends=True)
    run.journal.note(tr("Composites are {:g} long.", length) if is_by_length else tr("Benches are {:g} high.", length))
    if length < 0.75 * usual * (1 if is_by_length else holes[0].trace.scale):
        run.journal.warn(
            tr(
                "Most intervals are about {:g} long. Shorter composites repeat their assays, which hides the nugget.",
                usual,
            )
        )
    return by_length(length, holes) if is_by_length else by_bench(length, run.within("BENCH_LEVEL", -1e9, 1e9), holes)


def _seams(run: Run, found: Composites, tables: DrillholeTables) -> Seams:
    slope = None
    if run.is_given("SEAM_DIP"):
        dip = run.within("SEAM_DIP", 0, 89)
        slope = slope_of(dip, run.within("SEAM_DIP_DIRECTION", 0, 360) if dip else 0.0)
    layers = run.execution(0.8, 0.8).call(lambda: seams(found, tables.holes.holes, slope))
    if layers.assumed_flat:
        run.journal.warn(
            tr(
                "Too few holes show the dip of {}, so the thickness in inclined holes is that of a flat seam. If it "
                "dips, give '{}'.",
                ", ".join(f"'{zone}'" if zone else tr("the seam") for zone in layers.assumed_flat),
                run.label("SEAM_DIP"),
            )
        )
    for zone, count in Counter(layers.composites.zone[layers.composites.length == 0]).items():
        run.journal.note(
            tr("{:,} hole(s) passed the level of '{}' without it, and count with a thickness of 0.", count, zone)
        )
    return layers


def _place(problem: Problem) -> str:
    depths = " to ".join(f"{depth:g}" for depth in (problem.start, problem.end) if np.isfinite(depth))
    return " ".join(
        filter(None, [problem.hole or "?", depths and f"at {depths}", problem.field and f"({problem.field})"])
    )


def _log_problems(run: Run, problems: list[Problem]) -> None:
    for fault, count in Counter(problem.fault for problem in problems).items():
        examples = [_place(problem) for problem in problems if problem.fault is fault][:_EXAMPLES]
        is_expected = fault.is_routine or (fault is Fault.NO_SURVEY and not run.is_given("SURVEYS"))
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


def _balance(run: Run, holes: list[Hole], found: Composites, grades: Array, assays: list[str]) -> dict[str, Any]:
    lengths = np.concatenate([hole.lengths for hole in holes])
    values, graded = np.vstack([hole.values for hole in holes]), np.isfinite(grades)
    run.journal.conclude(
        tr(
            "{:,} hole(s) with a logged length of {:,.2f} give {:,} composite(s).",
            len(holes),
            lengths.sum(),
            len(grades),
        )
    )
    kept, left = ((found.metal * own).sum(axis=0) for own in (graded, ~graded))
    lacking = (~graded & (found.assayed > 0)).sum(axis=0)
    losses = [
        tr("{:,} for '{}', with {:.2%} of its metal", count, name, lost / (own + lost or 1.0))
        for name, own, lost, count in zip(assays, kept, left, lacking)
        if count
    ]
    if losses:
        run.journal.note(tr("Some composites are assayed too little for a grade: {}.", "; ".join(losses)))
    return {
        tr("Field"): assays,
        tr("Length assayed"): lengths @ np.isfinite(values),
        tr("Length in composites"): found.assayed.sum(axis=0),
        tr("Metal in intervals"): lengths @ np.nan_to_num(values),
        tr("Metal in grades"): kept,
        tr("Metal left without a grade"): left,
    }


def _columns(
    run: Run, found: Composites, layers: Seams | None, grades: Array, tables: DrillholeTables
) -> tuple[dict[str, Any], str]:
    """The columns of the composites, and the name of the one to show."""
    columns: dict[str, Any] = {"hole": found.hole.tolist()}
    if tables.has_zones or any(found.zone):
        columns["zone"] = found.zone.tolist()
    columns |= {"depth_from": found.start, "depth_to": found.end, "length": found.length, "z": found.points[:, 2]}
    metres = tables.plane.metres_per_unit
    thickness = found.thickness * metres
    if layers is not None:
        columns["thickness"] = thickness

    def add(wanted: str, column: Array) -> str:
        free = wanted if wanted not in columns else free_name(wanted, list(columns))
        if free != wanted:
            run.journal.note(tr("The field name '{}' is taken, so that column is written as '{}'.", wanted, free))
        columns[free] = column
        return free

    names = []
    for name, grade, assayed in zip(tables.holes.fields, grades.T, found.assayed.T):
        names.append(add(name, grade))
        add(f"len_{name}"[:10], assayed)
        if layers is not None:
            add(f"acc_{name}"[:10], np.where(found.length == 0, 0.0, grade * thickness))
    if layers is not None:
        add("true_thick", thickness * np.cos(np.radians(np.nan_to_num(layers.dip))))
        add("partings", layers.partings * metres)
        add("roof", layers.roof)
        add("floor", layers.floor)
        add("seam_dip", layers.dip)
    return columns, [*names, "z" if layers is None else "thickness"][0]
