"""A model with free numbers, and how a vector of unknowns fills them in."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..models.structure import Structure
from ..models.text import Term

#: A fitted range may reach this many times the longest lag; beyond, it only trades against the sill.
LONGEST_RANGE = 10.0
_SHORTEST_RANGE = 0.25
_SMALLEST_RATIO = 0.05


@dataclass(frozen=True)
class Unknown:
    """A free number of term `term`: a `key` of "length" (on axis `axis`), "azimuth" or the shape's name."""

    term: int
    key: str
    low: float
    high: float
    axis: int = 0


def _rounded(value: float, digits: int | None) -> float:
    return float(value) if digits is None else float(f"{value:.{digits}g}")


class Template:
    """Terms to fit at lags from `shortest` to `longest`, in the directions `azimuths`.

    Every unknown runs from 0 to 1: azimuths linearly (and periodically), all else on a logarithmic scale.
    A term written without lengths gets an ellipse if `anisotropic`, as far as the directions can fix one.
    """

    def __init__(
        self, terms: list[Term], shortest: float, longest: float, azimuths: list[float], anisotropic: bool
    ) -> None:
        self._distinct = sorted({round(azimuth % 180, 9) for azimuth in azimuths})
        self._shortest, self._longest = shortest, longest
        self.terms = [self._completed(term, anisotropic and len(self._distinct) > 1) for term in terms]
        self.unknowns = [unknown for number, term in enumerate(self.terms) for unknown in self._unknowns(number, term)]

    def _completed(self, term: Term, anisotropic: bool) -> Term:
        family, named, lengths = term.family, dict(term.named), list(term.lengths)
        if len(lengths) > 2:
            raise GeostatError(
                tr("Horizontal variograms cannot fit a third range. Give at most two, or work in 3D."), about="USE_Z"
            )
        if not lengths and family.name != "nug":
            lengths = [1.0 if family.scale_free else None] + [None] * (anisotropic or "azimuth" in named)
        if len(lengths) == 2:
            if not self._distinct:
                raise GeostatError(
                    tr(
                        "'{}' has two ranges, which only directional variograms can fit. Give azimuths, such as "
                        "0,45,90,135.",
                        family.name,
                    ),
                    about="AZIMUTHS",
                )
            named.setdefault("azimuth", None if len(self._distinct) > 2 else self._distinct[0])
        if family.shape:
            named.setdefault(family.shape.name, None)
        return replace(term, lengths=lengths, named=named)

    def _unknowns(self, number: int, term: Term) -> list[Unknown]:
        low, high = _SHORTEST_RANGE * self._shortest, LONGEST_RANGE * self._longest
        if term.family.scale_free:
            low, high = _SMALLEST_RATIO, 1 / _SMALLEST_RATIO
        elif not term.family.range_in_scales:
            low = low / 4
        unknowns = [
            Unknown(number, "length", low, high, axis) for axis, length in enumerate(term.lengths) if length is None
        ]
        for key, value in term.named.items():
            shape = term.family.shape
            if value is None and shape and key == shape.name:
                unit = self._longest if shape.is_length else 1.0
                unknowns.append(Unknown(number, key, shape.fit_bounds[0] * unit, shape.fit_bounds[1] * unit))
            elif value is None:
                unknowns.append(Unknown(number, key, 0.0, 180.0))
        return unknowns

    @property
    def bounds(self) -> tuple[Array, Array]:
        periodic = np.array([unknown.low == 0 for unknown in self.unknowns])
        return np.where(periodic, -np.inf, 0.0), np.where(periodic, np.inf, 1.0)

    def _value(self, unknown: Unknown, share: float) -> float:
        return share % 1 * 180 if unknown.low == 0 else unknown.low * (unknown.high / unknown.low) ** share

    def structures(self, position: Array, sills: Array | None = None, digits: int | None = None) -> list[Structure]:
        """The structures at `position`, with sill 1 unless given. Free numbers are rounded to `digits`."""
        rounded = partial(_rounded, digits=digits)
        terms = [replace(term, lengths=list(term.lengths), named=dict(term.named)) for term in self.terms]
        for unknown, share in zip(self.unknowns, position):
            value = self._value(unknown, share)
            if unknown.key == "length":
                terms[unknown.term].lengths[unknown.axis] = rounded(value)
            else:
                terms[unknown.term].named[unknown.key] = rounded(value)
        for number, (term, written) in enumerate(zip(terms, self.terms)):
            term.sill = 1.0 if sills is None else rounded(sills[number]) if written.sill is None else written.sill
        return self._tidied(terms, digits)

    def _tidied(self, terms: list[Term], digits: int | None) -> list[Structure]:
        for term, written in zip(terms, self.terms):
            first, second = ([length or math.nan for length in term.lengths] + [math.nan] * 2)[:2]
            is_free = written.lengths == [None, None] and written.named.get("azimuth") is None
            if is_free and first < second and not (term.family.shape and term.family.shape.is_length):
                # The same ellipse, named by its long axis.
                term.lengths.reverse()
                term.named["azimuth"] = _rounded(((term.named["azimuth"] or 0.0) + 90) % 180, digits)
        return [term.structure() for term in terms]
