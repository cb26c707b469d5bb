"""Kriged rasters: a band for each field, and the parts of an estimate."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geostat import Detail, Execution, Grid, Predictor
from ...geostat.kriging.predictor import GridTile, common_tiles
from ...geostat.kriging.review import Review
from ...language import tr
from ...layers import styles
from ...layers.rasters import overview
from ..estimation import Setup
from ..parameters.classes import read_confidence
from ..parameters.raster import Layout
from ..run import Run
from .estimates import interval_columns, log_reviews
from .rasters import Raster, raster_writers, require_cells, sample_places

if TYPE_CHECKING:
    from ...reports.document import Document

#: Each output's part of the estimate, and which figure of that it holds.
OUTPUTS = {
    "OUTPUT": ("estimate", "estimate"),
    "OUTPUT_STDDEV": ("estimate", "stddev"),
    "OUTPUT_LOWER": ("estimate", "lower"),
    "OUTPUT_UPPER": ("estimate", "upper"),
    "OUTPUT_TREND": ("trend", "estimate"),
    "OUTPUT_TREND_STDDEV": ("trend", "stddev"),
    "OUTPUT_SIGNAL": ("signal", "estimate"),
    "OUTPUT_SIGNAL_STDDEV": ("signal", "stddev"),
    "OUTPUT_GAIN": ("rival", "gain"),
}
#: Predictors by their field and their part of the estimate.
Predictors = Mapping[tuple[str, str], Predictor]


def kriged_tiles(
    run: Run, predictors: Predictors, grid: Grid, detail: Detail, execution: Execution
) -> Iterator[dict[tuple[str, str], GridTile]]:
    """The tiles of a grid. After the last one, what is odd about them is logged; an empty result fails."""
    reviews = {field: Review(own, tr("cells")) for (field, part), own in predictors.items() if part == "estimate"}
    wanted, block = 0, run.has("BLOCK") and run.flag("BLOCK")
    for tiles in common_tiles([*predictors.values()], grid, block, detail, execution):
        found, tile = dict(zip(predictors, tiles)), tiles[0]
        wanted += len(tile.row)
        probes = Review.probes(len(tile.row))
        centres = grid.centres(tile.window, tile.row[probes], tile.column[probes]).T
        for field, reviewer in reviews.items():
            reviewer.add(found[field, "estimate"].estimates, centres)
        yield found
    require_cells(wanted)
    estimated = max(reviewer.estimated for reviewer in reviews.values())
    run.journal.note(tr("{:,} of {:,} cells were estimated.", estimated, grid.rows * grid.columns))
    log_reviews(run, reviews, len(reviews) > 1, concludes=run.has("OUTPUT_STDDEV"))


class KrigedRasters:
    """Those of the `OUTPUTS` that are wanted, with a band for each of the `setups`."""

    def __init__(self, run: Run, layout: Layout, setups: Mapping[str, Setup | None]) -> None:
        self._run, self._layout, self._setups = run, layout, setups
        self._first = next(filter(None, setups.values()))
        self._rasters = {output: self._raster(*what) for output, what in OUTPUTS.items() if run.outputs.wants(output)}

    def _raster(self, part: str, figure: str) -> Raster:
        fields, units = self._setups, "those of " + ", ".join(self._setups)
        in_logs = part == "estimate" and self._first.samples.transform is not None
        errors, values = (styles.raster_ramp(colours, in_logs) for colours in (styles.ERRORS, styles.VALUES))
        if figure == "gain":
            return Raster([tr("{} gain (%)", field) for field in fields], "fall in variance", "%", errors)
        if figure in ("lower", "upper"):
            end = tr("lower end") if figure == "lower" else tr("upper end")
            names = [tr("{}: {} at {:g} %", field, end, read_confidence(self._run)) for field in fields]
            return Raster(names, f"{figure} limit", units, values)
        if figure == "stddev":
            names = [field if part == "estimate" else f"{field} {part}:" for field in fields]
            bands = [tr("{} standard deviation", name) for name in names]
            title = tr("{}, kriging error", ", ".join(fields)) if part == "estimate" else None
            return Raster(bands, "standard deviation", units, errors, title)
        bands = [f"{field} {part}" for field in fields]
        if part == "estimate":
            return Raster(bands, "mean", units, values, tr("{}, kriged", ", ".join(fields)))
        return Raster(bands, part, units, values)

    def write(self, parts: Mapping[str, Predictor], execution: Execution) -> None:
        """`parts` are other predictors of the first field; an "estimate" among them stands in for its own."""
        run, first = self._run, self._first
        needed = {"estimate", *(OUTPUTS[output][0] for output in self._rasters)}
        predictors: dict[tuple[str, str], Predictor] = {
            (field, "estimate"): setup.predictor for field, setup in self._setups.items() if setup
        }
        predictors |= {(first.name, part): own for part, own in parts.items() if part in needed}
        has_errors = any(OUTPUTS[output][1] != "estimate" for output in self._rasters)
        main = first.predictor.describe_main()
        used: dict[str, Any] = {"MODEL": run.outputs.results["MODEL"], "METHOD": main.trend, "SEARCH": main.search}
        if len(self._setups) > 1:
            used["BANDS"] = "fields"
        samples = [setup.samples for setup in self._setups.values() if setup]
        with raster_writers(run, self._layout, samples, self._rasters, None, **used) as writers:
            for tiles in kriged_tiles(run, predictors, self._layout.grid, Detail(has_errors), execution):
                window = tiles[first.name, "estimate"].window
                for output, writer in writers.items():
                    images = (self._image(tiles, field, *OUTPUTS[output]) for field in self._setups)
                    writer.write(window, *(np.full(window.shape, np.nan) if one is None else one for one in images))

    def add_maps(self, document: Document) -> None:
        """Of the rasters just written, two abreast."""
        from ...reports.maps import raster_maps

        for band, setup in enumerate(self._setups.values()):
            outputs = list(self._rasters)
            if setup is None:
                continue
            for pair in (outputs[start : start + 2] for start in range(0, len(outputs), 2)):
                maps = {
                    self._rasters[own].bands[band]: overview(self._run.outputs.staged(own), band + 1) for own in pair
                }
                in_logs = setup.samples.transform is not None and pair[0] == "OUTPUT"
                places = sample_places(setup.layer, setup.samples, self._layout)
                are_errors = [OUTPUTS[own][1] in ("stddev", "gain") for own in pair]
                document.figure(
                    raster_maps(maps, self._layout.grid.bounds, places, in_logs, are_errors),
                    tr("Dots mark the samples."),
                )

    def _image(self, tiles: Mapping[tuple[str, str], GridTile], field: str, part: str, figure: str) -> Any:
        tile, setup = tiles.get((field, part)), self._setups[field]
        if tile is None or setup is None:
            return None
        if figure == "gain":
            return tile.image(tile.estimates.gain_over(tiles[field, "estimate"].estimates))
        if figure in ("lower", "upper"):
            return tile.image(interval_columns(self._run, setup.predictor, tile.estimates)[figure])
        return tile.image(getattr(tile.estimates, figure))
