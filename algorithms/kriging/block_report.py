"""For `krigeblocks`: the report."""

from __future__ import annotations

from typing import Any

from ...geostat.reserves.block_classes import ClassRules
from ...language import tr
from ...layers.raster_input import RasterFile, RasterInput
from ...reports.blocks import add_totals
from ..parameters.classes import read_confidence
from ..results.reporting import add_setup, report
from ..results.sections import add_sections, read_sections
from ..results.tonnage import Tonnage
from ..run import Run
from .block_results import BlockResults
from .block_study import BlockStudy


def write_report(
    run: Run, study: BlockStudy, rules: ClassRules, results: BlockResults, table: Tonnage, totals: dict[str, Any]
) -> None:
    """REPORT."""
    first, layer = study.setups[0], study.layer
    raster = RasterInput(
        RasterFile(run.outputs.staged("OUTPUT"), first.name, layer.plane.crs), layer.plane, run.journal
    )
    sections = read_sections(run, layer, raster.cell_size / 8)
    with report(run, tr("Block model of {}", first.name)) as document:
        if study.ground.benches is not None:
            add_sections(document, sections, raster, study.ground.benches, layer, first.samples, first.name)
        add_totals(document, totals, read_confidence(run))
        table.add_to(document)
        for setup in filter(None, [*study.setups, study.density]):
            add_setup(run, document, setup, tr("Model of {}", setup.name))
