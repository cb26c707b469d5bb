"""The benches of a block model, as parameters, raster bands and metadata."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...geostat import GeostatError, Samples
from ...geostat.blocks.ground import Benches
from ...geostat.kriging.grid import round_length
from ...language import tr
from ...layers import styles
from ...layers.points import SampleLayer
from ...layers.raster_input import RasterInput
from ..run import Run
from .rasters import Raster

_TAGS = ("HIGHEST_LEVEL", "BENCH_HEIGHT", "BENCH_COUNT")


def benches_for(run: Run, layer: SampleLayer, samples: Samples) -> Benches | None:
    """None in 2D. Levels that are not given are those of the surfaces, or else of the samples."""
    if samples.dimension == 2:
        return None
    levels = []
    for name, surface, extreme in (("LOWEST_LEVEL", "BOTTOM", np.min), ("HIGHEST_LEVEL", "TOP", np.max)):
        heights = samples.coordinates[:, 2]
        if run.is_given(surface) and not run.is_given(name):
            heights = RasterInput(run.raster(surface), layer.plane, run.journal).spread_cells()[1]
            if not len(heights):
                raise GeostatError(tr("'{}' has no cell with a value. Choose another raster.", run.label(surface)))
        level = run.number(name)
        levels.append(float(extreme(heights)) if level is None else level)
    height = run.number("BENCH_HEIGHT")
    height = round_length(abs(levels[1] - levels[0]) / 15 or 1.0) if height is None else height
    benches = Benches.between(levels[0], levels[1], height, run.is_given("HIGHEST_LEVEL"))
    run.journal.note(tr("There are {:,} benches of {:g}, from {:g} downwards.", benches.count, height, benches.top))
    return benches


def usual_block(samples: Samples) -> float | None:
    """In 3D, the next round size from half the spacing of the holes."""
    if samples.dimension == 2:
        return None
    half = samples.ground_spacing / 2 or 1.0
    return next(
        size
        for step in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10)
        if (size := float(f"{step}e{math.floor(math.log10(half))}")) >= half
    )


def by_bench(
    benches: Benches | None,
    titles: Sequence[str],
    statistic: str,
    units: str,
    colours: Sequence[str],
    ends: tuple[float, float] | None = None,
) -> Raster:
    """A raster with a band for each title and, within that, each bench. Its style shows the middle bench."""
    bands = titles if benches is None else [f"{title}, {levels}" for title in titles for levels in benches.names]
    return Raster(
        bands, statistic, units, styles.raster_ramp(colours, ends=ends, band=benches.count // 2 + 1 if benches else 1)
    )


def bench_tags(benches: Benches | None) -> dict[str, object]:
    return {} if benches is None else dict(zip(_TAGS, (benches.top, benches.height, benches.count)))


def tagged_benches(raster: RasterInput) -> Benches | None:
    tags: Mapping[str, str] = raster.metadata
    if _TAGS[2] not in tags:
        return None
    try:
        benches = Benches(float(tags[_TAGS[0]]), float(tags[_TAGS[1]]), int(tags[_TAGS[2]]))
    except (KeyError, ValueError):
        benches = Benches(0.0, 0.0, 0)
    if benches.count < 1 or not benches.height > 0 or raster.band_count % benches.count:
        raise GeostatError(
            tr("The bands of '{}' no longer fit the benches in its metadata. Use the whole block model.", raster.name)
        )
    return benches
