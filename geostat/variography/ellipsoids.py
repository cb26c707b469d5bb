"""A template for fitting in 3D, where a structure has three ranges and three angles."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..models.structure import Structure, angles_of, axes
from ..models.text import ANGLES, Term
from .template import Template, Unknown

_HORIZONTAL = 1e-9


class EllipsoidTemplate(Template):
    """`directions` are the azimuth and dip of each curve; `has_holes` says that one more runs down the holes.

    Only what the directions can fix is free. Six well-spread ones fix everything, three at right angles are the axes,
    and otherwise the third axis is vertical. Structures share the angles that are not written.
    """

    def __init__(
        self,
        terms: list[Term],
        shortest: float,
        longest: float,
        directions: list[tuple[float, float]],
        has_holes: bool,
        anisotropic: bool,
    ) -> None:
        pooled = any(np.isnan(azimuth) for azimuth, _ in directions)
        vectors = np.reshape([axes(azimuth, dip)[0] for azimuth, dip in directions if not np.isnan(azimuth)], (-1, 3))
        level = [azimuth for azimuth, dip in directions if abs(dip) < _HORIZONTAL]
        self._angles: dict[str, float | None] = dict.fromkeys(ANGLES)
        self._is_round = False
        self._can_stretch = anisotropic
        if len(vectors) == 3 and np.allclose(vectors @ vectors.T, np.eye(3), atol=0.02):
            self._angles = dict(zip(ANGLES, (round(angle, 2) for angle in angles_of(vectors))))
        elif (
            len(vectors) < 6
            or np.linalg.matrix_rank(np.einsum("ni,nj->nij", vectors, vectors).reshape(-1, 9), 0.05) < 6
        ):
            distinct = len({round(azimuth % 180, 9) for azimuth in level})
            self._angles = {
                "azimuth": None if distinct > 2 else level[0] if distinct == 2 else 0.0,
                "dip": 0.0,
                "rake": 0.0,
            }
            self._is_round = distinct < 2
            self._can_stretch &= bool(level or pooled) and (has_holes or len(level) < len(vectors))
        #: The structures that take their free angles from the first of them, and those with one horizontal range.
        self._sharing: dict[str, list[int]] = {angle: [] for angle in ANGLES}
        self._round: list[int] = []
        self._count = 0
        super().__init__(terms, shortest, longest, [], anisotropic)

    def _completed(self, term: Term, anisotropic: bool) -> Term:
        family, named, lengths, number = term.family, dict(term.named), list(term.lengths), self._count
        self._count += 1
        if len(lengths) == 2:
            raise GeostatError(
                tr("'{}' has two ranges, but the variogram is in 3D. Give one or three.", family.name),
                about="STRUCTURES",
            )
        if not lengths and family.name != "nug":
            lengths = [1.0 if family.scale_free else None] + [None, None] * (
                self._can_stretch or any(map(named.__contains__, ANGLES))
            )
            if self._is_round and len(lengths) == 3 and not named.keys() & ANGLES:
                lengths[1] = 1.0
                self._round.append(number)
        for angle in ANGLES if len(lengths) == 3 else ():
            if angle not in named and self._angles[angle] is None:
                named[angle] = 0.0 if self._sharing[angle] else None
                self._sharing[angle].append(number)
            named.setdefault(angle, self._angles[angle])
        if family.shape:
            named.setdefault(family.shape.name, None)
        return replace(term, lengths=lengths, named=named)

    def _value(self, unknown: Unknown, share: float) -> float:
        # Unlike an azimuth in the plane, no single angle repeats after half a turn.
        return (share * 180 + 180) % 360 - 180 if unknown.low == 0 else super()._value(unknown, share)

    def _tidied(self, terms: list[Term], digits: int | None) -> list[Structure]:
        for angle, numbers in self._sharing.items():
            for number in numbers[1:]:
                terms[number].named[angle] = terms[numbers[0]].named[angle]
        for number in self._round:
            terms[number].lengths[1] = terms[number].lengths[0]
        parts = [term.structure() for term in terms]
        turning = set.intersection(*map(set, self._sharing.values()))
        is_free = [n for n in sorted(turning) if all(length in (None, np.inf) for length in self.terms[n].lengths)]
        if (
            digits is None
            or not is_free
            or len(is_free) < len(turning)
            or any(part.family.shape and part.family.shape.is_length for part in parts)
        ):
            return parts
        # The same ellipsoids, named by the largest one's longest axis first.
        main = max((parts[number] for number in is_free), key=lambda part: part.sill)
        order: Array = np.argsort(np.negative(main.ranges), kind="stable")
        azimuth, dip, rake = (round(angle, 2) for angle in angles_of(axes(main.azimuth, main.dip, main.rake)[order]))
        for number in is_free:
            parts[number] = replace(
                parts[number], ranges=tuple(np.array(parts[number].ranges)[order]), azimuth=azimuth, dip=dip, rake=rake
            )
        return parts
