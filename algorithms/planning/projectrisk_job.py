"""Cash flow, sensitivity and Monte Carlo risk of a mining project."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat import GeostatError
from ...geostat.economics import risk
from ...geostat.economics.cashflow import Project, internal_rate, net_present_value, payback
from ...geostat.economics.risk import CHANGES, Draws, Errors, Plan
from ...language import tr
from ...layers.tables import Table
from ..results.reporting import report
from ..run import Run
from .deposits import Deposit, deposit_of

Columns = dict[str, Any]
_MULTIPLES = (1.0, 1.25, 1.5, 2.0, 3.0, 5.0, np.inf)
_MOST_DRAWS = 100_000


def execute(run: Run) -> None:
    deposit = deposit_of(run)
    has_grade = bool(np.isfinite(deposit.metal).all()) and not run.flag("SELL_ORE")
    run.journal.note(
        tr("The price is that of 1 {}.", tr("{} of metal", deposit.metal_unit) if has_grade else tr("t of ore"))
    )
    product, adapts = deposit.metal if has_grade else deposit.tonnes, not run.is_given("RATE")
    waste_cost = run.within("WASTE_COST", 0)
    if waste_cost and deposit.ground is None and not deposit.cutoffs[0] <= 0:
        run.journal.warn(
            tr(
                "The reserves do not say how much ground lies below their first cut-off, so that waste costs nothing. "
                "Use a grade-tonnage table with the column tonnes_pct."
            )
        )
    plans = risk.plans(_project(run), deposit.tonnes, product, adapts, waste_cost, deposit.ground)
    tables = {"OUTPUT_CUTOFFS": _by_cutoff(deposit, plans)}
    chosen = _chosen(run, deposit, tables["OUTPUT_CUTOFFS"]["npv"])
    plan, errors = plans[chosen], _errors(run, deposit, chosen, has_grade)
    run.journal.note(
        tr(
            "{:,.4g} t are mined at {:,.4g} t a year, for an investment of {:,.4g}.",
            plan.expected[0],
            plan.project.capacity,
            plan.project.investment,
        )
    )
    draws = Draws(plan, errors, int(run.within("DRAWS", 100, _MOST_DRAWS)), run.integer("SEED") or 0)
    if draws.cut_off:
        run.journal.warn(
            tr(
                "In {:,} draw(s) an input fell below 0 and was set to 0; errors this large are not normal.",
                draws.cut_off,
            )
        )
    if not any(errors) and len(plan.tonnes) == 1:
        run.journal.warn(
            tr("No input has an error, so there is no risk to show. Give errors among the advanced parameters.")
        )
    tables |= run.execution(0.1, 0.8).call(lambda: _studies(plan, draws, has_grade))
    drilling = tables["OUTPUT_DRILLING"]
    drilling["cost"] = np.r_[np.subtract(_MULTIPLES[:-1], 1) * run.within("DRILLING_COST", 0), np.nan]
    drilling["net"] = drilling["worth"] - drilling["cost"]
    flows, values = tables["OUTPUT"]["cash_flow"][None], tables["OUTPUT_DRAWS"]["npv"]
    figures = {
        "NPV": tables["OUTPUT"]["present"].sum(),
        "IRR": 100 * internal_rate(flows)[0],
        "PAYBACK": payback(flows)[0],
    }
    figures |= {"NPV_MEAN": values.mean(), **{f"NPV_P{share}": np.percentile(values, share) for share in (10, 50, 90)}}
    figures |= {
        "LOSS_CHANCE": (values < 0).mean(),
        "CUTOFF": deposit.cutoffs[chosen],
        "INFORMATION_VALUE": drilling["worth"][-1],
    }
    run.give(**figures)
    run.journal.conclude(
        tr(
            "The net present value is {:,.3g}, and below 0 in {:.0%} of the draws.",
            figures["NPV"],
            figures["LOSS_CHANCE"],
        )
    )
    for output, columns in tables.items():
        run.outputs.table(output, Table(columns))
    if run.outputs.wants("REPORT"):
        from ...reports.economics import add_appraisal

        with report(run, tr("Project risk")) as document:
            add_appraisal(
                document, figures, {name.removeprefix("OUTPUT").strip("_").lower(): own for name, own in tables.items()}
            )


def _project(run: Run) -> Project:
    recovery, discount, tax, royalty = (
        run.within(name, 0, 100) / 100 for name in ("RECOVERY", "DISCOUNT", "TAX", "ROYALTY")
    )
    if 0 < recovery <= 0.01 or 0 < discount < 0.005:
        run.journal.warn(
            tr("Recovery and discount rate are in per cent, and one of them looks like a fraction. Check them.")
        )
    price, cost, investment = (run.within(name, 0, 1e18) for name in ("PRICE", "COST", "INVESTMENT"))
    capacity = run.within("RATE", 0, open_ends=True) if run.is_given("RATE") else 1.0
    closure, years = run.within("CLOSURE", -1e18, 1e18), int(run.within("BUILDING_YEARS", 1, 30))
    return Project(price, cost, investment, capacity, recovery, discount, tax, royalty, closure, years)


def _by_cutoff(deposit: Deposit, plans: list[Plan]) -> Columns:
    rows = [(plan.expected[0], plan.project.capacity, plan.project.investment, plan.value) for plan in plans]
    return {
        "cutoff": deposit.cutoffs,
        **dict(zip(("tonnes", "rate", "investment", "npv"), np.array(rows, dtype=float).T)),
    }


def _chosen(run: Run, deposit: Deposit, values: Any) -> int:
    wanted, best = run.number("CUTOFF"), int(np.argmax(values))
    if len(values) > 1:
        run.journal.note(tr("The mean net present value is highest at the cut-off {:g}.", deposit.cutoffs[best]))
        if best == len(values) - 1:
            run.journal.warn(
                tr("The best cut-off is the table's highest with any ore; a still higher one may be better.")
            )
    if wanted is None:
        return best
    matches = np.flatnonzero(np.isclose(deposit.cutoffs, wanted, rtol=1e-9, atol=0))
    if not len(matches):
        known = ", ".join(f"{cutoff:g}" for cutoff in deposit.cutoffs if np.isfinite(cutoff)) or tr("none")
        raise GeostatError(
            tr("The reserves have no ore at the cut-off {:g}. Their cut-offs are: {}.", wanted, known), about="CUTOFF"
        )
    return int(matches[0])


def _errors(run: Run, deposit: Deposit, chosen: int, has_grade: bool) -> Errors:
    tonnes, grade, correlation, *_ = deposit.errors
    if run.is_given("TONNES_STDDEV"):
        tonnes = run.within("TONNES_STDDEV", 0) / deposit.tonnes[chosen].mean()
    if run.is_given("GRADE_STDDEV") and has_grade:
        grade = run.within("GRADE_STDDEV", 0) / (abs(np.nanmean(deposit.grade[chosen])) or np.inf)
    cases = tr(", on top of {:,} realisations", deposit.tonnes.shape[1]) * (deposit.tonnes.shape[1] > 1)
    run.journal.note(
        tr("Standard deviations: {:.1%} of the tonnes and {:.1%} of the grade{}.", tonnes, grade * has_grade, cases)
    )
    others = (run.within(f"{name}_ERROR", 0, 100) / 100 for name in ("PRICE", "COST", "INVESTMENT"))
    return Errors(tonnes, grade * has_grade, correlation * has_grade, *others)


def _studies(plan: Plan, draws: Draws, has_grade: bool) -> dict[str, Columns]:
    accounts, discount = (
        {name: own[0] for name, own in plan.project.accounts(*plan.expected).items()},
        plan.project.discount,
    )
    year, flows, found = np.arange(len(accounts["tax"])), draws.flows(), risk.sensitivities(plan, has_grade)
    sensitivity: Columns = {
        "input": [name for name in found for _ in CHANGES],
        "change_pct": np.tile(CHANGES, len(found)),
    }
    for name, curves, factor in zip(("npv", "irr"), zip(*found.values()), (1, 100)):
        sensitivity[name] = factor * np.concatenate(curves)
        sensitivity[f"{name}_pct"] = np.concatenate([risk.per_cent_change(own, len(CHANGES) // 2) for own in curves])
    return {
        "OUTPUT": {"year": year, **accounts, "present": accounts["cash_flow"] / (1 + discount) ** year},
        "OUTPUT_SENSITIVITY": sensitivity,
        "OUTPUT_DRAWS": {
            "tonnes": draws.tonnes,
            "product": draws.product,
            "npv": net_present_value(flows, discount),
            "irr": 100 * internal_rate(flows),
            "payback": payback(flows),
        },
        "OUTPUT_DRILLING": {"holes": np.array(_MULTIPLES), **draws.drilling(_MULTIPLES)},
    }
