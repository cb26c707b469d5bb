"""All that decides how samples are kriged."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum

from ...language import tr
from ..errors import GeostatError
from ..knowledge.data import Knowledge
from ..kriging.neighbourhood import Neighbourhood
from ..models.description import Description
from ..models.named import Models
from ..trend import Trend
from .domains import Domains


class Purpose(Enum):
    """What the estimates are for. Without a given model, that decides the defaults.

    A `MAP` takes the transform that cross-validates best, local errors, and a floor of 0 for a quantity that is never
    negative. `BLOCKS` of a block model take only that floor. What is added up into a `SUM` stays plain linear kriging.

    >>> KrigingSettings().purpose
    <Purpose.MAP: 'map'>
    """

    MAP = "map"
    BLOCKS = "blocks"
    SUM = "sum"


@dataclass(frozen=True)
class KrigingSettings:
    """What `build_predictor` needs besides the samples. Every setting may be left out.

    Args:
        models: The given models, such as `Models.parse("1 sph(900)")`. What has none is fitted automatically.
        transform: "none", "logarithm", "root" or "normal scores". None follows the models, or else the purpose.
        log_shift: Added to the values before the logarithm, in data units.
        trend: A known mean or a drift order. Without either, the order follows the models.
        search: Which samples serve each target.
        knowledge: Co-variables, gradients, a prior and drift rasters. Measurement errors come with the samples.
        variables: The names of the variable and of its co-variables, as the models call them.
        domains: Ground that is estimated from its own samples alone.
        is_residual: Whether to fit the drift once by least squares, and krige what remains.
        tails: The lowest and the highest possible value, in data units. Estimates and intervals stay within them,
            and the histogram of normal scores ends there.
        local_errors: Whether errors follow the cross-validation near by. None follows the models, or the purpose.
        purpose: What the estimates are for, which decides the defaults.

    >>> KrigingSettings(Models.parse("1 sph(900) [logarithm, drift=1]")).following_models().trend
    Trend(order=1, mean=None)
    """

    models: Models = Models()
    transform: str | None = None
    log_shift: float = 0.0
    trend: Trend = Trend()
    search: Neighbourhood = Neighbourhood()
    knowledge: Knowledge = Knowledge()
    variables: tuple[str, ...] = ("value",)
    domains: Domains | None = None
    is_residual: bool = False
    tails: tuple[float | None, float | None] = (None, None)
    local_errors: bool | None = None
    purpose: Purpose = Purpose.MAP

    @property
    def subject(self) -> str:
        """What the model describes, in words."""
        subjects = {
            "logarithm": tr("the logarithms"),
            "root": tr("the square roots"),
            "normal scores": tr("the normal scores"),
        }
        return subjects.get(self.transform or "", tr("the values"))

    def following_models(self) -> KrigingSettings:
        """With what the models say filled in. Raises `GeostatError` if the settings contradict them.

        >>> KrigingSettings(Models.parse("1 sph(900) [logarithm, shift=2]")).following_models().log_shift
        2.0
        """
        said = self.models.description
        transform = self.transform or said.transform or "none"
        if said.transform not in (None, transform):
            raise GeostatError(
                tr(
                    "The model was fitted with the transform '{}', but this run uses '{}'. Use the same transform, or "
                    "fit the model again.",
                    said.transform,
                    transform,
                ),
                about="TRANSFORM",
            )
        shift = said.log_shift if said.transform == "logarithm" else self.log_shift
        if self.log_shift and abs(shift - self.log_shift) > 1e-9 * abs(shift):
            raise GeostatError(
                tr(
                    "The model was fitted with a shift of {:.12g} before the logarithm, but this run uses {:.12g}. "
                    "Use the same shift, or fit the model again.",
                    shift,
                    self.log_shift,
                ),
                about="LOG_SHIFT",
            )
        trend = Trend(said.drift_order) if self.trend == Trend() else self.trend
        lowest, highest = (own if own is not None else tag for own, tag in zip(self.tails, (said.lowest, said.highest)))
        is_local = said.is_local if self.local_errors is None else self.local_errors
        return replace(
            self, transform=transform, log_shift=shift, trend=trend, tails=(lowest, highest), local_errors=is_local
        )

    def description(self, external_drifts: int) -> Description:
        """What a model that is used with these settings describes."""
        transform = None if self.transform == "none" else self.transform
        shift = self.log_shift if transform == "logarithm" else 0.0
        limits = (None, None) if transform == "normal scores" else self.tails
        return Description(transform, shift, self.trend.order, external_drifts, bool(self.local_errors), *limits)
