"""Estimated against true values."""

from __future__ import annotations

import numpy as np

from ...geostat import GeostatError
from ...geostat.arrays import Array
from ...geostat.nonlinear.reconciliation import OUTCOMES, agreement, outcomes, selections
from ...language import digits, tr
from ...layers import styles
from ...layers.features import PlainTable
from ...layers.tables import Table
from ..parameters.samples import read_number_rules
from ..results.reporting import report
from ..run import Run

_COLOURS = dict(zip(OUTCOMES, ("#bababa", "#d55e00", "#0072b2", "#009e73")))
_SELECTIONS = ("predicted", "actual", "ideal")


def _by_domain(run: Run, rows: PlainTable, columns: Array, known: Array) -> dict[str, dict[str, float]]:
    """The agreement within each domain, which is also logged."""
    if not run.is_given("DOMAIN_FIELD"):
        return {}
    labels = np.array([label or "(empty)" for label in rows.labels(run.text("DOMAIN_FIELD"))])
    counts = known & (columns[2] > 0)
    found = {str(name): agreement(*columns[:, counts & (labels == name)]) for name in np.unique(labels[counts])}
    for name, figures in found.items():
        run.journal.note(f"{name}: " + ", ".join(f"{key} {digits(value)}" for key, value in figures.items()))
    return found


def execute(run: Run) -> None:
    fields, source = [run.text(name) for name in ("FIELD", "TRUE_FIELD", "TONNES_FIELD")], run.source("INPUT")
    rows = PlainTable(source, [*fields, run.text("DOMAIN_FIELD")], run.journal, read_number_rules(run))
    columns = np.array([rows.numbers(field) if field else np.ones(len(rows)) for field in fields])
    if (columns[2] < 0).any():
        raise GeostatError(
            tr("'{}' is negative in {}. Correct it.", fields[2], rows.row_name(int(np.argmax(columns[2] < 0))))
        )
    known = np.asarray(np.isfinite(columns).all(axis=0))
    estimate, true, tonnes = columns[:, known]
    if not tonnes.sum():
        raise GeostatError(
            tr("No row of '{}' has an estimate, a true value and any tonnes. Check the fields.", rows.name),
            about="FIELD TRUE_FIELD TONNES_FIELD",
        )
    run.journal.note(tr("{:,} row(s) are compared; {:,} lack a value and were skipped.", known.sum(), (~known).sum()))
    cutoff = run.number("CUTOFF")
    cutoff = float(np.median(true)) if cutoff is None else cutoff
    figures, chosen, outcome = (
        agreement(estimate, true, tonnes),
        selections(estimate, true, tonnes, cutoff),
        outcomes(columns[0], columns[1], cutoff),
    )
    counts = np.bincount(outcome[known], minlength=len(OUTCOMES))
    run.journal.conclude(
        tr("The estimates are off by {:.3g} on average, and typically by {:.3g}.", figures["ME"], figures["RMSE"]),
        tr(
            "At the cut-off {:g}: {}.",
            cutoff,
            ", ".join((f"{count:,} {name}" for count, name in zip(counts, OUTCOMES))),
        ),
    )
    run.give(ME=figures["ME"], RMSE=figures["RMSE"], SLOPE=figures["SLOPE"])
    run.give(**{f"{name.upper()}_PROFIT": profit for name, profit in zip(_SELECTIONS, chosen["profit"])})
    by_domain = _by_domain(run, rows, columns, known)
    added = {
        "error": columns[0] - columns[1],
        "outcome": [OUTCOMES[own] if has else None for own, has in zip(outcome, known)],
    }
    table = Table.extending(rows, added)
    run.outputs.table("OUTPUT", table, styles.categorised("outcome", _COLOURS) if table.has_geometry else None)
    if run.outputs.wants("REPORT"):
        from ...reports.tonnage import reconciliation_figure

        titles = (
            tr("Mean error (estimate - true)"),
            tr("Root mean squared error"),
            tr("Slope of true on estimated"),
            tr("Rank correlation"),
        )
        with report(run, tr("{} against {}", fields[0], fields[1])) as document:
            document.facts(
                {
                    **dict(zip(titles, figures.values())),
                    tr("Variance of the estimates"): estimate.var(),
                    tr("Variance of the true values"): true.var(),
                    tr("Underestimates"): int((estimate < true).sum()),
                }
            )
            if by_domain:
                each = zip(*(own.values() for own in by_domain.values()))
                document.table({tr("Domain"): list(by_domain), **dict(zip(titles, each))})
            document.figure(
                reconciliation_figure(estimate, true, outcome[known], _COLOURS, cutoff, fields[:2]),
                tr(
                    "Dashed: the cut-off. False highs are dilution or false alarms; false lows are lost ore or "
                    "missed contamination."
                ),
            )
            document.table(
                {
                    tr("Outcome"): OUTCOMES,
                    tr("Rows"): counts,
                    tr("Tonnes"): np.bincount(outcome[known], tonnes, len(OUTCOMES)),
                }
            )
            document.table(
                {tr("Selection"): _SELECTIONS, **dict(zip((tr("Tonnes"), tr("Grade"), tr("Profit")), chosen.values()))}
            )
            document.paragraph(
                tr("Grades are means in the data's units. Profit is the sum of tonnes x (grade - cut-off).")
            )
