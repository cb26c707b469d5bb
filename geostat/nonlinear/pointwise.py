"""Methods that answer point by point with any number of columns, such as indicator kriging, domain by domain."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..kriging.estimates import Status
from ..prediction.domains import Domains
from ..support.targets import Points
from .laws import Corrections


class Answers(NamedTuple):
    """`columns` has a row for each point. `corrections` counts what had to be put in order."""

    columns: Array
    status: Array
    corrections: Corrections = Corrections()


@dataclass(frozen=True)
class Pointwise:
    """The `methods` by their domain's number, which is 0 without `domains`. Each answers with `width` columns."""

    methods: Mapping[int, Callable[[Points], Answers]]
    width: int
    domains: Domains | None = None

    def at(self, points: Points) -> Answers:
        """One batch of points, which may be empty."""
        count = points.centres.shape[1]
        if self.domains is None and count:
            return self.methods[0](points)
        columns, status = np.full((count, self.width), np.nan), np.full(count, Status.NO_DOMAIN, np.int8)
        corrections = Corrections()
        for part in self.domains.split(points) if self.domains and count else ():
            if part.domain in self.methods:
                columns[part.which], status[part.which], own = self.methods[part.domain](part.targets)
                corrections = corrections.joined(own)
        return Answers(columns, status, corrections)
