"""How a project's value depends on the cut-off, on each input, on chance, and on more drilling."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from .cashflow import Project, internal_rate, net_present_value, usual_capacity

CHANGES = np.arange(-40.0, 41.0, 10.0)
#: Investment grows with capacity to this power: the six-tenths rule.
_SCALING = 0.6


@dataclass(frozen=True)
class Plan:
    """A project at one cut-off, with the tonnes and the product in each of several equally likely cases."""

    project: Project
    tonnes: Array
    product: Array

    @property
    def expected(self) -> tuple[float, float]:
        return float(self.tonnes.mean()), float(self.product.mean())

    @property
    def value(self) -> float:
        """The mean over the cases."""
        return float(self.project.value(self.tonnes, self.product).mean())


def plans(
    project: Project, tonnes: Array, product: Array, adapts: bool, waste_cost: float = 0.0, ground: float | None = None
) -> list[Plan]:
    """One for each row of `tonnes` and `product`, (cutoffs, cases). What is not ore of the `ground` is waste.

    Without its tonnes, the first row holds all the ground. If the plant `adapts`, the project's investment is that for
    the first row, and less ore gets a smaller plant.
    """
    found, first = [], tonnes[0].mean()
    whole = first if ground is None else ground
    for ore, metal in zip(tonnes, product):
        own = replace(project, cost=project.cost + waste_cost * (whole / ore.mean() - 1))
        if adapts:
            capacity = usual_capacity(ore.mean())
            own = replace(
                own, capacity=capacity, investment=own.investment * (capacity / usual_capacity(first)) ** _SCALING
            )
        found.append(Plan(own, ore, metal))
    return found


def per_cent_change(values: Array, base: int) -> Array:
    """From `values[base]`; a rise is positive even if that is negative."""
    return 100 * (values - values[base]) / (abs(values[base]) or np.nan)


def sensitivities(plan: Plan, has_grade: bool) -> dict[str, tuple[Array, Array]]:
    """The value and the internal rate as each input alone changes by `CHANGES`, the most telling input first."""
    project, (tonnes, product), factors = plan.project, plan.expected, 1 + CHANGES / 100
    flows = {
        "price": replace(project, price=project.price * factors).flows(tonnes, product),
        **({"grade": project.flows(tonnes, product * factors)} if has_grade else {}),
        "tonnes": project.flows(tonnes * factors, product * factors),
        "operating cost": replace(project, cost=project.cost * factors).flows(tonnes, product),
        "investment": replace(project, investment=project.investment * factors).flows(tonnes, product),
    }
    found = {name: (net_present_value(own, project.discount), internal_rate(own)) for name, own in flows.items()}
    return dict(sorted(found.items(), key=lambda entry: -round(np.ptp(entry[1][0]), 2)))


class Errors(NamedTuple):
    """Relative standard deviations, and the correlation of the first two."""

    tonnes: float = 0.0
    grade: float = 0.0
    correlation: float = 0.0
    price: float = 0.0
    cost: float = 0.0
    investment: float = 0.0


class Draws:
    """Normal errors, cut off at -100 %, on top of the plan's cases. They are stratified, so few draws suffice."""

    def __init__(self, plan: Plan, errors: Errors, count: int, seed: int = 0) -> None:
        rng, self._plan = np.random.default_rng(seed), plan
        count = -(-count // len(plan.tonnes)) * len(plan.tonnes)
        scores = np.array([rng.permutation(ndtri((np.arange(count) + 0.5) / count)) for _ in range(5)])
        scores[1] = errors.correlation * scores[0] + (1 - errors.correlation**2) ** 0.5 * scores[1]
        factors = 1 + scores * np.array([*errors[:2], *errors[3:]])[:, None]
        self.cut_off = int((factors < 0).any(axis=0).sum())
        ore, grade, price, cost, investment = factors.clip(0)
        case, project = np.arange(count) % len(plan.tonnes), plan.project
        self.tonnes, self.product = plan.tonnes[case] * ore, plan.product[case] * ore * grade
        self.project = replace(
            project, price=project.price * price, cost=project.cost * cost, investment=project.investment * investment
        )

    def flows(self, error_left: float = 1.0) -> Array:
        """With the errors of the reserves shrunk to this share."""
        tonnes, product = (own.mean() + error_left * (own - own.mean()) for own in (self.tonnes, self.product))
        return self.project.flows(tonnes, product)

    def drilling(self, multiples: Sequence[float]) -> dict[str, Array]:
        """For so many times today's holes, with the variance of the reserves' error falling as 1 / holes.

        `worth` is the expected gain from deciding whether to mine after seeing the results. `npv_p10` and `irr_p10`
        are the low outcomes that remain if they confirm today's estimate.
        """
        left, discount = 1 / np.sqrt(multiples), self.project.discount
        values = self._plan.project.value(self.tonnes, self.product)
        learnt = values.mean() + np.sqrt(1 - left**2)[:, None] * (values - values.mean())
        flows = [self.flows(share) for share in left]
        return {
            "left_pct": 100 * left,
            "worth": np.maximum(learnt, 0).mean(axis=1) - max(values.mean(), 0.0),
            "npv_p10": np.array([np.quantile(net_present_value(own, discount), 0.1) for own in flows]),
            "irr_p10": np.array(
                [100 * low_rate(internal_rate(own), net_present_value(own, discount)) for own in flows]
            ),
        }


def low_rate(rates: Array, values: Array, share: float = 0.1) -> float:
    """A quantile of internal rates. Draws without one rank lowest, or highest if they have a positive value."""
    ranked = np.sort(np.where(np.isnan(rates), np.where(values > 0, np.inf, -np.inf), rates))
    found = float(ranked[int(share * len(ranked))])
    return found if np.isfinite(found) else np.nan
