"""The dialog of `projectrisk`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import units
from ..parameters import widgets as p


class ProjectRisk(Algorithm):
    about = About(
        "projectrisk",
        "Project risk",
        Group.PLANNING,
        "recovery",
        "economics, cash flow, NPV, IRR, payback, sensitivity, Monte Carlo, optimal cut-off, value of information",
        (
            "Turns reserves and their error into cash flow, net present value and the risk of a loss.",
            "Give the totals of 'Reserves', a grade-tonnage table, or the totals of each realisation from "
            "'Conditional simulation'; or type the tonnes. With several cut-offs, the best is found.",
            "Money is in any one currency at constant prices. The model is for a first appraisal: even grade and "
            "production, equity only, and independent errors.",
        ),
    )
    rare = "OUTPUT_DRAWS OUTPUT_DRILLING"

    def declare(self) -> Iterator[Any]:
        yield p.layer(
            "INPUT",
            "Reserves table",
            "Totals from 'Reserves', a grade-tonnage table, or totals of each realisation.",
            p.TABLE,
            True,
        )
        yield p.number("TONNES", "Or tonnes", "Of ore, in place of a table.")
        yield p.number(
            "PRICE",
            "Price (money per unit sold)",
            "For one unit of metal: a tonne, or a kilogram for grades in g/t. Without a grade, for a tonne of ore.",
            required=True,
        )
        yield p.number(
            "COST",
            "Operating cost (money per t)",
            "For a tonne of ore: mining, processing and transport.",
            required=True,
        )
        yield p.number(
            "INVESTMENT",
            "Investment (money)",
            "With an automatic production rate, that for mining all the table's tonnes; less ore then needs less.",
            required=True,
        )
        yield p.number(
            "RATE",
            "Production (t a year; empty: automatic)",
            "Empty: Taylor's rule, a life of 0.2 x tonnes^0.25 years.",
        )
        yield p.number("RECOVERY", "Recovery (%)", "The share of the metal, or of the ore, that is sold.", 100)
        yield p.number("DISCOUNT", "Discount rate (%)", "For each year; later money is worth less by it.", 8)
        yield p.number("TAX", "Tax (%)", "On profit, after writing off the investment as the ore is mined.", 0)
        yield from p.advanced(
            p.number(
                "TONNES_STDDEV",
                "Standard deviation of the tonnes (t)",
                "In tonnes. Empty: from the table, if it has one.",
            ),
            p.number("GRADE", "Grade", "With typed tonnes. Empty: the ore itself is sold."),
            p.number(
                "GRADE_STDDEV",
                "Standard deviation of the grade",
                "In the grade's unit. Empty: from the table, if it has one.",
            ),
            units.grade_unit(0),
            p.flag(
                "SELL_ORE",
                "The price is for a tonne of ore",
                "For a table whose grade is a quality, such as the ash of coal.",
            ),
            p.number("CUTOFF", "Cut-off (data units; empty: the best)", "One of the table's cut-offs."),
            p.number(
                "WASTE_COST",
                "Cost of a tonne of waste (money)",
                "For what falls below the cut-off but has to be moved.",
                0,
            ),
            p.number("ROYALTY", "Royalty (%)", "Of the revenue.", 0),
            p.number("CLOSURE", "Closure cost (money)", "In the last year, less any salvage value.", 0),
            p.integer("BUILDING_YEARS", "Years of building", "The investment is spread over them, from year 0.", 1, 1),
            p.number("PRICE_ERROR", "Price error (%)", "One standard deviation, for the whole life.", 0),
            p.number("COST_ERROR", "Operating cost error (%)", "One standard deviation.", 0),
            p.number("INVESTMENT_ERROR", "Investment error (%)", "One standard deviation.", 0),
            p.number(
                "DRILLING_COST",
                "Cost of the drilling so far (money)",
                "More drilling is priced in proportion to it.",
                0,
            ),
            p.integer("DRAWS", "Monte Carlo draws", "Up to 100,000.", 2000, 100),
        )
        yield p.seed("The same seed gives the same draws.")
        yield p.layer_output(
            "OUTPUT",
            "Cash flow",
            "By year, for the mean tonnes and grade: tonnes, revenue, cost, tax, capital, cash_flow and its present "
            "value.",
            p.TABLE,
        )
        for name, label, help in (
            (
                "SENSITIVITY",
                "Sensitivity",
                "npv and irr as each input changes by change_pct, and their own change in per cent.",
            ),
            ("DRAWS", "Draws", "tonnes, product, npv, irr and payback of each Monte Carlo draw."),
            ("CUTOFFS", "Value by cut-off", "tonnes, rate, investment and mean npv at each cut-off."),
            (
                "DRILLING",
                "Worth of more drilling",
                "For multiples of today's holes: the share of the error left, left_pct; worth, cost, net and the low "
                "outcomes.",
            ),
        ):
            yield p.layer_output(f"OUTPUT_{name}", label, help, p.TABLE, True, False)
        yield p.report("Cash flow, sensitivity, the distribution of value, the best cut-off and the worth of drilling.")
        for name, label in (
            ("NPV", "Net present value"),
            ("IRR", "Internal rate of return (%)"),
            ("PAYBACK", "Payback (years)"),
            ("NPV_MEAN", "Mean net present value"),
            ("NPV_P10", "Net present value: P10"),
            ("NPV_P50", "Net present value: median"),
            ("NPV_P90", "Net present value: P90"),
            ("LOSS_CHANCE", "Chance of a value below 0"),
            ("CUTOFF", "Cut-off used"),
            ("INFORMATION_VALUE", "Worth of knowing the reserves exactly"),
        ):
            yield p.number_output(name, label)
