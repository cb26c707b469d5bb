"""For `gradetonnage`: curves from a histogram, narrowed to the mining unit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geostat import GeostatError, Kriging, Model, Origin, Samples
from ...geostat.arrays import Array
from ...geostat.blocks.tally import Amounts
from ...geostat.histogram import Histogram
from ...geostat.nonlinear.recovery import LEAST_KEPT_VARIANCE, Correction, Curve, Recovery
from ...geostat.nonlinear.units import Selection
from ...geostat.support.boxes import POINT, Box
from ...geostat.support.influence import ground_around
from ...geostat.support.outline import Outline, contains
from ...language import tr
from ...layers.plane import Plane
from ...layers.polygons import true_areas
from .. import estimation
from ..parameters import histogram as histograms
from ..results import tonnage
from ..results.reporting import add_setup, report
from ..results.tonnage import Entry
from ..run import Run

#: With fewer samples, a polygon's own histogram is too rough.
_FEWEST_FOR_A_HISTOGRAM = 30
_CORRECTIONS = (
    Correction.DISCRETE_GAUSSIAN,
    Correction.AFFINE,
    Correction.INDIRECT,
    Correction.LOGNORMAL,
    Correction.NORMAL,
)


def execute(run: Run, unit: Box) -> None:
    if run.is_given("CONTROL_SPACING") and unit == POINT:
        raise GeostatError(tr("The spacing of grade control needs a mining unit. Give its size."))
    (_from_mean if run.is_given("EXPECTED_MEAN") else _from_samples)(run, unit)


def _selection(run: Run, model: Model, unit: Box, dimension: int) -> Selection:
    spacing = run.within("CONTROL_SPACING", 0, open_ends=True) if run.is_given("CONTROL_SPACING") else None
    return run.execution(0.2, 0.3).call(lambda: Selection(model, unit, dimension, spacing))


def _log_variance(run: Run, selection: Selection, correction: Correction, points: float, units: float) -> None:
    run.give(UNIT_VARIANCE=units)
    what = tr("Units of {}", selection.unit) + tr(", as grade control will estimate them,") * run.is_given(
        "CONTROL_SPACING"
    )
    run.journal.note(
        tr("{} have a variance of {:.5g}, {:.0%} of the points' {:.5g}.", what, units, units / points, points)
    )
    if correction in (Correction.AFFINE, Correction.INDIRECT) and units < LEAST_KEPT_VARIANCE * points:
        run.journal.warn(
            tr(
                "The variance falls by {:.0%}, but the {} correction holds only up to {:.0%}. Use the discrete "
                "Gaussian one.",
                1 - units / points,
                correction.value,
                1 - LEAST_KEPT_VARIANCE,
            )
        )


def _volumes(run: Run, areas: Array) -> Array:
    """Cubic metres; with TONNES, those are shared out by area."""
    if run.is_given("TONNES"):
        return np.asarray(run.within("TONNES", 0, open_ends=True) / tonnage.density(run) * areas / np.nansum(areas))
    return areas * run.within("THICKNESS", 0, open_ends=True)


def _amounts(curve: Curve, volume: float) -> Amounts:
    return Amounts(volume * curve.share[:, None], volume * curve.metal[:, None], volume)


def _summed(entries: list[Entry], basis: str) -> Entry:
    volume, metal, whole, _ = (np.sum(parts, axis=0) for parts in zip(*(entry.amounts for entry in entries)))
    return Entry(None, None, Amounts(volume, metal, float(whole)), basis)


def _from_mean(run: Run, unit: Box) -> None:
    model, mean = estimation.given_model(run, Origin(transform="none")), run.within("EXPECTED_MEAN", 0, open_ends=True)
    correction = run.choice("METHOD", _CORRECTIONS)
    if model is None or not 0 < model.sill < np.inf or correction not in _CORRECTIONS[3:]:
        raise GeostatError(
            tr(
                "An expected mean has no histogram. It needs a model with a sill, and the lognormal or the normal "
                "change of support, among the advanced parameters."
            )
        )
    if run.is_given("POLYGONS") or not run.is_given("TONNES"):
        raise GeostatError(
            tr("With an expected mean, give the total tonnes instead of polygons; 100 makes them per cent.")
        )
    selection = _selection(run, model, unit, 3 if unit.size[2] else 2)
    variance, histogram = selection.variance_within(None), Histogram(mean + model.sill**0.5 * np.array([-1.0, 1.0]))
    _log_variance(run, selection, correction, model.sill, variance)
    run.outputs.results["MODEL"] = str(model)
    cutoffs, (volume,) = tonnage.cutoffs_for(run, np.array([0, mean + 2 * model.sill**0.5])), _volumes(run, np.ones(1))
    own, points = (
        _amounts(Recovery(histogram, spread, correction).curve(cutoffs), volume) for spread in (variance, model.sill)
    )
    table = tonnage.Tonnage(run, cutoffs, [Entry(None, None, own, f"{correction.value}, {unit}")], [])
    table.write("OUTPUT")
    if run.outputs.wants("REPORT"):
        with report(run, tr("Grade-tonnage curves")) as document:
            table.add_to(document, {tr("points"): points})


def _from_samples(run: Run, unit: Box) -> None:
    layer, name, correction = run.sample_layer(), run.text("FIELD"), run.choice("METHOD", _CORRECTIONS)
    samples, zones = layer.samples(name), tonnage.Zones(run, layer.plane, on_map=False)
    weights = histograms.declustering_weights(run, layer, samples)
    histogram, cutoffs = histograms.weighted_histogram(run, samples, weights), tonnage.cutoffs_for(run, samples.values)
    setup = estimation.set_up(run, layer, run.execution(0.05, 0.2), samples)
    selection = _selection(run, setup.kriging.model, unit, samples.dimension)
    extent = Box(tuple(np.ptp(samples.coordinates, axis=0)))
    variance = histogram.variance * selection.kept_within(extent)
    _log_variance(run, selection, correction, histogram.variance, variance)
    whole, basis = Recovery(histogram, variance, correction), f"{correction.value}, {unit}"
    basis = "samples" if unit == POINT and correction in _CORRECTIONS[:3] else basis
    if zones.geometries:
        # The model gives the shape of all variances, and the declustered histogram their level.
        level = histogram.variance / selection.points_within(extent)
        entries = _by_polygon(
            run, layer.plane, zones.geometries, setup.kriging, weights, selection, whole, level, cutoffs
        )
        entries = [_summed(entries, basis), *entries]
    else:
        area = true_areas([Outline.of(ground_around(samples.coordinates[:, :2]))], layer.plane)
        if not run.is_given("TONNES"):
            run.journal.note(tr("Without polygons, tonnes are those of the {:,.0f} m² around the samples.", area[0]))
        entries = [Entry(None, None, _amounts(whole.curve(cutoffs), _volumes(run, area)[0]), basis)]
    table = tonnage.Tonnage(run, cutoffs, entries, zones.names)
    table.write("OUTPUT")
    if run.outputs.wants("REPORT"):
        plain = Recovery(histogram, histogram.variance, Correction.AFFINE).curve(cutoffs)
        with report(run, tr("Grade-tonnage curves of {}", name)) as document:
            table.add_to(document, {tr("samples"): _amounts(plain, entries[0].amounts.whole)})
            add_setup(run, document, setup)


def _by_polygon(
    run: Run,
    plane: Plane,
    geometries: list[Any],
    kriging: Kriging,
    weights: Array | None,
    selection: Selection,
    whole: Recovery,
    level: float,
    cutoffs: Array,
) -> list[Entry]:
    """From a polygon's own samples if it has enough; else from all, given its kriged mean."""
    samples: Samples = kriging.samples
    outlines, correction = [Outline.of(geometry) for geometry in geometries], run.choice("METHOD", _CORRECTIONS)
    volumes, entries, sparse = _volumes(run, true_areas(outlines, plane)), [], []
    weights = np.ones(len(samples)) if weights is None else weights
    for zone in (zone for zone, outline in enumerate(outlines) if outline):
        run.journal.progress(0.3 + 0.3 * zone / len(outlines))
        inside = contains(geometries[zone], samples.coordinates[:, :2]) & (weights > 0)
        if inside.sum() < _FEWEST_FOR_A_HISTOGRAM:
            sparse.append(zone)
            continue
        own = Histogram(samples.values[inside], weights[inside])
        variance = own.variance * selection.kept_within(Box(tuple(np.ptp(samples.coordinates[inside], axis=0))))
        curve = Recovery(own, variance, correction).curve(cutoffs)
        entries.append(Entry(zone, None, _amounts(curve, volumes[zone]), f"{inside.sum()} samples inside"))
    if sparse:
        if samples.dimension == 3:
            raise GeostatError(
                tr(
                    "{:,} polygon(s) hold fewer than {} samples, too few in 3D. Join them, or take the curves from a "
                    "block model or a simulation.",
                    len(sparse),
                    _FEWEST_FOR_A_HISTOGRAM,
                )
            )
        run.journal.note(
            tr(
                "{:,} polygon(s) hold fewer than {} samples; their curves rest on their kriged means.",
                len(sparse),
                _FEWEST_FOR_A_HISTOGRAM,
            )
        )
        means, spreads = selection.around_means(kriging, [outlines[zone] for zone in sparse], run.execution(0.6, 0.8))
        for zone, mean, spread in zip(sparse, means, spreads):
            run.journal.progress(0.8)
            entries.append(
                Entry(
                    zone, None, _amounts(whole.local_curve(mean, level * spread, cutoffs), volumes[zone]), "kriged mean"
                )
            )
    return sorted(entries, key=lambda entry: entry.zone or 0)
