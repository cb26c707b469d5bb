"""The yearly cash flow of a mine, and its net present value, internal rate of return and payback time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Union

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError

#: One number, or one for each draw.
Varying = Union[Array, float]
_MOST_YEARS = 200
_RATES = np.geomspace(0.01, 101, 201) - 1


@dataclass(frozen=True)
class Project:
    """All shares are fractions. `price` is for a unit of product, `cost` for a tonne of ore, `capacity` in t a year.

    The investment is spread over the building years, from year 0, and written off as the ore is mined.
    """

    price: Varying
    cost: Varying
    investment: Varying
    capacity: float
    recovery: Varying = 1.0
    discount: float = 0.08
    tax: float = 0.0
    royalty: float = 0.0
    closure: float = 0.0
    building_years: int = 1

    def accounts(self, tonnes: Varying, product: Varying) -> dict[str, Array]:
        """Each of shape (draws, years). `product` is the metal in the ore, or the ore itself."""
        ore, metal, price, cost, investment, recovery = np.broadcast_arrays(
            *(
                np.reshape(value, (-1, 1))
                for value in (tonnes, product, self.price, self.cost, self.investment, self.recovery)
            )
        )
        life = math.ceil(ore.max() / self.capacity - 1e-9)
        if life > _MOST_YEARS:
            raise GeostatError(
                tr(
                    "At {:,.0f} t a year the mine would last {:,} years; the limit is {}. Raise the production rate, "
                    "or leave it empty.",
                    self.capacity,
                    life,
                    _MOST_YEARS,
                ),
                about="RATE",
            )
        year = np.arange(self.building_years + max(life, 1)) - self.building_years
        mined = (ore - self.capacity * year).clip(0, self.capacity) * (year >= 0)
        share = mined / np.where(ore > 0, ore, 1.0)
        revenue = share * metal * recovery * price * (1 - self.royalty)
        tax = self.tax * np.maximum(revenue - mined * cost - share * investment, 0.0)
        is_last = year == np.maximum(np.ceil(ore / self.capacity - 1e-9) - 1, 0)
        capital = investment / self.building_years * (year < 0) + self.closure * is_last
        flow = revenue - mined * cost - tax - capital
        return {
            "tonnes": mined,
            "revenue": revenue,
            "cost": mined * cost,
            "tax": tax,
            "capital": capital,
            "cash_flow": flow,
        }

    def flows(self, tonnes: Varying, product: Varying) -> Array:
        return self.accounts(tonnes, product)["cash_flow"]

    def value(self, tonnes: Varying, product: Varying) -> Array:
        return net_present_value(self.flows(tonnes, product), self.discount)


def usual_capacity(tonnes: float) -> float:
    """Taylor's rule: a mine lasts 0.2 x tonnes^(1/4) years."""
    return float(max(tonnes, 1.0) ** 0.75 / 0.2)


def net_present_value(flows: Array, rate: Varying) -> Array:
    """Of flows (draws, years) that fall at the start of years 0, 1, ..."""
    total = np.zeros(len(flows))
    with np.errstate(over="ignore"):
        for flow in flows.T[::-1]:
            total = total / (1 + rate) + flow
    return total


def internal_rate(flows: Array) -> Array:
    """The highest rate at which the value falls through 0; NaN if there is none between -99 and 10,000 %."""
    gains = np.array([net_present_value(flows, rate) > 0 for rate in _RATES])
    falls = gains[:-1] & ~gains[1:]
    step = len(falls) - 1 - falls[::-1].argmax(axis=0)
    low, high = _RATES[step], _RATES[step + 1]
    for _ in range(40):
        middle = (low + high) / 2
        gains = net_present_value(flows, middle) > 0
        low, high = np.where(gains, middle, low), np.where(gains, high, middle)
    return np.where(falls.any(axis=0), low, np.nan)


def payback(flows: Array) -> Array:
    """The years until the undiscounted sum has come back to 0; NaN if it never does."""
    balance = np.cumsum(flows, axis=1)
    crossing = (balance[:, :-1] < 0) & (balance[:, 1:] >= 0)
    year, draws = crossing.argmax(axis=1), np.arange(len(flows))
    reached = year - balance[draws, year] / np.where(crossing.any(axis=1), flows[draws, year + 1], np.nan)
    return np.where((balance >= 0).all(axis=1), 0.0, reached)
