"""Unconditional Gaussian fields by turning bands. A value depends on its place and the seed alone."""

from __future__ import annotations

from functools import cache
from itertools import product

import numpy as np
from scipy import fft
from scipy.special import ndtri

from ...language import tr
from ..arrays import Array, slices
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..limits import MAX_LINES
from ..models.families import FAMILIES
from ..models.model import Model
from ..support.lines import Lines

#: By dimension. A streak along one line carries the share 1 / lines of the variance.
DEFAULT_LINES = {1: 1, 2: 300, 3: 1_000}
_MOST_NODES = 8_192
_LONGEST_PERIOD = 65_536
_GOOD_MISFIT = 0.005
#: Fields are summed as 16-bit integers, which is twice as fast. This leaves room for eight standard deviations.
_UNITS_IN_A_STDDEV = 4_000
_FAINT = 1e-3
_BYTES_AT_ONCE = 1 << 21


def _spectrum(lines: Lines, step: float, nodes: int) -> tuple[Array, float]:
    """Of a periodic process with the lines' correlation over `nodes` steps, and its variogram's largest
    relative error.
    """
    period, trials = 1 << int(4 * nodes - 1).bit_length(), list[tuple[Array, float]]()
    while period <= _LONGEST_PERIOD or not trials:
        wanted = 1 - lines.gamma(step, period // 2 + 1) / lines.sill
        # Correlation that outlasts the period has to be faded out.
        fading = 1 - FAMILIES["cub"].curve(np.linspace(0, 1, len(wanted)), 0.0)
        for correlation in (wanted, wanted * fading):
            spectrum = fft.dct(correlation, 1).clip(0)
            reached = fft.idct(spectrum, 1)[:nodes]
            gamma = 1 - wanted[1:nodes]
            errors = np.abs(reached[0] - reached[1:] - gamma) / np.maximum.accumulate(gamma).clip(1e-9)
            trials.append((spectrum, float(max(errors.max(), abs(reached[0] - 1)))))
            if trials[-1][1] <= _GOOD_MISFIT:
                return trials[-1]
        period *= 2
    return min(trials, key=lambda trial: trial[1])


class _Bands:
    """The sum of one process along each line.

    One table holds independent processes as its columns. Realisation r takes column c + r for the line with the
    column c, at that line's own random offset and sign, so all realisations of a point are one run of bytes a line.
    """

    def __init__(
        self,
        lines: Lines,
        bounds: Array,
        resolution: float,
        count: int,
        number: int,
        rng: np.random.Generator,
        execution: Execution,
    ) -> None:
        corners = np.array(list(product(*bounds.T))) - bounds[0]
        across = float(np.linalg.norm((corners - corners.mean(axis=0)) @ lines.metric.T, axis=1).max()) * 2
        finest = min(resolution * np.linalg.svd(lines.metric, compute_uv=False)[-1] / 2, 0.1 / max(lines.rates))
        step = max(finest, across / (_MOST_NODES - 2))
        spectrum, self.misfit = _spectrum(lines, step, int(across / step) + 2)
        self._period, self._origin, self._count = 2 * (len(spectrum) - 1), bounds[0], count
        self._directions = lines.directions(number, rng) / step
        number = len(self._directions)
        self._offsets, self._columns = rng.uniform(1, 2, number) * self._period, rng.permutation(number)
        # Integers would drown the faint differences between neighbours in a very smooth field.
        is_smooth = lines.gamma(step, 3)[2] < _FAINT * lines.sill
        self._table = np.empty((self._period, number + count), np.float32 if is_smooth else np.int16)
        amplitudes = (np.sqrt(spectrum / number) * _UNITS_IN_A_STDDEV).astype(np.float32)
        for part in slices(number + count, (1 << 20) // self._period):
            execution.report(part.start / (number + count))
            noise = rng.standard_normal((part.stop - part.start, self._period), np.float32)
            processes = fft.irfft(fft.rfft(noise) * amplitudes).T
            self._table[:, part] = processes if is_smooth else np.rint(processes)
        self._unit = lines.sill**0.5 / _UNITS_IN_A_STDDEV

    def at(self, points: Array) -> Array:
        kind, size = self._table.dtype, self._table.itemsize
        runs = np.ndarray(self._table.size - self._count + 1, f"V{size * self._count}", self._table, strides=size)
        number, total = len(self._columns), np.empty((len(points), self._count), kind)
        for part in slices(len(points), _BYTES_AT_ONCE // (number * max(size * self._count, 16))):
            along = self._offsets[:, None] + np.einsum("ld,pd->lp", self._directions, points[part] - self._origin)
            starts = (along.astype(np.intp) & self._period - 1) * self._table.shape[1] + self._columns[:, None]
            values = runs[starts.ravel()].view(kind).reshape(number, -1, self._count)
            total[part] = values[::2].sum(axis=0, dtype=kind) - values[1::2].sum(axis=0, dtype=kind)
        return np.multiply(total, self._unit, dtype=float)


def _scrambled(keys: Array) -> Array:
    """The finaliser of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return keys ^ (keys >> np.uint64(31))


@cache
def _normal_levels() -> Array:
    return ndtri((np.arange(1 << 16) + 0.5) / (1 << 16))


def _white_noise(points: Array, count: int, key: int) -> Array:
    """Independent normal numbers (points, count), hashed from the coordinates."""
    keys = np.full(len(points), key, np.uint64)
    for coordinate in points.T:
        keys = _scrambled(keys ^ (coordinate + 0.0).view(np.uint64))
    steps = np.arange(1, count // 4 + 2, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return _normal_levels().take(_scrambled(keys[:, None] + steps).view(np.uint16)[:, :count])


class TurningBands:
    """`count` fields with mean 0, valid within `bounds` (2, dimension) and down to distances of `resolution`."""

    def __init__(
        self,
        model: Model,
        bounds: Array,
        resolution: float,
        count: int,
        seed: int = 0,
        lines: int | None = None,
        execution: Execution = DEFAULT_EXECUTION,
    ) -> None:
        dimension = bounds.shape[1]
        if not model.is_bounded or model.validity_warnings(dimension):
            raise GeostatError(
                tr("Simulation needs a model with a sill that is valid in {}D. Use, say, 'sph'.", dimension),
                about="MODEL MODEL_FILE",
            )
        if lines is not None and not 15 <= lines <= MAX_LINES:
            raise GeostatError(
                tr("The number of lines is 15 to {:,}, not {:,}. Leave it empty.", MAX_LINES, lines), about="LINES"
            )
        self.count, self._nugget, self._bands = count, model.nugget, []
        self._key = int(np.random.default_rng(seed).integers(1 << 62))
        for index, own in enumerate(Lines.of(model, dimension), 1):
            number, rng = lines or DEFAULT_LINES[len(own.metric)], np.random.default_rng([seed, index])
            self._bands.append(_Bands(own, bounds, resolution, count, number, rng, execution))
        misfit = max((bands.misfit for bands in self._bands), default=0.0)
        self.warnings = [
            tr(
                "The simulated variogram may miss the model by up to {:.0%}, because the range is far longer than the "
                "area. Fit a model with a shorter range.",
                misfit,
            )
        ] * (misfit > 0.02)

    def at(self, points: Array, with_nugget: bool = True) -> Array:
        """The fields (points, count) at points (count, dimension)."""
        total = np.zeros((len(points), self.count))
        if self._nugget and with_nugget:
            total += self._nugget**0.5 * _white_noise(points, self.count, self._key)
        for bands in self._bands:
            total += bands.at(points)
        return total
