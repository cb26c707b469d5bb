"""Compute an experimental variogram."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...geostat import Directions, Estimator, Execution, Lags, Origin, Samples, Variogram, experimental_variogram
from ...geostat.arrays import Array
from ...geostat.variography.experimental import down_hole_lags
from ...geostat.variography.lags import DEFAULT_LAG_COUNT
from ...language import tr
from ...layers.points import SampleLayer
from ...layers.tables import Table
from .. import estimation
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
    layer, name, second = run.sample_layer(run.text("SECOND_FIELD")), run.text("FIELD"), None
    estimator = run.choice("ESTIMATOR", _ESTIMATORS)
    if run.is_given("SECOND_FIELD"):
        samples, second = _both_fields(run, layer)
        name = tr("{} with {}", name, run.text("SECOND_FIELD"))
    elif estimator is Estimator.INDICATOR:
        samples, threshold = layer.samples(name), run.number("THRESHOLD")
        threshold = float(np.median(samples.values)) if threshold is None else threshold
        samples, name = samples.with_values(samples.values > threshold), f"{name} > {threshold:g}"
    else:
        samples = estimation.described(run, layer, layer.samples(name))
        name += " (relative)" if estimator in _RELATIVE else ""
    variogram = variogram_of(run, samples, directions_of(run), run.execution(0.05, 0.9), second)
    origin = estimation.origin(run, layer, name)
    origin = replace(origin, transform="none") if estimator is Estimator.INDICATOR else origin
    run.outputs.table("OUTPUT", variogram_table(variogram, origin))
    if run.outputs.wants("REPORT"):
        from ...reports.variograms import add_variogram_table, variogram_figure

        unit = layer.plane.unit_label
        with report(run, tr("Variogram of {}", origin.subject)) as document:
            document.figure(
                variogram_figure(variogram, None, unit), tr("Each point is labelled with its number of pairs.")
            )
            add_variogram_table(document, variogram, unit)


def _both_fields(run: Run, layer: SampleLayer) -> tuple[Samples, Array]:
    """Every location that has either field, with the first as its values, and the second; NaN where one is missing."""
    names = run.text("FIELD"), run.text("SECOND_FIELD")
    columns = [layer.values(name) for name in names]
    places = layer.samples(" or ".join(names), np.fmax(*columns))
    both = [places.per_location(column) for column in columns]
    for name, column, values in zip(names, columns, both):
        known = np.isfinite(values)
        run.journal.note(tr("{:,} of them have '{}'.", known.sum(), name))
        own = estimation.described(run, layer, layer.located(column))
        own = own.subset(own.tree.query(places.coordinates[known])[1])
        values[known] = estimation.trend(run).residuals(own).values
    return places.with_values(both[0]), both[1]


def lags_of(run: Run) -> Lags:
    return Lags(run.number("LAG"), run.integer("LAG_COUNT"), run.number("LAG_TOLERANCE"))


def directions_of(run: Run, otherwise: Directions = Directions()) -> Directions:
    """With the azimuths and dips of `otherwise` if the run has none."""
    azimuths, dips = run.numbers("AZIMUTHS"), run.numbers("DIPS")
    azimuths, dips = (azimuths, dips) if azimuths or dips else (otherwise.azimuths, otherwise.dips)
    layering = run.number("SLAB_AZIMUTH") or 0.0, run.number("SLAB_DIP") or 0.0
    return Directions(
        azimuths, run.number("ANGLE_TOLERANCE"), run.number("BANDWIDTH"), dips, run.number("SLAB"), layering
    )


def variogram_of(
    run: Run, samples: Samples, directions: Directions, execution: Execution, second: Array | None = None
) -> Variogram:
    lags, azimuths = lags_of(run), directions.azimuths
    estimator = run.choice("ESTIMATOR", _ESTIMATORS)
    residuals = estimation.trend(run).residuals(samples) if second is None else samples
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
        tr("{} lags of {:.6g} hold {:,} pairs.", classes.count, classes.width, variogram.pairs.sum()), *variogram.notes
    )
    if empty:
        run.journal.note(tr("{:,} lag class(es) hold no pair and are left out.", empty))
    if not azimuths and (directions.tolerance is not None or directions.bandwidth is not None):
        run.journal.warn(tr("The angle tolerance and the bandwidth have no effect without directions."))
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


def variogram_table(variogram: Variogram, origin: Origin) -> Table:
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
        }
    )
