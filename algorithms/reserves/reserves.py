"""The dialog of `reserves`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import classes, kriging, model, samples, statement, units
from ..parameters import widgets as p


def _mining() -> tuple[Any, ...]:
    return p.advanced(
        p.raster("TERRAIN", "Terrain", "Adds the overburden above the seam's roof, and the strip ratio in m³/t.", True),
        p.field(
            "ROOF_FIELD",
            "Roof field",
            "The level of the seam's roof, in the unit of the coordinates, as is the terrain. Empty: the field 'roof'.",
            optional=True,
        ),
        p.number("MIN_THICKNESS", "Least working thickness (m)", "Ground that is kriged thinner is not mined."),
        p.optional(p.number("RECOVERY", "Mining recovery (%)", "The share of the workable tonnes that is won.", 100)),
        p.optional(p.number("DILUTION", "Dilution (%)", "Tonnes of waste mined with every 100 t that are won.", 0)),
        p.optional(
            p.number("DILUTION_GRADE", "Grade of the dilution (data units)", "0 for barren rock; about 85 for ash.", 0)
        ),
    )


class Reserves(Algorithm):
    about = About(
        "reserves",
        "Reserves",
        Group.RESERVES,
        "reserves",
        "resources, tonnes, tonnage, coal, seam, ore, grade, metal, classification, GDMB, parcel, total",
        (
            "Estimates the tonnes in each parcel from borehole thickness, with their error and class, and adds them "
            "up.",
            "The error of a total counts the correlation between parcels, so it is right however the ground is "
            "divided.",
            model.MODEL_HELP,
            "Classes here rest on the estimation error alone. A statement under a reporting code also needs a "
            "competent judgement of geology, data quality and economics.",
        ),
    )
    rare = "CONFIDENCE GROUP_FIELD TRANSFORM OUTPUT_TOTALS"

    def declare(self) -> Iterator[Any]:
        yield from samples.boreholes()
        yield p.layer("POLYGONS", "Parcels", "Polygons of any shape, in any CRS.", p.POLYGONS)
        yield units.density()
        yield classes.confidence()
        yield p.layer("EXCLUSIONS", "Exclusions", "Pillars and other ground to subtract.", p.POLYGONS, True)
        yield p.field(
            "GROUP_FIELD",
            "Totals by these parcel fields",
            "Each value, such as a licence or a definition block, gets a total with its own error and class.",
            "POLYGONS",
            optional=True,
            several=True,
        )
        yield from units.grade("the thickness model's shape, scaled by cross-validation.")
        yield p.optional(
            p.flag(
                "GRADE_COUNTS",
                "The grade counts for the class",
                "For an ore, whose class should also rest on the error of its content. Untick it for a quality such "
                "as ash or sulphur; the tonnes alone then decide.",
                True,
            )
        )
        yield from statement.widgets()
        yield from kriging.widgets()
        yield from p.advanced(
            p.field(
                "DENSITY_FIELD", "Density field of the parcels", "Where NULL, the number applies.", "POLYGONS", True
            ),
            p.number(
                "DIP",
                "Seam dip (degrees)",
                "Only for thickness measured at right angles to the seam: the area is divided by cos(dip). Leave 0 for "
                "vertical thickness.",
                0,
            ),
            p.field("DIP_FIELD", "Dip field of the parcels", "Where NULL, the number applies.", "POLYGONS", True),
            p.number("DENSITY_ERROR", "Density error (%)", "One standard deviation, the same in all parcels.", 0),
            p.number("AREA_ERROR", "Area error (%)", "One standard deviation, the same in all parcels.", 0),
            p.field(
                "SEAM_FIELD",
                "Seam field",
                "Each seam is estimated from its own samples and model. Type models as 'A: 0.1 nug + 1 sph(900); B: "
                "...'. If the parcels or exclusions have a field of this name, each applies to its seam; else to all.",
                optional=True,
            ),
            p.choice(
                "OVERLAPS",
                "Ground in several parcels",
                "Overlaps are always reported. Counting them in each parcel overstates the totals.",
                ["Count once, in the first parcel", "Count in each parcel"],
            ),
        )
        yield from _mining()
        yield from classes.widgets()
        yield p.layer_output(
            "OUTPUT",
            "Reserves by parcel",
            "As 'Krige polygons', and volume, tonnes, tonnes_sd, err_pct and class. mean_est and poly_est, with "
            "mean_sd and poly_sd, are the thickness by arithmetic mean and by polygons of influence, for comparison. "
            "Mining adds thin_t, loss_t, dilution_t, mined_t and mined_grd, and a terrain overburden and strip.",
            p.POLYGONS,
        )
        yield p.layer_output(
            "OUTPUT_TOTALS",
            "Totals",
            "For the deposit, each class, seam and group. The class of a total is that of its own error; the "
            "statement counts tonnes by the classes of their parcels.",
            p.TABLE,
            True,
        )
        yield from statement.outputs("a map, the parcels")
        yield from units.totals()
        yield p.number_output("MINED_TONNES", "Tonnes mined")
        yield p.number_output("OVERBURDEN", "Overburden (m³)")
        yield p.number_output("STRIP_RATIO", "Strip ratio (m³/t)")
