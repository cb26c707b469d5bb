"""The dialog of `krigegrid`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base import About, Algorithm, Group
from ..parameters import kriging, model, raster, samples
from ..parameters import widgets as p


class KrigeGrid(Algorithm):
    about = About(
        "krigegrid",
        "Krige a grid",
        Group.KRIGING,
        "kriging",
        "kriging, interpolation, raster, map, surface, ordinary, simple, universal, block",
        (
            "Makes a raster of estimates from point samples, and one of their error.",
            model.MODEL_HELP,
            "The error is the kriging standard deviation. If errors are about normal, the true value lies within "
            "1.64 of them from the estimate nine times in ten. 'Cross-validate' checks that.",
        ),
    )

    def declare(self) -> Iterator[Any]:
        yield from samples.widgets()
        yield from raster.layout()
        yield raster.template()
        yield from p.advanced(
            p.flag(
                "BLOCK", "Estimate cell means", "Block kriging: the mean of each cell instead of its centre's value."
            )
        )
        yield from kriging.widgets(for_maps=True)
        yield from kriging.bounds()
        yield from kriging.confidence()
        yield from samples.more_fields("as one more band of each raster")
        yield p.raster_output("OUTPUT", "Estimate", "A GeoTIFF in the samples' CRS, with the settings in its metadata.")
        yield p.raster_output(
            "OUTPUT_STDDEV", "Standard deviation", "The estimate's error, in the data's units.", optional=True
        )
        for end in ("lower", "upper"):
            help = "Of the interval at the chosen confidence. After a transform it is not symmetric."
            yield from p.advanced(p.raster_output(f"OUTPUT_{end.upper()}", f"Interval: {end} end", help, True, False))
        yield p.report("Both maps, the model and the settings.")
