"""The shared parameters of errors and classes."""

from __future__ import annotations

import re

from ...geostat import GeostatError
from ...geostat.reserves.classes import GDMB, Classes, coverage_factor
from ...language import tr
from ...layers import styles
from ..run import Run

_CLASS_COLOURS = ("#1a9850", "#a6d96a", "#fee08b", "#fc8d59", "#d73027")
#: In t/m³. More than any rock has means kg/m³, or a wrong field.
DENSITY_BOUNDS = (0.0, 23.0)


def confidence(run: Run) -> float:
    level = run.number("CONFIDENCE") or 0.0
    coverage_factor(level)  # Refuses an impossible one.
    return level


def to_percent(run: Run) -> float:
    """Turns a relative standard deviation into the error in per cent at the chosen confidence."""
    return 100 * coverage_factor(confidence(run))


def classes(run: Run) -> Classes:
    limits = run.numbers("CLASS_LIMITS")
    names = [name.strip() for name in re.split("[,;]", run.text("CLASS_NAMES")) if name.strip()]
    if names and not limits:
        raise GeostatError(tr("Class names are given without class limits. Give both, or neither for the GDMB scheme."))
    scheme = Classes.custom(limits, names, confidence(run)) if limits else GDMB
    run.journal.note(tr("Classes{}: {}.", "" if limits else " (GDMB)", scheme))
    if scheme.confidence != confidence(run):
        run.journal.note(tr("Errors are stated at {:g} %, but the GDMB classes keep their own 90 %.", confidence(run)))
    return scheme


def class_colours(scheme: Classes) -> dict[str, str]:
    """From green for the best class to red for the last."""
    return styles.spread_over(scheme.names, _CLASS_COLOURS)
