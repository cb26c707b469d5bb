"""What a model describes, as the tag that may end its text: `0.59 sph(897) [logarithm, shift=1, drift=2]`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ...language import tr
from ..errors import GeostatError
from .text import format_number

#: In the order of the dialogs.
TRANSFORMS = ("none", "logarithm", "normal scores")
#: The square root is chosen automatically, and travels in the tag alone.
ALL_TRANSFORMS = (*TRANSFORMS, "root")
_SPELLINGS = {
    "sqrt": "root",
    "square root": "root",
    "log": "logarithm",
    "ln": "logarithm",
    "scores": "normal scores",
    "no transform": "none",
}
_TAG = re.compile(r"\[([^\[\]]*)\]\s*$")


@dataclass(frozen=True)
class Description:
    """The values that a model is the variogram of.

    `transform` is "root", one of `TRANSFORMS`, or None if not said. `log_shift` was added before the logarithm.
    The model is that of the residuals from a polynomial of `drift_order` and from so many `external_drifts`.
    With `is_local`, errors follow the cross-validation near by. Estimates stay within `lowest` and `highest`.

    >>> text, description = Description.split("1 sph(900) [log, shift=0.5, drift=1]")
    >>> text, str(description)
    ('1 sph(900)', '[logarithm, shift=0.5, drift=1]')
    """

    transform: str | None = None
    log_shift: float = 0.0
    drift_order: int = 0
    external_drifts: int = 0
    is_local: bool = False
    lowest: float | None = None
    highest: float | None = None

    @classmethod
    def split(cls, text: str) -> tuple[str, Description]:
        """The text without its tag, and what the tag says."""
        tag = _TAG.search(text)
        if tag is None:
            return text, cls()
        entries = dict(_entry(word) for word in tag[1].lower().split(",") if word.strip())
        if entries.get("log_shift") and entries.get("transform") != "logarithm":
            raise GeostatError(
                tr("The model has a shift but no logarithm. Write [logarithm, shift=...]."), about="MODEL"
            )
        return text[: tag.start()].rstrip(), cls(**entries)  # type: ignore[arg-type]

    def tagged(self, text: str) -> str:
        """The text with this tag, if there is anything to say."""
        return f"{text} {self}".rstrip()

    def __str__(self) -> str:
        numbers = {"shift": self.log_shift, "drift": self.drift_order, "external": self.external_drifts}
        words = [self.transform] if self.transform else []
        words += [f"{key}={format_number(value)}" for key, value in numbers.items() if value]
        limits = {"lowest": self.lowest, "highest": self.highest}
        words += [f"{key}={format_number(value)}" for key, value in limits.items() if value is not None]
        words += ["local"] * self.is_local
        return f"[{', '.join(words)}]" if words else ""


def _entry(word: str) -> tuple[str, object]:
    key, _, value = (" ".join(part.split()) for part in word.partition("="))
    if not value and _SPELLINGS.get(key, key) in ALL_TRANSFORMS:
        return "transform", _SPELLINGS.get(key, key)
    if word.strip() == "local":
        return "is_local", True
    try:
        number = float(value)
    except ValueError:
        number = math.nan
    if key == "shift" and math.isfinite(number):
        return "log_shift", number
    if key in ("lowest", "highest") and math.isfinite(number):
        return key, number
    if key == "drift" and number in range(4):
        return "drift_order", int(number)
    if key == "external" and number in range(100):
        return "external_drifts", int(number)
    raise GeostatError(
        tr(
            "'{}' is not understood in the model's square brackets. They take logarithm, root, normal scores, none, "
            "shift=, drift= (0 to 3), external=, lowest=, highest= and local.",
            word.strip()[:40],
        ),
        about="MODEL",
    )
