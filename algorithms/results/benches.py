"""The benches of a block model, as raster bands and metadata."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...geostat import GeostatError
from ...geostat.arrays import Array
from ...geostat.blocks.ground import Benches, Ground
from ...language import tr
from ...layers import styles
from ...layers.raster_input import RasterInput, metadata_of
from ...layers.sources import RasterSource
from .rasters import Raster

_TAGS = ("HIGHEST_LEVEL", "BENCH_HEIGHT", "BENCH_COUNT")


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
    style = styles.raster_ramp(colours, ends=ends, band=benches.count // 2 + 1 if benches else 1)
    return Raster(bands, statistic, units, style, tr("{}, by bench", titles[0]) if benches else None)


def ground_tags(ground: Ground, corners: Array | None) -> dict[str, object]:
    """For a raster's metadata: its benches, and where the counted ground ends within its outer blocks."""
    tags: dict[str, object] = (
        {} if corners is None else {"COUNTED_BOUNDS": " ".join(map(repr, corners.ravel().tolist()))}
    )
    if ground.benches is not None:
        tags |= zip(_TAGS, (ground.benches.top, ground.benches.height, ground.benches.count))
    return tags


def tagged_numbers(raster: RasterInput, tag: str, count: int) -> Array | None:
    """The `count` numbers under a tag of the raster's metadata, or None."""
    try:
        numbers = np.array(raster.metadata.get(tag, "").split()[:count], float)
    except ValueError:
        return None
    return numbers if len(numbers) == count and np.isfinite(numbers).all() else None


def is_block_model(source: RasterSource) -> bool:
    """Whether the raster's metadata name benches."""
    return _TAGS[2] in metadata_of(source)


def tagged_benches(raster: RasterInput) -> Benches | None:
    """Those that the raster's metadata name, if any."""
    tags: Mapping[str, str] = raster.metadata
    if _TAGS[2] not in tags:
        return None
    try:
        benches = Benches(float(tags[_TAGS[0]]), float(tags[_TAGS[1]]), int(tags[_TAGS[2]]))
    except (KeyError, ValueError):
        benches = Benches(0.0, 0.0, 0)
    if benches.count < 1 or not benches.height > 0 or raster.band_count % benches.count:
        raise GeostatError(
            tr("The bands of '{}' no longer fit the benches in its metadata. Use the whole block model.", raster.name),
            about="RASTER",
        )
    return benches
