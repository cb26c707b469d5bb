"""The dialog of `composite`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import body, samples
from ..parameters import widgets as p


def _unit(name: str, label: str, example: str) -> Any:
    help = f"Recognising follows a header such as {example}, and else takes the unit of the coordinates."
    return p.optional(p.choice(name, label, help, ["Recognise it", "Metres", "Feet"]))


class Composite(Algorithm):
    about = About(
        "composite",
        "Composite drillholes",
        Group.DATA,
        "drillholes",
        "boreholes, collar, survey, assay, intervals, desurvey, minimum curvature, bench, thickness, accumulation, 3D, "
        "lithology, seam, wireframe",
        (
            "Turns collar, survey and interval tables into samples of equal support, as points with Z.",
            "Columns with usual names, such as hole, from, to, depth, azimuth and dip, are recognised; name others "
            "among the advanced parameters. Holes without a survey are vertical.",
            "The tables may be layers, or any text file or workbook that 'Import samples' reads. Every gap, overlap, "
            "missing assay and missing collar is listed by hole and depth.",
        ),
    )
    reads_files = ("COLLARS", "SURVEYS", "INTERVALS", "GEOLOGY")
    rare = "OUTPUT_TRACES OUTPUT_PROBLEMS"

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
            "Hole, from, to and the assays, or a driller's log.",
            p.TABLE,
        )
        yield p.field(
            "FIELDS",
            "Assay fields",
            "Each is averaged over the length in which it was assayed. Empty: all columns of numbers.",
            "INTERVALS",
            optional=True,
            several=True,
        )
        yield p.choice(
            "METHOD",
            "Composite",
            "One point for each hole gives each seam's thickness, roof, floor and quality, for 'Reserves'.",
            ["By length", "By bench", "One point for each hole"],
        )
        yield p.number(
            "LENGTH",
            "Length or bench height (unit of the depths)",
            "A length is in the unit of the depths. Empty: the median length of the intervals, or benches of 10.",
        )
        yield p.field(
            "ZONE_FIELD",
            "Zone field",
            "A seam or rock type. No composite crosses from one zone into another.",
            "INTERVALS",
            True,
        )
        yield p.optional(
            p.choice(
                "UNASSAYED",
                "Unassayed core",
                "Blank assays, codes such as -99, and gaps in the table. Choose zero if core was skipped because it "
                "looked barren; leaving it out then overstates the grade.",
                ["Leave it out", "Count it as zero"],
            )
        )
        yield p.layer(
            "GEOLOGY",
            "Geology",
            "A second table of hole, from, to and a rock or seam, with depths of its own. It gives the zones.",
            p.TABLE,
            True,
        )
        yield p.field("GEOLOGY_FIELD", "Zone field of the geology", "Empty: recognised by its name.", "GEOLOGY", True)
        yield body.solid("Only core inside it counts.")
        yield p.crs("CRS", "CRS of a collar table", "For collars without geometry. Empty: metres on a plane.")
        yield from p.advanced(
            p.text(
                "ROCKS",
                "Rocks that count",
                "Such as coal; separated by commas. Other rock is in no composite, and within a seam it is a parting. "
                "They are values of the rock field, or else of the zone field. Empty: all.",
            ),
            p.field("ROCK_FIELD", "Intervals: rock", "For a log with both a seam and a rock.", "INTERVALS", True),
            p.field("GEOLOGY_ROCK_FIELD", "Geology: rock", "For a log with both a seam and a rock.", "GEOLOGY", True),
            p.number(
                "SEAM_DIP",
                "Seam dip (degrees)",
                "For the thickness in inclined holes. Empty: the dip that the nearest intercepts show.",
            ),
            p.number("SEAM_DIP_DIRECTION", "Seam dip direction (degrees)", "The azimuth towards which it falls."),
            _unit("DEPTH_UNIT", "Unit of the depths", "From_ft"),
            _unit("HEIGHT_UNIT", "Unit of the collars' heights", "Elevation_ft"),
            p.number(
                "MIN_ASSAYED",
                "Least assayed share (%)",
                "A composite with less of its length assayed gets no grade. The log counts the metal in those.",
                50,
            ),
            p.number(
                "BENCH_LEVEL",
                "Level of any bench floor (map units)",
                "The others lie whole bench heights above and below.",
                0,
            ),
            p.choice(
                "DIP_SIGN",
                "Holes that point down have dips that are",
                "Recognising takes the sign of most dips, and the log says which. Inclinations that are mostly small "
                "are taken to count from the vertical.",
                ["Recognise it", "Positive", "Negative", "Counted from the vertical"],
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
                    ("INTERVALS", "ELEMENT", "Intervals: element, if each has rows of its own"),
                    ("GEOLOGY", "GEOLOGY_HOLE", "Geology: hole"),
                    ("GEOLOGY", "GEOLOGY_FROM", "Geology: from"),
                    ("GEOLOGY", "GEOLOGY_TO", "Geology: to"),
                )
            ),
        )
        yield from samples.number_rules()
        yield p.layer_output(
            "OUTPUT",
            "Composites",
            "At mid-depth, with hole, depth_from, depth_to, the logged length, z, each mean grade and its assayed "
            "length, len_...; for whole holes also the vertical thickness, true_thick and partings in metres, the "
            "accumulation acc_..., roof, floor and seam_dip.",
            p.POINTS,
        )
        yield p.layer_output(
            "OUTPUT_PROBLEMS",
            "Problems",
            "hole, depth_from, depth_to, field and problem, with what was done about it.",
            p.TABLE,
            True,
        )
        yield p.layer_output("OUTPUT_TRACES", "Hole traces", "Each hole's path as a line in 3D.", p.LINES, True)
        yield p.report("The balance of length and metal, a plan and a section, and the problems.")
