"""The dialog of `krigepolygons`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import kriging, model, samples
from ..parameters import widgets as p


class KrigePolygons(Algorithm):
    about = About(
        "krigepolygons",
        "Krige polygons",
        Group.KRIGING,
        "kriging",
        "block kriging, parcel, panel, area mean, zonal, slope of regression, kriging efficiency",
        (
            "Estimates the mean inside each polygon, and its error, for any shape.",
            model.MODEL_HELP,
            "To judge an estimate: slope (of true on estimated values) and efficiency are best near 1; wt_mean, the "
            "weight that falls on the general mean, is best near 0; wt_neg is the sum of negative weights.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield p.layer("POLYGONS", "Polygons", "Any shapes in any CRS: concave, with holes, in parts.", p.POLYGONS)
        yield from kriging.widgets()
        yield from kriging.bounds()
        yield from kriging.confidence()
        yield from samples.more_fields("in columns named after it, such as Cd_est and Cd_sd")
        yield p.layer_output(
            "OUTPUT",
            "Kriged polygons",
            "The polygons with their attributes, and estimate, stddev, n_samples, area (square metres), slope, "
            "efficiency, wt_mean, wt_neg, and the interval from lower to upper. " + samples.STATUS_HELP,
            p.POLYGONS,
        )
        yield p.report("Maps, the table, the model and the settings.", by_default=False)
