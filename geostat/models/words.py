"""What a model says about the ground, for someone who has never kriged."""

from __future__ import annotations

from ...language import tr
from .model import Model


def in_plain_words(model: Model, unit: str) -> str:
    """One or two sentences, with lengths in this `unit`.

    >>> in_plain_words(Model.parse("1 nug + 3 sph(900)"), "m")
    'Samples are alike up to about 900 m apart. The nugget, which no map can show, is 25% of the variance.'
    """
    if not model.continuous:
        return tr("Near samples are no more alike than far ones, so a map can only show the mean.")
    if not model.is_bounded or not model.longest_range:
        return tr("Samples differ more the farther apart they lie, without levelling off.")
    widest = max(model.continuous, key=lambda part: max(part.ranges))
    reach = tr("Samples are alike up to about {:.2g} {} apart.", model.longest_range, unit)
    if len(set(widest.ranges)) > 1 and widest.ranges[0] == max(widest.ranges) < float("inf"):
        reach = tr(
            "Samples are alike up to about {:.2g} {} apart towards {:.0f}°, and {:.2g} {} across.",
            *(model.longest_range, unit, widest.azimuth),
            *(model.longest_range * widest.ranges[1] / max(widest.ranges), unit),
        )
    share = model.nugget / model.sill if model.sill else 0.0
    return " ".join([reach, tr("The nugget, which no map can show, is {:.0%} of the variance.", share)])
