"""A cross-validation as a layer and as number outputs."""

from __future__ import annotations

from ...geostat import Validation
from ...geostat.kriging.verdict import verdict
from ...language import digits
from ...layers import styles
from ...layers.tables import Table
from ..estimation import Setup
from ..parameters.classes import read_confidence
from ..run import Run
from .estimates import estimate_columns


def write_validation(run: Run, setup: Setup, validation: Validation, output: str) -> None:
    """The samples with their errors, coloured by the z-score."""
    figures = {"ME": validation.mean_error, "RMSE": validation.rmse, "MSDR": validation.msdr}
    run.journal.note(", ".join(f"{name} {digits(value)}" for name, value in figures.items()))
    run.journal.conclude(verdict(validation))
    run.give(**figures)
    shared = estimate_columns(validation.estimates)
    columns = {"observed": validation.observed, "estimate": shared["estimate"], "stddev": shared["stddev"]}
    columns |= {"error": validation.error, "zscore": validation.zscore} | shared
    if run.has("CONFIDENCE"):
        columns["lower"], columns["upper"] = validation.interval(read_confidence(run))
    style = styles.graduated("zscore", validation.zscore, styles.SIGNED, (-2, -1, 1, 2))
    run.outputs.table(output, Table.extending(setup.layer, columns, setup.samples.rows), style)
