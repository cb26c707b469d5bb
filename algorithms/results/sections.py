"""The plan and the sections of a block model in a report."""

from __future__ import annotations

import numpy as np

from ...geostat import GeostatError, Samples
from ...geostat.blocks.ground import Benches
from ...geostat.blocks.sections import Section, usual_sections
from ...language import tr
from ...layers.lines import LineLayer
from ...layers.points import SampleLayer
from ...layers.raster_input import RasterInput
from ...reports.document import Document
from ...reports.sections import grade_scale, plan_figure, section_figure
from ..run import Run

_MOST_SECTIONS = 40


def read_sections(run: Run, layer: SampleLayer, step: float) -> list[Section]:
    """Those of SECTIONS, read at about this `step`; none if it is not given."""
    if not run.is_given("SECTIONS"):
        return []
    drawn = LineLayer(run.source("SECTIONS"), layer.plane, run.journal)
    lines = [(title, line) for title, line in zip(drawn.titles, drawn.lines) if line.length]
    if not 0 < len(lines) <= _MOST_SECTIONS:
        raise GeostatError(
            tr("'{}' has {:,} lines; a report takes 1 to {}. Select some.", drawn.name, len(lines), _MOST_SECTIONS),
            about="SECTIONS",
        )
    return [Section(title, np.array(line.coords), step) for title, line in lines]


def add_sections(
    document: Document,
    sections: list[Section],
    raster: RasterInput,
    benches: Benches,
    layer: SampleLayer,
    samples: Samples,
    name: str,
) -> None:
    """The block model in the `raster` from above, and along the `sections`; without any, across and along it."""
    centres, grades = raster.spread_blocks(benches)
    if not len(grades):
        return
    unit, reach = layer.plane.unit_label, max(samples.ground_spacing / 2, raster.cell_size / 2)
    if not sections:
        lines = usual_sections(centres, samples.coordinates, reach)
        sections = [Section(title, line, raster.cell_size / 8) for title, line in zip("AB", lines)]
    figure = plan_figure(centres, grades, raster.cell_size, samples.coordinates, sections, name, unit)
    document.figure(figure, tr("The mean of all benches, with the holes and the lines of the sections."))
    core = layer.points[np.isfinite(layer.points).all(axis=1)]
    for section in sections:
        beside, stations = section.beside(samples.coordinates, reach)
        shown = np.column_stack([stations, samples.coordinates[beside, 2], samples.data_values[beside]])
        blocks = raster.profile(section.places, benches.count)
        beside, stations = section.beside(core, reach)
        other_core = np.column_stack([stations, core[beside, 2]])
        figure = section_figure(
            section, blocks, benches, layer.body, shown, other_core, grade_scale(grades), name, unit
        )
        document.figure(
            figure,
            tr(
                "Blocks, and samples up to {:.3g} {} to either side, in the same colours. Other core is grey.",
                reach,
                unit,
            ),
        )
