"""The class of each block: from the error of a period's production around it, and from the holes near it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..blocks.estimator import BlockKriging, BlockTile, block_size, tile_side
from ..blocks.panels import PanelErrors, pooled
from ..blocks.reach import NearestHoles
from ..errors import GeostatError
from ..execution import Execution
from ..kriging.estimator import KrigedDomains
from ..kriging.grid import Window
from ..kriging.tiles import over_grid
from ..prediction.by_domain import ByDomain
from ..samples import Samples
from .classes import Classes

#: For the best class, the second and all others: so many holes, within so many of their spacings.
_USUAL_HOLES, _USUAL_SPACINGS = (3, 2, 1), (1.25, 1.5, 1.5)
_MOST_HOLES = 10


def usual_production(samples: Samples, density: float) -> float:
    """A quarter's tonnes of a mine for the ground that the samples stand for. `density` is per cube of their unit.

    By Taylor's rule, a mine for T tonnes lasts 0.2 T^0.25 years. It depends on the drilling alone, so that a wider
    model cannot lift any block's class.
    """
    along = min(samples.spacing, samples.ground_spacing)
    drilled = max(len(samples) * along * samples.ground_spacing**2 * density, 1.0)
    return float(f"{drilled / (0.2 * drilled**0.25) / 4:.2g}")


@dataclass(frozen=True)
class ClassRules:
    """A block has the best class of the `scheme` whose error limit it meets, and whose number of `holes` lies within
    that class's distance. `tonnes` are a period's production, at this `density`.
    """

    scheme: Classes
    tonnes: float
    density: float
    holes: Sequence[float]
    distances: Sequence[float]

    def __post_init__(self) -> None:
        count = len(self.scheme.limits)
        if len(self.holes) != count or len(self.distances) != count:
            raise GeostatError(
                tr("There are {} classes, so give as many distances and numbers of holes.", count),
                about="CLASS_HOLES CLASS_DISTANCES",
            )
        if min(self.distances) <= 0 or not all(1 <= own <= _MOST_HOLES and own == int(own) for own in self.holes):
            raise GeostatError(
                tr("A class needs a distance above 0, and 1 to {} holes. Correct them.", _MOST_HOLES),
                about="CLASS_HOLES CLASS_DISTANCES",
            )

    @property
    def volume(self) -> float:
        """Of the production, in cubic metres."""
        return self.tonnes / self.density

    @staticmethod
    def usual_holes(scheme: Classes) -> list[int]:
        """Three for the best class, two for the second, and one for the others."""
        return [_USUAL_HOLES[min(rank, 2)] for rank in range(len(scheme.limits))]

    @staticmethod
    def usual_distances(scheme: Classes, predictor: KrigedDomains) -> list[float]:
        """Enough for the ground between evenly spaced holes, but at most twice the model's range."""
        spacing = predictor.samples.ground_spacing
        longest = max(method.model.longest_range for method in predictor.describe()) or np.inf
        factors = (_USUAL_SPACINGS[min(rank, 2)] for rank in range(len(scheme.limits)))
        limits = (2 * longest if rank < 2 else np.inf for rank in range(len(scheme.limits)))
        return [float(f"{min(factor * spacing, limit):.2g}") or 1.0 for factor, limit in zip(factors, limits)]

    def words(self, unit: str) -> list[str]:
        """The rule of each class, with distances in this unit."""
        rules = zip(self.scheme.names, self.scheme.limits, self.holes, self.distances)
        return [tr("{}: an error of at most ±{:g} %, and {:g} hole(s) within {:g} {}", *rule, unit) for rule in rules]


class BlockClasses(NamedTuple):
    """For each block: its class as a place in the scheme, and what decided it.

    Attributes:
        error: Of the grade of a period's production around it: its standard deviation over that grade.
        distance: To the nearest sample of its domain.
        holes: How many lie within the widest distance of any class, up to the most that a class needs.
    """

    rank: Array
    error: Array
    distance: Array
    holes: Array


class Classifier:
    """Classes the blocks of a `kriging` by the `rules`. Making it kriges the panels of production."""

    def __init__(self, kriging: BlockKriging, rules: ClassRules, execution: Execution) -> None:
        self._kriging, self.rules = kriging, rules
        ground, size = kriging.ground, block_size(kriging.ground)
        self._to_units = size[2] / ground.metres
        cells: dict[int, list[tuple[Array, Array]]] = defaultdict(list)
        for found in over_grid(self._cells, ground.grid, tile_side(ground), execution.part(0, 0.3)):
            for domain, own in found.items():
                cells[domain].append(own)
        self._panels: dict[int, PanelErrors] = {}
        self._holes: dict[int, NearestHoles] = {}
        members = kriging.predictor.members
        for rank, member in enumerate(members):
            self._holes[member.domain] = NearestHoles(member.kriging.samples, min(rules.distances))
            if cells[member.domain]:
                centres, volumes = map(np.concatenate, zip(*cells[member.domain]))
                step = execution.part(0.3, 1).part(rank / len(members), (rank + 1) / len(members))
                volume = rules.volume * self._to_units
                self._panels[member.domain] = PanelErrors(member.kriging, centres, volumes, size, volume, step)

    def _cells(self, window: Window) -> dict[int, tuple[Array, Array]]:
        """Each domain's ground that is near enough to have a class, in cells far smaller than a panel."""
        predictor, found = self._kriging.predictor, defaultdict(list)
        for piece in self._kriging.within_reach(window)[0]:
            centres = self._kriging.ground.centres(window, piece.places).T
            domains = np.full(len(centres), piece.domain or 0)
            if piece.domain is None and isinstance(predictor, ByDomain):
                domains = predictor.domains.of_points(centres)
            limit = max(self.rules.distances) + max(block_size(self._kriging.ground))
            is_near = np.isfinite(predictor.samples.gaps(centres, limit))
            for domain in np.unique(domains[is_near]).tolist():
                own = is_near & (domains == domain)
                found[domain].append((centres[own], piece.volume[own] * self._to_units))
        size = np.array(block_size(self._kriging.ground))
        sides = np.floor((self.rules.volume * self._to_units) ** (1 / 3) / 20 / size).clip(1) * size
        joined = {domain: [*map(np.concatenate, zip(*own))] for domain, own in found.items()}
        return {domain: pooled(centres, volumes, sides) for domain, (centres, volumes) in joined.items()}

    def of(self, tile: BlockTile) -> BlockClasses:
        """A block that needed a later search pass gets at best the class with that number."""
        rules, domains = self.rules, tile.main_domains
        centres = self._kriging.ground.centres(tile.window, tile.places).T
        errors, gaps = np.full(len(centres), np.nan), np.empty((len(centres), int(max(rules.holes))))
        for domain in np.unique(domains).tolist():
            own = domains == domain
            gaps[own] = self._holes[domain].distances(centres[own], gaps.shape[1], max(rules.distances) * 1.001)
            if domain in self._panels:
                errors[own] = self._panels[domain].at(centres[own])
        errors[(gaps[:, 0] > max(rules.distances)) | np.isnan(tile.estimates.estimate)] = np.nan
        at_best = np.maximum(rules.scheme.ranks(errors), np.minimum(tile.passes, len(rules.holes) - 1))
        ranks = np.full(len(centres), len(rules.holes))
        for rank in reversed(range(len(rules.holes))):
            ranks[(at_best <= rank) & (gaps[:, int(rules.holes[rank]) - 1] <= rules.distances[rank])] = rank
        return BlockClasses(ranks, errors, gaps[:, 0], (gaps <= max(rules.distances)).sum(axis=1))
