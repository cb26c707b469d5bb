"""For `gradetonnage`: curves from a histogram, narrowed to the mining unit."""

from __future__ import annotations

import numpy as np
from shapely.geometry import box

from ...geostat import GeostatError, Model, Origin
from ...geostat.arrays import Array
from ...geostat.blocks.ground import volume_within
from ...geostat.blocks.tally import Amounts
from ...geostat.blocks.tonnage import Entry, summed
from ...geostat.histogram import Histogram
from ...geostat.nonlinear import curves
from ...geostat.nonlinear.curves import FEWEST_FOR_A_HISTOGRAM, LocalCurve, Recoverable
from ...geostat.nonlinear.recovery import LEAST_KEPT_VARIANCE, Correction, Curve, Recovery
from ...geostat.nonlinear.units import Selection
from ...geostat.support.boxes import POINT, Box
from ...geostat.support.influence import ground_around
from ...geostat.support.outline import Outline
from ...language import tr
from ...layers.polygons import true_areas
from ..estimation import Setup, Study
from ..parameters.ground import read_cutoffs, read_zones
from ..parameters.histogram import read_histogram
from ..parameters.model import read_model
from ..parameters.units import read_density, read_grade_unit
from ..results import tonnage
from ..results.ground import log_ground_in_no_domain
from ..results.reporting import add_setup, report
from ..run import Run

_CORRECTIONS = (
    Correction.DISCRETE_GAUSSIAN,
    Correction.AFFINE,
    Correction.INDIRECT,
    Correction.LOGNORMAL,
    Correction.NORMAL,
)


def execute(run: Run, unit: Box) -> None:
    if run.is_given("CONTROL_SPACING") and unit == POINT:
        raise GeostatError(tr("The spacing of grade control needs a mining unit. Give its size."), about="UNIT_SIZE")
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
        tr("{} have a variance of {:.4g}, {:.0%} of the points' {:.4g}.", what, units, units / (points or 1.0), points)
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


def _given_volume(run: Run) -> float:
    return run.within("TONNES", 0, open_ends=True) / read_density(run)


def _volumes(run: Run, setup: Setup, outlines: list[Outline | None]) -> Array:
    """Cubic metres; with TONNES, those are shared out by area."""
    plane, samples = setup.layer.plane, setup.samples
    areas = true_areas(outlines, plane)
    if run.is_given("TONNES"):
        return np.asarray(_given_volume(run) * areas / np.nansum(areas))
    body = setup.layer.body
    if body.solids:
        return np.array([volume_within(own, body) if own else 0.0 for own in outlines]) * plane.metres_per_unit**3
    if body:
        levels = curves.sampled_levels(samples)
        heights = np.array(
            [curves.mean_thickness(own, body.top, body.bottom, levels) if own else 0.0 for own in outlines]
        )
        if not heights.any():
            raise GeostatError(
                tr("No ground lies between the surfaces. Check that the top lies above the bottom."), about="TOP BOTTOM"
            )
        return np.asarray(areas * heights * plane.metres_per_unit)
    if samples.dimension == 2 or run.is_set("THICKNESS"):
        return areas * run.within("THICKNESS", 0, open_ends=True)
    height = curves.sampled_thickness(samples) * plane.metres_per_unit
    run.journal.note(
        tr("Tonnes are for the {:.4g} m that were sampled. For other ground, give surfaces or a thickness.", height)
    )
    return areas * height


def _amounts(curve: Curve, volume: float) -> Amounts:
    return Amounts(volume * curve.share[:, None], volume * curve.metal[:, None], volume)


def _from_mean(run: Run, unit: Box) -> None:
    model, mean = read_model(run, Origin(transform="none")), run.within("EXPECTED_MEAN", 0, open_ends=True)
    correction = run.choice("METHOD", _CORRECTIONS)
    if model is None or not 0 < model.sill < np.inf or correction not in _CORRECTIONS[3:]:
        raise GeostatError(
            tr(
                "An expected mean has no histogram. It needs a model with a sill, and the lognormal or the normal "
                "change of support, among the advanced parameters."
            ),
            about="MODEL METHOD",
        )
    if run.is_given("POLYGONS") or not run.is_given("TONNES"):
        raise GeostatError(
            tr("With an expected mean, give the total tonnes instead of polygons; 100 makes them per cent."),
            about="TONNES",
        )
    selection = _selection(run, model, unit, 3 if unit.size[2] else 2)
    variance, histogram = selection.variance_within(None), Histogram(mean + model.sill**0.5 * np.array([-1.0, 1.0]))
    _log_variance(run, selection, correction, model.sill, variance)
    run.outputs.results["MODEL"] = str(model)
    highest = mean + 2 * model.sill**0.5
    cutoffs, volume = read_cutoffs(run, np.array([0, highest])), _given_volume(run)
    own, points = (
        _amounts(Recovery(histogram, spread, correction).curve(cutoffs), volume) for spread in (variance, model.sill)
    )
    table = tonnage.Tonnage(
        run, cutoffs, [Entry(None, None, own, f"{correction.value}, {unit}")], read_grade_unit(run, highest=highest)
    )
    table.write("OUTPUT")
    table.conclude()
    if run.outputs.wants("REPORT"):
        with report(run, tr("Grade-tonnage curves")) as document:
            table.add_to(document, {tr("points"): points})


def _from_samples(run: Run, unit: Box) -> None:
    study, name, correction = Study(run), run.text("FIELD"), run.choice("METHOD", _CORRECTIONS)
    study.expect_bare_ground()
    samples = study.weighted(study.samples(name))
    zones, histogram = read_zones(run, study.layer.plane, on_map=False), read_histogram(run, samples)
    grade_unit, cutoffs = read_grade_unit(run, highest=samples.values.max()), read_cutoffs(run, samples.values)
    setup, recoverable = study.set_up(run.execution(0.05, 0.2), samples), {}
    # The largest domain comes last, so that its variance is the one returned.
    for member in sorted(setup.predictor.members, key=lambda member: len(member.sites)):
        selection = _selection(run, member.kriging.describe_main().model, unit, samples.dimension)
        own = recoverable[member.domain] = Recoverable(member.kriging, selection, correction)
        _log_variance(run, selection, correction, own.histogram().variance, own.unit_variance())
    basis = "samples" if unit == POINT and correction in _CORRECTIONS[:3] else f"{correction.value}, {unit}"
    body = study.layer.body
    around = box(*body.corners[:, :2].ravel()) if body.solids else ground_around(samples.coordinates[:, :2])
    outlines = [*map(Outline.of, zones.geometries or [around])]
    if not (zones.geometries or body.solids or run.is_given("TONNES")):
        area = true_areas(outlines, study.layer.plane)[0]
        run.journal.note(tr("Without polygons, tonnes are those of the {:,.0f} m² around the samples.", area))
    parts = _parts(run, setup, recoverable, outlines, cutoffs, bool(zones.geometries))
    entries = [Entry(None, None, summed([amounts for own in parts.values() for amounts, _ in own]), basis)]
    for zone, own_parts in sorted(parts.items()) if zones.geometries else ():
        amounts, counts = zip(*own_parts)
        entries.append(
            Entry(zone, None, summed(amounts), f"{sum(counts)} samples inside" if all(counts) else "kriged mean")
        )
    if sparse := sum(entry.basis == "kriged mean" for entry in entries):
        run.journal.note(
            tr(
                "{:,} polygon(s) hold fewer than {} samples; their curves rest on their kriged means.",
                sparse,
                FEWEST_FOR_A_HISTOGRAM,
            )
        )
    table = tonnage.Tonnage(run, cutoffs, entries, grade_unit, zones.names)
    table.write("OUTPUT")
    table.conclude()
    if run.outputs.wants("REPORT"):
        plain = Recovery(histogram, histogram.variance, Correction.AFFINE).curve(cutoffs)
        with report(run, tr("Grade-tonnage curves of {}", name)) as document:
            table.add_to(document, {tr("samples"): _amounts(plain, entries[0].amounts.whole)})
            add_setup(run, document, setup)


def _parts(
    run: Run,
    setup: Setup,
    recoverable: dict[int, Recoverable],
    outlines: list[Outline | None],
    cutoffs: Array,
    are_local: bool,
) -> dict[int, list[tuple[Amounts, int]]]:
    """For each outline, the amounts of its part in each domain, and how many samples of its own they rest on."""
    volumes = _volumes(run, setup, outlines)
    found: dict[int, list[tuple[Amounts, int]]] = {}
    for part in curves.domain_parts(setup.samples, setup.prediction.settings.domains, outlines, setup.layer.body):
        if (own := recoverable.get(part.domain)) is None:
            continue
        if are_local:
            local = own.within(part.targets.outlines, cutoffs, run.execution(0.3, 0.8))
        else:
            local = [LocalCurve(own.curve(cutoffs), 0)]
        for zone, fraction, (curve, count) in zip(part.which.tolist(), part.fraction, local):
            if volumes[zone] > 0:
                found.setdefault(zone, []).append((_amounts(curve, fraction * volumes[zone]), count))
    lost = 1 - sum(amounts.whole for own_parts in found.values() for amounts, _ in own_parts) / np.nansum(volumes)
    if not found:
        raise GeostatError(
            tr("No polygon lies in a domain that has samples. Check both, and their CRS."), about="DOMAINS DOMAIN_FIELD"
        )
    log_ground_in_no_domain(run, lost, are_local)
    return found
