"""The error of the mean grade of many kriged blocks, with the correlation between them counted.

That error is a weighted sum of samples less one of blocks. Its variance is the mean, over all directions, of the
variance of its projection on a line, which a Fourier transform gives at a cost linear in the number of blocks.
"""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from itertools import product
from typing import NamedTuple, Optional

import numpy as np
from scipy import fft, sparse

from ..arrays import Array, slices
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.estimator import Kriging
from ..support.lines import Lines
from .estimator import BlockTile, block_size
from .ground import Ground

#: A zone and a bench; None is all of them.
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


class TotalErrors:
    """Takes tiles that were kriged with their weights."""

    def __init__(self, kriging: Kriging, ground: Ground) -> None:
        self._kriging, self._ground, self._size = kriging, ground, np.array(block_size(ground))
        self.has_benches = (len(ground.zones) or 1) * ground.bench_count <= MOST_GROUPS
        self._parts: dict[Key, list[tuple[Array, Array, sparse.csr_matrix]]] = defaultdict(list)
        self._origin = kriging.samples.coordinates.mean(axis=0)[:, None]

    def add(self, tile: BlockTile) -> None:
        if tile.estimates.weights is None:
            return
        index, shift = tile.stack(np.arange(len(tile.estimates)), -1), self._kriging.samples.log_shift
        for piece in tile.pieces:
            blocks, centres = index[piece.places], self._ground.centres(tile.window, piece.places) - self._origin
            estimates = tile.estimates.estimate[blocks]
            # To first order, an error in the logarithm is one in proportion to the estimate.
            factors = np.nan_to_num(piece.volume * (0 * estimates + 1 if shift is None else estimates + shift))
            benches = piece.places.bench * self.has_benches
            for bench in np.unique(benches[factors != 0]).tolist():
                own = (benches == bench) & (factors != 0)
                weights = sparse.csr_matrix(factors[None, own]) @ tile.estimates.weights[blocks[own]]
                self._parts[piece.zone, bench if self.has_benches else None].append(
                    (centres[:, own].astype(np.float32), factors[own], weights)
                )

    def variances(self, execution: Execution = DEFAULT_EXECUTION) -> dict[Key, float]:
        """Of the sum of volume x grade in each zone and bench, and in their totals."""
        model, groups, weights = self._kriging.model, {}, {}
        for key, parts in sorted(self._parts.items()):
            centres, factors, rows = zip(*parts)
            weights[key] = own = sum(rows[1:], rows[0])
            sites = self._kriging.samples.coordinates[own.indices].T - self._origin
            groups[key] = _Group(np.hstack(centres), np.concatenate(factors), sites, own.data)
        found = {key: model.nugget * float(total.data @ total.data) for key, total in _with_totals(weights).items()}
        bounds = np.vstack([self._ground.bounds, self._kriging.samples.coordinates])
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
        return {key: max(variance, 0.0) for key, variance in found.items()}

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


def _totals_of(key: Key) -> set[Key]:
    return {key, (key[0], None), (None, key[1]), (None, None)}


def _with_totals(weights: dict[Key, sparse.csr_matrix]) -> dict[Key, sparse.csr_matrix]:
    totals: dict[Key, sparse.csr_matrix] = {}
    for key, own in weights.items():
        for total in _totals_of(key):
            totals[total] = totals[total] + own if total in totals else own
    return totals
