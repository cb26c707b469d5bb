"""How much mining units vary: their true grades, or the estimates on which they will be selected."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...language import tr
from ..arrays import Array
from ..errors import GeostatError
from ..execution import DEFAULT_EXECUTION, Execution
from ..kriging.estimates import Detail
from ..kriging.estimator import Kriging
from ..kriging.neighbourhood import Neighbourhood
from ..models.model import Model
from ..samples import Samples
from ..support.blocks import Blocks
from ..support.boxes import POINT, Box, mean_gamma
from ..support.outline import Outline
from ..support.targets import Polygons
from ..trend import Trend

_CONTROL_SAMPLES_A_SIDE = 14


def control_variance(model: Model, unit: Box, dimension: int, spacing: float) -> float:
    """The simple kriging variance of a unit from a square pattern at its mid-height, averaged over its positions."""
    if not model.is_bounded:
        raise GeostatError(
            tr("The information effect needs a model with a sill. Use, say, 'sph' or 'exp'."), about="MODEL MODEL_FILE"
        )
    reach = _CONTROL_SAMPLES_A_SIDE // 2 + int(max(unit.size[:2]) / spacing / 2)
    if reach > 30:
        raise GeostatError(
            tr("Grade control this close leaves next to no error. Leave its spacing empty."), about="CONTROL_SPACING"
        )

    def pattern(steps: Array) -> Array:
        return np.stack(np.meshgrid(*([spacing * steps] * 2 + [np.zeros(1)])[:dimension])).reshape(dimension, -1)

    sites = pattern(np.arange(-reach, reach + 1.0))
    kriging = Kriging(Samples(sites.T, np.zeros(sites.shape[1])), model, Neighbourhood(0), Trend(mean=0.0))
    blocks = Blocks(pattern((np.arange(4) + 0.5) / 4), unit.size[:dimension])
    return float(kriging.predict(blocks, Detail.VARIANCE).variance.mean())


class Selection:
    """With a `control_spacing`, units are told apart only as well as grade control at that spacing can."""

    def __init__(self, model: Model, unit: Box, dimension: int, control_spacing: float | None = None) -> None:
        self._model, self.unit = model, unit
        #: What is lost of the points' variance: that within a unit, and the error of its future estimate.
        self._lost = 0.0 if unit == POINT else mean_gamma(model, unit, unit)
        self._lost += control_variance(model, unit, dimension, control_spacing) if control_spacing else 0.0

    def points_within(self, ground: Box | None) -> float:
        """The variance of points in the ground; None is a deposit far larger than the range."""
        if ground is None:
            return self._model.sill
        ground = Box(tuple(np.maximum(ground.size, self.unit.size)))
        return mean_gamma(self._model, ground, ground)

    def variance_within(self, ground: Box | None) -> float:
        return max(self.points_within(ground) - self._lost, 0.0)

    def kept_within(self, ground: Box) -> float:
        """The units' share of the points' variance."""
        points = self.points_within(ground) if self._lost else 1.0
        return max(1 - self._lost / points, 0.0) if points else 0.0

    def around_means(
        self, kriging: Kriging, outlines: Sequence[Outline | None], execution: Execution = DEFAULT_EXECUTION
    ) -> tuple[Array, Array]:
        """The kriged means of polygons, and the variance of their units about these."""
        found = kriging.at(Polygons.of(outlines, kriging.samples.spacing), Detail.VARIANCE, execution)
        if not np.isfinite(found.variance).all():
            raise GeostatError(
                tr("Some polygons cannot be kriged with this model. Add a nugget, or use another family."),
                about="MODEL MODEL_FILE",
            )
        within = Polygons([outline for outline in outlines if outline], kriging.samples.spacing).inner_gamma(
            self._model
        )
        return found.estimate, np.maximum(within - self._lost + found.variance, 0.0)
