"""The error of an area's mean against the spacing of a planned drilling grid."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ...language import tr
from ..errors import GeostatError
from ..kriging.grid import round_length
from ..models.model import Model
from ..support.boxes import POINT, Box, extension_variance

#: With fewer holes the cells are as large as the area, whose own shape then matters.
FEWEST_HOLES = 2.0
_MOST_HOLES = 1e7


@dataclass(frozen=True)
class DrillingGrid:
    """A hole at the centre of each cell. Cells are `aspect` times as long along `azimuth` as across it.

    A grid's *spacing* is the side of the square with a cell's area.
    """

    model: Model
    aspect: float = 1.0
    azimuth: float = 0.0

    @classmethod
    def following(cls, model: Model) -> DrillingGrid:
        """Cells shaped like the ellipse of the model's main structure, which gives the least error for a hole count."""
        main = model.main_structure(2)
        if main is None or main.is_isotropic:
            return cls(model)
        _, stretches, directions = np.linalg.svd(main.transform(2))
        return cls(model, float(stretches[0] / stretches[1]), math.degrees(math.atan2(*directions[1])) % 180)

    def cell(self, spacing: float) -> Box:
        return Box((spacing / self.aspect**0.5, spacing * self.aspect**0.5))

    def variance(self, area: float, spacing: float) -> float:
        """By direct composition: a cell's extension variance over the number of cells."""
        if not spacing > 0:
            raise GeostatError(tr("Spacings must be above 0."), about="SPACINGS")
        return extension_variance(self.model, POINT, self.cell(spacing), self.azimuth) * spacing**2 / area

    def widest_spacing(self, area: float, variance: float) -> float | None:
        """The widest spacing that keeps within `variance`; None if no sensible number of holes does."""
        closest, widest = (area / _MOST_HOLES) ** 0.5, (area / FEWEST_HOLES) ** 0.5
        if self.variance(area, widest) <= variance:
            return widest
        if self.variance(area, closest) > variance:
            return None
        return float(optimize.brentq(lambda s: self.variance(area, s) - variance, closest, widest, rtol=1e-6))


def usual_spacings(area: float) -> list[float]:
    """Round spacings that give from a few holes to about a thousand."""
    spacings = {round_length(spacing) for spacing in np.sqrt(area / np.geomspace(FEWEST_HOLES, 1500, 30))}
    return sorted((spacing for spacing in spacings if area / spacing**2 >= FEWEST_HOLES), reverse=True)
