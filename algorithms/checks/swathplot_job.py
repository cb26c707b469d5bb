"""A raster against the samples, strip by strip."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...geostat import Directions, GeostatError, Samples
from ...geostat.arrays import Array
from ...geostat.exploration.swaths import swaths
from ...language import tr
from ...layers.raster_input import RasterInput
from ...layers.tables import Table
from ..estimation import Study
from ..results.benches import is_block_model, tagged_benches
from ..results.reporting import report
from ..run import Run


def execute(run: Run) -> None:
    study, name = Study(run, in_3d=is_block_model(run.raster("RASTER"))), run.text("FIELD")
    study.expect_bare_ground()
    layer, samples = study.layer, study.samples(name)
    raster = RasterInput(run.raster("RASTER"), layer.plane, run.journal)
    benches = tagged_benches(raster)
    if benches is None and samples.dimension == 3:
        raise GeostatError(
            tr("'{}' is no block model, so it has no levels. Untick '{}'.", raster.name, run.label("USE_Z"))
        )
    cells, values = raster.spread_cells() if benches is None else raster.spread_blocks(benches)
    if not len(values):
        raise GeostatError(tr("'{}' holds only NoData. Choose another raster.", raster.name), about="RASTER")
    azimuths, execution = Directions(run.numbers("AZIMUTHS") or (90, 0)).azimuths, run.execution(0.3, 0.9)
    directions: list[tuple[float | None, float | None]] = [(azimuth, run.number("WIDTH")) for azimuth in azimuths]
    if benches is not None:
        directions.append((None, benches.height * (benches.count // 30 + 1)))
    numbers = study.domains.domains.of_points(cells) if study.domains else np.zeros(len(cells), int)
    by_domain: dict[str, list[dict[str, Array]]] = {}
    for domain, sites in study.by_domain(samples).items():
        if (inside := numbers == domain).any():
            work = partial(_swaths, samples.subset(sites), cells[inside], values[inside])
            title = study.domain_names[domain] if study.domains else ""
            by_domain[title] = list(execution.map(work, directions, len(directions)))
    found = [swath for own in by_domain.values() for swath in own]
    if not any(swath["n_samples"].any() for swath in found):
        raise GeostatError(
            tr("No sample lies beside '{}'. Check that both show the same ground, and their CRS.", raster.name),
            about="RASTER",
        )
    run.journal.conclude(
        tr("The mean is {:.4g} in the raster and {:.4g} in the samples.", values.mean(), samples.values.mean())
    )
    columns: dict[str, Any] = {key: np.concatenate([swath[key] for swath in found]) for key in found[0]}
    if study.domains:
        columns["domain"] = [title for title, own in by_domain.items() for swath in own for _ in swath["position"]]
    run.outputs.table("OUTPUT", Table(columns))
    if run.outputs.wants("REPORT"):
        from ...reports.exploration import swath_figure
        from ..results.sections import add_sections, read_sections

        sections = [] if benches is None else read_sections(run, layer, raster.cell_size / 8)
        with report(run, tr("Swath plots of {}", name)) as document:
            for title, own in by_domain.items():
                caption = tr("Means in each strip of '{}' and of the samples.", raster.name)
                document.figure(swath_figure(own, name), f"{title}: {caption}" if title else caption)
            if benches is not None:
                add_sections(document, sections, raster, benches, layer, samples, name)


def _swaths(
    samples: Samples, cells: Array, values: Array, direction: tuple[float | None, float | None]
) -> dict[str, Array]:
    return swaths(samples, cells, values, *direction)
