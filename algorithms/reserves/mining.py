"""For `reserves`: the tonnes that mining gets from each parcel, and the overburden above them."""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely.ops import unary_union

from ...geostat import (
    Detail,
    GeostatError,
    Kriging,
    KrigingSettings,
    Model,
    Models,
    Predictor,
    Purpose,
    Trend,
    build_predictor,
)
from ...geostat.arrays import Array
from ...geostat.reserves.mining import Layer, Mining, Nodes, nodes_of, waste_above
from ...geostat.variography.automatic import FEWEST_SAMPLES
from ...language import tr
from ...layers.raster_input import RasterInput
from ..run import Run
from .seams import Deposit, SeamRun

Columns = dict[str, Any]
_SUMMED = ("thin_t", "loss_t", "dilution_t", "mined_t", "overburden")


def read_mining(run: Run) -> Mining | None:
    """None if the tonnes in the ground are all that is asked for."""
    if not any(map(run.is_set, ("TERRAIN", "MIN_THICKNESS", "RECOVERY", "DILUTION"))):
        return None
    least = run.within("MIN_THICKNESS", 0) if run.is_given("MIN_THICKNESS") else 0.0
    dilution = run.within("DILUTION", 0, 1000) / 100
    waste_grade = run.within("DILUTION_GRADE", 0) if dilution and run.is_given("GRADE_FIELD") else 0.0
    return Mining(least, run.within("RECOVERY", 0, 100) / 100, dilution, waste_grade)


def mining_columns(run: Run, mining: Mining, deposit: Deposit, seams: list[SeamRun], parcels: Columns) -> Columns:
    """For the rows of the `parcels`, which are those of all seams."""
    execution, has_terrain = run.execution(0.7, 0.7), run.is_given("TERRAIN")
    thin_shares, nodes = np.zeros(len(parcels["tonnes"])), []
    if mining.least_thickness or has_terrain:
        nodes = [nodes_of(part.seam, *deposit.brought_along(part), execution) for part in seams]
        thin_shares = np.concatenate([mining.thin_shares(own, len(part.rows)) for own, part in zip(nodes, seams)])
    columns: Columns = dict(zip(_SUMMED, mining.lines(parcels["tonnes"], thin_shares)))
    if "grade" in parcels:
        columns["mined_grd"] = mining.mined_grade(parcels["grade"])
    if has_terrain:
        heights = _waste_heights(run, mining, deposit, seams, nodes)
        columns["overburden"] = np.where(parcels["area"] == 0, 0.0, heights * parcels["area"])
        columns["strip"] = _ratio(columns["overburden"], columns["mined_t"])
    return columns


def mining_totals(parcels: Columns, selections: list[Array]) -> Columns:
    """The same columns for totals, each of which selects some of the `parcels`."""
    if "mined_t" not in parcels:
        return {}

    def sums(column: Array) -> Array:
        return np.array([column[chosen].sum() for chosen in selections])

    columns: Columns = {name: sums(parcels[name]) for name in _SUMMED if name in parcels}
    if "mined_grd" in parcels:
        graded = parcels["mined_t"] * np.isfinite(parcels["mined_grd"])
        columns["mined_grd"] = _ratio(sums(graded * np.nan_to_num(parcels["mined_grd"])), sums(graded))
    if "overburden" in columns:
        columns["strip"] = _ratio(columns["overburden"], columns["mined_t"])
    return columns


def mining_lines(totals: Columns) -> dict[str, float]:
    """The way from the deposit's tonnes in the ground to those mined."""
    return {
        tr("In the ground"): totals["tonnes"][0],
        tr("Less ground too thin to work"): totals["thin_t"][0],
        tr("Less losses in mining"): totals["loss_t"][0],
        tr("Plus dilution"): totals["dilution_t"][0],
        tr("Mined"): totals["mined_t"][0],
    }


def _ratio(above: Array, below: Array) -> Array:
    return np.asarray(above / np.where(below > 0, below, np.nan))


def _waste_heights(run: Run, mining: Mining, deposit: Deposit, seams: list[SeamRun], nodes: list[Nodes]) -> Array:
    """For each parcel, the mean height of the waste that must go; over ground too thin to work it is 0."""
    plane = deposit.layer.plane
    terrain = RasterInput(run.raster("TERRAIN"), plane, run.journal)
    layers = [
        Layer(
            _roof(run, deposit, part),
            part.setups[0].predictor,
            unary_union([*filter(None, part.seam.thickness.geometries)]),
        )
        for part in seams
    ]
    heights = []
    for part, own, layer in zip(seams, nodes, layers):
        surface, roof = terrain.at(own.places), layer.roof.points(own.places, Detail.ESTIMATE).estimate
        if np.isnan(surface).mean() > 0.001:
            raise GeostatError(
                tr(
                    "'{}' has no value in {:.1%} of the parcels' ground. Give a terrain that covers them.",
                    terrain.name,
                    np.isnan(surface).mean(),
                ),
                about="TERRAIN",
            )
        if (eroded := float(np.mean(roof > surface + own.thickness / plane.metres_per_unit / 2))) > 0.01:
            run.journal.warn(
                tr(
                    "In {:.0%} of the parcels' ground the seam{} lies above the terrain, but counts in the tonnes. "
                    "Exclude what is eroded, or check that roof and terrain have one datum and unit.",
                    eroded,
                    f" '{part.name}'" if part.name else "",
                )
            )
        others = [other for other in layers if other is not layer]
        waste = waste_above(roof, surface, own.places, others, mining.least_thickness, plane.metres_per_unit)
        is_left = (own.thickness < mining.least_thickness) & (mining.least_thickness > 0)
        heights.append(own.means(np.where(is_left, 0.0, waste), len(part.rows)))
    return np.concatenate(heights)


def _roof(run: Run, deposit: Deposit, part: SeamRun) -> Predictor:
    """A dipping plane and what the holes show around it, in the domains of the thickness."""
    samples = deposit.roofs(part)
    domains = part.setups[0].prediction.settings.domains
    # A few holes show no more than their distances.
    is_sparse = len(samples) < FEWEST_SAMPLES
    models = Models.parse("1 lin" if is_sparse else "")
    settings = KrigingSettings(models, trend=Trend(1), domains=domains, purpose=Purpose.SUM)
    try:
        prediction = build_predictor(samples, settings, run.execution(0.7, 0.7))
        prediction.predictor.prepared(run.execution(0.7, 0.7))
    except GeostatError:  # The holes lie on one line.
        return Kriging(samples, Model.parse("1 lin"))
    run.journal.note(tr("The roof{} is kriged with {}.", f" of '{part.name}'" if part.name else "", prediction.models))
    return prediction.predictor
