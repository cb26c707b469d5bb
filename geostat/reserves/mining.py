"""From tonnes in the ground to tonnes mined: thin ground, losses, dilution and overburden."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..execution import Execution
from ..kriging.estimates import Detail
from ..kriging.predictor import Predictor
from ..shapes import contains
from ..support.targets import Points
from .statement import Seam

_NODES_IN_ALL, _FEWEST_NODES, _MOST_NODES = 20_000, 30, 2_000


class Nodes(NamedTuple):
    """Points (count, 2) that each stand for the same share of their `parcel`, and the kriged `thickness` there."""

    places: Array
    parcel: Array
    thickness: Array

    def means(self, values: Array, count: int) -> Array:
        """Of `values` at the nodes, for each of `count` parcels; NaN for one without any."""
        is_known = np.isfinite(values)
        counts = np.bincount(self.parcel[is_known], minlength=count)
        return np.bincount(self.parcel[is_known], values[is_known], count) / np.where(counts > 0, counts, np.nan)


def nodes_of(seam: Seam, drift: Array | None, domain: Array | None, execution: Execution) -> Nodes:
    """`drift` (drifts, parcels) and `domain` are what the parcels bring along, if anything."""
    outlines = seam.thickness.outlines
    count = int(np.clip(_NODES_IN_ALL / len(outlines), _FEWEST_NODES, _MOST_NODES))
    each = [np.empty((2, 0)) if outline is None else outline.inner_points(count) for outline in outlines]
    places, parcel = np.hstack(each), np.repeat(np.arange(len(each)), [own.shape[1] for own in each])
    targets = Points(
        places, drift=None if drift is None else drift[:, parcel], domain=None if domain is None else domain[parcel]
    )
    return Nodes(places.T, parcel, seam.thickness.kriging.at(targets, Detail.ESTIMATE, execution).estimate)


class Layer(NamedTuple):
    """A seam above others: its `roof` and `thickness` anywhere, and the shapely `ground` that it is mined in."""

    roof: Predictor
    thickness: Predictor
    ground: Any


def waste_above(
    roof: Array, terrain: Array, places: Array, others: Sequence[Layer], least: float, metres: float
) -> Array:
    """The height of waste above a `roof` at each of the `places`, up to the terrain or the next seam that is mined.

    That is one of the `others` where it is at least `least` metres thick. Levels are in units of so many `metres`.
    """
    top = terrain.copy()
    for layer in others:
        inside = np.flatnonzero(contains(layer.ground, places))
        if len(inside):
            upper = layer.roof.points(places[inside], Detail.ESTIMATE).estimate
            thickness = layer.thickness.points(places[inside], Detail.ESTIMATE).estimate
            is_above = (upper > roof[inside]) & (thickness >= least)
            floor = upper - thickness.clip(0) / metres
            top[inside[is_above]] = np.minimum(top[inside], floor)[is_above]
    return np.asarray((top - roof).clip(0) * metres)


@dataclass(frozen=True)
class Mining:
    """`recovery` is the share of the workable tonnes that is won, and `dilution` the tonnes of waste with each of them.

    Ground thinner than `least_thickness` is left. `waste_grade` is the grade of the dilution.
    """

    least_thickness: float = 0.0
    recovery: float = 1.0
    dilution: float = 0.0
    waste_grade: float = 0.0

    def thin_shares(self, nodes: Nodes, count: int) -> Array:
        """For each of `count` parcels, the share of its tonnes that lies in ground too thin to work."""
        thickness = nodes.thickness.clip(0)
        whole, thin = nodes.means(thickness, count), nodes.means(thickness * (thickness < self.least_thickness), count)
        return np.divide(thin, whole, out=np.full(count, float(self.least_thickness > 0)), where=whole > 0)

    def lines(self, tonnes: Array, thin_shares: Array) -> tuple[Array, Array, Array, Array]:
        """The tonnes too thin, lost in mining, added as dilution, and mined."""
        thin = tonnes * thin_shares
        won = (tonnes - thin) * self.recovery
        return thin, tonnes - thin - won, won * self.dilution, won * (1 + self.dilution)

    def mined_grade(self, grade: Array) -> Array:
        """After dilution."""
        return np.asarray((grade + self.dilution * self.waste_grade) / (1 + self.dilution))
