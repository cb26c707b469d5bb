"""Compute an experimental variogram."""

from __future__ import annotations

import numpy as np

from ...geostat import Directions, Estimator, Execution, Lags, Origin, Samples, Variogram, experimental_variogram
from ...layers.tables import Table
from . import estimation
from .reporting import report
from .run import Run


def execute(run: Run) -> None:
    layer, name = run.sample_layer(), run.text("FIELD")
    samples = estimation.transformed(run, layer.samples(name))
    variogram = variogram_of(run, samples, run.numbers("AZIMUTHS"), run.execution(0.05, 0.9))
    run.outputs.table("OUTPUT", variogram_table(variogram, estimation.origin(run, layer, name)))
    if run.outputs.wants("REPORT"):
        from ...reports.variograms import add_variogram_table, variogram_figure

        unit = layer.plane.unit_label
        with report(run, f"Variogram of {name if samples.log_shift is None else f'ln {name}'}") as document:
            document.figure(variogram_figure(variogram, None, unit), "Each point is labelled with its number of pairs.")
            add_variogram_table(document, variogram, unit)


def variogram_of(run: Run, samples: Samples, azimuths: tuple[float, ...], execution: Execution) -> Variogram:
    lags = Lags(run.number("LAG"), run.integer("LAG_COUNT"), run.number("LAG_TOLERANCE"))
    directions = Directions(azimuths, run.number("ANGLE_TOLERANCE"), run.number("BANDWIDTH"))
    estimator = run.choice("ESTIMATOR", (Estimator.CLASSICAL, Estimator.CRESSIE_HAWKINS))
    residuals = estimation.trend(run).residuals(samples)
    variogram = experimental_variogram(residuals, lags, directions, estimator, execution, run.integer("SEED") or 0)
    classes = lags.classes(samples)
    empty = classes.count * (len(azimuths) or 1) - len(variogram)
    run.journal.note(
        f"{classes.count} lags of {classes.width:.6g} hold {variogram.pairs.sum():,} pairs.", *variogram.notes
    )
    if empty:
        run.journal.note(f"{empty:,} lag class(es) hold no pair and are left out.")
    if not azimuths and (directions.tolerance is not None or directions.bandwidth is not None):
        run.journal.warn("The angle tolerance and the bandwidth have no effect without directions.")
    if not variogram.gamma.any():
        run.journal.warn("The variogram is zero because the field is constant, or lies exactly on the drift.")
    return variogram


def variogram_table(variogram: Variogram, origin: Origin) -> Table:
    rows = len(variogram)
    return Table(
        {
            "azimuth": variogram.azimuth,
            "lag": variogram.lag,
            "distance": variogram.distance,
            "pairs": variogram.pairs,
            "gamma": variogram.gamma,
            "field": [origin.field] * rows,
            "transform": [origin.transform] * rows,
            "units": [origin.units] * rows,
            "variance": np.full(rows, variogram.variance, dtype=float),
        }
    )
