"""Model text such as `0.05 nug + 0.4 sph(1400, 700, azimuth=30)`.

The same grammar describes what to fit: there a number that is left out or written as `?` is free.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from ...language import tr
from ..errors import GeostatError
from ..limits import MAX_MODEL_CHARACTERS
from .families import FAMILIES, Family, family_named
from .structure import Structure

ANGLES = ("azimuth", "dip", "rake")

_NUMBER = r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?\b)|\?"
_TERM = re.compile(
    rf"\s*(?:(?P<sill>{_NUMBER})\s*(?:\*\s*)?)?(?P<name>[^\W\d][\w-]*(?: +[a-z]+)*)\s*"
    r"(?:\((?P<arguments>[^()]*)\)\s*)?",
    re.IGNORECASE,
)
_ARGUMENT = re.compile(rf"(?:(?P<key>[a-z]+)\s*=\s*)?(?P<value>{_NUMBER})", re.IGNORECASE)
_EXAMPLE = tr("Write a model like '0.05 nug + 0.59 sph(897)', with decimal points.")


@dataclass
class Term:
    """One structure as it was written. None stands for a free number."""

    family: Family
    sill: float | None = None
    lengths: list[float | None] = field(default_factory=list)
    lengths_are_scales: bool = False
    #: The angles and the family's shape parameter, where they were written.
    named: dict[str, float | None] = field(default_factory=dict)

    def structure(self) -> Structure:
        """The structure, if every number is given."""
        family = self.family
        lengths = [length for length in self.lengths if length is not None]
        named = {key: value for key, value in self.named.items() if value is not None}
        if self.sill is None:
            raise GeostatError(
                tr("'{}' needs its partial sill in front of it. {}", family.name, _EXAMPLE), about="MODEL STRUCTURES"
            )
        if len(lengths) < len(self.lengths) or len(named) < len(self.named):
            raise GeostatError(
                tr("'?' in '{}' marks a number to be fitted. Here a value is needed.", family.name),
                about="MODEL STRUCTURES",
            )
        shape = named.pop(family.shape.name, None) if family.shape else None
        structure = Structure(family.name, self.sill, tuple(lengths), shape=shape, **named)
        if self.lengths_are_scales and family.range_in_scales:
            factor = family.range_in_scales(shape or 0.0)
            return Structure(family.name, self.sill, tuple(factor * scale for scale in lengths), shape=shape, **named)
        return structure


def parse_terms(text: str) -> list[Term]:
    if len(text) > MAX_MODEL_CHARACTERS:
        raise GeostatError(
            tr(
                "The model text has {:,} characters; the limit is {:,}. Two or three structures are usually enough.",
                len(text),
                MAX_MODEL_CHARACTERS,
            ),
            about="MODEL STRUCTURES",
        )
    text = " ".join(text.split())
    terms, position = [], 0
    while True:
        match = _TERM.match(text, position)
        if match is None:
            raise _unreadable(text, position)
        terms.append(_term(match["sill"], match["name"], match["arguments"] or ""))
        position = match.end()
        if position == len(text):
            return terms
        if text[position] != "+":
            raise _unreadable(text, position)
        position += 1


def _unreadable(text: str, position: int) -> GeostatError:
    rest = text[position:].strip()
    place = tr("cannot be read from '{}' on", rest[:40]) if rest else tr("ends where a structure should follow")
    return GeostatError(tr("The model text {}. {}", place, _EXAMPLE), about="MODEL STRUCTURES")


def _number(text: str | None) -> float | None:
    if text is None or text == "?":
        return None
    # The pattern ignores case, which also lets the dotless and dotted i pass in "inf".
    return float(text) if text.isascii() else math.nan


def _term(sill: str | None, name: str, arguments: str) -> Term:
    family = family_named(name.replace(" ", "_").replace("-", "_"))
    if family is None:
        raise GeostatError(
            tr("'{}' in the model is not a known family. Use one of: {}.", name[:40], ", ".join(FAMILIES)),
            about="MODEL STRUCTURES",
        )
    term = Term(family, _number(sill))
    keys = [*ANGLES, *([family.shape.name] if family.shape else [])]
    for argument in arguments.split(",") if arguments.strip() else []:
        match = _ARGUMENT.fullmatch(argument.strip())
        if match is None:
            raise GeostatError(
                tr("'{}' in the model's '{}' is not a number. {}", argument.strip()[:40], name, _EXAMPLE),
                about="MODEL STRUCTURES",
            )
        key, value = (match["key"] or "").lower(), _number(match["value"])
        if key in ("scale", "range") and not term.lengths:
            term.lengths_are_scales = key == "scale"
            term.lengths.append(value)
        elif not key:
            term.lengths.append(value)
        elif key in keys and key not in term.named:
            term.named[key] = value
        else:
            raise GeostatError(
                tr(
                    "'{}=' is repeated or unknown in the model's '{}'. It takes ranges or scale=, then {}.",
                    key,
                    name,
                    ", ".join(keys),
                ),
                about="MODEL STRUCTURES",
            )
    if term.lengths and not (term.lengths_are_scales or family.range_in_scales or family.name == "nug"):
        hint = tr(" For a line that levels off use 'blin'.") if family.name == "lin" else ""
        raise GeostatError(
            tr(
                "The {} model has no practical range. Write its length as '{}(scale=...)'.{}",
                family.title,
                family.name,
                hint,
            ),
            about="MODEL STRUCTURES",
        )
    return term


def format_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def format_structure(structure: Structure) -> str:
    family = structure.family
    arguments = [] if family.scale_free and structure.ranges == (1.0,) else list(map(format_number, structure.ranges))
    if arguments and not family.range_in_scales:
        arguments[0] = "scale=" + arguments[0]
    shown_angles = {2: ANGLES[:1], 3: ANGLES}.get(len(structure.ranges), ())
    arguments += [f"{angle}={format_number(getattr(structure, angle))}" for angle in shown_angles]
    if family.shape and structure.shape is not None:
        arguments.append(f"{family.shape.name}={format_number(structure.shape)}")
    return f"{format_number(structure.sill)} {family.name}" + (f"({', '.join(arguments)})" if arguments else "")
