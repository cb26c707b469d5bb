"""The dialog of `composite`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import samples
from ..parameters import widgets as p


class Composite(Algorithm):
    about = About(
        "composite",
        "Composite drillholes",
        Group.DATA,
        "drillholes",
        "boreholes, collar, survey, assay, intervals, desurvey, minimum curvature, bench, thickness, accumulation, 3D",
        (
            "Turns collar, survey and interval tables into samples of equal support, as points with Z.",
            "Columns with usual names, such as hole, from, to, depth, azimuth and dip, are recognised; name others "
            "among the advanced parameters. Holes without a survey are vertical.",
            "Every gap, overlap, missing assay and missing collar is listed by hole and depth. A missing assay is "
            "never taken as 0.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield p.layer(
            "COLLARS",
            "Collars",
            "Points, or a table with x, y and z. A dip and an azimuth here serve as the first survey station.",
            p.TABLE,
        )
        yield p.layer(
            "SURVEYS",
            "Surveys",
            "Hole, depth, azimuth and dip. Azimuths count from the north of the collars' CRS.",
            p.TABLE,
            True,
        )
        yield p.layer(
            "INTERVALS",
            "Intervals",
            "Hole, from, to and the assays. Depths are in the unit of the coordinates.",
            p.TABLE,
        )
        yield p.field(
            "FIELDS",
            "Assay fields",
            "Each is averaged over the length in which it was assayed.",
            "INTERVALS",
            several=True,
        )
        yield p.choice(
            "METHOD",
            "Composite",
            "One point for each hole gives thickness and accumulation, for 'Reserves'.",
            ["By length", "By bench", "One point for each hole"],
        )
        yield p.number(
            "LENGTH", "Length or bench height", "Empty: the median length of the intervals, or benches of 10."
        )
        yield p.field(
            "ZONE_FIELD",
            "Zone field",
            "A seam or rock type. No composite crosses from one zone into another.",
            "INTERVALS",
            True,
        )
        yield from p.advanced(
            p.number(
                "MIN_ASSAYED",
                "Least assayed share (%)",
                "A composite with less of its length assayed gets no grade. The log counts the metal in those.",
                50,
            ),
            p.number(
                "BENCH_LEVEL", "Level of any bench floor", "The others lie whole bench heights above and below.", 0
            ),
            p.choice(
                "DIP_SIGN",
                "Holes that point down have dips that are",
                "Recognising takes the sign of most dips, and the log says which.",
                ["Recognise it", "Positive", "Negative"],
            ),
            *(
                p.field(f"{name}_FIELD", label, "Empty: recognised by its name.", table, True)
                for table, name, label in (
                    ("COLLARS", "COLLAR_HOLE", "Collars: hole"),
                    ("COLLARS", "X", "Collars: x"),
                    ("COLLARS", "Y", "Collars: y"),
                    ("COLLARS", "Z", "Collars: z"),
                    ("SURVEYS", "SURVEY_HOLE", "Surveys: hole"),
                    ("SURVEYS", "DEPTH", "Surveys: depth"),
                    ("SURVEYS", "AZIMUTH", "Surveys: azimuth"),
                    ("SURVEYS", "DIP", "Surveys: dip"),
                    ("INTERVALS", "HOLE", "Intervals: hole"),
                    ("INTERVALS", "FROM", "Intervals: from"),
                    ("INTERVALS", "TO", "Intervals: to"),
                )
            ),
            p.crs("CRS", "CRS of a collar table", "For collars without geometry. Empty: metres on a plane."),
        )
        yield from samples.number_rules()
        yield p.layer_output(
            "OUTPUT",
            "Composites",
            "At mid-depth, with hole, depth_from, depth_to, the logged length, z, each mean grade and its assayed "
            "length, len_...; for whole holes also the vertical thickness and the accumulation, acc_...",
            p.POINTS,
        )
        yield p.layer_output(
            "OUTPUT_PROBLEMS",
            "Problems",
            "hole, depth_from, depth_to, field and problem, with what was done about it.",
            p.TABLE,
            True,
        )
        yield p.report("The balance of length and metal, a plan and a section, and the problems.")
