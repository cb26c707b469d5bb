"""For `reserves`: the statement, and its assumptions in words."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat.reserves.classes import GDMB, Classes
from ...language import tr
from ...reports import reserves as pages
from ...reports.document import Fixed
from ..parameters.classes import class_colours, read_confidence, shares_in_words
from ..results.statement import Paper, crs_in_words
from ..run import Run
from .mining import mining_lines
from .seams import Deposit, SeamRun

Columns = dict[str, Any]


def write_statement(
    run: Run, deposit: Deposit, seams: list[SeamRun], parcels: Columns, totals: Columns, scheme: Classes
) -> None:
    """`parcels` has the rows of all `seams` in turn."""
    paper = Paper(run, tr("Reserve statement"), [setup for part in seams for setup in part.setups])
    document, grade, plane = paper.document, run.text("GRADE_FIELD"), deposit.layer.plane
    kinds, rows = np.array(totals["total_by"]), np.concatenate([part.rows for part in seams])
    by_class = [*np.flatnonzero(kinds == "class"), 0]
    head = {tr("Class"): [*(totals["name"][row] for row in by_class[:-1]), tr("All classes")]}
    head[tr("Parcels")] = list(totals["parcels"][by_class])
    assumptions = _assumptions(run, deposit, seams, parcels, scheme)
    paper.first_page(head | pages.amounts(totals, by_class, grade), assumptions, _mined(totals, grade))

    document.chapter(tr("Map and parcels"))
    all_names, start = deposit.parcel_names(), 0
    names = [all_names[row] for row in rows]
    for part in seams:
        own = slice(start, start + len(part.rows))
        start = own.stop
        shapes = part.seam.thickness.geometries
        holes = part.setups[0].samples.coordinates
        figure = pages.class_map(
            shapes, parcels["class"][own], names[own], class_colours(scheme), holes, plane.unit_label
        )
        coordinates = tr("a local projection of {}", crs_in_words(plane)) if plane.is_local else crs_in_words(plane)
        seam = tr("Seam {}. ", part.name) if part.name else ""
        caption = tr("The counted ground by class; dots are boreholes. Coordinates: {}.", coordinates)
        document.figure(figure, seam + caption, 170)
    groups = {field: list(np.array(deposit.parcels.labels(field), object)[rows]) for field in run.fields("GROUP_FIELD")}
    seam_of = {"seam": parcels["seam"]} if "seam" in parcels else {}
    if others := np.flatnonzero((kinds != "class") & (np.arange(len(kinds)) > 0)).tolist():
        document.heading(tr("Totals"))
        head = {tr("Total of"): [f"{kinds[row]} {totals['name'][row]}" for row in others]}
        members = groups | seam_of
        shares = [_class_shares(parcels, members[kinds[row]], totals["name"][row], scheme) for row in others]
        document.table(head | pages.amounts(totals, others, grade), sheet=tr("Totals"))
        document.facts(dict(zip(*head.values(), shares)))
    document.heading(tr("Parcels"))
    head = {tr("Parcel"): names} | ({tr("Seam"): parcels["seam"]} if seam_of else {})
    pages.add_parcels(document, head | {field: own for field, own in groups.items() if own != names}, parcels, grade)
    checksums = {tr("Checksum of the parcels' counted ground (SHA-256)"): deposit.checksum(seams)}
    paper.finish(_method(grade), lambda: pages.add_three_methods(document, head, parcels), checksums)


def _class_shares(parcels: Columns, labels: list[str | None], name: str, scheme: Classes) -> str:
    belongs = np.array([(label or "(empty)") == name for label in labels])
    members = {own: belongs & (np.array(parcels["class"], object) == own) for own in scheme.names}
    return shares_in_words({own: parcels["tonnes"][chosen].sum() for own, chosen in members.items() if chosen.any()})


def _mined(totals: Columns, grade: str) -> Columns:
    if "mined_t" not in totals:
        return {}
    lines = {f"{title} (t)": amount for title, amount in mining_lines(totals).items()}
    if "mined_grd" in totals:
        lines[tr("{} as mined ({})", grade, totals["grade_unit"][0])] = totals["mined_grd"][0]
    if "overburden" in totals:
        lines |= {tr("Overburden (m³)"): totals["overburden"][0], tr("Strip ratio (m³/t)"): totals["strip"][0]}
    return {tr("Mining"): [*lines], tr("All classes"): Fixed.as_known(lines.values(), [np.nan] * len(lines))}


def _method(grade: str) -> list[str]:
    paragraphs = [
        tr(
            "The mean thickness of each parcel is kriged from the boreholes with the model below, and multiplied by "
            "its area and density. Kriging also gives the error of that mean."
        ),
        tr(
            "The error of a total counts the correlation between its parcels. In per cent it is usually smaller than "
            "theirs, because their errors partly cancel. That does not lift any parcel into a better class."
        ),
    ]
    of_grade = tr("The mean of {0} is the kriged accumulation ({0} x thickness) over the kriged thickness.", grade)
    return paragraphs + [of_grade] * bool(grade)


def _assumptions(run: Run, deposit: Deposit, seams: list[SeamRun], parcels: Columns, scheme: Classes) -> dict[str, str]:
    counts = [
        f"{len(part.setups[0].samples):,}" + (tr(" in seam {}", part.name) if part.name else "") for part in seams
    ]
    data = tr(
        "Boreholes: {}. The thickness is the field '{}' of '{}'.",
        ", ".join(counts),
        run.text("FIELD"),
        deposit.layer.name,
    )
    densities, dips = (np.concatenate([getattr(part.seam, name) for part in seams]) for name in ("densities", "dips"))
    dip = (
        tr("Thickness is at right angles to a dip of {}°.", _span(dips)) if dips.any() else tr("Thickness is vertical.")
    )
    found = {
        tr("Data"): f"{data} {dip}",
        tr("Cut-off"): _cutoff(run, deposit),
        tr("Density"): tr("{} t/m³.", _span(densities)),
        tr("Exclusions"): _exclusions(run, parcels),
        tr("Classes"): _class_rule(run, scheme),
        tr("Errors"): _errors(run),
    }
    if "mined_t" not in parcels:
        return found | {tr("Mining"): tr("Tonnes are in the ground, before any losses or dilution.")}
    mining = tr(
        "{:g} % of the workable tonnes are won, with {:g} % dilution.", run.number("RECOVERY"), run.number("DILUTION")
    )
    return found | {tr("Mining"): mining}


def _span(values: Any) -> str:
    return tr("{:.4g} to {:.4g}", values.min(), values.max()) if np.ptp(values) else tr("{:.4g}", values[0])


def _cutoff(run: Run, deposit: Deposit) -> str:
    sentences = []
    if (bands := deposit.bands()) is not None and bands[1].any():
        lowest = np.nanmin(bands[0][bands[1]])
        if bands[1].all():
            sentences.append(tr("{:g}. The parcels were trimmed to the ground whose estimate reaches it.", lowest))
        else:
            sentences.append(tr("The parcels were split at {:g}, but the pieces below it count too.", lowest))
    if run.is_given("MIN_THICKNESS"):
        sentences.append(
            tr("Ground thinner than {:g} m is in the classes, but is not mined.", run.number("MIN_THICKNESS"))
        )
    return " ".join(sentences) or tr("None. All ground in the parcels counts, however thin.")


def _exclusions(run: Run, parcels: Columns) -> str:
    text = tr("None.")
    if run.is_given("EXCLUSIONS"):
        text = tr("{:,.3g} ha in '{}' are left out.", parcels["excluded"].sum() / 1e4, run.source("EXCLUSIONS").name)
    if not parcels["overlap"].any():
        return text
    how = run.choice("OVERLAPS", (tr("once"), tr("in each")))
    return " ".join([text, tr("{:,.3g} ha lie in several parcels, and count {}.", parcels["overlap"].sum() / 1e4, how)])


def _class_rule(run: Run, scheme: Classes) -> str:
    grade, basis = run.text("GRADE_FIELD"), tr("the error of its tonnes")
    if grade and run.flag("GRADE_COUNTS"):
        basis = tr("the error of its tonnes or of its content of {}, whichever is larger", grade)
    elif grade:
        basis = tr("the error of its tonnes, whatever that of {}", grade)
    return tr("Each parcel is classed by {}{}: {}.", basis, " (GDMB)" if scheme is GDMB else "", scheme)


def _errors(run: Run) -> str:
    text = tr("The truth lies within ± with {:g} % confidence, if the model holds.", read_confidence(run))
    density, area = run.number("DENSITY_ERROR"), run.number("AREA_ERROR")
    if density or area:
        return " ".join([text, tr("Density and area add {:g} % and {:g} % (one standard deviation).", density, area)])
    return " ".join([text, tr("Density and outlines count as exact.")])
