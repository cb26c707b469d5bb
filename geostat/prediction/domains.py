"""Domains, such as fault blocks or rock types: which one a place is in, and how a target divides among them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Polygon, box
from shapely.ops import unary_union

from ..arrays import Array
from ..samples import point_tree
from ..shapes import contains
from ..solids.solid import Solid, solid_numbers
from ..support.blocks import Blocks
from ..support.influence import Influence
from ..support.outline import Outline
from ..support.parts import BlockParts, sub_blocks
from ..support.targets import Cells, Points, Polygons, Targets, taken

#: A smaller share of a target is a rounding error at a common boundary.
_SLIVER = 1e-7
NO_DOMAIN = -1


class DomainPart(NamedTuple):
    """Of each target in `which`, the `fraction` that lies in `domain`; `targets` are those parts."""

    domain: int
    which: Array
    fraction: Array
    targets: Any


class Domains:
    """Named ground that is estimated from its own samples alone.

    Args:
        names: One for each domain. A domain's number is its place in this list.
        grounds: A shapely polygon or multipolygon for each, or None. They must not overlap, and in 3D they reach
            straight down. Use `Domains.nearest` if only the samples say where the domains are.

    >>> domains = Domains(["west", "east"], [box(0, 0, 5, 9), box(5, 0, 9, 9)])
    >>> domains.of_points(np.array([[1, 1], [8, 1], [20, 1]])).tolist()
    [0, 1, -1]
    """

    def __init__(self, names: Sequence[str], grounds: Sequence[Any] | None) -> None:
        self.names = list(names)
        #: None if the domains go by the nearest sample.
        self.drawn = None if grounds is None else list(grounds)
        #: If any, each is the domain with its number; other ground goes by the nearest sample.
        self.solids: Sequence[Solid] = ()
        self._sites, self._numbers = np.empty((0, 2)), np.empty(0, int)
        self._margins: dict[float, Any] = {}

    @classmethod
    def nearest(cls, names: Sequence[str], sites: Array, numbers: Array) -> Domains:
        """Each place is in the domain of the nearest of the `sites` (count, 2 or 3), which have these `numbers`.

        A number is a place among the `names`.

        >>> Domains.nearest(["a", "b"], np.array([[0, 0], [9, 0]]), np.array([0, 1])).of_points(np.array([[7, 3]]))
        array([1])
        """
        domains = cls(names, None)
        labelled = numbers != NO_DOMAIN
        domains._sites, domains._numbers = np.asarray(sites, float)[labelled], numbers[labelled]
        return domains

    def beside_waste(self, sites: Array) -> Domains:
        """Domains that go by the nearest sample, with more `sites` whose ground is in none of them."""
        other = Domains(self.names, None)
        other._sites = np.vstack([self._sites, sites])
        other._numbers = np.r_[self._numbers, np.full(len(sites), NO_DOMAIN)]
        return other

    @property
    def has_waste(self) -> bool:
        """Whether there are sites whose ground is in no domain."""
        return bool((self._numbers == NO_DOMAIN).any())

    def of_points(self, points: Array) -> Array:
        """The number of the domain of each of `points` (count, 2 or 3), or -1. A boundary goes to the earlier."""
        numbers = np.full(len(points), NO_DOMAIN)
        placed = np.isfinite(points).all(axis=1)
        if self.drawn is None:
            numbers[placed] = self._numbers[self._tree.query(points[placed])[1]]
        if self.solids:
            inside = solid_numbers(self.solids, points)
            numbers = np.where(inside == NO_DOMAIN, numbers, inside)
        for number, ground in enumerate(self.drawn or ()):
            free = np.flatnonzero(placed & (numbers == NO_DOMAIN))
            if ground is not None and len(free):
                numbers[free[contains(ground, points[free, :2])]] = number
        return numbers

    def split(self, targets: Targets) -> Iterator[DomainPart]:
        """The parts of the targets. One that names its domain lies wholly in that."""
        if targets.domain is not None:
            yield from _wholes(targets, targets.domain)
        elif isinstance(targets, Points):
            yield from _wholes(targets, self.of_points(targets.centres.T))
        elif isinstance(targets, Polygons):
            present = targets.present
            yield from self._cut(targets, present, [targets.outlines[index].geometry for index in present])
        elif isinstance(targets, (Cells, Blocks)):
            is_near = self._are_near_a_boundary(targets.centres.T, targets.radius)
            yield from _wholes(targets, np.where(is_near, NO_DOMAIN, self.of_points(targets.centres.T)))
            near = np.flatnonzero(is_near)
            if isinstance(targets, Cells):
                yield from self._cut(targets, near, [*map(Polygon, targets.take(near).corners())])
            elif len(near):
                yield from self._cut_blocks(targets, near)

    @cached_property
    def _tree(self) -> Any:
        return point_tree(self._sites)

    @cached_property
    def _grounds(self) -> list[Any]:
        """In plan."""
        if self.drawn is not None:
            return self.drawn
        far = 100 * (np.ptp(self._sites, axis=0).max() or 1e4)
        everywhere = box(*(self._sites.min(axis=0) - far), *(self._sites.max(axis=0) + far))
        pieces: list[list[Any]] = [[] for _ in self.names]
        for site, piece in Influence(self._sites, everywhere.bounds).pieces(everywhere):
            if self._numbers[site] != NO_DOMAIN:
                pieces[self._numbers[site]].append(piece)
        return [unary_union(own) if own else None for own in pieces]

    @cached_property
    def _tree_of_each(self) -> list[Any]:
        return [point_tree(self._sites[self._numbers == number]) for number in np.unique(self._numbers)]

    def _are_near_a_boundary(self, centres: Array, radius: float) -> Array:
        """True at least for all centres within `radius` of one, in plan if the domains are drawn."""
        if self.drawn is None:
            nearest = self._tree.query(centres)[0]
            reach = nearest.max(initial=0) + 2 * radius
            gaps = np.array([tree.query(centres, distance_upper_bound=reach)[0] for tree in self._tree_of_each])
            return np.asarray((gaps < nearest + 2 * radius).sum(axis=0) > 1)
        radius = 1.25 ** np.ceil(np.log(1.1 * radius) / np.log(1.25))  # Tiles with cells of like size share it.
        if radius not in self._margins:
            boundaries = [ground.boundary.simplify(radius / 50) for ground in self.drawn if ground is not None]
            self._margins[radius] = unary_union([boundary.buffer(radius, 4) for boundary in boundaries])
        return contains(self._margins[radius], centres[:, :2])

    def _overlaps(self, shapes: Sequence[Any]) -> Iterator[tuple[int, Array, Array, list[Any]]]:
        """For each domain, the shapes that reach into it, their fractions there, and those parts."""
        corners = np.reshape([shape.bounds for shape in shapes], (-1, 2, 2))
        for number, ground in enumerate(self._grounds):
            if ground is None or ground.is_empty:
                continue
            low, high = np.reshape(ground.bounds, (2, 2))
            near = np.flatnonzero((corners[:, 1] > low).all(axis=1) & (corners[:, 0] < high).all(axis=1))
            parts = [shapes[index].intersection(ground) for index in near.tolist()]
            fractions = np.array([part.area / shapes[index].area for part, index in zip(parts, near.tolist())])
            real = np.flatnonzero(fractions > _SLIVER)
            fractions = np.where(fractions > 1 - _SLIVER, 1.0, fractions)
            if len(real):
                yield number, near[real], fractions[real], [parts[index] for index in real]

    def _cut(self, targets: Polygons | Cells, chosen: Array, shapes: Sequence[Any]) -> Iterator[DomainPart]:
        for number, found, fractions, parts in self._overlaps(shapes):
            which, is_whole = chosen[found], fractions == 1
            if isinstance(targets, Cells) and is_whole.any():
                yield DomainPart(number, which[is_whole], fractions[is_whole], targets.take(which[is_whole]))
            kept = np.flatnonzero(~is_whole | isinstance(targets, Polygons))
            if len(kept):
                outlines = [Outline.of(shapes[found[n]] if is_whole[n] else parts[n]) for n in kept.tolist()]
                polygons = Polygons.of(outlines, targets.resolution, taken(targets.drift, which[kept]))
                yield DomainPart(number, which[kept], fractions[kept], polygons)

    def _cut_blocks(self, blocks: Blocks, chosen: Array) -> Iterator[DomainPart]:
        """Small blocks give each part its shape. Drawn domains give its exact fraction."""
        centres = blocks.centres[:, chosen]
        numbers = self._of_sub_blocks(centres, blocks.size)
        fractions = np.array([(numbers == number).mean(axis=0) for number in range(len(self.names))])
        if self.drawn is not None:
            plans, column = np.unique(centres[:2].T, axis=0, return_inverse=True)
            half = np.array(blocks.size[:2]) / 2
            in_plan = np.zeros((len(self.names), len(plans)))
            for number, found, shares, _ in self._overlaps([box(*(plan - half), *(plan + half)) for plan in plans]):
                in_plan[number, found] = shares
            fractions = in_plan[:, column.ravel()]
        for number, own in enumerate(fractions):
            whole, cut = np.flatnonzero(own == 1), np.flatnonzero((own > 0) & (own < 1))
            if len(whole):
                yield DomainPart(number, chosen[whole], own[whole], blocks.take(chosen[whole]))
            if len(cut):
                inside = numbers[:, cut] == number
                inside |= ~inside.any(axis=0)  # A part too thin to hold a small block is taken for the whole.
                parts = BlockParts(centres[:, cut], blocks.size, inside / inside.sum(axis=0))
                yield DomainPart(number, chosen[cut], own[cut], parts)

    def _of_sub_blocks(self, centres: Array, size: tuple[float, ...]) -> Array:
        """Shape (sub-blocks, blocks). Where a block's middle and its eight corners agree, so does all of it."""
        offsets = sub_blocks(size)
        corners = offsets[:, np.isclose(np.abs(offsets), np.abs(offsets).max(axis=1)[:, None]).all(axis=0)]

        def at(steps: Array, which: Array | slice) -> Array:
            nodes = centres[:, None, which] + steps[:, :, None]
            return self.of_points(nodes.reshape(3, -1).T).reshape(nodes.shape[1:])

        probes = at(np.column_stack([np.zeros(3), corners]), slice(None))
        is_mixed = (probes != probes[0]).any(axis=0) | (self.drawn is not None)
        if self.drawn is None:
            # A thin unit can slip between the corners, but then one of its samples lies in the block.
            radius = float(np.linalg.norm(size)) / 2
            for number, tree in zip(np.unique(self._numbers), self._tree_of_each):
                is_mixed |= (probes[0] != number) & (tree.query(centres.T, distance_upper_bound=radius)[0] < np.inf)
        numbers = np.repeat(probes[:1], offsets.shape[1], axis=0)
        numbers[:, is_mixed] = at(offsets, np.flatnonzero(is_mixed))
        return numbers


def _wholes(targets: Targets, numbers: Array) -> Iterator[DomainPart]:
    for number in np.unique(numbers[numbers != NO_DOMAIN]).tolist():
        which = np.flatnonzero(numbers == number)
        yield DomainPart(number, which, np.ones(len(which)), targets.take(which))
