"""The dialog of `krigepoints`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .. import groups, groups_in_3d
from ..base import About, Algorithm, Group
from ..parameters import widgets as p


class KrigePoints(Algorithm):
    about = About(
        "krigepoints",
        "Krige points",
        Group.KRIGING,
        "kriging",
        "kriging, interpolation, predict, locations, ordinary, simple, universal",
        ("Estimates the value, and its error, at the points of another layer.", groups.MODEL_HELP),
    )

    def declare(self) -> Iterator[Any]:
        yield from groups.samples()
        yield p.layer("TARGETS", "Points to estimate", "A point layer in any CRS.", p.POINTS)
        yield from groups.estimation()
        yield from groups_in_3d.heights()
        yield from groups_in_3d.search()
        yield p.layer_output(
            "OUTPUT",
            "Kriged points",
            "The points with their attributes, and estimate, stddev and n_samples. " + groups.STATUS_HELP,
            p.POINTS,
        )
        yield p.report("Maps, the model and the settings.", by_default=False)
