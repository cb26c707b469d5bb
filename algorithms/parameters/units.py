"""Density and grade, and the units that turn them into tonnes and metal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...geostat.errors import GeostatError
from ...language import tr
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.reserves.grades import GradeUnit
    from ..run import Run


#: In t/m³. More than any rock has means kg/m³, or a wrong field.
DENSITY_BOUNDS = (0.0, 23.0)


def density(default: float = 1.3) -> Any:
    """In t/m³."""
    return p.number(
        "DENSITY", "Density (t/m³)", "About 1.3 for low-ash and 1.4 for high-ash coal; 2.7 for many ores.", default
    )


def grade_unit(default: int) -> Any:
    """`default` is a place in the list."""
    help = "The content (the column metal) is given in tonnes, in kilograms for g/t, or else as tonnes x grade."
    return p.choice("GRADE_UNIT", "Grade unit", help, ["%", "ppm", "g/t", "Other"], default)


def grade(without_model: str) -> Iterator[Any]:
    """`without_model` says what happens if the accumulation has no model."""
    yield p.field(
        "GRADE_FIELD",
        "Grade field",
        "Any quality, such as a metal or ash. Adds its mean and its content. It is estimated as "
        "accumulation (grade x thickness) over thickness.",
        optional=True,
    )
    yield grade_unit(0)
    yield from p.advanced(
        p.text("ACCUM_MODEL", "Model of the accumulation", f"Of grade x thickness. Empty: {without_model}"),
        p.file("ACCUM_MODEL_FILE", "Or a model file of the accumulation", "From 'Fit variogram model'.", p.MODEL_FILES),
    )


def totals() -> Iterator[Any]:
    """The number outputs of an estimate of tonnes."""
    yield p.number_output("TOTAL_TONNES", "Total tonnes")
    yield p.number_output("TOTAL_STDDEV", "Standard deviation of the total tonnes")


def read_density(run: Run) -> float:
    """In t/m³."""
    return run.within("DENSITY", *DENSITY_BOUNDS, open_ends=True)


def read_grade_unit(run: Run, travelled: str | None = None, highest: float = 0.0) -> GradeUnit:
    """The unit chosen; left at its default, the one whose name has `travelled` with the input, if that is a unit.

    `highest` is the highest grade, which must be possible in it.
    """
    from ...geostat.reserves.grades import GRADE_UNITS

    unit = run.choice("GRADE_UNIT", GRADE_UNITS)
    if not run.is_set("GRADE_UNIT"):
        unit = next((one for one in GRADE_UNITS[:-1] if one.name == travelled), unit)
    if unit.name == "%" and highest > 100:
        raise GeostatError(
            tr("Grades reach {:g}, which cannot be per cent. Set the grade unit.", highest), about="GRADE_UNIT"
        )
    return unit
