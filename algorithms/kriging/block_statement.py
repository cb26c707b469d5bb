"""For `krigeblocks`: the statement, and its assumptions in words."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat.blocks.estimator import block_size
from ...geostat.blocks.ledger import Sums
from ...geostat.reserves.block_classes import ClassRules
from ...geostat.reserves.grades import GRADE_UNITS
from ...language import tr
from ...layers.raster_input import RasterFile, RasterInput
from ...reports.blocks import add_totals
from ...reports.document import Fixed
from ...reports.reserves import grade_columns
from ..parameters.classes import read_confidence, shares_in_words
from ..results.reporting import settings
from ..results.sections import add_sections, read_sections
from ..results.statement import Paper, crs_in_words
from ..results.tonnage import Tonnage
from ..run import Run
from .block_results import BlockResults
from .block_study import BlockStudy


def write_statement(
    run: Run, study: BlockStudy, rules: ClassRules, results: BlockResults, table: Tonnage, totals: dict[str, Any]
) -> None:
    """In every form that is wanted."""
    first, layer = study.setups[0], study.layer
    raster = RasterInput(
        RasterFile(run.outputs.staged("OUTPUT"), first.name, layer.plane.crs), layer.plane, run.journal
    )
    sections = read_sections(run, layer, raster.cell_size / 8)
    names, sums = results.by_class()
    _conclude(run, study, names, sums)
    paper = Paper(run, tr("Resource statement"), [*filter(None, [*study.setups, study.density])])
    paper.first_page(_by_class(study, names, sums, totals), _assumptions(run, study, rules))
    document = paper.document
    document.chapter(tr("Plan and sections"))
    document.paragraph(tr("Coordinates: {}.", crs_in_words(layer.plane)))
    if study.ground.benches is not None:
        add_sections(document, sections, raster, study.ground.benches, layer, first.samples, first.name)
    add_totals(document, totals, first.name, read_confidence(run))
    table.add_to(document)
    method = (
        tr(
            "The mean grade of each block is kriged from the composites with the model below. A block counts with the "
            "share of it that lies within the outline, and grades are averaged by tonnes."
        ),
        tr("Kriged blocks are smoother than true ones, so mining that selects smaller units will see other figures."),
    )
    paper.finish(method, lambda: None, {})


def _conclude(run: Run, study: BlockStudy, names: list[str | None], sums: list[Sums]) -> None:
    if not sums:
        run.journal.conclude(tr("No block reaches the cut-off of {:g}.", study.cutoff))
        return
    unit = "" if study.units[0] is GRADE_UNITS[-1] else f" {study.units[0].name}"
    above = "" if study.cutoff is None else tr(", at a cut-off of {:g}{}", study.cutoff, unit)
    shares = shares_in_words({name: own.tonnes for name, own in zip(names, sums) if name})
    run.journal.conclude(
        tr(
            "Total: {:,.3g} t with {} at {:.3g}{}{}.",
            sums[-1].tonnes,
            study.setups[0].name,
            sums[-1].grades[0],
            unit,
            above,
        ),
        tr("By class: {}.", shares),
    )


def _by_class(study: BlockStudy, names: list[str | None], sums: list[Sums], totals: dict[str, Any]) -> dict[str, Any]:
    rows = zip(totals["total_by"], totals["class"], totals["grade_err"])
    known = {name if by == "class" else None: error for by, name, error in rows if by in ("class", "deposit")}
    # The errors are those of all ground. They still say how many digits mean anything above a cut-off.
    errors, unknown = np.array([known.get(name, np.nan) for name in names]), np.full(len(sums), np.nan)
    columns: dict[str, Any] = {
        tr("Class"): [name or tr("All classes") for name in names],
        tr("Volume (m³)"): Fixed.as_known([own.volume for own in sums], unknown),
        tr("Tonnes"): Fixed.as_known([own.tonnes for own in sums], unknown),
    }
    for rank, (setup, unit) in enumerate(zip(study.setups, study.units)):
        grades = np.array([own.grades[rank] for own in sums])
        contents = np.array([own.contents[rank] for own in sums]) * unit.metal_per_tonne
        own = unknown if rank else errors
        columns |= grade_columns(setup.name, (unit.name, unit.metal_unit), grades, contents, (own, own))
        if not rank and study.cutoff is None:
            columns[tr("± % of {}", setup.name)] = Fixed.column(errors, 1)
    return columns


def _assumptions(run: Run, study: BlockStudy, rules: ClassRules) -> dict[str, str]:
    first, unit = study.setups[0], study.layer.plane.unit_label
    holes = "" if first.samples.holes is None else tr(" in {:,} holes", len(np.unique(first.samples.holes)))
    cutoff = tr("None. All estimated blocks count, however poor.")
    if study.cutoff is not None:
        cutoff = tr("Blocks count if their {} is at least {:g}.", first.name, study.cutoff)
    classes = tr(
        "Each block is classed by the grade of the {:,.3g} t around it, at {:g} % confidence.",
        rules.tonnes,
        rules.scheme.confidence,
    )
    return {
        tr("Data"): tr("{:,} samples of '{}'{}, from '{}'.", len(first.samples), first.name, holes, study.layer.name),
        tr("Blocks"): tr("{:g} x {:g} x {:g} {}.", *block_size(study.ground), unit),
        tr("Cut-off"): cutoff,
        tr("Density"): _density(study),
        tr("Exclusions"): _limits(run, study),
        tr("Classes"): f"{classes} {'; '.join(rules.words(unit))}.",
        tr("Errors"): tr(
            "The truth lies within ± with {:g} % confidence, if the model holds. Outline and density count as exact.",
            read_confidence(run),
        ),
        tr("Mining"): tr("Tonnes are in the ground, before any losses or dilution."),
    }


def _density(study: BlockStudy) -> str:
    if study.density is not None:
        return tr("Kriged from '{}', whose samples average {:.3g} t/m³.", study.density.name, study.usual_density)
    if len(set(study.domain_densities)) == 1:
        return tr("{:g} t/m³.", study.domain_densities[0])
    return "; ".join(tr("{}: {:g} t/m³", *pair) for pair in zip(study.domain_names, study.domain_densities)) + "."


def _limits(run: Run, study: BlockStudy) -> str:
    given = settings(run, by_name=True)
    wordings = {
        "SOLID": tr("outside the solid '{}'"),
        "POLYGONS": tr("outside the polygons '{}'"),
        "EXTENT": tr("outside the extent {}"),
        "TOP": tr("above '{}'"),
        "BOTTOM": tr("below '{}'"),
        "HIGHEST_LEVEL": tr("above the level {}"),
        "LOWEST_LEVEL": tr("below the level {}"),
    }
    limits = [wording.format(given[name]) for name, wording in wordings.items() if given[name]]
    if study.body.top is not study.layer.body.top:
        limits.append(tr("above the nearest collars"))
    if study.domain_names:
        limits.append(tr("outside the domains {}", ", ".join(study.domain_names)))
    if study.reach is not None:
        limits.append(study.reach.beyond(study.layer.plane.unit_label))
    return tr("Left out is all ground {}.", tr(", or ").join(limits)) if limits else tr("None.")
