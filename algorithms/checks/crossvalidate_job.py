"""Cross-validate a model and a search."""

from __future__ import annotations

import numpy as np

from ...geostat import Samples, Validation, cross_validate
from ...geostat.arrays import Array
from ...geostat.kriging.validation import random_folds
from ...language import tr
from ...layers import styles
from ...layers.points import SampleLayer
from ...layers.tables import Table
from ..estimation import Setup, estimate_columns, review, set_up
from ..results.reporting import add_setup, report
from ..run import Run


def execute(run: Run) -> None:
    layer = run.sample_layer(run.text("GROUP_FIELD"))
    setup = set_up(run, layer, run.execution(0.02, 0.1))
    samples = setup.kriging.samples
    validation = cross_validate(setup.kriging, left_out_together(run, layer, samples), run.execution(0.1, 0.9))
    review(run, setup.kriging, validation.estimates, None, tr("samples"))
    write(run, setup, validation, "OUTPUT")
    if run.outputs.wants("REPORT"):
        from ...reports.validation import add_validation

        with report(run, tr("Cross-validation of {}", setup.name)) as document:
            add_validation(document, validation, samples.coordinates, setup.name, tr("Result"))
            add_setup(run, document, setup)


def write(run: Run, setup: Setup, validation: Validation, output: str) -> None:
    figures = {"ME": validation.mean_error, "RMSE": validation.rmse, "MSDR": validation.msdr}
    run.journal.note(", ".join(f"{name} {value:.6g}" for name, value in figures.items()))
    run.give(**figures)
    shared = estimate_columns(validation.estimates)
    columns = {"observed": validation.observed, "estimate": shared["estimate"], "stddev": shared["stddev"]}
    columns = columns | {"error": validation.error, "zscore": validation.zscore} | shared
    style = styles.graduated("zscore", validation.zscore, styles.SIGNED, (-2, -1, 1, 2))
    run.outputs.table(output, Table.extending(setup.layer, columns, setup.kriging.samples.rows), style)


def left_out_together(run: Run, layer: SampleLayer, samples: Samples) -> Array:
    """A label for each sample location."""
    field, groups = run.text("GROUP_FIELD"), np.arange(len(samples))
    if not field and run.flag("WHOLE_HOLES"):
        field = layer.hole_field
    if field:
        labels, groups = layer.site_labels(field, samples), layer.site_groups(field, samples)
        run.journal.note(tr("'{}' forms {:,} groups, each of which is left out whole.", field, groups.max() + 1))
        if None in labels:
            run.journal.note(tr("{:,} sample(s) have no '{}'; each is a group of its own.", labels.count(None), field))
    folds = run.integer("FOLDS") or 0
    return random_folds(groups.max() + 1, folds, run.integer("SEED") or 0)[groups] if folds else groups
