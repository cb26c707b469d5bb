"""The base of predictors that change what another one does."""

from __future__ import annotations

from ..arrays import Array
from ..execution import Execution
from ..support.targets import Targets
from .estimates import Detail, Estimates
from .predictor import Method, Predictor


class Wrapper(Predictor):
    """Passes everything on to the `inner` predictor. A subclass overrides what it changes, as `limits.py` shows."""

    def __init__(self, inner: Predictor) -> None:
        self._inner = inner
        self.samples = inner.samples
        self.warnings = inner.warnings

    def predict(self, targets: Targets, detail: Detail) -> Estimates:
        """Estimate the targets as the inner predictor does."""
        return self._inner.predict(targets, detail)

    def leave_out(self, groups: Array, chosen: Array | None, execution: Execution) -> Estimates:
        """Cross-validate the inner predictor."""
        return self._inner.leave_out(groups, chosen, execution)

    def describe(self) -> list[Method]:
        """Describe the inner predictor."""
        return self._inner.describe()

    def tile_size(self, detail: Detail, share: float) -> int:
        """Take the tiles of the inner predictor."""
        return self._inner.tile_size(detail, share)

    def within_limits(self, values: Array) -> Array:
        """Keep the limits of the inner predictor."""
        return self._inner.within_limits(values)

    def prepared(self, execution: Execution) -> Execution:
        """Prepare the inner predictor."""
        return self._inner.prepared(execution)
