"""The error of the mean grade of many kriged blocks, with the correlation between them counted.

That error is a weighted sum of samples less one of blocks. Its variance is the mean, over all directions, of the
variance of its projection on a line, which a Fourier transform gives at a cost linear in the number of blocks.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple, Optional

import numpy as np
from scipy import fft, sparse

from ..arrays import Array, slices
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.back_transform import higher_orders
from ..kriging.estimates import Estimates
from ..kriging.estimator import KrigedDomains
from ..kriging.observations import Observations
from ..models.model import Model
from ..support.blocks import Blocks
from ..support.lines import Lines
from ..support.parts import BlockParts
from .estimator import BlockTile, block_size
from .ground import Ground

#: A zone, and a bench or a class; None is all of them.
Key = tuple[Optional[int], Optional[int]]
_LINES = 1_000
_LINES_AT_ONCE = 25
#: Nodes along the middle side of a block. With 4, errors come out up to 8 % too large.
_STEPS = 16
_MOST_NODES = 4_096
#: Beyond this many pairs of zone and bench, benches get no error of their own.
MOST_GROUPS = 2_000


class _Group(NamedTuple):
    """Block centres and sample sites, (3, count), with what each is multiplied by."""

    centres: Array
    factors: Array
    sites: Array
    weights: Array


class _Entry(NamedTuple):
    """Blocks of one zone, bench and domain. Each is multiplied by its factor, which gives the observations `weights`.

    With a transform, `rests` holds what the factors leave of each block's standard deviation, times its volume.
    """

    centres: Array
    factors: Array
    weights: sparse.csr_matrix
    rests: Array


class TotalErrors:
    """Takes tiles that were kriged with their weights. The errors of different domains are independent.

    Each zone's ground is divided by bench, or with a `class_count` by class.
    """

    def __init__(self, predictor: KrigedDomains, ground: Ground, class_count: int = 0) -> None:
        self._predictor, self._ground, self._size = predictor, ground, np.array(block_size(ground))
        self.is_divided = (len(ground.zones) or 1) * (class_count or ground.bench_count) <= MOST_GROUPS
        self._entries: dict[int, dict[Key, list[_Entry]]] = defaultdict(lambda: defaultdict(list))
        #: For each domain, the number of its blocks and the sum of their variances on the transform's scale.
        self._log_variances: dict[int, Array] = defaultdict(lambda: np.zeros(2))
        self._origin = predictor.samples.coordinates.mean(axis=0)[:, None]

    def add(self, tile: BlockTile, ranks: Array | None = None) -> None:
        """Take in one tile; to divide by class, with the `ranks` of its blocks."""
        divisions = tile.stack(tile.places.bench if ranks is None else ranks, 0) * self.is_divided
        for share, found in tile.parts:
            if found.weights is None:
                continue
            numbers = np.full(len(tile.estimates), -1)
            numbers[share.which] = np.arange(len(share.which))
            index, (linear, rest) = tile.stack(numbers, -1), self._orders(share.member.domain, found)
            linear = linear * np.sqrt(share.member.kriging.error_factors(share.targets))
            for piece in (piece for piece in tile.pieces if piece.domain == share.member.domain):
                blocks, centres = index[piece.places], self._ground.centres(tile.window, piece.places) - self._origin
                if isinstance(share.targets, BlockParts):
                    centres = centres + share.targets.offsets[:, blocks]
                volumes = piece.volume * (blocks >= 0)
                factors, groups = volumes * linear[blocks], divisions[piece.places]
                for group in np.unique(groups[factors != 0]).tolist():
                    own = (groups == group) & (factors != 0)
                    weights = sparse.csr_matrix(factors[None, own]) @ found.weights[blocks[own]]
                    rests = volumes[own] * rest[blocks[own]] if len(rest) else rest
                    entry = _Entry(centres[:, own].astype(np.float32), factors[own], weights, rests)
                    self._entries[share.member.domain][piece.zone, group if self.is_divided else None].append(entry)

    def _orders(self, domain: int, found: Estimates) -> tuple[Array, Array]:
        """Each block's error per error on the model's scale, and the standard deviation that this leaves out."""
        transform = self._predictor.samples.transform
        if found.log_variance is None or transform is None:
            return 1.0 * np.isfinite(found.estimate), np.empty(0)
        with np.errstate(divide="ignore", invalid="ignore"):
            linear = np.nan_to_num(
                np.fmin(transform.slope(found.estimate), np.sqrt(found.variance / found.log_variance))
            )
        self._log_variances[domain] += [np.isfinite(found.log_variance).sum(), np.nansum(found.log_variance)]
        return linear, np.sqrt(np.nan_to_num(found.variance - linear**2 * found.log_variance).clip(0))

    def variances(self, execution: Execution = DEFAULT_EXECUTION) -> dict[int | None, dict[Key, float]]:
        """Of the sum of volume x grade in each zone and division and in their totals; for each domain, and for all."""
        found: dict[int | None, dict[Key, float]] = defaultdict(lambda: defaultdict(float))
        members = [member for member in self._predictor.members if member.domain in self._entries]
        for rank, member in enumerate(members):
            step = execution.part(rank / len(members), (rank + 1) / len(members))
            for term in self._terms(member.kriging.observations, member.domain, step):
                for (key, variance), domain in product(term.items(), (member.domain, None)):
                    found[domain][key] += variance
        return {domain: {key: max(value, 0.0) for key, value in own.items()} for domain, own in found.items()}

    def _terms(self, observations: Observations, domain: int, execution: Execution) -> Iterator[dict[Key, float]]:
        """The independent terms of one domain's variances."""
        entries = {key: _joined(own) for key, own in sorted(self._entries[domain].items())}
        totals = _with_totals({key: entry.weights for key, entry in entries.items()})
        yield {key: float(own.data**2 @ observations.noise[own.indices]) for key, own in totals.items()}
        for field in observations.fields():

            def at_sites(own: sparse.csr_matrix, loadings: Array = field.loadings) -> tuple[Array, Array]:
                sites, weights = observations.at_sites(own.indices, own.data * loadings[own.indices])
                return sites - self._origin, weights

            yield {key: field.model.nugget * float((at_sites(own)[1] ** 2).sum()) for key, own in totals.items()}
            groups = {
                key: _Group(entry.centres, field.in_target * entry.factors, *at_sites(entry.weights))
                for key, entry in entries.items()
            }
            yield self._continuous(field.model, groups, observations.sites.T, execution)
        count, summed = self._log_variances[domain]
        block, model = Blocks(self._origin, tuple(self._size)), observations.model
        transform = self._predictor.samples.transform
        if not count or transform is None:
            return
        rest = higher_orders(transform, model, summed / count + block.inner_gamma(model)[0] - model.nugget, 3)
        if rest is not None:
            scale, nowhere = (1 - block.inner_gamma(rest)[0]) ** -0.5, (np.zeros((3, 1)), np.zeros(1))
            groups = {key: _Group(entry.centres, scale * entry.rests, *nowhere) for key, entry in entries.items()}
            yield self._continuous(rest, groups, self._origin.T, execution.part(1, 1))

    def _continuous(
        self, model: Model, groups: dict[Key, _Group], sites: Array, execution: Execution
    ) -> dict[Key, float]:
        found: dict[Key, float] = defaultdict(float)
        bounds = np.vstack([self._ground.bounds, sites])
        corners = np.array(list(product(*np.transpose([bounds.min(axis=0), bounds.max(axis=0)])))) - self._origin.T
        for lines in Lines.of(model, 3):
            directions = lines.directions(_LINES, np.random.default_rng(0))
            reach = float(np.abs(corners @ directions.T).max()) * 1.001
            step = max(
                np.sort(np.linalg.norm(lines.metric * self._size, axis=0))[-min(len(lines.metric), 2)] / _STEPS,
                2 * reach / _MOST_NODES,
            )
            nodes = fft.next_fast_len(2 * int(reach / step) + 4)
            spectrum = (
                fft.dct(lines.sill - lines.gamma(step, nodes + 1), 1) * np.r_[1, np.full(nodes - 1, 2), 1] / (2 * nodes)
            )
            batches = [directions[part] / step for part in slices(len(directions), _LINES_AT_ONCE)]
            for energies in execution.map(partial(self._energies, groups, spectrum), batches, len(batches)):
                for key, energy in energies.items():
                    found[key] += energy / len(directions)
        return found

    def _energies(self, groups: dict[Key, _Group], spectrum: Array, directions: Array) -> dict[Key, float]:
        nodes = len(spectrum) - 1
        # A block is its centre spread along each of its three sides.
        spread = np.sinc((directions * self._size)[:, :, None] * np.arange(nodes + 1) / (2 * nodes)).prod(axis=1)

        def transform(points: Array, amounts: Array) -> Array:
            places = np.einsum("ld,dp->lp", directions.astype(points.dtype), points) + points.dtype.type(
                nodes / 2 + 0.318
            )
            return fft.rfft([np.bincount(own, amounts, nodes) for own in places.astype(np.intp)], 2 * nodes)

        def energy(waves: Array) -> float:
            return float(((waves.real**2 + waves.imag**2) * spectrum).sum())

        found: dict[Key, float] = {}
        totals: dict[Key, Array] = {}
        for key, group in groups.items():
            waves = transform(group.sites, group.weights) - spread * transform(group.centres, group.factors)
            for total in _totals_of(key):
                totals[total] = totals.get(total, 0) + waves
            # Groups come zone by zone, so earlier zones are complete.
            for done in [own for own in totals if own[0] is not None and own not in _totals_of(key)]:
                found[done] = energy(totals.pop(done))
        return found | {key: energy(waves) for key, waves in totals.items()}


def _joined(entries: list[_Entry]) -> _Entry:
    centres, factors, weights, rests = zip(*entries)
    return _Entry(np.hstack(centres), np.concatenate(factors), sum(weights[1:], weights[0]), np.concatenate(rests))


def _totals_of(key: Key) -> set[Key]:
    return {key, (key[0], None), (None, key[1]), (None, None)}


def _with_totals(weights: dict[Key, sparse.csr_matrix]) -> dict[Key, sparse.csr_matrix]:
    totals: dict[Key, sparse.csr_matrix] = {}
    for key, own in weights.items():
        for total in _totals_of(key):
            totals[total] = totals[total] + own if total in totals else own
    return totals
