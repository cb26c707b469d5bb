"""The dialog of `infill`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import classes, kriging, model, samples
from ..parameters import widgets as p


class Infill(Algorithm):
    about = About(
        "infill",
        "Propose infill holes",
        Group.PLANNING,
        "reserves",
        "drilling, sampling design, next holes, optimise, reduce error",
        (
            "Proposes the next holes that lower the error of the chosen parcels most.",
            "Holes are chosen one after another, each the best given those before it, so you can stop after any. "
            "Select the parcels that matter and tick 'Selected features only'.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.layer("POLYGONS", "Parcels", "The parcels whose error is to fall.", p.POLYGONS)
        yield p.integer("COUNT", "Number of holes", "How many to propose.", 10, 1)
        yield p.choice(
            "OBJECTIVE",
            "Lower the error of",
            "Each parcel: the root mean square of their relative errors, which favours the worst. Or that of their "
            "total.",
            ["Each parcel", "Their total"],
        )
        yield classes.confidence()
        yield from model.widgets()
        yield from model.transform()
        yield from p.advanced(
            p.layer(
                "CANDIDATES", "Possible sites", "Where a rig can stand. Empty: anywhere in the parcels.", p.POINTS, True
            ),
            model.drift_order(),
        )
        yield from kriging.knowledge_and_domains()
        yield from samples.number_rules()
        yield p.layer_output(
            "OUTPUT",
            "Proposed holes",
            "With their rank, err_pct (the error once drilled) and gain_pct (its fall).",
            p.POINTS,
        )
        yield p.report("The map, the fall of the error, and each parcel's error before and after.")
