"""The confidence of errors, and the classes that they decide."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...geostat.errors import GeostatError
from ...language import tr
from . import widgets as p

if TYPE_CHECKING:
    from ...geostat.reserves.classes import Classes
    from ..run import Run


#: Each lighter than the last, so that their order needs no colour vision.
_CLASS_COLOURS = ("#2c7fb8", "#41b6c4", "#a1dab4", "#edf8b1")
_BEYOND_THE_CLASSES = "#f4f0e8"


def confidence(help: str = "Errors are the half-width of the interval that holds the truth this often.") -> Any:
    """In per cent."""
    return p.number("CONFIDENCE", "Confidence (%)", help, 90)


def widgets() -> tuple[Any, ...]:
    """Limits and names."""
    scheme = p.choice(
        "CLASS_SCHEME",
        "Classes",
        "The GDMB classes allow errors of 10, 20, 30 and 50 %; measured, indicated and inferred allow 15, 30 and "
        "100 %. Both are at a fixed confidence of 90 %.",
        ["Proven, probable, possible (GDMB)", "Measured, indicated, inferred"],
    )
    return p.advanced(
        p.optional(scheme),
        p.text(
            "CLASS_LIMITS",
            "Class limits (%; empty: those of the scheme)",
            "The largest error of each class at the chosen confidence, rising: 15, 30.",
        ),
        p.text("CLASS_NAMES", "Class names", "One for each limit, separated by commas; one more names the rest."),
    )


def read_confidence(run: Run) -> float:
    """In per cent."""
    read_percent_factor(run)  # Refuses an impossible one.
    return run.number("CONFIDENCE") or 0.0


def read_percent_factor(run: Run) -> float:
    """Turns a relative standard deviation into the error in per cent at the chosen confidence."""
    from ...geostat.kriging.intervals import coverage_factor

    return 100 * coverage_factor(run.number("CONFIDENCE") or 0.0)


def read_classes(run: Run) -> Classes:
    """The scheme, which is also logged."""
    from ...geostat.reserves.classes import CODE_NAMES, GDMB, Classes

    limits = run.numbers("CLASS_LIMITS")
    names = [name.strip() for name in re.split("[,;]", run.text("CLASS_NAMES")) if name.strip()]
    if names and not limits:
        raise GeostatError(
            tr("Class names are given without class limits. Give both, or neither."), about="CLASS_LIMITS CLASS_NAMES"
        )
    if limits and not names and run.is_set("CLASS_SCHEME") and len(limits) <= len(CODE_NAMES.limits):
        names = list(run.choice("CLASS_SCHEME", (GDMB, CODE_NAMES)).names[: len(limits)])
    scheme = (
        Classes.custom(limits, names, read_confidence(run))
        if limits
        else run.choice("CLASS_SCHEME", (GDMB, CODE_NAMES))
    )
    run.journal.note(tr("Classes{}: {}.", " (GDMB)" if scheme is GDMB else "", scheme))
    if scheme.confidence != read_confidence(run):
        run.journal.note(
            tr(
                "Errors are stated at {:g} %, but the {} classes keep their own 90 %.",
                read_confidence(run),
                "GDMB" if scheme is GDMB else tr("named"),
            )
        )
    return scheme


def class_colours(scheme: Classes) -> dict[str, str]:
    """From dark blue for the best class to pale for the last."""
    from ...layers import styles

    return styles.spread_over(scheme.names[:-1], _CLASS_COLOURS) | {scheme.names[-1]: _BEYOND_THE_CLASSES}


def shares_in_words(tonnes: Mapping[str, float]) -> str:
    """Such as "40 % proven, 60 % probable", from the tonnes of each class."""
    whole = sum(tonnes.values())
    shares = {name: 100 * own / whole if whole else 0.0 for name, own in tonnes.items()}
    return ", ".join(
        tr("under 1 % {}", name) if share < 1 else f"{share:.0f} % {name}" for name, share in shares.items()
    )
