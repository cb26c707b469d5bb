"""Compute an experimental variogram."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...geostat import (
    Directions,
    Estimator,
    Execution,
    GeostatError,
    Lags,
    Origin,
    Samples,
    Variogram,
    experimental_variogram,
)
from ...geostat.arrays import Array
from ...geostat.variography.experimental import down_hole_lags
from ...geostat.variography.lags import DEFAULT_LAG_COUNT
from ...language import tr
from ...layers.tables import Table
from ..estimation import Study
from ..parameters.lags import read_directions, read_lags
from ..parameters.model import read_origin, read_trend
from ..results.reporting import report
from ..run import Run

#: In the dialog's order.
_ESTIMATORS = (
    Estimator.CLASSICAL,
    Estimator.CRESSIE_HAWKINS,
    Estimator.COVARIANCE,
    Estimator.CORRELOGRAM,
    Estimator.GENERAL_RELATIVE,
    Estimator.PAIRWISE_RELATIVE,
    Estimator.INDICATOR,
    Estimator.CROSS,
    Estimator.PSEUDO_CROSS,
    Estimator.DRIFT,
)
#: The columns of a table in 3D that hold the mean products of the lags along x, y and z.
MOMENTS = {f"h{'xyz'[i]}{'xyz'[j]}": (i, j) for i in range(3) for j in range(i, 3)}
_RELATIVE = (Estimator.GENERAL_RELATIVE, Estimator.PAIRWISE_RELATIVE)


def execute(run: Run) -> None:
    study, name, second = Study(run, run.text("SECOND_FIELD"), on_globe=True), run.text("FIELD"), None
    estimator, layer = run.choice("ESTIMATOR", _ESTIMATORS), study.layer
    is_indicator = estimator is Estimator.INDICATOR and not run.is_given("SECOND_FIELD")
    if run.is_given("SECOND_FIELD"):
        samples, second = _both_fields(run, study)
        name = tr("{} with {}", name, run.text("SECOND_FIELD"))
    elif is_indicator:
        samples, threshold = study.samples(name), run.number("THRESHOLD")
        threshold = float(np.median(samples.values)) if threshold is None else threshold
        samples, name = samples.with_values(samples.values > threshold).within_domains(), f"{name} > {threshold:g}"
    else:
        if estimator in _RELATIVE and study.domains:
            raise GeostatError(
                tr("Domains take their means off, which a relative variogram divides by. Select one domain's samples."),
                about="DOMAINS DOMAIN_FIELD",
            )
        samples = study.modelled(study.samples(name))
        name += " (relative)" if estimator in _RELATIVE else ""
    variogram = variogram_of(run, samples, read_directions(run), run.execution(0.05, 0.9), second)
    origin = Origin(name, "none", layer.plane.units) if is_indicator else read_origin(run, layer.plane.units, name)
    run.journal.conclude(_course(variogram, layer.plane.unit_label))
    run.outputs.table("OUTPUT", variogram_table(variogram, origin, read_trend(run).order, len(study.drifts)))
    if run.outputs.wants("REPORT"):
        from ...reports.variograms import add_variogram_table, variogram_figure

        unit = layer.plane.unit_label
        with report(run, tr("Variogram of {}", origin.subject)) as document:
            document.figure(
                variogram_figure(variogram, None, unit), tr("Each point is labelled with its number of pairs.")
            )
            add_variogram_table(document, variogram, unit)


def _course(variogram: Variogram, unit: str) -> str:
    """How the curve runs, in a sentence."""
    nearest, far = variogram.distance.argmin(), variogram.distance >= 0.5 * variogram.distance.max()
    return tr(
        "The curve starts at {:.3g} for samples {:.3g} {} apart, and averages {:.3g} beyond {:.3g} {}. The more these "
        "differ, the more a sample says about its surroundings.",
        *(variogram.gamma[nearest], variogram.distance[nearest], unit),
        *(np.average(variogram.gamma[far], weights=variogram.pairs[far]), 0.5 * variogram.distance.max(), unit),
    )


def _both_fields(run: Run, study: Study) -> tuple[Samples, Array]:
    """Every location that has either field, with the first as its values, and the second; NaN where one is missing."""
    names, layer = (run.text("FIELD"), run.text("SECOND_FIELD")), study.layer
    places, both = layer.samples(" or ".join(names), np.fmax(*map(layer.values, names))), []
    for name in names:
        own = read_trend(run).residuals(study.modelled(study.samples(name)))
        values = np.full(len(places), np.nan)
        values[places.tree.query(own.coordinates)[1]] = own.values
        both.append(values)
    return places.with_values(both[0]), both[1]


def variogram_of(
    run: Run, samples: Samples, directions: Directions, execution: Execution, second: Array | None = None
) -> Variogram:
    """With the run's lags, estimator and drift; in 3D also down the holes."""
    lags, azimuths = read_lags(run), directions.azimuths
    estimator = run.choice("ESTIMATOR", _ESTIMATORS)
    residuals = read_trend(run).residuals(samples) if second is None else samples
    measured = partial(
        experimental_variogram,
        residuals,
        estimator=estimator,
        execution=execution,
        seed=run.integer("SEED") or 0,
        second=second,
    )
    variogram = measured(lags, directions)
    classes = lags.classes(samples)
    empty = classes.count * (len(azimuths) or 1) - len(variogram)
    run.journal.note(
        tr("{} lags of {:.4g} hold {:,} pairs.", classes.count, classes.width, variogram.pairs.sum()), *variogram.notes
    )
    if empty:
        run.journal.note(tr("{:,} lag class(es) hold no pair and are left out.", empty))
    if samples.dimension == 3 and samples.holes is not None and estimator is not Estimator.DRIFT:
        if samples.has_long_holes:
            width = run.number("HOLE_LAG")
            short = (
                down_hole_lags(samples, lags.count)
                if width is None
                else Lags(width, lags.count or DEFAULT_LAG_COUNT, width / 2)
            )
            variogram = variogram.joined(measured(short, Directions(down_hole=True)))
            run.journal.note(tr("Down the holes, the lag is {:g}.", short.width))
        else:
            run.journal.warn(tr("The holes have too few samples each, so there is no variogram down the holes."))
    if not variogram.gamma.any():
        run.journal.warn(tr("The variogram is zero because the field is constant, or lies exactly on the drift."))
    return variogram


def variogram_table(variogram: Variogram, origin: Origin, drift_order: int, external_drifts: int) -> Table:
    """With what it describes in every row, so that a fit can carry that on."""
    rows, spatial = len(variogram), {}
    if variogram.moments is not None and variogram.dip is not None and variogram.down_hole is not None:
        spatial = {"dip": variogram.dip, "down_hole": variogram.down_hole.astype(int)}
        spatial |= {name: variogram.moments[:, i, j] for name, (i, j) in MOMENTS.items()}
    return Table(
        {
            "azimuth": variogram.azimuth,
            "lag": variogram.lag,
            "distance": variogram.distance,
            "pairs": variogram.pairs,
            "gamma": variogram.gamma,
            "estimator": [variogram.estimator.value] * rows,
            "field": [origin.field] * rows,
            "transform": [origin.transform] * rows,
            "log_shift": np.full(rows, origin.log_shift),
            "units": [origin.units] * rows,
            "variance": np.full(rows, variogram.variance, dtype=float),
            **spatial,
            "drift": np.full(rows, drift_order),
            "external": np.full(rows, external_drifts),
        }
    )
