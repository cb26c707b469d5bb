"""The frame of a statement that someone signs: its first page, and its appendices."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from ...geostat.kriging.validation import judged_samples, validate_some
from ...language import tr
from ...layers.crs import name_of
from ...layers.plane import Plane
from ...layers.printing import write_pdf, write_workbook
from ...reports.document import BLANK, Document
from ...reports.validation import add_validation
from ..estimation import Setup
from ..run import Run
from .reporting import add_audit_trail, add_setup


def crs_in_words(plane: Plane) -> str:
    """What the coordinates of a map are."""
    if not plane.crs.isValid():
        return tr("local, in metres")
    return ", ".join(dict.fromkeys(filter(None, (plane.crs.description(), name_of(plane.crs)))))


class Paper:
    """A statement about the variables of the `setups`. Making it cross-validates them, and warns if they fail."""

    def __init__(self, run: Run, kind: str, setups: Sequence[Setup]) -> None:
        self._run, self._setups = run, setups
        execution = run.execution(0.95, 0.95)
        self._checks = []
        for setup in (setup for setup in setups if len(setup.samples) > 2):
            judged = judged_samples(setup.samples)
            check = validate_some(setup.predictor, setup.samples.validation_groups, judged, execution)
            if np.isfinite(check.error).any():
                self._checks.append((setup.name, check, setup.samples.coordinates[judged]))
            if check.misstatement > 1:
                run.journal.warn(
                    tr(
                        "Cross-validation of {} finds errors {:.1f} times as large as the model states, so errors "
                        "and classes are probably too good. Refit the model.",
                        *(setup.name, check.misstatement),
                    )
                )
        deposit = run.text("DEPOSIT").strip()
        self._head = {tr("Deposit"): deposit, tr("Author"): run.text("AUTHOR"), tr("Date"): date.today().isoformat()}
        self._remarks = {tr("Remarks"): run.text("REMARKS")} if run.is_given("REMARKS") else {}
        self.document = Document(f"{kind}: {deposit}" if deposit else kind)

    def first_page(
        self, by_class: Mapping[str, Any], assumptions: Mapping[str, str], mined: Mapping[str, Any] | None = None
    ) -> None:
        """Each table is given as columns; the last row of `by_class` is the sum."""
        run, document, assumptions = self._run, self.document, {**assumptions, **self._remarks}
        run.name_what_is_unused()
        document.conclusion(" ".join(run.journal.conclusions))
        document.facts({title: text or BLANK for title, text in self._head.items()})
        facts = {**self._head, tr("Result"): " ".join(run.journal.conclusions), **assumptions}
        document.sheets[tr("Statement")] = {tr("Item"): [*facts], document.title: [*facts.values()]}
        document.heading(tr("By class"))
        document.table(by_class, sheet=tr("By class"), ends_in_sum=True)
        if mined:
            document.table(mined, sheet=tr("Mining"))
        document.heading(tr("Assumptions"))
        document.facts(assumptions)
        document.items(run.journal.warnings, warning=True)
        document.signature(tr("Name and position"), tr("Place and date"), tr("Signature"))

    def finish(self, method: Iterable[str], more_checks: Callable[[], None], checksums: Mapping[str, str]) -> None:
        """Add the appendices, and write every form that is wanted. `method` are paragraphs."""
        run, document = self._run, self.document
        document.chapter(tr("Appendix A: Method"))
        for text in method:
            document.paragraph(text)
        for setup in self._setups:
            add_setup(run, document, setup, tr("Model of {}", setup.name))
        document.chapter(tr("Appendix B: Checks"))
        for name, check, places in self._checks:
            add_validation(document, check, places, name, tr("Cross-validation of {}", name))
        more_checks()
        document.chapter(tr("Appendix C: Audit trail"))
        add_audit_trail(run, document, by_name=True)
        document.facts(checksums)
        run.outputs.file("REPORT", document.write)
        run.outputs.file("OUTPUT_PDF", lambda path: write_pdf(document, path, run.journal.progress))
        run.outputs.file("OUTPUT_WORKBOOK", lambda path: write_workbook(document.sheets, path))
