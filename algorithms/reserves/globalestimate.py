"""The dialog of `globalestimate`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import classes, domains, model, samples, units
from ..parameters import widgets as p


class GlobalEstimate(Algorithm):
    about = About(
        "globalestimate",
        "Global estimate (early exploration)",
        Group.RESERVES,
        "reserves",
        "composition of terms, area error, border term, line and slice, extension variance, tonnes",
        (
            "Estimates a whole deposit from the weighted mean of its holes, also when its outline is not yet known.",
            "Without an outline, the deposit is the ground of the holes above the cut-off. The error then includes "
            "that of the area, and a border term for the doubtful rim.",
            "Error terms are taken as independent, which is approximate. Once the outline is known, 'Reserves' is "
            "exact.",
        ),
    )
    rare = "CONFIDENCE"

    def declare(self) -> Iterator[Any]:
        yield from samples.boreholes()
        yield p.layer(
            "POLYGONS", "Known outline", "All holes in it count, and the area has no error.", p.POLYGONS, True
        )
        yield p.number(
            "CUTOFF",
            "Cut-off: holes count above (data units)",
            "The thickness cut-off, used when there is no outline.",
            0,
        )
        yield p.choice(
            "LAYOUT",
            "Layout of the holes",
            "Irregular weighs holes by their polygons of influence and suits any layout. The grids need the spacing; "
            "lines need the line field.",
            ["Irregular", "Regular grid", "Stratified random grid", "Parallel lines"],
        )
        yield p.text(
            "SPACING",
            "Grid spacing (map units)",
            "One length, or two (along x, along y): 300, 400. For lines, the distance between them. Empty: measured.",
        )
        yield units.density()
        yield classes.confidence()
        yield from units.grade("fitted automatically.")
        yield from model.widgets()
        yield from p.advanced(
            p.number("GRID_AZIMUTH", "Azimuth of the grid's y axis (degrees)", "Degrees clockwise from north.", 0),
            p.field("LINE_FIELD", "Line field", "Names the line or drive of each sample.", optional=True),
            p.flag("RELATIVE", "The given models are relative", "Their variograms were divided by the squared mean."),
            p.number(
                "AREA_COEFFICIENT", "Coefficient of the area error", "Armstrong has 0.061, Akin and Siemes 0.06.", 0.061
            ),
        )
        yield from classes.widgets()
        yield from domains.widgets()
        yield from samples.number_rules()
        yield p.layer_output(
            "OUTPUT", "Global estimate", "One row per quantity: estimate, unit, stddev, err_pct and class.", p.TABLE
        )
        yield p.layer_output("OUTPUT_OUTLINE", "Outline", "The ground that was counted.", p.POLYGONS, True)
        yield p.report("The figures, the terms of their error, the outline and the models.")
        yield from units.totals()
