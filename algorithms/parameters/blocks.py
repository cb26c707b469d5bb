"""What only a block model has: densities, how far it reaches, search passes and the rules of its classes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...geostat.errors import GeostatError
from ...language import tr
from . import widgets as p
from .classes import read_classes
from .units import DENSITY_BOUNDS, read_density

if TYPE_CHECKING:
    from ...geostat.reserves.block_classes import ClassRules
    from ..estimation import Setup
    from ..run import Run


def densities() -> tuple[Any, ...]:
    """Beyond the one number."""
    return p.advanced(
        p.field(
            "DENSITY_FIELD",
            "Density field (t/m³)",
            "Measured densities, which are kriged like a grade. Where that gives none, the domain's density or the "
            "number applies.",
            optional=True,
        ),
        p.text(
            "DOMAIN_DENSITIES", "Density of each domain (t/m³)", "As 'lode: 3.4; halo: 2.8'. Others have the number."
        ),
    )


def production() -> Any:
    """In tonnes."""
    return p.number(
        "PRODUCTION",
        "Production in one period (t)",
        "A block's class rests on the error of so many tonnes around it. Empty: a quarter's production of a mine "
        "that suits the drilled tonnage, by Taylor's rule.",
    )


def reach() -> tuple[Any, ...]:
    """How far blocks are estimated, and classed."""
    return p.advanced(
        p.number(
            "MAX_DISTANCE",
            "Greatest distance from a sample (map units; 0: no limit)",
            "Ground farther away is not estimated. Empty: as far as the model's range, but from 1.5 to 3 spacings of "
            "the holes; no limit with a solid or a search radius.",
        ),
        p.text(
            "SEARCH_PASSES",
            "Radii of search passes (map units)",
            "Rising, such as 50, 100, 200. A block with fewer than the fewest samples tries the next, and then gets "
            "at best the second class, the third, and so on.",
        ),
        p.text(
            "CLASS_HOLES",
            "Holes that each class needs",
            "One number for each class. Empty: 3, 2, and 1 for the others.",
        ),
        p.text(
            "CLASS_DISTANCES",
            "Distance within which each class needs them (map units)",
            "One for each class. Empty: 1.25 spacings of the holes for the best class, and 1.5 for the others.",
        ),
    )


def read_passes(run: Run) -> tuple[float, ...]:
    """The radii; none for a single search."""
    radii = run.numbers("SEARCH_PASSES")
    if radii and run.is_given("RADIUS"):
        raise GeostatError(tr("Search passes have radii of their own. Clear '{}'.", run.label("RADIUS")))
    if any(later <= earlier for earlier, later in zip((0.0, *radii), radii)):
        raise GeostatError(tr("'{}' must rise from above 0, such as 50, 100, 200.", run.label("SEARCH_PASSES")))
    return radii


def read_domain_densities(run: Run, names: Sequence[str]) -> list[float]:
    """For each of the domains with these `names`, or for all ground if there are none."""
    densities = dict.fromkeys((name.casefold() for name in names or [""]), read_density(run))
    for entry in filter(str.strip, run.text("DOMAIN_DENSITIES").split(";")):
        name, _, text = (part.strip() for part in entry.rpartition(":"))
        try:
            density = float(text.replace(",", "."))
        except ValueError:
            density = 0.0
        if not name or name.casefold() not in densities or not DENSITY_BOUNDS[0] < density < DENSITY_BOUNDS[1]:
            raise GeostatError(
                tr(
                    "'{}' in '{}' must be a domain and its density in t/m³, as in 'lode: 3.4'. The domains are: {}.",
                    entry.strip(),
                    run.label("DOMAIN_DENSITIES"),
                    ", ".join(names) or tr("none"),
                )
            )
        densities[name.casefold()] = density
    return [densities[name.casefold()] for name in names or [""]]


def read_class_rules(run: Run, setup: Setup, density: float) -> ClassRules:
    """They are also logged. `density` turns the production into a volume."""
    from ...geostat.reserves.block_classes import ClassRules, usual_production

    scheme = read_classes(run)
    tonnes = usual_production(setup.samples, density * setup.layer.plane.metres_per_unit**3)
    if run.is_given("PRODUCTION"):
        tonnes = run.within("PRODUCTION", 0, open_ends=True)
    holes = run.numbers("CLASS_HOLES") or ClassRules.usual_holes(scheme)
    distances = run.numbers("CLASS_DISTANCES") or ClassRules.usual_distances(scheme, setup.predictor)
    rules = ClassRules(scheme, tonnes, density, holes, distances)
    words = "; ".join(rules.words(setup.layer.plane.unit_label))
    run.journal.note(tr("Each block is classed by the grade of the {:,.0f} t around it. {}.", tonnes, words))
    return rules
