"""Grade-tonnage curves of polygons from samples: their histogram, narrowed to the mining unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import Execution
from ..histogram import Histogram
from ..kriging.estimator import Kriging
from ..prediction.domains import DomainPart, Domains
from ..samples import Samples
from ..shapes import contains
from ..solids.body import Body, Surface
from ..support.boxes import Box
from ..support.outline import Outline
from ..support.targets import Polygons
from .recovery import Correction, Curve, Recovery
from .units import Selection

#: With fewer samples, a polygon's own histogram is too rough.
FEWEST_FOR_A_HISTOGRAM = 30
_READINGS = 4_000


class LocalCurve(NamedTuple):
    """A polygon's curve, and how many samples of its own are behind it; 0 if it rests on the kriged mean."""

    curve: Curve
    sample_count: int


@dataclass(frozen=True)
class Recoverable:
    """The units of one domain. The model gives the shape of all variances, and the histogram their level."""

    kriging: Kriging
    selection: Selection
    correction: Correction

    def histogram(self, chosen: Array | slice = slice(None)) -> Histogram:
        """That of the `chosen` samples, by their declustering weights."""
        samples = self.kriging.samples
        return Histogram(samples.values[chosen], None if samples.weights is None else samples.weights[chosen])

    def unit_variance(self, chosen: Array | slice = slice(None)) -> float:
        """The variance of units in the ground of the `chosen` samples."""
        variance = self.histogram(chosen).variance
        return variance * self.selection.kept_within(self._extent(chosen)) if self.kriging.samples.variance else 0.0

    def recovery(self, chosen: Array | slice = slice(None)) -> Recovery:
        """The units' distribution in the ground of the `chosen` samples."""
        return Recovery(self.histogram(chosen), self.unit_variance(chosen), self.correction)

    def curve(self, cutoffs: Array) -> Curve:
        """That of the whole domain, which may have one grade throughout."""
        if self.kriging.samples.variance:
            return self.recovery().curve(cutoffs)
        grade = self.kriging.samples.values[0]
        return Curve(1.0 * (grade >= cutoffs), grade * (grade >= cutoffs))

    def _extent(self, chosen: Array | slice) -> Box:
        return Box(tuple(np.ptp(self.kriging.samples.coordinates[chosen], axis=0)))

    def within(self, outlines: Sequence[Outline], cutoffs: Array, execution: Execution) -> list[LocalCurve]:
        """From a polygon's own samples if it has enough; else from all, given its kriged mean."""
        samples, curves, sparse = self.kriging.samples, {}, []
        if not samples.variance:
            return [LocalCurve(self.curve(cutoffs), len(samples))] * len(outlines)
        counts = np.ones(len(samples), bool) if samples.weights is None else samples.weights > 0
        for number, outline in enumerate(outlines):
            execution.report(number / len(outlines) / 2)
            inside = contains(outline.geometry, samples.coordinates[:, :2]) & counts
            if inside.sum() < FEWEST_FOR_A_HISTOGRAM:
                sparse.append(number)
            else:
                curves[number] = LocalCurve(self.recovery(inside).curve(cutoffs), int(inside.sum()))
        if sparse and samples.dimension == 3:
            raise GeostatError(
                tr(
                    "{:,} polygon(s) hold fewer than {} samples, too few in 3D. Join them, or take the curves from a "
                    "block model or a simulation.",
                    len(sparse),
                    FEWEST_FOR_A_HISTOGRAM,
                ),
                about="POLYGONS",
            )
        if sparse:
            whole = self.recovery()
            level = self.histogram().variance / self.selection.points_within(self._extent(slice(None)))
            found = self.selection.around_means(self.kriging, [outlines[n] for n in sparse], execution.part(0.5, 1))
            for number, mean, spread in zip(sparse, *found):
                execution.report(1)
                curves[number] = LocalCurve(whole.local_curve(mean, level * spread, cutoffs), 0)
        return [curves[number] for number in range(len(outlines))]


def domain_parts(
    samples: Samples, domains: Domains | None, outlines: Sequence[Outline | None], body: Body = Body()
) -> list[DomainPart]:
    """How polygons divide among the domains. In 3D, those that are not drawn are measured at points in the `body`."""
    polygons = Polygons.of(outlines, samples.spacing)
    present = polygons.present
    if domains is None:
        return [DomainPart(0, present, np.ones(len(present)), polygons.take(present))]
    if samples.dimension == 2 or domains.drawn is not None:
        return list(domains.split(polygons))
    fractions = np.zeros((len(domains.names), len(present)))
    for rank, outline in enumerate(filter(None, outlines)):
        plan = outline.inner_points(_READINGS * (20 if body else 1)).T
        levels = body.corners[:, 2] if body.solids else sampled_levels(samples)
        # The plan follows the golden ratio already, so heights need another step.
        points = np.column_stack([plan, np.interp(np.arange(len(plan)) * 0.4142135624 % 1, (0, 1), levels)])
        is_inside = body.contains(points)
        numbers = domains.of_points(points[is_inside] if is_inside.any() else points)
        fractions[:, rank] = np.bincount(numbers + 1, minlength=len(fractions) + 1)[1:] / len(numbers)
    found = ((number, present[own > 0], own[own > 0]) for number, own in enumerate(fractions) if own.any())
    return [DomainPart(number, which, own, polygons.take(which)) for number, which, own in found]


def sampled_levels(samples: Samples) -> tuple[float, float]:
    """The lowest and the highest level of the ground that samples in 3D stand for."""
    heights = samples.coordinates[:, 2]
    half = samples.spacing / 2 if samples.spacing < np.ptp(heights) else 0.0
    return float(heights.min() - half), float(heights.max() + half)


def sampled_thickness(samples: Samples) -> float:
    """The mean height of ground that the holes have sampled; without holes, that between the `sampled_levels`."""
    low, high = sampled_levels(samples)
    if samples.holes is None or not samples.has_long_holes:
        return high - low
    heights = samples.coordinates[:, 2]
    spans = [np.ptp(heights[samples.holes == hole]) for hole in np.unique(samples.holes)]
    return float(np.mean(spans) + high - heights.max() + heights.min() - low)


def mean_thickness(outline: Outline, top: Surface | None, bottom: Surface | None, levels: tuple[float, float]) -> float:
    """Between two surfaces, or the lowest and highest of `levels` in place of a missing one; 0 where one is unknown."""
    points = outline.inner_points(_READINGS).T
    lower, upper = (level if surface is None else surface(points) for surface, level in zip((bottom, top), levels))
    return float(np.nan_to_num(upper - lower).clip(0).mean())
