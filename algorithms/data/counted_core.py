"""For `composite`: the core that goes into composites, after rocks, solids and the rule for unassayed core."""

from __future__ import annotations

import numpy as np

from ...geostat import GeostatError
from ...geostat.drillholes.core import unassayed, with_zeros, within_solids
from ...geostat.drillholes.holes import Hole, are_named
from ...geostat.inputs.headers import drillhole_column
from ...language import tr
from ...layers.solids import read_solids
from ..run import Run
from .drillhole_tables import DrillholeTables

#: Leaving out more than this share of the core, or counting it as 0, moves the mean by as much.
_MUCH = 0.1
_MOST_FIELDS_NAMED = 5


def counted_core(run: Run, tables: DrillholeTables, is_whole: bool, counts_as_zero: bool) -> list[Hole]:
    """The holes with only the core that counts. `is_whole` says that each gives one composite for each zone."""
    fields, has_solid = tables.holes.fields, run.is_given("SOLID")
    holes = _inside(run, tables) if has_solid else tables.holes.holes
    holes = [hole.within(~hole.is_waste) for hole in holes]
    if is_whole and not has_solid:
        # Rock above the first interval and below the last is no part of an intercept.
        holes = [
            hole.only(hole.is_logged | (are_named(hole.zones) if tables.has_zones else hole.is_inner)) for hole in holes
        ]
    # A density of 0 is never meant.
    are_grades = np.array([drillhole_column([name], "density") is None for name in fields], dtype=bool)
    _compare_rules(run, holes, {place: name for place, name in enumerate(fields) if are_grades[place]}, counts_as_zero)
    if counts_as_zero:
        holes = [with_zeros(hole, are_grades) for hole in holes]
    elif not (is_whole and has_solid):
        # Core that a geology table passes over stays, with no zone and no grade: it shows where the zones end.
        marks_waste = run.is_given("GEOLOGY") and not is_whole
        holes = [hole.only(hole.is_logged | (marks_waste and are_named(hole.zones).any())) for hole in holes]
    holes = [hole for hole in holes if len(hole.starts)]
    if not holes:
        raise GeostatError(
            tr("No logged core is left to composite. Check the solid and the rocks that count."), about="SOLID ROCKS"
        )
    return holes


def _inside(run: Run, tables: DrillholeTables) -> list[Hole]:
    """Several solids name the zones, unless a table does."""
    solids, everything = read_solids(run.path("SOLID"), tables.plane, run.journal), tables.holes
    names = np.array([solid.name for solid in solids], dtype=object)
    holes = []
    for hole, numbers in within_solids(everything.holes, solids, everything.usual_length, run.execution(0.3, 0.5)):
        if len(solids) > 1 and not tables.has_zones:
            hole = hole._replace(zones=names[numbers])
        holes.append(hole.within(numbers >= 0))
    inside = sum(hole.lengths.sum() for hole in holes)
    if not inside:
        raise GeostatError(
            tr("No hole enters the solid. Check that it has the coordinates of the collars, with z as the height."),
            about="SOLID",
        )
    share = inside / sum(hole.bottom for hole in holes)
    count = sum(len(hole.starts) > 0 for hole in holes)
    run.journal.note(tr("{:,} hole(s) enter the solid, with {:.1%} of all core; the rest is left out.", count, share))
    return holes


def _compare_rules(run: Run, holes: list[Hole], fields: dict[int, str], counts_as_zero: bool) -> None:
    """Give both means where the rule matters. Unsampled cover alone is usual, and earns no warning."""
    inner = holes if run.is_given("SOLID") else [hole.only(hole.is_inner) for hole in holes]
    texts: list[str] = []
    matters = False
    for place, name in fields.items():
        found = unassayed(holes, place)
        if np.isnan(found.mean):
            run.journal.warn(tr("'{}' has no assay in the core that counts.", name))
        elif found.share > _MUCH:
            matters = matters or unassayed(inner, place).share > _MUCH
            figures = found.share, name, found.mean, found.mean_with_zeros
            first = tr(
                "{:.0%} of the core has no assay of '{}'. The mean is {:.4g} with it left out, and {:.4g} with it as "
                "zero.",
                *figures,
            )
            texts.append(
                tr("For '{1}' it is {0:.0%}, with means of {2:.4g} and {3:.4g}.", *figures) if texts else first
            )
    if len(texts) > _MOST_FIELDS_NAMED:
        texts[_MOST_FIELDS_NAMED:] = [tr("It matters for {:,} more field(s).", len(texts) - _MOST_FIELDS_NAMED)]
    if texts:
        advice = (
            tr("It counts as zero, which is right if it was skipped as barren.")
            if counts_as_zero
            else tr("It is left out. If it was skipped as barren, set '{}' to zero.", run.label("UNASSAYED"))
        )
        (run.journal.warn if matters else run.journal.note)(" ".join([*texts, advice]))
