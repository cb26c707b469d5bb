"""What the samples' layout and values suggest, in plain words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from shapely.geometry import MultiPoint

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..samples import Samples
from ..suspects import class_codes, compass_directions, stray_points
from ..trend import Trend
from .declustering import preference
from .statistics import Lognormal, correlation, lognormal, lognormal_shift, straightness, summary

_NEIGHBOURS = 8
_FENCE = 3.0


@dataclass(frozen=True)
class Description:
    """`clustering` is Clark and Evans's ratio: below 1 clustered, 1 random, 2 a square grid."""

    summary: dict[str, float]
    two_parameters: Lognormal | None
    three_parameters: Lognormal | None
    prefers_logarithm: bool
    extreme: Array
    unlike_neighbours: Array
    neighbour_median: Array
    gaps: Array
    clustering: float
    preference: float
    trend_share: float
    trend_azimuth: float
    window_means: Array
    window_stddevs: Array
    #: What is wrong with the data themselves.
    faults: list[str]

    @property
    def proportional_effect(self) -> float:
        """The rank correlation of local mean and local standard deviation."""
        return correlation(self.window_means, self.window_stddevs).spearman

    def advice(self) -> list[str]:
        count, outliers = self.summary["count"], int((self.extreme | self.unlike_neighbours).sum())
        direction = tr("high") if self.preference < 0 else tr("low")
        findings = [
            (
                count < 30,
                tr("{:.0f} samples are too few for a reliable variogram; 30 is a minimum and 100 good.", count),
            ),
            (not self.summary["variance"] > 0, tr("All values are equal, so there is nothing to map.")),
            (
                self.prefers_logarithm,
                tr("The values are skewed and their logarithms are closer to normal. Use the logarithm as transform."),
            ),
            (
                self.summary["skewness"] > 1 and not self.prefers_logarithm,
                tr(
                    "The values are skewed but not lognormal, so a few high ones dominate the variogram. For a map, "
                    "leave the model and the transform empty, so that cross-validation can try the logarithm with a "
                    "shift. For the ground above a limit, use 'Probability of exceeding a limit'."
                ),
            ),
            (
                outliers > 0,
                tr(
                    "{:,} sample(s) are extreme or unlike their neighbours. Check them; drop only those shown to be "
                    "wrong.",
                    outliers,
                ),
            ),
            (
                self.clustering < 0.8,
                tr("The samples are clustered. Kriging allows for that, but plain statistics do not: decluster them."),
            ),
            (
                abs(self.preference) > max(0.2, 3 / count**0.5),
                tr(
                    "Sampling is denser where values are {}, so the plain mean is too {}. Decluster the samples.",
                    direction,
                    direction,
                ),
            ),
            (
                self.trend_share > 0.3 and count >= 10,
                tr(
                    "A plane rising towards {:.0f}° explains {:.0%} of the variance. If the variogram does not level "
                    "off, use a drift order of 1.",
                    self.trend_azimuth,
                    self.trend_share,
                ),
            ),
            (
                self.proportional_effect > 0.5 and len(self.window_means) >= 8,
                tr(
                    "Values vary more where they are high (a proportional effect). Without the logarithm, errors will "
                    "be too small in rich ground and too large in poor ground."
                ),
            ),
        ]
        return self.faults + [text for applies, text in findings if applies] or [
            tr("Nothing speaks against ordinary kriging of these values.")
        ]


def describe(samples: Samples, confidence: float = 90.0) -> Description:
    if len(samples) < 3:
        raise GeostatError(
            tr("Describing samples needs at least three locations. Check the layer and the selection."), about="INPUT"
        )
    values, points = samples.values, samples.coordinates[:, :2]
    # No shift spreads out a pile of zeros or non-detects; the best one would only throw it far from the rest.
    is_piled = (values == values.min()).sum() > max(0.1 * len(values), 2)
    plain, shift = lognormal(values, 0.0, confidence), None if is_piled else lognormal_shift(values)
    prefers_logarithm = plain is not None and bool(1 - plain.straightness < 0.5 * (1 - straightness(values)))
    # Outliers are judged where the bulk is symmetric, or every high value of a skewed field would be one.
    judged = np.log(values) if prefers_logarithm else values
    distances, near = samples.tree.query(samples.coordinates, list(range(2, min(_NEIGHBOURS + 2, len(samples) + 1))))
    centred = points - points.mean(axis=0)
    slope = np.linalg.lstsq(centred, values - values.mean(), rcond=1e-9)[0]
    hull = MultiPoint(points[:: len(points) // 20_000 + 1]).convex_hull
    # Donnelly's correction for the longer gaps along the rim.
    expected = 0.5 * (hull.area / len(points)) ** 0.5 + (0.0514 + 0.041 / len(points) ** 0.5) * hull.length / len(
        points
    )
    return Description(
        summary(values, None, confidence),
        plain,
        None if shift is None else lognormal(values, shift, confidence),
        prefers_logarithm,
        _far_out(judged),
        _far_out(judged - np.median(judged[near], axis=1)),
        np.median(values[near], axis=1),
        distances[:, 0],
        # Samples always lie close together down a hole, which says nothing about the pattern.
        float(distances[:, 0].mean() / expected) if samples.dimension == 2 else np.nan,
        preference(samples),
        1 - Trend(1).residuals(samples).variance / samples.variance if samples.variance else 0.0,
        float(np.degrees(np.arctan2(*slope)) % 360),
        *_windows(centred, values, hull.area or samples.diagonal**2),
        stray_points(samples) + compass_directions(samples) + class_codes(samples),
    )


def _far_out(values: Array) -> Array:
    """Beyond Tukey's outer fences: three times the interquartile range from the quartiles."""
    low, high = np.quantile(values, [0.25, 0.75])
    return (np.abs(values - (low + high) / 2) > (_FENCE + 0.5) * (high - low)) & (high > low)


def _windows(points: Array, values: Array, area: float) -> tuple[Array, Array]:
    """Mean and standard deviation in squares that hold about ten samples, or more if there are very many."""
    side = (area / min(len(points) / 10, 200)) ** 0.5
    _, window, counts = np.unique(np.floor(points / side) @ [1, 1e6], return_inverse=True, return_counts=True)
    means = np.bincount(window, values) / counts
    variances = np.bincount(window, (values - means[window]) ** 2) / np.maximum(counts - 1, 1)
    return means[counts >= 4], np.sqrt(variances[counts >= 4])
