"""From simulated values on the model's scale to data units."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from ..transforms import Root, Transform

Back = Callable[[Array], Array]

#: Equally likely values of a nugget with variance 1.
_DRAWS = ndtri((np.arange(400) + 0.5) / 400)
_SCORES = np.linspace(-8, 8, 1601)


class BackTransform:
    """Undoes normal scores with `back`, or a `transform`, and keeps values within `limits`."""

    def __init__(
        self, back: Back | None, transform: Transform | None, limits: tuple[float | None, float | None], nugget: float
    ) -> None:
        self._back, self._transform, self._limits, self._nugget = back, transform, limits, nugget

    def of_points(self, values: Array) -> Array:
        """The data values of points."""
        if self._back is not None:
            values = self._back(values)
        elif self._transform is not None:
            values = self._transform.back(values)
        return values if self._limits == (None, None) else np.clip(values, self._limits[0], self._limits[1])

    def of_ground(self, values: Array) -> Array:
        """The mean data value of small pieces of ground, given their `values` without the nugget."""
        if not self._nugget:
            return self.of_points(values)
        if self._limits == (None, None) and self._back is None and not isinstance(self._transform, Root):
            return values if self._transform is None else self.of_points(values + self._nugget / 2)
        known = values[np.isfinite(values)]
        if self._back is not None and np.abs(known).max(initial=0) <= _SCORES[-1]:
            return np.interp(values, _SCORES, self._table_of_scores)
        step = self._nugget**0.5 / 64
        ends = np.floor(known.min(initial=np.inf) / step), np.ceil(known.max(initial=-np.inf) / step) + 1
        # Multiples of one step, so that a value does not depend on its tile; wider only for a tiny nugget.
        levels = step * np.linspace(*ends, int(min(ends[1] - ends[0], 4_000)) + 1) if len(known) else _SCORES
        return np.interp(values, levels, self._averaged(levels))

    @cached_property
    def _table_of_scores(self) -> Array:
        return self._averaged(_SCORES)

    def _averaged(self, levels: Array) -> Array:
        draws = _DRAWS / _DRAWS.std() * self._nugget**0.5
        return np.asarray(self.of_points(levels[:, None] + draws).mean(axis=1))
