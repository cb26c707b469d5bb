"""Parameters that the algorithms for reserves and drill planning share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from . import groups
from .parameters import widgets as p


def boreholes() -> Iterator[Any]:
    return groups.samples("Thickness field (metres)", "The seam's thickness in metres, without partings.")


def density(default: float = 1.3) -> Any:
    return p.number(
        "DENSITY", "Density (t/m³)", "About 1.3 for low-ash and 1.4 for high-ash coal; 2.7 for many ores.", default
    )


def grade_unit(default: int) -> Any:
    help = "Metal is given in tonnes, in kilograms for g/t, or else as tonnes x grade."
    return p.choice("GRADE_UNIT", "Grade unit", help, ["%", "ppm", "g/t", "Other"], default)


def tonnage(polygons: str, thickness: bool = True) -> Iterator[Any]:
    """What turns grades into a grade-tonnage table."""
    yield p.layer("POLYGONS", "Polygons", polygons, p.POLYGONS, True)
    yield p.text(
        "CUTOFFS", "Cut-offs (empty: automatic)", "Separated by commas. Ore is what lies at or above a cut-off."
    )
    if thickness:
        yield p.number("THICKNESS", "Thickness (metres)", "Of the layer that a map in 2D stands for.", 1)
    yield density(2.7)
    yield grade_unit(3)


TONNAGE_HELP = (
    "One row for each polygon, bench and cut-off, with tonnes, tonnes_pct, the mean grade, and metal. An empty polygon "
    "or bench means all together. Realisations give means, and percentiles such as tonnes_p10, the low case."
)


def cases_output() -> Any:
    help = "Total tonnes, grade and metal of each realisation at each cut-off: the input of 'Project risk'."
    return p.layer_output("OUTPUT_CASES", "Totals of each realisation", help, p.TABLE, True, False)


def confidence(help: str = "Errors are the half-width of the interval that holds the truth this often.") -> Any:
    return p.number("CONFIDENCE", "Confidence (%)", help, 90)


def classes() -> tuple[Any, ...]:
    return p.advanced(
        p.text(
            "CLASS_LIMITS",
            "Class limits (%; empty: GDMB)",
            "The largest error of each class at the chosen confidence, rising: 15, 30. Empty: the GDMB scheme, with "
            "proven, probable, possible I and possible II up to 10, 20, 30 and 50 % at its fixed confidence of 90 %.",
        ),
        p.text("CLASS_NAMES", "Class names", "One for each limit, separated by commas; one more names the rest."),
    )


def grade(without_model: str) -> Iterator[Any]:
    yield p.field(
        "GRADE_FIELD",
        "Grade field",
        "Adds grade and metal. Grade is estimated as accumulation (grade x thickness) over thickness.",
        optional=True,
    )
    yield grade_unit(0)
    yield from p.advanced(
        p.text("ACCUM_MODEL", "Model of the accumulation", f"Of grade x thickness. Empty: {without_model}"),
        p.file("ACCUM_MODEL_FILE", "Or a model file of the accumulation", "From 'Fit variogram model'.", p.MODEL_FILES),
    )


def totals() -> Iterator[Any]:
    yield p.number_output("TOTAL_TONNES", "Total tonnes")
    yield p.number_output("TOTAL_STDDEV", "Standard deviation of the total tonnes")
