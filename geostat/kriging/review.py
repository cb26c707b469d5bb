"""Looking over a result as it is produced, to tell the user what is odd about it and why."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..shapes import contains
from ..support.outline import Outline
from .estimates import Estimates, Status
from .predictor import Method, Predictor

_PROBES_IN_A_BATCH = 256


def _by_status(counts: Array, noun: str) -> list[str]:
    # Land around a lake is meant to stay empty, as long as anything is left.
    intended = (Status.OK, Status.BEHIND_BARRIERS) if counts[Status.OK] else (Status.OK,)
    return [
        f"{counts[status]:,} of {counts.sum():,} {noun} {status.explanation}."
        for status in Status
        if status not in intended and counts[status]
    ]


class StatusCount:
    """For results that are not kriged values, so that only their status can be reviewed."""

    def __init__(self, noun: str) -> None:
        self._noun, self.counts = noun, np.zeros(len(Status), dtype=np.int64)

    def add(self, status: Array) -> None:
        self.counts += np.bincount(status, minlength=len(Status))

    def warnings(self) -> list[str]:
        """Raises if nothing at all was estimated."""
        warnings = _by_status(self.counts, self._noun)
        if not self.counts[[Status.OK, Status.PARTLY_IN_NO_DOMAIN]].any():
            raise GeostatError(" ".join([tr("None of the {} could be estimated.", self._noun), *warnings]))
        return warnings


class Review:
    """`noun` is what the targets are called, in the plural."""

    def __init__(self, predictor: Predictor, noun: str) -> None:
        self._samples, self._method, self._noun = predictor.samples, predictor.describe_main(), noun
        values = predictor.samples.data_values
        self._data_low, self._data_high = float(values.min()), float(values.max())
        self._statuses = np.zeros(len(Status), dtype=np.int64)
        self.low, self.high = math.inf, -math.inf
        self.estimated = self._outside = 0
        self._far, self._farthest = 0.0, 0.0
        self._stddev_sum, self._stddev_count = 0.0, 0
        places, margin = self._samples.coordinates, self._samples.diagonal / 20
        self._corners = places.min(axis=0) - margin, places.max(axis=0) + margin
        self._reach = max(map(_reach, predictor.describe()))

    def add(self, estimates: Estimates, centres: Array | None = None) -> None:
        """Take in a batch; `centres` (count, dimension) are its targets' places, or an even selection of them."""
        self._statuses += np.bincount(estimates.status, minlength=len(Status))
        known = estimates.estimate[np.isfinite(estimates.estimate)]
        if known.size:
            self.estimated += known.size
            self.low, self.high = min(self.low, known.min()), max(self.high, known.max())
            margin = 1e-9 * max(abs(self._data_low), abs(self._data_high))
            self._outside += int(((known < self._data_low - margin) | (known > self._data_high + margin)).sum())
        has_error = np.isfinite(estimates.stddev)
        self._stddev_sum += float(estimates.stddev[has_error].sum())
        self._stddev_count += int(has_error.sum())
        if centres is not None:
            probes = centres[:: len(centres) // (16 * _PROBES_IN_A_BATCH) + 1]
            placed = probes[np.isfinite(probes).all(axis=1)]
            # The corners of the samples' own rectangle are no mistake, and their errors say how little is known.
            is_beyond = ((placed < self._corners[0]) | (placed > self._corners[1])).any(axis=1)
            gaps = self._samples.tree.query(placed)[0] * is_beyond
            if gaps.size:
                self._far += len(estimates) * float((gaps > self._reach).sum()) / len(probes)
                self._farthest = max(self._farthest, gaps.max())

    @staticmethod
    def probes(count: int) -> Array:
        """Which of a tile's cells to pass as centres."""
        return np.unique((np.arange(_PROBES_IN_A_BATCH) * 0.6180339887 % 1 * count).astype(int))[:count]

    def warnings(self) -> list[str]:
        """What the user should know. Raises if nothing at all was estimated."""
        total = int(self._statuses.sum())
        warnings = _by_status(self._statuses, self._noun)
        if self._far >= 0.5 and self._samples.space.is_flat:
            warnings.append(
                tr(
                    "About {:.0%} of the {} lie far from all samples (beyond {:.4g}, up to {:.4g}), where kriging "
                    "only extrapolates. Restrict the area, or check the layers' coordinate systems if this is "
                    "unexpected.",
                    max(self._far / total, 0.01),
                    self._noun,
                    self._reach,
                    self._farthest,
                )
            )
        if not self.estimated:
            raise GeostatError(" ".join([tr("None of the {} could be estimated.", self._noun), *warnings]))
        return warnings + self._flatness() + self._overshoot()

    def summary(self, name: str) -> str:
        """The estimates of the variable with this `name`, in a sentence or two."""
        text = tr(
            "In {:,} {}, {} is estimated at {:.4g} to {:.4g}.", self.estimated, self._noun, name, self.low, self.high
        )
        if not self._stddev_count:
            return text
        error = self._stddev_sum / self._stddev_count
        return " ".join([text, tr("The error is ±{:.2g} on average (one standard deviation).", error)])

    def notes(self) -> list[str]:
        """What is left empty by design."""
        count, status = self._statuses[Status.BEHIND_BARRIERS], Status.BEHIND_BARRIERS
        return [f"{count:,} {self._noun} {status.explanation}."] if count else []

    def _flatness(self) -> list[str]:
        samples, model = self._samples, self._method.model
        if len(samples) == 1:
            return [tr("The result is flat because there is only one sample location.")]
        if not samples.variance:
            return [tr("The result is flat because the field is constant: every sample is {:g}.", self._data_low)]
        if not model.continuous and not self._method.trend.order:
            return [tr("The result is flat between the samples because the model is a pure nugget.")]
        if self.estimated < 10 or self.high - self.low > 0.01 * (self._data_high - self._data_low):
            return []
        return [
            tr(
                "The result is nearly flat ({:.6g} to {:.6g}). The {} cover a very small area or lie beyond the "
                "model's range from the samples, or the nugget dominates. Check the ranges' units.",
                self.low,
                self.high,
                self._noun,
            )
        ]

    def _overshoot(self) -> list[str]:
        # Smooth ground rises a little above its highest sample, and kriging is right to follow it.
        slack = 0.25 * (self._data_high - self._data_low)
        lowest = self._data_low - slack if self._data_low < 0 else max(self._data_low - slack, 0.0)
        if not self._outside or lowest <= self.low <= self.high <= self._data_high + slack:
            return []
        trend = self._method.trend
        if trend.order:
            reason = tr("The drift is extrapolated; a lower order or a smaller area limits this.")
        elif self._samples.log_shift is not None:
            reason = tr("The back-transform of logarithms raises estimates where they are uncertain; check the sill.")
        elif trend.mean is not None and not self._data_low <= trend.mean <= self._data_high:
            reason = tr("The known mean lies outside it too; check it.")
        else:
            reason = tr(
                "Negative weights cause this; a larger nugget, a less smooth model or a shorter kernel reduces them."
            )
        return [
            tr(
                "{:,} {} have estimates outside the data's range of {:.6g} to {:.6g} (they run from {:.6g} to "
                "{:.6g}). {}",
                self._outside,
                self._noun,
                self._data_low,
                self._data_high,
                self.low,
                self.high,
                reason,
            )
        ]


def _reach(method: Method) -> float:
    """How far from its nearest sample a target may lie before it counts as far."""
    samples = method.samples
    longest = method.model.longest_range
    if len(samples) == 1:
        return longest or math.inf
    return max(min(longest, samples.diagonal), 10 * samples.spacing, samples.diagonal / 4)


def crowded_polygons(predictor: Predictor, outlines: Sequence[Outline | None], result: Estimates) -> int:
    """How many of the estimated polygons contain more samples than their estimate used."""
    if all(method.search.takes_all for method in predictor.describe()):
        return 0
    crowded, samples = 0, predictor.samples
    for outline, used in zip(outlines, result.sample_count):
        if used and outline is not None:
            low, high = outline.bounds.reshape(2, 2)
            nearby = samples.tree.query_ball_point((low + high) / 2, (high - low).max() / 2, p=np.inf)
            crowded += len(nearby) > used and contains(outline.geometry, samples.coordinates[nearby]).sum() > used
    return int(crowded)
