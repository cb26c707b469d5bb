"""Classes of reserves by relative error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..kriging.intervals import coverage_factor

UNCLASSIFIED = "unclassified"


@dataclass(frozen=True)
class Classes:
    """`limits` are the largest errors in per cent at `confidence`, rising. One more name serves beyond the last."""

    limits: tuple[float, ...]
    names: tuple[str, ...]
    confidence: float = 90.0

    def __post_init__(self) -> None:
        if not self.limits or self.limits[0] <= 0 or any(a >= b for a, b in zip(self.limits, self.limits[1:])):
            raise GeostatError(
                tr("Class limits are errors in per cent that rise from above 0, such as 10, 20, 30."),
                about="CLASS_LIMITS",
            )
        if len(self.names) != len(self.limits) + 1 or len(set(self.names)) < len(self.names):
            raise GeostatError(
                tr(
                    "{} class limit(s) need {} different names, or one more for what lies beyond the last limit.",
                    len(self.limits),
                    len(self.limits),
                ),
                about="CLASS_LIMITS CLASS_NAMES",
            )

    @classmethod
    def custom(cls, limits: Sequence[float], names: Sequence[str], confidence: float) -> Classes:
        names = list(names) or [f"within {limit:g} %" for limit in limits]
        return cls(tuple(limits), (*names, UNCLASSIFIED) if len(names) == len(limits) else tuple(names), confidence)

    def of(self, relative_stddev: Array) -> list[str]:
        """The class for each standard deviation / estimate. An unknown error falls in the last class."""
        return [self.names[rank] for rank in self.ranks(relative_stddev)]

    def ranks(self, relative_stddev: Array) -> Array:
        """As `of`, but each class as its place among the names."""
        errors = 100 * coverage_factor(self.confidence) * np.asarray(relative_stddev)
        return np.asarray(np.searchsorted(self.limits, np.nan_to_num(errors, nan=np.inf)))

    def __str__(self) -> str:
        ranked = ", ".join(f"{name} up to ±{limit:g} %" for name, limit in zip(self.names, self.limits))
        return tr("{}, else {}; at {:g} % confidence", ranked, self.names[-1], self.confidence)


#: The scheme of the GDMB working group (Wellmer 1983), which fixes the confidence at 90 %.
GDMB = Classes((10.0, 20.0, 30.0, 50.0), ("proven", "probable", "possible I", "possible II", UNCLASSIFIED))
#: The names of the international codes, which set no limits. ±15 % is the usual practice for measured ground.
CODE_NAMES = Classes((15.0, 30.0, 100.0), ("measured", "indicated", "inferred", UNCLASSIFIED))
