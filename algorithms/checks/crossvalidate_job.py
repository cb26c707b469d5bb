"""Cross-validate a model and a search."""

from __future__ import annotations

from ...geostat import Purpose, cross_validate
from ...language import tr
from ..estimation import Study
from ..parameters.classes import read_confidence
from ..parameters.validation import read_groups
from ..results.estimates import review
from ..results.reporting import add_setup, report
from ..results.validation import write_validation
from ..run import Run


def execute(run: Run) -> None:
    setup = Study(run, run.text("GROUP_FIELD"), on_globe=True, purpose=Purpose.MAP).set_up(run.execution(0.02, 0.1))
    validation = cross_validate(setup.predictor, read_groups(run, setup.layer, setup.samples), run.execution(0.1, 0.9))
    review(run, setup.predictor, validation.estimates, None, tr("samples"))
    write_validation(run, setup, validation, "OUTPUT")
    if run.outputs.wants("REPORT"):
        from ...reports.validation import add_validation

        with report(run, tr("Cross-validation of {}", setup.name)) as document:
            places = setup.samples.coordinates
            add_validation(document, validation, places, setup.name, tr("Result"), read_confidence(run))
            add_setup(run, document, setup)
