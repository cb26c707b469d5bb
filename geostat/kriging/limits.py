"""Keeping estimates within what is physically possible."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..execution import Execution
from ..support.targets import Targets
from .estimates import Detail, Estimates
from .predictor import Predictor
from .wrapper import Wrapper


class WithinLimits(Wrapper):
    """No estimate lies below `lowest` or above `highest`. They are in data units, and one of them may be None."""

    def __init__(self, inner: Predictor, lowest: float | None, highest: float | None) -> None:
        super().__init__(inner)
        self._lowest = lowest
        self._highest = highest

    def within_limits(self, values: Array) -> Array:
        """Move values that lie beyond a limit onto it."""
        return np.clip(values, self._lowest, self._highest)

    def predict(self, targets: Targets, detail: Detail) -> Estimates:
        """Estimate the targets, within the limits."""
        return self._limited(super().predict(targets, detail))

    def leave_out(self, groups: Array, chosen: Array | None, execution: Execution) -> Estimates:
        """Cross-validate, within the limits."""
        return self._limited(super().leave_out(groups, chosen, execution))

    def _limited(self, estimates: Estimates) -> Estimates:
        return replace(estimates, estimate=self.within_limits(estimates.estimate))
