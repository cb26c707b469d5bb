"""The dialog of `reconcile`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import samples
from ..parameters import widgets as p


class Reconcile(Algorithm):
    about = About(
        "reconcile",
        "Compare estimates with true values",
        Group.CHECKS,
        "recovery",
        "reconciliation, validation, production, grade control, dilution, ore loss, misclassification, conditional "
        "bias",
        (
            "Sets estimated against true grades of blocks or test points, and shows what selecting on the estimates "
            "cost.",
            "A slope near 1 means that ore chosen on the estimates has, on average, the promised grade. Profit is "
            "the sum of tonnes x (grade - cut-off) over what is mined.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield p.layer(
            "INPUT", "Blocks or points", "Any layer or table with both values. Rows that lack one are skipped.", p.TABLE
        )
        yield p.field("FIELD", "Estimate field", "The estimated mean grade.")
        yield p.field("TRUE_FIELD", "True field", "In the same units.")
        yield p.number("CUTOFF", "Cut-off (data units; empty: the true median)", "Ore is what lies at or above it.")
        yield p.field("TONNES_FIELD", "Tonnes field", "Empty: every row counts as one tonne.", optional=True)
        yield from p.advanced(
            p.field(
                "DOMAIN_FIELD",
                "Domain field",
                "Each of its labels gets its own figures in the log and the report.",
                optional=True,
            )
        )
        yield from samples.number_rules()
        yield p.layer_output(
            "OUTPUT",
            "Compared rows",
            "With error (estimate - true) and outcome: true high, true low, false high (dilution, or a false alarm) "
            "or false low (lost ore, or missed contamination).",
            p.TABLE,
        )
        yield p.report("True against estimated values, the four outcomes and the profits.")
        for name, label in (
            ("ME", "Mean error"),
            ("RMSE", "Root mean squared error"),
            ("SLOPE", "Slope of true on estimated values"),
            ("PREDICTED_PROFIT", "Predicted profit"),
            ("ACTUAL_PROFIT", "Actual profit"),
            ("IDEAL_PROFIT", "Ideal profit"),
        ):
            yield p.number_output(name, label)
