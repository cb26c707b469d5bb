"""Mean variograms of points, segments, rectangles and boxes, and the variances that follow from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...language import tr
from ..arrays import Array, composite_rule, mapped, slices
from ..errors import GeostatError
from ..models.model import Model
from ..models.structure import Structure, axes

_EVEN_PANELS = {0: 1, 1: 512, 2: 48, 3: 12}
_HALVINGS = {0: 0, 1: 40, 2: 20, 3: 8}


@dataclass(frozen=True)
class Box:
    """Sides along x, y and z; those left out or 0 make it a rectangle, a segment or a point."""

    size: tuple[float, ...] = ()
    centre: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.size) > 3 or len(self.centre) > 3 or not all(0 <= side < math.inf for side in self.size):
            raise GeostatError(
                tr("A support has up to three sides, none negative: length along x, along y, and height."),
                about="SMALL LARGE UNIT_SIZE",
            )
        for name in ("size", "centre"):
            object.__setattr__(self, name, (*map(float, getattr(self, name)), 0.0, 0.0, 0.0)[:3])

    def __str__(self) -> str:
        sides = np.trim_zeros(list(self.size), "b")
        return " x ".join(f"{side:g}" for side in sides) or "point"


POINT = Box()


def _lag_rule(first: float, second: float, shift: float, extended_axes: int) -> tuple[Array, Array]:
    """Nodes and weights for the difference of two uniform variables, which has a trapezoidal density."""
    outer, inner = (first + second) / 2, abs(first - second) / 2
    if not outer:
        return np.array([shift]), np.ones(1)
    # Panels shrink towards lag 0, where the variogram has its kink, and end at the trapezoid's corners.
    halvings = (outer + abs(shift)) * 0.5 ** np.arange(1, _HALVINGS[extended_axes] + 1)
    even = shift + outer * np.linspace(-1, 1, 2 * _EVEN_PANELS[extended_axes] + 1)
    breaks = np.unique(np.r_[even, shift - inner, shift + inner, 0.0, halvings, -halvings].clip(even[0], even[-1]))
    nodes, weights = (array.ravel() for array in composite_rule(breaks, 4))
    density = np.minimum((outer - np.abs(nodes - shift)) / (outer - inner), 1.0) if outer > inner else 1.0
    return nodes, weights * density / (outer + inner)


def mean_gamma(model: Model, first: Box, second: Box, azimuth: float = 0.0) -> float:
    """The mean variogram between two supports whose y sides point along `azimuth`.

    The nugget counts in full, except between a point and itself.
    """
    shifts = np.subtract(second.centre, first.centre)
    extended = sum(bool(a or b) for a, b in zip(first.size, second.size))
    if not extended or model.drift_order:
        model.require_point_support()
        if not shifts.any():
            return 0.0
    rules = [_lag_rule(a, b, shift, extended) for a, b, shift in zip(first.size, second.size, shifts)]
    rules = rules if first.size[2] or second.size[2] or shifts[2] else rules[:2]
    turn = axes(azimuth)[[1, 0, 2]].T[: len(rules), : len(rules)]
    rest = np.array([grid.ravel() for grid in np.meshgrid(*(nodes for nodes, _ in rules[1:]), indexing="ij")])
    rest_weights = np.ravel(np.outer(rules[1][1], rules[2][1]) if len(rules) == 3 else rules[1][1])
    along = turn[:, :1] * rules[0][0]
    across, total = -mapped(turn[:, 1:], rest), 0.0
    for rows in slices(along.shape[1], (1 << 17) // across.shape[1]):
        total += rules[0][1][rows] @ (model.between(along[:, rows, None], across[:, None, :]) * rest_weights).sum(
            axis=1
        )
    return float(total)


def dispersion_variance(model: Model, small: Box, large: Box | None, azimuth: float = 0.0) -> float:
    """The variance of `small` supports within a `large` one; None stands for a deposit far larger than the range."""
    outer = model.sill if large is None else mean_gamma(model, large, large, azimuth)
    return outer - mean_gamma(model, small, small, azimuth)


def extension_variance(model: Model, known: Box, target: Box, azimuth: float = 0.0) -> float:
    """The variance of the error made by taking the mean of `known` for that of `target`."""
    own = mean_gamma(model, known, known, azimuth) + mean_gamma(model, target, target, azimuth)
    return 2 * mean_gamma(model, known, target, azimuth) - own


def regularised_gamma(model: Model, support: Box, lag: tuple[float, ...], azimuth: float = 0.0) -> float:
    """The variogram of means over `support`, at a lag along its own axes."""
    return extension_variance(model, Box(support.size), Box(support.size, lag), azimuth) / 2


def with_core_length(model: Model, fitted_length: float, new_length: float) -> Model:
    """A model fitted to vertical cores of one length, converted to another; length 0 is a point.

    Each structure keeps its family. Its sill loses the variance within a core, its range along the core gains the
    length, and the nugget is inversely proportional to the length. A point's nugget is therefore unknowable: going
    to or from points leaves the nugget as it is.
    """
    if min(fitted_length, new_length) < 0:
        raise GeostatError(tr("Core lengths cannot be negative."), about="CORE_LENGTH NEW_LENGTH")
    ratio = fitted_length / new_length if fitted_length and new_length else 1.0
    parts = [Structure("nug", float(f"{model.nugget * ratio:.7g}"))] if model.nugget else []
    for part in model.continuous:
        if not part.family.range_in_scales or len(part.ranges) == 2 or part.dip or part.rake:
            raise GeostatError(
                tr(
                    "The {} structure cannot be converted between core lengths: that needs a range along the core. "
                    "Give it one range, or three without dip and rake.",
                    part.family.title,
                )
            )
        if part.ranges[-1] <= fitted_length:
            raise GeostatError(
                tr(
                    "A range of {:g} cannot come from cores of length {:g}: it would be at least as long. Count that "
                    "structure as nugget.",
                    part.ranges[-1],
                    fitted_length,
                ),
                about="CORE_LENGTH NEW_LENGTH",
            )
        unit = replace(part, sill=1.0, ranges=(*part.ranges[:-1], part.ranges[-1] - fitted_length))
        kept = [
            1 - dispersion_variance(Model((unit,)), POINT, Box((0, 0, size))) for size in (fitted_length, new_length)
        ]
        ranges = (*part.ranges[:-1], unit.ranges[-1] + new_length)
        parts.append(replace(part, sill=float(f"{part.sill * kept[1] / kept[0]:.7g}"), ranges=ranges))
    return Model(tuple(parts)) if parts else model
